//! A loop that stores to places which it reads from a list.

use crate::machine::staggered;

/// Calls `visit` with each of `places`. It reads them a group ahead, for the reason that [`staggered`] gives.
#[inline(always)]
pub fn scatter_to<P: Copy>(places: &[P], mut visit: impl FnMut(P)) {
    let (groups, rest) = places.as_chunks::<4>();
    staggered(
        &mut visit,
        groups.iter(),
        #[inline(always)]
        |_, &group| group,
        #[inline(always)]
        |visit, group| {
            for place in group {
                visit(place);
            }
        },
    );
    rest.iter().for_each(|&place| visit(place));
}
