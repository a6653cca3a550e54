//! Lists of values, as they are written after a flag, and the axes that they become.

use std::collections::HashSet;

use super::keys::Key;
use super::{Axis, Scenario, Setup, values};
use crate::text::{Parsed, quoted};

const MAX_AXIS_VALUES: usize = 1000;

/// The keys whose one value may hold commas.
const WITH_COMMAS: [&str; 5] = ["trace", "sizes", "columns", "schedulers", "measures"];

impl Axis {
    /// Fails with the place of the first value that is wrong or repeated.
    pub(super) fn new(key: &'static Key, values: Vec<String>) -> Result<Axis, (usize, String)> {
        if values.len() > MAX_AXIS_VALUES {
            return Err((0, format!("an axis has a limit of {MAX_AXIS_VALUES} values")));
        }
        let mut setups = Vec::new();
        for (place, value) in values.iter().enumerate() {
            let mut setup = Setup::default();
            key.set(&mut setup, value).map_err(|cause| (place, cause))?;
            if setups.contains(&setup) {
                return Err((place, format!("{}: {} repeats an earlier value", key.name, quoted(value))));
            }
            setups.push(setup);
        }
        Ok(Axis { key, values })
    }
}

/// Fails with the place of the first seed that is wrong or repeated.
pub(super) fn seeds<'a>(items: impl Iterator<Item = &'a String>) -> Result<Vec<u64>, (usize, String)> {
    let mut seen = HashSet::new();
    let seed = |(place, item): (usize, &String)| match values::whole(item, 0..=u64::MAX) {
        Ok(seed) if seen.insert(seed) => Ok(seed),
        Ok(seed) => Err((place, format!("seed {seed} is listed twice"))),
        Err(cause) => Err((place, format!("seeds: {cause}"))),
    };
    items.enumerate().map(seed).collect()
}

/// The items of `value`, if it is a list: `[a, "b"]`, or `a,b` unless that could be one value.
pub(super) fn items(key: &str, value: &str) -> Parsed<Option<Vec<String>>> {
    let inside = value.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    if matches!(key, "description" | "trace_hint")
        || (inside.is_none() && (WITH_COMMAS.contains(&key) || !value.contains(',')))
    {
        return Ok(None);
    }
    let mut quote = None;
    let is_separator = |c| {
        if matches!(c, '"' | '\'') && quote.is_none_or(|open| open == c) {
            quote = quote.xor(Some(c));
        }
        c == ',' && quote.is_none()
    };
    let items = inside.unwrap_or(value).split_terminator(is_separator);
    let items: Vec<String> = items.map(|item| item.trim().trim_matches(['"', '\'']).into()).collect();
    let is_group = |item: &String| item.len() == 3 && item.bytes().all(|byte| byte.is_ascii_digit());
    match &items[..] {
        [] => Err(format!("{key}: the list is empty")),
        [first, second, ..]
            if inside.is_none()
                && items[1..].iter().all(is_group)
                && (first.len() == 1 || second.starts_with('0')) =>
        {
            Err(format!(
                "{key}: write {} without a comma if it is one number, and in [ ] if it is a list",
                quoted(value)
            ))
        }
        _ => Ok(Some(items)),
    }
}

impl Scenario {
    /// Gives `key` a list. If that is an axis, it is returned.
    pub(super) fn assign_list(&mut self, key: &str, items: Vec<String>) -> Parsed<Option<Axis>> {
        match key {
            "seed" | "seeds" => self.seeds = seeds(items.iter()).map_err(|(_, cause)| cause)?,
            "schedulers" | "measures" | "baseline" => self.assign(key, &items.join(","))?,
            "columns" if !items[0].contains(',') => self.assign(key, &items.join(","))?,
            _ => return Axis::new(Key::find(key)?, items).map(Some).map_err(|(_, cause)| cause),
        }
        Ok(None)
    }
}
