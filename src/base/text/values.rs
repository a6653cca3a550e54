//! One column of a data frame, stored compactly.

use std::fmt::{self, Write};
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// How many cells are packed together. Neighbours are often close in value, so a block needs few bits a cell.
const BLOCK_CELLS: usize = 1024;

/// What the 64 bits of a [`Cell`] mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Missing,
    /// An `i64`.
    Integer,
    /// An `f64`.
    Real,
    /// An `f32`.
    Single,
    /// The index of a string in the column's [`Texts`].
    Text,
    /// An `i64` of nanoseconds.
    Duration,
    /// The index of a string that holds a count of nanoseconds too large for an `i64`.
    LongDuration,
}

impl Kind {
    const ALL: [Kind; 7] = [
        Kind::Missing,
        Kind::Integer,
        Kind::Real,
        Kind::Single,
        Kind::Text,
        Kind::Duration,
        Kind::LongDuration,
    ];

    pub(super) fn is_duration(self) -> bool {
        matches!(self, Kind::Duration | Kind::LongDuration)
    }

    fn has_text(self) -> bool {
        matches!(self, Kind::Text | Kind::LongDuration)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Cell {
    pub(super) kind: Kind,
    pub(super) bits: u64,
}

/// [`BLOCK_CELLS`] cells. Each is stored as its distance from the least of them, in as few bits as the
/// greatest distance needs.
#[derive(Clone, PartialEq, Eq)]
struct Block {
    /// The kind of each cell, or just one if all agree.
    kinds: Box<[Kind]>,
    least: u64,
    /// The bits of each distance: at most 57, or else 64, so that a distance always lies within eight bytes.
    width: usize,
    /// Little-endian, and padded so that eight bytes can be read at any cell.
    distances: Box<[u8]>,
}

impl Block {
    fn pack(cells: &[Cell]) -> Block {
        let bits = || cells.iter().filter(|cell| cell.kind != Kind::Missing).map(|cell| cell.bits);
        let (least, greatest) = (bits().min().unwrap_or(0), bits().max().unwrap_or(0));
        let width = match u64::BITS - (greatest - least).leading_zeros() {
            needed @ ..=57 => needed as usize,
            _ => 64,
        };
        let mut distances = Vec::with_capacity(cells.len() * width / 8 + 8);
        // The bits that do not yet fill a word, and how many they are.
        let (mut pending, mut count) = (0_u128, 0);
        for cell in cells {
            let distance = if cell.kind == Kind::Missing { 0 } else { cell.bits - least };
            (pending, count) = (pending | u128::from(distance) << count, count + width);
            if count >= 64 {
                distances.extend((pending as u64).to_le_bytes());
                (pending, count) = (pending >> 64, count - 64);
            }
        }
        distances.extend((pending as u64).to_le_bytes());
        distances.resize(cells.len() * width / 8 + 8, 0);
        let is_uniform = cells.iter().all(|cell| cell.kind == cells[0].kind);
        let kinds = cells.iter().take(if is_uniform { 1 } else { cells.len() }).map(|cell| cell.kind);
        Block { kinds: kinds.collect(), least, width, distances: distances.into() }
    }

    #[inline]
    fn get(&self, place: usize) -> Cell {
        let first_bit = place * self.width;
        let bytes = self.distances[first_bit / 8..].first_chunk().copied().unwrap_or_default();
        let mask = u64::MAX.unbounded_shr(u64::BITS - self.width as u32);
        Cell {
            kind: self.kinds[place.min(self.kinds.len() - 1)],
            bits: self.least + (u64::from_le_bytes(bytes) >> (first_bit % 8) & mask),
        }
    }
}

/// The different texts of a column, each stored once.
#[derive(Clone, Default)]
struct Texts {
    joined: String,
    ends: Vec<usize>,
    /// Finds a text's number while the column is being filled.
    numbers: HashTable<usize>,
    hasher: DefaultHashBuilder,
}

impl Texts {
    fn get(&self, number: usize) -> &str {
        Texts::slice(&self.joined, &self.ends, number)
    }

    fn slice<'t>(joined: &'t str, ends: &[usize], number: usize) -> &'t str {
        &joined[number.checked_sub(1).map_or(0, |before| ends[before])..ends[number]]
    }

