//! The page around the charts.

use std::fmt::Display;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::chart::Chart;
use super::escape::in_page;

/// The URL of plotly.js, which is empty if the script is embedded. The security policy lets the page load
/// nothing else, so a page with the script embedded looks the same with or without a network.
const PLOTLY: &str =
    if cfg!(feature = "offline-pages") { "" } else { "https://cdn.plot.ly/plotly-3.0.1.min.js" };
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; script-src 'unsafe-inline'";

/// How a report was made, which it records beside the version of coswitch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Provenance {
    command: String,
    seed: String,
}

impl Provenance {
    /// The work of `command`, with `seed` behind everything random.
    pub fn new(command: &str, seed: impl Display) -> Provenance {
        Provenance { command: command.into(), seed: seed.to_string() }
    }
}

/// A report being put together, from the top down.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Page {
    title: String,
    body: String,
    figures: Vec<Value>,
}

impl Page {
    pub(crate) fn new(title: &str, provenance: &Provenance) -> Page {
        let (title, command, seed) =
            (in_page(title), in_page(&provenance.command), in_page(&provenance.seed));
        let body = format!(
            "<h1>{title}</h1>\n<dl><dt>Command<dd><code>{command}</code>\
             <dt>Version<dd>coswitch {}<dt>Seed<dd>{seed}</dl>\n",
            env!("CARGO_PKG_VERSION")
        );
        Page { title, body, figures: Vec::new() }
    }

    pub(crate) fn heading(&mut self, text: &str) {
        self.body += &format!("<h2>{}</h2>\n", in_page(text));
    }

    pub(crate) fn paragraph(&mut self, text: &str) {
        self.body += &format!("<p>{}</p>\n", in_page(text));
    }

    /// A table whose first row is its header. Its first `labels` columns are aligned left, and the rest right.
    pub(crate) fn table(&mut self, rows: impl IntoIterator<Item = Vec<String>>, labels: usize) {
        self.body += "<div class=\"table\"><table>\n";
        for (index, row) in rows.into_iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            self.body += "<tr>";
            for (column, cell) in row.iter().enumerate() {
                let class = if column < labels { " class=\"label\"" } else { "" };
                self.body += &format!("<{tag}{class}>{}</{tag}>", in_page(cell));
            }
            self.body += "</tr>\n";
        }
        self.body += "</table></div>\n";
    }

    /// Charts that follow one another stand side by side where there is room.
    pub(crate) fn chart(&mut self, chart: Chart) {
        self.body += &format!(
            "<figure{}><figcaption><b>{}</b><button>Save as SVG</button></figcaption>\
             <div class=\"chart\"></div><p>{}</p></figure>\n",
            if chart.is_wide() { " class=\"wide\"" } else { "" },
            in_page(&chart.title),
            in_page(&chart.note)
        );
        self.figures.push(chart.into_figure());
    }

    pub(crate) fn write(self, mut out: impl Write) -> io::Result<()> {
        // Without a `<`, nothing in the data can end its script element.
        let figures = Value::from(self.figures).to_string().replace('<', "\\u003c");
        write!(
            out,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY} {PLOTLY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>\n{body}\
             <noscript>The charts need JavaScript.</noscript>\n</main>\n\
             <script type=\"application/json\" id=\"figures\">{figures}</script>\n\
             {plotly}\n<script>\n{script}</script>\n</body>\n</html>\n",
            title = self.title,
            style = include_str!("page.css"),
            body = self.body,
            plotly = plotly_script(),
            script = include_str!("page.js"),
        )?;
        out.flush()
    }
}

/// The script element of plotly.js. The crate hands it over with MathJax, 2 MB that no chart here needs.
#[cfg(feature = "offline-pages")]
fn plotly_script() -> String {
    let sources = plotly::Plot::offline_js_sources();
    sources.split_inclusive("</script>").filter(|script| script.contains("* plotly.js v")).collect()
}

#[cfg(not(feature = "offline-pages"))]
fn plotly_script() -> String {
    format!("<script src=\"{PLOTLY}\"></script>")
}

#[cfg(all(test, feature = "offline-pages"))]
mod tests {
    use super::*;

    #[test]
    fn only_plotly_is_embedded() {
        let script = plotly_script();
        assert!(script.starts_with("<script") && script.ends_with("</script>"));
        assert!((4_000_000..5_500_000).contains(&script.len()), "{} bytes", script.len());
    }
}
