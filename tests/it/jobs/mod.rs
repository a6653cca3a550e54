//! Jobs of dependent coflows.

mod bounds;
mod commands;
mod engines;
mod formats;
mod training;

use std::io::Write;

use coswitch::workload::{self, Options};
use coswitch::{Control, Workload};
use proptest::prelude::*;

const CASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/stages-6x20.csv");

fn file(text: &str) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

fn read_with(text: &str, options: &Options) -> Result<Workload, String> {
    let read = workload::read(file(text).path(), options, &Control::default());
    read.map(|(workload, _)| workload).map_err(|error| error.to_string())
}

fn read(text: &str) -> Workload {
    read_with(text, &Options::default()).unwrap()
}

/// A coflow as the tests state it, apart from anything in the library.
#[derive(Clone, Debug)]
struct Stage {
    job: usize,
    /// Input, output, size and stated release. An empty stage has one, of size 0.
    flows: Vec<(usize, usize, u64, u64)>,
    /// Earlier stages of the same job.
    parents: Vec<usize>,
    delay: u64,
}

impl Stage {
    fn stated(&self) -> u64 {
        self.flows.iter().map(|flow| flow.3).min().unwrap()
    }

    fn is_empty(&self) -> bool {
        self.flows[0].2 == 0
    }
}

fn job_weight(job: usize) -> f64 {
    [1.0, 1.0, 2.5][job % 3]
}

/// Stage `k` is called `sk`, and job `j` is called `jj`.
fn trace(stages: &[Stage]) -> String {
    let mut text = "job,job_weight,coflow,src,dst,size,release,after,delay\n".to_owned();
    for (k, Stage { job, flows, parents, delay }) in stages.iter().enumerate() {
        let after = parents.iter().map(|parent| format!("s{parent}")).collect::<Vec<_>>().join(" ");
        for (src, dst, size, release) in flows {
            text +=
                &format!("j{job},{},s{k},{src},{dst},{size},{release},{after},{delay}\n", job_weight(*job));
        }
    }
    text
}

/// Up to three jobs, with delays, empty stages, and flows of one stage that state different releases, even on one pair.
fn stages(most: usize, most_flows: usize, largest: u64) -> impl Strategy<Value = Vec<Stage>> {
    let release = || prop::sample::select(vec![0, 0, 0, 1, 3, 7]);
    let flows = prop::collection::vec((0..12_usize, 0..12_usize, 1..=largest, release()), 1..=most_flows);
    let stage =
        (0..3_usize, flows, any::<u16>(), prop::sample::select(vec![0, 0, 1, 4]), prop::bool::weighted(0.15));
    (1..=4_usize, prop::collection::vec(stage, 2..=most)).prop_map(|(ports, drawn)| {
        let mut stages: Vec<Stage> = Vec::new();
        for (job, flows, mask, delay, is_empty) in drawn {
            let mut flows: Vec<_> = flows
                .into_iter()
                .map(|(src, dst, size, release)| (src % ports, dst % ports, size, release))
                .collect();
            flows.sort_by_key(|&(src, dst, _, release)| (src, dst, release));
            flows.dedup_by_key(|&mut (src, dst, _, release)| (src, dst, release));
            if is_empty && !stages.is_empty() {
                flows = vec![(0, 0, 0, flows[0].3)];
            }
            let parents = (0..stages.len()).filter(|&k| stages[k].job == job && mask >> k & 1 == 1).collect();
            stages.push(Stage { job, flows, parents, delay });
        }
        stages
    })
}

/// When each stage's last parent completed, and when it did itself, given when the last packet of each with flows went.
fn settle(stages: &[Stage], ended: impl Fn(usize) -> Option<f64>) -> Vec<(Option<f64>, Option<f64>)> {
    let mut times: Vec<(Option<f64>, Option<f64>)> = Vec::new();
    for (k, stage) in stages.iter().enumerate() {
        let ready =
            stage.parents.iter().try_fold(0.0, |latest: f64, &parent| Some(latest.max(times[parent].1?)));
        let release = ready.map(|ready| ready.max(stage.stated() as f64) + stage.delay as f64);
        times.push((ready, if stage.is_empty() { release } else { ended(k) }));
    }
    times
}

/// Weighted JCT. An empty stage counts toward a job's release if one with flows waits for it, and never toward its end.
fn weighted_jct(stages: &[Stage], ended: impl Fn(usize) -> f64) -> f64 {
    let mut counts: Vec<bool> = stages.iter().map(|stage| !stage.is_empty()).collect();
    for (k, stage) in stages.iter().enumerate().rev() {
        stage.parents.iter().for_each(|&parent| counts[parent] |= counts[k]);
    }
    let jct = |job: usize| {
        let members = || (0..stages.len()).filter(|&k| stages[k].job == job && counts[k]);
        let end = members().filter(|&k| !stages[k].is_empty()).map(&ended).reduce(f64::max)?;
        Some(job_weight(job) * (end - members().map(|k| stages[k].stated()).min()? as f64))
    };
    (0..3).filter_map(jct).sum()
}
