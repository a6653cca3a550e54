//! Stages in both engines, against reference values and a plain version.

use coswitch::fabric::CoflowId;
use coswitch::schedulers::{self, Model};
use coswitch::workload::{self, Options};
use coswitch::{Control, Outcome, Scheduler, Settings, Workload};
use proptest::prelude::*;

use super::{CASE, Stage, read, settle, stages, trace, weighted_jct};
use crate::support::{data, no_bound, run, seeded};

fn trace_order() -> Scheduler {
    Scheduler::offline("trace", |workload| workload.demand().coflows().collect())
}

fn totals(workload: &Workload, scheduler: &Scheduler) -> [f64; 3] {
    let outcome = coswitch::run(workload, scheduler, &no_bound(), &Control::default()).unwrap();
    [outcome.jobs.unwrap().weighted_jct, outcome.weighted_completion, outcome.weighted_cct]
}

/// The values are from an independent simulator.
#[test]
fn the_synthetic_case_has_its_reference_values() {
    let (workload, _) = workload::read(CASE.as_ref(), &Options::default(), &Control::default()).unwrap();
    assert_eq!(totals(&workload, &schedulers::find("fifo").unwrap()), [9_347.0, 66_943.0, 14_906.0]);
    assert_eq!(totals(&workload, &trace_order())[..2], [8_310.0, 68_002.0]);
}

#[test]
#[ignore = "needs the TPC-H trace, in COSWITCH_DATA"]
fn tpc_h_has_its_reference_values() {
    let (workload, _) =
        workload::read(&data("traces/TPC-H-AttMpls.txt"), &Options::default(), &Control::default()).unwrap();
    let counts = workload.counts();
    assert_eq!(
        (counts.ports, counts.jobs, counts.coflows, counts.flows, counts.packets),
        (25, Some(399), 1_795, 38_330, 10_141_779)
    );
    assert_eq!(
        totals(&workload, &schedulers::find("fifo").unwrap()),
        [85_396_724.0, 500_075_134.0, 98_189_874.0]
    );
    assert_eq!(run(&workload, "fifo", &no_bound()).makespan, 494_005.0);
    let jobs = run(&workload, "lp-jobs", &Settings::default()).jobs.unwrap();
    assert!(jobs.weighted_jct <= 25_700_000.0 && jobs.jct_bound.unwrap().lower >= 14_700_000.0, "{jobs:?}");
}

/// Each stage's completion under list scheduling, a slot at a time: by release if `fifo`, and in the trace's order.
fn plain(stages: &[Stage], fifo: bool) -> Vec<Option<f64>> {
    let mut left: Vec<Vec<u64>> =
        stages.iter().map(|stage| stage.flows.iter().map(|flow| flow.2).collect()).collect();
    let (mut ended, mut now) = (vec![None; stages.len()], 0.0);
    while left.iter().flatten().any(|&left| left > 0) {
        let times = settle(stages, |k| ended[k]);
        let release = |k: usize, stated: u64| {
            times[k].0.map_or(f64::MAX, |ready| ready.max(stated as f64) + stages[k].delay as f64)
        };
        let mut order: Vec<usize> = (0..stages.len()).filter(|&k| !stages[k].is_empty()).collect();
        order.sort_by_key(|&k| {
            (if fifo { release(k, stages[k].stated()) as u64 } else { 0 }, stages[k].stated())
        });
        let mut busy: Vec<(usize, usize)> = Vec::new();
        for k in order {
            for (&(src, dst, _, stated), left) in stages[k].flows.iter().zip(&mut left[k]) {
                if *left > 0
                    && release(k, stated) <= now
                    && busy.iter().all(|other| other.0 != src && other.1 != dst)
                {
                    *left -= 1;
                    busy.push((src, dst));
                }
            }
            ended[k] = ended[k].or(left[k].iter().all(|&left| left == 0).then_some(now + 1.0));
        }
        now += 1.0;
    }
    ended
}

fn coflow(workload: &Workload, stage: usize) -> Option<CoflowId> {
    workload.demand().coflows().find(|&coflow| workload.name(coflow) == format!("s{stage}"))
}

