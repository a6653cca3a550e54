//! The matching stage `critical`, against König's theorem and what the paper's proof asks of a matching.

use coswitch::fabric::CoflowId;
use coswitch::schedulers::{self, MatchingRule};
use coswitch::{Control, Scheduler, Settings, Simulation};
use proptest::prelude::*;

use super::{Plain, cases, largest, packets, packets_of, port_loads};
use crate::support::{no_bound, run, seeded, workload};

fn critical(mut settings: Settings) -> Settings {
    settings.schedulers.matching = Some(MatchingRule::Critical);
    settings
}

/// The built-in schedulers that take the stage.
fn orders() -> Vec<Scheduler> {
    let takes_it = |one: &Scheduler| one.clone().with_matching(MatchingRule::Critical).is_ok();
    schedulers::all().into_iter().filter(takes_it).collect()
}

#[test]
fn an_even_shuffle_wastes_no_slot() {
    let rows: Vec<_> = (0..9).map(|pair| (0, pair / 3, pair % 3, 100, 0)).collect();
    let time = |name| run(&workload(3, &rows), name, &no_bound()).makespan;
    assert_eq!(
        [time("fifo"), time("fifo:matching=greedy"), time("fifo:matching=critical")],
        [400.0, 400.0, 300.0]
    );
}

#[test]
fn the_stage_is_refused_where_it_does_not_apply() {
    let refusal = |name| schedulers::find(name).unwrap_err().to_string();
    assert!(refusal("srpt:matching=greedy").contains("srpt has no option `matching`"));
    assert!(refusal("sebf:matching=best").contains("`matching` is greedy, critical or sticky, not `best`"));
    assert!(refusal("size-blind:matching=critical").contains("size-blind reads no sizes"));

    let (plain, settings) = (workload(2, &[(0, 0, 1, 4, 0)]), critical(no_bound()));
    let with_rates = plain.clone().with_port_rates(&[1.0, 2.0], &[1.0, 2.0]).unwrap();
    let runs = |workload, name| {
        coswitch::run(workload, &schedulers::find(name).unwrap(), &settings, &Control::default()).is_ok()
    };
    assert!(
        !runs(&plain, "size-blind") && runs(&plain, "size-blind:matching=greedy") && runs(&plain, "islip")
    );
    assert!(
        !runs(&with_rates, "sebf") && runs(&with_rates, "sebf:matching=greedy") && runs(&with_rates, "srpt")
    );
}

