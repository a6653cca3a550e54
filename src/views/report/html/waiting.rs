//! The coflows that waited longest, and for whom.

use coswitch_fabric::CoflowId;
use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::labels::{coflow_name, label};
use super::page::Page;
use super::style::{BLUE, GREEN, GREY, ORANGE, PINK, SKY, VERMILION};
use crate::Workload;
use crate::metrics::Outcome;
use crate::report::figures::{figure, grouped, timed};
use crate::schedulers::Model;
use crate::waits::{self, Wait};

/// How many coflows a comparison lists for each scheduler.
const EACH_COMPARED: usize = 3;

/// A part of a wait: its name, its colour and its slots.
type Part = (&'static str, &'static str, fn(&Wait) -> u64);

const PARTS: [Part; 6] = [
    ("For others", VERMILION, |wait| wait.others),
    ("For itself", ORANGE, |wait| wait.own),
    ("Link full", PINK, |wait| wait.link),
    ("Circuit setup", SKY, |wait| wait.setup),
    ("Ports idle", GREY, |wait| wait.idle),
    ("Unreleased", GREEN, |wait| wait.unreleased),
];

/// One of the worst coflows of an outcome.
struct Case<'a> {
    outcome: &'a Outcome,
    coflow: CoflowId,
    cct: f64,
    bottleneck: f64,
    wait: Option<&'a Wait>,
}

fn cases<'a>(workload: &Workload, bottlenecks: &[f64], outcome: &'a Outcome, most: usize) -> Vec<Case<'a>> {
    let cct = |coflow| outcome.completion(coflow).unwrap_or(0.0) - outcome.release(workload, coflow);
    let case = |(place, coflow): (usize, CoflowId)| {
        let (bottleneck, wait) = (bottlenecks[coflow.index()], outcome.waits().get(place));
        Case { outcome, coflow, cct: cct(coflow), bottleneck, wait }
    };
    let worst = waits::worst(workload, bottlenecks, cct, most).into_iter().enumerate().map(case);
    worst.filter(|case| case.waiting() > 0.0).collect()
}

impl Case<'_> {
    fn waiting(&self) -> f64 {
        waits::waiting(self.cct, self.bottleneck)
    }

    fn row(&self, workload: &Workload, parts: &[Part]) -> Vec<String> {
        let holder = |&(holder, slots): &(CoflowId, u64)| {
            format!("{} ({})", coflow_name(workload, holder), grouped(slots))
        };
        let of_wait = |cell: &dyn Fn(&Wait) -> String| self.wait.map_or("–".into(), cell);
        let mut row = vec![
            label(self.outcome),
            coflow_name(workload, self.coflow),
            timed(self.cct, 5, workload.slot_seconds()),
            figure(self.bottleneck, 5),
            figure(self.waiting(), 5),
        ];
        row.extend(parts.iter().map(|(.., slots)| of_wait(&|wait| grouped(slots(wait)))));
        row.push(of_wait(&|wait| wait.holders.iter().map(holder).collect::<Vec<_>>().join(", ")));
        row
    }
}

/// Adds the worst cases of `outcomes`, which are complete: a table, and for one outcome a chart.
pub(super) fn add(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    let (bottlenecks, is_alone) = (workload.wait_floors(), outcomes.len() == 1);
    let most = if is_alone { waits::SHOWN } else { EACH_COMPARED };
    let cases: Vec<Case<'_>> =
        outcomes.iter().flat_map(|outcome| cases(workload, &bottlenecks, outcome, most)).collect();
    page.heading("Why coflows were slow");
    if cases.is_empty() {
        return page.paragraph("No coflow waited: each took only as long as its bottleneck.");
    }
    let mut text = "These coflows have the greatest weight × waiting. A coflow's bottleneck is its largest load on one \
         port, which no schedule can shorten; the rest of its CCT is waiting. Each slot of that is put down to the two \
         ports of the flow that finished last: they carried other coflows or its own packets, or were idle."
        .to_owned();
    if workload.demand().racks().is_some() {
        text += " Where they were idle and a link of that flow was full, the slot is put down to the link.";
    } else if workload.demand().reconfiguration() > 0 {
        text += " Where they were idle and a circuit was being set up at one of them, the slot is put down to that.";
    }
    if workload.has_rates() {
        text = "These coflows have the greatest weight × waiting. A coflow's bottleneck is its greatest packets ÷ rate on one \
            port or link; the rest of its CCT is waiting. Ports with rates are shared and not held, so that is not split by cause.".into();
    } else if outcomes.iter().any(|outcome| outcome.model == Model::Fluid) {
        text += " In the fluid model coflows share a port and none holds it; --model slots splits their waiting too.";
    }
    page.paragraph(&text);

    let is_used = |(.., slots): &Part| cases.iter().any(|case| case.wait.is_some_and(|wait| slots(wait) > 0));
    let parts: Vec<Part> = PARTS.into_iter().filter(is_used).collect();
    let header = ["Scheduler", "Coflow", "CCT", "Bottleneck", "Waiting"].into_iter();
    let header = header.chain(parts.iter().map(|part| part.0)).chain(["Its ports were held by (slots)"]);
    let rows = std::iter::once(header.map(String::from).collect())
        .chain(cases.iter().map(|case| case.row(workload, &parts)));
    let skipped = usize::from(is_alone);
    page.table(rows.map(|row: Vec<String>| row[skipped..].to_vec()), 2 - skipped);
    if is_alone {
        page.chart(chart(workload, &cases, &parts));
    }
}

/// A bar for each case, in the parts of its CCT.
fn chart(workload: &Workload, cases: &[Case<'_>], parts: &[Part]) -> Chart {
    let bars = |name: &str, colour: &str, slots: &dyn Fn(&Case<'_>) -> f64| {
        json!({
            "type": "bar", "orientation": "h", "name": name, "marker": {"color": colour}, "width": 0.7,
            "x": cases.iter().map(slots).collect::<Value>(), "y": (0..cases.len()).collect::<Value>(),
            "hovertemplate": "%{fullData.name}<br>%{x:,.7~r} slots<extra></extra>",
        })
    };
    let mut traces = vec![bars("Bottleneck", BLUE, &|case| case.bottleneck)];
    if cases.iter().all(|case| case.wait.is_some()) {
        let part =
            |&(name, colour, slots): &Part| bars(name, colour, &|case| case.wait.map_or(0, slots) as f64);
        traces.extend(parts.iter().map(part));
    } else {
        traces.push(bars("Waiting", VERMILION, &|case| case.waiting()));
    }
    let longest = cases.iter().map(|case| case.cct).fold(0.0, f64::max);
    let x = Axis::linear("CCT (slots)")
        .with(json!({"range": [0.0, longest * 1.02]}))
        .timed(workload.slot_seconds());
    let y = Axis::categories("Coflow", cases.iter().map(|case| vec![coflow_name(workload, case.coflow)]));
    Chart::new("The longest waits", x, y.reversed(), traces)
        .with(
            json!({"barmode": "stack", "height": 150 + 24 * cases.len(), "legend": {"traceorder": "normal"}}),
        )
        .legend_on_top()
        .wide(true)
}
