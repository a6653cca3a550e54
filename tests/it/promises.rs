//! Programs written against the first release keep working, and what it stored keeps opening.

use std::collections::HashMap;
use std::fmt::Debug;

use coswitch::fabric::slots::{self, Transfer};
use coswitch::fabric::{CoflowId, Flow, FlowId, Input, Output, Packets, Slot};
use coswitch::{fabric, lp, metrics, replay, report, scenario, schedule, schedulers, sweep, workload};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::inputs::folder::Folder;

#[expect(dead_code, reason = "the promise is that it compiles")]
#[path = "../cases/first-release/own_scheduler.rs"]
mod first_example;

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
    let _ = Flow { coflow: CoflowId(0), src: Input(0), dst: Output(0), size: Packets(1), release: Slot(0) };
    let _ = Transfer { start: Slot(0), packets: Packets(1), flow: FlowId(0) };
};

/// The LP may land elsewhere within its gap on another processor. All other figures are exact.
fn is_near(path: &str, then: f64, now: f64) -> bool {
    let is_of_lp = path.contains("bound") || path.ends_with(".ratio");
    (then - now).abs() <= then.abs() * if is_of_lp { 1e-4 } else { 1e-12 }
}

/// Keys may have been added, and entries of a list that go by name. Words for people may have changed.
fn assert_kept(path: &str, then: &Value, now: &Value) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => {
            for (key, then) in then {
                let now = now.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                if ["seconds", "summary", "description", "message"].contains(&key.as_str()) {
                    assert_eq!(std::mem::discriminant(then), std::mem::discriminant(now), "{path}.{key}");
                } else {
                    assert_kept(&format!("{path}.{key}"), then, now);
                }
            }
        }
        (Value::Array(then), Value::Array(now))
            if then.first().is_some_and(|one| one["name"].is_string()) =>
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
    let folder = Folder::of_case("first-release");
    let reports = folder.read("reports.jsonl");
    assert_eq!(reports.lines().count(), 22);
    for report in reports.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let (command, status) = (report["command"].as_str().unwrap(), report["status"].as_i64().unwrap());
        let now = folder.stdout(&format!("{command} --json"), status as i32);
        assert_kept(&format!("`{command}`: "), &report["json"], &serde_json::from_str(&now).unwrap());
    }
}

#[test]
fn a_sweep_of_all_gathers_the_schedulers_that_there_were() {
    let folder = Folder::of_case("first-release");
    let tables = || {
        ["sweep/results.csv", "sweep/summary.csv"].map(|name| -> Vec<HashMap<String, String>> {
            csv::Reader::from_path(folder.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
        })
    };
    let then = tables();
    std::fs::remove_file(folder.path("sweep/results.csv")).unwrap();
    std::fs::remove_file(folder.path("sweep/summary.csv")).unwrap();
    assert_eq!(folder.json("sweep all.toml --out sweep --gather")["cells"]["reused"], 20);
    let now = tables();
    assert_eq!(now[0].len(), 20);
    for (then, now) in then.iter().zip(&now) {
        for row in then {
            let is_kept = |now: &HashMap<_, _>| row.iter().all(|(key, cell)| now.get(key) == Some(cell));
            assert!(now.iter().any(is_kept), "{row:?}");
        }
    }
}
