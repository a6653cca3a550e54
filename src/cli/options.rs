//! Arguments that several commands share.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::lp::Solver;
use crate::request::{Outputs, Overrides};
use crate::schedulers::{MatchingRule, Model, SizeError};
use crate::workload::Delay;
use crate::{Error, Result};

/// Flags that override a scenario's values where they are given.
pub(super) trait Flags {
    fn add_to(&self, overrides: &mut Overrides);
}

pub(super) fn set_given(overrides: &mut Overrides, key: &str, flag: Option<impl ToString>) {
    overrides.keys.extend(flag.map(|value| (key.into(), value.to_string())));
}

/// The files that `run`, `compare`, `check` and `steady` can all write.
#[derive(clap::Args)]
pub(super) struct ReportArgs {
    /// Write the histograms in HdrHistogram's formats
    #[arg(long, value_name = "DIR")]
    hdr: Option<PathBuf>,

    /// Write a report with charts, as one file that works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write the table of results as .csv, .md or .tex
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
}

impl ReportArgs {
    pub(super) fn outputs(self) -> Outputs {
        let ReportArgs { hdr, html, table } = self;
        Outputs { hdr, html, table, ..Outputs::default() }
    }
}

/// The file that proves a bound.
#[derive(clap::Args)]
pub(super) struct CertificateArgs {
    /// Write a proof of the bound on CCT, or on JCT if there are jobs, for `coswitch verify` to check
    #[arg(long, value_name = "FILE")]
    pub(super) certificate: Option<PathBuf>,
}

/// The files that `run` and `check` write of their one outcome.
#[derive(clap::Args)]
pub(super) struct ResultArgs {
    /// Write a CSV row for each coflow, with how long it waited and for whom
    #[arg(long, value_name = "FILE")]
    coflows: Option<PathBuf>,

    /// Write a CSV row for each flow
    #[arg(long, value_name = "FILE")]
    flows: Option<PathBuf>,

    /// Write a CSV row for each job
    #[arg(long, value_name = "FILE")]
    jobs: Option<PathBuf>,

    #[command(flatten)]
    reports: ReportArgs,

    #[command(flatten)]
    proof: CertificateArgs,
}

impl ResultArgs {
    pub(super) fn outputs(self) -> Result<Outputs> {
        Ok(Outputs {
            coflows: not_a_count("--coflows", self.coflows)?,
            flows: not_a_count("--flows", self.flows)?,
            jobs: not_a_count("--jobs", self.jobs)?,
            certificate: self.proof.certificate,
            ..self.reports.outputs()
        })
    }
}

/// Refuses a number as the name of an output file. `generate` takes `--coflows` and `--jobs` as counts, so a
/// user who writes `--coflows 40` here most likely wants 40 coflows, and not a file called `40`.
pub(super) fn not_a_count(flag: &str, path: Option<PathBuf>) -> Result<Option<PathBuf>> {
    match path.as_deref().and_then(Path::to_str).filter(|name| name.bytes().all(|byte| byte.is_ascii_digit()))
    {
        Some(count) => Err(Error::Invalid(format!(
            "{flag} names a file to write; use --set {}={count} for a generator's count, or ./{count} for a file of that name",
            if flag == "--jobs" { "jobs" } else { "coflows" }
        ))),
        None => Ok(path),
    }
}

/// How to solve the LP.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Bound options")]
pub(super) struct LpArgs {
    /// Stop the ordering LP once its two bounds are within this share of each other, however long that takes [default: 1e-4, within a budget of work]
    #[arg(long, allow_negative_numbers = true)]
    gap: Option<f64>,

    /// The LP's solver [default: auto]
    #[arg(long, value_enum)]
    solver: Option<Solver>,
}

impl Flags for LpArgs {
    fn add_to(&self, overrides: &mut Overrides) {
        set_given(overrides, "gap", self.gap);
        let solver = self.solver.and_then(|solver| solver.to_possible_value());
        set_given(overrides, "solver", solver.as_ref().map(|solver| solver.get_name()));
    }
}

/// How hard to work on the bound on CCT.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Bound options")]
pub(super) struct EffortArgs {
    /// The work for the bounds on CCT and JCT; more never weakens them, and 0 solves no further LP [default: 10]
    #[arg(long, value_name = "N")]
    bound_effort: Option<u32>,
}

impl Flags for EffortArgs {
    fn add_to(&self, overrides: &mut Overrides) {
        set_given(overrides, "bound_effort", self.bound_effort);
    }
}

/// Whether and how to find the bounds.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Bound options")]
pub(super) struct BoundArgs {
    /// Report no lower bounds, and solve the LP only if a scheduler needs it
    #[arg(long)]
    no_bound: bool,

    #[command(flatten)]
    effort: EffortArgs,

    #[command(flatten)]
    lp: LpArgs,
}

impl Flags for BoundArgs {
    fn add_to(&self, overrides: &mut Overrides) {
        set_given(overrides, "bound", self.no_bound.then_some(false));
        self.effort.add_to(overrides);
        self.lp.add_to(overrides);
    }
}

/// The schedulers' options.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Scheduler options")]
pub(super) struct SchedulerArgs {
    /// The rounds of islip, pim and ilqf [default: ⌈log₂ ports⌉], and of qps [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    iterations: Option<u32>,

    /// The fewest slots between two solves of lp-online [default: 0]
    #[arg(long, value_name = "SLOTS")]
    period: Option<u64>,

    /// The budget of work of lp-refined; its run time grows in proportion [default: 10]
    #[arg(long, value_name = "N")]
    effort: Option<u32>,

    /// How an order becomes a matching [default: greedy, but lp-refined takes the better one]
    #[arg(long, value_enum, value_name = "STAGE")]
    matching: Option<MatchingRule>,

    /// Show schedulers each coflow's sizes multiplied by exp(S × a standard normal), by --seed [default: 0]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    size_error: Option<SizeError>,

    /// An order learns of a coflow T after its release, and serves it last until then: slots, or such as 8ms [default: 0]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    control_delay: Option<Delay>,
}

impl Flags for SchedulerArgs {
    fn add_to(&self, overrides: &mut Overrides) {
        set_given(overrides, "iterations", self.iterations);
        set_given(overrides, "matching", self.matching);
        set_given(overrides, "size_error", self.size_error);
        set_given(overrides, "control_delay", self.control_delay);
        set_given(overrides, "period", self.period);
        set_given(overrides, "effort", self.effort);
    }
}

/// All that `run` and `compare` say of how to run.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Scheduler options")]
pub(super) struct SettingsArgs {
    /// With `slots`, schedulers that set rates move whole packets too [default: each scheduler's own]
    #[arg(long, value_enum)]
    model: Option<Model>,

    /// Ask for a matching in every slot: slower, with the same result
    #[arg(long)]
    no_skip: bool,

    #[command(flatten)]
    schedulers: SchedulerArgs,

    #[command(flatten)]
    bound: BoundArgs,
}

impl Flags for SettingsArgs {
    fn add_to(&self, overrides: &mut Overrides) {
        overrides.no_skip = self.no_skip;
        set_given(overrides, "model", self.model);
        self.schedulers.add_to(overrides);
        self.bound.add_to(overrides);
    }
}
