//! The pages' colours and markers, for figures that are drawn elsewhere.

use serde_json::{Value, json};

use super::style::Styles;

/// For each of the schedulers in one chart: its `line`, `marker` and `fill`, in the terms of plotly.js.
#[doc(hidden)]
pub fn looks(names: &[String]) -> Value {
    let styles = Styles::among(names.iter().map(String::as_str));
    let look = |name: &String| {
        let style = styles.of(name);
        json!({"line": style.line(), "marker": style.marker(), "fill": style.fill()})
    };
    names.iter().map(look).collect()
}
