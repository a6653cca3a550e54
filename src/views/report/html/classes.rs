//! Charts of CCT by [class](Class) of coflow.

use coswitch_fabric::CoflowId;
use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::labels::{label, log_time_axis, styles};
use super::page::Page;
use super::style::{Style, merged};
use crate::Workload;
use crate::metrics::{Class, Outcome, nearest_rank};
use crate::report::figures::grouped;

/// The classes that a workload has coflows of.
pub(super) struct Classes<'a> {
    workload: &'a Workload,
    members: Vec<(Class, Vec<CoflowId>)>,
}

impl<'a> Classes<'a> {
    pub(super) fn of(workload: &'a Workload) -> Self {
        let mut members = Class::ALL.map(|class| (class, Vec::new())).to_vec();
        workload.demand().coflows().for_each(|id| members[Class::of(workload, id) as usize].1.push(id));
        members.retain(|(_, coflows)| !coflows.is_empty());
        Classes { workload, members }
    }

    fn chart(&self, title: &str, y_title: &str, traces: Vec<Value>) -> Chart {
        let labels = self.members.iter().map(|(class, coflows)| {
            let count = format!("n = {}", grouped(coflows.len() as u64));
            class.name().split(' ').map(String::from).chain([count]).collect()
        });
        let x = Axis::categories("", labels).with(json!({"tickangle": 0, "ticks": ""}));
        Chart::new(title, x, log_time_axis(y_title, self.workload), traces).noted(&format!(
            "A coflow is short if its longest flow, in whole packets, is under {} MB, \
             and narrow if it has at most {} flows.",
            Class::SHORT_BYTES >> 20,
            Class::NARROW_FLOWS
        ))
    }

    /// A box for each class, under an outcome in which every coflow completed.
    pub(super) fn boxes(&self, outcome: &Outcome) -> Chart {
        let of_class = |(_, coflows): &(Class, Vec<CoflowId>)| {
            let mut times: Vec<f64> =
                coflows.iter().filter_map(|&id| outcome.cct_of(self.workload, id)).collect();
            [0, 25, 50, 75, 100].map(|percent| nearest_rank(&mut times, percent))
        };
        let quartiles: Vec<[Option<f64>; 5]> = self.members.iter().map(of_class).collect();
        let [least, q1, median, q3, most]: [Vec<_>; 5] =
            std::array::from_fn(|at| quartiles.iter().map(|row| row[at]).collect());
        let mean: Vec<_> = self.members.iter().map(|&(class, _)| outcome.class(class).mean).collect();
        let boxes = json!({
            "type": "box", "name": in_chart(&label(outcome)), "x": (0..mean.len()).collect::<Value>(),
            "lowerfence": least, "q1": q1, "median": median, "q3": q3, "upperfence": most, "mean": mean,
            "line": {"color": Style::of(&outcome.scheduler).colour(), "width": 1.5}, "width": 0.45,
            "hoverinfo": "y", "yhoverformat": ",.6~r",
        });
        self.chart("CCT by class", "CCT", vec![boxes])
            .with(json!({"showlegend": false}))
            .noted("Boxes span the quartiles and whiskers the extremes; the dashed line is the mean.")
    }

    /// Adds charts of the mean and of the 95th percentile, with a dot for each class and outcome.
    pub(super) fn add_dots(&self, page: &mut Page, outcomes: &[&Outcome]) {
        let summary = |outcome: &&Outcome| {
            let times = self.members.iter().map(|&(class, _)| outcome.class(class));
            let (means, tails): (Vec<_>, Vec<_>) = times.map(|times| (times.mean, times.p95)).unzip();
            [means, tails]
        };
        let summaries: Vec<[Vec<Option<f64>>; 2]> = outcomes.iter().map(summary).collect();
        let styles = styles(outcomes);
        let borders: Vec<Value> = (1..self.members.len())
            .map(|place| place as f64 - 0.5)
            .map(|x| json!({"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": {"color": "#bbb", "width": 1}}))
            .collect();
        for (column, name) in ["Mean CCT", "p95 CCT"].into_iter().enumerate() {
            let dots = outcomes.iter().zip(&summaries).enumerate().map(|(place, (outcome, summary))| {
                let shift = 0.84 * ((place as f64 + 0.5) / outcomes.len() as f64 - 0.5);
                json!({
                    "name": in_chart(&label(outcome)), "mode": "markers", "y": summary[column],
                    "x": (0..self.members.len()).map(|class| class as f64 + shift).collect::<Value>(),
                    "marker": merged(styles.of(&outcome.scheduler).marker(), json!({"size": 8})),
                    "hovertemplate": "%{fullData.name}<br>%{y:,.6~r} slots<extra></extra>",
                })
            });
            let chart = self.chart(&format!("{name} by class"), name, dots.collect());
            page.chart(chart.with(json!({"shapes": borders})).wide_if_crowded());
        }
    }
}
