//! Policies against the built-in schedulers that they imitate, and policies that never finish.

use coswitch::schedulers::policy::{Coflow, Decision, Options, View};
use coswitch::schedulers::{Model, find};
use coswitch::{Control, Result, Scheduler, Simulation};
use proptest::prelude::*;

use super::{finishes, rows};
use crate::support::{no_bound, seeded, workload};

fn aalo(view: &View) -> Result<Decision> {
    let limit =
        |coflow: &Coflow| [10.0, 100.0, 1000.0].into_iter().find(|&limit| coflow.sent < limit).unwrap();
    let mut coflows: Vec<&Coflow> = view.coflows().iter().collect();
    coflows.sort_by_key(|coflow| limit(coflow) as u64);
    let limits = coflows.iter().map(|coflow| (coflow.id, limit(coflow)));
    Ok(Decision::order(coflows.iter().map(|coflow| coflow.id)).after_sent(limits))
}

fn srpt(view: &View) -> Result<Decision> {
    let flows = view.flows();
    let mut rows: Vec<usize> = (0..flows.len()).filter(|&row| !flows[row].is_done).collect();
    rows.sort_by_key(|&row| (flows[row].left.unwrap().to_bits(), flows[row].id));
    Ok(Decision::flow_order(rows))
}

/// FIFO, as an order of coflows and as an order of flows by turns.
fn fifo_by_turns(view: &View) -> Result<Decision> {
    let is_odd = view.time() % 2.0 == 1.0;
    Ok(if is_odd { Decision::flow_order([]) } else { Decision::order([]) })
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn policies_and_simulations_equal_the_built_in_schedulers(rows in rows(), delay in 0..6_u64, error in 0..2_u8) {
        let (workload, mut settings) = (workload(3, &rows), no_bound());
        settings.schedulers.control_delay = delay.to_string().parse().unwrap();
        settings.schedulers.size_error = f64::from(error).try_into().unwrap();
        let cases = [
            ("aalo", options(|options| options.is_blind = true), aalo as fn(&View) -> Result<Decision>),
            ("srpt", options(|options| options.on_each_flow = true), srpt),
            ("fifo", options(|options| options.every = Some(3)), fifo_by_turns),
        ];
        for (name, options, policy) in cases {
            let expected = finishes(&workload, &find(name).unwrap(), &settings);
            let scheduler = Scheduler::policy("mine", options, move || policy);
            prop_assert_eq!(&finishes(&workload, &scheduler, &settings), &expected, "{}", name);

            let mut simulation = Simulation::of_policy(&workload, options, settings.schedulers).unwrap();
            while !simulation.is_done() {
                simulation.decide(&policy(simulation.policy_view()).unwrap()).unwrap();
            }
            prop_assert_eq!(&finishes(&workload, &simulation.scheduler("mine").unwrap(), &settings), &expected, "{}", name);
        }
    }
}

#[test]
fn a_rate_passes_to_the_next_flow_of_its_lane() {
    let workload = workload(2, &[(0, 0, 0, 2, 0), (0, 0, 0, 3, 1), (0, 1, 1, 10, 0)]);
    let halves = |view: &View| {
        Ok(Decision::rates(view.flows().iter().map(|flow| if flow.is_ready { 0.5 } else { 0.0 })))
    };
    let scheduler =
        Scheduler::policy("halves", options(|options| options.model = Model::Fluid), move || halves);
    assert_eq!(finishes(&workload, &scheduler, &no_bound()), [4.0, 10.0, 20.0]);
}

#[test]
fn a_policy_that_keeps_asking_to_be_called_and_never_sends_is_an_error() {
    let workload = workload(1, &[(0, 0, 0, 5, 0)]);
    let idle = Scheduler::policy("idle", options(|options| options.every = Some(1)), || {
        |_: &View| Ok(Decision::only_flows([]))
    });
    let error = coswitch::run(&workload, &idle, &no_bound(), &Control::default()).unwrap_err().to_string();
    assert!(error.starts_with("idle: slot 100000: it sends nothing"), "{error}");
}
