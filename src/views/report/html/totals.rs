//! The totals and the percentiles, in tables, and the totals against their bounds.

use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{label, styles};
use super::page::Page;
use super::style::{BLACK, merged};
use crate::Workload;
use crate::metrics::{Objective, Outcome, STATISTICS};
use crate::report::figures::{duration, figure, grouped, timed};
use crate::report::verdict::{KNOWLEDGE_KEY, cct_provenance, distance, provenance, remarks};
use crate::report::{Shown, totals};

/// Adds the totals of `outcomes`, the best first: mean JCT if there are jobs, mean CCT, and then weighted completion.
pub(super) fn add_totals(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    let (mean, best) = (Objective::leading(workload), outcomes[0]);
    let (cct, name) = (mean.value(best), mean.name());
    let verdict = mean.ratio(best).map_or(String::new(), |ratio| format!(": {}", distance(ratio)));
    let (slots, time) = (figure(cct, 5), duration(cct * workload.slot_seconds()));
    let has = if outcomes.len() > 1 { format!("has the least {name},") } else { format!("has a {name} of") };
    let lead = format!("{} {has} {slots} slots or {time}{verdict}.", best.scheduler);
    page.paragraph(&[vec![lead], remarks(workload, outcomes)].concat().join(" "));

    let Shown { rows, labels } = totals::table(workload, outcomes.to_vec()).shown();
    page.table(rows, labels);
    if best.account.sees.is_some() {
        page.paragraph(KNOWLEDGE_KEY);
    }

    for mean in Objective::all(workload) {
        let bound = best
            .bounds()
            .and_then(|bounds| mean.bound(&bounds))
            .map(|bound| (mean.mean(bound.lower), cct_provenance(&bound).into()));
        let x = Axis::linear(&format!("{} (slots)", mean.title())).timed(workload.slot_seconds());
        page.chart(bars(&mean.title(), x, outcomes, |run| mean.value(run), bound));
    }
    let (x, bound) = (
        Axis::linear("Σ weight × completion (slots)"),
        best.bound.map(|bound| (bound.lower, provenance(&bound))),
    );
    page.chart(bars("Weighted completion", x, outcomes, |run| run.weighted_completion, bound));
}

pub(super) fn add_percentiles(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    let header = ["In slots", "Scheduler", "Count"].into_iter().chain(STATISTICS.iter().map(|one| one.label));
    let mut rows = vec![header.map(String::from).collect::<Vec<_>>()];
    for metric in outcomes[0].metrics() {
        for (place, outcome) in outcomes.iter().enumerate() {
            let (times, name) = ((metric.of)(outcome), if place == 0 { metric.label } else { "" });
            let values = STATISTICS.iter().map(|one| timed(times.statistic(one), 4, workload.slot_seconds()));
            rows.push(
                [name.into(), label(outcome), grouped(times.count())].into_iter().chain(values).collect(),
            );
        }
    }
    page.table(rows, 2);
}

/// A bar of `total` for each outcome. Its label is its ratio to `bound`, or its value if there is no bound.
/// `bound` also has a phrase that says where it came from.
fn bars(
    title: &str,
    x: Axis,
    outcomes: &[&Outcome],
    total: impl Fn(&Outcome) -> f64,
    bound: Option<(f64, String)>,
) -> Chart {
    let lower = bound.as_ref().map(|bound| bound.0);
    let note = bound.map_or("No lower bound was computed.".into(), |(lower, source)| {
        format!("The labels are ratios to the lower bound, {} ({source}).", figure(lower, 7))
    });
    let styles = styles(outcomes);
    let bar = |(place, &outcome): (usize, &&Outcome)| {
        let (name, total) = (in_chart(&label(outcome)), total(outcome));
        json!({
            "type": "bar", "orientation": "h", "name": name, "showlegend": false, "width": 0.7,
            "x": [total], "y": [place], "marker": styles.of(&outcome.scheduler).fill(),
            "text": [lower.map_or_else(|| figure(total, 5), |lower| format!("{:.3}×", total / lower))],
            "textposition": "outside", "cliponaxis": false, "constraintext": "none",
            "hovertext": [format!("{name}<br>{}", figure(total, 7))], "hoverinfo": "text",
        })
    };
    let mut traces: Vec<Value> = outcomes.iter().enumerate().map(bar).collect();
    if let Some(lower) = lower {
        let line = json!({
            "name": "Lower bound", "mode": "lines", "line": {"color": BLACK, "dash": "5px,3px", "width": 1.5},
            "x": [lower, lower], "y": [-0.5, outcomes.len() as f64 - 0.5],
            "hovertext": format!("Lower bound<br>{}", figure(lower, 7)), "hoverinfo": "text",
        });
        // A white halo keeps the line visible on dark bars.
        let halo = json!({"name": "", "line": {"color": "white", "dash": "solid", "width": 3}, "showlegend": false, "hoverinfo": "skip"});
        traces.extend([merged(line.clone(), halo), line]);
    }
    let most = outcomes.iter().map(|outcome| total(outcome)).fold(0.0, f64::max);
    let x = x.with(json!({"range": [0.0, most * 1.3]}));
    let y = Axis::categories("", outcomes.iter().map(|outcome| vec![label(outcome)])).reversed();
    Chart::new(title, x, y, traces)
        .with(json!({"barmode": "overlay", "height": 140 + 26 * outcomes.len()}))
        .legend_on_top()
        .noted(&note)
}
