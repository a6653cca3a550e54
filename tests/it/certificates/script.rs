//! The checker in Python, `examples/check_certificate.py`.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use super::harness::file;
use super::{case, certify, json_of, load, verdict};

/// The script's exit status, and all that it prints.
fn script(trace: &Path, certificate: &Value, rates: Option<&Path>) -> (Option<i32>, String) {
    let certificate = file(certificate.to_string());
    let mut command = Command::new("python3");
    command.arg(case("../../examples/check_certificate.py")).arg(trace).arg(certificate.path()).args(rates);
    let output = command.output().expect("python3 is installed");
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
#[ignore = "needs python3"]
fn it_accepts_a_true_claim_and_refuses_false_ones() {
    let (trace, honest) =
        (case("combined-8x40-releases.csv"), json_of(&case("certificates/from-highs.json")));
    let (status, said) = script(&trace, &honest, None);
    assert!(status == Some(0) && said.contains("prove 37812.452"), "{said}");
    for (place, value, expected) in [
        ("/lower", json!(37_812.5), "do not prove"),
        ("/parts/0/coflows/1/0/3", json!(1.5), "more than its weight"),
        ("/parts/0/coflows/1/0/2", json!(1e6), "opens too late"),
    ] {
        let mut forged = honest.clone();
        *forged.pointer_mut(place).unwrap() = value;
        let (status, said) = script(&trace, &forged, None);
        assert!(status == Some(1) && said.contains(expected), "{said}");
    }
}

#[test]
#[ignore = "needs python3"]
fn it_finds_what_verify_finds_without_the_block_under_port_rates() {
    let (trace, mut rates) = (case("combined-8x40-releases.csv"), [1.0; 8]);
    (rates[2], rates[3]) = (3.0, 0.7);
    let workload = load(&trace).with_port_rates(&rates, &rates).unwrap();
    let mut certificate = certify(&workload, 1);
    let (status, said) = script(&trace, &certificate, Some(file("port,rate\n2,3\n3,0.7\n").path()));
    certificate["parts"][0]["block"] = Value::Null;
    let proved = verdict(&workload, &certificate).proved.unwrap();
    assert!(
        status == Some(0) && said.contains(&format!("prove {proved:.3}")) && said.contains("coswitch verify"),
        "{proved} {said}"
    );
}
