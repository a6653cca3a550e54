//! The rate schedulers and the pacer, against a plain fluid simulation.

use std::collections::BTreeSet;

use coswitch::Workload;
use coswitch::fabric::{CoflowId, Flow};
use proptest::prelude::*;

use super::{Case, Plain, cases, largest, packets_of, port_loads};
use crate::support::{completions, no_bound, run, seeded};

const TINY: f64 = 1e-9;

/// The flows of one coflow on one pair: the first of them, and what they have waiting.
type Lane<'a> = (&'a Flow, f64);

fn fair(ports: usize, lanes: &[Lane<'_>]) -> Vec<f64> {
    let (mut rates, mut rising) = (vec![0.0; lanes.len()], vec![1.0; lanes.len()]);
    let by_port =
        |values: &[f64]| port_loads(ports, lanes.iter().map(|lane| lane.0).zip(values.iter().copied()));
    while rising.contains(&1.0) {
        let room = by_port(&rates).into_iter().zip(by_port(&rising)).filter(|port| port.1 > 0.0);
        let step = room.map(|(used, flows)| (1.0 - used) / flows).fold(f64::MAX, f64::min);
        rates.iter_mut().zip(&rising).for_each(|(rate, rising)| *rate += step * rising);
        let used = by_port(&rates);
        for ((flow, _), rising) in lanes.iter().zip(&mut rising) {
            *rising *= f64::from(used[flow.src.index()].max(used[ports + flow.dst.index()]) < 1.0 - TINY);
        }
    }
    rates
}

fn varys(ports: usize, lanes: &[Lane<'_>], shares_spare: bool) -> Vec<f64> {
    let loads = |coflow| port_loads(ports, lanes.iter().copied().filter(|lane| lane.0.coflow == coflow));
    let mut order: Vec<CoflowId> = lanes.iter().map(|lane| lane.0.coflow).collect();
    order.dedup();
    order.sort_by_key(|&coflow| (largest(loads(coflow)) * 1e6).round() as u64);
    let spare = |rates: &[f64]| -> Vec<f64> {
        let used = port_loads(ports, lanes.iter().map(|lane| lane.0).zip(rates.iter().copied()));
        used.iter().map(|used| if 1.0 - used > TINY { 1.0 - used } else { 0.0 }).collect()
    };
    let at_ports = |values: &[f64], lane: usize| {
        values[lanes[lane].0.src.index()].min(values[ports + lanes[lane].0.dst.index()])
    };
    let (all, mut rates) = (0..lanes.len(), vec![0.0; lanes.len()]);
    for &coflow in &order {
        let time = largest(
            loads(coflow)
                .iter()
                .zip(spare(&rates))
                .filter(|port| *port.0 > 0.0)
                .map(|(load, spare)| load / spare),
        );
        all.clone()
            .filter(|&lane| lanes[lane].0.coflow == coflow)
            .for_each(|lane| rates[lane] = lanes[lane].1 / time);
    }
    let room = spare(&rates);
    let takers: Vec<usize> = all
        .clone()
        .filter(|&lane| shares_spare && rates[lane] == 0.0 && at_ports(&room, lane) > 0.0)
        .collect();
    let counts = port_loads(ports, takers.iter().map(|&lane| (lanes[lane].0, 1.0)));
    let shares: Vec<f64> = room.iter().zip(counts).map(|(room, count)| room / count).collect();
    takers.iter().for_each(|&lane| rates[lane] = at_ports(&shares, lane));
    let mut queue: Vec<usize> = all.collect();
    queue.sort_by_key(|&lane| {
        (lanes[lane].0.src, order.iter().position(|&coflow| coflow == lanes[lane].0.coflow))
    });
    queue.into_iter().for_each(|lane| rates[lane] += at_ports(&spare(&rates), lane));
    rates
}

/// From `start` on, each lane, indexed by its first flow, has `done` so much and goes at `rates`.
struct Stretch {
    start: f64,
    done: Vec<f64>,
    rates: Vec<f64>,
}

fn lane_of(flows: &[Flow], flow: usize) -> usize {
    let lane = |flow: &Flow| (flow.coflow, flow.src, flow.dst);
    flows.iter().position(|other| lane(other) == lane(&flows[flow])).unwrap()
}

/// Stops whenever a flow is released or a lane drains, though Varys plans only at some of those.
fn simulate(workload: &Workload, name: &str) -> Vec<Stretch> {
    let (flows, ports) = (workload.demand().flows(), workload.demand().ports());
    let (mut now, mut done, mut rates) = (0.0, vec![0.0; flows.len()], vec![0.0; flows.len()]);
    let (mut stretches, mut live) = (Vec::new(), BTreeSet::new());
    loop {
        let mut left: Vec<f64> = done.iter().map(|done| -done).collect();
        (0..flows.len())
            .filter(|&flow| flows[flow].release.0 as f64 <= now)
            .for_each(|flow| left[lane_of(flows, flow)] += flows[flow].size.0 as f64);
        let waiting: Vec<usize> = (0..flows.len()).filter(|&lane| left[lane] > TINY).collect();
        let before = std::mem::replace(&mut live, waiting.iter().map(|&lane| flows[lane].coflow).collect());
        if name == "fair" || before != live || flows.iter().any(|flow| flow.release.0 as f64 == now) {
            let lanes: Vec<Lane<'_>> = waiting.iter().map(|&lane| (&flows[lane], left[lane])).collect();
            let planned =
                if name == "fair" { fair(ports, &lanes) } else { varys(ports, &lanes, name == "varys") };
            waiting.iter().zip(planned).for_each(|(&lane, rate)| rates[lane] = rate);
        }
        (0..flows.len()).filter(|lane| !waiting.contains(lane)).for_each(|lane| rates[lane] = 0.0);
        stretches.push(Stretch { start: now, done: done.clone(), rates: rates.clone() });
        let release = flows
            .iter()
            .map(|flow| flow.release.0 as f64)
            .filter(|&release| release > now)
            .fold(f64::INFINITY, f64::min);
        let drain = waiting.iter().map(|&lane| now + left[lane] / rates[lane]).fold(f64::INFINITY, f64::min);
        let next = if drain < release - TINY { drain } else { release };
        if next.is_infinite() {
            return stretches;
        }
        done.iter_mut().zip(&rates).for_each(|(done, rate)| *done += rate * (next - now));
        now = next;
    }
}

/// When a lane has carried `packets`, if the last of `stretches` goes on for ever.
fn crossing(stretches: &[Stretch], lane: usize, packets: f64) -> f64 {
    let stretch = stretches.iter().rfind(|stretch| stretch.done[lane] < packets - 1e-7).unwrap();
    stretch.start + (packets - stretch.done[lane]) / stretch.rates[lane]
}

/// The packets of a flow's lane that go before its own.
fn ahead(flows: &[Flow], flow: usize) -> u64 {
    flows[lane_of(flows, flow)..flow].iter().map(|flow| flow.size.0).sum()
}

fn assert_crosses_as_simulated(case: &Case) {
    let workload = case.workload();
    let flows = workload.demand().flows();
    for name in ["fair", "varys", "varys-basic"] {
        let (outcome, stretches) = (run(&workload, name, &no_bound()), simulate(&workload, name));
        let (mut ends, mut latencies, mut fcts) = (vec![0.0_f64; case.weights.len()], 0.0, 0.0);
        for (at, flow) in flows.iter().enumerate() {
            let time = |nth: u64| crossing(&stretches, lane_of(flows, at), (ahead(flows, at) + nth) as f64);
            latencies += (1..=flow.size.0).map(|nth| time(nth) - flow.release.0 as f64).sum::<f64>();
            fcts += time(flow.size.0) - flow.release.0 as f64;
            ends[flow.coflow.index()] = ends[flow.coflow.index()].max(time(flow.size.0));
        }
        let ours = [outcome.packet_latency.mean(), outcome.fct.mean()]
            .into_iter()
            .chain(completions(&workload, &outcome));
        let plain =
            [latencies / workload.counts().packets as f64, fcts / flows.len() as f64].into_iter().chain(ends);
        for (ours, plain) in ours.zip(plain) {
            assert!((ours - plain).abs() < 1e-6, "{name}: {ours} against {plain}");
        }
    }
}

/// Shuffles with more outputs than one vector holds. A few flows are missing, and a few come late.
fn wide_shuffles() -> impl Strategy<Value = Case> {
    let flows = prop::collection::vec((1..20_u64, 0..30_u8), 80);
    prop::collection::vec((1..=4_u16, 7..=20_u16, 0..40_u64, flows), 3).prop_map(|shuffles| {
        let mut rows = Vec::new();
        for (coflow, (inputs, outputs, release, flows)) in (0..).zip(shuffles) {
            for (place, (size, fate)) in (0..inputs * outputs).zip(flows) {
                let (src, dst) = (place / outputs + coflow as u16, place % outputs);
                rows.extend((fate != 0).then_some((coflow, src, dst, size, release)));
                rows.extend((fate == 1).then_some((coflow, src, dst, size, release + 9)));
            }
        }
        Case { ports: 20, rows, weights: vec![1.0; 3] }
    })
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn wide_shuffles_cross_when_a_plain_simulation_says(case in wide_shuffles()) {
        assert_crosses_as_simulated(&case);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_packet_crosses_when_a_plain_simulation_says(case in cases(6, 7, 6)) {
        assert_crosses_as_simulated(&case);
    }

    #[test]
    fn on_slots_packets_go_by_when_the_fluid_schedule_finishes_them(case in cases(5, 6, 5)) {
        let workload = case.workload();
        let flows = workload.demand().flows();
        for name in ["fair", "varys", "varys-basic"] {
            let stretches = simulate(&workload, name);
            let plain = Plain::run(&workload, |switch| {
                let now = switch.now as f64;
                let known = &stretches[..stretches.partition_point(|stretch| stretch.start <= now + TINY)];
                let Stretch { start, done, rates } = &known[known.len() - 1];
                let sent = |flow: usize| (ahead(flows, flow) + flows[flow].size.0 - switch.left[flow]) as f64;
                let mut begun = switch.heads();
                begun.retain(|&flow| done[lane_of(flows, flow)] + rates[lane_of(flows, flow)] * (now + 1.0 - start) > sent(flow) + 1e-7);
                begun.sort_by_key(|&flow| (crossing(known, lane_of(flows, flow), sent(flow) + 1.0) * 1e6).round() as u64);
                begun
            });
            prop_assert_eq!(packets_of(&workload, name), plain, "{}", name);
        }
    }
}
