//! `replay`, against slot-by-slot counts of the schedule that `run` makes.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::process::{Command, Stdio};

use coswitch::fabric::{CoflowId, FlowId, Slot};
use coswitch::replay::{ALL_SLOTS, Recording, Source, write_slots};
use coswitch::schedule::{Schedule, Writer};
use coswitch::schedulers::{self, Model};
use coswitch::{Control, Scheduler, Workload};
use proptest::prelude::*;

use crate::support::{Row, coswitch, no_bound, seeded, workload};

/// The flows that send in each slot of a run, by input; and its schedule as a file.
fn logged(
    workload: &Workload,
    scheduler: &Scheduler,
) -> (BTreeMap<u64, Vec<FlowId>>, tempfile::NamedTempFile) {
    let (mut settings, mut transfers) = (no_bound(), Vec::new());
    settings.model = Some(Model::Slots);
    coswitch::run_logged(workload, scheduler, &settings, &Control::default(), |batch| {
        transfers.extend_from_slice(batch);
        Ok(())
    })
    .unwrap();
    let mut slots: BTreeMap<u64, Vec<FlowId>> = BTreeMap::new();
    for transfer in &transfers {
        (transfer.start.0..transfer.end().0)
            .for_each(|slot| slots.entry(slot).or_default().push(transfer.flow));
    }
    slots.values_mut().for_each(|flows| flows.sort_by_key(|&flow| workload.demand().flow(flow).src));
    let mut writer = Writer::new(tempfile::NamedTempFile::new().unwrap(), workload);
    writer.write(&transfers).unwrap();
    (slots, writer.finish().unwrap())
}

/// Takes one packet at a time off the flows, and compares each slot of `window` with the recording's.
fn assert_moments(
    workload: &Workload,
    recording: &Recording<'_>,
    slots: &BTreeMap<u64, Vec<FlowId>>,
    window: &Range<Slot>,
) {
    let (demand, makespan) = (workload.demand(), slots.last_key_value().unwrap().0 + 1);
    assert_eq!(recording.slots(), window.start..=Slot(makespan.min(window.end.0 - 1)));
    let mut left: Vec<u64> = demand.flows().iter().map(|flow| flow.size.0).collect();
    for slot in 0..=recording.slots().end().0 {
        let sending = slots.get(&slot).map_or(&[][..], Vec::as_slice);
        if slot >= window.start.0 {
            let waits = |flow: &FlowId| demand.flow(*flow).release.0 <= slot && left[flow.index()] > 0;
            let waiting = (0..left.len() as u32).map(FlowId).filter(waits);
            let waiting: Vec<_> =
                waiting.map(|flow| (flow, left[flow.index()], sending.contains(&flow))).collect();
            let is_live = |&coflow: &CoflowId| {
                demand.release(coflow).0 <= slot && demand.flow_ids(coflow).any(|flow| left[flow.index()] > 0)
            };
            let mut moment = recording.at(Slot(slot));
            moment.waiting.sort_by_key(|queued| queued.flow);
            moment.live.sort();
            let found: Vec<_> =
                moment.waiting.iter().map(|queued| (queued.flow, queued.left.0, queued.sending)).collect();
            assert_eq!(
                (found, moment.live),
                (waiting, demand.coflows().filter(is_live).collect()),
                "in slot {slot}"
            );
        }
        sending.iter().for_each(|flow| left[flow.index()] -= 1);
    }
}

/// Replays `window` from the scheduler and from its schedule file, as a recording and as text.
fn assert_replays(workload: &Workload, scheduler: &Scheduler, window: Range<Slot>) {
    let ((slots, file), settings, control) = (logged(workload, scheduler), no_bound(), Control::default());
    let packet = |&flow: &FlowId| {
        let flow = workload.demand().flow(flow);
        format!("{}->{} ({})", flow.src, flow.dst, flow.coflow)
    };
    let line = |(slot, flows): (&u64, &Vec<FlowId>)| {
        format!("slot {slot}: {}\n", flows.iter().map(packet).collect::<Vec<_>>().join(", "))
    };
    let lines: String = slots.range(window.start.0..window.end.0).map(line).collect();
    let schedule = Schedule::read(file.path(), workload, &control).unwrap();
    for source in [Source::Scheduler(scheduler, &settings), Source::Schedule(&schedule)] {
        let mut text = Vec::new();
        write_slots(&mut text, workload, source, window.clone(), &control).unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), lines, "{scheduler:?}");
        match Recording::new(workload, source, window.clone(), &control) {
            Ok(recording) => assert_moments(workload, &recording, &slots, &window),
            Err(error) => assert!(slots.range(window.start.0..).next().is_none(), "{scheduler:?}: {error}"),
        }
    }
}

