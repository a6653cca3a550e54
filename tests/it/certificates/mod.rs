//! Certificates: those that the bounds write are accepted, and no false one is.

pub mod forgery;
mod harness;
mod methods;
mod ratios;
mod refusals;
mod script;

use std::path::{Path, PathBuf};

use coswitch::verify::{self, Certificate, Verdict};
use coswitch::workload::{self, Options};
use coswitch::{Control, Workload, lp};
use harness::file;
use serde_json::Value;

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name)
}

fn load(path: &Path) -> Workload {
    workload::read(path, &Options::default(), &Control::default()).unwrap().0
}

fn json_of(path: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// On a long trace the ordering LP adds nothing to the bound on CCT, so it is left rough.
fn options(workload: &Workload, effort: u32) -> lp::Options {
    let mut options = lp::Options::default();
    options.effort = effort;
    if workload.counts().coflows > 640 {
        options.gap = 0.9;
    }
    options
}

/// The certificate that coswitch writes, as JSON.
pub fn certify(workload: &Workload, effort: u32) -> Value {
    let mut text = Vec::new();
    lp::certificate(workload, &options(workload, effort), &Control::default())
        .unwrap()
        .write(&mut text)
        .unwrap();
    serde_json::from_slice(&text).unwrap()
}

/// The verdict on a certificate that can be read.
pub fn verdict(workload: &Workload, certificate: &Value) -> Verdict {
    let control = Control::default();
    let certificate = Certificate::read(file(certificate.to_string()).path(), &control).unwrap();
    verify::check(workload, &certificate, &control).unwrap()
}

/// Asserts that a certificate is accepted, and proves its claim with little to spare.
pub fn assert_proves(workload: &Workload, certificate: &Value) {
    let verdict = verdict(workload, certificate);
    assert!(verdict.valid && verdict.proved.unwrap() <= verdict.lower * (1.0 + 1e-6), "{verdict:?}");
}
