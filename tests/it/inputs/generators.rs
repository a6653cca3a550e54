//! The generators, against their definitions.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use coswitch::fabric::Flow;
use coswitch::workload::Generator;
use coswitch::{Control, Workload};
use sha2::{Digest, Sha256};

use super::folder::Folder;
use super::harness::{read_with, to_csv};
use super::options;

/// A generator from the inside of a TOML inline table.
fn try_generate(fields: &str, toml: &str) -> Result<Workload, String> {
    let generator: Generator =
        toml::from_str(&fields.replace(", ", "\n")).map_err(|error| error.to_string())?;
    generator.generate(&options(toml), &Control::default()).map_err(|error| error.to_string())
}

fn generate(fields: &str) -> Workload {
    try_generate(fields, "").unwrap()
}

fn coflows(workload: &Workload) -> impl Iterator<Item = &[Flow]> {
    workload.demand().flows().chunk_by(|a, b| a.coflow == b.coflow)
}

/// Pearson's test, at about five standard deviations, that `values` fall on 0, 1, … in proportion to `odds`.
#[track_caller]
fn assert_distributed(values: impl Iterator<Item = usize>, odds: &[f64]) {
    let mut counts = vec![0.0; odds.len()];
    values.for_each(|value| counts[value] += 1.0);
    let scale = counts.iter().sum::<f64>() / odds.iter().sum::<f64>();
    let cells = || counts.iter().zip(odds).filter(|&(&count, &odds)| count + odds > 0.0);
    let statistic: f64 = cells().map(|(count, odds)| (count - odds * scale).powi(2) / (odds * scale)).sum();
    let freedom = cells().count() as f64 - 1.0;
    assert!(scale > 5.0 && statistic < freedom + 5.0 * (2.0 * freedom).sqrt(), "{statistic} for {counts:?}");
}

#[track_caller]
fn assert_uniform(values: impl Iterator<Item = usize>, range: RangeInclusive<usize>) {
    assert_distributed(
        values,
        &(0..=*range.end()).map(|value| f64::from(range.contains(&value))).collect::<Vec<_>>(),
    );
}

#[test]
fn dense_instances_are_uniform_in_every_choice() {
    let workload = generate("kind = 'dense', ports = 4, coflows = 5000, releases = true");
    let flows = workload.demand().flows();
    assert_uniform(coflows(&workload).map(<[Flow]>::len), 4..=16);
    assert_uniform(flows.iter().map(|flow| flow.size.0 as usize), 1..=100);
    assert_uniform(flows.iter().map(|flow| 4 * flow.src.index() + flow.dst.index()), 0..=15);
    let releases: Vec<_> = coflows(&workload).map(|flows| flows[0].release.0 as usize).collect();
    assert_eq!(releases[0], 0);
    assert_uniform(releases.windows(2).map(|pair| pair[1] - pair[0]), 1..=100);
}

#[test]
fn combined_instances_are_half_sparse() {
    let odds: Vec<_> =
        (0..=16).map(|n| 13.0 * f64::from((1..=4).contains(&n)) + 4.0 * f64::from(n >= 4)).collect();
    assert_distributed(
        coflows(&generate("kind = 'combined', ports = 4, coflows = 5000")).map(<[Flow]>::len),
        &odds,
    );
}

#[test]
fn releases_leave_the_flows_as_they_are() {
    for kind in ["dense", "combined", "datacenter"] {
        let make = |releases, toml| {
            try_generate(&format!("kind = '{kind}', coflows = 30, releases = {releases}"), toml)
        };
        assert_eq!(make(true, "arrival_scale = 0"), make(false, ""));
        assert_ne!(make(true, ""), make(false, ""));
    }
}

#[test]
fn options_act_on_a_generator_as_on_its_file() {
    let (fields, toml) = (
        "kind = 'combined', releases = true, seed = 3",
        "min_flows = 9\nweights = 'random'\narrival_scale = 0.3",
    );
    let through_text = read_with(to_csv(&generate(fields)), &options(toml)).unwrap();
    assert_eq!(to_csv(&try_generate(fields, toml).unwrap()), to_csv(&through_text));
}

#[test]
fn random_weights_are_uniform() {
    let workload = try_generate("kind = 'bernoulli'", "weights = 'random'").unwrap();
    assert_uniform(workload.weights().iter().map(|weight| (weight * 50.0).ceil() as usize), 1..=50);
}

