//! The names of coflows and ports, stored without an allocation each.

use std::borrow::Cow;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use unicode_normalization::UnicodeNormalization;

use crate::text::{Decimal, Numbers, Parsed, bare, push_name, push_number, quoted};

const MAX_NAME_BYTES: usize = 4096;
const MAX_TOTAL_BYTES: usize = 2 << 30;

/// A list of names.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Names {
    text: String,
    ends: Vec<u32>,
}

impl Names {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[index] as usize]
    }

    pub(super) fn has_room_for(&self, name: &str) -> bool {
        self.text.len() + name.len() <= MAX_TOTAL_BYTES
    }

    #[inline]
    pub(super) fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.ends.push(self.text.len() as u32);
    }

    fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The names with padding such as no-break spaces trimmed. A name keeps its padding if trimming would
    /// merge it with another.
    pub(super) fn tidied(self) -> Names {
        if self.text.is_ascii() || self.iter().all(|name| bare(name) == name) {
            return self;
        }
        let mut uses = HashMap::<&str, u32>::new();
        self.iter().for_each(|name| *uses.entry(bare(name)).or_default() += 1);
        self.iter().map(|name| if uses[bare(name)] == 1 { bare(name) } else { name }).collect()
    }

    /// The first two names that differ only in letter case, in padding, or in how accents are encoded.
    pub(super) fn look_alikes(&self) -> Option<[&str; 2]> {
        if self.text.is_ascii() && !self.text.bytes().any(|byte| byte.is_ascii_uppercase()) {
            return None;
        }
        let mut folded = Interner::default();
        self.iter().enumerate().find_map(|(index, name)| {
            let lower = bare(name).to_lowercase();
            let first = folded.intern(&if lower.is_ascii() { lower } else { lower.nfc().collect() }).ok()?;
            (first < index).then(|| [self.get(first), name])
        })
    }

    pub(super) fn lookup(&self) -> Lookup<'_> {
        Lookup(Directory::Named(self, Index::of(self)))
    }
}

impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(items: I) -> Names {
        let mut names = Names::default();
        items.into_iter().for_each(|name| names.push(name.as_ref()));
        names
    }
}

/// The places of a list's names, by hash.
///
/// Each entry keeps its hash, so that growing the table does not visit the names again.
struct Index {
    table: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl Index {
    fn of(names: &Names) -> Index {
        let mut index = Index { table: HashTable::with_capacity(names.len()), hasher: Default::default() };
        (0..names.len()).for_each(|place| index.insert(names.get(place), place));
        index
    }

    /// Repeats a 32-bit hash in both halves of a `u64`, because the table uses both its top and its bottom bits.
    fn widen(hash: u32) -> u64 {
        u64::from(hash) << 32 | u64::from(hash)
    }

    fn insert(&mut self, name: &str, place: usize) {
        let hash = self.hasher.hash_one(name) as u32;
        self.table.insert_unique(Self::widen(hash), (hash, place as u32), |entry| Self::widen(entry.0));
    }

    #[inline]
    fn find(&self, names: &Names, name: &str) -> Option<usize> {
        let hash = self.hasher.hash_one(name) as u32;
        let matches = |entry: &(u32, u32)| entry.0 == hash && names.get(entry.1 as usize) == name;
        self.table.find(Self::widen(hash), matches).map(|entry| entry.1 as usize)
    }
}

/// Numbers names in the order in which they first appear.
#[derive(Default)]
pub(super) struct Interner {
    names: Names,
    /// It is built only when a name comes out of order. Numbered names mostly ascend, and a name that is
    /// greater than the last must then be new.
    index: Option<Index>,
}

impl Interner {
    /// The number of `name`, which is the count of names so far if it is new.
    #[inline]
    pub(super) fn intern(&mut self, name: &str) -> Parsed<usize> {
        let count = self.names.len();
        if count > 0 {
            let last = self.names.get(count - 1);
            let order = name.len().cmp(&last.len()).then_with(|| name.cmp(last));
            if order.is_eq() {
                return Ok(count - 1);
            }
            if (order.is_lt() || self.index.is_some())
                && let Some(place) = self.find(name)
            {
                return Ok(place);
            }
        }
        if name.len() > MAX_NAME_BYTES {
            return Err(format!(
                "the name {} is longer than the limit of {MAX_NAME_BYTES} bytes",
                quoted(name)
            ));
        }
        if !self.names.has_room_for(name) {
            return Err(format!("the names add up to more than the limit of {} GiB", MAX_TOTAL_BYTES >> 30));
        }
        self.names.push(name);
        if let Some(index) = &mut self.index {
            index.insert(name, count);
        }
        Ok(count)
    }