    fn intern(&mut self, text: &str) -> usize {
        let Texts { joined, ends, numbers, hasher } = self;
        let stored = |&number: &usize| Texts::slice(joined, ends, number);
        let entry = numbers.entry(
            hasher.hash_one(text),
            |one| stored(one) == text,
            |one| hasher.hash_one(stored(one)),
        );
        let number = *entry.or_insert(ends.len()).get();
        if number == ends.len() {
            joined.push_str(text);
            ends.push(joined.len());
        }
        number
    }
}

/// One column of a [`Frame`](crate::workload::Frame). Its cells may be of different kinds.
///
/// Integers take only as many bits as they need, and a text that is repeated is stored once.
#[derive(Clone, Default)]
pub struct Values {
    blocks: Vec<Block>,
    /// The cells after the last full block.
    tail: Vec<Cell>,
    texts: Texts,
    has_durations: bool,
}

impl Values {
    /// Appends a cell without a value, which means what an empty cell of a CSV file does.
    pub fn push_missing(&mut self) {
        self.push(Kind::Missing, 0);
    }

    /// Appends an integer.
    #[inline]
    pub fn push_integer(&mut self, value: i64) {
        self.push(Kind::Integer, value as u64);
    }

    /// Appends a number, which means the shortest decimal that gives it: `0.1` is a tenth. NaN is missing.
    #[inline]
    pub fn push_real(&mut self, value: f64) {
        if value.is_nan() {
            self.push_missing();
        } else if value.abs() < (1_u64 << f64::MANTISSA_DIGITS) as f64 && value as i64 as f64 == value {
            self.push_integer(value as i64);
        } else {
            self.push(Kind::Real, value.to_bits());
        }
    }

    /// Appends a number in single precision. It means its own shortest decimal, so `0.1_f32` is a tenth too.
    #[inline]
    pub fn push_single(&mut self, value: f32) {
        if value.is_nan() {
            self.push_missing();
        } else {
            self.push(Kind::Single, value.to_bits().into());
        }
    }

    /// Appends a text, which means what it would in a quoted cell of a CSV file: a name or a number,
    /// without the spaces around it.
    pub fn push_text(&mut self, text: &str) {
        match text.trim_matches(' ') {
            "" => self.push_missing(),
            text => self.push_interned(Kind::Text, text),
        }
    }

    /// Appends a duration in nanoseconds, whatever unit the column's name implies.
    ///
    /// Only a release, a deadline or a delay can be a duration. Its column must then hold no plain numbers
    /// other than 0.
    pub fn push_duration(&mut self, nanoseconds: i128) {
        match i64::try_from(nanoseconds) {
            Ok(nanoseconds) => self.push(Kind::Duration, nanoseconds as u64),
            Err(_) => self.push_interned(Kind::LongDuration, &nanoseconds.to_string()),
        }
    }

