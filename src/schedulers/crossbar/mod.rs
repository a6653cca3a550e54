//! Schedulers that match ports by their VOQs, and know nothing of coflows.

pub(super) mod islip;
pub(super) mod maxweight;
pub(super) mod pim;
mod request_grant;
