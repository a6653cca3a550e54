//! Synthetic workloads. A seed gives the same one on every machine.

mod bernoulli;
mod datacenter;
mod flows;
mod paper;
mod sizes;
mod training;

use coswitch_fabric::{Demand, Flow, Slot};
use flows::Extent;
use serde::{Deserialize, Serialize};
pub use sizes::Sizes;
pub use training::Collective;

use super::draft::Draft;
use super::names::Labels;
use super::options::{keywords, valid_ports};
use super::random::{Purpose, Random};
use super::{Options, Source, Workload};
use crate::{Control, Error, Result};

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
    /// Where packets go, in [`Kind::Bernoulli`] and in [`steady`](crate::steady) state.
    #[derive(Default)]
    Pattern {
        /// To every output alike.
        #[default]
        Uniform = "uniform",
        /// From input i, two thirds to output i and a third to the next.
        Diagonal = "diagonal",
        /// To output 0 twice as often as to each of the others.
        Hotspot = "hotspot",
        /// From input i, half to output i and the rest evenly.
        QuasiDiagonal = "quasi-diagonal",
        /// From input i, to output i + k in proportion to 2⁻ᵏ.
        LogDiagonal = "log-diagonal",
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
    /// The size of the switch: [`Options::ports`], or else 150 for `datacenter`, 32 for `training` and 16 for the rest.
    pub ports: Option<usize>,
    /// How many coflows: 300 for `datacenter`, 10,000 for `flows`, otherwise 160. Not for `bernoulli` or `training`.
    pub coflows: Option<usize>,
    /// The seed: by default [`Options::seed`].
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
            jobs: None,
            steps: None,
            workers: None,
            collective: None,
            size: None,
            compute: None,
        }
    }

    /// Makes the workload, and applies `options` to it as to a trace with sizes in packets.
    pub fn generate(&self, options: &Options, control: &Control) -> Result<Workload> {
        self.generate_with(None, options, control)
    }

    /// The same as [`generate`](Self::generate), where `port_rates`, if given, stands in for [`Options::port_rates`].
    pub fn generate_with(
        &self,
        port_rates: Option<&Source>,
        options: &Options,
        control: &Control,
    ) -> Result<Workload> {
        self.refuse_misfits(options)?;
        let is_datacenter = self.kind == Kind::Datacenter;
        let usual = match self.kind {
            Kind::Datacenter => 150,
            Kind::Training => 32,
            _ => 16,
        };
        let ports = valid_ports(self.ports.or(options.ports).unwrap_or(usual) as u64)?;
        let coflows = self.coflows.unwrap_or(match self.kind {
            Kind::Datacenter => 300,
            Kind::Flows => 10_000,
            _ => 160,
        });
        if !(1..=Demand::MAX_COFLOWS).contains(&coflows) {
            let limit = Demand::MAX_COFLOWS;
            return Err(Error::Invalid(format!(
                "a workload has from 1 to a limit of {limit} coflows, not {coflows}"
            )));
        }
        let load = self.load.unwrap_or(if is_datacenter { 0.9 } else { 0.5 });
        if !(load > 0.0 && load.is_finite()) {
            return Err(Error::Invalid(format!("the load must be a positive number, not {load}")));
        }
        let releases =
            self.releases.unwrap_or(is_datacenter || self.kind == Kind::Training && self.load.is_some());
        let setting = Setting { ports, seed: self.seed.unwrap_or(options.seed), control };
        let (mut coflow_names, mut links) = (Labels::Numbered, None);
        let mut flows = match self.kind {
            Kind::Training => {
                let (flows, names, jobs) = training::jobs(&setting, self, releases.then_some(load))?;
                (coflow_names, links) = (Labels::Named(names), Some(jobs));
                flows
            }
            Kind::Dense | Kind::Combined => paper::flows(&setting, coflows, self.kind, releases)?,
            Kind::Datacenter => datacenter::flows(&setting, coflows, releases.then_some(load))?,
            Kind::Bernoulli => bernoulli::flows(
                &setting,
                self.slots.unwrap_or(10_000),
                load,
                self.pattern.unwrap_or_default(),
            )?,
            Kind::Flows => flows::flows(
                &setting,
                &self.sizes.clone().unwrap_or_default(),
                options.packet_size.bytes(),
                self.slots.map_or(Extent::Flows(coflows), Extent::Slots),
                load,
            )?,
        };
        if options.arrival_scale != Default::default() {
            let to_slots = options.slots_per_slot();
            flows.iter_mut().for_each(|flow| flow.release = Slot(to_slots.ceil(flow.release.0.into())));
        }
        let weights = vec![1.0; flows.last().map_or(0, |flow: &Flow| flow.coflow.index() + 1)];
        let port_names = Labels::Numbered;
        Draft {
            ports,
            links,
            port_names,
            coflow_names,
            flows,
            weights,
            deadlines: Vec::new(),
            arrivals: Vec::new(),
        }
        .finish(port_rates, options, control)
    }

    fn refuse_misfits(&self, options: &Options) -> Result<()> {
        let (is_bernoulli, is_flows) = (self.kind == Kind::Bernoulli, self.kind == Kind::Flows);
        let is_training = self.kind == Kind::Training;
        let misfits = [
            ("jobs", self.jobs.is_some() && !is_training),
            ("steps", self.steps.is_some() && !is_training),
            ("workers", self.workers.is_some() && !is_training),
            ("collective", self.collective.is_some() && !is_training),
            ("size", self.size.is_some() && !is_training),
            ("compute", self.compute.is_some() && !is_training),
            ("coflows", self.coflows.is_some() && (is_bernoulli || is_training)),
            ("releases", self.releases.is_some() && (is_bernoulli || is_flows)),
            ("load", self.load.is_some() && matches!(self.kind, Kind::Dense | Kind::Combined)),
            ("pattern", self.pattern.is_some() && !is_bernoulli),
            ("slots", self.slots.is_some() && !is_bernoulli && !is_flows),
            ("sizes", self.sizes.is_some() && !is_flows),
            ("format", options.format.is_some()),
        ];
        let cause = if let Some((option, _)) = misfits.iter().find(|(_, is_misfit)| *is_misfit) {
            format!("the option `{option}` does not apply to a generated `{}` workload", self.kind)
        } else if self.load.is_some() && self.releases == Some(false) {
            "without releases all coflows arrive at once, so there is no load to set".into()
        } else if self.slots.is_some() && self.coflows.is_some() {
            "give the number of coflows or of slots, not both: at a given load each follows from the other"
                .into()
        } else if let Some((own, other)) = self.ports.zip(options.ports).filter(|(own, other)| own != other) {
            format!("the number of ports is given both as {own} and as {other}")
        } else {
            return Ok(());
        };
        Err(Error::Invalid(cause))
    }
}

