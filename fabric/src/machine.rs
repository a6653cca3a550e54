//! Hints to the processor and the operating system. None changes a result.

/// Runs `work`, compiled for the widest vector instructions that this processor has.
///
/// Only what is inlined into it gains: mark the closure `#[inline(always)]`, and so too what it calls
/// if that has a loop or is large. Small functions are inlined without being forced.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    // The `FnOnce` bound matters: any other closure would be called through a shim that is not inlined.
    pulp::Arch::new().dispatch(work)
}

/// Does `look` and then `act` for each of `items`, but each look before the act ahead of it.
///
/// A processor may hold a load back until it knows where all earlier stores go. In a loop that stores
/// to a place that it has just looked up, no two turns would then overlap.
#[inline(always)]
pub fn staggered<S, I, L>(
    state: &mut S,
    mut items: impl Iterator<Item = I>,
    mut look: impl FnMut(&mut S, I) -> L,
    mut act: impl FnMut(&mut S, L),
) {
    let Some(first) = items.next() else { return };
    let mut seen = look(state, first);
    for item in items {
        let next = look(state, item);
        act(state, std::mem::replace(&mut seen, next));
    }
    act(state, seen);
}

/// A vector of zeros whose pages have been written. A fresh page that is read before it is written
/// faults twice, and interrupts every other thread of the process.
pub fn written_zeros<T: Copy + Default>(length: usize) -> Vec<T> {
    let mut zeros = vec![T::default(); length];
    std::hint::black_box(&mut zeros[..]).fill(T::default());
    zeros
}

/// Starts bringing `items[index]` into the cache, without waiting for it. Any `index` is harmless.
#[inline]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let item = items.as_ptr().wrapping_add(index.min(items.len()));
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(item.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}
