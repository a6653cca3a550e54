//! The pages' colours, markers and labels, for the figures of the Python package. This is no part of the API.

use serde_json::{Value, json};

use super::style::Styles;
use crate::metrics::Measure;
pub use crate::report::markup::in_latex;

/// What the axis of a chart calls the measure `key`.
pub fn measure_label(key: &str, baseline: &str) -> String {
    let measure = Measure::of_either_kind().find(|measure| measure.key == key);
    measure.map_or_else(|| key.into(), |measure| measure.label(baseline))
}

/// For each of the schedulers in one chart: its `line`, `marker` and `fill`, in the terms of plotly.js.
pub fn looks(names: &[String]) -> Value {
    let styles = Styles::among(names.iter().map(String::as_str));
    let look = |name: &String| {
        let style = styles.of(name);
        json!({"line": style.line(), "marker": style.marker(), "fill": style.fill()})
    };
    names.iter().map(look).collect()
}