    /// How many cells there are.
    pub fn len(&self) -> usize {
        self.blocks.len() * BLOCK_CELLS + self.tail.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn push_interned(&mut self, kind: Kind, text: &str) {
        let number = self.texts.intern(text);
        self.push(kind, number as u64);
    }

    #[inline]
    fn push(&mut self, kind: Kind, bits: u64) {
        self.has_durations |= kind.is_duration();
        self.tail.push(Cell { kind, bits });
        if self.tail.len() == BLOCK_CELLS {
            self.blocks.push(Block::pack(&self.tail));
            self.tail.clear();
        }
    }

    /// Frees what only appending needs.
    pub(super) fn sealed(mut self) -> Values {
        self.texts.numbers = HashTable::new();
        self
    }

    #[inline]
    pub(super) fn get(&self, row: usize) -> Cell {
        match self.blocks.get(row / BLOCK_CELLS) {
            Some(block) => block.get(row % BLOCK_CELLS),
            None => self.tail[row % BLOCK_CELLS],
        }
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        (0..self.len()).map(|row| self.get(row))
    }

    pub(super) fn has_durations(&self) -> bool {
        self.has_durations
    }

    /// The first row whose text holds a zero byte, which no CSV file that we write could carry.
    pub(super) fn row_with_zero_byte(&self) -> Option<usize> {
        let has_one = |cell| self.stored_text(cell).is_some_and(|text| text.contains('\0'));
        self.texts.joined.contains('\0').then(|| self.cells().position(has_one))?
    }

    /// The text of `cell`, unless it is a number that has to be [`spell`](Self::spell)ed.
    #[inline]
    pub(super) fn stored_text(&self, cell: Cell) -> Option<&str> {
        match cell.kind {
            Kind::Missing => Some(""),
            kind => kind.has_text().then(|| self.texts.get(cell.bits as usize)),
        }
    }

    /// Appends `cell` as text. A duration is its number of nanoseconds.
    pub(super) fn spell(&self, cell: Cell, text: &mut String) {
        match cell.kind {
            Kind::Integer | Kind::Duration => text.push_str(itoa::Buffer::new().format(cell.bits as i64)),
            Kind::Real => _ = write!(text, "{}", f64::from_bits(cell.bits)),
            Kind::Single => _ = write!(text, "{}", f32::from_bits(cell.bits as u32)),
            Kind::Missing | Kind::Text | Kind::LongDuration => text.extend(self.stored_text(cell)),
        }
    }

    /// Every cell as its kind, and then its bits or the length and the bytes of its text.
    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for cell in self.cells() {
            let text = self.stored_text(cell);
            bytes.push(cell.kind as u8);
            _ = leb128::write::unsigned(&mut bytes, text.map_or(cell.bits, |text| text.len() as u64));
            bytes.extend_from_slice(text.unwrap_or_default().as_bytes());
        }
        bytes
    }

    fn from_bytes(mut bytes: &[u8]) -> Option<Values> {
        let mut values = Values::default();
        while let Some(&kind) = bytes.split_off_first() {
            let (kind, bits) = (*Kind::ALL.get(usize::from(kind))?, leb128::read::unsigned(&mut bytes).ok()?);
            if kind.has_text() {
                values.push_interned(kind, str::from_utf8(bytes.split_off(..bits.try_into().ok()?)?).ok()?);
            } else {
                values.push(kind, bits);
            }
        }
        Some(values)
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Values) -> bool {
        (&self.blocks, &self.tail, &self.texts.joined, &self.texts.ends)
            == (&other.blocks, &other.tail, &other.texts.joined, &other.texts.ends)
    }
}

impl Eq for Values {}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Values").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(self.to_bytes()))
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Values, D::Error> {
        let bytes = hex::decode(String::deserialize(deserializer)?).map_err(de::Error::custom)?;
        Values::from_bytes(&bytes).ok_or_else(|| de::Error::custom("a stored column is damaged"))
    }
}

#[cfg(test)]
mod tests {
    use super::{BLOCK_CELLS, Block, Cell, Kind};

    #[test]
    fn a_block_gives_back_its_cells_at_every_width() {
        for width in 0..=u64::BITS {
            let spread =
                |place: u64| place.wrapping_mul(0x9e37_79b9_7f4a_7c15).unbounded_shr(u64::BITS - width);
            let least = if width < u64::BITS { 12_345 } else { 0 };
            let cells: Vec<Cell> = (0..BLOCK_CELLS as u64)
                .map(|place| match place % 7 {
                    3 => Cell::default(),
                    _ => Cell { kind: Kind::Integer, bits: least + spread(place) },
                })
                .collect();
            let block = Block::pack(&cells);
            for (place, cell) in cells.iter().enumerate() {
                let found = block.get(place);
                assert!(found.kind == cell.kind && (cell.kind == Kind::Missing || found == *cell), "{width}");
            }
        }
    }
}
