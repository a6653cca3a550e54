//! Bars and curves of means, with error bars.

use serde_json::{Value, json};

use super::axis::Axis;
use super::chart::Chart;
use super::escape::in_chart;
use super::style::{BLACK, Styles, label, merged};
use crate::report::figures::figure;
use crate::schedulers::Model;

/// A value at `x`, with the half-width of its error bar if it has one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point<X> {
    pub(crate) x: X,
    pub(crate) y: f64,
    pub(crate) error: Option<f64>,
}

/// The points of one scheduler.
#[derive(Clone, Debug)]
pub(crate) struct Series<X> {
    pub(crate) scheduler: String,
    pub(crate) model: Model,
    pub(crate) points: Vec<Point<X>>,
}

fn styles<X>(series: &[Series<X>]) -> Styles {
    Styles::among(series.iter().map(|one| one.scheduler.as_str()))
}

/// What bars and curves share. `locate` gives a point's place on the x axis, and that in words.
pub(super) fn trace<X>(
    series: &Series<X>,
    error_colour: &str,
    locate: impl Fn(&X) -> (f64, String),
) -> Value {
    let (points, name) = (series.points.iter(), in_chart(&label(&series.scheduler, series.model)));
    let hover = |point: &Point<X>| {
        let error = point.error.map(|error| format!(" ± {}", figure(error, 2))).unwrap_or_default();
        format!("{name}<br>{}: {}{error}", in_chart(&locate(&point.x).1), figure(point.y, 5))
    };
    json!({
        "name": name,
        "x": points.clone().map(|point| locate(&point.x).0).collect::<Value>(),
        "y": points.clone().map(|point| point.y).collect::<Value>(),
        "error_y": {
            "array": points.clone().map(|point| point.error).collect::<Value>(),
            "color": error_colour, "thickness": 1, "width": 3,
        },
        "hovertext": points.map(hover).collect::<Value>(), "hoverinfo": "text",
    })
}

impl Chart {
    /// A group of bars for each distinct `x`, in order of appearance, with a bar from each series.
    pub(crate) fn bars(title: &str, x_title: &str, y: Axis, series: &[Series<String>]) -> Chart {
        let mut groups: Vec<&String> = Vec::new();
        for point in series.iter().flat_map(|one| &one.points) {
            if !groups.contains(&&point.x) {
                groups.push(&point.x);
            }
        }
        let locate = |x: &String| (groups.iter().take_while(|&&group| group != x).count() as f64, x.clone());
        let styles = styles(series);
        let bars = series.iter().map(|one| {
            let style = styles.of(&one.scheduler);
            merged(trace(one, BLACK, locate), json!({"type": "bar", "marker": style.fill()}))
        });
        let labels = groups.iter().map(|group| group.split(", ").map(String::from).collect());
        Chart::new(title, Axis::categories(x_title, labels), y, bars.collect())
            .with(json!({"barmode": "group", "bargap": 0.25, "bargroupgap": 0.08}))
            .wide(groups.len() > 4 || groups.len() * series.len() > 32)
    }

    /// A line through the points of each series, in the order given.
    pub(crate) fn curves(title: &str, x: Axis, y: Axis, series: &[Series<f64>]) -> Chart {
        let styles = styles(series);
        let curves = series.iter().map(|one| {
            let style = styles.of(&one.scheduler);
            let look = json!({"mode": "lines+markers", "line": style.line(), "marker": style.marker()});
            merged(trace(one, style.colour(), |&x| (x, figure(x, 5))), look)
        });
        Chart::new(title, x, y, curves.collect()).wide_if_crowded()
    }
}
