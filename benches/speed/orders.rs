//! The speed of the orders and the matching stages.
