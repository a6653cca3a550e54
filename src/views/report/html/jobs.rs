//! The job that took longest: its stages over time, and its critical path.

use std::collections::HashSet;

use coswitch_fabric::CoflowId;
use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{coflow_name, label, shortened};
use super::page::Page;
use super::style::{BLUE, GREY, VERMILION};
use crate::Workload;
use crate::metrics::Outcome;
use crate::report::figures::{figure, grouped, timed};
use crate::workload::JobId;
use crate::workload::Paths;

const LISTED: usize = 10;
const MOST_ROWS: usize = 2000;
/// Up to this many rows are labelled with their coflows' names.
const NAMED_ROWS: usize = 40;

/// Adds the jobs of `outcome`, which is complete, that have the greatest weight × JCT, and draws the first.
pub(super) fn add(page: &mut Page, workload: &Workload, outcome: &Outcome) {
    let Some((jobs, totals)) = workload.jobs().zip(outcome.jobs.as_ref()) else { return };
    let jct = |job: JobId| totals.completion(job).unwrap_or(0.0) - jobs.release(job).0 as f64;
    let cost = |job: &JobId| jobs.weights()[job.index()] * jct(*job);
    let mut worst: Vec<JobId> = jobs.ids().collect();
    worst.sort_by(|a, b| cost(b).total_cmp(&cost(a)));
    worst.truncate(LISTED);

    let (paths, slot) = (Paths::of(workload), workload.slot_seconds());
    let members = |job: JobId| workload.demand().coflows().filter(move |&coflow| jobs.of(coflow) == job);
    let row = |&job: &JobId| {
        let soonest = members(job).map(|coflow| paths.completions[coflow.index()]).fold(0.0, f64::max);
        let (release, shortest) = (jobs.release(job).0, soonest - jobs.release(job).0 as f64);
        let (coflows, slowdown) = (grouped(members(job).count() as u64), figure(jct(job) / shortest, 3));
        vec![
            shortened(jobs.name(job)),
            coflows,
            grouped(release),
            timed(jct(job), 5, slot),
            figure(shortest, 5),
            slowdown,
        ]
    };
    page.heading("Jobs");
    page.paragraph(&format!(
        "Under {} these jobs have the greatest weight × JCT. A job's shortest possible JCT is its longest chain of \
         stages, with each taking only its delay and its bottleneck.",
        label(outcome)
    ));
    let header =
        ["Job", "Coflows", "Release", "JCT", "Shortest possible", "Slowdown"].map(String::from).to_vec();
    page.table(std::iter::once(header).chain(worst.iter().map(row)), 1);
    let job = worst[0];
    let (start, title) =
        (jobs.release(job).0 as f64, format!("The stages of job {}", shortened(jobs.name(job))));
    let x = Axis::linear("Time (slots)").with(json!({"range": [start, start + 1.01 * jct(job)]})).timed(slot);
    page.chart(chart(
        (&title, x),
        workload,
        outcome,
        members(job).collect(),
        outcome.critical_path(workload, job),
    ));
}

fn chart(
    (title, x): (&str, Axis),
    workload: &Workload,
    outcome: &Outcome,
    mut coflows: Vec<CoflowId>,
    path: Vec<CoflowId>,
) -> Chart {
    coflows.sort_by_cached_key(|&coflow| outcome.release(workload, coflow).to_bits());
    let (every, named) = (coflows.len().div_ceil(MOST_ROWS), coflows.len() <= NAMED_ROWS);
    let critical: HashSet<CoflowId> = path.into_iter().collect();
    let mut lines: [[Vec<Value>; 3]; 4] = Default::default();
    // A null point breaks the trace between one line and the next.
    let mut draw = |kind: usize, times: [f64; 2], rows: [usize; 2], hover: &str| {
        let [x, y, text] = &mut lines[kind];
        x.extend([times[0].into(), times[1].into(), Value::Null]);
        y.extend([rows[0].into(), rows[1].into(), Value::Null]);
        text.extend([hover.into(), hover.into(), Value::Null]);
    };
    let mut before = None;
    for (row, &coflow) in coflows.iter().enumerate().step_by(every) {
        let (release, completion) =
            (outcome.release(workload, coflow), outcome.completion(coflow).unwrap_or(0.0));
        let (delay, parents) = (workload.delay(coflow.into()) as f64, workload.parents(coflow.into()));
        let names: Vec<String> =
            parents.iter().take(4).map(|&parent| shortened(&workload.stage_name(parent))).collect();
        let hover = format!(
            "{}<br>after {}{}<br>delay {}, release {}, completion {}",
            in_chart(&coflow_name(workload, coflow)),
            if names.is_empty() { "nothing".into() } else { in_chart(&names.join(", ")) },
            if parents.len() > names.len() { ", …" } else { "" },
            figure(delay, 7),
            figure(release, 7),
            figure(completion, 7),
        );
        if delay > 0.0 {
            draw(2, [release - delay, release], [row; 2], &hover);
        }
        draw(usize::from(!critical.contains(&coflow)), [release, completion], [row; 2], &hover);
        if critical.contains(&coflow)
            && let Some((time, from)) = before.replace((completion, row))
        {
            draw(3, [time, release - delay], [from, row], "");
        }
    }
    let width = (300.0 / coflows.len() as f64).clamp(2.5, 12.0);
    let kinds = [
        ("On the critical path", VERMILION, width),
        ("Other stages", BLUE, width),
        ("Computing", GREY, width),
        ("", VERMILION, 1.0),
    ];
    let traces = kinds.into_iter().zip(lines).filter(|(_, [x, ..])| !x.is_empty()).map(
        |((name, colour, width), [x, y, text])| {
            json!({
                "name": name, "showlegend": !name.is_empty(), "x": x, "y": y, "hovertext": text,
                "hoverinfo": if name.is_empty() { "skip" } else { "text" }, "mode": "lines+markers",
                "line": {"color": colour, "width": width, "simplify": false},
                "marker": {"symbol": "line-ns", "size": 0.7 * width, "line": {"color": colour, "width": 1.5}},
            })
        },
    );
    let y = if named {
        Axis::categories("Coflow", coflows.iter().map(|&coflow| vec![coflow_name(workload, coflow)]))
    } else {
        let count = coflows.len() as f64;
        Axis::linear("Coflow, in order of release").with(json!({"range": [-0.02 * count, 1.02 * count]}))
    };
    let chart = Chart::new(title, x, y.reversed(), traces.collect())
        .with(json!({"height": (170 + 22 * coflows.len()).min(if named { 900 } else { 480 })}))
        .legend_on_top()
        .wide(true)
        .noted(
            "Each bar runs from a coflow's release to its completion. The critical path leads back from the last \
             completion through the parent that each stage waited for longest.",
        );
    if every == 1 {
        chart
    } else {
        chart.noted(&format!("One in every {} coflows is drawn.", grouped(every as u64)))
    }
}
