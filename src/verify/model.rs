//! The workload as the proofs see it, rebuilt from its flows: what each coflow must send on each port, and how soon it can.
//!
//! For a bound on JCT each job is one coflow, whose flows have the earliest releases that any schedule can give them.

use std::collections::{BTreeMap, HashMap, HashSet};

use coswitch_fabric::{CoflowId, Flow, StageId};

use super::format::{Keyed, Measure, Side};
use super::fraction::Fraction;
use crate::text::quoted;
use crate::workload::JobId;
use crate::{Control, Error, Result, Workload};

/// Refuses a certificate. [`check`](super::check) turns this error into its verdict.
pub(super) fn refuse<T>(cause: String) -> Result<T> {
    Err(Error::Invalid(cause))
}

/// An input or an output, by its number; or the link of a rack, which the proofs treat as one more port.
pub(super) type Port = (Side, usize);

/// A stretch for which a coflow would keep a port busy, if it had the port to itself and sent all that it could.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) port: Port,
    pub(super) start: Fraction,
    pub(super) end: Fraction,
}

pub(super) struct Coflow {
    pub(super) name: String,
    pub(super) weight: Fraction,
    /// When its CCT starts to count.
    pub(super) release: Fraction,
    /// No schedule completes it before this: the end of its last piece, or later on circuits.
    pub(super) earliest: Fraction,
    /// By port, and then by time. The pieces of one port do not overlap.
    pub(super) pieces: Vec<Piece>,
    pub(super) flows: usize,
}

impl Coflow {
    fn new(
        workload: &Workload,
        name: String,
        weight: f64,
        release: u64,
        flows: &[Flow],
        loads: Vec<Piece>,
    ) -> Coflow {
        let (weight, release, pieces) = (Fraction::of(weight), Fraction::whole(release), queued(loads));
        let earliest = last_end(&pieces).max(with_setups(workload, flows, &pieces));
        Coflow { name, weight, release, earliest, pieces, flows: flows.len() }
    }

    /// Its weight times the CCT that it would have by completing at `completion`.
    pub(super) fn weighted_cct(&self, completion: &Fraction) -> Fraction {
        &self.weight * (completion - &self.release)
    }

    /// Its load on `port` that cannot have been sent before `time`.
    pub(super) fn load_after(&self, port: Port, time: &Fraction) -> Fraction {
        let from_port = &self.pieces[self.pieces.partition_point(|piece| piece.port < port)..];
        let on_port = &from_port[..from_port.partition_point(|piece| piece.port == port)];
        on_port
            .iter()
            .rev()
            .take_while(|piece| piece.end > *time)
            .map(|piece| &piece.end - time.max(&piece.start))
            .sum()
    }
}

/// Turns loads, each of which starts at its release, into pieces. A load that finds its port busy extends the piece
/// that is under way there.
fn queued(mut loads: Vec<Piece>) -> Vec<Piece> {
    loads.sort_by(|a, b| (a.port, &a.start).cmp(&(b.port, &b.start)));
    let mut pieces: Vec<Piece> = Vec::with_capacity(loads.len());
    for load in loads {
        match pieces.last_mut() {
            Some(last) if last.port == load.port && load.start <= last.end => {
                last.end = &last.end + (load.end - load.start)
            }
            _ => pieces.push(load),
        }
    }
    pieces
}

fn last_end(pieces: &[Piece]) -> Fraction {
    pieces.iter().map(|piece| &piece.end).max().cloned().unwrap_or_else(Fraction::zero)
}

/// The earliest completion that circuit setups allow, or 0 on any other network. A port's *peers* are the ports
/// that the coflow has flows to or from. Besides carrying its load, a port must idle through one setup for each
/// peer but the first.
fn with_setups(workload: &Workload, flows: &[Flow], pieces: &[Piece]) -> Fraction {
    let delay = workload.demand().reconfiguration();
    if delay == 0 {
        return Fraction::zero();
    }
    let mut peers: HashMap<Port, HashSet<usize>> = HashMap::new();
    for (src, dst) in flows.iter().map(|flow| (flow.src.index(), flow.dst.index())) {
        peers.entry((Side::In, src)).or_default().insert(dst);
        peers.entry((Side::Out, dst)).or_default().insert(src);
    }
    let on_port = |pieces: &[Piece]| {
        let setups = Fraction::whole(delay) * Fraction::whole(peers[&pieces[0].port].len() as u64 - 1);
        &pieces[0].start + setups + pieces.iter().map(|piece| &piece.end - &piece.start).sum::<Fraction>()
    };
    pieces.chunk_by(|a, b| a.port == b.port).map(on_port).max().unwrap_or_else(Fraction::zero)
}

/// The ports that a flow crosses, and the links if it goes between two racks.
fn ports_of(workload: &Workload, flow: &Flow) -> impl Iterator<Item = Port> {
    let (src, dst) = (flow.src.index(), flow.dst.index());
    let racks = workload.demand().racks().map(|racks| (racks.of(src), racks.of(dst)));
    let links = racks.filter(|(from, to)| from != to).map(|(from, to)| [(Side::Up, from), (Side::Down, to)]);
    [(Side::In, src), (Side::Out, dst)].into_iter().chain(links.into_iter().flatten())
}

/// The packets that a port or a link carries in a slot.
fn rate(workload: &Workload, (side, number): Port) -> Fraction {
    let links = workload.demand().racks().map_or(&[][..], |racks| racks.capacities());
    let (uplinks, downlinks) = links.split_at(links.len() / 2);
    Fraction::of(match side {
        Side::In => workload.port_rates().map_or(1.0, |[inputs, _]| inputs[number]),
        Side::Out => workload.port_rates().map_or(1.0, |[_, outputs]| outputs[number]),
        Side::Up => uplinks[number],
        Side::Down => downlinks[number],
    })
}

