//! What must hold of every scheduler on a network.

use coswitch::fabric::slots::{Hold, Matcher, Matching, Queues};
use coswitch::fabric::{CoflowId, FlowId, Network, Racks};
use coswitch::replay::{self, Source};
use coswitch::schedulers::{self, Model};
use coswitch::workload::{Generator, Kind, Options};
use coswitch::{Control, Scheduler, Settings, Workload};
use proptest::prelude::*;

use super::{Case, cases, named, packets, racked};
use crate::support::{completions, no_bound, run, seeded, workload};

const CROSSBARS: [&str; 8] = ["hol", "islip", "pim", "ilqf", "qps", "sw-qps", "serena", "maxweight"];

fn is_refused(scheduler: &Scheduler, workload: &Workload) -> bool {
    let name = scheduler.name();
    let has_racks = workload.demand().racks().is_some();
    let only_here =
        if has_racks { ["lp-ov-gb", "solstice"].contains(&name) } else { scheduler.model() == Model::Fluid };
    CROSSBARS.contains(&name) || name == "lp-ii-gb" || only_here
}

/// Each scheduler is refused with a reason, or else finishes above the bounds whether or not slots are skipped.
fn assert_all_run_or_are_refused(workload: &Workload) {
    let mut settings = Settings::default();
    settings.schedulers.effort = 1;
    for scheduler in schedulers::all() {
        let outcome = coswitch::run(workload, &scheduler, &settings, &Control::default());
        if is_refused(&scheduler, workload) {
            let refusal = outcome.unwrap_err().to_string();
            assert!(refusal.contains("racks") || refusal.contains("circuit"), "{refusal}");
            continue;
        }
        let outcome = outcome.unwrap_or_else(|error| panic!("{scheduler:?}: {error}"));
        assert!(outcome.complete && outcome.ratio >= Some(1.0), "{outcome:?}");
        assert!(outcome.cct_ratio.is_none_or(|ratio| ratio >= 1.0), "{outcome:?}");
        let [skipped, stepped] = [true, false].map(|skip| {
            let mut settings = settings;
            (settings.skip, settings.bound) = (skip, false);
            packets(workload, &scheduler, &settings)
        });
        assert!(skipped == stepped, "{scheduler:?}");
    }
}

fn assert_close(ours: &[f64], theirs: &[f64], name: &str) {
    assert!(ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-5), "{name}: {ours:?} and {theirs:?}");
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn each_finishes_or_is_refused(case in cases(5, 6)) {
        let workload = case.workload();
        let due = |coflow: CoflowId| Some((workload.demand().release(coflow).0 + 20) as f64);
        let deadlines: Vec<_> = workload.demand().coflows().map(due).collect();
        assert_all_run_or_are_refused(&workload.with_deadlines(&deadlines).unwrap());
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    /// The code for racks is held against the separate code for the plain switch.
    #[test]
    fn links_that_never_fill_change_nothing(case in racked(6, 8)) {
        let plain = case.on_plain_switch();
        let links = 2 * (case.racks.iter().max().unwrap() + 1);
        let racks = Racks::new(case.racks.iter().map(|&rack| rack as u16).collect(), vec![512.0; links]);
        let demand = plain.demand().clone().with_network(Network::Racks(racks)).unwrap();
        let wide = Workload::new(demand, plain.weights().to_vec()).unwrap();
        let deadlines: Vec<_> = plain.demand().coflows().map(|id| Some(plain.demand().release(id).0 as f64 + 17.3)).collect();
        let both = [plain, wide].map(|workload| workload.with_deadlines(&deadlines).unwrap());
        for name in ["fifo", "sebf", "srpt", "fair", "varys", "varys-basic", "varys-deadline"] {
            let [plain, wide] = both.each_ref().map(|workload| completions(workload, &run(workload, name, &no_bound())));
            assert_close(&wide, &plain, name);
        }
    }

    #[test]
    fn ports_twice_as_fast_take_half_the_time(mut case in racked(6, 8)) {
        prop_assume!(case.ratio == 2 && case.racks.len().is_multiple_of(2));
        case.rows.iter_mut().for_each(|row| row.4 *= 2);
        let halved = Case { rows: case.rows.iter().map(|row| (row.0, row.1, row.2, row.3, row.4 / 2)).collect(), ..case.clone() };
        let rates = vec![2.0; case.racks.len()];
        let fast = halved.on_plain_switch().with_port_rates(&rates, &rates).unwrap();
        let (slow, fast) = (case.workload(), fast.with_racks(&case.racks, "2".parse().unwrap(), &Control::default()).unwrap());
        for name in ["fifo", "sebf", "srpt", "fair", "varys"] {
            let doubled: Vec<f64> = completions(&fast, &run(&fast, name, &no_bound())).iter().map(|time| 2.0 * time).collect();
            assert_close(&doubled, &completions(&slow, &run(&slow, name, &no_bound())), name);
        }
    }

    #[test]
    fn the_causes_of_waiting_add_up_and_a_replay_shows_the_same_packets(case in cases(5, 6)) {
        let (workload, mut settings, control) = (case.workload(), no_bound(), Control::default());
        settings.waits = 9;
        let (scheduler, mut text) = (named("sebf"), Vec::new());
        let (outcome, sent) = packets(&workload, &scheduler, &settings);
        let source = || Source::Scheduler(&scheduler, &settings);
        let recording = replay::Recording::new(&workload, source(), replay::ALL_SLOTS, &control).unwrap();
        for wait in outcome.waits() {
            let cct = outcome.completion(wait.coflow).unwrap() - outcome.release(&workload, wait.coflow);
            prop_assert_eq!((wait.bottleneck + wait.waiting()) as f64, cct);
            // A greedy list never leaves a flow idle that has room on its ports and links.
            prop_assert!(case.delay > 0 || wait.idle == 0);
            prop_assert_eq!(&recording.wait(wait.coflow, replay::ALL_SLOTS.end), wait);
        }
        replay::write_slots(&mut text, &workload, source(), replay::ALL_SLOTS, &control).unwrap();
        prop_assert_eq!(String::from_utf8(text).unwrap().matches("->").count(), sent.len());
    }
}

