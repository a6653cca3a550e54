//! Tables as Markdown and as LaTeX, in which every name stays plain text.

use std::io::{self, Write};
use std::path::Path;

use super::table::Shown;
use crate::text::printable_path;
use crate::{Error, Result};

/// The formats that a table can be written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Markup {
    Csv,
    Markdown,
    Latex,
}

impl Markup {
    /// The format that the ending of `path` asks for. Standard output, which is `-`, takes CSV.
    pub(crate) fn of(path: &Path) -> Result<Markup> {
        let name = path.to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").rsplit('.').next() {
            Some("csv" | "-") => Ok(Markup::Csv),
            Some("md") => Ok(Markup::Markdown),
            Some("tex") => Ok(Markup::Latex),
            _ => Err(Error::Invalid(format!(
                "the name of a table must end in .csv, .md or .tex, and {} does not",
                printable_path(path)
            ))),
        }
    }
}

fn in_markdown(text: &str) -> String {
    let is_markup = |c: char| "\\`*_[]<>|&~$".contains(c);
    text.chars().flat_map(|c| is_markup(c).then_some('\\').into_iter().chain([c])).collect()
}

/// `text` as LaTeX that sets it as it is.
pub fn in_latex(text: &str) -> String {
    let (mut written, mut last) = (String::new(), ' ');
    for c in text.chars() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => written.extend(['\\', c]),
            '\\' => written += r"\textbackslash{}",
            '~' => written += r"\textasciitilde{}",
            '^' => written += r"\textasciicircum{}",
            '<' => written += r"\textless{}",
            '>' => written += r"\textgreater{}",
            '|' => written += r"\textbar{}",
            '±' => written += r"$\pm$",
            '×' => written += r"$\times$",
            'µ' => written += r"$\mu$",
            '†' => written += r"\dag{}",
            '‡' => written += r"\ddag{}",
            // At the start of a row these would be read as arguments of the line break before it.
            '[' | '*' => written.extend(['{', c, '}']),
            // These would join the character before them into a dash or an inverted mark.
            '-' | '`' if matches!(last, '-' | '!' | '?' | '`') => written.extend(['{', '}', c]),
            _ => written.push(c),
        }
        last = c;
    }
    written
}

impl Shown {
    /// The rows with each cell escaped, and with empty cells where a row is short.
    fn escaped(&self, escape: fn(&str) -> String) -> impl Iterator<Item = Vec<String>> {
        let width = self.rows[0].len();
        self.rows.iter().map(move |row| {
            (0..width).map(|at| row.get(at).map_or(String::new(), |cell| escape(cell))).collect()
        })
    }

    /// For each column, `left` if it is of words and `right` if it is of figures.
    fn alignments<'a>(&self, left: &'a str, right: &'a str) -> Vec<&'a str> {
        (0..self.rows[0].len()).map(|at| if at < self.labels { left } else { right }).collect()
    }

    pub(crate) fn write_markdown(&self, mut out: impl Write) -> io::Result<()> {
        for (place, row) in self.escaped(in_markdown).enumerate() {
            writeln!(out, "| {} |", row.join(" | "))?;
            if place == 0 {
                writeln!(out, "| {} |", self.alignments("---", "---:").join(" | "))?;
            }
        }
        out.flush()
    }

    /// Writes a `tabular` environment, which needs no package.
    pub(crate) fn write_latex(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "\\begin{{tabular}}{{{}}}\n\\hline", self.alignments("l", "r").concat())?;
        for (place, row) in self.escaped(in_latex).enumerate() {
            if place == 0 {
                let titles: Vec<String> = row.iter().zip(self.alignments("l", "r")).map(stacked).collect();
                writeln!(out, "{} \\\\\n\\hline", titles.join(" & "))?;
            } else {
                writeln!(out, "{} \\\\", row.join(" & "))?;
            }
        }
        writeln!(out, "\\hline\n\\end{{tabular}}")?;
        out.flush()
    }
}

/// A long title on two lines, so that the table fits the width of a page.
fn stacked((title, alignment): (&String, &str)) -> String {
    match super::figures::halves(title) {
        ("", _) => title.clone(),
        (upper, lower) => format!("\\shortstack[{alignment}]{{\\strut {upper}\\\\{lower}}}"),
    }
}
