//! The points of a CDF of flow sizes, and the checks that they form a valid one.

use crate::text::Parsed;
use crate::workload::options::keywords;

const MOST_POINTS: usize = 1_000_000;
/// A pebibyte, if sizes are bytes.
const LARGEST_SIZE: f64 = (1_u64 << 50) as f64;

keywords! {
    /// What the sizes of a CDF count.
    SizeUnit {
        /// Bytes, which are rounded up to packets.
        Bytes = "bytes",
        /// Packets.
        Packets = "packets",
    }
}

/// Rising sizes, each with the share of flows that are no larger. Straight lines join them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Points(pub(super) Vec<(f64, f64)>);

impl Points {
    /// Fails if a CDF that has `count` points has reached the limit.
    pub(super) fn allow(count: usize) -> Parsed<()> {
        if count < MOST_POINTS {
            Ok(())
        } else {
            Err(format!("the CDF goes past the limit of {MOST_POINTS} points"))
        }
    }

    pub(super) fn push(&mut self, (size, share): (f64, f64)) -> Parsed<()> {
        let (least_size, least_share) = self.0.last().copied().unwrap_or_default();
        Points::allow(self.0.len())?;
        Err(if !(0.0..=LARGEST_SIZE).contains(&size) {
            format!("the size {size:e} is not from 0 to the limit of 2^50")
        } else if size < least_size {
            format!("the size falls from {least_size} to {size}; a CDF's sizes rise")
        } else if share < least_share {
            format!("the share falls from {least_share} to {share}; it is that of all flows up to this size")
        } else if !(0.0..=100.001).contains(&share) {
            format!(
                "the share {share} is over 100; the size comes first, unless a header such as `cdf,bytes` says otherwise"
            )
        } else {
            self.0.push((size, share));
            return Ok(());
        })
    }

    /// Adds a point such that no flow has a size between the last one and this.
    pub(super) fn push_step(&mut self, (size, share): (f64, f64)) -> Parsed<()> {
        if let Some(&(_, below)) = self.0.last() {
            self.push((size, below))?;
        }
        self.push((size, share))
    }

    /// The same points with shares that end at 1. The last share tells percentages from fractions.
    pub(super) fn scaled(self) -> Parsed<Points> {
        let Some(&(largest, all)) = self.0.last() else {
            return Err("there is no row of a size and a cumulative share".into());
        };
        if [1.0, 100.0].iter().all(|whole| (all / whole - 1.0).abs() > 1e-5) {
            return Err(format!("the last share is {all}, but a CDF ends at 1 or at 100"));
        }
        if largest == 0.0 {
            return Err("every size is 0".into());
        }
        Ok(Points(self.0.into_iter().map(|(size, share)| (size, share / all)).collect()))
    }

    /// The mean size, once the points are [`scaled`](Self::scaled).
    pub(super) fn mean(&self) -> f64 {
        let between =
            self.0.array_windows().map(|&[(low, from), (high, to)]| (low + high) / 2.0 * (to - from));
        self.0[0].0 * self.0[0].1 + between.sum::<f64>()
    }

    /// The size that `share` of the flows are under, for a share from [0, 1).
    pub(super) fn quantile(&self, share: f64) -> f64 {
        let above = self.0.partition_point(|point| point.1 <= share);
        let (high, to) = self.0[above];
        let (low, from) = above.checked_sub(1).map_or((high, 0.0), |below| self.0[below]);
        low + (high - low) * (share - from) / (to - from)
    }
}
