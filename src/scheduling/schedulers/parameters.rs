//! Options: those that all schedulers in a call share, and those of one alone, as in `islip:iterations=4`.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::orders::matching::MatchingRule;
use super::size_error::SizeError;
use crate::Workload;
use crate::text::{Parsed, quoted};
use crate::workload::Delay;

/// The most parameters that one scheduler may declare.
pub(super) const MOST: usize = 4;

/// The built-in schedulers' options. Each is ignored by those that it is not for.
///
/// They hold for every scheduler in a call, but for one that [`find`](super::find) gave a value of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The rounds of `islip`, `pim` and `ilqf`, by default ⌈log₂ N⌉; and of `qps`, by default 3. At least 1.
    pub iterations: Option<u32>,
    /// The fewest slots between two solves of `lp-online`: 0 by default.
    pub period: u64,
    /// The budget of work of `lp-refined`: 10 by default.
    pub effort: u32,
    /// The seed of those that draw at random.
    pub seed: u64,
    /// How an order of coflows becomes a matching. The default is `greedy`, except that `lp-refined` takes
    /// whichever rule serves its order better.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matching: Option<MatchingRule>,
    /// How wrong the sizes are that schedulers see, drawn from the seed: not at all by default.
    #[serde(skip_serializing_if = "SizeError::is_zero")]
    pub size_error: SizeError,
    /// How long after a coflow's first release an order learns of it: at once by default. Until then the coflow goes
    /// last, by release.
    #[serde(skip_serializing_if = "is_no_delay")]
    pub control_delay: Delay,
    /// The values of the scheduler being set up. They are part of its name, and so are not stored.
    #[serde(skip)]
    own: Values,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            iterations: None,
            period: 0,
            effort: 10,
            seed: 0,
            matching: None,
            size_error: SizeError::default(),
            control_delay: Delay::default(),
            own: Values::default(),
        }
    }
}

fn is_no_delay(delay: &Delay) -> bool {
    delay.to_string().trim_end_matches(char::is_alphabetic) == "0"
}

impl Options {
    pub(crate) fn has_control_delay(&self) -> bool {
        !is_no_delay(&self.control_delay)
    }

    /// The control delay in whole slots of `workload`, rounded up.
    pub(crate) fn control_delay_on(&self, workload: &Workload) -> u64 {
        self.control_delay.slots(workload)
    }

    /// The same with no size error and no control delay, and with `matching`.
    pub(super) fn unimpaired(self, matching: Option<MatchingRule>) -> Options {
        Options { size_error: SizeError::default(), control_delay: Delay::default(), matching, ..self }
    }

    /// The value that the scheduler's name gives to one of its parameters.
    pub(crate) fn get(&self, parameter: &Parameter) -> Option<u64> {
        self.own.0.iter().flatten().find(|(name, _)| *name == parameter.name).map(|&(_, value)| value)
    }

    /// The same, under the `own` values of a scheduler that declares `parameters`.
    pub(super) fn with(self, parameters: &[Parameter], own: Values) -> Options {
        let mut options = Options { own, ..self };
        for parameter in parameters {
            if let Some((set, value)) = parameter.flag.zip(options.get(parameter)) {
                set(&mut options, value);
            }
        }
        options
    }
}

/// An option of one scheduler, which that declares in its file.
pub(crate) struct Parameter {
    pub(crate) name: &'static str,
    /// What it is, with its default.
    pub(crate) summary: &'static str,
    pub(crate) range: RangeInclusive<u64>,
    /// If the parameter is also a shared option, this sets that field of [`Options`], which the scheduler reads.
    /// Any other parameter is read by [`Options::get`].
    pub(crate) flag: Option<fn(&mut Options, u64)>,
}

/// The values given to some of a scheduler's parameters, each in its parameter's place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Values([Option<(&'static str, u64)>; MOST]);

impl Values {
    /// Reads `text` as the value of the parameter at `place`.
    pub(super) fn set(&mut self, place: usize, parameter: &Parameter, text: &str) -> Parsed<()> {
        let Parameter { name, range, .. } = parameter;
        let Some(value) = text.parse().ok().filter(|value| range.contains(value)) else {
            let (text, low, high) = (quoted(text), range.start(), range.end());
            return Err(format!("`{name}` is a whole number from {low} to a limit of {high}, not {text}"));
        };
        self.0[place] = Some((name, value));
        Ok(())
    }
}
