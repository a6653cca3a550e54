//! A policy that sets rates without reading a size, beside two built-in schedulers: `cargo run --release --example own_policy`.

use coswitch::scenario::Scenario;
use coswitch::schedulers::policy::{Decision, Options, View};
use coswitch::schedulers::{self, Model};
use coswitch::{Control, Scheduler, Settings};

/// Each port is split equally among its flows, and a flow gets the smaller of its two shares.
fn equal_shares(view: &View) -> coswitch::Result<Decision> {
    let ports = |row: usize| [view.flows()[row].src.index(), view.ports() + view.flows()[row].dst.index()];
    let rows = 0..view.flows().len();
    let mut users = vec![0.0; 2 * view.ports()];
    rows.clone()
        .filter(|&row| view.flows()[row].is_ready)
        .flat_map(ports)
        .for_each(|port| users[port] += 1.0);
    let share = |row: usize| {
        let [input, output] = ports(row).map(|port| view.port_rates()[port] / users[port]);
        if view.flows()[row].is_ready { input.min(output) } else { 0.0 }
    };
    Ok(Decision::rates(rows.map(share)))
}

fn main() -> coswitch::Result<()> {
    let (mut scenario, control) = (Scenario::builtin("datacenter")?, Control::default());
    scenario.set("coflows", "30")?;
    scenario.set("ports", "16")?;
    let workload = scenario.workload(&control)?;

    // The shares change whenever a flow finishes, so the policy must be called then.
    let mut options = Options::default();
    (options.model, options.on_each_flow, options.is_blind) = (Model::Fluid, true, true);
    let mine = Scheduler::policy("equal shares", options, || equal_shares);

    let all = [mine, schedulers::find("fair")?, schedulers::find("varys")?];
    for outcome in coswitch::compare(&workload, &all, &Settings::default(), &control)? {
        println!("{:<14} mean CCT {:.1}", outcome.scheduler, outcome.cct.mean());
    }
    Ok(())
}
