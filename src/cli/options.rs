//! Arguments that several commands share.

use std::path::PathBuf;

use clap::ValueEnum;

use crate::Result;
use crate::lp::Solver;
use crate::scenario::Scenario;
use crate::schedulers::Model;

/// Flags that override a scenario's values where they are given.
pub(super) trait Flags {
    fn apply(&self, scenario: &mut Scenario) -> Result<()>;
}

pub(super) fn set_given(scenario: &mut Scenario, key: &str, flag: Option<impl ToString>) -> Result<()> {
    flag.map_or(Ok(()), |value| scenario.set(key, &value.to_string()))
}

/// The files that both `run` and `compare` can write.
#[derive(clap::Args)]
pub(super) struct ReportArgs {
    /// Write the histograms in HdrHistogram's formats
    #[arg(long, value_name = "DIR")]
    pub(super) hdr: Option<PathBuf>,

    /// Write a report with charts, as one file that works offline
    #[arg(long, value_name = "FILE")]
    pub(super) html: Option<PathBuf>,
}

/// How to solve the LP.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Bound options")]
pub(super) struct LpArgs {
    /// Stop the ordering LP once its two bounds are within this share of each other, however long that takes [default: 1e-4, within a budget of work if no scheduler needs the LP]
    #[arg(long, allow_negative_numbers = true)]
    gap: Option<f64>,

    /// The LP's solver [default: auto]
    #[arg(long, value_enum)]
    solver: Option<Solver>,
}

impl Flags for LpArgs {
    fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        set_given(scenario, "gap", self.gap)?;
        let solver = self.solver.and_then(|solver| solver.to_possible_value());
        set_given(scenario, "solver", solver.as_ref().map(|solver| solver.get_name()))
    }
}

/// How hard to work on the bound on CCT.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Bound options")]
pub(super) struct EffortArgs {
    /// The work for the bounds on CCT and JCT; more never gives less, and 0 solves no further LP [default: 10]
    #[arg(long, value_name = "N")]
    bound_effort: Option<u32>,
}

impl Flags for EffortArgs {
    fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        set_given(scenario, "bound_effort", self.bound_effort)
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
    fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        set_given(scenario, "bound", self.no_bound.then_some(false))?;
        self.effort.apply(scenario)?;
        self.lp.apply(scenario)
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

    /// The budget of work of lp-refined; its time grows in step [default: 10]
    #[arg(long, value_name = "N")]
    effort: Option<u32>,
}

impl Flags for SchedulerArgs {
    fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        set_given(scenario, "iterations", self.iterations)?;
        set_given(scenario, "period", self.period)?;
        set_given(scenario, "effort", self.effort)
    }
}

/// All that `run` and `compare` say of how to run.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Scheduler options")]
pub(super) struct SettingsArgs {
    /// slots runs rate schedulers on the packet fabric too [default: each scheduler's own]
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
    fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        if self.no_skip {
            scenario.never_skip();
        }
        set_given(scenario, "model", self.model)?;
        self.schedulers.apply(scenario)?;
        self.bound.apply(scenario)
    }
}
