//! What a table's columns are called, and how its cells are separated.

use std::cmp::Reverse;

use super::cells::{Cells, MAX_ROW_BYTES, is_padding};
use super::columns::{Columns, Naming, SKIPPED, normal};
use super::frame::Frame;
use super::near::is_near_miss;
use super::{Line, Numbers, Origin, Parsed, counted, quoted};
use crate::Result;

const SEPARATORS: [char; 5] = [',', ';', '\t', '|', ' '];

/// A column that a table has.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub(super) index: usize,
    pub(crate) name: &'static str,
}

/// The names of a table's columns.
pub(crate) struct Header {
    /// The last line above the rows. Its number is 0 if there is no such line.
    pub(crate) line: Line,
    pub(super) separator: char,
    /// The columns' names, in lower case, with `_` between words.
    pub(super) names: Vec<String>,
    /// How many rows there are, if `line` is a lone count above rows without a header.
    pub(super) declared_rows: Option<u64>,
    /// The columns that the user has named.
    given: Vec<usize>,
    /// How many of the names that the reader knows appear in this header.
    known: usize,
}

impl Header {
    /// Finds the header among the first lines of a file: the line that names the most of the `known` columns.
    ///
    /// A comment line is taken for the header only if no other line fits. NumPy writes its headers as comments.
    pub(crate) fn find(head: &[Line], known: &[&str]) -> Option<Header> {
        Header::best(head, known).filter(|header| header.is_sure() || header.known >= 3)
    }

    /// The likeliest header, even if it names only one of the `known` columns.
    pub(crate) fn best(head: &[Line], known: &[&str]) -> Option<Header> {
        let lines = head.iter().filter(|line| line.text.len() <= MAX_ROW_BYTES);
        let headers = lines.flat_map(|line| SEPARATORS.map(|separator| Header::read(line, separator, known)));
        headers.flatten().min_by_key(|one| {
            Reverse((
                one.is_sure(),
                one.known >= 3 && !one.is_sure(),
                one.line.has_content(),
                one.separator != ' ',
                one.known,
            ))
        })
    }

    /// Whether it names so many known columns that it cannot be a title or a comment that happens to use those words.
    pub(crate) fn is_sure(&self) -> bool {
        self.known >= if self.separator == ' ' || !self.line.has_content() { 4 } else { 2 }
    }

    fn read(line: &Line, separator: char, known: &[&str]) -> Option<Header> {
        let mut text = line.text.as_str();
        if !line.has_content() {
            text = text.trim_start_matches(is_padding).strip_prefix('#')?;
        }
        let names: Vec<_> = cells(text, separator, usize::MAX)?.iter().map(normal).collect();
        let known = known.iter().filter(|&known| names.iter().any(|name| name == known)).count();
        (known > 0).then(|| Header {
            line: line.clone(),
            separator,
            names,
            declared_rows: None,
            given: Vec::new(),
            known,
        })
    }

    /// The header of a table whose columns the user names or renames. None if the file is empty, or has no
    /// header to rename.
    pub(crate) fn named(
        head: &[Line],
        known: &[&str],
        columns: &Columns,
        origin: &Origin,
    ) -> Result<Option<Header>> {
        let renames = match &columns.0 {
            Naming::InOrder(names) => return Header::supplied(head, names, origin),
            Naming::Renamed(renames) => renames,
        };
        let mut written: Vec<&str> = renames.iter().map(|(old, _)| old.as_str()).collect();
        written.extend(known.iter().filter(|&known| renames.iter().all(|(old, _)| old != known)));
        Header::find(head, &written).map(|header| header.renamed(renames, origin)).transpose()
    }

    /// The header of a frame, whose names `columns` may replace or rename.
    pub(super) fn of_frame(frame: &Frame, columns: Option<&Columns>, origin: &Origin) -> Result<Header> {
        let mut line = Line::default();
        (line.number, line.text) = (1, frame.names().join(","));
        let names: Vec<_> = frame.names().iter().map(|name| normal(name.trim_matches(is_padding))).collect();
        let header = Header {
            line,
            separator: ',',
            known: names.len(),
            names,
            declared_rows: None,
            given: Vec::new(),
        };
        match columns.map(|columns| &columns.0) {
            None => Ok(header),
            Some(Naming::Renamed(renames)) => header.renamed(renames, origin),
            Some(Naming::InOrder(names)) if names.len() == header.names.len() => {
                Ok(Header { names: names.clone(), given: (0..names.len()).collect(), ..header })
            }
            Some(Naming::InOrder(names)) => Err(origin.fault(format!(
                "it has {}, but the setting `columns` names {}; name `-` those to skip",
                counted(header.names.len() as u64, "column"),
                names.len()
            ))),
        }
    }

    fn renamed(self, renames: &[(String, String)], origin: &Origin) -> Result<Header> {
        let mut header = self;
        for (old, _) in renames {
            header.given.push(header.names.iter().position(|name| name == old).ok_or_else(|| {
                let cause = format!(
                    "the setting `columns` names {}, which is not in {}",
                    quoted(old),
                    quoted(&header.line.text)
                );
                origin.at(header.line.number, cause)
            })?);
        }
        header.given.iter().zip(renames).for_each(|(&index, (_, new))| header.names[index].clone_from(new));
        Ok(header)
    }

