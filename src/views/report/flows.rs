//! The table of flows.

use std::io::{self, BufWriter, Write};

use coswitch_fabric::FlowId;

use crate::Workload;
use crate::metrics::Outcome;
use crate::text::push_number;

/// Writes CSV with a row for each flow that finished, by coflow, input, output and release:
/// `coflow,src,dst,size,release,completion,fct`.
///
/// It is an error if the run did not have [`Settings::flows`](crate::Settings::flows).
pub fn write_flows(out: impl Write, workload: &Workload, outcome: &Outcome) -> io::Result<()> {
    if outcome.flow_completions.is_empty() {
        return Err(io::Error::other("the run did not record its flows: set `Settings::flows`"));
    }
    let (mut out, mut row) = (BufWriter::with_capacity(64 << 10, out), Vec::new());
    writeln!(out, "coflow,src,dst,size,release,completion,fct")?;
    for (id, flow) in (0..).map(FlowId).zip(workload.demand().flows()) {
        let Some(completion) = outcome.flow_completion(id) else { continue };
        row.clear();
        workload.push_flow(&mut row, flow);
        let release = outcome.flow_release(flow);
        for number in [flow.size.0 as f64, release, completion, completion - release] {
            row.push(b',');
            // Whole numbers print alike either way, and this way several times as fast.
            if number == number as u64 as f64 {
                push_number(&mut row, number as u64)
            } else {
                write!(row, "{number}")?
            }
        }
        row.push(b'\n');
        out.write_all(&row)?;
    }
    out.flush()
}
