//! The split of waiting, against a count of one slot at a time.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use coswitch::fabric::{CoflowId, Flow, FlowId, Slot};
use coswitch::replay::{ALL_SLOTS, Recording, Source};
use coswitch::schedulers::{self, Model};
use coswitch::waits::Wait;
use coswitch::{Control, Workload};
use proptest::prelude::*;

use super::rows;
use crate::inputs::folder::Folder;
use crate::support::{Row, no_bound, seeded, weighted};

/// The last flow; the slots of bottleneck, unreleased, own, others and idle; and the holders.
type Split = (FlowId, [u64; 5], Vec<(CoflowId, u64)>);

fn split(wait: &Wait) -> Split {
    (
        wait.last_flow,
        [wait.bottleneck, wait.unreleased, wait.own, wait.others, wait.idle],
        wait.holders.clone(),
    )
}

/// Counts the slots of `coflow` before `until`, where `sent` has the flows that send in each slot.
fn counted(workload: &Workload, sent: &[Vec<FlowId>], coflow: CoflowId, until: u64) -> Split {
    let (demand, ports) = (workload.demand(), workload.demand().ports());
    let ends = |flow: &Flow| [flow.src.index(), ports + flow.dst.index()];
    let own =
        |flows: &Vec<FlowId>| flows.iter().copied().filter(|&flow| demand.flow(flow).coflow == coflow).min();
    let (last_slot, last) =
        sent.iter().enumerate().rev().find_map(|(slot, flows)| Some((slot, own(flows)?))).unwrap();
    let load = |port| {
        demand
            .flows_of(coflow)
            .iter()
            .filter(|flow| ends(flow).contains(&port))
            .map(|flow| flow.size.0)
            .sum::<u64>()
    };
    let most = (0..2 * ports).map(load).max().unwrap();
    let busiest =
        ends(demand.flow(last)).into_iter().chain(0..2 * ports).find(|&port| load(port) == most).unwrap();

    let (mut counts, mut held) = ([0; 5], BTreeMap::new());
    for slot in demand.release(coflow).0..until.min(last_slot as u64 + 1) {
        let flows = sent[slot as usize].iter().map(|&flow| demand.flow(flow));
        let holder = |port| flows.clone().find(|flow| ends(flow).contains(&port)).map(|flow| flow.coflow);
        let holders: Vec<CoflowId> = ends(demand.flow(last)).into_iter().filter_map(holder).collect();
        let causes = [
            holder(busiest) == Some(coflow),
            slot < demand.flow(last).release.0,
            holders.contains(&coflow),
            !holders.is_empty(),
            true,
        ];
        let cause = causes.iter().position(|&holds| holds).unwrap();
        counts[cause] += 1;
        let end = |other| {
            sent.iter().rposition(|flows| flows.iter().any(|&flow| demand.flow(flow).coflow == other))
        };
        if cause == 3 {
            *held
                .entry(holders.into_iter().min_by_key(|&other| (end(other), other)).unwrap())
                .or_insert(0) += 1;
        }
    }
    let mut held: Vec<(CoflowId, u64)> = held.into_iter().collect();
    held.sort_by_key(|&(_, slots)| Reverse(slots));
    held.truncate(Wait::HOLDERS);
    (last, counts, held)
}

