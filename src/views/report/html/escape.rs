//! Keeps text as text, in the page and in its charts.

use crate::text::printable;

/// `text` as the content of an HTML element.
pub(super) fn in_page(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// `text` as plotly, whose labels take HTML's entities and a few of its tags, will show it.
pub(super) fn in_chart(text: &str) -> String {
    let escaped = in_page(text);
    // Saving as SVG decodes entities a second time. An invisible word joiner after the `&` keeps `&x;` from
    // being decoded.
    if text.contains(';') { escaped.replace("&amp;", "&amp;\u{2060}") } else { escaped }
}
