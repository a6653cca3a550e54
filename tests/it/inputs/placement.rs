//! Where coflows and jobs are put: shuffling, and the placement of training jobs.

use std::collections::{BTreeMap, BTreeSet};

use coswitch::workload::{Generator, Kind, Options, Placement};
use coswitch::{Control, Workload};

use super::{harness, options};

/// The ports of each flow, by its size, which these traces make unique.
fn ports_by_size(workload: &Workload) -> BTreeMap<u64, [u16; 2]> {
    workload.demand().flows().iter().map(|flow| (flow.size.0, [flow.src.0, flow.dst.0])).collect()
}

fn shuffled(trace: &str, seed: u64) -> Workload {
    harness::read_with(trace, &options(&format!("shuffle = true\nseed = {seed}"))).unwrap()
}

#[test]
fn each_coflow_gets_a_uniform_permutation_of_its_own() {
    let trace = "coflow,src,dst,size\na,0,1,1\na,1,2,2\nb,0,1,3\n";
    let mut counts = BTreeMap::<_, u32>::new();
    for seed in 0..1440 {
        let ports = ports_by_size(&shuffled(trace, seed));
        assert_eq!(ports[&1][1], ports[&2][0]);
        assert_eq!(BTreeSet::from([ports[&1][0], ports[&1][1], ports[&2][1]]).len(), 3);
        *counts.entry((ports[&1], ports[&3])).or_default() += 1;
    }
    // Each of the 6 × 6 pairs of permutations is expected 40 times, with a standard deviation of about 6.
    assert!(counts.len() == 36 && counts.values().all(|count| (16..=64).contains(count)), "{counts:?}");
    assert_eq!(shuffled(trace, 7), shuffled(trace, 7));
    assert!(!toml::to_string(&Options::default()).unwrap().contains("shuffle"));
}

#[test]
fn the_coflows_of_a_job_move_together() {
    let trace = "job,coflow,src,dst,size\nx,a,0,1,1\ny,b,0,1,2\nx,c,1,0,3\ny,d,9,9,4\n";
    let all: Vec<_> = (0..20).map(|seed| ports_by_size(&shuffled(trace, seed))).collect();
    assert!(all.iter().all(|ports| ports[&1] == [ports[&3][1], ports[&3][0]]));
    assert!(all.iter().any(|ports| ports[&1] != ports[&2]));
}

#[test]
fn idle_ports_that_a_shuffle_uses_have_names_of_their_own() {
    let trace =
        "coflow,src,dst,size\n".to_owned() + &(1..40).map(|id| format!("{id},h,3,1\n")).collect::<String>();
    let workload = harness::read_with(trace, &options("shuffle = true\nports = 4")).unwrap();
    assert_eq!((0..4).map(|port| workload.port_name(port)).collect::<Vec<_>>(), ["3", "h", "2", "_3"]);
    assert_eq!(harness::read(harness::to_csv(&workload)).unwrap().counts(), workload.counts());
}

#[test]
fn packed_jobs_have_consecutive_ports_and_are_otherwise_the_same() {
    let generate = |placement| {
        let mut generator = Generator::new(Kind::Training);
        generator.placement = placement;
        generator.generate(&Options::default(), &Control::default()).unwrap()
    };
    let (packed, random) = (generate(Some(Placement::Packed)), generate(Some(Placement::Random)));
    assert_eq!((packed.counts(), &random), (random.counts(), &generate(None)));
    let mut jobs = BTreeMap::<_, BTreeSet<usize>>::new();
    for flow in packed.demand().flows() {
        jobs.entry(packed.jobs().unwrap().of(flow.coflow))
            .or_default()
            .extend([flow.src.index(), flow.dst.index()]);
    }
    let spans: BTreeSet<_> =
        jobs.values().map(|ports| (*ports.first().unwrap(), *ports.last().unwrap(), ports.len())).collect();
    assert!(
        spans.len() > 5
            && spans.iter().all(|&(first, last, count)| last + 1 - first == count && first % count == 0)
    );
}
