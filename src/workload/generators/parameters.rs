//! What a user may choose about a synthetic workload.

use serde::{Deserialize, Serialize};

use super::points::SizeUnit;
use super::sizes::Sizes;
use crate::workload::options::keywords;
use crate::workload::traffic::Pattern;

keywords! {
    /// A family of synthetic workloads.
    Kind {
        /// Shafiee and Ghaderi's instances in which each coflow has from N to N² flows.
        Dense = "dense",
        /// Their instances in which half of the coflows have from 1 to N flows instead.
        Combined = "combined",
        /// Shuffles that are heavy-tailed in size and width, like those of the Facebook trace.
        Datacenter = "datacenter",
        /// Single packets, each a coflow of its own, that arrive at random in every slot.
        Bernoulli = "bernoulli",
        /// Single flows, each a coflow of its own, with [`Sizes`] from a CDF and Poisson arrivals.
        Flows = "flows",
        /// Jobs that compute, run a [`Collective`] over their ports, and repeat.
        Training = "training",
    }
}

keywords! {
    /// What the n workers of a [`Kind::Training`] job do with S packets each, in each step.
    Collective {
        /// Ring all-reduce: 2(n − 1) rounds, in which each sends S ÷ n to the next.
        Ring = "ring",
        /// Pairwise exchange: n − 1 rounds, in the kth of which each sends S ÷ n to the kth after it.
        AllToAll = "all-to-all",
        /// The first is a server. The others push S to it, and then pull S from it.
        ParameterServer = "parameter-server",
    }
}

keywords! {
    /// Which ports the n workers of a [`Kind::Training`] job get.
    #[derive(Default)]
    Placement {
        /// Any n, in a random order.
        #[default]
        Random = "random",
        /// n consecutive ones, from a random multiple of n. A job then spans as few racks as it can if both sizes are powers of two.
        Packed = "packed",
    }
}

/// A synthetic workload, as its parameters. Those left out take the defaults of the kind.
///
/// ```
/// use coswitch::Control;
/// use coswitch::workload::{Generator, Kind, Options};
///
/// let mut generator = Generator::new(Kind::Dense);
/// generator.coflows = Some(40);
/// let workload = generator.generate(&Options::default(), &Control::default())?;
/// assert_eq!((workload.counts().ports, workload.counts().coflows), (16, 40));
/// # Ok::<(), coswitch::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Generator {
    /// The family.
    pub kind: Kind,
    /// The size of the switch: [`Options::ports`](crate::workload::Options::ports), or else 150 for `datacenter`, 32 for `training` and 16 for the rest.
    pub ports: Option<usize>,
    /// How many coflows: 300 for `datacenter`, 10,000 for `flows`, otherwise 160. Not for `bernoulli` or `training`.
    pub coflows: Option<usize>,
    /// The seed: by default [`Options::seed`](crate::workload::Options::seed).
    pub seed: Option<u64>,
    /// Whether coflows arrive over time: by default only for `datacenter`. Not for `bernoulli` or `flows`.
    pub releases: Option<bool>,
    /// Packets offered to an input in a slot: 0.9 for `datacenter`, 0.5 for `bernoulli`, `flows` and `training`, whose jobs then arrive over time. Not for the rest.
    pub load: Option<f64>,
    /// Where packets go. Only for `bernoulli`.
    pub pattern: Option<Pattern>,
    /// For how many slots packets arrive: 10,000 for `bernoulli`. For `flows` it may replace `coflows`.
    pub slots: Option<u64>,
    /// The sizes of `flows`: `websearch` by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sizes: Option<Sizes>,
    /// What those sizes count. It is bytes by default, but a file in pFabric's layout has no default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size_unit: Option<SizeUnit>,
    /// How many `training` jobs: 24 by default. This and all below are for `training` only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jobs: Option<usize>,
    /// How often a job computes and runs its collective: 10 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steps: Option<usize>,
    /// The ports of a job. By default each draws 4, 8 or 16.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub workers: Option<usize>,
    /// By default half of the jobs draw ring all-reduce, and a quarter each of the others.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub collective: Option<Collective>,
    /// The packets that each worker has in a step. By default each job draws a power of two from 32 to 1,024.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<u64>,
    /// The slots of computing before each collective. By default each job draws up to what its collective takes alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compute: Option<u64>,
    /// Which ports a job gets: random ones by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub placement: Option<Placement>,
}

impl Generator {
    /// The default workload of a kind.
    pub fn new(kind: Kind) -> Generator {
        Generator {
            kind,
            ports: None,
            coflows: None,
            seed: None,
            releases: None,
            load: None,
            pattern: None,
            slots: None,
            sizes: None,
            size_unit: None,
            jobs: None,
            steps: None,
            workers: None,
            collective: None,
            size: None,
            compute: None,
            placement: None,
        }
    }
}