fn ended(workload: &Workload, outcome: &Outcome, stage: usize) -> Option<f64> {
    outcome.completion(coflow(workload, stage)?)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn list_scheduling_agrees_with_the_plain_version(stages in stages(10, 5, 6)) {
        let workload = read(&trace(&stages));
        for (scheduler, fifo) in [(schedulers::find("fifo").unwrap(), true), (trace_order(), false)] {
            let expected = plain(&stages, fifo);
            for skip in [true, false] {
                let mut settings = no_bound();
                settings.skip = skip;
                let outcome = coswitch::run(&workload, &scheduler, &settings, &Control::default()).unwrap();
                let found: Vec<_> = (0..stages.len()).map(|k| ended(&workload, &outcome, k)).collect();
                prop_assert_eq!(&found, &expected, "{}, skip {}", scheduler.name(), skip);
                prop_assert_eq!(outcome.jobs.unwrap().weighted_jct, weighted_jct(&stages, |k| expected[k].unwrap()));
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_scheduler_in_both_models_releases_a_coflow_after_its_parents(stages in stages(10, 5, 9)) {
        let workload = read(&trace(&stages));
        for model in [None, Some(Model::Slots)] {
            let mut settings = Settings::default().for_html();
            (settings.model, settings.schedulers.effort, settings.waits) = (model, 1, usize::MAX);
            let mut all = schedulers::all();
            all.retain(|scheduler| model.is_none() || scheduler.model() == Model::Fluid);
            for outcome in coswitch::compare(&workload, &all, &settings, &Control::default()).unwrap() {
                let (times, mut cct) = (settle(&stages, |k| ended(&workload, &outcome, k)), 0.0);
                for (k, coflow) in (0..stages.len()).filter_map(|k| Some((k, coflow(&workload, k)?))) {
                    let release = times[k].0.unwrap().max(stages[k].stated() as f64) + stages[k].delay as f64;
                    let taken = times[k].1.unwrap() - release;
                    prop_assert_eq!(outcome.release(&workload, coflow), release, "{}", &outcome.scheduler);
                    prop_assert!(taken >= workload.bottlenecks()[coflow.index()].0 as f64 - 1e-6, "{}", outcome.scheduler);
                    let wait = outcome.waits().iter().find(|wait| wait.coflow == coflow);
                    prop_assert!(outcome.model == Model::Fluid || wait.is_some_and(|wait| (wait.bottleneck + wait.waiting()) as f64 == taken));
                    cct += taken;
                }
                prop_assert!((outcome.weighted_cct - cct).abs() < 1e-6);
                prop_assert!(outcome.packet_latency.max() <= outcome.cct.max() + 1e-6);
                prop_assert_eq!(outcome.cct_bound.is_none(), workload.is_staged());
                prop_assert!(outcome.ratio.unwrap() >= 1.0 && outcome.jobs.unwrap().jct_ratio.unwrap() >= 1.0, "{}", outcome.scheduler);
            }
        }
    }
}

/// Under `fair`, `a` has the two thirds of its output that `b` leaves, as `b` shares its input three ways.
#[test]
fn a_fluid_child_starts_at_the_moment_that_its_parent_ends() {
    let rows = "a,0,0,1,\nb,1,0,9,\nb,1,1,9,\nb,1,2,9,\nc,3,3,1,a\n";
    let workload = read(&format!("coflow,src,dst,size,after\n{rows}"));
    let mut seen = Vec::new();
    for name in ["fair", "varys", "varys-basic"] {
        let outcome = run(&workload, name, &no_bound());
        seen.push([0, 2].map(|id| outcome.completion(CoflowId(id)).unwrap()));
    }
    assert!(seen.iter().all(|[parent, child]| (child - parent - 1.0).abs() < 1e-9), "{seen:?}");
    assert!((seen[0][0] - 1.5).abs() < 1e-9, "{seen:?}");
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    const STAGES: usize = 60_000;
    let row = |k: usize| format!("s{k},0,1,{},s{},1\n", u8::from(k < STAGES / 2), k + 1);
    let text = format!(
        "coflow,src,dst,size,after,delay\n{}s{STAGES},0,1,1,,\n",
        (0..STAGES).map(row).collect::<String>()
    );
    // Four bytes a stage: anything that recursed would overflow.
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
        let workload = read(&text);
        let outcome = run(&workload, "fifo", &no_bound());
        let path = outcome.critical_path(&workload, Default::default()).len();
        (
            outcome.makespan,
            path,
            super::read_with(&text.replace(",1,,\n", ",1,s0,\n"), &Options::default()).unwrap_err(),
        )
    });
    let (makespan, path, cycle) = thread.unwrap().join().unwrap();
    assert_eq!((makespan, path), ((STAGES + STAGES / 2 + 1) as f64, STAGES / 2 + 1));
    assert!(cycle.ends_with("and so on round a cycle of 60001"), "{cycle}");
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_stepped_simulation_honours_stages(stages in stages(10, 5, 6)) {
        let workload = read(&trace(&stages));
        let mut simulation = coswitch::Simulation::new(&workload).unwrap();
        while !simulation.is_done() {
            simulation.step(&[]).unwrap();
        }
        let outcome = coswitch::run(&workload, &simulation.scheduler("view").unwrap(), &no_bound(), &Control::default()).unwrap();
        prop_assert_eq!(outcome.weighted_cct, simulation.weighted_cct());
        prop_assert_eq!((0..stages.len()).map(|k| ended(&workload, &outcome, k)).collect::<Vec<_>>(), plain(&stages, true));
    }

    /// At twice the rate, with every size doubled, the fluid list is the slotted one.
    #[test]
    fn stages_run_on_ports_with_rates(stages in stages(10, 5, 6), rates in prop::collection::vec(0.3..4.0, 8)) {
        let mut doubled = stages.clone();
        doubled.iter_mut().flat_map(|stage| &mut stage.flows).for_each(|flow| flow.2 *= 2);
        let workload = read(&trace(&doubled));
        let (ports, mut settings) = (workload.counts().ports, Settings::default());
        let fast = workload.clone().with_port_rates(&vec![2.0; ports], &vec![2.0; ports]).unwrap();
        let outcome = run(&fast, "fifo", &no_bound());
        prop_assert_eq!((0..stages.len()).map(|k| ended(&fast, &outcome, k)).collect::<Vec<_>>(), plain(&stages, true));

        let (mixed, mut all) = (workload.with_port_rates(&rates[..ports], &rates[4..4 + ports]).unwrap(), schedulers::all());
        all.retain(Scheduler::takes_port_rates);
        settings.schedulers.effort = 1;
        for outcome in coswitch::compare(&mixed, &all, &settings, &Control::default()).unwrap() {
            prop_assert!(outcome.ratio.unwrap() >= 1.0 && outcome.jobs.unwrap().jct_ratio.unwrap() >= 1.0, "{}", outcome.scheduler);
        }
    }
}
