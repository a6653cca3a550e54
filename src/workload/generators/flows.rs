//! The traffic of datacenter transport studies: single flows, with sizes from a measured
//! distribution, that arrive as a Poisson process.

use coswitch_fabric::{CoflowId, Demand, Flow, Input, Output, Packets, Slot};

use super::points::SizeUnit;
use super::setting::Setting;
use super::sizes::Sizes;
use crate::workload::random::{Purpose, Random};
use crate::{Error, Result, memory};

/// Rounding up to packets gets a warning if it makes the traffic this many times what was drawn.
const MOST_PADDING: f64 = 1.1;

/// How much traffic to make.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Flows(usize),
    /// As many flows as fill this many slots at the load.
    Slots(u64),
}

pub(super) fn flows(
    setting: &Setting<'_>,
    sizes: &Sizes,
    unit: SizeUnit,
    packet_bytes: u64,
    extent: Extent,
    load: f64,
) -> Result<Vec<Flow>> {
    let &Setting { ports, seed, control } = setting;
    let (mut random, per_slot) = (Random::new(seed, Purpose::Flows), ports as f64 * load);
    let (mut flows, mut packets, mut all_drawn) = (Vec::new(), 0.0, 0.0);
    let per_packet = if unit == SizeUnit::Bytes { packet_bytes as f64 } else { 1.0 };
    while match extent {
        Extent::Flows(count) => flows.len() < count,
        Extent::Slots(slots) => packets < slots as f64 * per_slot,
    } {
        control.proceed()?;
        if flows.len() == Demand::MAX_COFLOWS {
            let limit = Demand::MAX_COFLOWS;
            return Err(Error::Invalid(format!(
                "that is past the limit of {limit} coflows; ask for fewer slots"
            )));
        }
        let drawn = sizes.points.quantile(random.unit());
        let size = Packets(((drawn / per_packet).ceil() as u64).max(1));
        // A host sends to any other.
        let src = random.below(ports);
        let dst = (src + 1 + random.below(ports - 1)) % ports;
        let (coflow, src, dst) = (CoflowId(flows.len() as u32), Input(src as u16), Output(dst as u16));
        memory::grow(&mut flows, "flows").map_err(Error::Invalid)?;
        flows.push(Flow { coflow, src, dst, size, release: Slot(0) });
        (packets, all_drawn) = (packets + size.0 as f64, all_drawn + drawn);
    }
    let padding = packets * per_packet / all_drawn;
    if unit == SizeUnit::Bytes && padding > MOST_PADDING {
        control.warn(&format!(
            "rounding up to packets of {packet_bytes} bytes adds over a tenth to these sizes, and hides the small flows; make them smaller with the setting `packet_size`"
        ));
    }
    setting.spread(&mut flows, load);
    Ok(flows)
}
