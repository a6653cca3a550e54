//! The cells of a sweep, averaged over seeds.

use serde::{Serialize, Serializer};

use super::Estimate;
use super::plan::{Cell, Plan};
use super::record::Record;
use crate::Control;
use crate::scenario::{Measure, Statistic};
use crate::schedulers::Model;

/// What is shown unless the scenario says otherwise, as far as the cells have it.
const SHOWN: [Measure; 8] = [
    Measure::DeadlinesMet,
    Measure::Cct(Statistic::Mean),
    Measure::CctRatio,
    Measure::CctRelative,
    Measure::Cct(Statistic::P99),
    Measure::WeightedCompletion,
    Measure::Ratio,
    Measure::Relative,
];

const SHOWN_JOBS: [Measure; 6] = [
    Measure::DeadlinesMet,
    Measure::Jct(Statistic::Mean),
    Measure::JctRatio,
    Measure::JctRelative,
    Measure::Jct(Statistic::P99),
    Measure::Cct(Statistic::Mean),
];

const SHOWN_STEADY: [Measure; 4] = [
    Measure::PacketLatency(Statistic::Mean),
    Measure::PacketLatency(Statistic::P99),
    Measure::Throughput,
    Measure::Stable,
];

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
    /// How many cells have a bound that is valid, but weaker than the LP's to the gap asked for.
    pub weak_bounds: usize,
    /// One for each point and scheduler. The scheduler changes fastest, and then the last axis.
    pub groups: Vec<Group>,
    /// The measures for a reader's eye.
    #[serde(skip)]
    pub(super) shown: Vec<Measure>,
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
    #[serde(serialize_with = "by_key")]
    pub(super) measures: Vec<(Measure, Estimate)>,
}

fn by_key<S: Serializer>(measures: &[(Measure, Estimate)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(measures.iter().map(|(measure, estimate)| (measure.key(), estimate)))
}

impl Group {
    /// The mean of a measure such as `ratio` or `cct_p99`, if the cells have it.
    pub fn estimate(&self, measure: &str) -> Option<Estimate> {
        self.get(Measure::find(measure).ok()?)
    }

    pub(super) fn is_unstable(&self) -> bool {
        self.get(Measure::Stable).is_some_and(|share| share.mean < 1.0)
    }

    pub(super) fn get(&self, measure: Measure) -> Option<Estimate> {
        self.measures.iter().find(|(other, _)| *other == measure).map(|&(_, estimate)| estimate)
    }
}

/// A measure of `cell`, where `records` has one for each cell of the plan.
pub(super) fn measured(plan: &Plan<'_>, records: &[Record], cell: Cell, measure: Measure) -> Option<f64> {
    let baseline = plan.baseline.map(|scheduler| &records[plan.place(Cell { scheduler, ..cell })]);
    records[plan.place(cell)].get(measure, baseline)
}

impl Summary {
    pub(super) fn new(plan: &Plan<'_>, records: &[Record], build: &str, control: &Control) -> Summary {
        let (scenario, all) = (plan.scenario, Measure::all(plan.scenario.is_steady()));
        let group = |first: Cell| {
            let estimate = |&measure: &Measure| {
                let cells = (0..scenario.seeds().len()).map(|seed| Cell { seed, ..first });
                let samples: Vec<f64> =
                    cells.filter_map(|cell| measured(plan, records, cell, measure)).collect();
                // The mean latency of only those seeds that were stable would flatter.
                let is_partial = scenario.is_steady() && samples.len() < scenario.seeds().len();
                Some((measure, Estimate::of(&samples).filter(|_| !is_partial)?))
            };
            Group {
                point: plan.values(first.point).map(String::from).collect(),
                scheduler: plan.schedulers[first.scheduler].name().into(),
                model: records[plan.place(first)].model(),
                slot_seconds: records[plan.place(first)].slot_seconds(),
                measures: all.iter().filter_map(estimate).collect(),
            }
        };
        let groups: Vec<Group> = plan.cells().filter(|cell| cell.seed == 0).map(group).collect();

        let is_there = |measure: &Measure| groups.iter().any(|group| group.get(*measure).is_some());
        let (mut shown, absent): (Vec<Measure>, Vec<Measure>) =
            scenario.measures().iter().copied().partition(is_there);
        for measure in absent {
            let cause = match (all.contains(&measure), scenario.is_steady()) {
                (true, false) if matches!(measure, Measure::DeadlinesMet | Measure::WeightMet) => {
                    "for want of deadlines"
                }
                (true, false) if measure.key().contains("jct") && !is_there(&Measure::WeightedJct) => {
                    "for want of jobs"
                }
                (true, false) => "for want of a bound or a baseline",
                (true, true) => "as no point is stable",
                (false, false) => "which is only for steady state",
                (false, true) => "which is not for steady state",
            };
            control.warn(&format!("no cell has `{}`, {cause}", measure.key()));
        }
        if shown.is_empty() {
            let usual: &[Measure] = match scenario.is_steady() {
                true => &SHOWN_STEADY,
                false if is_there(&Measure::WeightedJct) => &SHOWN_JOBS,
                false => &SHOWN,
            };
            shown.extend(usual.iter().copied().filter(is_there));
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
                .filter(|record| {
                    record.scheduled().and_then(|record| record.bound).is_some_and(|bound| !bound.converged)
                })
                .count(),
            groups,
            shown,
            short_runs: scenario.is_steady().then(|| {
                records.iter().filter(|record| matches!(record, Record::Settled(run) if run.short)).count()
            }),
        }
    }

    /// Whether a measure is shown in real time too. Studies of steady state count in slots alone.
    pub(super) fn is_timed(&self, measure: Measure) -> bool {
        measure.is_time() && self.short_runs.is_none()
    }

    /// What a measure is, with its unit.
    pub(super) fn label(&self, measure: Measure) -> String {
        measure.label(self.baseline.as_deref().unwrap_or_default())
    }
}
