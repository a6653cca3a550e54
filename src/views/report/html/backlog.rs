//! The packets in the switch over time.

use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{label, styles, time_axis};
use super::style::merged;
use crate::Workload;
use crate::metrics::{Outcome, Usage};

/// The backlog at time 0 and at the end of each stretch of `usage`. It returns those times, and for each the
/// packets that were released before it and not yet delivered.
fn samples(workload: &Workload, outcome: &Outcome, usage: &Usage) -> (Vec<f64>, Vec<u64>) {
    let (times, inputs) = (usage.edges(outcome.makespan), &usage.packets[..usage.packets.len() / 2]);
    let mut released = vec![0; times.len() - 1];
    for flow in workload.demand().flows() {
        released[((outcome.flow_release(flow) / usage.width) as usize).min(times.len() - 2)] += flow.size.0;
    }
    let backlogs = released.iter().enumerate().scan(0_u64, |backlog, (stretch, released)| {
        *backlog = (*backlog + released).saturating_sub(inputs.iter().map(|packets| packets[stretch]).sum());
        Some(*backlog)
    });
    // The sample at time 0 counts the packets released in slot 0, so that a batch starts at its full height.
    let at_once = workload
        .demand()
        .flows()
        .iter()
        .filter(|flow| outcome.flow_release(flow) == 0.0)
        .map(|flow| flow.size.0);
    (times, std::iter::once(at_once.sum()).chain(backlogs).collect())
}

/// A curve for each of `outcomes`, if they recorded their use of the ports.
pub(super) fn chart(workload: &Workload, outcomes: &[&Outcome]) -> Option<Chart> {
    let styles = styles(outcomes);
    let curve = |outcome: &&Outcome| {
        let ((x, y), style) =
            (samples(workload, outcome, outcome.usage.as_ref()?), styles.of(&outcome.scheduler));
        Some(json!({
            "name": in_chart(&label(outcome)), "x": x, "y": y, "mode": "lines+markers", "line": style.line(),
            "marker": merged(style.marker(), json!({"maxdisplayed": 8, "size": 6})),
            "hovertemplate": "%{fullData.name}<br>%{y:,} packets at slot %{x:,}<extra></extra>",
        }))
    };
    let curves: Vec<Value> = outcomes.iter().map(curve).collect::<Option<_>>()?;
    let x = time_axis(workload, outcomes.iter().map(|outcome| outcome.makespan).fold(0.0, f64::max));
    let y = Axis::linear("Packets in the switch").with_zero();
    let chart = Chart::new("Backlog", x, y, curves)
        .wide(true)
        .noted("Packets released and not yet delivered, at up to 257 evenly spaced times. A peak between two is not drawn.");
    Some(if outcomes.len() == 1 { chart.with(json!({"showlegend": false})) } else { chart })
}