#[test]
fn bernoulli_traffic_has_its_load_and_pattern() {
    let diagonal = [2.0, 1.0, 0.0, 0.0, 2.0, 1.0, 1.0, 0.0, 2.0];
    let hotspot = [2.0, 1.0, 1.0, 2.0, 1.0, 1.0, 2.0, 1.0, 1.0];
    for (pattern, odds, load) in
        [("uniform", [1.0; 9], 0.1), ("diagonal", diagonal, 0.7), ("hotspot", hotspot, 1.0)]
    {
        let workload = generate(&format!(
            "kind = 'bernoulli', ports = 3, slots = 30000, load = {load:?}, pattern = '{pattern}'"
        ));
        let (flows, counts) = (workload.demand().flows(), workload.counts());
        assert_eq!((counts.coflows, counts.packets), (counts.flows, counts.flows as u64));
        assert!((counts.flows as f64 / 90_000.0 - load).abs() < 0.006, "{counts:?}");
        assert_eq!(
            flows.iter().map(|flow| (flow.src, flow.release)).collect::<HashSet<_>>().len(),
            flows.len()
        );
        assert_distributed(flows.iter().map(|flow| 3 * flow.src.index() + flow.dst.index()), &odds);
        assert_uniform(flows.iter().map(|flow| flow.release.0 as usize / 1000), 0..=29);
    }
}

#[test]
fn datacenter_has_the_classes_and_the_heavy_tail() {
    let workload = generate("kind = 'datacenter', coflows = 1000");
    let (mut shares, mut packets) = ([0; 4], [0; 4]);
    for flows in coflows(&workload) {
        let class =
            usize::from(flows.iter().any(|flow| flow.size.0 >= 5)) + 2 * usize::from(flows.len() > 50);
        shares[class] += 1;
        packets[class] += flows.iter().map(|flow| flow.size.0).sum::<u64>();
    }
    assert_eq!(shares, [590, 170, 110, 130]);
    assert!(packets[3] as f64 > 0.8 * workload.counts().packets as f64, "{packets:?}");
    assert!(workload.bottlenecks().iter().all(|load| load.0 <= 8192));
    let mappers = coflows(&workload)
        .filter(|flows| flows.len() > 50)
        .map(|flows| flows.chunk_by(|a, b| a.src == b.src).count());
    let odds = [16.0_f64 / 8.0, 2.0, 2.0, 2.0, 151.0 / 128.0].map(|ratio| 10.0 * ratio.log2());
    assert_distributed(mappers.flat_map(|count| [count.ilog2() as usize - 3; 2]), &odds);
}

#[test]
fn datacenter_offers_the_load_asked_for_and_grows_in_step() {
    let mut sizes = Vec::new();
    for (count, ports, load) in [(526, 150, 0.9), (5260, 150, 2.0), (1000, 16, 0.3), (1000, 4096, 0.5)] {
        let workload =
            generate(&format!("kind = 'datacenter', coflows = {count}, ports = {ports}, load = {load:?}"));
        let releases = || coflows(&workload).map(|flows| flows[0].release.0 as usize);
        let span = releases().max().unwrap() + 1;
        let offered = workload.counts().packets as f64 / (ports * span) as f64;
        assert!((offered / load - 1.0).abs() < 0.01, "{offered} for {load}");
        assert_uniform(releases().map(|release| 10 * release / span), 0..=9);
        sizes.push(workload.counts());
    }
    for growth in
        [sizes[1].flows as f64 / sizes[0].flows as f64, sizes[1].packets as f64 / sizes[0].packets as f64]
    {
        assert!((8.5..11.5).contains(&growth), "{sizes:?}");
    }
}

#[test]
fn every_kind_works_on_the_smallest_switch() {
    for kind in ["dense", "combined", "datacenter", "bernoulli"] {
        assert_eq!(generate(&format!("kind = '{kind}', ports = 1")).counts().ports, 1);
    }
}

#[test]
fn requests_that_make_no_sense_are_refused() {
    for (fields, words) in [
        ("kind = 'dense', load = 0.5", "`load` does not apply"),
        ("kind = 'datacenter', pattern = 'hotspot'", "`pattern` does not apply"),
        ("kind = 'bernoulli', coflows = 5", "`coflows` does not apply"),
        ("kind = 'datacenter', load = 0.5, releases = false", "no load to set"),
        ("kind = 'datacenter', load = nan", "positive"),
        ("kind = 'datacenter', load = 1e-300", "2^53"),
        ("kind = 'bernoulli', load = 1.5", "at most 1"),
        ("kind = 'bernoulli', slots = 0", "no packets"),
        ("kind = 'bernoulli', slots = 100000000", "limit"),
        ("kind = 'dense', ports = 16384", "limit of 100000000 flows"),
        ("kind = 'dense', ports = 0", "from 1"),
        ("kind = 'dense', coflows = 0", "from 1"),
        ("kind = 'dense', port = 4", "unknown field"),
    ] {
        let message = try_generate(fields, "").unwrap_err();
        assert!(message.contains(words), "{fields}: {message}");
    }
}

