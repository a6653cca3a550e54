//! Jobs in the `csv` format, as it is written.

use std::io::Write;

use coswitch_fabric::{Flow, Packets, StageId};

use crate::text::push_name;
use crate::workload::Workload;

impl Workload {
    /// What jobs add to the header.
    pub(in crate::workload) fn job_columns(&self) -> &'static str {
        match &self.jobs {
            None => "",
            Some(_) if self.is_staged() => ",job,job_weight,after,delay",
            Some(_) => ",job,job_weight",
        }
    }

    /// Appends the cells of `stage` for the job columns, each after a comma. The cell `after` lists `parents`.
    pub(in crate::workload) fn push_job_cells(&self, row: &mut Vec<u8>, stage: StageId, parents: &[StageId]) {
        let Some(jobs) = &self.jobs else { return };
        let job = jobs.of_stage(stage);
        row.push(b',');
        push_name(row, jobs.name(job));
        _ = write!(row, ",{}", jobs.weights[job.index()]);
        if self.is_staged() {
            let names: Vec<_> = parents.iter().map(|&parent| self.stage_name(parent)).collect();
            row.push(b',');
            push_name(row, &names.join(" "));
            _ = write!(row, ",{}", self.delay(stage));
        }
    }

    /// Splits the parents of `stage` into those that can share one `after` cell, and those that need a row
    /// each. The cell separates ids by spaces, so an id that contains white space cannot share it.
    pub(in crate::workload) fn parents_by_cell(&self, stage: StageId) -> (Vec<StageId>, Vec<StageId>) {
        let parents = self.parents(stage);
        let fits =
            |&parent: &StageId| parents.len() == 1 || !self.stage_name(parent).contains(char::is_whitespace);
        parents.iter().copied().partition(fits)
    }

    /// The rows of size zero that stages need: for each empty one, and for each parent that needs a cell
    /// of its own. Each is a stage, a flow to write under its name, and its cell's parents.
    pub(in crate::workload) fn empty_rows(&self) -> impl Iterator<Item = (StageId, Flow, Vec<StageId>)> {
        let stages = self.demand.stages();
        let count = stages.map_or(0, |stages| stages.graph().order().len() as u32);
        (0..count).map(StageId).flat_map(move |stage| {
            let like = |coflow| Flow { size: Packets(0), ..self.demand.flows_of(coflow)[0] };
            let (release, (together, apart)) =
                (stages.and_then(|all| all.empty(stage)), self.parents_by_cell(stage));
            let flow = match release {
                Some(release) => Flow { release, ..like(Default::default()) },
                None => like(coswitch_fabric::CoflowId(stage.0)),
            };
            let cells =
                release.map(|_| together).into_iter().chain(apart.into_iter().map(|parent| vec![parent]));
            cells.map(move |parents| (stage, flow, parents))
        })
    }
}
