//! What must hold of every scheduler.

use coswitch::schedulers::{self, Model};
use coswitch::{Control, Settings};
use proptest::prelude::*;

use super::{cases, packets};
use crate::support::{no_bound, run, seeded};

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    #[ignore = "slow unless optimised"]
    fn each_finishes_above_the_bound_and_does_not_depend_on_skipping(case in cases(7, 8, 14), period in 0..8_u64) {
        let (workload, all, mut settings) = (case.workload(), schedulers::all(), Settings::default());
        (settings.schedulers.period, settings.schedulers.effort) = (period, 1);
        for model in [None, Some(Model::Slots)] {
            (settings.model, settings.skip) = (model, true);
            let outcomes = coswitch::compare(&workload, &all, &settings, &Control::default()).unwrap();
            for (outcome, scheduler) in outcomes.iter().zip(&all) {
                prop_assert_eq!(outcome.model, model.unwrap_or(scheduler.model()));
                prop_assert!(outcome.complete && outcome.ratio >= Some(1.0), "{outcome:?}");
                prop_assert_eq!((outcome.fct.count(), outcome.packet_latency.count()), (workload.counts().flows as u64, workload.counts().packets));
            }
            let total = |name| outcomes.iter().find(|outcome| outcome.scheduler == name).unwrap().weighted_completion;
            prop_assert!(total("lp-refined") <= total("lp-ov-ls"));
            settings.skip = false;
            for (skipped, stepped) in outcomes.iter().zip(coswitch::compare(&workload, &all, &settings, &Control::default()).unwrap()) {
                prop_assert!(*skipped == stepped, "{}", stepped.scheduler);
            }
        }
    }

    #[test]
    #[ignore = "slow unless optimised"]
    fn a_later_coflow_changes_nothing_before_its_release(case in cases(6, 8, 9), release in 1..25_u64, size in 1..9_u64) {
        let mut longer = case.clone();
        let (last, coflow) = (case.ports as u16 - 1, case.weights.len() as u32);
        longer.rows.extend([(coflow, 0, last, size, release), (coflow, last / 2, 0, 1, release)]);
        let workloads = [case.workload(), longer.workload()];
        for scheduler in schedulers::all().iter().filter(|scheduler| !scheduler.sees_future()) {
            let [without, with] = workloads.each_ref().map(|workload| {
                let (outcome, mut sent) = (run(workload, scheduler.name(), &no_bound()), packets(workload, scheduler, &no_bound()).1);
                sent.retain(|packet| packet.0 < release);
                let early = workloads[0].demand().coflows().map(|coflow| outcome.completion(coflow).filter(|&time| time < release as f64 - 1e-6));
                (sent, early.map(|time| time.map(|time| (time * 1e6).round())).collect::<Vec<_>>())
            });
            prop_assert_eq!(without, with, "{:?}", scheduler);
        }
    }

    #[test]
    #[ignore = "slow unless optimised"]
    fn huge_sizes_and_late_releases_cost_only_their_events(case in cases(5, 5, 6), scale in 1_000_000..1_000_000_000_000_u64) {
        let mut huge = case;
        huge.rows.iter_mut().for_each(|row| (row.3, row.4) = (row.3 * scale + u64::from(row.1), row.4 * scale / 3));
        let mut settings = Settings::default();
        settings.schedulers.effort = 1;
        let by_slot = ["hol", "islip", "pim", "ilqf", "qps", "sw-qps", "maxweight"];
        for scheduler in schedulers::all().iter().filter(|scheduler| !by_slot.contains(&scheduler.name())) {
            let outcome = run(&huge.workload(), scheduler.name(), &settings);
            prop_assert!(outcome.complete && outcome.ratio >= Some(1.0), "{:?}", scheduler);
            prop_assert_eq!(outcome.packet_latency.count(), huge.workload().counts().packets);
        }
    }
}
