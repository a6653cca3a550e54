//! Formats numbers and tables for people to read.

use comfy_table::{CellAlignment, Table, presets};

/// `1,234,567`.
pub(crate) fn grouped(count: u64) -> String {
    with_commas(&count.to_string())
}

/// `1 flow`, `1,234 flows`.
pub(crate) fn grouped_count(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

fn with_commas(decimal: &str) -> String {
    let mut text = decimal.to_owned();
    let whole = decimal.find('.').unwrap_or(decimal.len());
    (1..whole.div_ceil(3)).for_each(|group| text.insert(whole - 3 * group, ','));
    text
}

/// A whole number in full, and any other to at least `digits` significant digits.
pub(crate) fn figure(value: f64, digits: i32) -> String {
    if value != 0.0 && !(1e-4..1e16).contains(&value) {
        return format!("{value:.*e}", digits as usize - 1);
    }
    let decimals = if value == 0.0 { 0 } else { (digits - 1 - value.log10().floor() as i32).max(0) };
    let text = format!("{value:.*}", decimals as usize);
    with_commas(if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text })
}

/// A length of time, to three digits, in a unit that suits it.
pub(crate) fn duration(seconds: f64) -> String {
    const UNITS: [(f64, f64, &str); 6] = [
        (259_200.0, 86_400.0, "d"),
        (7200.0, 3600.0, "h"),
        (120.0, 60.0, "min"),
        (1.0, 1.0, "s"),
        (1e-3, 1e-3, "ms"),
        (1e-6, 1e-6, "µs"),
    ];
    let (_, size, unit) = UNITS.into_iter().find(|&(from, ..)| seconds >= from).unwrap_or((0.0, 1e-9, "ns"));
    format!("{} {unit}", figure(seconds / size, 3))
}

/// Some slots as a [`figure`], with their real time: `1,273 (9.95 s)`.
pub(crate) fn timed(slots: f64, digits: i32, slot_seconds: f64) -> String {
    format!("{} ({})", figure(slots, digits), duration(slots * slot_seconds))
}

/// A title as an upper and a lower line, broken at the space that makes it narrowest. A short one has only a lower line.
pub(crate) fn halves(title: &str) -> (&str, &str) {
    const SHORT: usize = 9;
    let spaces = title.match_indices(' ').map(|(at, _)| at).filter(|_| title.len() > SHORT);
    let best = spaces.min_by_key(|&at| at.max(title.len() - at - 1));
    best.map_or(("", title), |at| (&title[..at], &title[at + 1..]))
}

/// Rows in columns without rules. The columns in `left` are aligned left, and the rest right.
pub(crate) fn table(rows: impl IntoIterator<Item = Vec<String>>, left: &[usize]) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if left.contains(&index) {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt() + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_digits() {
        assert_eq!([0, 999, 1000, 12_368_034].map(grouped), ["0", "999", "1,000", "12,368,034"]);
        assert_eq!(
            [87_391.76, 11.0, 10.999_999_989, 1200.0].map(|value| figure(value, 7)),
            ["87,391.76", "11", "11", "1,200"]
        );
        assert_eq!(
            [3.666_67, 0.012_345, 2.5e-7].map(|value| figure(value, 3)),
            ["3.67", "0.0123", "2.50e-7"]
        );
        assert_eq!(
            [1.0 / 128.0, 100.0, 3440.8, 1.2e-7].map(duration),
            ["7.81 ms", "100 s", "57.3 min", "120 ns"]
        );
    }
}
