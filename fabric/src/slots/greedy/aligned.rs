//! Memory for vector scans.

use crate::pairs::LANES;

/// A slice that starts on a cache line, so that no vector load straddles two.
pub(super) struct Aligned<T> {
    items: Vec<T>,
    start: usize,
}

impl<T: Copy> Aligned<T> {
    pub(super) fn new(value: T, length: usize) -> Self {
        let mut items = vec![value; length + LANES];
        let start = items.as_ptr().align_offset(64).min(LANES);
        items.truncate(start + length);
        Aligned { items, start }
    }
}

impl<T> std::ops::Deref for Aligned<T> {
    type Target = [T];
    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[self.start..]
    }
}

impl<T> std::ops::DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[self.start..]
    }
}
