//! Priority keys, and the scan that finds the best of a row of them.

use std::hint::select_unpredictable;

use pulp::{Simd, bytemuck};

/// A flow's place in a priority list, as a `u32` or a `u128`. The least goes first. No two queued
/// flows may share one, and none may be the type's greatest value.
///
/// The trait is sealed, and its supertrait is no part of the API.
pub trait Key: Scan {}

impl Key for u32 {}
impl Key for u128 {}

/// The private side of [`Key`].
pub trait Scan: Copy + Ord {
    /// Greater than any flow's key.
    #[doc(hidden)]
    const NONE: Self;

    /// The least of the `keys` that are less than their counterpart in `limits`, and where it is;
    /// or `NONE`, and any number.
    #[doc(hidden)]
    #[inline(always)]
    fn best(_: impl Simd, keys: &[Self], limits: &[Self]) -> (Self, usize) {
        // Four to a turn: the compiler may not unroll a loop over wide keys by itself.
        let ((fours, rest), mut best) = (keys.as_chunks::<4>(), (Self::NONE, 0));
        for (turn, (keys, limits)) in fours.iter().zip(limits.as_chunks::<4>().0).enumerate() {
            best = best_one_by_one(best, 4 * turn, keys, limits);
        }
        best_one_by_one(best, 4 * fours.len(), rest, &limits[4 * fours.len()..])
    }
}

impl Scan for u128 {
    const NONE: u128 = u128::MAX;
}

impl Scan for u32 {
    const NONE: u32 = u32::MAX;

    #[inline(always)]
    fn best(simd: impl Simd, keys: &[u32], limits: &[u32]) -> (u32, usize) {
        best_of_vectors(simd, keys, &limits[..keys.len()])
    }
}

#[inline(always)]
fn best_of_vectors<S: Simd>(simd: S, keys: &[u32], limits: &[u32]) -> (u32, usize) {
    const LANE_NUMBERS: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    let none = simd.splat_u32s(u32::NONE);
    let (mut least, mut places, mut at) = (none, none, S::as_simd_u32s(&LANE_NUMBERS).0[0]);
    let ((keys, last_keys), (limits, last_limits)) = (S::as_simd_u32s(keys), S::as_simd_u32s(limits));
    for (&keys, &limits) in keys.iter().zip(limits) {
        let admitted = simd.select_u32s(simd.less_than_u32s(keys, limits), keys, none);
        places = simd.select_u32s(simd.less_than_u32s(admitted, least), at, places);
        least = simd.min_u32s(least, admitted);
        at = simd.add_u32s(at, simd.splat_u32s(S::U32_LANES as u32));
    }
    let key = least_lane::<S>(least);
    let lane = first_lane::<S>(simd.equal_u32s(least, simd.splat_u32s(key)));
    let place = bytemuck::cast_slice::<S::u32s, u32>(&[places])[lane % S::U32_LANES];
    best_one_by_one((key, place as usize), keys.len() * S::U32_LANES, last_keys, last_limits)
}

/// Carries a scan on from the `best` of the `done` keys that came before these.
#[inline(always)]
fn best_one_by_one<K: Scan>(mut best: (K, usize), done: usize, keys: &[K], limits: &[K]) -> (K, usize) {
    for (at, (&key, &limit)) in (done..).zip(keys.iter().zip(limits)) {
        best = select_unpredictable((key < limit) & (key < best.0), (key, at), best);
    }
    best
}

#[inline(always)]
fn least_lane<S: Simd>(vector: S::u32s) -> u32 {
    let mut least = u32::NONE;
    for &lane in bytemuck::cast_slice::<S::u32s, u32>(&[vector]) {
        least = least.min(lane);
    }
    least
}

/// The first lane that is set. `Simd::first_true_m32s` counts from the wrong end with AVX-512.
#[inline(always)]
fn first_lane<S: Simd>(mask: S::m32s) -> usize {
    match *bytemuck::bytes_of(&mask) {
        [low, high] => u16::from_le_bytes([low, high]).trailing_zeros() as usize,
        ref bytes => bytes.iter().step_by(4).position(|&byte| byte != 0).unwrap_or(0),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn on_every_processor(keys: &[u32], limits: &[u32]) -> Vec<(u32, usize)> {
        let mut answers = vec![u32::best(pulp::Scalar, keys, limits)];
        #[cfg(target_arch = "x86_64")]
        {
            answers.extend(pulp::x86::V3::try_new().map(|simd| u32::best(simd, keys, limits)));
            answers.extend(pulp::x86::V4::try_new().map(|simd| u32::best(simd, keys, limits)));
        }
        #[cfg(target_arch = "aarch64")]
        answers.extend(pulp::aarch64::Neon::try_new().map(|simd| u32::best(simd, keys, limits)));
        answers
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn the_scan_finds_the_least_key_under_its_limit(row in prop::collection::vec(any::<(u32, u32)>(), 0..100)) {
            let (keys, limits): (Vec<u32>, Vec<u32>) = row.into_iter().unzip();
            let plain = (0..keys.len()).filter(|&at| keys[at] < limits[at]).map(|at| (keys[at], at)).min();
            for answer in on_every_processor(&keys, &limits) {
                prop_assert_eq!(Some(answer).filter(|answer| answer.0 != u32::NONE), plain);
            }
        }
    }
}