#[test]
fn jobs_with_stages_run_on_both_networks() {
    let mut generator = Generator::new(Kind::Training);
    (generator.jobs, generator.steps, generator.workers, generator.size) =
        (Some(3), Some(1), Some(4), Some(12));
    let [mut racks, mut circuits] = [(); 2].map(|()| Options::default());
    (racks.ports, racks.rack_size, racks.oversubscription) = (Some(8), Some(4), "4".parse().ok());
    (circuits.ports, circuits.reconfiguration) = (Some(8), "2".parse().ok());
    for options in [racks, circuits] {
        assert_all_run_or_are_refused(&generator.generate(&options, &Control::default()).unwrap());
    }
}

#[test]
fn waiting_is_put_down_to_a_full_link_and_to_a_setup() {
    let (plain, mut settings) = (workload(4, &[(0, 0, 2, 4, 0), (1, 1, 3, 2, 0)]), no_bound());
    settings.waits = 1;
    let racks = plain.clone().with_racks(&[0, 0, 1, 1], "2".parse().unwrap(), &Control::default()).unwrap();
    for (workload, causes) in [(racks, (4, 0, 4)), (plain.with_reconfiguration(3).unwrap(), (0, 3, 3))] {
        let wait = run(&workload, "fifo", &settings).waits()[0].clone();
        assert_eq!((wait.link, wait.setup, wait.waiting()), causes);
    }
}

#[test]
fn critical_is_refused_on_both_networks_and_sticky_in_racks() {
    let (plain, control) = (workload(4, &[(0, 0, 2, 4, 0)]), Control::default());
    let racks = plain.clone().with_racks(&[0, 0, 1, 1], "2".parse().unwrap(), &control).unwrap();
    let circuits = plain.with_reconfiguration(3).unwrap();
    for (workload, rule, cause) in
        [(&racks, "critical", "racks"), (&racks, "sticky", "racks"), (&circuits, "critical", "circuit")]
    {
        let refusal =
            coswitch::run(workload, &named(&format!("sebf:matching={rule}")), &no_bound(), &control);
        assert!(refusal.unwrap_err().to_string().contains(cause));
    }
}

/// The first coflow needs 2 slots on its ports but 4 on its links, and so goes after the second, which needs 3.
#[test]
fn varys_ranks_by_links_too_and_shares_what_they_have_left() {
    let plain = workload(4, &[(0, 0, 2, 2, 0), (0, 1, 3, 2, 0), (1, 0, 1, 3, 0)]);
    let racks = plain.with_racks(&[0, 0, 1, 1], "2".parse().unwrap(), &Control::default()).unwrap();
    for name in ["varys", "varys-basic"] {
        assert_close(&completions(&racks, &run(&racks, name, &no_bound())), &[5.0, 3.0], name);
    }
}

/// The matrix has rows 9 3 and 3 9. At a threshold of 8 the diagonal is held, and then at 2 the rest.
#[test]
fn solstice_holds_the_largest_matching_first() {
    let rows = [(0, 0, 1, 3, 0), (1, 1, 0, 2, 0), (2, 0, 0, 9, 0), (3, 1, 1, 9, 0), (4, 0, 0, 1, 12)];
    let circuits = workload(2, &rows).with_reconfiguration(2).unwrap();
    let outcome = run(&circuits, "solstice", &no_bound());
    // The last coflow arrives while the plan runs, and waits for the next.
    assert_eq!(completions(&circuits, &outcome), [16.0, 15.0, 11.0, 11.0, 19.0]);
    assert_eq!(outcome.account.reconfigurations, Some(5));
}

#[test]
fn a_matcher_that_never_keeps_a_circuit_ends_with_an_error() {
    struct Fickle;
    impl Matcher for Fickle {
        fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
            matching.assign(queues, &[FlowId(queues.now().0 as u32 % 2)]);
            Hold::Until(queues.now())
        }
    }
    let circuits = workload(2, &[(0, 0, 0, 1, 0), (0, 0, 1, 1, 0)]).with_reconfiguration(1).unwrap();
    let outcome = coswitch::run(
        &circuits,
        &Scheduler::matching("fickle", |_| Fickle),
        &no_bound(),
        &Control::default(),
    );
    assert!(outcome.unwrap_err().to_string().contains("keeps no circuit"));
}