    pub(super) fn find(&mut self, name: &str) -> Option<usize> {
        self.index.get_or_insert_with(|| Index::of(&self.names)).find(&self.names, name)
    }

    pub(super) fn names(&self) -> &Names {
        &self.names
    }

    pub(super) fn into_names(self) -> Names {
        self.names
    }
}

/// What some things, numbered from 0, are called.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Labels {
    /// Each by its number.
    #[default]
    Numbered,
    /// Each by its name; any past the list, as idle ports can be, by its number.
    Named(Names),
}

impl Labels {
    #[inline]
    fn name(&self, index: usize) -> Option<&str> {
        match self {
            Labels::Named(names) if index < names.len() => Some(names.get(index)),
            _ => None,
        }
    }

    pub(super) fn get(&self, index: usize) -> Cow<'_, str> {
        self.name(index).map_or_else(|| index.to_string().into(), Cow::Borrowed)
    }

    #[inline]
    pub(super) fn push_cell(&self, row: &mut Vec<u8>, index: usize) {
        match self.name(index) {
            Some(name) => push_name(row, name),
            None => push_number(row, index as u64),
        }
    }

    pub(super) fn lookup(&self, count: usize) -> Lookup<'_> {
        match self {
            Labels::Numbered => Lookup(Directory::Numbered(count)),
            Labels::Named(names) => names.lookup(),
        }
    }
}

/// Finds things by name.
pub(crate) struct Lookup<'a>(Directory<'a>);

enum Directory<'a> {
    Numbered(usize),
    Named(&'a Names, Index),
}

impl Lookup<'_> {
    /// The index of the thing called `name`. If there is no exact match, it tries the name without padding,
    /// then with its accents in the other Unicode form, as on a Mac, and then as a number: numeric tools
    /// write the id `7` as `7.0`.
    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        match &self.0 {
            Directory::Numbered(count) => {
                usize::try_from(as_number(bare(name))?).ok().filter(|index| index < count)
            }
            Directory::Named(names, index) => {
                let find = |name: &str| index.find(names, name);
                let respelled = || {
                    find(&bare(name).nfc().collect::<String>())
                        .or_else(|| find(&bare(name).nfd().collect::<String>()))
                };
                find(name)
                    .or_else(|| find(bare(name)))
                    .or_else(respelled)
                    .or_else(|| find(&as_number(bare(name))?.to_string()))
            }
        }
    }
}

/// The whole number that `name` spells. None for a name such as `1.000`, which could also mean a thousand.
#[inline]
pub(super) fn as_number(name: &str) -> Option<u64> {
    Numbers::plain(name).or_else(|| {
        let number = Decimal::parse(name).ok()?.to_u64()?;
        (number == 0 || !(name.ends_with(".000") || name.ends_with(",000"))).then_some(number)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_keep_their_numbers_once_they_stop_ascending() {
        let mut interner = Interner::default();
        let numbers = ["9", "10", "10", "11", "9", "12", "2", "11", "12", "2"]
            .map(|name| interner.intern(name).unwrap());
        assert_eq!(numbers, [0, 1, 1, 2, 0, 3, 4, 2, 3, 4]);
        let lookup = interner.names().lookup();
        assert_eq!(["12", "1.2e1", "13"].map(|name| lookup.find(name)), [Some(3), Some(3), None]);
    }
}
