//! Checks epochs that tell only of the rates that change, and of the flows that finish.
//!
//! A flow's account is brought up to date when its rate changes, and a port's load is a running sum.

use super::limits::{Limits, check_links};
use crate::fluid::books::Books;
use crate::fluid::fault::Fault;
use crate::fluid::tolerance::{PACKET_TOLERANCE, time_tolerance};
use crate::fluid::{Delivery, Epoch, Grant};
use crate::{Demand, FlowId};

pub(super) struct Rates {
    /// Each flow's rate, and since when it has had that.
    stints: Vec<(f64, f64)>,
    /// Those of the ports, and then those of any links.
    loads: Vec<f64>,
}

impl Rates {
    pub(super) fn new(demand: &Demand) -> Rates {
        let loads = vec![0.0; demand.columns()];
        Rates { stints: vec![(0.0, 0.0); demand.flows().len()], loads }
    }

    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        (books, limits): (&mut Books<'_>, &Limits),
        epoch: &Epoch,
        changes: &[Grant],
        finished: &[FlowId],
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let (time, end) = (epoch.start, epoch.start + epoch.length);
        books.by_flow = true;
        while books.release(time).is_some() {}
        for &Grant { lane: flow, rate, amount } in changes {
            if books.accounts[flow.index()].left <= 0.0 {
                return Err(books.overdrawn(flow, time));
            }
            self.close(books, flow, (time, amount, 0.0), deliver)?;
            self.set(books, flow, rate, time);
        }
        for &Grant { lane, rate, .. } in changes.iter().filter(|change| change.rate != 0.0) {
            for port in books.ports_of(lane) {
                if !(rate > 0.0 && self.loads[port] <= limits.most(port)) {
                    return Err(limits.fault(port, time, self.loads[port]));
                }
            }
        }
        if let Some(racks) = books.demand.racks() {
            check_links(racks, time, &self.loads[2 * books.demand.ports()..])?;
        }
        for &flow in finished {
            let (left, rate) = (books.accounts[flow.index()].left, self.stints[flow.index()].0);
            self.close(
                books,
                flow,
                (end, left, 2.0 * (PACKET_TOLERANCE + rate * time_tolerance(end))),
                deliver,
            )?;
            self.set(books, flow, 0.0, end);
        }
        Ok(())
    }

    /// Ends a flow's stint at `time`, having sent `amount`, which may be `slack` more than its rate carries.
    #[inline(always)]
    fn close(
        &self,
        books: &mut Books<'_>,
        flow: FlowId,
        (time, amount, slack): (f64, f64, f64),
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let (rate, since) = self.stints[flow.index()];
        if amount == 0.0 {
            Ok(())
        } else if rate > 0.0 && amount > 0.0 && amount <= rate * (time - since) + slack {
            books.carry(flow, since, rate, amount, deliver)
        } else {
            Err(Fault::TooMuch { flow, time: since })
        }
    }

    #[inline]
    fn set(&mut self, books: &Books<'_>, flow: FlowId, rate: f64, time: f64) {
        let (was, _) = std::mem::replace(&mut self.stints[flow.index()], (rate, time));
        books.ports_of(flow).into_iter().for_each(|port| self.loads[port] += rate - was);
        if books.demand.racks().is_some() {
            let flow = books.demand.flow(flow);
            books.demand.crossed(flow.src, flow.dst).skip(2).for_each(|link| self.loads[link] += rate - was);
        }
    }
}
