//! Training jobs: each computes, runs a collective over its ports, and repeats.
//!
//! A collective is a chain of rounds, and a round is a coflow. Ring all-reduce and pairwise all-to-all
//! are as in Thakur, Rabenseifner and Gropp (2005).

use coswitch_fabric::{CoflowId, Demand, Flow, Input, Output, Packets, Slot};

use super::parameters::{Collective, Generator, Placement};
use super::setting::{Setting, count_flows};
use crate::workload::jobs::{JobId, Link, Links, Membership};
use crate::workload::names::Names;
use crate::workload::random::{Purpose, Random};
use crate::{Error, Result};

impl Collective {
    fn rounds(self, workers: usize) -> usize {
        match self {
            Collective::Ring => 2 * (workers - 1),
            Collective::AllToAll => workers - 1,
            Collective::ParameterServer => 2,
        }
    }

    /// The packets of each flow.
    fn chunk(self, workers: usize, size: u64) -> u64 {
        if self == Collective::ParameterServer { size } else { size.div_ceil(workers as u64) }
    }

    /// Who sends to whom in one round.
    fn pairs(self, workers: usize, round: usize) -> impl Iterator<Item = (usize, usize)> {
        (usize::from(self == Collective::ParameterServer)..workers).map(move |worker| match self {
            Collective::Ring => (worker, (worker + 1) % workers),
            Collective::AllToAll => (worker, (worker + 1 + round) % workers),
            Collective::ParameterServer if round == 0 => (worker, 0),
            Collective::ParameterServer => (0, worker),
        })
    }

    /// The slots that it takes with its ports to itself.
    fn alone(self, workers: usize, size: u64) -> u64 {
        let turns =
            if self == Collective::ParameterServer { 2 * (workers - 1) } else { self.rounds(workers) };
        self.chunk(workers, size).saturating_mul(turns as u64)
    }
}

struct Job {
    collective: Collective,
    ports: Vec<usize>,
    size: u64,
    compute: u64,
}

impl Job {
    /// Draws a job. Each part of its shape is drawn even if the user has fixed it, so that fixing one
    /// parameter does not change the draws for the others.
    fn draw(generator: &Generator, ports: usize, [shapes, places]: &mut [Random; 2]) -> Job {
        let kinds = [Collective::Ring, Collective::Ring, Collective::AllToAll, Collective::ParameterServer];
        let collective = generator.collective.unwrap_or(kinds[shapes.below(kinds.len())]);
        let workers = generator.workers.unwrap_or((4 << shapes.below(3)).min(ports));
        let size = generator.size.unwrap_or(32 << shapes.below(6));
        let compute =
            generator.compute.unwrap_or((collective.alone(workers, size) as f64 * shapes.unit()) as u64);
        let ports = match generator.placement.unwrap_or_default() {
            Placement::Random => {
                let mut ports = places.subset(workers, ports);
                places.shuffle(&mut ports);
                ports
            }
            Placement::Packed => (workers * places.below(ports / workers)..).take(workers).collect(),
        };
        Job { collective, ports, size, compute }
    }
}

/// The flows, the coflows' names and the jobs. With a `load`, jobs arrive over time.
pub(super) fn jobs(
    setting: &Setting<'_>,
    generator: &Generator,
    load: Option<f64>,
) -> Result<(Vec<Flow>, Names, Links)> {
    let (count, steps, ports) = (generator.jobs.unwrap_or(24), generator.steps.unwrap_or(10), setting.ports);
    let invalid = |cause: String| Err(Error::Invalid(cause));
    if !(2..=ports).contains(&generator.workers.unwrap_or(2)) {
        return invalid(format!("a job has at least 2 workers, and no more than the switch's {ports} ports"));
    } else if count == 0 || steps == 0 || generator.size == Some(0) {
        return invalid("the numbers of jobs and of steps, and the size, must be at least 1".into());
    }
    let mut random = [Purpose::Flows, Purpose::Placement].map(|purpose| Random::new(setting.seed, purpose));
    let (mut flows, mut names, mut total) = (Vec::new(), Names::default(), 0);
    let (mut of, mut after, mut delays) = (Vec::new(), Vec::new(), Vec::new());
    for id in 0..count {
        let Job { collective, ports, size, compute } = Job::draw(generator, ports, &mut random);
        let (rounds, size) = (collective.rounds(ports.len()), Packets(collective.chunk(ports.len(), size)));
        if rounds.saturating_mul(steps).saturating_add(of.len()) > Demand::MAX_COFLOWS {
            return invalid(format!(
                "that is past the limit of {} coflows; ask for fewer jobs or steps",
                Demand::MAX_COFLOWS
            ));
        }
        count_flows(&mut total, rounds * steps * ports.len())?;
        for (step, round) in (0..steps).flat_map(|step| (0..rounds).map(move |round| (step, round))) {
            setting.control.proceed()?;
            let coflow = CoflowId(of.len() as u32);
            flows.extend(collective.pairs(ports.len(), round).map(|(from, to)| Flow {
                coflow,
                src: Input(ports[from] as u16),
                dst: Output(ports[to] as u16),
                size,
                release: Slot(0),
            }));
            after.extend((step + round > 0).then(|| Link {
                coflow,
                parent: CoflowId(coflow.0 - 1),
                line: 0,
            }));
            delays.push(if round == 0 { compute } else { 0 });
            of.push(JobId(id as u32));
            names.push(&format!("j{id}s{step}r{round}"));
        }
    }
    if let Some(load) = load {
        let releases = setting.releases(&flows, count, load);
        flows.iter_mut().for_each(|flow| flow.release = releases[of[flow.coflow.index()].index()]);
    }
    let releases = vec![Slot(0); of.len()];
    let jobs =
        Membership { of, names: (0..count).map(|id| format!("j{id}")).collect(), weights: vec![1.0; count] };
    Ok((flows, names, Links { jobs, after, delays, releases }))
}
