//! Fits text to a terminal, which would break long lines anywhere: even inside a number.

use std::io::IsTerminal;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// What sets a table's columns apart.
const GAP: &str = "  ";

/// `text` as it should be written to `stream`. For a file or a pipe it stays as it is.
pub(super) fn fitted(text: &str, stream: &impl IsTerminal) -> String {
    match stream.is_terminal().then(ratatui::crossterm::terminal::size) {
        Some(Ok((width @ 20.., _))) => fit(text, width.into()),
        _ => text.into(),
    }
}

fn fit(text: &str, width: usize) -> String {
    let lines: Vec<&str> = text.split('\n').collect();
    let blocks = lines.chunk_by(|a, b| a.contains(GAP) && b.contains(GAP));
    let lines = blocks.flat_map(|block| {
        panels(block, width).unwrap_or_else(|| block.iter().map(|&line| line.into()).collect())
    });
    lines.map(|line| wrapped(&line, width)).collect::<Vec<_>>().join("\n")
}

/// A table of figures that is too wide, as several with the same labels.
fn panels(rows: &[&str], width: usize) -> Option<Vec<String>> {
    let full = rows.iter().map(|row| row.width()).max().filter(|&full| full > width && rows.len() > 1)?;
    let part = |row: &str, from: usize, to: usize| -> String {
        let placed =
            row.chars().scan(0, |at, c| Some((std::mem::replace(at, *at + c.width().unwrap_or(0)), c)));
        let text: String = placed.filter(|(at, _)| (from..to).contains(at)).map(|(_, c)| c).collect();
        format!("{text}{}", " ".repeat((to - from).saturating_sub(text.width())))
    };
    let is_gap = |at: usize| rows.iter().all(|row| part(row, at, at + GAP.len()) == GAP);
    let ends: Vec<usize> = (1..=full).filter(|&at| is_gap(at) && !is_gap(at - 1)).collect();
    let share_of_figures = |from, to| {
        let is_figure = |row: &&&str| {
            part(row, from, to).trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '-')
        };
        rows.iter().filter(is_figure).count() as f64 / rows.len() as f64
    };
    let is_words = |pair: &&[usize]| share_of_figures(pair[0], pair[1]) == 0.0;
    let mut last_words = ends.windows(2).filter(is_words).map(|pair| pair[1]);
    if last_words.clone().next_back() == Some(full) {
        return None;
    }
    let labels = last_words.rfind(|&end| end <= 2 * width / 3).unwrap_or(*ends.first()?);
    let (mut lines, mut from) = (Vec::new(), labels);
    while from < full {
        let to = *ends.iter().rfind(|&&end| end > from && labels + end - from <= width)?;
        lines.extend(
            rows.iter().map(|row| (part(row, 0, labels) + &part(row, from, to)).trim_end().to_owned()),
        );
        lines.extend((to < full).then(String::new));
        from = to;
    }
    (labels < full).then_some(lines)
}

/// Breaks `line` between words. What follows is indented as its last column is, if that leaves room.
fn wrapped(line: &str, width: usize) -> String {
    let indent = line.rfind(GAP).map_or(0, |at| line[..at].width() + GAP.len());
    let indent = if indent <= width / 2 { indent } else { 0 };
    let (mut text, mut at) = (String::new(), 0);
    for word in line.split_inclusive(' ') {
        if at > indent && at + word.trim_end().width() > width {
            text = format!("{}\n{:indent$}", text.trim_end(), "");
            at = indent;
        }
        text += word;
        at += word.width();
    }
    text
}

#[cfg(test)]
mod tests {
    use super::fit;

    #[test]
    fn a_wide_table_becomes_two_and_a_sentence_breaks_between_words() {
        let text = "\
Name  Model       mean         max
名前  slots  1,987,761  56,459,263
fifo  fluid         12       1,000
It sent all of its 25,000,000,000 packets
";
        assert_eq!(fit(text, 41), text);
        let narrow = "\
Name  Model       mean
名前  slots  1,987,761
fifo  fluid         12

Name  Model         max
名前  slots  56,459,263
fifo  fluid       1,000
It sent all of its
25,000,000,000 packets
";
        assert_eq!(fit(text, 30), narrow);
        assert_eq!(
            fit("a  one two three four five\nb  six\n", 20),
            "a  one two three\n   four five\nb  six\n"
        );
    }
}
