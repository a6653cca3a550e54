//! The classic traffic of switch studies: in each slot each input gets a packet with some probability.
//! These are the very packets that `steady` draws from the same seed.

use coswitch_fabric::{CoflowId, Demand, Flow, Packets, Slot};

use super::setting::Setting;
use crate::workload::traffic::{Offers, Pattern, Traffic};
use crate::{Error, Result, memory};

/// The most ports × slots, each of which costs a draw.
const MAX_TRIALS: f64 = 1e10;

pub(super) fn flows(setting: &Setting<'_>, slots: u64, load: f64, pattern: Pattern) -> Result<Vec<Flow>> {
    let &Setting { ports, seed, control } = setting;
    if load > 1.0 {
        return Err(Error::Invalid(format!("a `bernoulli` load is a probability, at most 1, not {load}")));
    }
    let trials = ports as f64 * slots as f64;
    if trials > MAX_TRIALS || trials * load > Demand::MAX_COFLOWS as f64 {
        return Err(Error::Invalid(format!(
            "that is past the limit of {} packets or of {MAX_TRIALS:e} ports × slots; ask for fewer slots",
            Demand::MAX_COFLOWS
        )));
    }
    let mut offers = Offers::new(&Traffic::Pattern(pattern), ports, (load, None), seed);
    let mut flows = memory::flows((trials * load * 1.01) as usize)?;
    for release in (0..slots).map(Slot) {
        control.proceed()?;
        for &(src, dst) in offers.next() {
            flows.push(Flow { coflow: CoflowId(flows.len() as u32), src, dst, size: Packets(1), release });
        }
    }
    Ok(flows)
}
