//! The traffic of datacenter transport studies: single flows, with sizes from a measured
//! distribution, that arrive as a Poisson process.

use coswitch_fabric::{CoflowId, Demand, Flow, Input, Output, Packets, Slot};

use super::Setting;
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
    packet_bytes: u64,
    extent: Extent,
    load: f64,
) -> Result<Vec<Flow>> {
    let &Setting { ports, seed, control } = setting;
    let (mut random, per_slot) = (Random::new(seed, Purpose::Flows), ports as f64 * load);
    let (mut flows, mut packets, mut drawn_bytes) = (Vec::new(), 0.0, 0.0);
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
        let bytes = sizes.quantile(random.unit());
        let size = Packets(((bytes / packet_bytes as f64).ceil() as u64).max(1));
        // A host sends to any other.
        let src = random.below(ports);
        let dst = (src + 1 + random.below(ports - 1)) % ports;
        let (coflow, src, dst) = (CoflowId(flows.len() as u32), Input(src as u16), Output(dst as u16));
        memory::grow(&mut flows, "flows").map_err(Error::Invalid)?;
        flows.push(Flow { coflow, src, dst, size, release: Slot(0) });
        (packets, drawn_bytes) = (packets + size.0 as f64, drawn_bytes + bytes);
    }
    let padding = packets * packet_bytes as f64 / drawn_bytes;
    if padding > MOST_PADDING {
        control.warn(&format!(
            "rounding up to packets of {packet_bytes} bytes adds over a tenth to these sizes, and hides the small flows; make them smaller with the setting `packet_size`"
        ));
    }
    setting.spread(&mut flows, load);
    Ok(flows)
}
