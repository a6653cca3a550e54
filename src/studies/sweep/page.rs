//! A summary as a page of charts: one for each measure and each point of all axes but the last,
//! which runs along the bottom.

use std::io::{self, Write};

use super::{Group, Summary};
use crate::metrics::Measure;
use crate::report::html::{Axis, Chart, Page, Point, Series};
use crate::report::{Provenance, Shown};

/// With more charts or rows than these a browser is slow, and the CSV serves better.
const MAX_CHARTS_A_MEASURE: usize = 24;
const MAX_ROWS: usize = 5000;
/// A numeric axis is drawn as curves if it has at least this many values, and as bars otherwise.
const CURVE_VALUES: usize = 3;
/// Positive values get a log axis if the greatest is this many times the least.
const LOG_SPAN: f64 = 50.0;

impl Summary {
    /// Writes one HTML file that works offline, with the table and its charts.
    pub fn write_html(&self, out: impl Write, provenance: &Provenance) -> io::Result<()> {
        self.page(provenance).write(out)
    }

    pub(crate) fn page(&self, provenance: &Provenance) -> Page {
        let mut page = Page::new(&format!("Sweep of {}", self.scenario), provenance);
        let stop = if self.description.is_empty() { "" } else { ". " };
        let description = self.description.trim_end_matches('.');
        page.paragraph(&format!("{description}{stop}The cells were run by coswitch {}.", self.coswitch));

        let outer = self.axes.len().saturating_sub(1);
        let panels: Vec<&[Group]> =
            self.groups.chunk_by(|a, b| a.point[..outer] == b.point[..outer]).collect();
        for &measure in &self.shown {
            // If each measure has only one chart, there are no headings, so that the charts stand side by side.
            if panels.len() > 1 {
                page.heading(&self.label(measure));
            }
            for panel in panels.iter().take(MAX_CHARTS_A_MEASURE) {
                let fixed = self.axes.iter().zip(&panel[0].point[..outer]);
                let fixed: String = fixed.map(|(axis, value)| format!(", {axis} = {value}")).collect();
                page.chart(
                    self.chart(&format!("{}{fixed}", self.label(measure)), panel, measure)
                        .noted(&self.basis())
                        .noted(&unstable(panel, measure)),
                );
            }
            if panels.len() > MAX_CHARTS_A_MEASURE {
                page.paragraph(&format!(
                    "These are the first {MAX_CHARTS_A_MEASURE} of {} charts.",
                    panels.len()
                ));
            }
        }

        page.heading("Means");
        let Shown { rows, labels } = self.shown();
        page.table(rows.into_iter().take(1 + MAX_ROWS), labels);
        if self.groups.len() > MAX_ROWS {
            page.paragraph(&format!("These are the first {MAX_ROWS} rows; summary.csv has all."));
        }
        page.paragraph(&self.notes().join(" "));
        page
    }

    fn chart(&self, title: &str, panel: &[Group], measure: &Measure) -> Chart {
        let (x_title, y_title) = (self.axes.last().map_or("", |axis| with_unit(axis)), self.label(measure));
        let number = |group: &Group| group.point.last()?.parse::<f64>().ok();
        let values = panel.chunk_by(|a, b| a.point == b.point).count();
        let slot = panel[0].slot_seconds;
        let is_timed = self.is_timed(measure) && panel.iter().all(|group| group.slot_seconds == slot);
        let timed = |axis: Axis| if is_timed { axis.timed(slot) } else { axis };
        if values < CURVE_VALUES || panel.iter().any(|group| number(group).is_none()) {
            let name = |group: &Group| Some(group.point.last().unwrap_or(&self.scenario).clone());
            return Chart::bars(
                title,
                x_title,
                timed(Axis::linear(&y_title).with_zero()),
                &series(panel, measure, name),
            );
        }
        let mut curves = series(panel, measure, number);
        curves.iter_mut().for_each(|curve| curve.points.sort_by(|a, b| a.x.total_cmp(&b.x)));
        let points = || curves.iter().flat_map(|curve| &curve.points);
        let x = fitting(x_title, points().map(|point| point.x));
        let y = fitting(&y_title, points().map(|point| point.y - point.error.unwrap_or(0.0)));
        Chart::curves(title, x, timed(y), &curves)
    }

    /// The seeds in a few words: `0 to 99`, or a list.
    pub(crate) fn seeds_in_words(&self) -> String {
        let is_range = self.seeds.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1));
        match self.seeds[..] {
            [first, _, .., last] if is_range => format!("{first} to {last}"),
            _ => self.seeds.iter().map(u64::to_string).collect::<Vec<_>>().join(", "),
        }
    }
}

/// Names the points of `panel` that lack `measure` for being unstable.
fn unstable(panel: &[Group], measure: &Measure) -> String {
    let lacking = panel.iter().filter(|group| group.is_unstable() && group.get(&measure.key).is_none());
    let name = |group: &Group| {
        group.point.last().map_or(group.scheduler.clone(), |value| format!("{} at {value}", group.scheduler))
    };
    let names: Vec<String> = lacking.map(name).collect();
    if names.is_empty() { String::new() } else { format!("Unstable, and so left out: {}.", names.join(", ")) }
}

fn with_unit(axis: &str) -> &str {
    match axis {
        "load" => "load (packets per input per slot)",
        "period" => "period (slots)",
        "packet_size" => "packet_size (bytes)",
        other => other,
    }
}

fn fitting(title: &str, values: impl Iterator<Item = f64>) -> Axis {
    let (least, most) =
        values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
    if least > 0.0 && most >= LOG_SPAN * least { Axis::log(title) } else { Axis::linear(title) }
}

/// A series for each scheduler.
fn series<X>(panel: &[Group], measure: &Measure, x: impl Fn(&Group) -> Option<X>) -> Vec<Series<X>> {
    let point = |group: &Group| {
        let estimate = group.get(&measure.key)?;
        Some(Point { x: x(group)?, y: estimate.mean, error: estimate.ci95 })
    };
    let of_scheduler = |Group { scheduler, model, .. }: &Group| Series {
        scheduler: scheduler.clone(),
        model: *model,
        points: panel.iter().filter(|group| group.scheduler == *scheduler).filter_map(point).collect(),
    };
    panel.iter().take_while(|group| group.point == panel[0].point).map(of_scheduler).collect()
}
