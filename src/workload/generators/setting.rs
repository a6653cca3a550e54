//! What the kinds of synthetic workload share.

use coswitch_fabric::{Demand, Flow, Slot};

use crate::workload::random::{Purpose, Random};
use crate::{Control, Error, Result};

/// What every kind needs.
pub(super) struct Setting<'a> {
    pub(super) ports: usize,
    pub(super) seed: u64,
    pub(super) control: &'a Control,
}

impl Setting<'_> {
    /// Gives the coflows of `flows` random releases, in their order, so that an input is offered `load` on average.
    pub(super) fn spread(&self, flows: &mut [Flow], load: f64) {
        let releases = self.releases(flows, flows.last().map_or(0, |flow| flow.coflow.index() + 1), load);
        flows.iter_mut().for_each(|flow| flow.release = releases[flow.coflow.index()]);
    }

    /// `count` random releases in ascending order, over a span in which `flows` offer an input `load` on average.
    pub(super) fn releases(&self, flows: &[Flow], count: usize, load: f64) -> Vec<Slot> {
        // Given the number of arrivals in a span, those of a Poisson process are independent and uniform in it.
        let packets = flows.iter().map(|flow| u128::from(flow.size.0)).sum::<u128>();
        let span = packets as f64 / (self.ports as f64 * load);
        let mut random = Random::new(self.seed, Purpose::Releases);
        let mut releases: Vec<_> = (0..count).map(|_| Slot((random.unit() * span) as u64)).collect();
        releases.sort_unstable();
        releases
    }
}

/// Adds `more` to a count of flows that are about to be made, and fails past the limit.
pub(super) fn count_flows(count: &mut usize, more: usize) -> Result<()> {
    *count += more;
    if *count > Demand::MAX_FLOWS {
        let limit = Demand::MAX_FLOWS;
        return Err(Error::Invalid(format!(
            "that is past the limit of {limit} flows; ask for fewer coflows or ports"
        )));
    }
    Ok(())
}
