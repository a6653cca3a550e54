//! One chart, as the JSON that plotly.js draws.

use serde_json::{Value, json};

use super::axis::Axis;
use super::style::{BLACK, merged};

/// A chart for a [`Page`](super::Page).
pub(crate) struct Chart {
    pub(super) title: String,
    pub(super) note: String,
    wide: bool,
    axes: [Axis; 2],
    traces: Vec<Value>,
    layout: Value,
}

impl Chart {
    /// A chart of plotly's `traces`, in which all text must have been [escaped](super::escape::in_chart).
    pub(super) fn new(title: &str, x: Axis, y: Axis, traces: Vec<Value>) -> Chart {
        let layout = json!({
            "font": {"family": "Helvetica, Arial, sans-serif", "size": 13, "color": BLACK},
            "paper_bgcolor": "white", "plot_bgcolor": "white", "hovermode": "closest",
            "margin": {"l": 64, "r": 16, "t": 32, "b": 52},
            "height": (100 + 20 * traces.len()).clamp(340, 560),
            "showlegend": true, "legend": {"font": {"size": 12}, "tracegroupgap": 0},
        });
        Chart { title: title.into(), note: String::new(), wide: false, axes: [x, y], traces, layout }
    }

    /// Adds a sentence to the small print under the chart.
    #[must_use]
    pub(crate) fn noted(self, note: &str) -> Chart {
        Chart { note: format!("{} {note}", self.note).trim().into(), ..self }
    }

    /// Gives it the whole width of the page if `wide`.
    #[must_use]
    pub(super) fn wide(self, wide: bool) -> Chart {
        Chart { wide, ..self }
    }

    #[must_use]
    pub(super) fn wide_if_crowded(self) -> Chart {
        let crowded = self.traces.len() > 10;
        self.wide(crowded)
    }

    pub(super) fn is_wide(&self) -> bool {
        self.wide
    }

    /// The same, with some of plotly's settings for a layout.
    #[must_use]
    pub(super) fn with(self, settings: Value) -> Chart {
        Chart { layout: merged(self.layout, settings), ..self }
    }

    /// Puts the legend in a row over the plot.
    #[must_use]
    pub(super) fn legend_on_top(self) -> Chart {
        let legend = json!({"orientation": "h", "x": 0, "yref": "container", "y": 1, "yanchor": "top", "bgcolor": "rgba(0,0,0,0)"});
        self.with(json!({"legend": legend}))
    }

    /// Its `data` and `layout` for plotly, and the `name` of the file that it saves to.
    pub(super) fn into_figure(mut self) -> Value {
        let values = |keys: &'static [&str]| {
            let arrays = self.traces.iter().flat_map(move |trace| keys.iter().map(move |key| &trace[key]));
            arrays.filter_map(Value::as_array).flatten().filter_map(Value::as_f64)
        };
        let [x, y] = self.axes;
        let ((x, above), (y, beside)) =
            (x.fitted(values(&["x"])), y.fitted(values(&["y", "lowerfence", "upperfence"])));
        let title = self.title.to_lowercase();
        let words: Vec<&str> =
            title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let mut layout = merged(self.layout, json!({"xaxis": x, "yaxis": y}));
        if above.is_some() {
            // Room for the scale, under the buttons that zoom.
            layout["margin"]["t"] = 48.into();
        }
        if beside.is_some() && layout["legend"]["orientation"] != "h" {
            layout = merged(layout, json!({"legend": {"xref": "container", "x": 1, "xanchor": "right"}}));
        }
        for (scale, axis, side) in [(above, "x", "top"), (beside, "y", "right")] {
            let Some(scale) = scale else { continue };
            layout[format!("{axis}axis2")] =
                merged(scale, json!({"overlaying": axis, "matches": axis, "side": side}));
            // Plotly draws no axis that is without a trace.
            self.traces.push(json!({
                format!("{axis}axis"): format!("{axis}2"), "x": [null], "y": [null], "showlegend": false, "hoverinfo": "skip",
            }));
        }
        json!({"name": words.join("-"), "data": self.traces, "layout": layout})
    }
}
