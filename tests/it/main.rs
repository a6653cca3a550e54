//! The integration tests, in one binary so that they link once.

mod baselines;
mod certificates;
mod explain;
mod hdr;
mod html;
mod inputs;
mod jobs;
mod layers;
mod network;
mod policies;
mod process;
mod promises;
mod reference;
mod replay;
mod requests;
mod scheduling;
mod steady;
mod stops;
mod studies;
mod support;
mod terminal;
