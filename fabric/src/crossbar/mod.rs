//! Schedulers that see only how long the VOQs are, as a crossbar's do.
//!
//! An [`Arbiter`] looks at a [`View`] and chooses [`Links`]. It is written once, and runs on traces
//! and in steady state alike. Each VOQ is FIFO.

mod links;
mod traced;
mod view;

pub use links::Links;
#[doc(hidden)]
pub use traced::Traced;
pub(crate) use view::Tables;
pub use view::{Change, View};

/// Chooses the inputs and outputs that are joined.
pub trait Arbiter {
    /// Fills `links`, which comes empty. A link whose VOQ is empty carries nothing.
    ///
    /// It is asked for every matching while a packet waits, unless it [`repeats`](Self::repeats).
    fn arbitrate(&mut self, view: &View, links: &mut Links);

    /// Whether links that serve every VOQ with a packet would be chosen again and again, until a
    /// packet comes or a VOQ empties, with no effect on later choices. If so, a trace's slots
    /// without contention are skipped.
    fn repeats(&self) -> bool {
        false
    }
}