fn workloads() -> impl Strategy<Value = (usize, Vec<Row>)> {
    let flow = (
        0..4_u16,
        0..4_u16,
        prop_oneof![9 => 1..9_u64, 1 => 120..140_u64],
        prop_oneof![3 => Just(0), 1 => 0..30_u64],
    );
    let coflow = (0..25_u64, prop::collection::vec(flow, 1..7));
    (1..5_u16, prop::collection::vec(coflow, 1..12)).prop_map(|(ports, coflows)| {
        let rows = (0..).zip(coflows).flat_map(|(id, (release, flows))| {
            flows
                .into_iter()
                .map(move |(src, dst, size, lag)| (id, src % ports, dst % ports, size, release + lag))
        });
        (ports.into(), rows.collect())
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    #[ignore = "slow unless optimised"]
    fn the_split_is_a_plain_count_of_slots((ports, rows) in workloads(), until in 0..200_u64) {
        let (workload, control, mut settings) = (weighted(ports, &rows, &[2.0, 0.5, 3.0]), Control::default(), no_bound());
        let (demand, bottlenecks) = (workload.demand(), workload.bottlenecks());
        (settings.model, settings.waits) = (Some(Model::Slots), usize::MAX);
        for name in ["fifo", "sebf", "srpt", "islip:iterations=1", "varys-basic"] {
            let (scheduler, mut sent) = (schedulers::find(name).unwrap(), Vec::<Vec<FlowId>>::new());
            let outcome = coswitch::run_logged(&workload, &scheduler, &settings, &control, |transfers| {
                for transfer in transfers {
                    sent.resize(sent.len().max(transfer.end().0 as usize), Vec::new());
                    (transfer.start.0..transfer.end().0).for_each(|slot| sent[slot as usize].push(transfer.flow));
                }
                Ok(())
            }).unwrap();
            let recording = Recording::new(&workload, Source::Scheduler(&scheduler, &settings), ALL_SLOTS, &control).unwrap();
            prop_assert_eq!(outcome.waits().len(), demand.coflows().len());
            for wait in outcome.waits() {
                let coflow = wait.coflow;
                prop_assert_eq!(split(wait), counted(&workload, &sent, coflow, u64::MAX), "{}", name);
                prop_assert_eq!(wait.bottleneck, bottlenecks[coflow.index()].0);
                prop_assert_eq!(outcome.completion(coflow), Some((demand.release(coflow).0 + wait.bottleneck + wait.waiting()) as f64));
                prop_assert_eq!(split(&recording.wait(coflow, Slot(until))), counted(&workload, &sent, coflow, until));
                // A maximal matching never leaves both ports of a waiting flow idle.
                prop_assert!(wait.idle == 0 || !["fifo", "sebf", "srpt"].contains(&name));
            }
            let cost = |wait: &Wait| workload.weights()[wait.coflow.index()] * wait.waiting() as f64;
            prop_assert!(outcome.waits().is_sorted_by(|a, b| cost(a) >= cost(b)));
            let mut one = settings;
            one.waits = 1;
            let worst = coswitch::run(&workload, &scheduler, &one, &control).unwrap();
            prop_assert_eq!(worst.waits(), &outcome.waits()[..1]);
        }
    }
}

#[test]
fn the_table_of_coflows_has_every_cause() {
    // The last flow of `=b` is unreleased for 1 slot, waits 2 for `a`, and is then left alone for 2.
    let trace = "coflow,src,dst,size,release\na,0,0,3,0\n=b,1,1,1,0\n=b,2,0,2,1\n";
    let schedule = "slot,slots,coflow,src,dst\n0,3,a,0,0\n0,1,=b,1,1\n5,2,=b,2,0\n";
    let folder = Folder::with(&[("t.csv", trace), ("s.csv", schedule)]);
    let table = folder.stdout("check t.csv s.csv --no-bound --coflows -", 0);
    let expected = [
        "coflow,release,weight,completion,cct,flows,packets,bottleneck,slowdown,waiting,wait_others,wait_own,wait_idle,\
         wait_unreleased,holder_1,holder_1_slots,holder_2,holder_2_slots,holder_3,holder_3_slots,class,longest_flow",
        "a,0,1,3,3,1,3,3,1,0,0,0,0,0,,,,,,,short_narrow,3",
        "'=b,0,1,7,7,2,3,2,3.5,5,2,0,2,1,a,2,,,,,short_narrow,2",
    ];
    assert_eq!(table.lines().collect::<Vec<_>>(), expected);
    let fluid = rows(&folder.stdout("run t.csv -s fair --no-bound --coflows -", 0));
    assert_eq!([&fluid[0]["waiting"], &fluid[0]["wait_others"], &fluid[0]["holder_1"]], ["2", "", ""]);
}