    /// Makes a header from the user's `names`, for a file that has none. Titles above the rows are skipped,
    /// and so is a line that holds only the count of rows.
    fn supplied(head: &[Line], names: &[String], origin: &Origin) -> Result<Option<Header>> {
        let content = || head.iter().filter(|line| line.has_content() && line.text.len() <= MAX_ROW_BYTES);
        let Some(last) = content().next_back() else { return Ok(None) };
        let split = |line: &Line, separator| cells(&line.text, separator, names.len());
        let width = |line: &Line, separator| split(line, separator).map_or(0, |cells| cells.filled());
        // The last cells of a row may be empty, and those of skipped columns may be left off.
        let needed = names.iter().rposition(|name| name != SKIPPED).map_or(0, |last| last + 1);
        let fits = |cells: Cells| cells.filled() <= names.len() && cells.len() >= needed;
        let fitting = |separator| content().filter(|line| split(line, separator).is_some_and(fits)).count();
        let full = |separator| content().filter(|line| width(line, separator) == names.len()).count();
        // In `0, 1, 5` the spaces only pad the cells.
        let is_padded = [", ", "; ", "| "].iter().any(|padded| last.text.contains(padded));
        let best = SEPARATORS.into_iter().min_by_key(|&one| {
            let is_likely = one != ' ' || !is_padded;
            Reverse((if is_likely { full(one) } else { 0 }, fitting(one), is_likely, width(last, one)))
        });
        let separator = best.unwrap_or(',');
        if fitting(separator) == 0 {
            let (text, found) = (quoted(&last.text), counted(width(last, separator) as u64, "cell"));
            let cause = format!(
                "{text} has {found}, but the setting `columns` names {}; name `-` those to skip",
                names.len()
            );
            return Err(origin.at(last.number, cause));
        }
        let is_words = |line: &&Line| {
            let Some(cells) = cells(&line.text, separator, usize::MAX) else { return false };
            let numbers = cells.iter().filter(|cell| Numbers::is_numeral(cell)).count();
            numbers == 0
                || (cells.filled() != names.len()
                    && 2 * numbers < cells.filled()
                    && !Numbers::is_numeral(cells.get(0)))
        };
        let mut line = Line::default();
        for title in content().take_while(is_words) {
            origin.warn(title.number, format!("{} is taken for a title and skipped", quoted(&title.text)));
            line = title.clone();
        }
        let first = content().find(|below| below.number > line.number);
        let count =
            first.and_then(|first| split(first, separator)).filter(|cells| cells.filled() == 1 && needed > 1);
        let declared_rows = count.and_then(|cells| Numbers::plain(cells.get(0)));
        if let Some(first) = first.filter(|_| declared_rows.is_some()) {
            line = first.clone();
        }
        let (names, given) = (names.to_vec(), (0..names.len()).collect());
        Ok(Some(Header { line, separator, names, declared_rows, given, known: usize::MAX }))
    }

    /// Whether `line` has the shape of a row under this header, and so is not a title.
    pub(super) fn fits(&self, line: &Line) -> bool {
        let mut cells = Cells::new(self.separator, self.names.len());
        line.has_content()
            && cells.split(&line.text).is_ok()
            && cells.iter().filter(|cell| !cell.is_empty()).count()
                >= self.known.max(self.names.len().clamp(3, 4))
            && cells.len() == self.names.len()
            && cells.iter().any(Numbers::is_numeral)
    }

    /// Every column with one of `names`; or only those that the user has named, if there are any.
    pub(super) fn all(&self, names: &[&'static str]) -> Vec<Column> {
        let column =
            |(index, written)| names.iter().find(|&name| name == written).map(|&name| Column { index, name });
        let mut found: Vec<Column> = self.names.iter().enumerate().filter_map(column).collect();
        if found.iter().any(|&column| self.is_given(column)) {
            found.retain(|&column| self.is_given(column));
        }
        found
    }

    /// The column that has one of `names`, which are alternative names for one thing. Two such columns are an error.
    pub(super) fn one(&self, names: &[&'static str]) -> Parsed<Option<Column>> {
        match self.all(names)[..] {
            [first, second, ..] => Err(format!(
                "columns {} (`{}`) and {} (`{}`) give the same thing; rename or remove one",
                first.index + 1,
                first.name,
                second.index + 1,
                second.name
            )),
            ref found => Ok(found.first().copied()),
        }
    }

    pub(super) fn is_given(&self, column: Column) -> bool {
        self.given.contains(&column.index)
    }

    /// The names of all columns but `taken` and those to skip.
    pub(super) fn others(&self, taken: &[usize]) -> impl Iterator<Item = &str> {
        let names = self.names.iter().enumerate();
        let others =
            names.filter(|&(index, name)| !["", SKIPPED].contains(&name.as_str()) && !taken.contains(&index));
        others.map(|(_, name)| name.as_str())
    }

    /// The name of a column, not among those `taken`, that looks like a misspelling of one of `names`.
    pub(super) fn near_miss(&self, names: &[&str], taken: &[usize]) -> Option<&str> {
        self.others(taken).find(|written| names.iter().any(|name| is_near_miss(written, name)))
    }
}

fn cells(text: &str, separator: char, width: usize) -> Option<Cells> {
    let mut cells = Cells::new(separator, width);
    cells.split(text).ok()?.then_some(cells)
}
