//! Errors in the sizes that schedulers see. The switch, the measures and the bounds always use the true sizes.

use std::fmt;
use std::str::FromStr;

use coswitch_fabric::{CoflowId, Packets};
use serde::{Deserialize, Serialize};

use crate::text::quoted;
use crate::workload::random::{Purpose, Random};
use crate::{Error, Result, Workload};

/// Every factor is a multiple of 1 ÷ `FINEST`, and at most `FINEST`. Sums of the loads that schedulers see then
/// have no rounding error, which the ordering algorithms assume.
const FINEST: f64 = 1_048_576.0;

/// How wrong the sizes are that schedulers see: each coflow's are multiplied by exp(S × a standard normal).
///
/// S is from 0, which is no error, to 4.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "f64")]
pub struct SizeError(f64);

// It is never NaN.
impl Eq for SizeError {}

impl SizeError {
    /// S, the standard deviation of the logarithm of the factors.
    pub fn sigma(self) -> f64 {
        self.0
    }

    /// Whether schedulers see the true sizes.
    pub fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl TryFrom<f64> for SizeError {
    type Error = Error;

    fn try_from(sigma: f64) -> Result<SizeError> {
        if (0.0..=4.0).contains(&sigma) {
            Ok(SizeError(sigma.abs()))
        } else {
            Err(refusal(&sigma.to_string()))
        }
    }
}

impl FromStr for SizeError {
    type Err = Error;

    fn from_str(text: &str) -> Result<SizeError> {
        text.trim().parse::<f64>().map_err(|_| refusal(text))?.try_into()
    }
}

impl fmt::Display for SizeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn refusal(text: &str) -> Error {
    Error::Invalid(format!(
        "a size error is the standard deviation of the logarithm of a factor, from 0 to a limit of 4, not {}",
        quoted(text)
    ))
}

/// The factor by which schedulers misjudge each coflow's sizes. Every scheduler gets the same ones from one seed.
#[derive(Clone)]
pub(crate) struct SizeFactors(Vec<f64>);

impl SizeFactors {
    pub(crate) fn draw(error: SizeError, seed: u64, workload: &Workload) -> SizeFactors {
        let count = if error.is_zero() { 0 } else { workload.counts().coflows };
        let mut random = Random::new(seed, Purpose::SizeError);
        let factor = |_| {
            // The Box-Muller transform.
            let radius = (-2.0 * libm::log(1.0 - random.unit())).sqrt();
            let normal = radius * libm::cos(std::f64::consts::TAU * random.unit());
            (libm::exp(error.0 * normal) * FINEST).round().clamp(1.0, FINEST * FINEST) / FINEST
        };
        SizeFactors((0..count).map(factor).collect())
    }

    #[inline]
    pub(crate) fn of(&self, coflow: CoflowId) -> f64 {
        self.0.get(coflow.index()).copied().unwrap_or(1.0)
    }

    /// The workload that a scheduler which plans ahead believes in. Its flows have whole packets, at least one.
    pub(crate) fn applied_to(&self, workload: &Workload) -> Result<Workload> {
        workload.resized(|flow| Packets((flow.size.0 as f64 * self.of(flow.coflow)).round().max(1.0) as u64))
    }
}
