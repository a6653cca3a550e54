//! Writes a workload in the `csv` format.

use std::io::{self, Write};

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, StageId};

use super::Workload;
use super::names::Labels;
use crate::Control;
use crate::text::{Numbers, push_name, push_number};

const CHUNK_FLOWS: usize = 4096;

impl Workload {
    /// Whether its trace has a column `packet_size`, which is then written out again.
    pub(crate) fn records_packet_size(&self) -> bool {
        self.records_packet_size
    }

    /// Writes `coflow,src,dst,size,release,weight`, in packets and slots, and more columns for any deadlines,
    /// jobs, and a packet size that its own trace had. It reads back to the same workload, but port rates
    /// and ports that no flow uses are not recorded.
    ///
    /// A stop ends the writing with an error.
    pub fn write_csv(&self, mut out: impl Write, control: &Control) -> io::Result<()> {
        let task = control.task("writing the trace");
        let flows = self.demand.flows();
        let deadline = if self.has_deadlines() { ",deadline" } else { "" };
        let packet_size = if self.records_packet_size { ",packet_size" } else { "" };
        let mut rows =
            format!("coflow,src,dst,size,release,weight{deadline}{}{packet_size}\n", self.job_columns())
                .into_bytes();
        let (mut last, mut row_end) = (None, Vec::new());
        for (index, chunk) in flows.chunks(CHUNK_FLOWS).enumerate() {
            control.proceed().map_err(io::Error::other)?;
            task.progress((index * CHUNK_FLOWS) as f64 / flows.len() as f64);
            for flow in chunk {
                self.push_flow(&mut rows, flow);
                for number in [flow.size.0, flow.release.0] {
                    rows.push(b',');
                    push_number(&mut rows, number);
                }
                let (weight, deadline) = (self.weights[flow.coflow.index()], self.deadline(flow.coflow));
                let end = (weight, deadline, self.jobs.is_some().then_some(flow.coflow));
                if last.replace(end) != Some(end) {
                    row_end = self.row_end(flow.coflow.into(), &self.parents_in_one_cell(flow.coflow));
                }
                rows.extend_from_slice(&row_end);
            }
            out.write_all(&rows)?;
            rows.clear();
        }
        for (stage, flow, parents) in self.rows_of_size_zero() {
            control.proceed().map_err(io::Error::other)?;
            for name in
                [self.stage_name(stage), self.port_name(flow.src.index()), self.port_name(flow.dst.index())]
            {
                push_name(&mut rows, &name);
                rows.push(b',');
            }
            write!(rows, "0,{}", flow.release)?;
            rows.append(&mut self.row_end(stage, &parents));
        }
        out.write_all(&rows)?;
        out.flush()
    }

    /// The same workload, whose CSV remembers its packet size in a column of its own, unless that is the default.
    pub(crate) fn recording_packet_size(self) -> Workload {
        Workload { records_packet_size: self.packet_size != Default::default(), ..self }
    }

    /// The parents that the cell `after` names on the rows of a coflow's flows, with spaces between.
    pub(crate) fn parents_in_one_cell(&self, coflow: CoflowId) -> Vec<StageId> {
        self.parents_by_cell(coflow.into()).0
    }

    /// The rows that follow those of the flows, so that the table reads back to the same workload. Each is
    /// a stage, an empty flow to write under its name, and the parents in its cell `after`.
    pub(crate) fn rows_of_size_zero(&self) -> impl Iterator<Item = (StageId, Flow, Vec<StageId>)> {
        let anchor =
            self.anchor().map(|flow| (flow.coflow.into(), flow, self.parents_in_one_cell(flow.coflow)));
        anchor.into_iter().chain(self.empty_rows())
    }

    /// What follows the release on a row of `stage` that names `parents`.
    fn row_end(&self, stage: StageId, parents: &[StageId]) -> Vec<u8> {
        let weight = self.weights.get(stage.index()).unwrap_or(&1.0);
        let mut end = format!(",{weight}{}", self.deadline_cell(CoflowId(stage.0))).into_bytes();
        self.push_job_cells(&mut end, stage, parents);
        if self.records_packet_size {
            end.push(b',');
            push_number(&mut end, self.packet_bytes());
        }
        end.push(b'\n');
        end
    }

    /// A flow of size zero on a port whose name is not a number, if all the ports in use have numbers for
    /// names. It makes the reader treat ports as names. Without it, ports named `1` and `01` would read back
    /// as one port.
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
