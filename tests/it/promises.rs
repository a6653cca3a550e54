//! Programs written against a release keep working, and what each release stored keeps opening.

use std::collections::HashMap;
use std::fmt::Debug;

use coswitch::fabric::slots::{self, Transfer};
use coswitch::fabric::{CoflowId, Flow, FlowId, Input, Output, Packets, Slot};
use coswitch::{
    fabric, lp, metrics, replay, report, scenario, schedule, schedulers, steady, sweep, workload,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::inputs::folder::Folder;

#[expect(dead_code, reason = "the promise is that it compiles")]
#[path = "../cases/first-release/own_scheduler.rs"]
mod first_example;

#[expect(dead_code, reason = "the promise is that it compiles")]
#[path = "../cases/second-release/own_scheduler.rs"]
mod second_example;

#[expect(dead_code, reason = "the promise is that it compiles")]
#[path = "../cases/second-release/own_crossbar.rs"]
mod second_crossbar_example;

/// Public types keep their traits, and those that can be written out keep their fields.
const _: () = {
    const fn copied<T: Copy + Debug + PartialEq + Send + Sync>() {}
    const fn cloned<T: Clone + Debug + PartialEq + Send + Sync>() {}
    const fn stored<T: Serialize + DeserializeOwned>() {}
    const fn exact<T: Eq>() {}
    const fn shared<T: Send + Sync>() {}
    macro_rules! all {
        ($check:ident: $($type:ty),+) => { $($check::<$type>();)+ };
    }
    all!(copied: Flow, Transfer, fabric::EngineError, slots::Hold, slots::Fault, slots::Violation, slots::Delivery);
    all!(copied: coswitch::Settings, lp::Options, lp::Bound, lp::Solver, lp::Method, replay::Queued);
    all!(copied: schedulers::Options, schedulers::Model, schedule::Breach, sweep::Estimate, sweep::Tally, sweep::Shard);
    all!(copied: workload::Counts, workload::Spread, workload::Format, workload::Kind, workload::Weights);
    all!(copied: workload::PacketSize, workload::LinkRate, workload::ArrivalScale, workload::Pattern);
    all!(cloned: fabric::Demand, coswitch::Workload, coswitch::Outcome, metrics::Distribution, replay::Moment);
    all!(cloned: workload::Options, workload::Generator, workload::Profile, report::Provenance, schedule::Findings);
    all!(stored: workload::Options, workload::Generator, workload::Counts, schedulers::Options, lp::Bound);
    all!(exact: fabric::Demand, workload::Options, workload::Counts, schedulers::Options, replay::Moment, schedule::Findings);
    all!(shared: coswitch::Error, coswitch::Control, coswitch::Scheduler, scenario::Scenario, schedule::Schedule<'static>);
    all!(copied: lp::Bounds, lp::CctBound, lp::CctMethod, metrics::Deadlines, steady::Departure, steady::Level);
    all!(cloned: metrics::JobTotals, steady::Measurement, steady::Study, steady::Traffic, schedulers::LiveCoflow);
    all!(stored: lp::CctBound, metrics::Deadlines, workload::Sizes);
    let _ = Flow { coflow: CoflowId(0), src: Input(0), dst: Output(0), size: Packets(1), release: Slot(0) };
    let _ = Transfer { start: Slot(0), packets: Packets(1), flow: FlowId(0) };
};

/// The LP may land elsewhere within its gap on another processor. All other figures are exact.
fn is_near(path: &str, then: f64, now: f64) -> bool {
    let is_of_lp = path.contains("bound") || path.ends_with("ratio");
    (then - now).abs() <= then.abs() * if is_of_lp { 1e-4 } else { 1e-12 }
}

/// Keys may have been added, and entries of a list that go by name. Words for people may have changed.
fn assert_kept(path: &str, then: &Value, now: &Value) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => {
            // Its rule leaves open which of several heaviest matchings it takes, so its times may differ.
            let has_ties =
                then.get("scheduler").is_some_and(|name| name == "maxweight") && then.contains_key("cct");
            for (key, then) in then {
                let now = now.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                let is_fixed =
                    ["scheduler", "model", "complete", "workload", "bound"].contains(&key.as_str());
                if ["seconds", "summary", "description", "message"].contains(&key.as_str())
                    || has_ties && !is_fixed
                {
                    assert_eq!(std::mem::discriminant(then), std::mem::discriminant(now), "{path}.{key}");
                } else {
                    assert_kept(&format!("{path}.{key}"), then, now);
                }
            }
        }
        (Value::Array(then), Value::Array(now))
            if then.first().map_or(path.ends_with(".options"), |one| one["name"].is_string()) =>
        {
            for then in then {
                let now = now.iter().find(|now| now["name"] == then["name"]).unwrap_or(&Value::Null);
                assert_kept(&format!("{path}[{}]", then["name"]), then, now);
            }
        }
        (Value::Array(then), Value::Array(now)) if then.len() == now.len() => {
            for (place, (then, now)) in then.iter().zip(now).enumerate() {
                assert_kept(&format!("{path}[{place}]"), then, now);
            }
        }
        (Value::Number(a), Value::Number(b)) if a.is_f64() => {
            assert!(is_near(path, a.as_f64().unwrap(), b.as_f64().unwrap()), "{path} was {a} and is {b}");
        }
        _ => assert_eq!(then, now, "{path}"),
    }
}