#[test]
fn an_order_that_reads_no_sizes_reads_them_under_this_stage() {
    let sees =
        |name, settings: Settings| schedulers::find(name).unwrap().sees_sizes_under(&settings.schedulers);
    assert!(!sees("aalo", no_bound()) && sees("aalo:matching=critical", no_bound()));
    assert!(sees("aalo", critical(no_bound())) && !sees("islip", critical(no_bound())));
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The large sizes also show that the work does not grow with the packets.
    #[test]
    fn a_coflow_alone_ends_in_exactly_its_bottleneck(
        (ports, spacing) in prop::sample::select(vec![(2, 1), (4, 1), (9, 1), (9, 40), (24, 5)]),
        flows in prop::collection::vec((any::<(u16, u16)>(), 1..=u64::MAX), 1..200),
        most in prop::sample::select(vec![1, 4, 100, 1 << 40]),
        release in 0..9_u64,
    ) {
        let port = |draw: u16| draw % ports * spacing;
        let rows: Vec<_> = flows.iter().map(|&((src, dst), size)| (0, port(src), port(dst), 1 + size % most, release)).collect();
        let (ports, workload) = (usize::from(ports * spacing), workload(usize::from(ports * spacing), &rows));
        let bottleneck = largest(port_loads(ports, workload.demand().flows().iter().map(|flow| (flow, flow.size.0 as f64))));
        for name in ["fifo", "sebf", "aalo"] {
            prop_assert_eq!(run(&workload, name, &critical(no_bound())).makespan, release as f64 + bottleneck, "{}", name);
        }
    }

    #[test]
    fn each_coflows_matching_is_maximal_on_the_ports_left_to_it(case in cases(8, 14, 9), keys in prop::array::uniform8(any::<u8>())) {
        let (workload, rank) = (case.workload(), move |coflow: CoflowId| (keys[coflow.index()], coflow));
        let offline = Scheduler::offline("shuffled", move |workload| {
            let mut order: Vec<CoflowId> = workload.demand().coflows().collect();
            order.sort_by_key(|&coflow| rank(coflow));
            order
        });
        let sent = packets(&workload, &offline, &critical(no_bound())).1;
        // If the sent flows go first within each coflow, a greedy pass adds a flow wherever one would have fitted.
        let completed = Plain::run(&workload, |switch| {
            let mut heads = switch.heads();
            heads.sort_by_key(|&flow| (rank(switch.flows[flow].coflow), sent.binary_search(&(switch.now, flow)).is_err()));
            heads
        });
        prop_assert_eq!(&sent, &completed);

        let online = Scheduler::online("scored", move |coflow| keys[coflow.coflow.index()].into());
        prop_assert_eq!(&sent, &packets(&workload, &online.with_matching(MatchingRule::Critical).unwrap(), &no_bound()).1);
        let mut simulation = Simulation::with_options(&workload, critical(no_bound()).schedulers).unwrap();
        while !simulation.is_done() {
            let mut order: Vec<CoflowId> = simulation.view().iter().map(|coflow| coflow.id).collect();
            order.sort_by_key(|&coflow| rank(coflow));
            simulation.step(&order).unwrap();
        }
        prop_assert_eq!(&sent, &packets(&workload, &simulation.scheduler("stepped").unwrap(), &no_bound()).1);
    }

    #[test]
    fn each_coflow_keeps_the_papers_guarantee(case in cases(10, 8, 9)) {
        let workload = case.workload();
        let solution = coswitch::lp::solve(&workload, &Default::default(), &Control::default()).unwrap();
        let factor = if case.rows.iter().all(|row| row.4 == 0) { 4.0 } else { 5.0 };
        let (outcome, mut prefix) = (run(&workload, "lp-ov-ls:matching=critical", &no_bound()), Vec::new());
        for &coflow in outcome.order().unwrap() {
            let (flows, completion) = (workload.demand().flows_of(coflow), outcome.completion(coflow).unwrap());
            prefix.extend(flows.iter().map(|flow| (flow, flow.size.0 as f64)));
            let last_release = largest(flows.iter().map(|flow| flow.release.0 as f64));
            prop_assert!(completion <= last_release + 2.0 * largest(port_loads(case.ports, prefix.clone())));
            prop_assert!(completion <= factor * solution.completions[coflow.index()]);
        }
    }

    #[test]
    fn a_later_coflow_changes_nothing_before_its_release(case in cases(6, 8, 9), release in 1..25_u64) {
        let mut longer = case.clone();
        longer.rows.push((case.weights.len() as u32, 0, case.ports as u16 - 1, 20, release));
        let [without, with] = [case, longer].map(|case| {
            let sent = packets_of(&case.workload(), "sebf:matching=critical");
            sent.into_iter().filter(|packet| packet.0 < release).collect::<Vec<_>>()
        });
        prop_assert_eq!(without, with);
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn no_order_depends_on_skipping(case in cases(6, 10, 30), period in 0..8_u64) {
        let (workload, mut settings) = (case.workload(), critical(no_bound()));
        (settings.schedulers.period, settings.schedulers.effort) = (period, 0);
        for scheduler in orders() {
            let [skipped, stepped] = [true, false].map(|skip| {
                settings.skip = skip;
                packets(&workload, &scheduler, &settings).1
            });
            prop_assert_eq!(skipped, stepped, "{:?}", scheduler);
        }
    }

    #[test]
    fn lp_refined_takes_the_better_stage(case in cases(6, 14, 9)) {
        let (workload, mut settings) = (case.workload(), no_bound());
        settings.schedulers.effort = 1;
        let total = |name| run(&workload, name, &settings).weighted_completion;
        let [greedy, critical] = ["lp-refined:matching=greedy", "lp-refined:matching=critical"].map(total);
        prop_assert!((total("lp-refined") - greedy.min(critical)).abs() < 1e-9);
        prop_assert!(critical <= total("lp-ov-ls:matching=critical") + 1e-9);
    }
}
