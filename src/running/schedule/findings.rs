//! What is wrong with a schedule, in the names and lines of the user's files.

use std::fmt;

use coswitch_fabric::Slot;
use coswitch_fabric::slots::{Fault, Violation};
use coswitch_fabric::stages::Releases;
use serde::Serialize;

use crate::Workload;
use crate::text::{Origin, counted, quoted};

/// How many findings are kept.
pub(super) const KEPT: usize = 10;

/// A rule that a schedule can break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Breach {
    /// An input sends two packets in one slot.
    InputReused,
    /// An output receives two packets in one slot.
    OutputReused,
    /// A packet is sent before its flow's release.
    BeforeRelease,
    /// A row names a flow that the workload does not have.
    UnknownFlow,
    /// A flow sends more packets than it has.
    TooManyPackets,
    /// Some of a flow's packets are never sent.
    Unsent,
    /// A rule that a later version of the fabric has added.
    Other,
    // New rules go last: programs may depend on the numbers and the order of those above.
    /// A packet is sent before a parent of its coflow has completed.
    BeforeParent,
    /// A rack's uplink or downlink carries more packets in one slot than it can.
    LinkOverused,
    /// A packet is sent between two ports for which no circuit can have been set up by then.
    NoCircuit,
}

/// One fault in a schedule. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The rule broken.
    pub kind: Breach,
    /// The first slot at fault; for unsent packets, the end of the schedule.
    pub slot: u64,
    /// The name of the coflow at fault.
    pub coflow: String,
    /// The name of its flow's input.
    pub src: String,
    /// The name of its flow's output.
    pub dst: String,
    /// The name of the parent that had not completed, if that is the fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<String>,
    /// The schedule's lines: two for a reused port, the holder's first; none for unsent packets.
    /// In a frame, row 0 counts as line 2, which it would be in a file with a header.
    pub lines: Vec<u64>,
    message: String,
}

impl Finding {
    pub(super) fn unknown(
        slot: Slot,
        [coflow, src, dst]: [&str; 3],
        line: u64,
        is_coflow_known: bool,
        origin: &Origin,
    ) -> Finding {
        let lacks =
            if is_coflow_known { "that coflow has no such flow" } else { "the workload has no such coflow" };
        Finding {
            kind: Breach::UnknownFlow,
            slot: slot.0,
            message: format!(
                "slot {slot}: {} sends on {}, but {lacks}",
                flow_name(coflow, src, dst),
                origin.place(line)
            ),
            coflow: coflow.into(),
            src: src.into(),
            dst: dst.into(),
            parent: None,
            lines: vec![line],
        }
    }

    /// Describes `violation`, whose tags are line numbers. `releases` are those that follow from the schedule.
    pub(super) fn of(
        violation: &Violation,
        workload: &Workload,
        releases: &Releases,
        origin: &Origin,
    ) -> Finding {
        let names = |flow| {
            let flow = workload.demand().flow(flow);
            [
                workload.name(flow.coflow),
                workload.port_name(flow.src.index()),
                workload.port_name(flow.dst.index()),
            ]
        };
        let [coflow, src, dst] = names(violation.flow).map(String::from);
        let (this, place) = (flow_name(&coflow, &src, &dst), origin.place(violation.tag.unwrap_or_default()));
        let flow = workload.demand().flow(violation.flow);
        let (mut lines, mut parent) = (Vec::new(), None);
        let mut reuse = |side: &str, port: &str, holder, holder_line| {
            let [coflow, src, dst] = names(holder);
            lines.push(holder_line);
            let holder = flow_name(&coflow, &src, &dst);
            format!(
                "{side} {} is used twice, by {holder} on {} and by {this} on {place}",
                quoted(port),
                origin.place(holder_line)
            )
        };
        let (kind, what) = match violation.fault {
            Fault::InputReused { holder, holder_tag, .. } => {
                (Breach::InputReused, reuse("input", &src, holder, holder_tag))
            }
            Fault::OutputReused { holder, holder_tag, .. } => {
                (Breach::OutputReused, reuse("output", &dst, holder, holder_tag))
            }
            Fault::BeforeRelease => {
                let (release, delay) = (releases.of(flow), workload.delay(flow.coflow.into()));
                let why =
                    if delay > 0 { format!(", which includes its delay of {delay}") } else { String::new() };
                (
                    Breach::BeforeRelease,
                    format!("{this} sends on {place}, before its release in slot {release}{why}"),
                )
            }
            Fault::BeforeParent(stage) => {
                let name = quoted(parent.insert(workload.stage_name(stage).into_owned()));
                (
                    Breach::BeforeParent,
                    format!("{this} sends on {place}, before its parent {name} has completed"),
                )
            }
            Fault::TooManyPackets(extra) => (
                Breach::TooManyPackets,
                format!("{this} sends {} too many on {place}", counted(extra.0, "packet")),
            ),
            Fault::Unsent(left) => {
                let size = counted(flow.size.0, "packet");
                (Breach::Unsent, format!("the schedule ends, and {this} has {left} of its {size} unsent"))
            }
            Fault::LinkOverused(link) => {
                let capacity = workload.demand().racks().map_or(0.0, |racks| racks.capacities()[link]);
                let (link, capacity) = (workload.link_name(link), counted(capacity as u64, "packet"));
                (
                    Breach::LinkOverused,
                    format!("{this} sends on {place}, but {link} is full with {capacity} a slot"),
                )
            }
            Fault::NoCircuit => {
                let delay = counted(workload.demand().reconfiguration(), "slot");
                let rule =
                    format!("a new one needs both ports idle for {delay}, while a flow between them waits");
                (Breach::NoCircuit, format!("{this} sends on {place} without a circuit: {rule}"))
            }
            other => (Breach::Other, format!("{this} breaks a rule of the fabric: {other:?}")),
        };
        lines.extend(violation.tag);
        Finding {
            kind,
            slot: violation.slot.0,
            coflow,
            src,
            dst,
            parent,
            lines,
            message: format!("slot {}: {what}", violation.slot),
        }
    }

    /// The key by which findings are sorted. Unsent packets come last, and the order of the file's rows plays no part.
    fn rank(&self) -> impl Ord + '_ {
        (self.kind == Breach::Unsent, self.slot, self.kind, &self.coflow, &self.src, &self.dst)
    }
}

fn flow_name(coflow: &str, src: &str, dst: &str) -> String {
    format!("coflow {} ({} → {})", quoted(coflow), quoted(src), quoted(dst))
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The first few faults of a schedule, and a count of all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    first: Vec<Finding>,
    count: u64,
}

impl Findings {
    /// Up to ten, by slot.
    pub fn first(&self) -> &[Finding] {
        &self.first
    }

    /// How many there are in all.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Counts a finding in `slot`. It calls `finding` to build the message only if that may be among those kept.
    pub(super) fn add(&mut self, slot: Slot, finding: impl FnOnce() -> Finding) {
        self.count += 1;
        if self.first.get(KEPT - 1).is_some_and(|last| last.kind != Breach::Unsent && last.slot < slot.0) {
            return;
        }
        let finding = finding();
        self.first.insert(self.first.partition_point(|other| other.rank() <= finding.rank()), finding);
        self.first.truncate(KEPT);
    }

    pub(super) fn add_unseen(&mut self, count: u64) {
        self.count += count;
    }
}
