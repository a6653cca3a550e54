//! The lines that say why the followed coflow waits.

use coswitch_fabric::CoflowId;

use super::state::{Followed, Viewer};
use super::words::clipped;
use crate::report::figures::grouped;
use crate::waits::Cause;

const NAME_WIDTH: usize = 12;

struct Teller<'v> {
    viewer: &'v Viewer<'v>,
    followed: &'v Followed,
}

/// Three lines: the cause of this slot, the earlier slots counted by cause, and the coflows that held the ports.
pub(super) fn lines(viewer: &Viewer<'_>, followed: &Followed) -> [String; 3] {
    let (teller, history) = (Teller { viewer, followed }, &followed.history);
    let wait = history.before(viewer.recording, viewer.slot);
    let causes = [
        (wait.others, "for others"),
        (wait.own, "for itself"),
        (wait.link, "for a link"),
        (wait.setup, "for a circuit"),
        (wait.idle, "idle"),
        (wait.unreleased, "unreleased"),
    ];
    let causes = causes.iter().filter(|(count, _)| *count > 0);
    let causes: Vec<String> = causes.map(|(count, cause)| format!("{} {cause}", grouped(*count))).collect();
    let holders: Vec<String> = (wait.holders.iter())
        .map(|&(holder, count)| format!("{} for {}", teller.coflow(holder), grouped(count)))
        .collect();
    let since = if history.life.start > viewer.recording.release(followed.coflow) {
        format!("since {}:", grouped(history.life.start.0))
    } else {
        "so far:".into()
    };
    let listed =
        |items: Vec<String>, none: &str| if items.is_empty() { none.into() } else { items.join(", ") };
    [
        format!("now:     {}", teller.now()),
        format!("{since:8} {} bottleneck; waited {}", grouped(wait.bottleneck), listed(causes, "0")),
        format!("held by: {}", listed(holders, "no other coflow")),
    ]
}

impl Teller<'_> {
    fn coflow(&self, coflow: CoflowId) -> String {
        clipped(&self.viewer.recording.workload.name(coflow), NAME_WIDTH)
    }

    fn now(&self) -> String {
        let (workload, history) = (self.viewer.recording.workload, &self.followed.history);
        let (inputs, [busiest, input, output]) = (workload.demand().ports(), history.inquiry.ports);
        let name = |port: usize| clipped(&workload.port_name(port % inputs), NAME_WIDTH);
        let port = |port: usize| format!("{} {}", if port < inputs { "input" } else { "output" }, name(port));
        let is_known = self.viewer.recording.completion(self.followed.coflow).is_some();
        let which = if is_known { "last" } else { "slowest" };
        let flow = format!("its {which} flow, {}→{},", name(input.index()), name(output.index()));
        match history.cause(self.viewer.recording, self.viewer.slot) {
            None if self.viewer.slot < history.life.start => {
                let awaited = super::stages::awaited(self.viewer, self.followed.coflow, 2 * NAME_WIDTH);
                format!(
                    "not yet released{}",
                    awaited.map_or_else(String::new, |awaited| format!(": {awaited}"))
                )
            }
            None => "complete".into(),
            Some(Cause::Bottleneck) => format!("sends through its bottleneck, {}", port(busiest.index())),
            Some(Cause::Unreleased) => format!("{flow} is not yet released"),
            Some(Cause::Own) => format!("sends, but not through its bottleneck, {}", port(busiest.index())),
            Some(Cause::Link(link)) => {
                format!("{flow} waits for {}, which is full", workload.link_name(link))
            }
            Some(Cause::Setup(other)) => {
                let other = workload.demand().flow(other);
                format!(
                    "{flow} waits while the circuit {}→{} is set up",
                    name(other.src.index()),
                    name(other.dst.index())
                )
            }
            Some(Cause::Idle) => format!("{flow} has both ports idle, and is not sent"),
            Some(Cause::Others([Some(holder), output])) if output == Some(holder) => {
                format!("{flow} waits for {} (both ports)", self.coflow(holder))
            }
            Some(Cause::Others(holders)) => {
                let held = |(holder, side): (Option<CoflowId>, &str)| {
                    holder.map(|holder| format!("{} ({side})", self.coflow(holder)))
                };
                let held: Vec<String> =
                    holders.into_iter().zip(["input", "output"]).filter_map(held).collect();
                format!("{flow} waits for {}", held.join(" and "))
            }
        }
    }
}
