//! The catalogue of measures: the one list of what is reported, and of how to work each thing out.
//!
//! A new entry in [`STATISTICS`] appears, for every distribution, in the JSON, the tables, the pages,
//! sweeps and Python. A new entry in [`of_workloads`] or [`of_steady_state`] becomes a measure of sweeps.

use std::fmt;
use std::sync::LazyLock;

use serde_json::Value;

/// One number that describes a distribution of times.
#[derive(Clone, Copy)]
pub(crate) struct Statistic {
    /// Its name in JSON, and the end of its name in CSV.
    pub(crate) key: &'static str,
    /// Its name for people.
    pub(crate) label: &'static str,
    /// The percentile that it is, from 0 to 100. The mean has none.
    pub(crate) percent: Option<f64>,
}

const fn percentile(key: &'static str, label: &'static str, percent: f64) -> Statistic {
    Statistic { key, label, percent: Some(percent) }
}

/// What is reported of every distribution, in the order of a table's columns.
pub(crate) const STATISTICS: &[Statistic] = &[
    Statistic { key: "mean", label: "mean", percent: None },
    percentile("p50", "p50", 50.0),
    percentile("p90", "p90", 90.0),
    percentile("p95", "p95", 95.0),
    percentile("p99", "p99", 99.0),
    percentile("p999", "p99.9", 99.9),
    percentile("max", "max", 100.0),
];

/// What a measure's values are, which decides how they are shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    /// One length of time, in slots. It is shown in real time too.
    Time,
    /// A number near 1, which is shown with four decimals.
    Ratio,
    /// Any other number, such as a weighted sum or a count.
    Plain,
}

/// How a measure is computed from the figures of a run. Each string is a JSON pointer into a sweep's cell.
enum Formula {
    Stored(String),
    /// One figure divided by another.
    Quotient(&'static str, &'static str),
    /// A figure divided by the same figure of the baseline.
    OverBaseline(&'static str),
    /// (The baseline's total − this run's total) ÷ (the baseline's total − the lower bound).
    GapClosed {
        total: &'static str,
        bound: &'static str,
    },
}

/// A figure of one run, which a sweep averages over seeds.
pub(crate) struct Measure {
    /// Its name in scenarios, CSV and JSON.
    pub(crate) key: String,
    /// Its name for people, with its unit. `BASELINE` stands for the baseline's name.
    label: String,
    pub(crate) unit: Unit,
    /// What a run needs in order to have this measure, to follow the words "it needs".
    pub(crate) needs: &'static str,
    formula: Formula,
}

const COMPLETION: &str = "/weighted_completion";
const COMPLETION_BOUND: &str = "/bound/lower";
const CCT: &str = "/weighted_cct";
const CCT_BOUND: &str = "/cct_bound/lower";
const JCT: &str = "/jobs/weighted_jct";
const JCT_BOUND: &str = "/jobs/jct_bound/lower";

const NOTHING: &str = "a newer coswitch than the one that ran the cells";
const BOUND: &str = "a lower bound";
const BASELINE: &str = "a baseline";
const JOBS: &str = "jobs";
const STABLE: &str = "a point that is stable";

fn measure(key: &str, label: &str, unit: Unit, needs: &'static str, formula: Formula) -> Measure {
    Measure { key: key.into(), label: label.into(), unit, needs, formula }
}

fn stored(pointer: &str) -> Formula {
    Formula::Stored(pointer.into())
}

/// A measure for each statistic of the distribution called `key`, which a cell keeps under `parent`.
fn statistics(key: &str, label: &str, parent: &str, needs: &'static str) -> Vec<Measure> {
    let of = |statistic: &Statistic| Measure {
        key: format!("{key}_{}", statistic.key),
        label: format!("{label}, {} (slots)", statistic.label),
        unit: Unit::Time,
        needs,
        formula: Formula::Stored(format!("{parent}/{key}/{}", statistic.key)),
    };
    STATISTICS.iter().map(of).collect()
}

#[rustfmt::skip]
fn of_workloads() -> Vec<Measure> {
    use Formula::{GapClosed, OverBaseline, Quotient};
    use Unit::{Plain, Ratio, Time};
    let gap = GapClosed { total: COMPLETION, bound: COMPLETION_BOUND };
    let mut all = vec![
        measure("weighted_completion", "Weighted completion (slots)", Plain, NOTHING, stored(COMPLETION)),
        measure("lower_bound", "Lower bound on weighted completion (slots)", Plain, BOUND, stored(COMPLETION_BOUND)),
        measure("ratio", "Weighted completion ÷ lower bound", Ratio, BOUND, Quotient(COMPLETION, COMPLETION_BOUND)),
        measure("relative", "Weighted completion ÷ BASELINE's", Ratio, BASELINE, OverBaseline(COMPLETION)),
        measure("gap_closed", "Share of BASELINE's gap closed", Ratio, "a lower bound, and a baseline above it", gap),
        measure("weighted_cct", "Weighted CCT (slots)", Plain, NOTHING, stored(CCT)),
        measure("makespan", "Makespan (slots)", Time, NOTHING, stored("/makespan")),
    ];
    all.extend(statistics("cct", "CCT", "", NOTHING));
    all.extend(statistics("fct", "FCT", "", NOTHING));
    all.extend(statistics("packet_latency", "Packet latency", "", NOTHING));
    all.extend([
        measure("cct_bound", "Lower bound on weighted CCT (slots)", Plain, BOUND, stored(CCT_BOUND)),
        measure("cct_ratio", "Weighted CCT ÷ lower bound", Ratio, BOUND, Quotient(CCT, CCT_BOUND)),
        measure("deadlines_met", "Share of deadlines met", Plain, "deadlines", Quotient("/deadlines/met", "/deadlines/count")),
        measure("weight_met", "Share of deadlines met, by weight", Plain, "deadlines", Quotient("/deadlines/weighted_met", "/deadlines/weight")),
        measure("weighted_jct", "Weighted JCT (slots)", Plain, JOBS, stored(JCT)),
        measure("jct_bound", "Lower bound on weighted JCT (slots)", Plain, "jobs and a lower bound", stored(JCT_BOUND)),
        measure("jct_ratio", "Weighted JCT ÷ lower bound", Ratio, "jobs and a lower bound", Quotient(JCT, JCT_BOUND)),
    ]);
    all.extend(statistics("jct", "JCT", "/jobs", JOBS));
    all.extend([
        measure("cct_relative", "Weighted CCT ÷ BASELINE's", Ratio, BASELINE, OverBaseline(CCT)),
        measure("jct_relative", "Weighted JCT ÷ BASELINE's", Ratio, "jobs and a baseline", OverBaseline(JCT)),
    ]);
    all
}

#[rustfmt::skip]
fn of_steady_state() -> Vec<Measure> {
    use Unit::{Plain, Ratio};
    let mut all = vec![
        measure("throughput", "Throughput (packets per port per slot)", Ratio, NOTHING, stored("/throughput")),
        measure("stable", "Share of seeds that are stable", Plain, NOTHING, stored("/stable")),
        measure("loss", "Fraction of packets dropped", Plain, NOTHING, stored("/loss")),
    ];
    all.extend(statistics("packet_latency", "Packet latency", "/queues", STABLE));
    all.extend([
        measure("backlog_mean", "Backlog, mean (packets)", Plain, STABLE, stored("/queues/backlog_mean")),
        measure("backlog_max", "Backlog, max (packets)", Plain, STABLE, stored("/queues/backlog_max")),
        measure("voq_max", "Longest VOQ (packets)", Plain, STABLE, stored("/queues/voq_max")),
    ]);
    all
}

impl Measure {
    /// Every measure of a run on a workload, or else of one in `steady` state, in the order of a table's columns.
    pub(crate) fn all(steady: bool) -> &'static [Measure] {
        static ALL: LazyLock<[Vec<Measure>; 2]> = LazyLock::new(|| [of_workloads(), of_steady_state()]);
        &ALL[usize::from(steady)]
    }

