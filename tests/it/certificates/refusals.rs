//! A certificate is untrusted input: one that is forged, damaged or made for another trace is refused with the cause.

use coswitch::Control;
use coswitch::verify::Certificate;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};

use super::harness::{self, TRACE, file};
use super::{case, certify, load, verdict};
use crate::support::seeded;

fn claiming(parts: Value) -> Value {
    json!({"format": "coswitch-certificate", "version": 1, "measure": "cct", "lower": 1, "parts": parts})
}

fn cause(trace: &str, certificate: &Value) -> String {
    let verdict = verdict(&load(file(trace).path()), certificate);
    assert!(!verdict.valid, "{certificate}");
    verdict.cause.unwrap()
}

#[test]
fn each_broken_rule_is_named() {
    let prices = |coflows: Value| json!([{"kind": "prices", "coflows": coflows}]);
    let block = |block: Value| json!([{"kind": "prices", "coflows": {"a": [], "b": []}, "block": block}]);
    let steps = |steps: Value| json!([{"kind": "port-prices", "coflows": {"a": null}, "ports": [["in", "0", steps]]}]);
    let crowd: serde_json::Map<String, Value> = (0..65).map(|k| (k.to_string(), json!([]))).collect();
    for (parts, expected) in [
        (prices(json!({"z\u{1b}": []})), "the trace has no coflow `z"),
        (prices(json!({"a": [["in", "7", 0, 1]]})), "in part 1, the trace has no port `7`"),
        (prices(json!({"a": [["up", "0", 0, 1]]})), "no rack `0`"),
        (prices(json!({"a": [["in", "0", 0, -1]]})), "negative price"),
        (prices(json!({"a": [["in", "0", 4.5, 1]]})), "from 4.5, but could complete by 4"),
        // As doubles, these two add up to just over 1.
        (prices(json!({"a": [["in", "0", 0, 0.1], ["out", "0", 0, 0.9]]})), "more than its weight"),
        (
            json!([{"kind": "prices", "coflows": {"a": []}}, {"kind": "floor", "coflows": {"a": ["in", "0", 0]}}]),
            "counts coflow `a` twice",
        ),
        (json!([{"kind": "floor", "coflows": {"a": ["in", "0", 4]}}]), "no load in the window"),
        (steps(json!([[0, 1], [5, 1]])), "do not end at 0"),
        (steps(json!([[5, 1], [0, 0]])), "not in order of time"),
        (steps(json!([[0, -1], [5, 0]])), "a negative one"),
        (
            block(json!({"lower": 50, "sets": 9, "members": {"a": [], "b": []}})),
            "an order of the block's members gives less",
        ),
        (block(json!({"lower": 7, "sets": 9, "members": {"c": []}})), "coflow `c`, which is not in the part"),
        (
            block(json!({"lower": 7, "sets": 9, "members": {}, "prices": {"a": [], "c": []}})),
            "not for the same coflows",
        ),
        (
            block(json!({"lower": 7, "sets": u64::MAX, "members": {"a": []}})),
            "sets, past the limit of 16777216",
        ),
        (block(json!({"lower": 7, "sets": 9, "members": crowd})), "65 members, past the limit of 64"),
    ] {
        let cause = cause(TRACE, &claiming(parts));
        assert!(cause.contains(expected) && !cause.contains(char::is_control), "{cause}");
    }
    let wide = cause(&format!("{TRACE}a,1,0,1,0\n"), &claiming(steps(json!([]))));
    assert!(wide.contains("coflow `a` has more than one flow"), "{wide}");
}

#[test]
fn a_repeated_key_counts_twice_and_is_refused() {
    let text = claiming(json!([{"kind": "prices", "coflows": {"a": [], "b": []}}]))
        .to_string()
        .replace("\"b\"", "\"a\"");
    let (certificate, control) = (file(text), Control::default());
    let certificate = Certificate::read(certificate.path(), &control).unwrap();
    let verdict = coswitch::verify::check(&load(file(TRACE).path()), &certificate, &control).unwrap();
    assert_eq!(verdict.cause.unwrap(), "it counts coflow `a` twice");
}

#[test]
fn a_search_stops_at_the_sets_that_its_block_states() {
    let workload = load(&case("dense-8x30.csv"));
    let mut certificate = certify(&workload, 1);
    certificate["parts"][0]["block"]["sets"] = json!(3);
    assert!(verdict(&workload, &certificate).cause.unwrap().contains("passes the 3 sets"));
}

#[test]
fn another_trace_is_told_from_the_right_one() {
    let mut certificate = certify(&load(file(TRACE).path()), 10);
    let smaller = TRACE.replace("0,0,4", "0,0,3");
    assert!(cause(&smaller, &certificate).contains("made for a trace with 3 coflows, 3 flows, 8 packets"));
    certificate.as_object_mut().unwrap().remove("workload");
    assert!(!verdict(&load(file(&smaller).path()), &certificate).valid);
    assert!(
        cause("coflow,src,dst,size,after\na,0,0,1,\nb,0,0,1,a\n", &claiming(json!([])))
            .contains("wait for others")
    );
    certificate["measure"] = json!("jct");
    assert!(cause(TRACE, &certificate).contains("no jobs"));
}

#[test]
fn a_file_that_cannot_be_read_is_an_error_with_its_line() {
    let whole = std::fs::read_to_string(case("certificates/from-highs.json")).unwrap();
    let three_lines = whole.split_inclusive('\n').take(3).collect::<String>();
    for (text, expected) in [
        (three_lines, "line 3: the certificate ends early"),
        (String::new(), "the file is empty"),
        (TRACE.into(), "line 1: a certificate is JSON"),
        ("{\"scheduler\": \"fifo\"}".into(), "this is not a certificate"),
        (whole.replace("\"version\": 1", "\"version\": 2"), "has version 2"),
        (
            whole.replace("37812.452", "1e999"),
            "line 1: a certificate is JSON, and this is not: number out of range",
        ),
        (whole.replace("prices", "magic"), "unknown variant `magic`"),
        (whole.replace("\"lower\"", "\"upper\""), "missing field `lower`"),
    ] {
        let message = Certificate::read(file(text).path(), &Control::default()).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(
        Certificate::read(
            file(format!("\u{feff}{}", whole.replace('\n', "\r\n"))).path(),
            &Control::default()
        )
        .is_ok()
    );
}

const SAMPLES: [&str; 2] =
    [include_str!("../../fuzz/seeds/block.json"), include_str!("../../fuzz/seeds/port-prices.json")];
const PIECES: [&str; 14] =
    ["", "0", "1", "9", "-", ".5", "e300", "e-320", ",", "[", "]", "\"", "\u{1b}[2J", "18446744073709551615"];

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_samples(sample in select(&SAMPLES), edits in prop::collection::vec((any::<Index>(), 0..2_usize, select(&PIECES)), 1..3)) {
        let mut bytes = sample.as_bytes().to_vec();
        for (at, removed, piece) in edits {
            // Damage next to a digit most often leaves JSON, and so reaches the checker.
            let digits: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at].is_ascii_digit()).collect();
            let at = at.get(&digits) + 1;
            bytes.splice(at - removed..at, piece.bytes());
        }
        harness::certificate(&bytes);
    }
}
