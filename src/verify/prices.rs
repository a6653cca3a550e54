//! The bound from prices on windows.
//!
//! A window is a port from a time `a` on, and `e[j]` is the load of coflow `j` there that cannot have been
//! sent before `a`. If `k` cannot complete before `a`, then the port carries `e[k]`, and `e[j]` of each `j`
//! that completes before `k`, between `a` and the completion of `k`. Adding up such inequalities at their
//! prices, and spending the rest of the weight on "no sooner than its earliest completion", gives
//!
//! ```text
//! weight[k] × CCT[k] ≥ own[k] + Σ cost(k, j), over the j that complete before k
//! ```
//!
//! Of any two coflows one completes first, so each pair adds at least the lesser of its two costs.

use rayon::prelude::*;

use super::format::{Keyed, Row};
use super::fraction::Fraction;
use super::model::{Coflow, Model, Port, refuse};
use crate::{Control, Result};

/// A limit on the work for one part: its number of rows times the number of its coflows that have any.
const MAX_TERMS: usize = 4_000_000_000;

/// A coflow, with prices that are valid for it.
pub(super) struct Priced<'a> {
    pub(super) coflow: &'a Coflow,
    /// A port, a time and a price.
    rows: Vec<(Port, Fraction, Fraction)>,
    pub(super) own: Fraction,
}

impl<'a> Priced<'a> {
    fn new(model: &Model, coflow: &'a Coflow, rows: &[Row]) -> Result<Self> {
        let name = || model.called(&coflow.name);
        let mut priced = Priced { coflow, rows: Vec::new(), own: coflow.weighted_cct(&coflow.earliest) };
        for &Row(side, ref port, from, price) in rows {
            let (port, time) = (model.port(side, port)?, Fraction::of(from));
            if price < 0.0 {
                return refuse(format!("{} has a negative price, {price:?}", name()));
            }
            if time > coflow.earliest {
                let earliest = coflow.earliest.to_f64();
                return refuse(format!(
                    "{} has a window from {from:?}, but could complete by {earliest}",
                    name()
                ));
            }
            let price = Fraction::of(price);
            priced.own = priced.own + &price * (&time + coflow.load_after(port, &time) - &coflow.earliest);
            priced.rows.push((port, time, price));
        }
        if priced.rows.iter().map(|(_, _, price)| price.clone()).sum::<Fraction>() > coflow.weight {
            return refuse(format!(
                "the prices of {} add up to more than its weight, {}",
                name(),
                coflow.weight.to_f64()
            ));
        }
        Ok(priced)
    }

    /// What this coflow pays if `other` completes before it.
    pub(super) fn cost(&self, other: &Coflow) -> Fraction {
        self.rows.iter().map(|(port, time, price)| price * other.load_after(*port, time)).sum()
    }
}

/// The coflows of a part with their prices, if those are valid.
pub(super) fn read<'a>(model: &'a Model, coflows: &'a Keyed<Vec<Row>>) -> Result<Vec<Priced<'a>>> {
    let lengths = || coflows.0.iter().map(|(_, rows)| rows.len()).filter(|&length| length > 0);
    let (count, rows) = (lengths().count(), lengths().sum::<usize>());
    if count.saturating_mul(rows) > MAX_TERMS {
        return refuse(format!("its {count} coflows × {rows} rows are past the limit of {MAX_TERMS}"));
    }
    model.entries(coflows)?.into_iter().map(|(coflow, rows)| Priced::new(model, coflow, rows)).collect()
}

/// Σ own[k], and for each pair the lesser of its two costs.
pub(super) fn bound(part: &[Priced<'_>], control: &Control) -> Result<Fraction> {
    // A coflow without rows pays nothing for any other.
    let paying: Vec<&Priced<'_>> = part.iter().filter(|priced| !priced.rows.is_empty()).collect();
    let with_those_before = |(place, k): (usize, &&Priced<'_>)| {
        control.proceed()?;
        Ok(paying[..place].iter().map(|j| k.cost(j.coflow).min(j.cost(k.coflow))).sum())
    };
    let pairs: Vec<Fraction> = paying.par_iter().enumerate().map(with_those_before).collect::<Result<_>>()?;
    Ok(part.iter().map(|priced| priced.own.clone()).chain(pairs).sum())
}
