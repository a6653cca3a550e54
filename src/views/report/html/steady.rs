//! The page of `steady`: latency and throughput against load, and the latencies' distributions.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::distributions::tail_points;
use super::escape::in_chart;
use super::page::{Page, Provenance};
use super::series::{Point, Series, trace};
use super::style::{BLACK, Styles, merged};
use crate::report::figures::figure;
use crate::report::steady::{notes, rows, setting};
use crate::schedulers::Model;
use crate::steady::{Measurement, Study};

/// The output-queued switch, which the charts draw as the reference for the other schedulers.
pub(crate) const YARDSTICK: &str = "oq";
/// Distributions are drawn at this many loads at most.
const MOST_LOADS: usize = 4;

const LOAD: &str = "Load (packets per port per slot)";
const LATENCY: &str = "Packet latency (slots)";

/// Writes the results of [`steady::compare`](crate::steady::compare) as one HTML file that works
/// offline. `oq`, if it is among them, is drawn as the reference line.
pub fn write_html_steady(
    out: impl Write,
    study: &Study,
    runs: &[Measurement],
    provenance: &Provenance,
) -> io::Result<()> {
    steady_page(study, runs, provenance).write(out)
}

pub(crate) fn steady_page(study: &Study, runs: &[Measurement], provenance: &Provenance) -> Page {
    let mut page = Page::new("The switch in steady state", provenance);
    page.paragraph(&format!("{}. Every matching was checked.", setting(study)));
    let curves = Curves::of(runs);
    page.heading("Against load");
    let mean = |run: &Measurement| Some((run.settled_latency()?.mean(), run.ci95));
    page.chart(
        curves.latency("Mean latency", mean).noted("Bars are 95% confidence intervals, by batch means."),
    );
    page.chart(curves.throughput());
    page.chart(curves.latency("p99 latency", |run| Some((run.settled_latency()?.percentile(99.0), None))));
    if runs.iter().any(|run| run.dropped > 0) {
        let loss = curves.lines(|run| (run.dropped > 0).then_some((run.loss, None)));
        page.chart(
            curves
                .chart("Loss", Axis::log("Fraction of packets dropped"), loss)
                .noted("Runs that dropped nothing are left out."),
        );
    }

    let mut loads: Vec<f64> =
        runs.iter().filter(|run| run.settled_latency().is_some()).map(|run| run.load).collect();
    loads.sort_by(f64::total_cmp);
    loads.dedup();
    if !loads.is_empty() {
        page.heading("Latency histograms");
    }
    if loads.len() > MOST_LOADS {
        page.paragraph(&format!(
            "These are {MOST_LOADS} of the {} loads at which some scheduler is stable.",
            loads.len()
        ));
        loads = (1..=MOST_LOADS).map(|nth| loads[nth * loads.len() / MOST_LOADS - 1]).collect();
    }
    loads.into_iter().flat_map(|load| curves.distributions(load)).for_each(|chart| page.chart(chart));

    page.heading("Figures");
    page.table(rows(study, runs), 2);
    page.paragraph(&notes(runs).join(" "));
    page
}

/// Each scheduler's runs, by rising load.
struct Curves<'a> {
    runs: Vec<Vec<&'a Measurement>>,
    styles: Styles,
}

impl<'a> Curves<'a> {
    fn of(runs: &'a [Measurement]) -> Self {
        let styles = Styles::among(runs.iter().map(|run| run.scheduler.as_str()));
        let of_one = runs.chunk_by(|a, b| a.scheduler == b.scheduler);
        let mut runs: Vec<Vec<_>> = of_one.map(|runs| runs.iter().collect()).collect();
        runs.iter_mut().for_each(|runs| runs.sort_by(|a, b| a.load.total_cmp(&b.load)));
        Curves { runs, styles }
    }

