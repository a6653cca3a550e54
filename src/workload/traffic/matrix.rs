//! A user's own rates, between each input and each output.

use std::path::Path;
use std::sync::Arc;

use coswitch_fabric::Demand;

use crate::text::{Line, Lines, Numbers, Parsed, counted, printable_path, quoted};
use crate::workload::formats::matrix_cells;
use crate::{Control, Error, Result};

/// A square matrix of rates, with a row for each input and a column for each output. Only their proportions matter.
#[derive(Clone, Debug, PartialEq)]
pub struct RateMatrix(Arc<RateRows>);

#[derive(Debug, PartialEq)]
struct RateRows {
    name: String,
    /// Each input's load, as a share of the busiest port's.
    shares: Vec<f64>,
    /// For each input, the outputs that it sends to, each with the greatest word that picks it.
    picks: Vec<Vec<(u64, u16)>>,
    busiest_shared_output: f64,
}

impl RateMatrix {
    /// The matrix with these `rows`, which reports call `name`.
    pub fn new(name: &str, rows: &[Vec<f64>]) -> Result<RateMatrix> {
        let invalid = |cause: &str| Err(Error::Invalid(cause.into()));
        let rates = || rows.iter().flatten();
        if rows.len() > Demand::MAX_PORTS || rows.iter().any(|row| row.len() != rows.len()) {
            return invalid("a matrix of rates is square, and no larger than a switch may be");
        } else if !rates().all(|rate| (0.0..=1e300).contains(rate)) {
            return invalid("a rate is a number from 0 to 1e300");
        } else if rates().all(|&rate| rate == 0.0) {
            return invalid("every rate in the matrix is 0");
        }
        let inputs: Vec<f64> = rows.iter().map(|row| row.iter().sum()).collect();
        let mut outputs = vec![(0.0, 0); rows.len()];
        for row in rows {
            for (&rate, (load, senders)) in row.iter().zip(&mut outputs) {
                (*load, *senders) = (*load + rate, *senders + usize::from(rate > 0.0));
            }
        }
        let busiest = outputs.iter().map(|output| output.0).chain(inputs.iter().copied()).fold(0.0, f64::max);
        let picks = |(row, total): (&Vec<f64>, &f64)| {
            let used = (0..).zip(row).filter(|&(_, &rate)| rate > 0.0);
            let pick = |sum: &mut f64, (output, rate): (u16, &f64)| {
                *sum += rate;
                Some(((*sum / total * u64::MAX as f64) as u64, output))
            };
            used.scan(0.0, pick).collect()
        };
        let shared = outputs.iter().filter(|output| output.1 > 1);
        Ok(RateMatrix(Arc::new(RateRows {
            name: name.into(),
            shares: inputs.iter().map(|load| load / busiest).collect(),
            picks: rows.iter().zip(&inputs).map(picks).collect(),
            busiest_shared_output: shared.fold(0.0, |most, output| (output.0 / busiest).max(most)),
        })))
    }

    /// Reads a line of numbers for each input, with no labels.
    pub fn read(path: &Path, control: &Control) -> Result<RateMatrix> {
        let mut lines = Lines::open(path, control)?;
        let origin = lines.origin().clone();
        let (mut line, mut numbers, mut rows) = (Line::default(), Numbers::default(), Vec::new());
        while lines.next(&mut line)? {
            if rows.is_empty() && is_title(&line) {
                origin.warn(line.number, format!("{} is taken for a title and skipped", quoted(&line.text)));
                continue;
            }
            rows.push(row(&line, &rows, &mut numbers).map_err(|cause| origin.at(line.number, cause))?);
            lines.doubt_open_end(&line);
        }
        numbers.finish(&origin)?;
        match rows.first().map(Vec::len) {
            None => Err(origin.fault("there is no matrix of rates: the file has no rows")),
            Some(side) if rows.len() < side => {
                let rows = counted(rows.len() as u64, "row");
                Err(origin.fault(format!(
                    "a matrix is square, but this has {side} columns and {rows}: it looks truncated"
                )))
            }
            _ => {
                RateMatrix::new(&printable_path(path), &rows).map_err(|error| origin.fault(error.to_string()))
            }
        }
    }

    /// N, the number of its rows and of its columns.
    pub fn ports(&self) -> usize {
        self.0.shares.len()
    }

    pub(super) fn name(&self) -> &str {
        &self.0.name
    }

    /// All that decides the packets drawn from it.
    pub(crate) fn content(&self) -> String {
        serde_json::json!([self.0.shares, self.0.picks]).to_string()
    }

    pub(super) fn share(&self, input: usize) -> f64 {
        self.0.shares[input]
    }

    /// The greatest share of an output that more than one input sends to.
    pub(super) fn busiest_shared_output(&self) -> f64 {
        self.0.busiest_shared_output
    }

    /// The output that a random `word` picks for `input`.
    #[inline]
    pub(super) fn output(&self, input: usize, word: u64) -> usize {
        let picks = &self.0.picks[input];
        picks.get(picks.partition_point(|pick| pick.0 < word)).map_or(0, |pick| pick.1.into())
    }
}

/// Whether `line` begins with words. One word before numbers is a row's label, or a damaged rate.
fn is_title(line: &Line) -> bool {
    !matrix_cells(&line.text).into_iter().take(2).any(Numbers::is_numeral)
}

/// The rates on `line`, which follows the rows `above`.
fn row(line: &Line, above: &[Vec<f64>], numbers: &mut Numbers) -> Parsed<Vec<f64>> {
    let cells = matrix_cells(&line.text);
    let side = above.first().map_or(cells.len(), Vec::len);
    if side > Demand::MAX_PORTS {
        return Err(format!("{side} columns are past the limit of {} ports", Demand::MAX_PORTS));
    } else if cells.len() != side {
        return Err(format!("the row has {}, but the first has {side}", counted(cells.len() as u64, "cell")));
    } else if above.len() == side {
        return Err(format!(
            "a matrix is square and has no labels, but this is past its {}",
            counted(side as u64, "row")
        ));
    }
    let hint =
        |cause| if above.is_empty() { format!("{cause}; a matrix of rates has no labels") } else { cause };
    cells
        .into_iter()
        .map(|cell| Ok(numbers.decimal(cell, "rate", line.number).map_err(hint)?.to_f64()))
        .collect()
}
