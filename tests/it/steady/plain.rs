//! `steady` against `run`, and against a plain switch.

use std::collections::VecDeque;

use coswitch::fabric::crossbar::{Arbiter, Links, View};
use coswitch::fabric::{Flow, Input, Output, Packets};
use coswitch::steady::Study;
use coswitch::workload::{Generator, Kind, Options};
use coswitch::{Control, Scheduler, Workload, schedulers};
use proptest::prelude::*;

use super::{departures, study};
use crate::support::{no_bound, seeded};

const PATTERNS: [&str; 5] = ["uniform", "diagonal", "hotspot", "quasi-diagonal", "log-diagonal"];

/// A slot, an input, an output and an arrival.
type Sent = (u64, u16, u16, u64);

fn sent(study: &Study, scheduler: &Scheduler, load: f64) -> Vec<Sent> {
    departures(study, scheduler, load)
        .1
        .iter()
        .map(|one| (one.slot.0, one.src.0, one.dst.0, one.arrival.0))
        .collect()
}

/// A study, its load, and its arrivals as a trace.
fn cases(sizes: &[usize]) -> impl Strategy<Value = (Study, f64, Workload)> + use<> {
    (prop::sample::select(sizes.to_vec()), prop::sample::select(&PATTERNS[..]), 0.2..1.2_f64, any::<u64>())
        .prop_map(|(ports, pattern, load, seed)| {
            let (mut study, mut generator, load) =
                (study(ports, pattern, 150), Generator::new(Kind::Bernoulli), load.min(1.0));
            study.schedulers.seed = seed;
            (generator.ports, generator.pattern, generator.slots) =
                (Some(ports), pattern.parse().ok(), Some(study.slots));
            (generator.load, generator.seed) = (Some(load), Some(seed));
            (study, load, generator.generate(&Options::default(), &Control::default()).unwrap())
        })
}

/// A user's own: each output in turn takes the lowest free input that wants it. It also links ports that have nothing.
struct Lowest;

impl Arbiter for Lowest {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        let ports = || 0..view.ports() as u16;
        for output in ports().map(Output) {
            view.requests(output).any(|input| links.insert(input, output));
        }
        ports().for_each(|port| _ = links.insert(Input(port), Output(port)));
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    /// Those that draw at random do too, as they draw the same.
    #[test]
    fn steady_and_run_agree_packet_for_packet((study, load, workload) in cases(&[1, 2, 3, 7, 16, 64, 65, 300])) {
        let mut settings = no_bound();
        settings.schedulers = study.schedulers;
        let own = [Scheduler::crossbar("lowest", |_, _| Lowest), schedulers::find("islip:iterations=1").unwrap()];
        for scheduler in schedulers::all_steady().iter().filter(|one| one.runs_traces()).chain(&own) {
            if study.ports() > 100 && scheduler.name() == "maxweight" {
                continue;
            }
            let mut traced: Vec<Sent> = Vec::new();
            coswitch::run_logged(&workload, scheduler, &settings, &Control::default(), |transfers| {
                for transfer in transfers.iter().filter(|transfer| transfer.start.0 < study.slots) {
                    let flow = workload.demand().flow(transfer.flow);
                    traced.push((transfer.start.0, flow.src.0, flow.dst.0, flow.release.0));
                }
                Ok(())
            }).unwrap();
            traced.sort();
            prop_assert!(!traced.is_empty() && sent(&study, scheduler, load) == traced, "{scheduler:?}");
        }
    }

