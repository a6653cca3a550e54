//! Reads a schedule from any program, with its rows in any order.

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::{CoflowId, Demand, FlowId, Input, Output, Packets, Slot};

use super::findings::{Finding, Findings};
use crate::sort::sort_by_key;
use crate::workload::Source;
use crate::{Control, Result, Workload, memory};

const COLUMNS: [&str; 5] = ["slot", "slots", "coflow", "src", "dst"];
/// All rows are held, at 24 bytes each, since they may come in any order.
const MAX_ROWS: usize = 250_000_000;

/// A transfer and its line, packed.
pub(super) struct Row {
    start: Slot,
    packets: Packets,
    flow: FlowId,
    pub(super) line: u32,
}

impl Row {
    pub(super) fn transfer(&self) -> Transfer {
        Transfer { start: self.start, packets: self.packets, flow: self.flow }
    }
}

/// Returns the rows that name a flow of the workload, in order of their start, and a finding for each other row.
pub(super) fn read(source: &Source, workload: &Workload, control: &Control) -> Result<(Vec<Row>, Findings)> {
    let mut table = source.table(workload.decoding(), &COLUMNS, "slot,slots,coflow,src,dst", control)?;
    let (slot, coflow) = (table.required(&["slot"])?, table.required(&["coflow"])?);
    let (src, dst) = (table.required(&["src"])?, table.required(&["dst"])?);
    let slots = table.optional(&["slots"])?;
    table.ignore_other_columns();

    let (coflows, ports) = (workload.coflow_lookup(), workload.port_lookup());
    let find = |[coflow, src, dst]: [&str; 3]| {
        let (src, dst) = (Input(ports.find(src)? as u16), Output(ports.find(dst)? as u16));
        workload.demand().find(CoflowId(coflows.find(coflow)? as u32), src, dst)
    };
    let (mut rows, mut unknown) = (Vec::new(), Findings::default());
    while table.advance()? {
        let start = Slot(table.whole(slot)?);
        let packets = Packets(slots.map_or(Ok(1), |slots| table.whole(slots))?);
        if start.0.saturating_add(packets.0) > Demand::MAX_HORIZON.0 {
            return Err(table.fault("the row ends past the limit of 2^53 slots"));
        }
        let line = u32::try_from(table.line()).ok().filter(|_| rows.len() < MAX_ROWS);
        let line =
            line.ok_or_else(|| table.fault(format!("the schedule goes past the limit of {MAX_ROWS} rows")))?;
        memory::grow(&mut rows, "rows").map_err(|cause| table.fault(cause))?;
        let names = [table.name(coflow)?, table.name(src)?, table.name(dst)?];
        match find(names) {
            _ if packets.0 == 0 => {}
            Some(flow) => rows.push(Row { start, packets, flow, line }),
            None => unknown.add(start, || {
                Finding::unknown(start, names, line.into(), coflows.find(names[0]).is_some(), table.origin())
            }),
        }
    }
    sort_by_key(&mut rows, |row| (row.start, row.flow, row.packets, row.line), control)?;
    Ok((rows, unknown))
}
