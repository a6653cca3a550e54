//! The bound from a price on each port at each time, for coflows that have one flow each.
//!
//! Let each flow pay for the port time that it uses. No port is ever more than fully used, so in any schedule the
//! flows together pay at most the price of all port time. A flow's *least cost* is the minimum of its weighted CCT
//! plus its payment, over all ways to send it. So the weighted CCT of any schedule is at least the sum of the least
//! costs, minus the price of all port time.

use std::collections::{BinaryHeap, HashMap};

use super::format::{Keyed, Tariff};
use super::fraction::Fraction;
use super::model::{Coflow, Model, Port, refuse};
use crate::text::quoted;
use crate::{Control, Result};

/// A limit on the work. The flows of a part may together meet `CHANGES_FOR_EACH_FLOW` changes of price for each
/// flow, plus `SPARE_CHANGES`.
const CHANGES_FOR_EACH_FLOW: usize = 1024;
const SPARE_CHANGES: usize = 1 << 21;

/// For each port, the times at which its price changes, ascending, and the new prices. Before the first it is free.
type Prices<'a> = HashMap<Port, &'a [(f64, f64)]>;

pub(super) fn bound(
    model: &Model,
    coflows: &Keyed<()>,
    ports: &[Tariff],
    control: &Control,
) -> Result<Fraction> {
    let (mut prices, mut total) = (Prices::new(), Fraction::zero());
    for Tariff(side, name, steps) in ports {
        control.proceed()?;
        let fault = if prices.insert(model.port(*side, name)?, steps).is_some() {
            Some("are given twice")
        } else if !steps.is_sorted_by(|a, b| a.0 < b.0) {
            Some("are not in order of time")
        } else if steps.iter().any(|&(_, price)| price < 0.0) {
            Some("include a negative one")
        } else {
            steps.last().filter(|&&(_, price)| price != 0.0).map(|_| "do not end at 0")
        };
        if let Some(fault) = fault {
            return refuse(format!("the prices of port {} {fault}", quoted(name)));
        }
        let of_step = |pair: &[(f64, f64)]| {
            Fraction::of(pair[0].1) * (Fraction::of(pair[1].0) - Fraction::of(pair[0].0))
        };
        total = total - steps.windows(2).map(of_step).sum::<Fraction>();
    }
    let limit = CHANGES_FOR_EACH_FLOW * coflows.0.len() + SPARE_CHANGES;
    let mut changes = 0;
    for (coflow, ()) in model.entries(coflows)? {
        control.proceed()?;
        if coflow.flows != 1 {
            return refuse(format!("{} has more than one flow", model.called(&coflow.name)));
        }
        total = total + least_cost(coflow, &prices, &mut changes);
        if changes > limit {
            return refuse(format!("its flows meet more changes of price than the limit of {limit}"));
        }
    }
    Ok(total)
}

/// The least weighted CCT plus payment of a coflow of one flow, which has one piece on each of its ports.
///
/// To complete at a given time it does best to send at full speed in the cheapest moments before that. So this
/// moves the completion forward, holds the cheapest moments so far, and gives up the dearest for cheaper ones.
/// The cost is linear between the points at which it is evaluated.
fn least_cost(coflow: &Coflow, prices: &Prices<'_>, changes: &mut usize) -> Fraction {
    let mut now = coflow.pieces[0].start.clone();
    let duration = &coflow.earliest - &now;
    // At full speed the flow takes all of its slowest port, and a share of each other.
    let shares: Vec<Fraction> =
        coflow.pieces.iter().map(|piece| (&piece.end - &piece.start) / &duration).collect();
    // The stretches of time that the flow has bought so far, each as a price and a length.
    let mut held: BinaryHeap<(Fraction, Fraction)> = BinaryHeap::new();
    let (mut needed, mut paid, mut least) = (duration, Fraction::zero(), None::<Fraction>);
    loop {
        // The price of a slot at full speed now, and when that next changes.
        let (mut price, mut end) = (Fraction::zero(), None::<f64>);
        for (piece, share) in coflow.pieces.iter().zip(&shares) {
            let steps = prices.get(&piece.port).copied().unwrap_or_default();
            let (past, future) =
                steps.split_at(steps.partition_point(|&(time, _)| Fraction::of(time) <= now));
            price = price + share * Fraction::of(past.last().map_or(0.0, |&(_, price)| price));
            end = end.into_iter().chain(future.first().map(|&(time, _)| time)).reduce(f64::min);
        }
        // After the last change all is free, and the flow has no use for more time than it takes.
        let length =
            end.map_or_else(|| &coflow.earliest - &coflow.pieces[0].start, |end| Fraction::of(end) - &now);

        let mut taken = (&needed).min(&length).clone();
        (needed, paid) = (needed - &taken, paid + &taken * &price);
        while !needed.is_positive() {
            let cost = coflow.weighted_cct(&(&now + &taken)) + &paid;
            least = least.into_iter().chain([cost]).min();
            if taken == length || held.peek().is_none_or(|(dearest, _)| *dearest <= price) {
                break;
            }
            let (dearest, amount) = held.pop().expect("it has just been looked at");
            let traded = (&length - &taken).min(amount.clone());
            (paid, taken) = (paid - &traded * (&dearest - &price), taken + &traded);
            held.extend((traded < amount).then(|| (dearest, amount - traded)));
        }
        held.extend(taken.is_positive().then_some((price, taken)));
        now = now + length;
        *changes += 1;

        // A later completion would cost this much even if it paid nothing.
        if let Some(least) = least.take_if(|least| end.is_none() || coflow.weighted_cct(&now) >= *least) {
            return least;
        }
    }
}
