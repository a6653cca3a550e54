//! A loop that stores to places which it reads from a list.

use crate::machine::staggered;

/// Calls `visit` with each of `places` and of `values`, which are as many.
///
/// It reads the places a group ahead, for the reason that [`staggered`] gives.
#[inline(always)]
pub fn scatter<P: Copy, V>(places: &[P], values: &mut [V], mut visit: impl FnMut(P, &mut V)) {
    let ((places, last_places), (values, last_values)) =
        (places.as_chunks::<4>(), values.as_chunks_mut::<4>());
    staggered(
        &mut visit,
        places.iter().zip(values),
        #[inline(always)]
        |_, (&places, values)| (places, values),
        #[inline(always)]
        |visit, (places, values)| {
            for at in 0..4 {
                visit(places[at], &mut values[at]);
            }
        },
    );
    last_places.iter().zip(last_values).for_each(|(&place, value)| visit(place, value));
}

/// [`scatter`], where the places need no values.
#[inline(always)]
pub fn scatter_to<P: Copy>(places: &[P], mut visit: impl FnMut(P)) {
    scatter(
        places,
        &mut vec![(); places.len()],
        #[inline(always)]
        |place, ()| visit(place),
    );
}
