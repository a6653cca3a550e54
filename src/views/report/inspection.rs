//! A workload, described for a terminal.

use super::figures::{duration, figure, grouped, table};
use super::terminal::workload_line;
use super::verdict::wrapped;
use crate::Workload;
use crate::text::printable;
use crate::workload::Profile;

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

/// What was read, in `format`: the counts, the busiest ports, and the spread of sizes and releases.
pub(crate) fn text(workload: &Workload, format: &str, profile: &Profile) -> String {
    let busiest = |name: &str, slots: f64| {
        let time = duration(slots * workload.slot_seconds());
        format!("{}, which needs {} slots, or {time}", printable(name), figure(slots, 7))
    };
    let [least, greatest] = profile.weight_range.map(|weight| figure(weight, 4));
    let facts = [
        ("Format", format.into()),
        ("Packet", format!("{} bytes", grouped(workload.packet_bytes()))),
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
        let ranks = [spread.min, spread.p50, spread.p90, spread.p95, spread.p99, spread.max].map(grouped);
        [label.into(), figure(spread.mean, 3)].into_iter().chain(ranks).collect()
    });
    let header = ["", "mean", "min", "p50", "p90", "p95", "p99", "max"].map(String::from).to_vec();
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
