//! Studies: scenarios that describe runs, and sweeps over their grids.

pub mod scenario;
pub mod sweep;
