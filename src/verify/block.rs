//! What the order of a few coflows, the *block*, must add to the bound from prices.
//!
//! The bound from prices charges each pair of coflows the lesser of its two costs, though there may be no order in
//! which every pair pays the lesser. A member `k` of the block has several *candidates*, each an inequality
//!
//! ```text
//! weight[k] × CCT[k] ≥ constant + Σ coefficient[j], over the j that complete before k
//! ```
//!
//! The candidates are of three kinds. The *priced row* is the inequality that `prices.rs` derives for `k`. Each of
//! the windows of `k` gives one more, by putting the whole weight on that window. And each member that comes before
//! `k` gives one, since `k` cannot complete before that member's earliest completion.
//!
//! A coflow `j` outside the block either completes before `k`, or pays `cost(j, k)` in its own row, so it adds at
//! least the lesser of that and `coefficient[j]`. The *excess* of `k` is the most by which a candidate then exceeds
//! what the bound from prices has counted for `k`. It depends only on which members come before `k`. It is never
//! negative, because the excess of the priced row is not.
//!
//! Every schedule completes the members in some order. So the block's claim holds if every order has a total excess
//! of at least the claim minus the bound from prices. The search for an order with less places the members from the
//! last to the first, and drops a partial order as soon as its excess reaches that amount.

use std::collections::HashMap;

use super::format::{Block, Window};
use super::fraction::Fraction;
use super::model::{Model, refuse};
use super::prices::{self, Priced};
use crate::{Control, Result};

/// The limits of a search: on members, on sets of them, and on three products that measure memory and time.
const MAX_MEMBERS: usize = 64;
const MAX_SETS: u64 = 1 << 24;
const MAX_WINDOWS_BY_MEMBERS: u64 = 1 << 24;
const MAX_WINDOWS_BY_COFLOWS: u64 = 1 << 26;
const MAX_WINDOWS_BY_SETS: u64 = 1 << 37;

/// The search works in integers, scaled so that the excess to be proved equals this number. Each term is rounded down.
const NEEDED: i128 = 1 << 64;

/// Members, as bits.
type Set = u64;

/// One candidate's excess: `constant`, plus `members[j]` for each member that comes before.
struct Excess {
    constant: i128,
    members: Vec<i128>,
    /// The candidate holds only if one of these members is the member itself, or comes before it. They are the
    /// members that cannot complete before the candidate's window opens.
    witnesses: Set,
}

