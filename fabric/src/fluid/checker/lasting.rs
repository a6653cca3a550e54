//! Checks epochs that tell only of the rates that change, and of the flows that finish.
//!
//! A flow's account is brought up to date when its rate changes, and a port's load is a running sum.

use super::limits::{Limits, check_links};
use crate::fluid::books::{Account, Books};
use crate::fluid::fault::Fault;
use crate::fluid::tolerance::{PACKET_TOLERANCE, time_tolerance};
use crate::fluid::{Delivery, Epoch, Grant};
use crate::{Demand, FlowId};

/// What the checker knows of one flow.
#[derive(Clone, Copy, Default)]
struct Stint {
    account: Account,
    /// Its rate, and since when it has had that.
    rate: f64,
    since: f64,
}

pub(super) struct Rates {
    stints: Vec<Stint>,
    /// The loads of the ports, and then those of any links.
    loads: Vec<f64>,
}

impl Rates {
    pub(super) fn new(demand: &Demand) -> Rates {
        Rates { stints: vec![Stint::default(); demand.flows().len()], loads: vec![0.0; demand.columns()] }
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
        while let Some((flow, packets)) = books.release(time) {
            self.stints[flow.index()].account = Account { left: packets, whole: packets };
        }
        for &Grant { lane: flow, rate, amount } in changes {
            if self.stints[flow.index()].account.left <= 0.0 {
                return Err(books.overdrawn(flow, time));
            }
            self.close(books, flow, (time, amount, 0.0), deliver)?;
            self.set(books, flow, rate, time);
        }
        for &Grant { lane, rate, .. } in changes.iter().filter(|change| change.rate != 0.0) {
            for port in ports_of(books.demand, lane) {
                if !(rate > 0.0 && self.loads[port] <= limits.most(port)) {
                    return Err(limits.fault(port, time, self.loads[port]));
                }
            }
        }
        if let Some(racks) = books.demand.racks() {
            check_links(racks, time, &self.loads[2 * books.demand.ports()..])?;
        }
        for &flow in finished {
            let Stint { account: Account { left, .. }, rate, .. } = self.stints[flow.index()];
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

    /// Ends a flow's *stint*, a period at one rate, at `time`. The `amount` sent may exceed rate × time by `slack`.
    #[inline(always)]
    fn close(
        &mut self,
        books: &mut Books<'_>,
        flow: FlowId,
        (time, amount, slack): (f64, f64, f64),
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let Stint { ref mut account, rate, since } = self.stints[flow.index()];
        if amount == 0.0 {
            Ok(())
        } else if rate > 0.0 && amount > 0.0 && amount <= rate * (time - since) + slack {
            let left = account.left - amount;
            if left < -PACKET_TOLERANCE {
                return Err(books.overdrawn(flow, since));
            }
            if let Some(packets) = account.carry_down_to(left, since, rate) {
                books.credit(flow, packets, deliver);
            }
            Ok(())
        } else {
            Err(Fault::TooMuch { flow, time: since })
        }
    }

    #[inline]
    fn set(&mut self, books: &Books<'_>, flow: FlowId, rate: f64, time: f64) {
        let stint = &mut self.stints[flow.index()];
        let was = std::mem::replace(&mut stint.rate, rate);
        stint.since = time;
        ports_of(books.demand, flow).into_iter().for_each(|port| self.loads[port] += rate - was);
        if books.demand.racks().is_some() {
            let flow = books.demand.flow(flow);
            books.demand.crossed(flow.src, flow.dst).skip(2).for_each(|link| self.loads[link] += rate - was);
        }
    }
}

/// The ports of a flow, with the outputs numbered from N.
#[inline]
fn ports_of(demand: &Demand, flow: FlowId) -> [usize; 2] {
    [demand.flow(flow).src.index(), demand.ports() + demand.flow(flow).dst.index()]
}
