//! Generated training jobs, against the textbook's formulas.

use coswitch::workload::{Collective, Generator, Kind, Options};
use coswitch::{Control, Workload};

use super::read;
use crate::support::{no_bound, run};

fn lone(collective: Collective, workers: usize) -> Workload {
    let mut generator = Generator::new(Kind::Training);
    (generator.jobs, generator.steps, generator.workers) = (Some(1), Some(3), Some(workers));
    (generator.collective, generator.size, generator.compute) = (Some(collective), Some(840), Some(50));
    generator.generate(&Options::default(), &Control::default()).unwrap()
}

/// With n workers and S packets, at one packet a slot and no latency (Thakur, Rabenseifner and Gropp, 2005).
#[test]
fn a_lone_collective_takes_what_its_formula_says() {
    for workers in [2, 3, 7, 8] {
        let (n, size) = (workers as f64, 840.0);
        for (collective, time) in [
            (Collective::Ring, 2.0 * (n - 1.0) / n * size),
            (Collective::AllToAll, (n - 1.0) / n * size),
            (Collective::ParameterServer, 2.0 * (n - 1.0) * size),
        ] {
            for name in ["fifo", "lp-jobs", "islip", "varys", "fair"] {
                let jct = run(&lone(collective, workers), name, &no_bound()).jobs.unwrap().weighted_jct;
                assert!(
                    (jct - 3.0 * (50.0 + time)).abs() < 1e-6,
                    "{collective} of {workers} under {name}: {jct}"
                );
            }
        }
    }
}

#[test]
fn an_all_to_all_joins_each_pair_of_workers_once_a_step() {
    let workload = lone(Collective::AllToAll, 5);
    let mut pairs: Vec<_> = workload.demand().flows()[..20].iter().map(|flow| (flow.src, flow.dst)).collect();
    pairs.sort();
    pairs.dedup();
    assert!(pairs.len() == 20 && pairs.iter().all(|(src, dst)| src.0 != dst.0));
}

#[test]
fn generated_jobs_compete_and_read_back_the_same() {
    let mut generator = Generator::new(Kind::Training);
    (generator.jobs, generator.steps, generator.releases) = (Some(8), Some(2), Some(true));
    let (workload, mut text) =
        (generator.generate(&Options::default(), &Control::default()).unwrap(), Vec::new());
    workload.write_csv(&mut text, &Control::default()).unwrap();
    let copy = read(str::from_utf8(&text).unwrap());
    assert_eq!((copy.demand().flows(), copy.jobs()), (workload.demand().flows(), workload.jobs()));
    let [fifo, same, jobs] = [(&workload, "fifo"), (&copy, "fifo"), (&workload, "lp-jobs")]
        .map(|(workload, name)| run(workload, name, &no_bound()).jobs.unwrap().weighted_jct);
    assert!(fifo == same && jobs < fifo, "{fifo}, {same}, {jobs}");
}