fn rows() -> impl Strategy<Value = Vec<Row>> {
    let flows = prop::collection::vec((0..3_u16, 0..3_u16, 1..9_u64, prop_oneof![0..6_u64, 0..60_u64]), 1..6);
    prop::collection::vec(flows, 1..5).prop_map(|coflows| {
        let rows = |(id, flows): (u32, Vec<_>)| {
            flows.into_iter().map(move |(src, dst, size, at)| (id, src, dst, size, at))
        };
        (0..).zip(coflows).flat_map(rows).collect()
    })
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    #[ignore = "slow unless optimised"]
    fn any_slots_of_any_scheduler_are_those_of_its_run(rows in rows(), start in 0..50_u64, length in 1..40_u64) {
        let workload = workload(3, &rows);
        for scheduler in schedulers::all() {
            assert_replays(&workload, &scheduler, ALL_SLOTS);
            assert_replays(&workload, &scheduler, Slot(start)..Slot(start + length));
        }
    }

    /// A list scheduler passes a flow over only for a port that its coflow or an earlier one holds.
    #[test]
    fn live_coflows_come_in_the_order_that_the_matching_obeys(rows in rows()) {
        let workload = workload(3, &rows);
        for name in ["sincronia", "sebf", "aalo"] {
            let source = Source::Scheduler(&schedulers::find(name).unwrap(), &no_bound());
            let recording = Recording::new(&workload, source, ALL_SLOTS, &Control::default()).unwrap();
            for moment in (0..recording.slots().end().0).map(|slot| recording.at(Slot(slot))) {
                let rank = |coflow| moment.live.iter().position(|&live| live == coflow).unwrap();
                let flows = || moment.waiting.iter().map(|queued| (workload.demand().flow(queued.flow), queued.sending));
                for (flow, _) in flows() {
                    prop_assert!(flows().any(|(other, sending)| {
                        sending && (other.src == flow.src || other.dst == flow.dst) && rank(other.coflow) <= rank(flow.coflow)
                    }), "{name} in slot {}", moment.slot);
                }
            }
        }
    }
}

#[test]
fn a_schedule_of_thousands_of_transfers_an_input_is_found_at_every_slot() {
    let row = |nth: u32| {
        (
            nth / 4,
            (nth % 3) as u16,
            (nth / 2 % 3) as u16,
            u64::from(1 + nth * nth % 157),
            u64::from(nth / 4 * 70),
        )
    };
    let workload = workload(3, &(0..200).map(row).collect::<Vec<Row>>());
    for name in ["islip", "sebf", "fair"] {
        for window in [ALL_SLOTS, Slot(1000)..Slot(2500)] {
            assert_replays(&workload, &schedulers::find(name).unwrap(), window);
        }
    }
}

#[test]
fn the_end_of_a_schedule_of_several_batches_is_found() {
    let rows: Vec<Row> = (0..9).map(|pair| (u32::from(pair % 2), pair / 3, pair % 3, 40_000, 0)).collect();
    assert_replays(&workload(3, &rows), &schedulers::find("islip").unwrap(), Slot(119_000)..ALL_SLOTS.end);
}

const HEADER: &str = "coflow,src,dst,size,release\n";

#[test]
fn plain_lines_keep_names_as_text_and_skip_idle_slots() {
    let rows = "=1+1,<b>,x,1,0\n\"a,\"\"b\"\"\",x,<b>,1,0\n\u{1b}[2J,x,x,1,1000000000000\n";
    let expected = r#"slot 0: "<b>"->x ("=1+1"), x->"<b>" ("a,\"b\"")
slot 1000000000000: x->x ("\u{1b}[2J")
"#;
    coswitch()
        .args(["replay", "-", "-s", "fifo"])
        .write_stdin(HEADER.to_owned() + rows)
        .assert()
        .success()
        .stdout(expected);
}

#[test]
fn an_endless_replay_streams_and_ends_quietly_with_its_reader() {
    let trace = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&trace, format!("{HEADER}a,0,1,1000000000000000,0\n")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_coswitch"));
    command.args(["replay", "-s", "fifo", "--slots", "999999999999.."]).arg(trace.path());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(first.unwrap().unwrap(), "slot 999999999999: 0->1 (a)");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn bad_calls_get_one_message() {
    let schedule = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&schedule, "slot,slots,coflow,src,dst\n0,1,a,0,1\n").unwrap();
    let calls: [(&[&str], &str); 5] = [
        (&["--json"], "replay has no --json"),
        (&["--slots", "5..5"], "must be greater than A"),
        (&["--slots", "7"], "such as 100..200"),
        (&["--from-schedule", "-"], "only one file can come from standard input"),
        (&["--from-schedule", schedule.path().to_str().unwrap()], "the schedule has 1 fault"),
    ];
    for (args, message) in calls {
        let ended =
            coswitch().args(["replay", "-"]).args(args).write_stdin(format!("{HEADER}a,0,1,2,0\n")).assert();
        let stderr = String::from_utf8(ended.code(2).stdout("").get_output().stderr.clone()).unwrap();
        assert!(stderr.contains(message), "{args:?}: {stderr}");
    }
}
