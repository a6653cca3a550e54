//! The cells of a sweep, averaged over seeds.

use serde::{Serialize, Serializer};

use super::Estimate;
use super::grid::{Cell, Grid};
use super::record::Record;
use crate::Control;
use crate::metrics::{Measure, Unit};
use crate::schedulers::Model;

/// What is shown unless the scenario says otherwise, as far as the cells have it.
const SHOWN: &str =
    "deadlines_met cct_mean cct_ratio cct_relative cct_p99 weighted_completion ratio relative";
const SHOWN_FOR_JOBS: &str = "deadlines_met jct_mean jct_ratio jct_relative jct_p99 cct_mean";
const SHOWN_IN_STEADY_STATE: &str = "packet_latency_mean packet_latency_p99 throughput stable";

/// The means of a finished sweep. It serialises as in `coswitch sweep --json`, and displays as its table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The scenario's file or built-in name.
    pub scenario: String,
    /// What the scenario says it is for.
    pub description: String,
    /// The version of coswitch that ran the cells, and a digest of its sources.
    pub coswitch: String,
    /// The keys that are varied.
    pub axes: Vec<String>,
    /// The seeds that each mean is over.
    pub seeds: Vec<u64>,
    /// The scheduler that `relative` and `gap_closed` compare with.
    pub baseline: Option<String>,
    /// How many cells have a bound that is valid but weaker than asked for, because the LP did not reach its gap.
    pub weak_bounds: usize,
    /// One for each point and scheduler. The scheduler changes fastest, and then the last axis.
    pub groups: Vec<Group>,
    /// The measures that the terminal table and the page show.
    #[serde(skip)]
    pub(super) shown: Vec<&'static Measure>,
    /// In steady state, how many cells are too short for their load.
    #[serde(skip)]
    pub(super) short_runs: Option<usize>,
}

/// One scheduler at one point of the grid.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Group {
    /// The value of each of [`Summary::axes`], as the scenario writes it.
    pub point: Vec<String>,
    /// The scheduler's name.
    pub scheduler: String,
    /// The model that it ran in.
    pub model: Model,
    /// How long a slot lasts at this point, in seconds.
    pub slot_seconds: f64,
    /// Whether there are several seeds, but the workload is not drawn from them and all gave the same run.
    #[serde(skip)]
    pub(super) ignores_seed: bool,
    #[serde(serialize_with = "by_key")]
    pub(super) measures: Vec<(&'static Measure, Estimate)>,
}

fn by_key<S: Serializer>(measures: &[(&Measure, Estimate)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(measures.iter().map(|(measure, estimate)| (&measure.key, estimate)))
}

impl Group {
    /// The mean of a measure such as `ratio` or `cct_p99`, if the cells have it.
    pub fn estimate(&self, measure: &str) -> Option<Estimate> {
        self.get(&measure.trim().to_lowercase())
    }

    pub(super) fn is_unstable(&self) -> bool {
        self.get("stable").is_some_and(|share| share.mean < 1.0)
    }

    pub(super) fn get(&self, key: &str) -> Option<Estimate> {
        self.measures.iter().find(|(measure, _)| measure.key == key).map(|&(_, estimate)| estimate)
    }
}

/// A measure of `cell`, where `records` has one for each cell of the grid.
pub(super) fn measured(grid: &Grid<'_>, records: &[Record], cell: Cell, measure: &Measure) -> Option<f64> {
    let baseline = grid.baseline.map(|scheduler| &records[grid.place(Cell { scheduler, ..cell })]);
    records[grid.place(cell)].get(measure, baseline)
}

impl Summary {
    pub(super) fn new(grid: &Grid<'_>, records: &[Record], build: &str, control: &Control) -> Summary {
        let (scenario, all) = (grid.scenario, Measure::all(grid.scenario.is_steady()));
        let group = |first: Cell| {
            let estimate = |measure: &'static Measure| {
                let cells = (0..scenario.seeds().len()).map(|seed| Cell { seed, ..first });
                let samples: Vec<f64> =
                    cells.filter_map(|cell| measured(grid, records, cell, measure)).collect();
                // A mean over only the seeds that were stable would understate the latency, so there is then no mean.
                let is_partial = scenario.is_steady() && samples.len() < scenario.seeds().len();
                Some((measure, Estimate::of(&samples).filter(|_| !is_partial)?))
            };
            let mut measures: Vec<(&Measure, Estimate)> = all.iter().filter_map(estimate).collect();
            let of_seed = |seed: usize| &records[grid.place(Cell { seed, ..first })];
            let ignores_seed = scenario.seeds().len() > 1
                && !grid.points[first.point].setup.draws_workload()
                && (1..scenario.seeds().len()).all(|seed| of_seed(seed) == of_seed(0));
            // A measure that is relative to a random baseline still varies, and keeps its interval.
            let exact = measures.iter_mut().filter(|(_, estimate)| ignores_seed && estimate.sd == Some(0.0));
            exact.for_each(|(_, estimate)| estimate.ci95 = None);
            Group {
                ignores_seed,
                point: grid.values(first.point).map(String::from).collect(),
                scheduler: grid.schedulers[first.scheduler].name().into(),
                model: records[grid.place(first)].model(),
                slot_seconds: records[grid.place(first)].slot_seconds(),
                measures,
            }
        };
        let groups: Vec<Group> = grid.cells().filter(|cell| cell.seed == 0).map(group).collect();

        let is_there = |key: &str| groups.iter().any(|group| group.get(key).is_some());
        let (mut shown, absent): (Vec<&Measure>, Vec<&Measure>) =
            scenario.measures().iter().copied().partition(|measure| is_there(&measure.key));
        for measure in absent {
            let cause = match all.iter().find(|other| *other == measure) {
                Some(measure) => format!("needs {}", measure.needs),
                None if scenario.is_steady() => "is not for steady state".into(),
                None => "is only for steady state".into(),
            };
            control.warn(&format!("no cell has `{}`, which {cause}", measure.key));
        }
        if shown.is_empty() {
            let usual = match scenario.is_steady() {
                true => SHOWN_IN_STEADY_STATE,
                false if is_there("weighted_jct") => SHOWN_FOR_JOBS,
                false => SHOWN,
            };
            let keys = usual.split(' ').filter(|key| is_there(key));
            shown.extend(keys.filter_map(|key| all.iter().find(|measure| measure.key == key)));
        }
        Summary {
            scenario: scenario.name().into(),
            description: scenario.description().into(),
            coswitch: build.into(),
            axes: scenario.axes().iter().map(|axis| axis.name().into()).collect(),
            seeds: scenario.seeds().into(),
            baseline: scenario.baseline().map(|baseline| baseline.name().into()),
            weak_bounds: records
                .iter()
                .filter(|record| record.bound().is_some_and(|bound| !bound.converged))
                .count(),
            groups,
            shown,
            short_runs: scenario
                .is_steady()
                .then(|| records.iter().filter(|record| record.is_short()).count()),
        }
    }

    /// Whether a measure is shown in real time too. Studies of steady state count in slots alone.
    pub(super) fn is_timed(&self, measure: &Measure) -> bool {
        measure.unit == Unit::Time && self.short_runs.is_none()
    }

    /// What a measure is, with its unit.
    pub(super) fn label(&self, measure: &Measure) -> String {
        measure.label(self.baseline.as_deref().unwrap_or_default())
    }
}
