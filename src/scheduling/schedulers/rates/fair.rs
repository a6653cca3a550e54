//! `fair`: max-min fair rates for all flows, which is the ideal that TCP approaches.
//!
//! Checked against FAIR in CoflowSim (github.com/coflow/coflowsim), which gives a flow the smaller of its two
//! ports' equal shares and leaves the rest idle. Here that rest is shared out too.

use coswitch_fabric::fluid::Policy;

use super::fair_racks::RackFilling;
use super::water_filling::WaterFilling;
use crate::schedulers::{Instance, Model, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Max-min fair rates for all flows: an ideal TCP";
    let scheduler = Scheduler::new("fair", summary, |context| {
        if let Some(racks) = context.workload.demand().racks() {
            let sharer = RackFilling::new(racks, context.workload.column_capacities());
            return Instance::fluid(Policy::Shared(Box::new(sharer)));
        }
        let sharer = WaterFilling::new(context.workload.capacities().all().collect());
        Instance::fluid(Policy::Shared(Box::new(sharer)))
    });
    Scheduler { model: Model::Fluid, sees_sizes: false, ..scheduler }
}