/// Published results name only a seed, so what a seed gives must never change.
#[test]
fn a_seed_gives_the_same_file_everywhere() {
    let digests =
        ["kind = 'dense'", "kind = 'combined', releases = true", "kind = 'datacenter'", "kind = 'bernoulli'"]
            .map(|fields| {
                let csv = to_csv(&try_generate(fields, "seed = 1\nweights = 'random'").unwrap());
                Sha256::digest(csv)[..8].iter().map(|byte| format!("{byte:02x}")).collect::<String>()
            });
    assert_eq!(digests, ["ed3e737eddb5be86", "893bfdb94e65c568", "4eb83ec5734f60e1", "fb6be45783b35409"]);
}

#[test]
fn flows_follow_their_cdf_and_arrive_at_the_load() {
    // A fifth of 1,000 bytes, three fifths even up to 4,000, none up to 6,000, and the rest even up to 8,000.
    let fields = "kind = 'flows', ports = 5, load = 0.7, sizes = [[1000,20],[4000,80],[6000,80],[8000,100]]";
    let workload = try_generate(fields, "packet_size = 1000").unwrap();
    let flows = workload.demand().flows();
    assert_eq!((flows.len(), workload.counts().coflows), (10_000, 10_000));
    assert_distributed(flows.iter().map(|flow| flow.size.0 as usize), &[0., 2., 2., 2., 2., 0., 0., 1., 1.]);
    let pairs: Vec<f64> = (0..25).map(|pair| f64::from(pair / 5 != pair % 5)).collect();
    assert_distributed(flows.iter().map(|flow| flow.src.index() * 5 + flow.dst.index()), &pairs);
    assert!((workload.profile().offered_load.unwrap() / 0.7 - 1.0).abs() < 1e-3);

    // Poisson's law for the arrivals in a slot, with four or more taken together.
    let mut arrivals = vec![0; flows[flows.len() - 1].release.0 as usize + 1];
    flows.iter().for_each(|flow| arrivals[flow.release.0 as usize] += 1);
    let rate = flows.len() as f64 / arrivals.len() as f64;
    let mut odds = vec![1.0, rate, rate.powi(2) / 2.0, rate.powi(3) / 6.0];
    odds.push(rate.exp() - odds.iter().sum::<f64>());
    assert_distributed(arrivals.into_iter().map(|count: usize| count.min(4)), &odds);

    let timed = try_generate(&format!("{fields}, slots = 500"), "packet_size = 1000").unwrap();
    assert!((1750..1758).contains(&timed.counts().packets));
}

#[test]
fn the_built_in_sizes_have_their_means_and_a_file_reads_in_any_dialect() {
    let folder = Folder::with(&[
        ("plain", "0 0\n100 15.5\n3e3 100\n"),
        ("sheet", "Web search\r\nbytes;cdf\r\n0;0\r\n100;0,155\r\n\"3000\";1\r\n"),
        ("percent", "size,share\n0, 0%\n100 ,15.5% # mice\n3000, 100%\n"),
        ("falls", "0 0\n100 60\n200 40\n"),
        ("short", "0 0\n100 97\n"),
        ("swapped", "0 0\n0.5 1000\n"),
        ("three", "6 2 1\n"),
    ]);
    for (name, mean) in [("websearch", 1_711_250.0), ("hadoop", 120_421.0)] {
        let call = format!("generate flows --sizes {name} --coflows 200000 --packet-size 1 -o f.csv");
        let packets = folder.json(&call)["workload"]["packets"].as_f64().unwrap();
        assert!((packets / 2e5 / mean - 1.0).abs() < 0.04, "{name}: {packets}");
    }
    let [plain, sheet, percent] = ["plain", "sheet", "percent"].map(|name| {
        folder.stdout(&format!("generate flows --sizes {name} --packet-size 10 --coflows 99"), 0)
    });
    assert!(plain == sheet && plain == percent);
    for (rest, words) in [
        ("--sizes falls", "falls, line 3: the share falls from 60 to 40"),
        ("--sizes short", "short, line 2: the last share is 97"),
        ("--sizes swapped", "line 2: the share 1000 is over 100; the size comes first"),
        ("--sizes three", "line 1: expected a size and a cumulative share"),
        ("--sizes websaerch", "the built-in sizes are websearch and hadoop"),
        ("--sizes plain -o plain", "plain"),
        ("--slots 5 --coflows 5", "not both"),
    ] {
        assert!(folder.stderr(&format!("generate flows {rest}")).contains(words), "{rest}");
    }
}

#[test]
fn a_port_is_overloaded_from_one_packet_too_many() {
    let overload = |last: u64, slots: u32| {
        let row = |nth: u32| (nth, (nth % 2) as u16, 1, if nth == 0 { last } else { 1 }, u64::from(nth) + 7);
        crate::support::workload(2, &(0..slots).map(row).collect::<Vec<_>>()).overload()
    };
    assert_eq!([overload(1, 10), overload(99, 9)], [None, None]);
    let found = overload(2, 10).unwrap();
    assert_eq!((found.ports, found.side, found.port.as_str(), found.load), (1, "output", "1", 1.1));
}
