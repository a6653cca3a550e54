//! The bound in which each coflow keeps one window, and each port is then a machine of its own.
//!
//! Leaving out all other load delays nobody. What is left on a port is one machine with releases and
//! preemption. If its coflows have equal weights, serving the shortest remaining first is optimal (Schrage,
//! 1968). Otherwise a load completes at least half its length after the mean time at which it is served, and
//! serving by length ÷ weight makes the weighted sum of those means least (Goemans, 1997).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::format::{Keyed, Window};
use super::fraction::Fraction;
use super::model::{Coflow, Model, Port, refuse};
use crate::{Control, Result};

/// What a coflow keeps: `length` slots of a port, none of them before `from`.
struct Load<'a> {
    coflow: &'a Coflow,
    from: Fraction,
    length: Fraction,
}

pub(super) fn bound(model: &Model, coflows: &Keyed<Window>, control: &Control) -> Result<Fraction> {
    let mut machines: BTreeMap<Port, Vec<Load<'_>>> = BTreeMap::new();
    for (coflow, &Window(side, ref port, from)) in model.entries(coflows)? {
        let (port, from) = (model.port(side, port)?, Fraction::of(from));
        let length = coflow.load_after(port, &from);
        if !length.is_positive() {
            return refuse(format!("{} has no load in the window that it keeps", model.called(&coflow.name)));
        }
        machines.entry(port).or_default().push(Load { coflow, from, length });
    }
    machines.into_values().map(|loads| one_machine(loads, control)).sum()
}

fn one_machine(mut loads: Vec<Load<'_>>, control: &Control) -> Result<Fraction> {
    loads.sort_by(|a, b| a.from.cmp(&b.from));
    let has_equal_weights = loads.iter().all(|load| load.coflow.weight == loads[0].coflow.weight);
    let entry = |place: usize, left: Fraction| {
        let Load { coflow, length, .. } = &loads[place];
        Reverse((if has_equal_weights { left.clone() } else { length / &coflow.weight }, place, left))
    };
    // For each load: when it completes, and the integral of the time over the moments at which it is served.
    let mut served = vec![(Fraction::zero(), Fraction::zero()); loads.len()];
    let mut waiting = BinaryHeap::new();
    for (place, load) in loads.iter().enumerate() {
        control.proceed()?;
        waiting.push(entry(place, load.length.clone()));
        let (mut now, next_arrival) = (load.from.clone(), loads.get(place + 1).map(|next| &next.from));
        while next_arrival.is_none_or(|arrival| now < *arrival) {
            let Some(Reverse((_, first, left))) = waiting.pop() else { break };
            let end = &now + left;
            let stop = next_arrival.map_or(&end, |arrival| arrival.min(&end)).clone();
            if stop < end {
                waiting.push(entry(first, end - &stop));
            }
            let integral = &served[first].1 + (&stop * &stop - &now * &now).times_power_of_two(-1);
            served[first] = (stop.clone(), integral);
            now = stop;
        }
    }
    let cost = |(Load { coflow, length, .. }, (completion, integral)): (&Load<'_>, (Fraction, Fraction))| {
        // A sum of means over many different lengths would need a denominator of millions of digits.
        let by_mean = || (integral / length + length.times_power_of_two(-1)).rounded_down();
        coflow.weighted_cct(&if has_equal_weights { completion } else { by_mean() })
    };
    Ok(loads.iter().zip(served).map(cost).sum())
}
