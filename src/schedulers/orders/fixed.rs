//! List scheduling of an order of coflows that never changes.

use coswitch_fabric::CoflowId;
use coswitch_fabric::slots::FixedList;

use crate::schedulers::{Context, Plan};
use crate::{Error, Result};

/// Lists the coflows in `order`, and each one's flows by input, output and release.
pub(crate) fn plan<'a>(context: &Context<'a, '_>, order: Vec<CoflowId>) -> Result<Plan<'a>> {
    let demand = context.workload.demand();
    let mut sorted = order.clone();
    sorted.sort_unstable();
    if !sorted.into_iter().eq(demand.coflows()) {
        return Err(Error::Invalid("a priority order must hold each coflow exactly once".into()));
    }
    let mut list = Vec::with_capacity(demand.flows().len());
    order.iter().for_each(|&coflow| list.extend(demand.flow_ids(coflow)));
    Ok(Plan { order: Some(order), ..Plan::slots(FixedList::new(demand, list))? })
}
