//! The names that a user gives to a table's columns.

use std::fmt;
use std::str::FromStr;

use super::quoted;
use crate::{Error, Result};

/// Names for the columns of a trace.
///
/// `src,dst,bytes,start_ns` names those of a file without a header, in order, and `from=src,to=dst`
/// renames those of a file with one. A column that is named `-` is skipped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(pub(super) Naming);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Naming {
    InOrder(Vec<String>),
    /// Each name in the header, and what it stands for.
    Renamed(Vec<(String, String)>),
}

/// The name of a column that is not read.
pub(super) const SKIPPED: &str = "-";

/// A column's name in lower case, with `_` between words.
pub(super) fn normal(name: &str) -> String {
    match name.trim() {
        SKIPPED => SKIPPED.into(),
        name => name.to_lowercase().replace([' ', '-'], "_"),
    }
}

impl Columns {
    /// What the columns are said to hold.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let (in_order, renamed) = match &self.0 {
            Naming::InOrder(names) => (&names[..], &[][..]),
            Naming::Renamed(pairs) => (&[][..], &pairs[..]),
        };
        let names = in_order.iter().chain(renamed.iter().map(|(_, name)| name));
        names.map(String::as_str).filter(|&name| name != SKIPPED)
    }
}

impl FromStr for Columns {
    type Err = Error;

    /// A list that includes `src` and has no `=` names all the columns in order. Any other list renames
    /// columns of a header, and a name without `=` then keeps its own name.
    fn from_str(text: &str) -> Result<Columns> {
        let split = |item| str::rsplit_once(item, '=').unwrap_or((item, item));
        let pairs: Vec<_> = text.split(',').map(split).map(|(old, new)| (normal(old), normal(new))).collect();
        for (place, (old, new)) in pairs.iter().enumerate() {
            let is_repeat = |other: &(String, String)| {
                (other.0 == *old && old != SKIPPED) || (other.1 == *new && new != SKIPPED)
            };
            if old.is_empty() || new.is_empty() || pairs[..place].iter().any(is_repeat) {
                return Err(Error::Invalid(format!(
                    "{} has an empty or repeated name; write names such as src,dst,-,bytes or renames such as from=src,to=dst",
                    quoted(text)
                )));
            }
        }
        Ok(Columns(if !text.contains('=') && pairs.iter().any(|(_, name)| name == "src") {
            Naming::InOrder(pairs.into_iter().map(|(_, name)| name).collect())
        } else {
            Naming::Renamed(pairs)
        }))
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let items = match &self.0 {
            Naming::InOrder(names) => names.clone(),
            Naming::Renamed(pairs) => pairs.iter().map(|(old, new)| format!("{old}={new}")).collect(),
        };
        f.pad(&items.join(","))
    }
}