    /// How a scheduler's curve looks. With few schedulers, only the yardstick is dashed. No marker then
    /// resembles a cross, since a cross marks an unstable run.
    fn look(&self, scheduler: &str) -> Value {
        const SYMBOLS: [&str; 9] = [
            "circle",
            "square",
            "diamond",
            "triangle-up",
            "triangle-down",
            "pentagon",
            "star",
            "triangle-left",
            "triangle-right",
        ];
        let style = self.styles.of(scheduler);
        let (mut line, mut marker) = (style.line(), style.marker());
        if self.runs.len() <= SYMBOLS.len() {
            line["dash"] = "solid".into();
            marker["symbol"] =
                SYMBOLS[self.runs.iter().take_while(|runs| runs[0].scheduler != scheduler).count()].into();
        }
        if scheduler == YARDSTICK {
            line = json!({"color": BLACK, "dash": "6px,3px", "width": 2});
        }
        let name = in_chart(scheduler);
        json!({"name": name, "legendgroup": name, "mode": "lines+markers", "line": line, "marker": marker})
    }

    /// A line for each scheduler, through the runs that have a `value`, which comes with its error.
    fn lines(&self, value: impl Fn(&Measurement) -> Option<(f64, Option<f64>)>) -> Vec<Value> {
        let line = |runs: &Vec<&Measurement>| {
            let point = |run: &&Measurement| value(run).map(|(y, error)| Point { x: run.load, y, error });
            let (scheduler, points) = (&runs[0].scheduler, runs.iter().filter_map(point).collect());
            let series = Series { scheduler: scheduler.clone(), model: Model::Slots, points };
            merged(
                trace(&series, self.styles.of(scheduler).colour(), |&load| (load, format!("load {load}"))),
                self.look(scheduler),
            )
        };
        self.runs.iter().map(line).collect()
    }

    fn chart(&self, title: &str, y: Axis, traces: Vec<Value>) -> Chart {
        Chart::new(title, Axis::linear(LOAD), y, traces)
            .with(json!({"height": 420}))
            .wide(self.runs.len() > 10)
    }

    /// A cross for each unstable run of each scheduler that has one, at the height that `y` gives it.
    fn crosses(&self, y: impl Fn(&Measurement) -> Value) -> Vec<Value> {
        let crosses = |runs: &Vec<&Measurement>| {
            let unstable: Vec<&Measurement> =
                runs.iter().copied().filter(|run| run.stable == Some(false)).collect();
            let (name, style) = (in_chart(&unstable.first()?.scheduler), self.styles.of(&runs[0].scheduler));
            let hover = |run: &&Measurement| {
                format!(
                    "{name}<br>load {}: unstable, with throughput {}",
                    run.load,
                    figure(run.throughput.unwrap_or(0.0), 4)
                )
            };
            Some(json!({
                "name": format!("{name}, unstable"), "legendgroup": name, "showlegend": false, "mode": "markers",
                "x": unstable.iter().map(|run| run.load).collect::<Value>(), "y": unstable.iter().map(|run| y(run)).collect::<Value>(),
                "marker": {"symbol": "x-thin", "size": 9, "line": {"color": style.colour(), "width": 2}},
                "hovertext": unstable.iter().map(hover).collect::<Value>(), "hoverinfo": "text",
            }))
        };
        self.runs.iter().filter_map(crosses).collect()
    }

    /// Unstable runs have no latency, and stand in a strip above the axis: a row for each scheduler.
    fn latency(&self, title: &str, value: impl Fn(&Measurement) -> Option<(f64, Option<f64>)>) -> Chart {
        let crosses = self.crosses(|run| in_chart(&run.scheduler).into());
        let (rows, mut y) = (crosses.len() as f64, Axis::log(&format!("{title} (slots)")));
        let strip = 15.0 * rows + 6.0;
        let edge = 336.0 / (336.0 + strip);
        if !crosses.is_empty() {
            y = y.with(json!({"domain": [0, edge - 0.015]}));
        }
        let crosses = crosses.into_iter().map(|crosses| merged(crosses, json!({"yaxis": "y2"})));
        let chart = self.chart(title, y, self.lines(value).into_iter().chain(crosses).collect());
        if rows == 0.0 {
            return chart;
        }
        let band = json!({"type": "rect", "xref": "paper", "yref": "paper", "x0": 0, "x1": 1, "y0": edge, "y1": 1, "layer": "below", "fillcolor": "#f2f2f2", "line": {"width": 0}});
        let title = json!({"text": "× unstable", "xref": "paper", "yref": "paper", "x": 0, "y": 1, "yanchor": "bottom", "xanchor": "left", "showarrow": false, "font": {"size": 12}});
        let axis = json!({"type": "category", "domain": [edge, 1], "range": [rows - 0.3, -0.7], "dtick": 1, "showgrid": false, "fixedrange": true, "automargin": true, "tickfont": {"size": 11}});
        chart
            .with(json!({"height": 420.0 + strip, "yaxis2": axis, "shapes": [band], "annotations": [title]}))
            .noted(
                "An unstable run's latency depends on its length, so it is only marked, in the grey strip.",
            )
    }

