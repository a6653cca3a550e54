//! Schedulers that give flows rates, in the fluid model.

mod admission;
pub(super) mod fair;
mod fair_racks;
mod leftovers;
pub(super) mod lp_ov_gb;
mod racks;
pub(super) mod varys;
mod water_filling;
