//! Deadlines met, and how late the other coflows were.

use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{label, styles};
use super::page::Page;
use crate::Workload;
use crate::metrics::Outcome;
use crate::report::deadlines;

/// The most steps in a curve.
const STEPS: usize = 500;

/// Adds a table and a chart, if there are deadlines. `outcomes` are complete.
pub(super) fn add(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    let Some(count) = outcomes.first().and_then(|outcome| outcome.deadlines).map(|all| all.count) else {
        return;
    };
    page.heading("Deadlines");
    page.table(deadlines::table(workload, outcomes), 1);
    let (outcomes, styles) = (deadlines::ranked(outcomes), styles(outcomes));
    let lates: Vec<Vec<f64>> = outcomes.iter().map(|outcome| deadlines::late(workload, outcome)).collect();
    let all = || lates.iter().flatten().copied();
    let (Some(least), Some(most)) = (all().reduce(f64::min), all().reduce(f64::max)) else {
        return page.paragraph("No coflow was late.");
    };
    let curve = |(outcome, late): (&&Outcome, &Vec<f64>)| {
        let share = |done: usize| 100.0 * (count as usize - late.len() + done) as f64 / count as f64;
        let steps = (1..late.len() + 1).rev().step_by(late.len().div_ceil(STEPS).max(1)).rev();
        let steps = steps.map(|done| (late[done - 1], share(done)));
        let points: Vec<(f64, f64)> =
            [(least / 2.0, share(0))].into_iter().chain(steps).chain([(most * 1.2, 100.0)]).collect();
        let mut line = styles.of(&outcome.scheduler).line();
        line["shape"] = "hv".into();
        json!({
            "name": in_chart(&label(outcome)), "mode": "lines", "line": line,
            "x": points.iter().map(|point| point.0).collect::<Value>(), "y": points.iter().map(|point| point.1).collect::<Value>(),
            "hovertemplate": "%{fullData.name}<br>%{y:.1f}% at most %{x:,.4~r} slots late<extra></extra>",
        })
    };
    let x = Axis::log("Lateness (slots)").timed(workload.slot_seconds());
    let y = Axis::linear("Coflows no later than that (%)").with_zero();
    page.chart(Chart::new("Lateness", x, y, outcomes.iter().zip(&lates).map(curve).collect()).wide(true).noted(
        "Lateness is completion − deadline. A curve starts at the share of deadlines met; late coflows still finish.",
    ));
}
