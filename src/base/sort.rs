//! Putting things in order: a sort that can be stopped, and the inverse of an order.

use crate::{Control, Result};

/// The most items that are sorted between two checks of the stop flag. They take a few hundredths of a second.
const PIECE: usize = 1 << 19;

/// Sorts `items`, not stably, and looks at the stop flag between pieces.
pub(crate) fn sort_by_key<T, K: Ord>(
    items: &mut [T],
    key: impl Fn(&T) -> K + Copy,
    control: &Control,
) -> Result<()> {
    control.proceed()?;
    if items.len() <= PIECE {
        items.sort_unstable_by_key(key);
    } else if !items.is_sorted_by_key(key) {
        let (lower, _, upper) = items.select_nth_unstable_by_key(items.len() / 2, key);
        sort_by_key(lower, key, control)?;
        sort_by_key(upper, key, control)?;
    }
    Ok(())
}

/// The place of each item in `order`, which holds each of `0..order.len()` once.
pub(crate) fn ranks(order: impl ExactSizeIterator<Item = usize>) -> Vec<usize> {
    let mut ranks = vec![0; order.len()];
    order.enumerate().for_each(|(rank, item)| ranks[item] = rank);
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn several_pieces_sort_as_one() {
        let count = 3 * PIECE as u64;
        let mut items: Vec<u64> = (0..count).map(|n| n * 1_000_003 % count).collect();
        sort_by_key(&mut items, |&n| n, &Control::default()).unwrap();
        assert!(items.into_iter().eq(0..count));
    }
}
