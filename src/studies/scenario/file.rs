//! From TOML to a scenario, with the line of every fault.

use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{FIXED, Key};
use super::{Axis, MAX_CELLS, Scenario, lists, values};
use crate::text::{Line, Lines, Parsed, printable, quoted};
use crate::{Control, Error, Result};

const MAX_BYTES: usize = 1 << 20;

type Value<'t> = Spanned<DeValue<'t>>;

/// The text of a file in any encoding, with `\n` for every line end.
pub(super) fn text_of(path: &Path, control: &Control) -> Result<String> {
    let (mut lines, mut line, mut text) = (Lines::open(path, control)?, Line::default(), String::new());
    while lines.next_raw(&mut line)? {
        text.extend([&line.text, "\n"]);
        if text.len() > MAX_BYTES {
            return Err(lines.origin().at(line.number, "the scenario is past the limit of 1 MiB"));
        }
    }
    Ok(text)
}

/// Gives `scenario` the values in `text`.
pub(super) fn parse(scenario: Scenario, text: &str) -> Result<Scenario> {
    let mut reader = Reader { scenario, text };
    let table = DeTable::parse(text).map_err(|error| reader.not_toml(&error))?;
    if table.get_ref().is_empty() {
        return Err(reader.scenario.fault("", "the scenario is empty"));
    }
    for (key, value) in in_order(table.get_ref()) {
        match (key.get_ref().as_ref(), value.get_ref()) {
            ("vary", DeValue::Table(axes)) => {
                in_order(axes).into_iter().try_for_each(|(key, values)| reader.axis(key, values))?;
            }
            _ => reader.entry(key, value)?,
        }
    }
    Ok(reader.scenario)
}

type Name<'t> = Spanned<toml::de::DeString<'t>>;

fn in_order<'a, 't>(table: &'a DeTable<'t>) -> Vec<(&'a Name<'t>, &'a Value<'t>)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    entries
}

/// A single value, as it would be written after a flag.
fn scalar(value: &Value<'_>) -> Parsed<String> {
    match value.get_ref() {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .map(|number| number.to_string())
            .map_err(|_| format!("{} is out of range", quoted(number.as_str()))),
        DeValue::Float(number) => Ok(number.as_str().trim_start_matches('+').into()),
        DeValue::Boolean(truth) => Ok(truth.to_string()),
        other => Err(format!("expected a word or a number, not this {}", other.type_str())),
    }
}

struct Reader<'t> {
    scenario: Scenario,
    text: &'t str,
}

