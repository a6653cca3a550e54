//! Tests that the bound never exceeds the cost of the best order, whatever prices, block and windows it is given.

use coswitch_fabric::{CoflowId, Demand, Flow, Input, Output, Packets, Slot};

use super::block::Block;
use super::*;
use crate::lp::windows::Timed;
use crate::workload::random::{Purpose, Random};
use crate::{Control, Workload};

const COFLOWS: usize = 6;

fn workload(random: &mut Random) -> Workload {
    let mut flows = Vec::new();
    for coflow in (0..COFLOWS as u32).map(CoflowId) {
        let release = random.below(12);
        for _ in 0..random.between(1, 4) {
            let (src, dst) = (Input(random.below(3) as u16), Output(random.below(3) as u16));
            let (size, release) =
                (Packets(random.between(1, 6) as u64), Slot((release + 4 * random.below(3)) as u64));
            flows.push(Flow { coflow, src, dst, size, release });
        }
    }
    Workload::new(Demand::new(3, flows).unwrap(), (0..COFLOWS).map(|_| 0.1 + random.unit()).collect())
        .unwrap()
}

/// The least weighted CCT of `rest`, over its orders, if each port sends a packet in every slot that it can.
fn ideal(workload: &Workload, rest: &[CoflowId]) -> f64 {
    let demand = workload.demand();
    let mut flows: Vec<&Flow> = rest.iter().flat_map(|&coflow| demand.flows_of(coflow)).collect();
    flows.sort_by_key(|flow| flow.release);
    let mut ends = [0; 6];
    for flow in flows {
        for port in [flow.src.index(), 3 + flow.dst.index()] {
            ends[port] = ends[port].max(flow.release.0) + flow.size.0;
        }
    }
    let as_last = |&last: &CoflowId| {
        let cct = ends.iter().max().unwrap() - demand.release(last).0;
        let others: Vec<CoflowId> = rest.iter().copied().filter(|&other| other != last).collect();
        workload.weights()[last.index()] * cct as f64 + ideal(workload, &others)
    };
    rest.iter().map(as_last).reduce(f64::min).unwrap_or(0.0)
}

#[test]
fn no_prices_and_no_block_pass_the_best_order_and_the_whole_block_meets_it() {
    let (mut random, control, mut raised) = (Random::new(0, Purpose::Search), Control::default(), 0);
    for _ in 0..150 {
        let workload = workload(&mut random);
        let (timed, mut coflows) = (Timed::of(&workload), (0..COFLOWS).collect::<Vec<_>>());
        let (run, best) =
            (timed.run(&coflows), ideal(&workload, &workload.demand().coflows().collect::<Vec<_>>()));
        assert!(floors::one_port_each(&timed, &coflows).lower <= best);

        let windows =
            vec![
                run.windows().chain((0..40).map(|time| Window::idle(time.into()))).collect::<Vec<_>>();
                COFLOWS
            ];
        let mut price = || {
            (
                windows[0][random.below(windows[0].len() - 30)],
                [f64::NAN, -1.0, 1.0, 3.0, 8.0][random.below(5)],
            )
        };
        let prices: Vec<Prices> = (0..COFLOWS).map(|_| (0..5).map(|_| price()).collect()).collect();
        let priced = Priced::new(&run, &prices);
        random.shuffle(&mut coflows);
        for size in 1..=COFLOWS {
            let block = Block::new(&run, &priced, coflows[..size].to_vec());
            let [early, found] = [4, usize::MAX].map(|budget| block.search(&windows, budget, &control));
            assert!(priced.lower() <= early.lower && early.lower <= found.lower && found.lower <= best);
            assert!(size < COFLOWS || found.finished && found.lower > best * (1.0 - 1e-7));
            raised += usize::from(size < COFLOWS && found.lower > priced.lower());
        }
    }
    assert!(raised > 500, "{raised}");
}
