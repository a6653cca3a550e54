//! The checker against the rules as they are written, on schedules with planted faults.

use coswitch::fabric::slots::{Checker, Fault, Transfer};
use coswitch::fabric::{Flow, FlowId, Slot};
use coswitch::schedule::{Breach, Schedule};
use coswitch::{Control, Workload};
use proptest::prelude::*;

use super::{Case, Packets, cases, named, packets};
use crate::support::{no_bound, seeded, workload};

/// Whether the packet of `id` in `slot` overfills a link or lacks a circuit, in a schedule that uses no port twice.
fn breaks_a_rule(case: &Case, flows: &[Flow], sent: &Packets, (slot, id): (u64, usize)) -> bool {
    let (flow, racks) =
        (&flows[id], |flow: &Flow| [case.racks[flow.src.index()], case.racks[flow.dst.index()]]);
    let all = || sent.iter().map(|&(slot, id)| (slot, &flows[id]));
    if case.delay == 0 {
        let crossing = || all().filter(|&(when, other)| when == slot && racks(other)[0] != racks(other)[1]);
        let load = |end: usize| crossing().filter(|(_, other)| racks(other)[end] == racks(flow)[end]).count();
        return (0..2).any(|end| load(end) > case.capacity(racks(flow)[end]));
    }
    let same_pair = |other: &Flow| (other.src, other.dst) == (flow.src, flow.dst);
    let last = [
        all().rfind(|&(when, other)| when < slot && other.src == flow.src),
        all().rfind(|&(when, other)| when < slot && other.dst == flow.dst),
    ];
    let stands = last.iter().all(|last| last.is_some_and(|(_, other)| same_pair(other)));
    let were_idle = last.iter().flatten().all(|&(when, _)| when + case.delay < slot);
    let waited = |&(when, other): &(u64, &Flow)| {
        when >= slot && same_pair(other) && other.release.0 + case.delay <= slot
    };
    !(stands || were_idle && all().any(|packet| waited(&packet)))
}

/// The packets as runs of consecutive slots.
fn transfers(sent: &Packets) -> Vec<Transfer> {
    let mut by_flow = sent.clone();
    by_flow.sort_unstable_by_key(|&(slot, id)| (id, slot));
    let transfer = |run: &[(u64, usize)]| Transfer {
        start: Slot(run[0].0),
        packets: coswitch::fabric::Packets(run.len() as u64),
        flow: FlowId(run[0].1 as u32),
    };
    by_flow.chunk_by(|a, b| (a.0 + 1, a.1) == *b).map(transfer).collect()
}

proptest! {
    #![proptest_config(seeded(400))]

    /// A schedule that is made for a network a little better than the real one breaks its rules in some places.
    #[test]
    fn the_checker_passes_exactly_the_schedules_that_keep_the_rules(case in cases(4, 4), is_better in any::<bool>()) {
        let (ratio, delay) = ((case.ratio * 2 / 3).max(1), case.delay.saturating_sub(1));
        let assumed = if is_better { Case { ratio, delay, ..case.clone() } } else { case.clone() };
        let (workload, sent) = (case.workload(), packets(&assumed.workload(), &named("sebf"), &no_bound()).1);
        let is_faulty = sent.iter().any(|&packet| breaks_a_rule(&case, workload.demand().flows(), &sent, packet));
        prop_assert!(is_better || !is_faulty);
        for by_end in [false, true] {
            let (mut transfers, mut checker) = (transfers(&sent), Checker::new(workload.demand(), 100));
            transfers.sort_by_key(|transfer| if by_end { transfer.end() } else { transfer.start });
            transfers.into_iter().for_each(|transfer| checker.observe(transfer, 0, drop));
            checker.finish();
            prop_assert_eq!(checker.count() > 0, is_faulty);
            let is_of_network = |fault| matches!(fault, Fault::LinkOverused(_) | Fault::NoCircuit);
            prop_assert!(checker.violations().iter().all(|violation| is_of_network(violation.fault)));
        }
    }
}

fn read<'w>(workload: &'w Workload, rows: &str) -> Schedule<'w> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("slot,slots,coflow,src,dst\n{rows}")).unwrap();
    Schedule::read(file.path(), workload, &Control::default()).unwrap()
}

#[test]
fn an_overused_link_is_named() {
    let plain = workload(6, &[(0, 0, 2, 2, 0), (1, 1, 4, 2, 0)]);
    let racked = plain.with_racks(&[0, 0, 1, 1, 2, 2], "2".parse().unwrap(), &Control::default()).unwrap();
    assert!(read(&racked, "0,2,0,0,2\n2,2,1,1,4\n").is_feasible());
    let schedule = read(&racked, "0,2,0,0,2\n1,2,1,1,4\n");
    let [finding] = schedule.findings().first() else { panic!("{:?}", schedule.findings()) };
    assert_eq!((finding.slot, &finding.lines[..]), (1, &[3][..]));
    assert_eq!(serde_json::to_value(finding.kind).unwrap(), "link_overused");
    assert!(finding.to_string().contains("the uplink of rack `0` is full"), "{finding}");
}

#[test]
fn a_packet_without_a_circuit_is_found_and_a_sound_schedule_plays_back_as_it_is() {
    let circuits =
        workload(2, &[(0, 0, 0, 2, 0), (1, 0, 1, 1, 0), (2, 0, 1, 1, 9)]).with_reconfiguration(3).unwrap();
    for (rows, slot) in [("2,2,0,0,0\n8,1,1,0,1\n9,1,2,0,1\n", 2), ("3,2,0,0,0\n7,1,1,0,1\n9,1,2,0,1\n", 7)] {
        let schedule = read(&circuits, rows);
        let found: Vec<_> =
            schedule.findings().first().iter().map(|finding| (finding.kind, finding.slot)).collect();
        assert_eq!(found, [(Breach::NoCircuit, slot)]);
    }
    let (sound, control) = (read(&circuits, "3,2,0,0,0\n8,1,1,0,1\n9,1,2,0,1\n"), Control::default());
    let played = packets(&circuits, &sound.scheduler("mine", &control).unwrap(), &no_bound()).0;
    for outcome in [sound.outcome(&no_bound(), &control).unwrap(), played] {
        assert_eq!((outcome.weighted_completion, outcome.account.reconfigurations), (24.0, Some(2)));
    }
}
