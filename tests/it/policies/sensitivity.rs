//! Size errors and control delays.

use std::sync::{Arc, Mutex};

use coswitch::fabric::CoflowId;
use coswitch::schedulers::policy::{Decision, Options, View};
use coswitch::schedulers::{self, find};
use coswitch::{Control, Scheduler, Settings, Workload};
use proptest::prelude::*;

use super::{finishes, rows};
use crate::support::{Row, json, no_bound, seeded, workload};

fn impaired(error: &str, delay: &str) -> Settings {
    let mut settings = no_bound();
    settings.schedulers.effort = 1;
    settings.schedulers.size_error = error.parse().unwrap();
    settings.schedulers.control_delay = delay.parse().unwrap();
    settings
}

/// List-schedules slot by slot, with the coflows that are known in `order`, and the others after them by release.
fn plainly(workload: &Workload, order: &[CoflowId], delay: u64) -> Vec<f64> {
    let (demand, flows) = (workload.demand(), workload.demand().flows());
    let mut left: Vec<u64> = flows.iter().map(|flow| flow.size.0).collect();
    let (mut finishes, mut now) = (vec![0.0; flows.len()], 0);
    while left.iter().any(|&left| left > 0) {
        let mut list: Vec<usize> =
            (0..flows.len()).filter(|&at| left[at] > 0 && flows[at].release.0 <= now).collect();
        list.sort_by_key(|&at| {
            let (coflow, release) = (flows[at].coflow, demand.release(flows[at].coflow).0);
            let place = order.iter().position(|&other| other == coflow).unwrap() as u64;
            if release + delay <= now { (false, place) } else { (true, release) }
        });
        let mut sent: Vec<usize> = Vec::new();
        now += 1;
        for at in list {
            if sent
                .iter()
                .all(|&other| flows[other].src != flows[at].src && flows[other].dst != flows[at].dst)
            {
                sent.push(at);
                (left[at], finishes[at]) = (left[at] - 1, now as f64);
            }
        }
    }
    finishes
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_delayed_order_is_the_plain_one(rows in rows(), delay in 0..12_u64) {
        let (workload, settings) = (workload(3, &rows), impaired("0", &delay.to_string()));
        let backwards = |workload: &Workload| workload.demand().coflows().rev().collect::<Vec<_>>();
        let expected = plainly(&workload, &backwards(&workload), delay);
        let policy = |view: &View| {
            let mut ids: Vec<CoflowId> = view.coflows().iter().map(|coflow| coflow.id).collect();
            ids.sort_by(|a, b| b.cmp(a));
            Ok(Decision::order(ids))
        };
        for scheduler in [
            Scheduler::offline("fixed", backwards),
            Scheduler::online("scored", |waiting| -f64::from(waiting.coflow.0)),
            Scheduler::policy("policy", Options::default(), move || policy),
        ] {
            prop_assert_eq!(&finishes(&workload, &scheduler, &settings), &expected, "{:?}", scheduler);
        }
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn an_error_of_0_and_a_delay_of_0_change_nothing(rows in rows()) {
        let (workload, mut plain) = (workload(3, &rows), no_bound());
        plain.schedulers.effort = 1;
        for scheduler in schedulers::all() {
            prop_assert_eq!(finishes(&workload, &scheduler, &impaired("0", "0ms")), finishes(&workload, &scheduler, &plain));
        }
    }

    /// A run succeeds only if the checker, which knows the true workload, accepts its schedule.
    #[test]
    fn the_checker_and_the_bounds_hold_on_the_true_workload(rows in rows()) {
        let (workload, control) = (workload(3, &rows), Control::default());
        let plain = coswitch::run(&workload, &find("fifo").unwrap(), &Settings::default(), &control).unwrap();
        let orders = "lp-ov-ls lp-refined lp-jobs lp-online sincronia sincronia-online sebf fifo scf ncf lcf aalo size-blind srpt edf dcoflow";
        for (error, delay, others) in [("1.5", "0", "varys fair"), ("0", "6", "sebf:matching=critical islip"), ("1", "20ms", "fair")] {
            let all: Vec<Scheduler> = orders.split(' ').chain(others.split(' ')).map(|name| find(name).unwrap()).collect();
            let mut settings = impaired(error, delay);
            settings.bound = true;
            for outcome in coswitch::compare(&workload, &all, &settings, &control).unwrap() {
                prop_assert!(outcome.complete && outcome.workload == plain.workload);
                prop_assert!(outcome.ratio.unwrap() >= 1.0 && outcome.cct_ratio.unwrap() >= 1.0, "{}", outcome.scheduler);
                let bound = |outcome: &coswitch::Outcome| outcome.weighted_completion / outcome.ratio.unwrap();
                prop_assert!((bound(&outcome) / bound(&plain) - 1.0).abs() < 1e-3);
            }
        }
    }
}

/// The factor by which a policy sees each coflow's size multiplied.
fn factors(rows: &[Row], settings: &Settings) -> Vec<f64> {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let kept = Arc::clone(&seen);
    let spy = Scheduler::policy("spy", Options::default(), move || {
        let seen = Arc::clone(&kept);
        move |view: &View| {
            let fresh = view.flows().iter().filter(|flow| view.coflows()[flow.coflow].release == view.time());
            seen.lock().unwrap().extend(fresh.map(|flow| flow.left.unwrap()));
            Ok(Decision::order([]))
        }
    });
    finishes(&workload(1, rows), &spy, settings);
    let seen = seen.lock().unwrap();
    seen.iter().zip(rows).map(|(seen, row)| seen / row.3 as f64).collect()
}

#[test]
fn the_factors_are_log_normal_and_follow_the_seed() {
    let rows: Vec<Row> = (0..4000).map(|coflow| (coflow, 0, 0, 1, coflow.into())).collect();
    let mut settings = impaired("0.5", "0");
    let logs: Vec<f64> = factors(&rows, &settings).iter().map(|factor| factor.ln()).collect();
    let mean = |of: fn(f64) -> f64| logs.iter().map(|&log| of(log)).sum::<f64>() / 4000.0;
    assert!(mean(|log| log).abs() < 0.03 && (mean(|log| log * log).sqrt() - 0.5).abs() < 0.02);
    assert!((mean(|log| f64::from(log.abs() < 0.5)) - 0.683).abs() < 0.025);
    let before = factors(&rows[..5], &settings);
    settings.schedulers.seed = 1;
    assert_ne!(factors(&rows[..5], &settings), before);
}

#[test]
fn on_one_port_every_scheduler_that_reads_sizes_serves_the_smallest_that_it_sees_first() {
    let rows: Vec<Row> = (0..6).map(|coflow| (coflow, 0, 0, 1000 + 10 * u64::from(coflow), 0)).collect();
    let (workload, settings) = (workload(1, &rows), impaired("1", "0"));
    let by = |keys: Vec<f64>| {
        let mut order: Vec<usize> = (0..6).collect();
        order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
        order
    };
    let expected =
        by(factors(&rows, &settings).iter().zip(&rows).map(|(factor, row)| factor * row.3 as f64).collect());
    assert!(!expected.is_sorted());
    for name in "sebf scf lcf srpt sincronia sincronia-online lp-ov-ls lp-online lp-refined varys".split(' ')
    {
        assert_eq!(by(finishes(&workload, &find(name).unwrap(), &settings)), expected, "{name}");
    }
}

#[test]
fn those_that_cannot_honour_an_option_say_why() {
    let workload = workload(1, &[(0, 0, 0, 1, 0)]);
    for (name, error, delay, reason) in [
        ("maxweight", "1", "0", "packets that truly wait"),
        ("sebf:matching=critical", "1", "0", "the matching `critical`"),
        ("varys", "0", "1", "no priority order"),
        ("lp-ii-gb", "0", "1", "no priority order"),
    ] {
        let refusal =
            coswitch::run(&workload, &find(name).unwrap(), &impaired(error, delay), &Control::default());
        assert!(refusal.unwrap_err().to_string().contains(reason), "{name}");
    }
}

#[test]
fn the_flags_reach_the_result_and_a_time_is_rounded_up_to_slots() {
    let command =
        "run datacenter --set coflows=5 --ports 4 -s sebf --no-bound --size-error 0.5 --control-delay 8ms";
    let result = json(&command.split(' ').collect::<Vec<_>>());
    // A slot lasts 7.8125 ms.
    assert_eq!((result["size_error"].as_f64(), result["control_delay"].as_u64()), (Some(0.5), Some(2)));
}

#[test]
fn the_report_says_which_schedulers_bore_the_error_and_the_delay() {
    let command =
        "compare datacenter --set coflows=5 --ports 4 -s sebf,aalo,fair --size-error 0.5 --control-delay 2";
    let output = crate::support::coswitch().args(command.split(' ')).output().unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    assert!(report.contains("A size error of 0.5 applies to sebf.\n"), "{report}");
    let delay =
        report.lines().find(|line| line.starts_with("A control delay of 2 slots applies to")).unwrap();
    assert!(delay.contains("sebf") && delay.contains("aalo") && !delay.contains("fair"), "{delay}");
}
