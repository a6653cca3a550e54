//! The user's own runs in a comparison, options for one scheduler, and what explains a result.

mod flows;
mod manual;
mod options;
mod own;
mod tutorial;
mod waits;

use std::collections::HashMap;

use serde_json::Value;

/// The run called `name` in a comparison's JSON, without that name.
#[track_caller]
fn measures(comparison: &Value, name: &str) -> Value {
    let runs = comparison["runs"].as_array().unwrap();
    let mut run =
        runs.iter().find(|run| run["scheduler"] == name).unwrap_or_else(|| panic!("no {name}")).clone();
    run.as_object_mut().unwrap().retain(|key, _| !["scheduler", "sees", "matching"].contains(&key.as_str()));
    run
}

fn rows(csv: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

const TRACE: &str = include_str!("../../cases/combined-8x40-releases.csv");
