//! A linear program written out for Clarabel, which solves it on a thread that an interrupt can abandon.

use std::time::Duration;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus,
};
use crossbeam_channel::RecvTimeoutError;

use crate::control::Task;
use crate::{Control, Error, Result};

/// Minimise `costs`·x, subject to some rows of the form a·x ≤ b.
#[derive(Clone)]
pub(super) struct Program {
    costs: Vec<f64>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
    limits: Vec<f64>,
    settings: DefaultSettings<f64>,
}

pub(super) struct Answer {
    pub(super) variables: Vec<f64>,
    /// The dual multiplier of each row.
    pub(super) multipliers: Vec<f64>,
    pub(super) optimal: bool,
}

impl Program {
    pub(super) fn new(costs: Vec<f64>) -> Program {
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        Program {
            costs,
            rows: Vec::new(),
            columns: Vec::new(),
            values: Vec::new(),
            limits: Vec::new(),
            settings,
        }
    }

    /// Has Clarabel go on to `tolerance`, if that is tighter than its own.
    pub(super) fn tighten(&mut self, tolerance: f64) {
        let DefaultSettings { tol_gap_abs, tol_gap_rel, tol_feas, .. } = &mut self.settings;
        for own in [tol_gap_abs, tol_gap_rel, tol_feas] {
            *own = own.min(tolerance);
        }
    }

    pub(super) fn at_most(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, limit: f64) {
        for (column, value) in terms {
            self.rows.push(self.limits.len());
            self.columns.push(column);
            self.values.push(value);
        }
        self.limits.push(limit);
    }

    pub(super) fn rows(&self) -> usize {
        self.limits.len()
    }

    /// A factorisation cannot be stopped, so this runs on a thread that is not waited for once
    /// `control` stops. That thread ends after its current iteration.
    pub(super) fn solve(self, task: &Task<'_>, control: &Control) -> Result<Answer> {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        let watcher = control.quiet();
        std::thread::spawn(move || sender.send(self.solve_here(watcher)).is_ok());
        loop {
            let answer = receiver.recv_timeout(Duration::from_millis(50));
            control.proceed()?;
            match answer {
                Ok(answer) => return answer,
                Err(RecvTimeoutError::Timeout) => task.progress(0.0),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::Failed("Clarabel gave no answer".into()));
                }
            }
        }
    }

    fn solve_here(self, control: Control) -> Result<Answer> {
        let (height, width) = (self.limits.len(), self.costs.len());
        let matrix = CscMatrix::new_from_triplets(height, width, self.rows, self.columns, self.values);
        let (quadratic, cones) = (CscMatrix::zeros((width, width)), [NonnegativeConeT(height)]);
        let mut solver =
            DefaultSolver::new(&quadratic, &self.costs, &matrix, &self.limits, &cones, self.settings)
                .map_err(|error| Error::Failed(format!("Clarabel refused the LP: {error}")))?;
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| control.is_stopped());
        solver.solve();
        let optimal = matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved);
        Ok(Answer { variables: solver.solution.x, multipliers: solver.solution.z, optimal })
    }
}
