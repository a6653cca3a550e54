//! Reads a file's numbers, and makes sure that its decimal marks can mean only one thing.

use super::decimal::Flaw;
use super::{Decimal, Origin, Parsed, quoted};
use crate::Result;

/// What the numbers of a file have shown so far about one mark: the point or the comma.
#[derive(Default)]
struct Mark {
    /// Whether it has stood where it can only be a decimal mark: `0,5`.
    proven: bool,
    /// The first line and number in which it might separate thousands: `1,500`.
    doubtful: Option<(u64, String)>,
}

/// The reader of one file's numbers. Call [`finish`](Self::finish) before trusting them.
#[derive(Default)]
pub(crate) struct Numbers {
    point: Mark,
    comma: Mark,
    /// Whether cells are separated by semicolons. Spreadsheets do that in locales where a point separates thousands.
    semicolons: bool,
}

impl Numbers {
    pub(super) fn between(separator: char) -> Numbers {
        Numbers { semicolons: separator == ';', ..Numbers::default() }
    }

    /// A reader for other numbers of the same file.
    pub(super) fn fresh(&self) -> Numbers {
        Numbers { semicolons: self.semicolons, ..Numbers::default() }
    }

    /// A number that is not negative. `what` names it in a message.
    #[inline]
    pub(crate) fn decimal(&mut self, text: &str, what: &str, line: u64) -> Parsed<Decimal> {
        match Self::plain(text) {
            Some(number) => Ok(number.into()),
            None => self.spelled(text, what, line),
        }
    }

    /// A whole number that is not negative.
    #[inline]
    pub(crate) fn whole(&mut self, text: &str, what: &str, line: u64) -> Parsed<u64> {
        if let Some(number) = Self::plain(text) {
            return Ok(number);
        }
        let number = self.spelled(text, what, line)?;
        number.to_u64().ok_or_else(|| {
            let flaw = if number.is_whole() { "is too large" } else { "is not a whole number" };
            refusal(what, text, flaw)
        })
    }

    /// The value of `text` if it is only digits, as nearly every number is.
    #[inline]
    pub(crate) fn plain(text: &str) -> Option<u64> {
        if text.is_empty() || text.len() > 19 {
            return None;
        }
        text.bytes().try_fold(0, |sum, b| b.is_ascii_digit().then(|| sum * 10 + u64::from(b - b'0')))
    }

    /// Whether `text` is written as a number, of any sign or size.
    pub(crate) fn is_numeral(text: &str) -> bool {
        !matches!(Decimal::parse(text), Err(Flaw::NotANumber | Flaw::NotFinite))
    }

    fn spelled(&mut self, text: &str, what: &str, line: u64) -> Parsed<Decimal> {
        let text = text.trim();
        if text.is_empty() {
            return Err(format!("the {what} is missing"));
        }
        let number = Decimal::parse(text).map_err(|flaw| refusal(what, text, &flaw.to_string()))?;
        if text.contains(['.', ',']) {
            let mark = if text.contains(',') { &mut self.comma } else { &mut self.point };
            if !has_thousands(text) {
                mark.proven = true;
            } else if mark.doubtful.is_none() {
                mark.doubtful = Some((line, text.into()));
            }
        }
        Ok(number)
    }

    /// Fails if a mark that was read as a decimal one may have separated thousands.
    pub(crate) fn finish(&self, origin: &Origin) -> Result<()> {
        self.doubt_given(self).map_or(Ok(()), |(line, cause)| Err(origin.at(line, cause)))
    }

    /// The line and the message of a number whose mark is ambiguous, such as `1,500`. None if there is no
    /// such number, or if the numbers read here or by `others` show that its mark is a decimal one.
    pub(super) fn doubt_given(&self, others: &Numbers) -> Option<(u64, String)> {
        let (comma, point) =
            (self.comma.proven || others.comma.proven, self.point.proven || others.point.proven);
        let (comma_is_decimal, point_is_decimal) = (comma && !point, !comma && (point || !self.semicolons));
        for (mark, is_decimal) in [(&self.comma, comma_is_decimal), (&self.point, point_is_decimal)] {
            if let Some((line, text)) = mark.doubtful.as_ref().filter(|_| !is_decimal) {
                let whole = text.replace(['.', ','], "");
                let cause = format!(
                    "{} is ambiguous, as its mark may separate thousands or decimals: write {whole} or {text}0",
                    quoted(text)
                );
                return Some((*line, cause));
            }
        }
        None
    }
}

/// Whether `text` starts as a number with its thousands set apart does: `1,500`, `12 000,5`.
fn has_thousands(text: &str) -> bool {
    let mut groups = text.trim_start_matches('+').split([',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']);
    let mut next = |lengths: &[usize]| {
        groups.next().is_some_and(|group| lengths.contains(&group.len()) && Numbers::plain(group).is_some())
    };
    !text.starts_with('0') && next(&[1, 2, 3]) && next(&[3])
}

fn refusal(what: &str, text: &str, flaw: &str) -> String {
    let hint = if has_thousands(text) { "; write numbers without thousands separators" } else { "" };
    format!("the {what} {} {flaw}{hint}", quoted(text))
}
