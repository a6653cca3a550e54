//! How each scheduler looks, in every chart.
//!
//! The colours are Okabe and Ito's, two of Paul Tol's and two greys, for colour-blind readers.
//! There are more schedulers than such colours, so dashes, markers and hatching set the rest apart.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::schedulers::Model;

pub(super) const BLUE: &str = "#0072b2";
pub(super) const VERMILION: &str = "#d55e00";
pub(super) const GREEN: &str = "#009e73";
pub(super) const ORANGE: &str = "#e69f00";
pub(super) const BLACK: &str = "#1a1a1a";
pub(super) const SKY: &str = "#56b4e9";
pub(super) const PINK: &str = "#cc79a7";
const INDIGO: &str = "#332288";
const WINE: &str = "#882255";
pub(super) const GREY: &str = "#999999";
const CHARCOAL: &str = "#4d4d4d";

const COLOURS: [&str; 10] = [BLUE, VERMILION, GREEN, ORANGE, SKY, PINK, GREY, WINE, INDIGO, CHARCOAL];
#[rustfmt::skip]
const SYMBOLS: [[&str; 10]; 2] = [
    ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "star", "hexagon", "pentagon"],
    ["triangle-left", "triangle-right", "hourglass", "diamond-tall", "triangle-sw", "diamond-wide", "hexagram", "triangle-ne", "star-square", "bowtie"],
];
const DASHES: [&str; 4] = ["solid", "6px,3px", "2px,2px", "8px,2px,2px,2px"];
const HATCHES: [&str; 4] = ["", "/", ".", "x"];

/// A row for each dash, and a column for each colour. Those most often compared differ in colour.
#[rustfmt::skip]
const BUILT_IN: [[&str; 10]; 4] = [
    ["lp-ov-ls", "varys", "sincronia", "varys-basic", "lp-ov-gb", "lp-ii-gb", "fifo", "islip", "lp-refined", "fair"],
    ["maxweight", "lp-online", "pim", "srpt", "sebf", "aalo", "sincronia-online", "scf", "ncf", "lcf"],
    ["lp-jobs", "sw-qps", "size-blind", "qps", "ilqf", "serena", "hol", "", "", "oq"],
    ["", "dcoflow", "varys-deadline", "edf", "solstice", "", "", "", "", ""],
];

/// The fields of `base`, with those of `more` added or in their place, at any depth.
pub(super) fn merged(base: Value, more: Value) -> Value {
    match (base, more) {
        (Value::Object(mut base), Value::Object(more)) => {
            for (key, value) in more {
                let field = base.entry(key).or_insert(Value::Null);
                *field = merged(field.take(), value);
            }
            base.into()
        }
        (_, more) => more,
    }
}

/// A scheduler's name, and its model unless that is slots: a chart may be saved apart from its page.
pub(super) fn label(scheduler: &str, model: Model) -> String {
    match model {
        Model::Slots => scheduler.into(),
        Model::Fluid => format!("{scheduler} (fluid)"),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Style {
    row: usize,
    column: usize,
}

/// The styles of the schedulers in one chart: all different, up to 40 of them.
pub(super) struct Styles(Vec<(String, Style)>);

impl Styles {
    /// A built-in scheduler has a fixed style. The same scheduler with options takes that style if it is
    /// still free. Any other gets a free style, in the colour that is least used. The order of `names` plays
    /// no part.
    pub(super) fn among<'a>(names: impl IntoIterator<Item = &'a str>) -> Styles {
        let all =
            || (0..DASHES.len()).flat_map(|row| (0..COLOURS.len()).map(move |column| Style { row, column }));
        let (mut taken, mut others) = (Vec::<(String, Style)>::new(), Vec::new());
        for name in names.into_iter().collect::<BTreeSet<_>>() {
            let base = name.split(':').next().filter(|base| !base.is_empty());
            match all().find(|style| Some(BUILT_IN[style.row][style.column]) == base) {
                Some(style) if taken.iter().all(|other| other.1 != style) => taken.push((name.into(), style)),
                _ => others.push(name),
            }
        }
        for name in others {
            let uses = |style: &Style| {
                let in_colour = taken.iter().filter(|other| other.1.column == style.column);
                (in_colour.clone().filter(|other| other.1 == *style).count(), in_colour.count())
            };
            taken.push((name.into(), all().min_by_key(uses).unwrap_or_default()));
        }
        Styles(taken)
    }

    pub(super) fn of(&self, name: &str) -> Style {
        self.0.iter().find(|(other, _)| other == name).map(|&(_, style)| style).unwrap_or_default()
    }
}

impl Style {
    /// The style of the scheduler called `name`, alone in a chart.
    pub(super) fn of(name: &str) -> Style {
        Styles::among([name]).of(name)
    }

    pub(super) fn colour(self) -> &'static str {
        COLOURS[self.column]
    }

    pub(super) fn line(self) -> Value {
        json!({"color": self.colour(), "dash": DASHES[self.row], "width": 1.7})
    }

    pub(super) fn marker(self) -> Value {
        // Each symbol is used twice, in different colours: once filled and once open.
        let symbol = SYMBOLS[[0, 1, 1, 0][self.row]][(self.column + self.row / 2 * 3) % COLOURS.len()];
        let fill = if self.row.is_multiple_of(2) { self.colour() } else { "white" };
        json!({"symbol": symbol, "size": 7, "color": fill, "line": {"color": self.colour(), "width": 1.2}})
    }

    /// The marker of a bar.
    pub(super) fn fill(self) -> Value {
        let shape = HATCHES[self.row];
        let pattern = json!({"shape": shape, "size": 6, "bgcolor": self.colour(), "fgcolor": "white"});
        json!({"color": self.colour(), "pattern": pattern})
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_scheduler_has_a_place() {
        for scheduler in crate::schedulers::all() {
            assert!(BUILT_IN.as_flattened().contains(&scheduler.name()), "{scheduler:?}");
        }
    }

    #[test]
    fn forty_schedulers_differ_in_line_and_without_colour_in_marker() {
        let own: Vec<String> =
            (0..40).map(|nth| format!("{}{nth}", ["islip:iterations=", "mine"][nth % 2])).collect();
        let built_in = BUILT_IN.as_flattened().iter().copied().filter(|name| !name.is_empty());
        let names: Vec<&str> = built_in.chain(own.iter().map(String::as_str)).take(40).collect();
        let styles = Styles::among(names.iter().copied());
        let distinct = |look: fn(Style) -> String| {
            names.iter().map(|name| look(styles.of(name))).collect::<BTreeSet<_>>().len()
        };
        assert_eq!(distinct(|style| style.line().to_string()), 40);
        assert_eq!(
            distinct(|style| format!("{}{}", style.marker()["symbol"], style.marker()["color"] == "white")),
            40
        );
        assert_eq!(styles.of("islip"), Style::of("islip:iterations=2"));
    }
}
