//! The tables that have a flow in each row: the trace, the flows' results, and the schedule.

use std::io::{self, Write};
use std::sync::Arc;

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::{CoflowId, Flow, FlowId, StageId};

use super::table::{Cell, Table};
use crate::Workload;
use crate::metrics::Outcome;

/// Writes CSV with a row for each flow that finished, by coflow, input, output and release:
/// `coflow,src,dst,size,release,completion,fct`.
///
/// It is an error if the run did not have [`Settings::flows`](crate::Settings::flows).
pub fn write_flows(out: impl Write, workload: &Workload, outcome: &Outcome) -> io::Result<()> {
    if outcome.flow_completions.is_empty() {
        return Err(io::Error::other("the run did not record its flows: set `Settings::flows`"));
    }
    table(workload, outcome).write_csv(out)
}

/// Adds the columns `coflow`, `src` and `dst`. Ports are numbers if all of their names are, and text if not.
fn add_route<'a>(
    table: &mut Table<'a>,
    workload: &'a Workload,
    flow: impl Fn(usize) -> Flow + Clone + Send + Sync + 'a,
) {
    let names = || (0..workload.demand().ports()).map(|port| workload.port_name(port));
    let number = |name: &str| name.parse::<u64>().ok().filter(|number| number.to_string() == name);
    let numbers: Option<Arc<[Cell<'a>]>> = names().map(|name| number(&name).map(Cell::Whole)).collect();
    let inputs = numbers.unwrap_or_else(|| names().map(Cell::Text).collect());
    let (outputs, of_coflow, of_src) = (Arc::clone(&inputs), flow.clone(), flow.clone());
    table.add("coflow", move |item| workload.stage_name(of_coflow(item).coflow.into()));
    table.add("src", move |item| inputs[of_src(item).src.index()].clone());
    table.add("dst", move |item| outputs[flow(item).dst.index()].clone());
}

/// A row for each flow that finished, in a run that recorded its flows.
pub(crate) fn table<'a>(workload: &'a Workload, outcome: &'a Outcome) -> Table<'a> {
    let flows = workload.demand().flows();
    let completion = move |item: usize| outcome.flow_completion(FlowId(item as u32));
    let release = move |item: usize| outcome.flow_release(&flows[item]);
    let mut table = Table::over_those(flows.len(), |item| completion(item).is_some());
    add_route(&mut table, workload, move |item| flows[item]);
    table.add("size", move |item| flows[item].size.0).add("release", release).add("completion", completion);
    table.add("fct", move |item| Some(completion(item)? - release(item)));
    table
}

/// A row for each of `transfers`, with the columns of a schedule file.
pub(crate) fn schedule<'a>(workload: &'a Workload, transfers: Arc<[Transfer]>) -> Table<'a> {
    let mut table = Table::over(transfers.len());
    table.add_of("slot", &transfers, |transfer| transfer.start.0);
    table.add_of("slots", &transfers, |transfer| transfer.packets.0);
    add_route(&mut table, workload, move |item| *workload.demand().flow(transfers[item].flow));
    table
}

/// The trace, with the rows and columns of [`Workload::write_csv`].
pub(crate) fn trace(workload: &Workload) -> Table<'_> {
    let flows = workload.demand().flows();
    // After the flows come rows of size zero, which carry what no flow does. Their `coflow` is the stage's number.
    let as_stage =
        |(stage, flow, parents): (StageId, Flow, _)| (Flow { coflow: CoflowId(stage.0), ..flow }, parents);
    let more: Arc<[(Flow, Vec<StageId>)]> = workload.rows_of_size_zero().map(as_stage).collect();
    let (mut table, of_more) = (Table::over(flows.len() + more.len()), Arc::clone(&more));
    let flow = move |item: usize| flows.get(item).copied().unwrap_or_else(|| of_more[item - flows.len()].0);
    macro_rules! add {
        ($key:literal, |$flow:ident| $cell:expr) => {{
            let flow = flow.clone();
            table.add($key, move |item| {
                let $flow = flow(item);
                $cell
            });
        }};
    }
    add_route(&mut table, workload, flow.clone());
    add!("size", |flow| flow.size.0);
    add!("release", |flow| flow.release.0);
    add!("weight", |flow| workload.weights().get(flow.coflow.index()).copied().unwrap_or(1.0));
    if workload.has_deadlines() {
        add!("deadline", |flow| workload.deadline(flow.coflow));
    }
    if let Some(jobs) = workload.jobs() {
        add!("job", |flow| jobs.name(jobs.of_stage(flow.coflow.into())));
        add!("job_weight", |flow| jobs.weights()[jobs.of_stage(flow.coflow.into()).index()]);
    }
    if workload.is_staged() {
        table.add("after", move |item| {
            let of_flow = flows.get(item).map(|flow| workload.parents_in_one_cell(flow.coflow));
            let parents = of_flow.unwrap_or_else(|| more[item - flows.len()].1.clone());
            let names: Vec<_> = parents.into_iter().map(|parent| workload.stage_name(parent)).collect();
            (!names.is_empty()).then(|| names.join(" "))
        });
        add!("delay", |flow| workload.delay(flow.coflow.into()));
    }
    if workload.records_packet_size() {
        table.add("packet_size", |_| workload.packet_bytes());
    }
    table
}
