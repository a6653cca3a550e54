//! What the checker can find wrong.

use crate::{FlowId, Side};

/// A rule that a fluid schedule breaks.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The rates through a port add up to more than its capacity.
    #[error("at time {time} {} {port} carries a rate of {load}", if *side == Side::In { "input" } else { "output" })]
    OverCapacity {
        /// The port's side.
        side: Side,
        /// The port.
        port: usize,
        /// When.
        time: f64,
        /// The sum of its rates.
        load: f64,
    },
    /// A flow sends before its release.
    #[error("at time {time} flow {flow} sends before its release")]
    BeforeRelease {
        /// The flow.
        flow: FlowId,
        /// When.
        time: f64,
    },
    /// A flow sends more than it has, or more than its rate carries.
    #[error("at time {time} flow {flow} sends more than it can")]
    TooMuch {
        /// The flow.
        flow: FlowId,
        /// When.
        time: f64,
    },
    /// An epoch begins before the last has ended.
    #[error("at time {0} two sets of rates are in force")]
    Overlap(f64),
    /// A flow is not wholly delivered.
    #[error("flow {0} is not wholly delivered")]
    Unsent(FlowId),
    /// The rates through a rack's link add up to more than its capacity.
    #[error("at time {time} the {} of rack {rack} carries a rate of {load}", if *side == Side::In { "uplink" } else { "downlink" })]
    LinkOverCapacity {
        /// The side of the rack's ports that the link serves: the inputs for an uplink.
        side: Side,
        /// The rack.
        rack: usize,
        /// When.
        time: f64,
        /// The sum of its rates.
        load: f64,
    },
}
