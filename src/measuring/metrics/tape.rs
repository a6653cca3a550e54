//! A packed copy of a run's deliveries, from which the run can be measured again in more detail
//! without asking its scheduler. That spares a second LP, search or call of the user's code.

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::{FlowId, Packets, Slot};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Evenly spaced packets of one flow, in the fluid model.
#[derive(Clone, Copy)]
pub(super) struct Spaced {
    pub(super) flow: FlowId,
    /// When the first has wholly crossed, and the time from one to the next.
    pub(super) first: f64,
    pub(super) spacing: f64,
    pub(super) packets: u64,
    /// Whether they include the flow's last.
    pub(super) finishes: bool,
}

/// The deliveries of one run, in the order in which they were checked. In the slots model each takes about 6 bytes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tape {
    bytes: Vec<u8>,
    /// The start of the latest transfer. Each start is stored as its distance from the one before.
    last_start: u64,
}

impl Tape {
    fn push(&mut self, number: u64) {
        leb128::write::unsigned(&mut self.bytes, number).expect("writing to memory cannot fail");
    }

    fn push_flow(&mut self, flow: FlowId, packets: u64, finishes: bool) {
        self.push(u64::from(flow.0) << 1 | u64::from(finishes));
        self.push(packets);
    }

    pub(super) fn push_transfer(&mut self, transfer: Transfer, finishes: bool) {
        self.push_flow(transfer.flow, transfer.packets.0, finishes);
        let distance =
            transfer.start.0 as i64 - std::mem::replace(&mut self.last_start, transfer.start.0) as i64;
        leb128::write::signed(&mut self.bytes, distance).expect("writing to memory cannot fail");
    }

    pub(super) fn push_spaced(&mut self, Spaced { flow, first, spacing, packets, finishes }: Spaced) {
        self.push_flow(flow, packets, finishes);
        self.bytes.extend([first, spacing].map(f64::to_le_bytes).as_flattened());
    }

    /// The transfers of a run on slots, each with whether it finishes its flow.
    pub(crate) fn transfers(&self) -> impl Iterator<Item = (Transfer, bool)> {
        let (mut bytes, mut start) = (&self.bytes[..], 0_u64);
        std::iter::from_fn(move || {
            let (flow, packets, finishes) = read_flow(&mut bytes)?;
            start = start.wrapping_add_signed(leb128::read::signed(&mut bytes).ok()?);
            Some((Transfer { start: Slot(start), packets: Packets(packets), flow }, finishes))
        })
    }

    /// The deliveries of a run in the fluid model.
    pub(super) fn spaced(&self) -> impl Iterator<Item = Spaced> {
        let mut bytes = &self.bytes[..];
        std::iter::from_fn(move || {
            let (flow, packets, finishes) = read_flow(&mut bytes)?;
            let mut time = || Some(f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?));
            Some(Spaced { flow, first: time()?, spacing: time()?, packets, finishes })
        })
    }
}

fn read_flow(bytes: &mut &[u8]) -> Option<(FlowId, u64, bool)> {
    let (flagged, packets) = (leb128::read::unsigned(bytes).ok()?, leb128::read::unsigned(bytes).ok()?);
    Some((FlowId((flagged >> 1) as u32), packets, flagged & 1 == 1))
}

impl Serialize for Tape {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(&self.bytes))
    }
}

impl<'de> Deserialize<'de> for Tape {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Tape, D::Error> {
        let bytes = hex::decode(String::deserialize(deserializer)?).map_err(de::Error::custom)?;
        Ok(Tape { bytes, last_start: 0 })
    }
}
