//! How much rounding the fluid model forgives.

use crate::Packets;

/// The most that rounding may add to an amount of packets, or take from it.
pub(super) const PACKET_TOLERANCE: f64 = 1e-7;

/// The least that a lane which has not drained is counted as having left, so that its last packet is not
/// taken for delivered.
pub(super) const LEAST_LEFT: f64 = 2.0 * PACKET_TOLERANCE;

/// How far from `time` an event may be that is, but for rounding, at that time.
#[inline]
pub(super) fn time_tolerance(time: f64) -> f64 {
    2e-9 + 1e-15 * time
}

/// A lane counts as drained at `time` if it has no more than this left. `size` is that of its first flow.
///
/// Without any tolerance, a rounding error could wait behind other lanes for a long time. With too much,
/// real work would be forgiven, and a schedule could beat a lower bound.
#[inline]
pub(super) fn drain_tolerance(size: Packets, time: f64) -> f64 {
    (1e-10 * size.0 as f64 + 1e-14 * time).min(PACKET_TOLERANCE)
}

/// What a lane is counted as having left at `time`, when its rate has taken it down to `left`.
#[inline]
pub(super) fn remainder(left: f64, size: Packets, time: f64) -> f64 {
    if left <= drain_tolerance(size, time) { 0.0 } else { left.max(LEAST_LEFT) }
}
