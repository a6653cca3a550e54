//! `coswitch inspect`.

use std::path::PathBuf;

use serde::Serialize;

use super::trace::TraceArgs;
use super::{Console, Status};
use crate::report::figures::{duration, figure, grouped, table};
use crate::report::terminal::workload_line;
use crate::report::verdict::wrapped;
use crate::text::printable;
use crate::workload::{Counts, Profile};
use crate::{Result, Workload};

/// Show what was read from a trace: its format, counts, distributions and port loads
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch inspect datacenter
  coswitch inspect trace.txt --min-flows 50 --csv wide.csv")]
pub(super) struct Args {
    /// Convert the workload to a CSV trace, in packets and slots (- for standard output)
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    #[command(flatten)]
    trace: TraceArgs,
}

#[derive(Serialize)]
struct Inspection {
    format: String,
    workload: Counts,
    packet_bytes: u64,
    slot_seconds: f64,
    #[serde(flatten)]
    profile: Profile,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let input = self.trace.open(&[], console)?;
        let csv = self.csv.map(|path| console.output(&path, &input.files())).transpose()?;
        let (workload, format) = input.load_with_format(&console.control)?;
        if let Some(csv) = csv {
            csv.fill(|file| workload.write_csv(file, &console.control))?;
        }
        let inspection = Inspection {
            format: format.map_or("generated".into(), |format| format.to_string()),
            workload: workload.counts(),
            packet_bytes: workload.packet_bytes(),
            slot_seconds: workload.slot_seconds(),
            profile: workload.profile(),
        };
        console.control.proceed()?;
        console.report(&inspection, || inspection.text(&workload))?;
        Ok(Status::Done)
    }
}

fn stages(workload: &Workload) -> Option<(&'static str, String)> {
    let (graph, coflows) = (workload.demand().stages()?.graph(), workload.demand().coflows());
    let mut depths = vec![0_u64; graph.order().len()];
    for &stage in graph.order() {
        let above = graph.parents(stage).iter().map(|parent| depths[parent.index()]).max();
        depths[stage.index()] = above.unwrap_or(0) + u64::from(stage.index() < coflows.len());
    }
    let waiting = coflows.filter(|&coflow| !graph.parents(coflow.into()).is_empty()).count();
    let longest = grouped(depths.into_iter().max()?);
    Some((
        "Stages",
        format!("coflows with parents: {}; in the longest chain: {longest}", grouped(waiting as u64)),
    ))
}

fn rates(workload: &Workload) -> Option<(&'static str, String)> {
    let [least, greatest] = [workload.slowest(), workload.fastest()].map(|rate| figure(rate, 4));
    let range = if least == greatest { least } else { format!("{least} to {greatest}") };
    workload.has_rates().then(|| ("Port rates", format!("{range} times the link rate")))
}

fn deadlines(workload: &Workload) -> Option<(&'static str, String)> {
    let demand = workload.has_deadlines().then(|| workload.demand())?;
    let releases = workload.earliest_releases();
    let room = |(coflow, bottleneck): (coswitch_fabric::CoflowId, f64)| {
        Some((workload.deadline(coflow)? - releases[coflow.index()]) / bottleneck)
    };
    let rooms: Vec<f64> = demand.coflows().zip(workload.bottleneck_slots()).filter_map(room).collect();
    let [least, most] =
        [f64::min, f64::max].map(|pick| figure(rooms.iter().copied().fold(rooms[0], pick), 3));
    Some((
        "Deadlines",
        format!("{}, at {least} to {most} bottlenecks after their releases", grouped(rooms.len() as u64)),
    ))
}

impl Inspection {
    fn text(&self, workload: &Workload) -> String {
        let profile = &self.profile;
        let busiest = |name: &str, slots: f64| {
            let time = duration(slots * self.slot_seconds);
            format!("{}, which needs {} slots, or {time}", printable(name), figure(slots, 7))
        };
        let [least, greatest] = profile.weight_range.map(|weight| figure(weight, 4));
        let facts = [
            ("Format", self.format.clone()),
            ("Packet", format!("{} bytes", grouped(self.packet_bytes))),
            ("Weights", if least == greatest { least } else { format!("{least} to {greatest}") }),
            ("Offered load", profile.offered_load.map_or("all at once".into(), |load| figure(load, 3))),
            ("Busiest input", busiest(&profile.busiest_input, profile.busiest_slots[0])),
            ("Busiest output", busiest(&profile.busiest_output, profile.busiest_slots[1])),
        ];
        let spreads = [
            ("Flows of a coflow", profile.coflow_flows),
            ("Packets of a coflow", profile.coflow_packets),
            ("  on its busiest port", profile.coflow_bottleneck),
            ("Release of a coflow", profile.coflow_release),
            ("Packets of a flow", profile.flow_packets),
            ("Packets of an input", profile.input_packets),
            ("Packets of an output", profile.output_packets),
        ];
        let rows = spreads.map(|(label, spread)| {
            let ranks = [spread.min, spread.p50, spread.p90, spread.p99, spread.max].map(grouped);
            [label.into(), figure(spread.mean, 3)].into_iter().chain(ranks).collect()
        });
        let header = ["", "mean", "min", "p50", "p90", "p99", "max"].map(String::from).to_vec();
        format!(
            "{}{}\n{}\n{}",
            workload_line(workload),
            profile.overload.as_ref().map(|overload| wrapped(&overload.to_string())).unwrap_or_default(),
            table(
                facts
                    .into_iter()
                    .chain(stages(workload))
                    .chain(rates(workload))
                    .chain(deadlines(workload))
                    .map(|(label, fact)| vec![label.into(), fact]),
                &[0, 1]
            ),
            table(std::iter::once(header).chain(rows), &[0])
        )
    }
}
