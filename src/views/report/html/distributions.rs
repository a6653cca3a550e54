//! CDFs and tail plots.

use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{label, log_time_axis, styles};
use super::page::Page;
use super::style::{Styles, merged};
use crate::Workload;
use crate::metrics::{Distribution, Outcome, STATISTICS};

/// A curve has about this many steps at most, each less than a pixel high.
const STEPS: f64 = 400.0;

/// One bucket of a histogram: its top, the share of times in it or below, and the share of times in it or above.
#[derive(Clone, Copy)]
struct Step {
    time: f64,
    at_most: f64,
    at_least: f64,
}

/// The steps to draw. One is kept if the curve has moved by 1 ÷ [`STEPS`] since the last one that was kept.
/// `height` maps the share of times above a step to its height in the chart.
fn thinned(times: &Distribution, height: impl Fn(f64) -> f64) -> Vec<Step> {
    // The steps of the reported percentiles are always kept, so that the curves agree with the tables.
    let kept: Vec<f64> = STATISTICS.iter().filter_map(|one| Some(times.percentile(one.percent?))).collect();
    let count = times.count();
    let (mut steps, mut over, mut last) = (Vec::new(), count, f64::INFINITY);
    for (time, here) in times.buckets() {
        let at_least = over as f64 / count as f64;
        over -= here;
        let now = height(over as f64 / count as f64);
        if over == 0 || last - now >= 1.0 / STEPS || kept.contains(&time) {
            steps.push(Step { time, at_most: (count - over) as f64 / count as f64, at_least });
            last = now;
        }
    }
    steps
}

/// Some times from `from` on, each with the share of all that are at least as long.
pub(super) fn tail_points(times: &Distribution, from: f64) -> impl Iterator<Item = (f64, f64)> {
    let steps = thinned(times, |over| over.ln() / (times.count() as f64).ln());
    let over: u64 = times.buckets().filter(|&(time, _)| time >= from).map(|(_, count)| count).sum();
    let rest = steps.into_iter().filter(move |step| step.time > from).map(|step| (step.time, step.at_least));
    std::iter::once((from, over as f64 / times.count() as f64)).chain(rest)
}

/// Rounds a share to seven digits. That is more than a chart can show, and takes half as many bytes in the page.
fn shortened(share: f64) -> f64 {
    format!("{share:.6e}").parse().unwrap_or(share)
}

fn curve(
    outcome: &Outcome,
    styles: &Styles,
    points: impl Iterator<Item = (f64, f64)>,
    shape: &str,
    hover: &str,
) -> Value {
    let style = styles.of(&outcome.scheduler);
    let (x, y): (Vec<f64>, Vec<f64>) = points.map(|(time, share)| (time, shortened(share))).unzip();
    json!({
        "name": in_chart(&label(outcome)), "x": x, "y": y, "mode": "lines+markers",
        "line": merged(style.line(), json!({"shape": shape, "simplify": false})),
        "marker": merged(style.marker(), json!({"maxdisplayed": 6, "size": 6})),
        "hovertemplate": format!("%{{fullData.name}}<br>{hover} %{{x:,.7~r}} slots<extra></extra>"),
    })
}

/// Adds two charts for each of JCT, CCT, FCT and packet latency, with the outcomes overlaid.
pub(super) fn add(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    page.paragraph(&format!(
        "The curves come from histograms of three significant digits, and leave out steps of less than \
         1/{STEPS} of a chart's height. Click a name in a legend to hide its curve, and drag to zoom."
    ));
    let styles = styles(outcomes);
    for metric in outcomes[0].metrics() {
        let things = metric.things;
        let cdf = |outcome: &&Outcome| {
            let steps = thinned((metric.of)(outcome), |over| over);
            let foot = steps.first().map(|step| (step.time, 0.0));
            let points = foot.into_iter().chain(steps.iter().map(|step| (step.time, step.at_most)));
            curve(outcome, &styles, points, "hv", "%{y:.4~%} take at most")
        };
        let tails_from =
            outcomes.iter().map(|outcome| (metric.of)(outcome).percentile(25.0)).fold(f64::MAX, f64::min);
        let tail = |outcome: &&Outcome| {
            let points = tail_points((metric.of)(outcome), tails_from);
            curve(outcome, &styles, points, "vh", "%{y:.4~g} take at least")
        };
        let x = log_time_axis(metric.label, workload);
        let mut add = |kind: &str, y: Axis, curves: Vec<Value>| {
            page.chart(
                Chart::new(&format!("{}: {kind}", metric.label), x.clone(), y, curves).wide_if_crowded(),
            );
        };
        let y = Axis::linear(&format!("Fraction of {things} ≤ x")).with(json!({"range": [0, 1.02]}));
        add("CDF", y, outcomes.iter().map(cdf).collect());
        add("tail", Axis::log(&format!("Fraction of {things} ≥ x")), outcomes.iter().map(tail).collect());
    }
}
