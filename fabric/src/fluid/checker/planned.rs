//! Checks epochs that list a rate for each lane that sends. A lane keeps it until it drains or the epoch ends.

use super::limits::{Limits, check_links};
use crate::FlowId;
use crate::fluid::books::Books;
use crate::fluid::fault::Fault;
use crate::fluid::scatter::scatter;
use crate::fluid::tolerance::{LEAST_LEFT, remainder};
use crate::fluid::{Delivery, Epoch};
use crate::sets::ones;

/// Lanes are taken so many at a time, with a bit for each in one word.
const CHUNK: usize = 64;

/// The lanes of an epoch, with their rates and with the delays of as many of the first as have any.
#[derive(Clone, Copy)]
pub(super) struct Plan<'l> {
    pub(super) lanes: &'l [FlowId],
    pub(super) rates: &'l [f64],
    pub(super) delays: &'l [f64],
}

/// Checks an epoch. `loads` has a 0 for each port, and is left so unless there is a fault.
#[inline(always)]
pub(super) fn observe(
    (books, limits): (&mut Books<'_>, &Limits),
    loads: &mut [f64],
    epoch: &Epoch,
    plan: Plan<'_>,
    deliver: &mut impl FnMut(Delivery),
) -> Result<(), Fault> {
    while books.release(epoch.start).is_some() {}
    if let Some(racks) = books.demand.racks() {
        // A rate that begins late is counted from the start, which can only be too strict.
        let mut link_loads = vec![0.0; racks.capacities().len()];
        for (&lane, rate) in plan.lanes.iter().zip(plan.rates) {
            let flow = books.demand.flow(lane);
            racks.links(flow.src, flow.dst).into_iter().flatten().for_each(|link| link_loads[link] += rate);
        }
        check_links(racks, epoch.start, &link_loads)?;
    }
    if !plan.delays.is_empty() {
        return observe_delayed((books, limits), loads, epoch, plan, deliver);
    }
    let (inputs, outputs) = loads.split_at_mut(books.demand.ports());
    // Each step has a loop of its own, so that no load waits to learn where an earlier store goes.
    let (mut places, mut amounts) = ([(FlowId(0), 0_u32); CHUNK], [(0.0, 0.0); CHUNK]);
    let (mut input, mut load, mut deliveries) = (0, 0.0, Vec::new());
    for (lanes, rates) in plan.lanes.chunks(CHUNK).zip(plan.rates.chunks(CHUNK)) {
        // The lanes that may complete a packet.
        let mut completing = 0;
        for (at, (&lane, &rate)) in (0..CHUNK).zip(lanes.iter().zip(rates)) {
            let account = &books.accounts[lane.index()];
            if account.src.index() != input {
                inputs[input] += load;
                (input, load) = (account.src.index(), 0.0);
            }
            load += rate;
            let left = account.left - rate * epoch.length;
            let is_plain = (rate >= 0.0) & account.keeps_its_packets(left);
            places[at] = (lane, u32::from(account.dst.0));
            amounts[at] = (rate, std::hint::select_unpredictable(is_plain, left, account.left));
            completing |= u64::from(!is_plain) << at;
        }
        let accounts = &mut books.accounts[..];
        scatter(
            &places[..lanes.len()],
            &mut amounts[..lanes.len()],
            #[inline(always)]
            |(lane, dst), (rate, left)| {
                outputs[dst as usize] += *rate;
                accounts[lane.index()].left = *left;
            },
        );
        for at in ones(completing) {
            send(books, epoch, (lanes[at], rates[at], 0.0), &mut |delivery| deliveries.push(delivery))?;
        }
        for delivery in deliveries.drain(..) {
            deliver(delivery);
        }
    }
    inputs[input] += load;
    let mut ports = loads.iter_mut().enumerate();
    ports.try_for_each(|(port, load)| limits.check(port, epoch.start, std::mem::take(load)))
}

/// Has a lane send at `rate` from `delay` into the epoch, and returns how much it sent.
#[inline(always)]
fn send(
    books: &mut Books<'_>,
    epoch: &Epoch,
    (lane, rate, delay): (FlowId, f64, f64),
    deliver: &mut impl FnMut(Delivery),
) -> Result<f64, Fault> {
    if !(rate >= 0.0 && delay >= 0.0) {
        return Err(Fault::TooMuch { flow: lane, time: epoch.start });
    }
    let before = books.accounts[lane.index()].left;
    if before <= 0.0 {
        return Err(books.overdrawn(lane, epoch.start));
    }
    let mut left = before - rate * (epoch.length - delay).max(0.0);
    if left < LEAST_LEFT {
        left = remainder(left, books.demand.flow(lane).size, epoch.end());
    }
    if left < before {
        books.carry(lane, epoch.start + delay, rate, before - left, deliver)?;
        // The engine has this very number, so the two agree on the epoch in which the lane drains.
        books.accounts[lane.index()].left = left;
    }
    Ok(before - left)
}

/// Follows the ports' loads through an epoch in which rates begin at different times.
fn observe_delayed(
    (books, limits): (&mut Books<'_>, &Limits),
    loads: &mut [f64],
    epoch: &Epoch,
    plan: Plan<'_>,
    deliver: &mut impl FnMut(Delivery),
) -> Result<(), Fault> {
    let mut changes = Vec::new();
    for (at, (&lane, &rate)) in plan.lanes.iter().zip(plan.rates).enumerate() {
        let delay = plan.delays.get(at).copied().unwrap_or(0.0);
        let amount = send(books, epoch, (lane, rate, delay), deliver)?;
        // A rate that is handed on must not be counted twice for a rounding error's length.
        let until = (delay + amount / rate) * (1.0 - 1e-12);
        if until > delay {
            changes.extend([(delay, rate, lane), (until, -rate, lane)]);
            books.ports_of(lane).into_iter().for_each(|port| loads[port] += rate);
        }
    }
    // If the rates would fit all at once, their times do not matter.
    let fit = loads.iter().enumerate().all(|(port, &load)| load <= limits.most(port));
    loads.fill(0.0);
    if fit {
        return Ok(());
    }
    changes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for (time, change, lane) in changes {
        for port in books.ports_of(lane) {
            loads[port] += change;
            limits.check(port, epoch.start + time, loads[port])?;
        }
    }
    loads.fill(0.0);
    Ok(())
}