    /// The measures of both kinds of run. Those of packet latency come twice.
    pub(crate) fn of_either_kind() -> impl Iterator<Item = &'static Measure> {
        Measure::all(false).iter().chain(Measure::all(true))
    }

    /// What it is called on the axis of a chart, with its unit.
    pub(crate) fn label(&self, baseline: &str) -> String {
        self.label.replace("BASELINE", baseline)
    }

    /// Its value, given the figures of a run and those of the baseline on the same workload.
    /// There is none if the run lacks what the measure [`needs`](Self::needs).
    pub(crate) fn value(&self, run: &Value, baseline: Option<&Value>) -> Option<f64> {
        /// A baseline this close to the bound is optimal as far as the LP can tell, and leaves no gap to close.
        const NO_GAP: f64 = 1e-6;
        let figure = |figures: &Value, pointer: &str| match figures.pointer(pointer)? {
            Value::Bool(truth) => Some(f64::from(u8::from(*truth))),
            number => number.as_f64(),
        };
        match self.formula {
            Formula::Stored(ref pointer) => figure(run, pointer),
            Formula::Quotient(above, below) => Some(figure(run, above)? / figure(run, below)?),
            Formula::OverBaseline(pointer) => Some(figure(run, pointer)? / figure(baseline?, pointer)?),
            Formula::GapClosed { total, bound } => {
                let (own, baseline) = (figure(run, total)?, figure(baseline?, total)?);
                let gap = baseline - figure(run, bound)?;
                (gap > NO_GAP * baseline).then(|| (baseline - own) / gap)
            }
        }
    }
}

impl PartialEq for Measure {
    fn eq(&self, other: &Measure) -> bool {
        self.key == other.key
    }
}

impl fmt::Debug for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.key)
    }
}