/// What every kind needs.
struct Setting<'a> {
    ports: usize,
    seed: u64,
    control: &'a Control,
}

impl Setting<'_> {
    /// Releases the coflows of `flows` in turn, at random, so that they offer an input `load` on average.
    fn spread(&self, flows: &mut [Flow], load: f64) {
        let releases = self.releases(flows, flows.last().map_or(0, |flow| flow.coflow.index() + 1), load);
        flows.iter_mut().for_each(|flow| flow.release = releases[flow.coflow.index()]);
    }

    /// So many random releases, in order, over the time in which `flows` offer an input `load`.
    fn releases(&self, flows: &[Flow], count: usize, load: f64) -> Vec<Slot> {
        // A Poisson process with a given number of arrivals in a span puts each uniformly in it.
        let packets = flows.iter().map(|flow| u128::from(flow.size.0)).sum::<u128>();
        let span = packets as f64 / (self.ports as f64 * load);
        let mut random = Random::new(self.seed, Purpose::Releases);
        let mut releases: Vec<_> = (0..count).map(|_| Slot((random.unit() * span) as u64)).collect();
        releases.sort_unstable();
        releases
    }
}

/// Adds `more` to a count of flows that are about to be made, and fails past the limit.
fn count_flows(count: &mut usize, more: usize) -> Result<()> {
    *count += more;
    if *count > Demand::MAX_FLOWS {
        let limit = Demand::MAX_FLOWS;
        return Err(Error::Invalid(format!(
            "that is past the limit of {limit} flows; ask for fewer coflows or ports"
        )));
    }
    Ok(())
}
