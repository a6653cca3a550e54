//! Speedups over a baseline: their distribution over coflows, and the speedup of each class's mean.

use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{label, styles};
use super::page::Page;
use super::style::{BLACK, merged};
use crate::Workload;
use crate::metrics::{Class, Outcome, Speedup};
use crate::report::figures::grouped;

/// A curve has about this many steps at most.
const STEPS: usize = 400;

/// Adds both charts, if one of `outcomes` is the baseline of the others.
pub(super) fn add(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    let is_baseline = |run: &&Outcome| run.account.baseline.as_ref() == Some(&run.scheduler);
    let (baseline, others): (Vec<&Outcome>, Vec<&Outcome>) = outcomes.iter().copied().partition(is_baseline);
    let ([baseline], [_, ..]) = (&baseline[..], &others[..]) else { return };
    let (styles, title) = (styles(outcomes), format!("Speedup over {}", baseline.scheduler));
    page.heading(&title);
    page.paragraph(
        "A speedup is the baseline's CCT divided by a scheduler's own, so above 1 the scheduler is faster.",
    );

    let curve = |run: &&Outcome| {
        let (mut each, style) = (Speedup::of_each_coflow(workload, run, baseline), styles.of(&run.scheduler));
        each.sort_unstable_by(f64::total_cmp);
        let steps = STEPS.min(each.len());
        let ranks = (0..=steps).map(|step| step * each.len() / steps);
        let (x, y): (Vec<f64>, Vec<f64>) =
            ranks.map(|rank| (each[rank.max(1) - 1], rank as f64 / each.len() as f64)).unzip();
        json!({
            "name": in_chart(&label(run)), "x": x, "y": y, "mode": "lines+markers",
            "line": merged(style.line(), json!({"shape": "hv", "simplify": false})),
            "marker": merged(style.marker(), json!({"maxdisplayed": 6, "size": 6})),
            "hovertemplate": "%{fullData.name}<br>%{y:.3~%} have a speedup of at most %{x:.3~r}<extra></extra>",
        })
    };
    let dotted = json!({"color": BLACK, "dash": "2px,2px", "width": 1});
    let y = Axis::linear("Fraction of coflows ≤ x").with(json!({"range": [0, 1.02]}));
    let even = json!({"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1, "line": dotted});
    let cdf =
        Chart::new("Speedup of each coflow: CDF", Axis::log(&title), y, others.iter().map(curve).collect());
    page.chart(cdf.with(json!({"shapes": [even]})).wide(true));

    let classes: Vec<Class> =
        Class::ALL.into_iter().filter(|&class| baseline.class(class).count > 0).collect();
    let bars = |run: &&Outcome| {
        let of_class = |&class: &Class| Some(baseline.class(class).mean? / run.class(class).mean?);
        let speedups: Value =
            classes.iter().map(of_class).chain([run.account.speedup.map(|all| all.of_mean)]).collect();
        json!({
            "type": "bar", "name": in_chart(&label(run)), "marker": styles.of(&run.scheduler).fill(),
            "x": (0..=classes.len()).collect::<Value>(), "y": speedups,
            "hovertemplate": "%{fullData.name}<br>%{y:.3~r}×<extra></extra>",
        })
    };
    let counted = |name: &str, count: u64| vec![name.to_owned(), format!("n = {}", grouped(count))];
    let labels = classes.iter().map(|&class| counted(class.name(), baseline.class(class).count));
    let x = Axis::categories("", labels.chain([counted("All", baseline.cct.count())]))
        .with(json!({"tickangle": 0}));
    let even = json!({"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1, "line": dotted});
    let chart = Chart::new(
        "Speedup by class",
        x,
        Axis::linear(&title).with_zero(),
        others.iter().map(bars).collect(),
    );
    page.chart(
        chart
            .with(json!({"barmode": "group", "bargap": 0.25, "bargroupgap": 0.08, "shapes": [even]}))
            .wide(true)
            .noted("Each bar is the baseline's mean CCT in that class, divided by the scheduler's."),
    );
}