    #[test]
    fn speedup_buffers_and_every_figure_are_those_of_a_plain_switch(
        (mut study, load, workload) in cases(&[2, 5, 66]),
        speedup in prop::option::weighted(0.8, 1..4_u32),
        buffer in prop::option::of(1..6_u64),
        warmup in 0..100_u64,
    ) {
        (study.speedup, study.buffer, study.warmup) = (speedup.unwrap_or(1), buffer.map(Packets), Some(warmup));
        let scheduler = speedup.map_or_else(|| schedulers::find("oq").unwrap(), |_| Scheduler::crossbar("lowest", |_, _| Lowest));
        let ports = study.ports();
        let (mut inputs, mut outputs) = (vec![Vec::<Flow>::new(); ports], vec![VecDeque::<Flow>::new(); ports]);
        let (mut left, mut dropped, mut backlogs, mut voqs) = (Vec::<Sent>::new(), 0, Vec::new(), Vec::new());
        for slot in 0..study.slots {
            for &packet in workload.demand().flows().iter().filter(|flow| flow.release.0 == slot) {
                match speedup {
                    None => outputs[packet.dst.index()].push_back(packet),
                    _ if Some(inputs[packet.src.index()].len() as u64) == buffer => dropped += u64::from(slot >= warmup),
                    _ => inputs[packet.src.index()].push(packet),
                }
            }
            for _ in 0..study.speedup {
                let mut taken = vec![false; ports];
                for (output, queue) in outputs.iter_mut().enumerate() {
                    let oldest = |input: usize| Some((input, inputs[input].iter().position(|packet| packet.dst.index() == output)?));
                    if let Some((input, place)) = (0..ports).filter(|&input| !taken[input]).find_map(oldest) {
                        queue.push_back(inputs[input].remove(place));
                        taken[input] = true;
                    }
                }
            }
            left.extend(outputs.iter_mut().filter_map(VecDeque::pop_front).map(|one| (slot, one.src.0, one.dst.0, one.release.0)));
            if slot >= warmup {
                backlogs.push((inputs.iter().flatten().count() + outputs.iter().flatten().count()) as u64);
                let length = |input: &Vec<Flow>, output| input.iter().filter(|packet| packet.dst.index() == output).count() as u64;
                voqs.extend(inputs.iter().flat_map(|input| (0..ports).map(move |output| length(input, output))));
            }
        }
        left.sort();
        prop_assert_eq!(&sent(&study, &scheduler, load), &left);

        let run = departures(&study, &scheduler, load).0;
        let latencies: Vec<u64> = left.iter().filter(|one| one.0 >= warmup).map(|one| one.0 + 1 - one.3).collect();
        let offered = workload.demand().flows().iter().filter(|flow| flow.release.0 >= warmup).count();
        let rate = |packets: usize| packets as f64 / (ports * backlogs.len()) as f64;
        let latency = (run.packet_latency.mean(), run.packet_latency.max() as u64);
        for ((mean, max), values) in [(latency, &latencies), ((run.backlog.mean, run.backlog.max), &backlogs), ((run.voq.mean, run.voq.max), &voqs)] {
            prop_assert!((mean - values.iter().sum::<u64>() as f64 / values.len() as f64).abs() < 1e-9);
            prop_assert_eq!(Some(&max), values.iter().max());
        }
        prop_assert!((run.throughput.unwrap() - rate(latencies.len())).abs() + (run.offered.unwrap() - rate(offered)).abs() < 1e-12);
        prop_assert_eq!((run.dropped, run.loss), (dropped, dropped as f64 / offered as f64));
    }

    /// With ties at random, all that can be said is that the longest VOQ of all is served, and that no link could be added.
    #[test]
    fn ilqf_serves_a_longest_voq_and_is_maximal((study, load, workload) in cases(&[2, 5, 9])) {
        let (left, ports) = (sent(&study, &schedulers::find("ilqf:iterations=9").unwrap(), load), study.ports());
        let mut lengths = vec![0; ports * ports];
        for slot in 0..study.slots {
            let arrivals = workload.demand().flows().iter().filter(|flow| flow.release.0 == slot);
            arrivals.for_each(|flow| lengths[flow.src.index() * ports + flow.dst.index()] += 1);
            let links: Vec<usize> = left.iter().filter(|one| one.0 == slot).map(|one| usize::from(one.1) * ports + usize::from(one.2)).collect();
            for voq in (0..ports * ports).filter(|&voq| lengths[voq] > 0) {
                let blocks = |&link: &usize| link / ports == voq / ports || link % ports == voq % ports;
                prop_assert!(links.iter().any(blocks), "slot {slot}");
            }
            prop_assert_eq!(links.iter().map(|&link| lengths[link]).max().unwrap_or(0), *lengths.iter().max().unwrap());
            links.iter().for_each(|&link| lengths[link] -= 1);
        }
    }
}
