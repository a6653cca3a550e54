//! The table of coflows.

use std::io::{self, BufWriter, Write};

use coswitch_fabric::CoflowId;

use crate::metrics::Outcome;
use crate::text::push_name;
use crate::waits::{Wait, waiting};
use crate::{Workload, sort};

/// Writes CSV with a row for each coflow that completed, in the trace's order:
/// `coflow,release,weight,completion,cct,flows,packets,bottleneck,slowdown`, and `rank` if the
/// scheduler keeps one priority order.
///
/// If the run had [`Settings::waits`](crate::Settings::waits), `waiting` and its causes follow. The
/// causes are empty for a coflow that is not among [`Outcome::waits`]. Last come `deadline` and `lateness`
/// if there are deadlines, and `admitted` if the scheduler admits coflows.
pub fn write_coflows(out: impl Write, workload: &Workload, outcome: &Outcome) -> io::Result<()> {
    let (mut out, demand) = (BufWriter::new(out), workload.demand());
    let ranks = outcome.order().map(|order| sort::ranks(order.iter().map(|coflow| coflow.index())));
    let mut header = String::from("coflow,release,weight,completion,cct,flows,packets,bottleneck,slowdown");
    header += if ranks.is_some() { ",rank" } else { "" };
    let mut waits = Vec::new();
    if outcome.waits.is_some() {
        header += ",waiting,wait_others,wait_own,wait_idle,wait_unreleased";
        header.extend((1..=Wait::HOLDERS).map(|nth| format!(",holder_{nth},holder_{nth}_slots")));
        waits.resize(demand.coflows().len(), None);
        outcome.waits().iter().for_each(|wait| waits[wait.coflow.index()] = Some(wait));
    }
    header += if workload.has_deadlines() { ",deadline,lateness" } else { "" };
    header += if outcome.is_admitted(CoflowId(0)).is_some() { ",admitted" } else { "" };
    writeln!(out, "{header}")?;
    let mut row = Vec::new();
    for (coflow, bottleneck) in demand.coflows().zip(workload.bottleneck_slots()) {
        let Some(completion) = outcome.completion(coflow) else { continue };
        let (release, weight, flows) =
            (outcome.release(workload, coflow), workload.weights()[coflow.index()], demand.flows_of(coflow));
        let (cct, packets) = (completion - release, flows.iter().map(|flow| flow.size.0).sum::<u64>());
        row.clear();
        push_name(&mut row, &workload.name(coflow));
        write!(
            row,
            ",{release},{weight},{completion},{cct},{},{packets},{bottleneck},{}",
            flows.len(),
            cct / bottleneck
        )?;
        if let Some(ranks) = &ranks {
            write!(row, ",{}", ranks[coflow.index()])?;
        }
        if let Some(&wait) = waits.get(coflow.index()) {
            write!(row, ",{}", waiting(cct, bottleneck))?;
            push_causes(&mut row, workload, wait)?;
        }
        match workload.deadline(coflow).zip(outcome.lateness(workload, coflow)) {
            Some((deadline, lateness)) => write!(row, ",{deadline},{lateness}")?,
            None if workload.has_deadlines() => row.extend(b",,"),
            None => {}
        }
        if let Some(admitted) = outcome.is_admitted(coflow) {
            write!(row, ",{}", u8::from(admitted))?;
        }
        row.push(b'\n');
        out.write_all(&row)?;
    }
    out.flush()
}

fn push_causes(row: &mut Vec<u8>, workload: &Workload, wait: Option<&Wait>) -> io::Result<()> {
    match wait {
        Some(Wait { others, own, idle, unreleased, .. }) => {
            write!(row, ",{others},{own},{idle},{unreleased}")?
        }
        None => row.extend(b",,,,"),
    }
    for nth in 0..Wait::HOLDERS {
        row.push(b',');
        match wait.and_then(|wait| wait.holders.get(nth)) {
            Some(&(holder, slots)) => {
                push_name(row, &workload.name(holder));
                write!(row, ",{slots}")?;
            }
            None => row.push(b','),
        }
    }
    Ok(())
}