    fn throughput(&self) -> Chart {
        let mut traces = self.lines(|run| Some((run.throughput?, None)));
        for (trace, runs) in traces.iter_mut().zip(&self.runs) {
            let runs = runs.iter().filter(|run| run.throughput.is_some());
            trace["marker"]["opacity"] = runs.map(|run| u8::from(run.stable != Some(false))).collect();
        }
        traces.extend(self.crosses(|run| run.throughput.into()));
        let y = Axis::linear("Throughput (packets per port per slot)").with(json!({"rangemode": "tozero"}));
        self.chart("Throughput", y, traces).noted("A cross is an unstable run.")
    }

    /// The histogram and the tail of each run that is stable at `load`.
    fn distributions(&self, load: f64) -> [Chart; 2] {
        let (mut histograms, mut tails, mut unstable) = (Vec::new(), Vec::new(), Vec::new());
        for run in self.runs.iter().flatten().filter(|run| run.load == load) {
            unstable.extend((run.stable == Some(false)).then_some(run.scheduler.as_str()));
            let Some(times) = run.settled_latency() else { continue };
            let mut shares = vec![0.0; (times.max() as u64).ilog2() as usize + 1];
            times.buckets().for_each(|(time, count)| {
                shares[(time as u64).ilog2() as usize] += count as f64 / times.count() as f64
            });
            let ranges: Value = (0..shares.len()).map(|bin| range(1 << bin)).collect();
            // The last step needs its far end.
            let (edges, heights) = (
                (0..=shares.len()).map(|bin| 1_u64 << bin).collect::<Value>(),
                [&shares[..], &[0.0]].concat(),
            );
            let hover = "%{fullData.name}<br>%{y:.3~%} take %{text} slots<extra></extra>";
            let steps = json!({"x": edges, "y": heights, "text": ranges, "mode": "lines", "line": {"shape": "hv"}, "hovertemplate": hover});
            histograms.push(merged(self.look(&run.scheduler), steps));
            let (x, y): (Vec<f64>, Vec<f64>) = tail_points(times, 1.0).unzip();
            let hover = "%{fullData.name}<br>%{y:.4~g} take at least %{x:,.7~r} slots<extra></extra>";
            let steps = json!({"x": x, "y": y, "line": {"shape": "vh"}, "marker": {"maxdisplayed": 6, "size": 6}, "hovertemplate": hover});
            tails.push(merged(self.look(&run.scheduler), steps));
        }
        let note = if unstable.is_empty() {
            String::new()
        } else {
            format!("Unstable, and so left out: {}.", unstable.join(", "))
        };
        let chart = |kind: &str, y: Axis, traces| {
            Chart::new(&format!("Load {load}: {kind}"), Axis::log(LATENCY), y, traces)
                .noted(&note)
                .wide_if_crowded()
        };
        [
            chart(
                "histogram",
                Axis::linear("Fraction of packets, by doubling").with(json!({"rangemode": "tozero"})),
                histograms,
            ),
            chart("tail", Axis::log("Fraction of packets ≥ x"), tails),
        ]
    }
}

/// The times from `first` to just under twice that.
fn range(first: u64) -> String {
    if first == 1 { "1".into() } else { format!("{first} to {}", 2 * first - 1) }
}
