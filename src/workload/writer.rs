//! Writes a workload in the `csv` format.

use std::io::{self, Write};

use coswitch_fabric::{Flow, Input, Output, Packets};

use super::Workload;
use super::names::Labels;
use crate::Control;
use crate::text::{Numbers, push_number};

const CHUNK_FLOWS: usize = 4096;

impl Workload {
    /// Writes `coflow,src,dst,size,release,weight`, in packets and slots. It reads back to the same
    /// flows, names and weights, and deadlines in a column of their own; port rates, and ports that no flow uses, are not recorded.
    ///
    /// A stop ends the writing with an error.
    pub fn write_csv(&self, mut out: impl Write, control: &Control) -> io::Result<()> {
        let task = control.task("writing the trace");
        let flows = self.demand.flows();
        let anchor = self.anchor();
        let deadline = if self.has_deadlines() { ",deadline" } else { "" };
        let mut rows = format!("coflow,src,dst,size,release,weight{deadline}\n").into_bytes();
        let (mut last, mut row_end) = (None, String::new());
        for (index, chunk) in flows.chunks(CHUNK_FLOWS).chain([anchor.as_slice()]).enumerate() {
            control.proceed().map_err(io::Error::other)?;
            task.progress((index * CHUNK_FLOWS) as f64 / flows.len() as f64);
            for flow in chunk {
                self.push_flow(&mut rows, flow);
                for number in [flow.size.0, flow.release.0] {
                    rows.push(b',');
                    push_number(&mut rows, number);
                }
                let (weight, deadline) = (self.weights[flow.coflow.index()], self.deadline(flow.coflow));
                if last.replace((weight, deadline)) != Some((weight, deadline)) {
                    row_end = format!(",{weight}{}\n", self.deadline_cell(flow.coflow));
                }
                rows.extend_from_slice(row_end.as_bytes());
            }
            out.write_all(&rows)?;
            rows.clear();
        }
        out.flush()
    }

    /// An empty flow on a port with a word for a name, if every port in use has a number for one.
    /// Without it, ports named `1` and `01` would read back as one port.
    fn anchor(&self) -> Option<Flow> {
        let Labels::Named(names) = &self.port_names else { return None };
        let is_word: Vec<_> = (0..names.len()).map(|port| !Numbers::is_numeral(names.get(port))).collect();
        let flows = self.demand.flows();
        if flows.iter().any(|flow| is_word[flow.src.index()] || is_word[flow.dst.index()]) {
            return None;
        }
        let port = is_word.iter().position(|&is_word| is_word)? as u16;
        Some(Flow { src: Input(port), dst: Output(port), size: Packets(0), ..*flows.last()? })
    }
}