/// The time that a coflow's flows need on each port, which is packets ÷ rate. `release` turns a flow's stated
/// release into the time at which its load starts.
fn loads(workload: &Workload, coflow: CoflowId, release: impl Fn(u64) -> Fraction) -> Vec<Piece> {
    let mut packets: BTreeMap<(Port, u64), u64> = BTreeMap::new();
    for flow in workload.demand().flows_of(coflow) {
        for port in ports_of(workload, flow) {
            *packets.entry((port, flow.release.0)).or_default() += flow.size.0;
        }
    }
    let load = |((port, stated), packets)| {
        let start = release(stated);
        Piece { port, end: &start + Fraction::whole(packets) / rate(workload, port), start }
    };
    packets.into_iter().map(load).collect()
}

fn coflows(workload: &Workload, control: &Control) -> Result<Vec<Coflow>> {
    if workload.is_staged() {
        return refuse("it bounds CCT, which has no bound in a trace whose coflows wait for others".into());
    }
    let demand = workload.demand();
    let coflow = |id: CoflowId| {
        control.proceed()?;
        let (name, weight) = (workload.name(id).into(), workload.weights()[id.index()]);
        let loads = loads(workload, id, Fraction::whole);
        Ok(Coflow::new(workload, name, weight, demand.release(id).0, demand.flows_of(id), loads))
    };
    demand.coflows().map(coflow).collect()
}

/// A flow is released at the later of its stated release and its stage's last parent's completion, plus
/// the stage's delay. No parent completes sooner than it would with the switch to itself.
fn jobs(workload: &Workload, control: &Control) -> Result<Vec<Coflow>> {
    let Some(jobs) = workload.jobs() else {
        return refuse("it bounds JCT, and the trace has no jobs".into());
    };
    let (demand, stages) = (workload.demand(), workload.demand().stages());
    let parents_first: Vec<StageId> = stages.map_or_else(
        || demand.coflows().map(StageId::from).collect(),
        |stages| stages.graph().order().to_vec(),
    );
    let mut completions = vec![Fraction::zero(); parents_first.len()];
    let mut of_job = vec![(Vec::new(), Vec::new()); jobs.weights().len()];
    for stage in parents_first {
        control.proceed()?;
        let parents = workload.parents(stage).iter().map(|parent| &completions[parent.index()]);
        let ready = parents.max().cloned().unwrap_or_else(Fraction::zero);
        let release =
            |stated| Fraction::whole(stated).max(ready.clone()) + Fraction::whole(workload.delay(stage));
        completions[stage.index()] = match stages.and_then(|stages| stages.empty(stage)) {
            // A stage without flows completes at its release.
            Some(stated) => release(stated.0),
            None => {
                let coflow = CoflowId(stage.0);
                let (own, (all, flows)) =
                    (loads(workload, coflow, release), &mut of_job[jobs.of(coflow).index()]);
                all.extend(own.iter().cloned());
                flows.extend_from_slice(demand.flows_of(coflow));
                last_end(&queued(own))
            }
        };
    }
    let job = |(id, (loads, flows)): (JobId, (_, Vec<Flow>))| {
        Coflow::new(
            workload,
            jobs.name(id).into(),
            jobs.weights()[id.index()],
            jobs.release(id).0,
            &flows,
            loads,
        )
    };
    Ok(jobs.ids().zip(of_job).map(job).collect())
}

/// The coflows, or the jobs, and the ports, to be found by their names.
pub(super) struct Model {
    pub(super) coflows: Vec<Coflow>,
    numbers: HashMap<String, usize>,
    ports: HashMap<String, usize>,
    racks: HashMap<String, usize>,
    /// `coflow` or `job`.
    noun: &'static str,
}

impl Model {
    pub(super) fn of(workload: &Workload, measure: Measure, control: &Control) -> Result<Model> {
        let (coflows, noun) = match measure {
            Measure::Cct => (coflows(workload, control)?, "coflow"),
            Measure::Jct => (jobs(workload, control)?, "job"),
        };
        let numbers = coflows.iter().map(|coflow| coflow.name.clone()).zip(0..).collect();
        let ports =
            (0..workload.demand().ports()).map(|port| (workload.port_name(port).into(), port)).collect();
        let racks = 0..workload.demand().racks().map_or(0, |racks| racks.count());
        let racks = racks.map(|rack| (workload.rack_name(rack).into(), rack)).collect();
        Ok(Model { coflows, numbers, ports, racks, noun })
    }

    /// How a message names a coflow or a job.
    pub(super) fn called(&self, name: &str) -> String {
        format!("{} {}", self.noun, quoted(name))
    }

    pub(super) fn number(&self, name: &str) -> Result<usize> {
        self.numbers
            .get(name)
            .map_or_else(|| refuse(format!("the trace has no {}", self.called(name))), |&number| Ok(number))
    }

    /// The coflows that the keys name, each with its entry.
    pub(super) fn entries<'a, T>(&'a self, keyed: &'a Keyed<T>) -> Result<Vec<(&'a Coflow, &'a T)>> {
        keyed.0.iter().map(|(name, entry)| Ok((&self.coflows[self.number(name)?], entry))).collect()
    }

    pub(super) fn port(&self, side: Side, name: &str) -> Result<Port> {
        let (numbers, noun) = match side {
            Side::In | Side::Out => (&self.ports, "port"),
            Side::Up | Side::Down => (&self.racks, "rack"),
        };
        match numbers.get(name) {
            Some(&number) => Ok((side, number)),
            None => refuse(format!("the trace has no {noun} {}", quoted(name))),
        }
    }
}