/// The block's claim, if it is true of the coflows of `part`; or the bound from their prices, if that is more.
pub(super) fn bound(
    model: &Model,
    part: &[Priced<'_>],
    block: &Block,
    control: &Control,
) -> Result<Fraction> {
    let members = members(model, part, block)?;
    let (claim, by_prices) = (Fraction::of(block.lower), prices::bound(part, control)?);
    let needed = &claim - &by_prices;
    if !needed.is_positive() {
        return Ok(by_prices);
    }
    let unit = needed.times_power_of_two(-i64::from(NEEDED.ilog2()));
    let mut excesses = Vec::new();
    for (&member, (_, windows)) in members.iter().zip(&block.members.0) {
        excesses.push(excesses_of(model, part, &members, member, windows, &unit, control)?);
    }
    if has_cheap_order(&excesses, block.sets, control)? {
        return refuse(format!(
            "its block claims {:?}, but an order of the block's members gives less",
            block.lower
        ));
    }
    Ok(claim)
}

/// The places of the members in `part`, if the block is within the limits.
fn members(model: &Model, part: &[Priced<'_>], block: &Block) -> Result<Vec<usize>> {
    let count = block.members.0.len();
    let windows: u64 = block.members.0.iter().map(|(_, windows)| windows.len() as u64 + count as u64).sum();
    for (what, size, limit) in [
        ("members", count as u64, MAX_MEMBERS as u64),
        ("sets", block.sets, MAX_SETS),
        ("windows × members", windows.saturating_mul(count as u64), MAX_WINDOWS_BY_MEMBERS),
        ("windows × coflows", windows.saturating_mul(part.len() as u64), MAX_WINDOWS_BY_COFLOWS),
        ("windows × sets", windows.saturating_mul(block.sets), MAX_WINDOWS_BY_SETS),
    ] {
        if size > limit {
            return refuse(format!(
                "its block asks for a search of {size} {what}, past the limit of {limit}"
            ));
        }
    }
    let mut members = Vec::new();
    for (name, _) in &block.members.0 {
        match part.iter().position(|priced| priced.coflow.name == *name) {
            Some(place) if !members.contains(&place) => members.push(place),
            Some(_) => return refuse(format!("its block has {} twice", model.called(name))),
            None => return refuse(format!("its block has {}, which is not in the part", model.called(name))),
        }
    }
    Ok(members)
}

/// The excess of each candidate of the member at `place` in `part`.
fn excesses_of(
    model: &Model,
    part: &[Priced<'_>],
    members: &[usize],
    place: usize,
    windows: &[Window],
    unit: &Fraction,
    control: &Control,
) -> Result<Vec<Excess>> {
    let (k, coflow) = (&part[place], part[place].coflow);
    let costs: Vec<Fraction> = part.iter().map(|j| k.cost(j.coflow)).collect();
    let reverse_costs: Vec<Fraction> = part.iter().map(|j| j.cost(coflow)).collect();
    let outsiders: Vec<usize> = (0..part.len()).filter(|j| !members.contains(j)).collect();
    let of_outsiders = |coefficients: &[Fraction]| -> Fraction {
        outsiders.iter().map(|&j| (&coefficients[j]).min(&reverse_costs[j]).clone()).sum()
    };
    let counted = &k.own + of_outsiders(&costs);

    // A term too large for the search is lowered, and a candidate with one too far below zero is left out. Both only weaken it.
    let in_units = |term: Fraction| {
        let units = i128::try_from((term / unit).floor().min((NEEDED << 50).into())).ok()?;
        (units >= -NEEDED << 50).then_some(units)
    };
    // The candidate needs a member that cannot complete before `from`.
    let excess = |constant: Fraction, coefficients: &[Fraction], from: &Fraction| {
        let of_member = |&j: &usize| {
            if j == place { Some(0) } else { in_units(&coefficients[j] - (&costs[j]).min(&reverse_costs[j])) }
        };
        let witnesses = members.iter().enumerate().filter(|&(_, &j)| part[j].coflow.earliest >= *from);
        Some(Excess {
            constant: in_units(constant + of_outsiders(coefficients) - &counted)?,
            members: members.iter().map(of_member).collect::<Option<_>>()?,
            witnesses: witnesses.map(|(bit, _)| 1 << bit).sum(),
        })
    };

    let mut excesses = Vec::from_iter(excess(k.own.clone(), &costs, &coflow.earliest));
    for &Window(side, ref port, from) in windows {
        control.proceed()?;
        let (port, from) = (model.port(side, port)?, Fraction::of(from));
        let coefficients: Vec<Fraction> =
            part.iter().map(|j| &coflow.weight * j.coflow.load_after(port, &from)).collect();
        excesses.extend(excess(coflow.weighted_cct(&from) + &coefficients[place], &coefficients, &from));
    }
    let nothing = vec![Fraction::zero(); part.len()];
    for earliest in members.iter().map(|&j| &part[j].coflow.earliest).filter(|&time| *time >= coflow.earliest)
    {
        excesses.extend(excess(coflow.weighted_cct(earliest), &nothing, earliest));
    }
    Ok(excesses)
}

/// Whether some order of the members has a total excess under [`NEEDED`].
fn has_cheap_order(excesses: &[Vec<Excess>], most_sets: u64, control: &Control) -> Result<bool> {
    let count = excesses.len();
    // Adds the excess of `last`, as the last of `members`, to the `total` of the members after it. It gives `None`
    // if the sum reaches `NEEDED`, since no such order can refute the claim.
    let with_last = |total: i128, last: usize, members: &[usize], set: Set| {
        let mut holding = excesses[last].iter().filter(|excess| excess.witnesses & set != 0);
        holding.try_fold(total, |most, excess| {
            let asked = total + excess.constant + members.iter().map(|&j| excess.members[j]).sum::<i128>();
            (asked < NEEDED).then_some(most.max(asked))
        })
    };
    let first = |count: usize| (0..count).map(|bit| 1 << bit).sum::<Set>();

    // The order in which the members are listed refutes most false claims without a search.
    let listed: Vec<usize> = (0..count).collect();
    if (0..count)
        .try_fold(0, |total, last| with_last(total, last, &listed[..=last], first(last + 1)))
        .is_some()
    {
        return Ok(true);
    }

    // For each set of members that are still to be placed, the least total of the members after them.
    let (mut totals, mut sets) = (HashMap::from([(first(count), 0)]), 1);
    for _ in 0..count {
        let mut smaller: HashMap<Set, i128> = HashMap::new();
        for (set, total) in totals {
            control.proceed()?;
            let members: Vec<usize> = (0..count).filter(|bit| set >> bit & 1 == 1).collect();
            for &last in &members {
                if let Some(total) = with_last(total, last, &members, set) {
                    let least = smaller.entry(set - (1 << last)).or_insert(total);
                    *least = total.min(*least);
                }
            }
            if sets + smaller.len() as u64 > most_sets {
                return refuse(format!(
                    "the search of its block passes the {most_sets} sets that the block states"
                ));
            }
        }
        sets += smaller.len() as u64;
        totals = smaller;
    }
    Ok(!totals.is_empty())
}
