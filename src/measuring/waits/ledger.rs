//! Notes who holds each port as a run goes, and explains the longest waits at its end.

use std::cmp::Reverse;

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::{CoflowId, Demand, FlowId, Network, Slot};
use rayon::prelude::*;

use super::inquiry::{Inquiry, Wait};
use super::obstacles::Obstacles;
use super::timeline::Timeline;
use super::worst::worst;
use crate::workload::Port;
use crate::{Control, Workload};

/// The most that the timelines may take: a port changes hands some 250 million times.
const MOST_BYTES: usize = 1 << 30;
/// If many coflows wait at the same time, explaining them all takes time quadratic in their number. So the
/// work has a budget: `READINGS` passes over every timeline, plus `SPARE_STRETCHES` stretches.
const READINGS: usize = 8;
const SPARE_STRETCHES: usize = 1 << 26;
/// This many coflows are explained in parallel.
const CHUNK: usize = 256;

pub(crate) struct Ledger<'a> {
    workload: &'a Workload,
    /// One for each input and then each output; none once they have passed [`MOST_BYTES`].
    timelines: Vec<Timeline>,
    /// Every transfer, if the switch has racks or circuits. Full links and circuit setups are worked out from them.
    transfers: Vec<Transfer>,
    bytes: usize,
    /// For each coflow: when its latest flow finished, and which that was.
    latest: Vec<(Slot, Reverse<FlowId>)>,
}

impl<'a> Ledger<'a> {
    pub(crate) fn new(workload: &'a Workload) -> Self {
        let demand = workload.demand();
        let timelines = vec![Timeline::new(); 2 * demand.ports()];
        Ledger {
            workload,
            timelines,
            transfers: Vec::new(),
            bytes: 0,
            latest: vec![Default::default(); demand.coflows().len()],
        }
    }

    /// Takes checked deliveries, each port's in order of time.
    #[inline]
    pub(crate) fn record(&mut self, transfer: Transfer, finishes: bool) {
        if self.bytes > MOST_BYTES {
            self.transfers = Vec::new();
            return self.timelines.clear();
        }
        let demand = self.workload.demand();
        let flow = demand.flow(transfer.flow);
        for port in Port::pair(flow.src, flow.dst, demand.ports()) {
            let timeline = &mut self.timelines[port.index()];
            // A schedule that reuses a port is about to be refused by the checker.
            if timeline.end() <= transfer.start {
                self.bytes += timeline.hold(flow.coflow, transfer.start..transfer.end());
            }
        }
        if *demand.network() != Network::Plain {
            self.transfers.push(transfer);
            // This leaves room for turning them into obstacles.
            self.bytes += 4 * size_of::<Transfer>();
        }
        if finishes {
            let latest = &mut self.latest[flow.coflow.index()];
            *latest = (*latest).max((transfer.end(), Reverse(transfer.flow)));
        }
    }

    /// The waits of the `most` coflows with the greatest weight × waiting, from the greatest. The schedule
    /// must be complete, and `demand` must have the releases that it gave the flows. There are fewer after a
    /// stop, and also, with a warning, if a limit on memory or work is passed.
    pub(crate) fn explain(
        &self,
        demand: &Demand,
        most: usize,
        scheduler: &str,
        control: &Control,
    ) -> Vec<Wait> {
        if self.bytes > MOST_BYTES {
            control.warn(&format!(
                "under {scheduler} the ports change hands too often to note in {} GiB, so waits are not explained",
                MOST_BYTES >> 30
            ));
            return Vec::new();
        }
        let completion = |coflow: CoflowId| self.latest[coflow.index()].0;
        let cct = |coflow| (completion(coflow) - demand.release(coflow)).0 as f64;
        let worst = worst(self.workload, &self.workload.wait_floors(), cct, most);
        let obstacles = Obstacles::of(demand, self.transfers.iter().copied());
        let (task, mut waits) = (control.task(format!("explaining {scheduler}")), Vec::new());
        let mut budget = READINGS * self.bytes / size_of::<u32>() + SPARE_STRETCHES;
        for coflows in worst.chunks(CHUNK) {
            let open = |&coflow: &CoflowId| {
                let (completion, Reverse(last_flow)) = self.latest[coflow.index()];
                let inquiry = Inquiry::new(demand, last_flow);
                let timelines = inquiry.ports.map(|port| &self.timelines[port.index()]);
                (inquiry, timelines, demand.release(coflow)..completion)
            };
            let mut cases: Vec<_> = coflows.par_iter().map(open).collect();
            let affordable = cases.iter().take_while(|(_, timelines, life)| {
                let cost = timelines.iter().map(|timeline| timeline.stretches(life)).sum();
                budget.checked_sub(cost).map(|left| budget = left).is_some()
            });
            let affordable = affordable.count();
            cases.truncate(affordable);
            let spent = cases.len() < coflows.len();
            let found = cases.into_par_iter().map(|(inquiry, timelines, life)| {
                (!control.is_stopped()).then(|| inquiry.wait((timelines, &obstacles), life, completion))
            });
            let Some(found) = found.collect::<Option<Vec<Wait>>>() else { break };
            waits.extend(found);
            task.progress(waits.len() as f64 / worst.len() as f64);
            if spent {
                control.warn(&format!(
                    "under {scheduler} so many coflows wait through one another that only the worst {} waits are explained",
                    waits.len()
                ));
                break;
            }
        }
        waits
    }
}
