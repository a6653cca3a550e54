//! Sets of ports, pairs and flows are `bitvec`'s. The loops that go through them scan their words.

use bitvec::BitArr;
use bitvec::boxed::BitBox;

use crate::Demand;
use crate::machine::written_zeros;

/// A set of inputs or of outputs. Its size is fixed, so that finding its words costs nothing. It has a
/// word to spare, lest sets that stand together be 4 KiB apart, which a processor takes for the same address.
pub type PortSet = BitArr!(for Demand::MAX_PORTS + 64, in u64);

/// An empty set with room for `0..limit`.
pub(crate) fn empty(limit: usize) -> BitBox<u64> {
    BitBox::from_boxed_slice(written_zeros(limit.div_ceil(64)).into())
}

/// The members of the set whose words these are, lowest first.
#[inline]
pub fn members(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(at, &word)| ones(word).map(move |bit| at * 64 + bit))
}

/// The word whose bits are `bits`, the first lowest.
#[inline(always)]
pub fn word_of(bits: impl Iterator<Item = bool>) -> u64 {
    let mut word = 0;
    for (at, bit) in bits.enumerate() {
        word |= u64::from(bit) << at;
    }
    word
}

/// The positions of the set bits of `word`, lowest first.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}
