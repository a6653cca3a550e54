//! What the manual promises of one scheduler beside another, on workloads that mix every feature.

use std::fmt::Write;

use coswitch::fabric::CoflowId;
use coswitch::workload::{self, Options};
use coswitch::{Control, Outcome, Settings, Workload};
use proptest::prelude::*;

use crate::support::{completions, no_bound, run, seeded};

fn read(text: &str, options: &Options) -> Workload {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    workload::read(file.path(), options, &Control::default()).unwrap().0
}

fn weight_met(outcome: &Outcome) -> f64 {
    outcome.deadlines.unwrap().weighted_met
}

#[test]
fn on_stages_lp_refined_meets_as_many_deadlines_as_lp_ov_ls() {
    let text = "coflow,src,dst,size,release,after\nc0,1,0,4,8,\nc1,0,0,6,4,\nc2,0,1,5,0,c1\nc3,0,0,1,4,c2\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let met = |name| {
        let report =
            crate::support::json(&["run", file.path().to_str().unwrap(), "--deadlines", "1", "-s", name]);
        report["deadlines"]["met"].as_u64().unwrap()
    };
    assert_eq!([met("lp-ov-ls"), met("lp-refined")], [3, 3]);
}

const PORTS: usize = 3;

#[derive(Clone, Debug)]
struct Coflow {
    /// Input, output and size.
    flows: Vec<(usize, usize, u64)>,
    release: u64,
    weight: f64,
    job: usize,
    /// Whether it waits for the last earlier coflow of its job, in a workload with stages.
    waits: bool,
    /// The time from its release to its deadline.
    allowed: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Grouping {
    Coflows,
    Jobs,
    Stages,
}

#[derive(Clone, Debug)]
struct Mix {
    coflows: Vec<Coflow>,
    grouping: Grouping,
    has_releases: bool,
    rates: Option<Vec<f64>>,
}

impl Mix {
    fn workload(&self) -> Workload {
        let has_jobs = self.grouping != Grouping::Coflows;
        let mut text = format!(
            "coflow,src,dst,size,release,weight{}\n",
            if has_jobs { ",job,job_weight,after" } else { "" }
        );
        for (k, coflow) in self.coflows.iter().enumerate() {
            let earlier = self.coflows[..k].iter().rposition(|other| other.job == coflow.job);
            let parent = earlier.filter(|_| coflow.waits && self.grouping == Grouping::Stages);
            let after = parent.map(|parent| format!("c{parent}")).unwrap_or_default();
            let job = if has_jobs {
                format!(",j{},{},{after}", coflow.job, 1 + 2 * coflow.job)
            } else {
                String::new()
            };
            let release = coflow.release * u64::from(self.has_releases);
            for (src, dst, size) in &coflow.flows {
                writeln!(text, "c{k},{src},{dst},{size},{release},{}{job}", coflow.weight).unwrap();
            }
        }
        let workload = read(&text, &Options::default());
        let ports = workload.demand().ports();
        match &self.rates {
            Some(rates) => workload.with_port_rates(&rates[..ports], &rates[PORTS..][..ports]).unwrap(),
            None => workload,
        }
    }

    fn with_deadlines(&self) -> Workload {
        let workload = self.workload();
        let demand = workload.demand();
        let deadline = |id: CoflowId| Some(demand.release(id).0 as f64 + self.coflows[id.index()].allowed);
        let deadlines: Vec<Option<f64>> = demand.coflows().map(deadline).collect();
        workload.with_deadlines(&deadlines).unwrap()
    }
}

fn mixes() -> impl Strategy<Value = Mix> {
    let flows = prop::collection::vec((0..PORTS, 0..PORTS, 1..9_u64), 1..4);
    let weight = prop::sample::select(vec![1.0, 1.0, 0.25, 3.0, 20.0]);
    let coflow = (flows, 0..12_u64, weight, 0..3_usize, any::<bool>(), 1.0..30.0).prop_map(
        |(flows, release, weight, job, waits, allowed)| Coflow {
            flows,
            release,
            weight,
            job,
            waits,
            allowed,
        },
    );
    let grouping =
        prop::sample::select(vec![Grouping::Coflows, Grouping::Jobs, Grouping::Stages, Grouping::Stages]);
    let rates = prop::collection::vec(prop::sample::select(vec![0.25, 1.0, 1.0, 1.7, 4.0]), 2 * PORTS);
    (prop::collection::vec(coflow, 2..7), grouping, any::<bool>(), prop::option::of(rates))
        .prop_map(|(coflows, grouping, has_releases, rates)| Mix { coflows, grouping, has_releases, rates })
}

/// Whether `one` is at most `other`, to the precision of the fluid model.
fn at_most(one: f64, other: f64) -> bool {
    one <= other * (1.0 + 1e-9)
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn lp_refined_is_never_worse_than_where_it_starts(mix in mixes()) {
        let workload = mix.workload();
        let of = |name| run(&workload, name, &no_bound());
        let refined = of("lp-refined:effort=1");
        if workload.is_staged() {
            let jct = |outcome: &Outcome| outcome.jobs.as_ref().unwrap().weighted_jct;
            prop_assert!(at_most(jct(&refined), jct(&of("lp-jobs"))));
        } else {
            let plain = of("lp-ov-ls");
            prop_assert!(at_most(refined.weighted_completion, plain.weighted_completion));
            prop_assert_eq!(completions(&workload, &of("lp-refined:effort=0")), completions(&workload, &plain));
        }
    }

    #[test]
    fn the_promises_on_deadlines_hold(mix in mixes()) {
        let workload = mix.with_deadlines();
        let of = |name| run(&workload, name, &no_bound());
        prop_assert!(at_most(weight_met(&of("lp-ov-ls")), weight_met(&of("lp-refined:effort=1:deadlines=1"))));
        let varys = of("varys-deadline");
        for coflow in workload.demand().coflows().filter(|&coflow| varys.is_admitted(coflow).unwrap()) {
            prop_assert_eq!(varys.lateness(&workload, coflow), Some(0.0));
        }
    }

    #[test]
    fn lp_ov_ls_is_within_its_guarantee(mix in mixes()) {
        let workload = Mix { grouping: Grouping::Coflows, ..mix.clone() }.workload();
        let ratio = run(&workload, "lp-ov-ls", &Settings::default()).ratio.unwrap();
        prop_assert!(ratio <= if mix.has_releases { 5.0 } else { 4.0 }, "{ratio}");
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn more_effort_never_gives_a_weaker_bound(mix in mixes()) {
        let workload = mix.workload();
        let lowers = [0, 1, 10].map(|effort| {
            let mut options = coswitch::lp::Options::default();
            options.effort = effort;
            let bounds = coswitch::lp::bounds(&workload, &options, &Control::default()).unwrap();
            [bounds.cct_bound, bounds.jct_bound].map(|bound| bound.map_or(0.0, |bound| bound.lower))
        });
        for pair in lowers.windows(2) {
            prop_assert!(at_most(pair[0][0], pair[1][0]) && at_most(pair[0][1], pair[1][1]), "{lowers:?}");
        }
    }
}
