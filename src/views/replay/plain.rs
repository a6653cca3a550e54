//! Each slot's transfers as a line of text.

use std::borrow::Cow;
use std::io::{BufWriter, Write};
use std::ops::Range;

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::{FlowId, Slot};

use super::Source;
use super::player::Player;
use crate::text::printable;
use crate::{Control, Error, Result, Workload};

/// Writes a line for each of `slots` in which something is sent, such as `slot 7: 0->1 (a), 1->0 (b)`
/// for a packet of coflow `a` from input 0 to output 1 and one of `b` the other way.
///
/// A scheduler's lines are written as it runs, and it is run no further than `slots`.
pub fn write_slots(
    out: impl Write,
    workload: &Workload,
    source: Source<'_>,
    slots: Range<Slot>,
    control: &Control,
) -> Result<()> {
    let mut printer = Printer { out: BufWriter::new(out), workload, wanted: slots.clone(), control };
    match source {
        Source::Scheduler(scheduler, settings) => {
            let player = Player::new(workload, scheduler, settings, control)?;
            player.play(slots.start, slots.end, |step| printer.print(step.slots, step.matching))?;
        }
        Source::Schedule(schedule) => printer.print_all(&schedule.transfers(control)?)?,
    }
    printer.out.flush().map_err(unwritable)
}

fn unwritable(source: std::io::Error) -> Error {
    Error::Io { action: "cannot write the slots".into(), source }
}

/// A name, in quotes if it could be taken for part of the line around it.
fn word(name: &str) -> Cow<'_, str> {
    if !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c)) {
        return printable(name);
    }
    format!("\"{}\"", printable(&name.replace('\\', "\\\\").replace('"', "\\\""))).into()
}

struct Printer<'a, W: Write> {
    out: BufWriter<W>,
    workload: &'a Workload,
    wanted: Range<Slot>,
    control: &'a Control,
}

impl<W: Write> Printer<'_, W> {
    /// Prints the wanted ones of `slots`, in each of which the flows of `matching` send.
    fn print(&mut self, slots: Range<Slot>, matching: &[FlowId]) -> Result<()> {
        let slots = slots.start.max(self.wanted.start).0..slots.end.min(self.wanted.end).0;
        if slots.is_empty() || matching.is_empty() {
            return Ok(());
        }
        let mut line = String::new();
        for (place, &flow) in matching.iter().enumerate() {
            let flow = self.workload.demand().flow(flow);
            let [src, dst] = [flow.src.index(), flow.dst.index()].map(|port| self.workload.port_name(port));
            let (before, coflow) = (if place == 0 { "" } else { ", " }, self.workload.name(flow.coflow));
            line.extend([before, &word(&src), "->", &word(&dst), " (", &word(&coflow), ")"]);
        }
        slots.into_iter().try_for_each(|slot| {
            self.control.proceed()?;
            writeln!(self.out, "slot {slot}: {line}").map_err(unwritable)
        })
    }

    /// Prints a feasible schedule that is in order of its transfers' starts.
    fn print_all(&mut self, transfers: &[Transfer]) -> Result<()> {
        let (mut now, demand) = (self.wanted.start, self.workload.demand());
        let mut coming = transfers.iter().peekable();
        let mut under_way: Vec<&Transfer> = Vec::new();
        while now < self.wanted.end {
            let begun = std::iter::from_fn(|| coming.next_if(|transfer| transfer.start <= now));
            under_way.retain(|transfer| transfer.end() > now);
            under_way.extend(begun.filter(|transfer| transfer.end() > now));
            under_way.sort_by_key(|transfer| demand.flow(transfer.flow).src);
            let ends = under_way.iter().map(|transfer| transfer.end());
            let Some(next) = ends.chain(coming.peek().map(|transfer| transfer.start)).min() else { break };
            self.print(now..next, &under_way.iter().map(|transfer| transfer.flow).collect::<Vec<_>>())?;
            now = next;
        }
        Ok(())
    }
}
