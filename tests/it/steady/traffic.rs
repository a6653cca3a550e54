//! The packets that are offered.

use coswitch::schedulers;
use coswitch::steady::{Departure, RateMatrix, Study, Traffic};

use super::{assert_near, departures, study};

/// What arrived, but for the few packets that an output-queued switch still holds at the end.
fn arrivals(study: &Study, load: f64) -> Vec<Departure> {
    departures(study, &schedulers::find("oq").unwrap(), load).1
}

fn assert_rates(study: &Study, load: f64, rate: impl Fn(usize, usize) -> f64) {
    let ports = study.ports();
    let mut counts = vec![0.0; ports * ports];
    arrivals(study, load)
        .iter()
        .for_each(|packet| counts[packet.src.index() * ports + packet.dst.index()] += 1.0);
    for (pair, count) in counts.into_iter().enumerate() {
        let expected = rate(pair / ports, pair % ports) * study.slots as f64;
        let spread = (expected * (2.0 * study.burst.unwrap_or(1.0) - 1.0)).sqrt();
        assert!(
            (count - expected).abs() <= 4.5 * spread,
            "{}, pair {pair}: {count} for {expected}",
            study.traffic
        );
    }
}

/// An input's share for an output, given how far ahead of the input that is, and its number.
type Share<'a> = &'a dyn Fn(usize, usize) -> f64;

#[test]
fn each_pattern_has_its_rates() {
    for (ports, burst) in [(1, None), (2, None), (5, None), (5, Some(3.5))] {
        let n = ports as f64;
        let patterns: [(&str, Share<'_>); 5] = [
            ("uniform", &|_, _| 1.0 / n),
            ("diagonal", &|ahead, _| [2.0 / 3.0, 1.0 / 3.0, 0.0][ahead.min(2)]),
            ("quasi-diagonal", &|ahead, _| if ahead == 0 { 0.5 } else { 0.5 / (n - 1.0) }),
            ("log-diagonal", &|ahead, _| 0.5_f64.powi(ahead as i32) / (2.0 - 0.5_f64.powf(n - 1.0))),
            ("hotspot", &|_, output| if output == 0 { 2.0 } else { 1.0 } / (n + 1.0)),
        ];
        for (pattern, share) in patterns {
            let mut study = study(ports, pattern, 60_000);
            study.burst = burst;
            assert_rates(&study, 0.5, |src, dst| {
                if ports == 1 { 0.5 } else { 0.5 * share((dst + ports - src) % ports, dst) }
            });
        }
    }
}

#[test]
fn a_matrix_is_scaled_by_its_busiest_port() {
    let rows = [vec![1.0, 0.0, 3.0], vec![0.0, 0.0, 0.0], vec![0.5, 2.0, 2.0]];
    let mut study = study(3, "uniform", 60_000);
    study.traffic = Traffic::Matrix(RateMatrix::new("rates", &rows).unwrap());
    for burst in [None, Some(4.0)] {
        study.burst = burst;
        assert_rates(&study, 0.8, |src, dst| 0.8 * rows[src][dst] / 5.0);
    }
}

#[test]
fn bursts_have_their_mean_length() {
    let mut study = study(200, "uniform", 20_000);
    study.burst = Some(12.0);
    let mut packets = arrivals(&study, 0.3);
    packets.sort_by_key(|packet| (packet.src, packet.arrival));
    let bursts =
        packets.chunk_by(|a, b| (a.src, a.dst, a.arrival.0 + 1) == (b.src, b.dst, b.arrival.0)).count();
    assert_near(packets.len() as f64 / bursts as f64, 12.0, 0.2, "a burst");
}
