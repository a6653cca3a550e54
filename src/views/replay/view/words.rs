//! Numbers and names in few columns, and their colours.

use ratatui::style::{Color, Style};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::text::printable;

/// The colour of all that is sending.
pub(super) const SENDING: Style = Style::new().fg(Color::Yellow).bold();
/// The colour of all that is waiting.
pub(super) const WAITING: Style = Style::new().fg(Color::Cyan);

/// 1, 3, 10, 30, 100 and so on.
pub(super) fn ladder(rung: u32) -> u64 {
    10_u64.pow(rung / 2) * if rung.is_multiple_of(2) { 1 } else { 3 }
}

/// A count in at most four columns, rounded down: `9999`, `12k`, `1.2M`.
pub(super) fn compact(count: u64) -> String {
    if count < 10_000 {
        return count.to_string();
    }
    let thousands = count.ilog10() / 3;
    let (tenths, unit) = (count / (1000_u64.pow(thousands) / 10), b"kMGTPE"[thousands as usize - 1] as char);
    if tenths < 100 {
        format!("{}.{}{unit}", tenths / 10, tenths % 10)
    } else {
        format!("{}{unit}", tenths / 10)
    }
}

/// A user's name, printable and in at most `width` columns.
pub(super) fn clipped(name: &str, width: usize) -> String {
    let name = printable(name);
    if name.width() <= width {
        return name.into_owned();
    }
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used < width
    };
    name.chars().take_while(fits).chain(['…']).collect()
}

/// The spaces that bring `text` up to `width` columns.
pub(super) fn padding(text: &str, width: usize) -> String {
    " ".repeat(width.saturating_sub(text.width()))
}

/// A block character whose height is `share`, from 0 to 1. It is blank only at exactly 0, and full only at 1.
pub(super) fn level(share: f64) -> char {
    let eighths = if share > 0.0 { ((share * 8.0) as usize).clamp(1, 8) } else { 0 };
    [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][eighths]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_names_keep_to_their_columns() {
        let counts = [9999, 10_000, 999_999, 1_250_000, u64::MAX];
        assert_eq!(counts.map(compact), ["9999", "10k", "999k", "1.2M", "18E"]);
        assert_eq!(
            ["abcde", "abcdef", "日本語", "\u{1b}c"].map(|name| clipped(name, 5)),
            ["abcde", "abcd…", "日本…", "\\u{1…"]
        );
    }
}
