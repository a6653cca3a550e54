//! Reading the values of keys.

use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::Error;
use crate::metrics::Measure;
pub(super) use crate::text::unknown;
use crate::text::{Decimal, Parsed, quoted};

/// An error's message, for a caller that knows the line.
pub(super) fn cause(error: Error) -> String {
    error.to_string()
}

pub(super) fn parsed<T: FromStr<Err = Error>>(text: &str) -> Parsed<T> {
    text.parse().map_err(cause)
}

fn decimal(text: &str) -> Parsed<Decimal> {
    // `1,000` is one or a thousand.
    if text.contains(',') {
        return Err(format!("write {} without a comma", quoted(text)));
    }
    Decimal::parse(text.trim()).map_err(|flaw| format!("{} {flaw}", quoted(text)))
}

pub(crate) fn whole(text: &str, range: RangeInclusive<u64>) -> Parsed<u64> {
    decimal(text)?.to_u64().filter(|number| range.contains(number)).ok_or_else(|| {
        let (low, high) = range.into_inner();
        format!("{} is not a whole number from {low} to a limit of {high}", quoted(text))
    })
}

pub(crate) fn real(text: &str) -> Parsed<f64> {
    text.trim().parse().map_err(|_| format!("{} is not a number", quoted(text)))
}

pub(super) fn boolean(text: &str) -> Parsed<bool> {
    Ok(place(text, &["false", "true"])? == 1)
}

/// One of the words of a type made by `keywords!`.
pub(super) fn keyword<T: FromStr<Err = Error>>(text: &str, words: &[&str]) -> Parsed<T> {
    parsed(words[place(text, words)?])
}

/// One of `values`, by the name that JSON gives it.
pub(super) fn choice<T: Copy + serde::Serialize>(text: &str, values: &[T]) -> Parsed<T> {
    let names = serde_json::json!(values);
    let words: Vec<&str> = (0..values.len()).filter_map(|at| names[at].as_str()).collect();
    Ok(values[place(text, &words)?])
}

/// The measure called `key`.
pub(crate) fn measure(key: &str) -> Parsed<&'static Measure> {
    let all: Vec<&Measure> = Measure::of_either_kind().collect();
    let mut keys: Vec<&str> = Vec::new();
    all.iter().for_each(|measure| keys.extend((!keys.contains(&&*measure.key)).then_some(&*measure.key)));
    let key = keys[place(key, &keys)?];
    Ok(all.into_iter().find(|measure| measure.key == key).expect("the key is one of theirs"))
}

/// Where `text` stands among `words`, in any letter case.
pub(super) fn place(text: &str, words: &[&str]) -> Parsed<usize> {
    let found = words.iter().position(|word| word.eq_ignore_ascii_case(text.trim()));
    found.ok_or_else(|| unknown("value", text, words))
}