impl Reader<'_> {
    fn line(&self, span: &Range<usize>) -> u64 {
        let before = &self.text.as_bytes()[..span.start.min(self.text.trim_end().len())];
        memchr::memchr_iter(b'\n', before).count() as u64 + 1
    }

    /// Turns a cause into the fault of what stands at `span`.
    fn at(&self, span: Range<usize>, cause: String) -> Error {
        Error::Input { file: self.scenario.name.clone(), line: Some(self.line(&span)), cause }
    }

    fn not_toml(&self, error: &toml::de::Error) -> Error {
        let (span, message) = (error.span().unwrap_or_default(), printable(error.message()));
        let line = self.text.lines().nth(self.line(&span) as usize - 1).unwrap_or_default();
        let hint = if line.contains(['“', '”', '‘', '’']) {
            "; use straight quotes"
        } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
            "; the line has a space that is not a plain one"
        } else if line.contains('\\') {
            "; put a path with backslashes in single quotes"
        } else {
            ""
        };
        self.at(span, format!("{} is not valid TOML: {message}{hint}", quoted(line.trim())))
    }

    /// Records the line of the key `name`. It fails if that key, or one that conflicts with it, has been given already.
    fn claim(&mut self, name: &'static str, span: Range<usize>) -> Result<()> {
        let rival = match name {
            "trace" => "generator",
            "generator" => "trace",
            "seed" => "seeds",
            "seeds" => "seed",
            _ => name,
        };
        for other in [name, rival] {
            if let Some(line) = self.scenario.lines.get(other) {
                return Err(self.at(span, format!("`{name}` conflicts with `{other}` on line {line}")));
            }
        }
        self.scenario.lines.insert(name, self.line(&span));
        Ok(())
    }

    fn entry(&mut self, key: &Name<'_>, value: &Value<'_>) -> Result<()> {
        let fixed = FIXED.into_iter().find(|name| name == key.get_ref());
        let name = match fixed {
            Some(name) => name,
            None => Key::find(key.get_ref()).map_err(|cause| self.at(key.span(), cause))?.name,
        };
        self.claim(name, key.span())?;
        match (name, value.get_ref()) {
            ("seeds", DeValue::Array(_)) => self.scenario.seeds = self.seed_list(value)?,
            ("seeds", DeValue::Table(range)) => self.scenario.seeds = self.seed_range(range, value.span())?,
            ("schedulers" | "measures", DeValue::Array(_)) => {
                // Each is tried alone first, so that a wrong one is found on its own line.
                let items = self.list(name, value)?;
                items.iter().try_for_each(|item| self.assign(name, item.get_ref(), item.span()))?;
                let all: Vec<&str> = items.iter().map(|item| item.get_ref().as_str()).collect();
                self.assign(name, &all.join(","), value.span())?;
            }
            ("columns", DeValue::Array(_)) => {
                let names: Vec<String> =
                    self.list(name, value)?.into_iter().map(Spanned::into_inner).collect();
                self.assign(name, &names.join(","), value.span())?;
            }
            (_, DeValue::Array(_)) if fixed.is_none() => {
                let cause = format!("`{name}` takes one value; to try several, put the list under [vary]");
                return Err(self.at(value.span(), cause));
            }
            _ => {
                let text =
                    scalar(value).map_err(|cause| self.at(value.span(), format!("{name}: {cause}")))?;
                self.assign(name, &text, value.span())?;
            }
        }
        Ok(())
    }

    fn assign(&mut self, name: &str, text: &str, span: Range<usize>) -> Result<()> {
        self.scenario.assign(name, text).map_err(|cause| self.at(span, cause))
    }

    fn list(&self, name: &str, value: &Value<'_>) -> Result<Vec<Spanned<String>>> {
        let Some(items) = value.get_ref().as_array().filter(|items| !items.is_empty()) else {
            return Err(self.at(value.span(), format!("here `{name}` takes a list of one value or more")));
        };
        let text = |item: &Value<'_>| match scalar(item) {
            Ok(text) => Ok(Spanned::new(item.span(), text)),
            Err(cause) => Err(self.at(item.span(), format!("{name}: {cause}"))),
        };
        items.iter().map(text).collect()
    }

    fn seed_list(&self, value: &Value<'_>) -> Result<Vec<u64>> {
        let items = self.list("seeds", value)?;
        lists::seeds(items.iter().map(Spanned::get_ref))
            .map_err(|(place, cause)| self.at(items[place].span(), cause))
    }

    /// `{ first = 1001, count = 20 }`.
    fn seed_range(&self, table: &DeTable<'_>, span: Range<usize>) -> Result<Vec<u64>> {
        let (mut first, mut count) = (0, None);
        for (key, value) in in_order(table) {
            let number = |range| {
                let number = scalar(value).and_then(|text| values::whole(&text, range));
                number.map_err(|cause| self.at(value.span(), format!("seeds: {cause}")))
            };
            match key.get_ref().as_ref() {
                "first" => first = number(0..=i64::MAX as u64)?,
                "count" => count = Some(number(1..=MAX_CELLS as u64)?),
                other => return Err(self.at(key.span(), values::unknown("key", other, &["first", "count"]))),
            }
        }
        let count = count.ok_or_else(|| self.at(span, "a range of seeds needs a `count`".into()))?;
        Ok((first..first + count).collect())
    }

    fn axis(&mut self, name: &Name<'_>, value: &Value<'_>) -> Result<()> {
        if FIXED.contains(&name.get_ref().as_ref()) {
            return Err(self.at(name.span(), format!("`{}` belongs above [vary]", name.get_ref())));
        }
        let key = Key::find(name.get_ref()).map_err(|cause| self.at(name.span(), cause))?;
        self.claim(key.name, name.span())?;
        let items = self.list(key.name, value)?;
        let axis = Axis::new(key, items.iter().map(|item| item.get_ref().clone()).collect());
        self.scenario.axes.push(axis.map_err(|(place, cause)| self.at(items[place].span(), cause))?);
        Ok(())
    }
}
