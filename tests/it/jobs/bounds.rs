//! The bound on JCT against brute force, and the schedulers that start from it.

use std::collections::HashMap;

use coswitch::{Control, Settings, lp};
use proptest::prelude::*;

use super::{Stage, read, settle, stages, trace, weighted_jct};
use crate::certificates::forgery::assert_none_passes;
use crate::support::{no_bound, run, seeded};

/// The slot, each flow's packets left, and when each stage ended.
type State = (u64, Vec<Vec<u64>>, Vec<Option<u64>>);

/// The least weighted JCT and the least total completion of any schedule. Sending more delays nobody, so only maximal matchings are tried.
fn optimum(stages: &[Stage], state: State, known: &mut HashMap<State, [f64; 2]>) -> [f64; 2] {
    let (now, left, ended) = &state;
    if left.iter().flatten().all(|&left| left == 0) {
        return [
            weighted_jct(stages, |k| ended[k].unwrap() as f64),
            ended.iter().flatten().sum::<u64>() as f64,
        ];
    } else if let Some(&best) = known.get(&state) {
        return best;
    }
    let times = settle(stages, |k| ended[k].map(|end| end as f64));
    let may_send = |&(k, f): &(usize, usize)| {
        left[k][f] > 0
            && times[k]
                .0
                .is_some_and(|ready| (ready as u64).max(stages[k].flows[f].3) + stages[k].delay <= *now)
    };
    let waiting: Vec<(usize, usize)> =
        (0..stages.len()).flat_map(|k| (0..left[k].len()).map(move |f| (k, f))).filter(may_send).collect();
    let clash = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|place| stages[waiting[place].0].flows[waiting[place].1]);
        a.0 == b.0 || a.1 == b.1
    };
    let mut best = [f64::MAX; 2];
    for set in 0..1_u32 << waiting.len() {
        let has = |place: usize| set >> place & 1 == 1;
        if (0..waiting.len()).any(|a| has(a) == (0..waiting.len()).any(|b| b != a && has(b) && clash(a, b))) {
            continue;
        }
        let (mut left, mut ended) = (left.clone(), ended.clone());
        for (k, f) in (0..waiting.len()).filter(|&place| has(place)).map(|place| waiting[place]) {
            left[k][f] -= 1;
            ended[k] = left[k].iter().all(|&left| left == 0).then_some(now + 1);
        }
        let totals = optimum(stages, (now + 1, left, ended), known);
        best = [best[0].min(totals[0]), best[1].min(totals[1])];
    }
    known.insert(state, best);
    best
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    #[ignore = "slow unless optimised"]
    fn no_bound_and_no_forged_certificate_passes_brute_force(stages in stages(5, 2, 2)) {
        let left = stages.iter().map(|stage| stage.flows.iter().map(|flow| flow.2).collect()).collect();
        let [jct, completion] = optimum(&stages, (0, left, vec![None; stages.len()]), &mut HashMap::new());
        for effort in [0, 10] {
            let mut options = lp::Options::default();
            options.effort = effort;
            let bounds = lp::bounds(&read(&trace(&stages)), &options, &Control::default()).unwrap();
            let lower = bounds.jct_bound.unwrap().lower;
            prop_assert!(0.5 * jct < lower && lower <= jct, "{lower} against {jct}");
            prop_assert!(bounds.bound.lower <= completion, "{} against {completion}", bounds.bound.lower);
        }
        assert_none_passes(&read(&trace(&stages)), jct);
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn lp_refined_is_never_worse_than_lp_jobs(stages in stages(14, 6, 30)) {
        let (workload, mut settings) = (read(&trace(&stages)), no_bound());
        prop_assume!(workload.is_staged());
        settings.schedulers.effort = 1;
        let [refined, plain] = ["lp-refined", "lp-jobs"].map(|name| run(&workload, name, &settings).jobs.unwrap().weighted_jct);
        prop_assert!(refined <= plain, "{refined} against {plain}");
    }
}

#[test]
fn a_job_alone_is_bounded_by_its_critical_path_and_serves_that_first() {
    // `short` comes first in the trace, and shares its input with `long`, which has more ahead of it.
    let workload =
        read("job,coflow,src,dst,size,after,delay\nj,short,0,0,4,,\nj,long,0,1,3,,2\nj,last,2,2,10,long,5\n");
    let outcome = run(&workload, "lp-jobs", &Settings::default());
    let path: Vec<_> = outcome
        .critical_path(&workload, Default::default())
        .into_iter()
        .map(|one| workload.name(one))
        .collect();
    let jobs = outcome.jobs.unwrap();
    assert_eq!((jobs.weighted_jct, path), (20.0, vec!["long".into(), "last".into()]));
    assert!(jobs.jct_ratio.unwrap() < 1.000_001);
}
