//! Schedulers that serve coflows, or flows, in an order of priority: on slots, or in the fluid
//! model if ports have rates.

pub(super) mod aalo;
mod birkhoff;
pub(super) mod dcoflow;
pub(super) mod edf;
pub(super) mod fifo;
pub(super) mod fixed;
mod flow_scores;
pub(super) mod lp_ii_gb;
pub(super) mod lp_jobs;
pub(super) mod lp_online;
pub(super) mod lp_ov_ls;
pub(super) mod lp_refined;
pub(super) mod matching;
mod notices;
mod online;
pub mod policy;
mod ranks;
mod running_loads;
mod scene;
pub(super) mod scored;
mod sent;
pub(super) mod sincronia;
pub(super) mod size_blind;
pub(super) mod solstice;
pub(super) mod srpt;
