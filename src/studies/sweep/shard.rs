//! One process's share of a sweep.

use std::fmt;
use std::str::FromStr;

use crate::text::quoted;
use crate::{Error, Result};

/// Share I of N, written `I/N`, with I from 1 to N. Workloads are dealt to the shards in turn, each with all its cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// The whole sweep: `1/1`.
    pub const ALL: Shard = Shard { index: 1, count: 1 };

    pub(super) fn take<T>(self, batches: Vec<T>) -> impl Iterator<Item = T> {
        batches.into_iter().skip(self.index - 1).step_by(self.count)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard> {
        let numbers = text.split_once('/').map(|(index, count)| (index.trim().parse(), count.trim().parse()));
        match numbers {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => Ok(Shard { index, count }),
            _ => Err(Error::Invalid(format!(
                "{} is not a shard; write I/N with I from 1 to N, as in 1/3, 2/3 and 3/3",
                quoted(text)
            ))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
