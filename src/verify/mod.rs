//! Checks a certificate of a lower bound, in exact arithmetic.
//!
//! A [`Certificate`] claims that no schedule of a workload has a weighted CCT, or JCT, under some number.
//! [`check`] confirms that from the workload's flows alone. It shares no code with the solvers, and believes
//! nothing that the file says. The manual's page `docs/proofs.md` has the format and the proofs.
//!
//! ```
//! use coswitch::workload::{Generator, Kind};
//! use coswitch::{Control, lp, verify};
//!
//! let (mut generator, control) = (Generator::new(Kind::Dense), Control::default());
//! generator.coflows = Some(10);
//! let workload = generator.generate(&Default::default(), &control)?;
//! let certificate = lp::certificate(&workload, &lp::Options::default(), &control)?;
//! assert!(verify::check(&workload, &certificate, &control)?.valid);
//! # Ok::<(), coswitch::Error>(())
//! ```
//!
//! To read the checker, start with `model.rs`, which says what each coflow must send and how soon it can. Then
//! `prices.rs`, `block.rs`, `floor.rs` and `port_prices.rs` each open with a proof, and evaluate it. All numbers
//! are exact fractions. Only `block.rs` and `floor.rs` ever round one, each in one place, and downward.

mod block;
mod floor;
pub(crate) mod format;
mod fraction;
mod model;
mod port_prices;
mod prices;

pub use format::{Certificate, Measure};
use format::{Content, Keyed, Part, Totals};
use fraction::Fraction;
use model::{Model, refuse};
use serde::Serialize;

use crate::{Control, Error, Result, Workload};

/// What [`check`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the certificate proves `lower` of the workload.
    pub valid: bool,
    /// What it bounds.
    pub measure: Measure,
    /// The bound that it claims.
    pub lower: f64,
    /// The bound that its evidence does prove, rounded down; none if it breaks a rule or a limit.
    pub proved: Option<f64>,
    /// Why it is not valid.
    pub cause: Option<String>,
}

/// Whether `certificate` proves its bound of `workload`. The only error is [`Error::Interrupted`].
pub fn check(workload: &Workload, certificate: &Certificate, control: &Control) -> Result<Verdict> {
    let Content { measure, lower, .. } = certificate.0;
    let (proved, cause) = match proved(workload, &certificate.0, control) {
        Ok(proved) if proved >= Fraction::of(lower) => (Some(proved.to_f64().max(lower)), None),
        Ok(proved) => {
            let proved = proved.to_f64();
            let cause = format!(
                "it claims {lower:?}, but proves only {proved:?}; it has been altered, or is for another trace or other options"
            );
            (Some(proved), Some(cause))
        }
        Err(Error::Invalid(cause)) => (None, Some(cause)),
        Err(error) => return Err(error),
    };
    Ok(Verdict { valid: cause.is_none(), measure, lower, proved, cause })
}

/// Taking coflows away delays nobody, so bounds on parts that share no coflow add up.
fn proved(workload: &Workload, certificate: &Content, control: &Control) -> Result<Fraction> {
    let actual = Totals::of(workload);
    if let Some(stated) = certificate.workload.filter(|stated| *stated != actual) {
        return refuse(format!(
            "it was made for a trace with {stated}, and this one has {actual}; give the same trace, with the same options"
        ));
    }
    let task = control.task("verifying");
    let model = Model::of(workload, certificate.measure, control)?;
    let mut is_in_a_part = vec![false; model.coflows.len()];
    for name in certificate.parts.iter().flat_map(names) {
        if std::mem::replace(&mut is_in_a_part[model.number(name)?], true) {
            return refuse(format!("it counts {} twice", model.called(name)));
        }
    }
    let others = model.coflows.iter().zip(is_in_a_part).filter(|(_, is_in_a_part)| !is_in_a_part);
    let mut total: Fraction = others.map(|(coflow, _)| coflow.weighted_cct(&coflow.earliest)).sum();
    for (number, part) in (1..).zip(&certificate.parts) {
        task.progress(0.0);
        total = match bound(&model, part, control) {
            Ok(bound) => total + bound,
            Err(Error::Invalid(cause)) => return refuse(format!("in part {number}, {cause}")),
            Err(error) => return Err(error),
        };
    }
    Ok(total)
}

/// The coflows of a part.
fn names(part: &Part) -> Vec<&str> {
    match part {
        Part::Prices { coflows, .. } => keys(coflows),
        Part::Floor { coflows } => keys(coflows),
        Part::PortPrices { coflows, .. } => keys(coflows),
    }
}

fn keys<T>(keyed: &Keyed<T>) -> Vec<&str> {
    keyed.0.iter().map(|(name, _)| name.as_str()).collect()
}

/// What one part proves of the weighted CCT of its coflows.
fn bound(model: &Model, part: &Part, control: &Control) -> Result<Fraction> {
    match part {
        Part::Floor { coflows } => floor::bound(model, coflows, control),
        Part::PortPrices { coflows, ports } => port_prices::bound(model, coflows, ports, control),
        Part::Prices { coflows, block: None } => prices::bound(&prices::read(model, coflows)?, control),
        Part::Prices { coflows, block: Some(block) } => {
            let Some(own_prices) = &block.prices else {
                return block::bound(model, &prices::read(model, coflows)?, block, control);
            };
            let [mut of_block, mut of_part] = [own_prices, coflows].map(keys);
            of_block.sort_unstable();
            of_part.sort_unstable();
            if of_block != of_part {
                return refuse("the prices of its block are not for the same coflows as its own".into());
            }
            let by_block = block::bound(model, &prices::read(model, own_prices)?, block, control)?;
            Ok(by_block.max(prices::bound(&prices::read(model, coflows)?, control)?))
        }
    }
}
