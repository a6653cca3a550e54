//! Each coflow from its release to its completion.

use coswitch_fabric::CoflowId;
use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{coflow_name, time_axis};
use super::style::{BLUE, GREEN, ORANGE, VERMILION};
use crate::Workload;
use crate::metrics::{Class, Outcome};
use crate::report::figures::{figure, grouped};

const MOST_ROWS: usize = 2000;
/// Up to this many rows are labelled with their coflows' names.
const NAMED_ROWS: usize = 30;

pub(super) fn chart(workload: &Workload, outcome: &Outcome) -> Chart {
    let demand = workload.demand();
    let mut coflows: Vec<(f64, CoflowId)> =
        demand.coflows().map(|id| (outcome.release(workload, id), id)).collect();
    coflows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (every, named) = (coflows.len().div_ceil(MOST_ROWS), coflows.len() <= NAMED_ROWS);

    let mut rows: [(Vec<Value>, Vec<Value>, Vec<Value>); 4] = Default::default();
    for (row, &(release, coflow)) in coflows.iter().enumerate().step_by(every) {
        let Some(completion) = outcome.completion(coflow) else { continue };
        let hover = format!(
            "{}<br>release {}, completion {}<br>CCT {} slots, flows {}",
            in_chart(&coflow_name(workload, coflow)),
            figure(release, 7),
            figure(completion, 7),
            figure(completion - release, 7),
            grouped(demand.flows_of(coflow).len() as u64),
        );
        // A null point breaks the trace between one coflow and the next.
        let (x, y, text) = &mut rows[Class::of(workload, coflow) as usize];
        x.extend([release.into(), completion.into(), Value::Null]);
        y.extend([row.into(), row.into(), Value::Null]);
        text.extend([hover.as_str().into(), hover.into(), Value::Null]);
    }
    let width = (200.0 / coflows.len() as f64).clamp(1.2, 8.0);
    let traces = Class::ALL.into_iter().zip([ORANGE, GREEN, VERMILION, BLUE]).zip(rows);
    let traces = traces.filter(|(_, (x, ..))| !x.is_empty()).map(|((class, colour), (x, y, text))| {
        json!({
            "name": class.name(), "x": x, "y": y, "hovertext": text, "hoverinfo": "text", "mode": "lines+markers",
            "line": {"color": colour, "width": width}, "marker": {"symbol": "square", "size": width.max(3.0)},
        })
    });

    let y = if named {
        Axis::categories("Coflow", coflows.iter().map(|&(_, coflow)| vec![coflow_name(workload, coflow)]))
    } else {
        let count = coflows.len() as f64;
        Axis::linear("Coflow, in order of release").with(json!({"range": [-0.01 * count, 1.01 * count]}))
    };
    let chart =
        Chart::new("Coflow timeline", time_axis(workload, outcome.makespan), y.reversed(), traces.collect())
            .with(json!({"height": (170 + 18 * coflows.len()).min(if named { 700 } else { 480 })}))
            .legend_on_top()
            .with(json!({"legend": {"itemsizing": "constant"}}))
            .wide(true)
            .noted("Each line runs from a coflow's release to its completion.");
    if every == 1 {
        return chart;
    }
    let (every, all) = (grouped(every as u64), grouped(coflows.len() as u64));
    chart.noted(&format!("One in every {every} of the {all} coflows is drawn; --coflows writes them all."))
}