#[test]
fn commands_open_the_same_files_and_print_the_same_json() {
    for (release, count) in [("first-release", 22), ("second-release", 25)] {
        let folder = Folder::of_case(release);
        let reports = folder.read("reports.jsonl");
        assert_eq!(reports.lines().count(), count);
        for report in reports.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
            let (command, status) = (report["command"].as_str().unwrap(), report["status"].as_i64().unwrap());
            let now = folder.stdout(&format!("{command} --json"), status as i32);
            assert_kept(&format!("`{command}`: "), &report["json"], &serde_json::from_str(&now).unwrap());
        }
    }
}

fn rows(folder: &Folder, name: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(folder.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

/// Runs `command`, which writes `files` again, and checks that each row is still there, perhaps with more columns.
fn assert_rows_kept(folder: &Folder, command: &str, files: &[&str]) -> Value {
    let then: Vec<_> = files.iter().map(|name| rows(folder, name)).collect();
    files.iter().for_each(|name| std::fs::remove_file(folder.path(name)).unwrap());
    let report = folder.json(command);
    for (then, name) in then.iter().zip(files) {
        let now = rows(folder, name);
        assert_eq!(then.len(), now.len(), "{name}");
        for (then, now) in then.iter().zip(&now) {
            assert!(
                then.iter().all(|(key, cell)| now.get(key) == Some(cell)),
                "{name}: {then:?} is now {now:?}"
            );
        }
    }
    report
}

#[test]
fn a_sweep_of_all_gathers_the_schedulers_that_there_were() {
    let folder = Folder::of_case("first-release");
    let summary = rows(&folder, "sweep/summary.csv");
    let report = assert_rows_kept(&folder, "sweep all.toml --out sweep --gather", &["sweep/results.csv"]);
    assert_eq!(report["cells"]["reused"], 20);
    let now = rows(&folder, "sweep/summary.csv");
    for row in summary {
        assert!(now.iter().any(|now| row.iter().all(|(key, cell)| now.get(key) == Some(cell))), "{row:?}");
    }
}

#[test]
fn sweeps_of_jobs_rates_and_steady_state_gather_without_the_measures_that_came_later() {
    let folder = Folder::of_case("second-release");
    for (name, later) in [("jobs", "jct_p95"), ("rates", "cct_p95"), ("steady", "packet_latency_p95")] {
        let [results, summary] = ["results", "summary"].map(|table| format!("{name}-sweep/{table}.csv"));
        assert_rows_kept(
            &folder,
            &format!("sweep {name}.toml --out {name}-sweep --gather"),
            &[&results, &summary],
        );
        assert!(rows(&folder, &results).iter().all(|row| row[later].is_empty()));
    }
}

#[test]
fn the_columns_of_result_files_keep_their_meaning() {
    let folder = Folder::of_case("second-release");
    for (command, file) in [
        ("run deadlines.csv -s edf --coflows", "written-coflows.csv"),
        ("run deadlines.csv -s edf --flows", "written-flows.csv"),
        ("steady -s islip,hol --ports 4 --slots 4000 --load 0.4,0.95 --csv", "written-steady.csv"),
        ("run jobs.csv -s fair --jobs", "written-jobs.csv"),
    ] {
        assert_rows_kept(&folder, &format!("{command} {file}"), &[file]);
    }
}
