//! The figures of a cell that a sweep averages over seeds.

use super::values;
use crate::text::Parsed;

/// A figure of one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    WeightedCompletion,
    LowerBound,
    Ratio,
    /// Weighted completion over the baseline's on the same workload.
    Relative,
    /// The share of the way from the baseline's weighted completion down to the lower bound.
    GapClosed,
    WeightedCct,
    CctBound,
    CctRatio,
    /// Weighted CCT over the baseline's on the same workload.
    CctRelative,
    WeightedJct,
    JctBound,
    JctRatio,
    JctRelative,
    Jct(Statistic),
    /// The share of deadlines that are met, by count and by weight.
    DeadlinesMet,
    WeightMet,
    Makespan,
    Cct(Statistic),
    Fct(Statistic),
    PacketLatency(Statistic),
    Throughput,
    /// 1 for a run in steady state that is stable, and 0 for one that is not.
    Stable,
    Loss,
    BacklogMean,
    BacklogMax,
    VoqMax,
}

/// A figure of a distribution of times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statistic {
    Mean,
    P50,
    P90,
    P99,
    P999,
    Max,
}

impl Statistic {
    const ALL: [Statistic; 6] = [Self::Mean, Self::P50, Self::P90, Self::P99, Self::P999, Self::Max];

    fn key(self) -> &'static str {
        ["mean", "p50", "p90", "p99", "p999", "max"][self as usize]
    }
}

impl Measure {
    /// Every measure of a workload, or else of `steady` state, in the order of a table's columns.
    pub(crate) fn all(steady: bool) -> Vec<Measure> {
        use Measure::*;
        if steady {
            return [
                &[Throughput, Stable, Loss],
                &Statistic::ALL.map(PacketLatency)[..],
                &[BacklogMean, BacklogMax, VoqMax],
            ]
            .concat();
        }
        let totals = [WeightedCompletion, LowerBound, Ratio, Relative, GapClosed, WeightedCct, Makespan];
        let times = [Cct, Fct, PacketLatency].into_iter().flat_map(|of| Statistic::ALL.map(of));
        let jobs = [WeightedJct, JctBound, JctRatio].into_iter().chain(Statistic::ALL.map(Jct));
        totals
            .into_iter()
            .chain(times)
            .chain([CctBound, CctRatio, DeadlinesMet, WeightMet])
            .chain(jobs)
            .chain([CctRelative, JctRelative])
            .collect()
    }

    pub(crate) fn find(key: &str) -> Parsed<Measure> {
        let mut all = Measure::all(false);
        all.extend(Measure::all(true).into_iter().filter(|measure| !measure.is_time()));
        let keys: Vec<String> = all.iter().map(|measure| measure.key()).collect();
        Ok(all[values::place(key, &keys.iter().map(String::as_str).collect::<Vec<_>>())?])
    }

    /// Its name in scenarios, CSV and JSON.
    pub(crate) fn key(self) -> String {
        match self {
            Measure::WeightedCompletion => "weighted_completion".into(),
            Measure::LowerBound => "lower_bound".into(),
            Measure::Ratio => "ratio".into(),
            Measure::Relative => "relative".into(),
            Measure::GapClosed => "gap_closed".into(),
            Measure::WeightedCct => "weighted_cct".into(),
            Measure::CctBound => "cct_bound".into(),
            Measure::CctRatio => "cct_ratio".into(),
            Measure::CctRelative => "cct_relative".into(),
            Measure::JctRelative => "jct_relative".into(),
            Measure::WeightedJct => "weighted_jct".into(),
            Measure::JctBound => "jct_bound".into(),
            Measure::JctRatio => "jct_ratio".into(),
            Measure::Jct(statistic) => format!("jct_{}", statistic.key()),
            Measure::DeadlinesMet => "deadlines_met".into(),
            Measure::WeightMet => "weight_met".into(),
            Measure::Makespan => "makespan".into(),
            Measure::Throughput => "throughput".into(),
            Measure::Stable => "stable".into(),
            Measure::Loss => "loss".into(),
            Measure::BacklogMean => "backlog_mean".into(),
            Measure::BacklogMax => "backlog_max".into(),
            Measure::VoqMax => "voq_max".into(),
            Measure::Cct(statistic) => format!("cct_{}", statistic.key()),
            Measure::Fct(statistic) => format!("fct_{}", statistic.key()),
            Measure::PacketLatency(statistic) => format!("packet_latency_{}", statistic.key()),
        }
    }

    /// Whether it is one length of time, and not a ratio or a weighted sum.
    pub(crate) fn is_time(self) -> bool {
        matches!(
            self,
            Measure::Makespan
                | Measure::Jct(_)
                | Measure::Cct(_)
                | Measure::Fct(_)
                | Measure::PacketLatency(_)
        )
    }

    /// What an axis of a chart calls it, with its unit.
    pub(crate) fn label(self, baseline: &str) -> String {
        let time = |name: &str, statistic: Statistic| {
            format!("{name}, {} (slots)", statistic.key().replace("999", "99.9"))
        };
        match self {
            Measure::WeightedCompletion => "Weighted completion (slots)".into(),
            Measure::LowerBound => "Lower bound on weighted completion (slots)".into(),
            Measure::Ratio => "Weighted completion ÷ lower bound".into(),
            Measure::Relative => format!("Weighted completion ÷ {baseline}'s"),
            Measure::GapClosed => format!("Share of {baseline}'s gap closed"),
            Measure::WeightedCct => "Weighted CCT (slots)".into(),
            Measure::CctBound => "Lower bound on weighted CCT (slots)".into(),
            Measure::CctRatio => "Weighted CCT ÷ lower bound".into(),
            Measure::CctRelative => format!("Weighted CCT ÷ {baseline}'s"),
            Measure::JctRelative => format!("Weighted JCT ÷ {baseline}'s"),
            Measure::WeightedJct => "Weighted JCT (slots)".into(),
            Measure::JctBound => "Lower bound on weighted JCT (slots)".into(),
            Measure::JctRatio => "Weighted JCT ÷ lower bound".into(),
            Measure::Jct(statistic) => time("JCT", statistic),
            Measure::DeadlinesMet => "Share of deadlines met".into(),
            Measure::WeightMet => "Share of deadlines met, by weight".into(),
            Measure::Makespan => "Makespan (slots)".into(),
            Measure::Throughput => "Throughput (packets per port per slot)".into(),
            Measure::Stable => "Share of seeds that are stable".into(),
            Measure::Loss => "Fraction of packets dropped".into(),
            Measure::BacklogMean => "Backlog, mean (packets)".into(),
            Measure::BacklogMax => "Backlog, max (packets)".into(),
            Measure::VoqMax => "Longest VOQ (packets)".into(),
            Measure::Cct(statistic) => time("CCT", statistic),
            Measure::Fct(statistic) => time("FCT", statistic),
            Measure::PacketLatency(statistic) => time("Packet latency", statistic),
        }
    }
}
