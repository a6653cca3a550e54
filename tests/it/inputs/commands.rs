//! `check`, `inspect` and `generate`, as a user runs them.

use serde_json::{Value, json};

use super::{Folder, gzip};

/// The paper's first small example, whose optimum is 11.
const TRACE: &str = "coflow,src,dst,size\n1,0,0,2\n1,1,1,2\n2,0,0,3\n3,1,1,3\n";

#[test]
fn a_schedule_of_single_packets_is_measured_and_bounded() {
    // Coflows 2 and 3 complete at 3, and coflow 1 at 6 after an idle slot.
    let rows = "5,1,0,0\n0,2,0,0\n1,2,0,0\n2,2,0,0\n3,1,0,0\n0,3,1,1\n1,3,1,1\n2,3,1,1\n3,1,1,1\n4,1,1,1\n";
    let folder = Folder::with(&[("t.csv", TRACE), ("s.csv", &format!("slot,coflow,src,dst\n{rows}"))]);
    let report = folder.json("check t.csv s.csv");
    assert_eq!([&report["feasible"], &report["violations"]], [&json!(true), &json!([])]);
    assert_eq!([&report["weighted_completion"], &report["makespan"]], [12, 6]);
    assert_eq!(report["packet_latency"]["mean"], 3.1);
    assert!((report["ratio"].as_f64().unwrap() - 12.0 / 11.0).abs() < 1e-3);
    assert!(folder.stdout("check t.csv s.csv", 0).contains("Weighted completion"));
}

#[test]
fn a_faulty_schedule_gets_status_1_and_its_findings() {
    let folder =
        Folder::with(&[("t.csv", TRACE), ("s.csv", "slot,slots,coflow,src,dst\n0,2,1,0,0\n1,3,2,0,0\n")]);
    let text = folder.stdout("check t.csv s.csv", 1);
    let reuse = "slot 1: input `0` is used twice, by coflow `1` (`0` → `0`) on line 2 and by coflow `2` (`0` → `0`) on line 3";
    assert!(text.contains(reuse) && text.contains("4 faults"), "{text}");
    let report: Value = serde_json::from_str(&folder.stdout("check t.csv s.csv --json", 1)).unwrap();
    assert_eq!([&report["feasible"], &report["violations"][1]["lines"]], [&json!(false), &json!([2, 3])]);
    let kinds: Vec<_> =
        report["violations"].as_array().unwrap().iter().map(|finding| &finding["kind"]).collect();
    assert_eq!(kinds, ["input_reused", "output_reused", "unsent", "unsent"]);
    assert!(report.get("weighted_completion").is_none());
    assert!(folder.stderr("check t.csv t.csv").contains("t.csv, line 1: there is no column `slot`"));
}

#[test]
fn a_schedule_goes_out_through_run_and_back_through_check() {
    let folder = Folder::with(&[]);
    folder.stdout("generate combined --ports 5 --coflows 30 --releases --weights random -o t.csv.gz", 0);
    let run = folder.json("run t.csv.gz --schedule s.csv.gz");
    let check = folder.json("check t.csv.gz s.csv.gz");
    for (key, value) in run.as_object().unwrap() {
        assert!(
            ["scheduler", "sees", "matching", "seconds"].contains(&key.as_str()) || check[key] == *value,
            "{key}"
        );
    }
}

#[test]
fn inspect_describes_a_trace_from_standard_input() {
    let trace = "coflow,src,dst,size,release\na,h1,h2,2,10\na,h2,h2,6,10\nb,h1,h1,1,19\n";
    let output = Folder::with(&[]).command("inspect - --json").write_stdin(gzip(trace)).unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        report["workload"],
        json!({"ports": 2, "coflows": 2, "flows": 3, "packets": 9, "slot_seconds": 0.0078125})
    );
    assert_eq!(
        report["flow_packets"],
        json!({"min": 1, "mean": 3.0, "p50": 2, "p90": 6, "p95": 6, "p99": 6, "max": 6})
    );
    assert_eq!([&report["format"], &report["busiest_output"]], ["csv", "h2"]);
    assert_eq!([&report["input_packets"]["max"], &report["coflow_bottleneck"]["max"]], [6, 8]);
    assert_eq!(report["offered_load"], 0.45);
}

#[test]
fn a_trace_on_standard_output_comes_alone() {
    let folder = Folder::with(&[("t.txt", "7 250 2 0 1 1 2:48.0\n")]);
    let csv = "coflow,src,dst,size,release,weight\n7,0,2,24,32,1\n7,1,2,24,32,1\n";
    assert_eq!(folder.stdout("inspect t.txt --csv -", 0), csv);
    folder.stdout("generate dense --seed 4 -o d.csv", 0);
    assert_eq!(folder.stdout("generate dense --seed 4", 0), folder.read("d.csv"));
    assert!(folder.stderr("generate dense --json").contains("standard output"));
}

#[test]
fn hostile_names_stay_text_and_read_back() {
    // As the trace has them, and as we write them.
    let names = [
        ("=1+1", "'=1+1"),
        ("<b>", "<b>"),
        ("\"a,\"\"b\"\"\"", "\"a,\"\"b\"\"\""),
        ("\u{1b}[2J", "\"\u{1b}[2J\""),
        ("\"#5\"", "\"#5\""),
        ("'q", "''q"),
        ("\"\rtwo\nlines\"", "\"'\rtwo\nlines\""),
    ];
    let rows =
        names.map(|(name, _)| format!("{name},{name},{name},{}\n", 1 + u8::from(name.contains('\u{1b}'))));
    let order = names[..6].iter().map(|(_, cell)| format!("{cell}\n")).collect::<String>();
    let trace = format!("coflow,src,dst,size\n{}", rows.concat());
    let folder = Folder::with(&[("t.csv", &trace), ("o.txt", &order), ("none.csv", "slot,coflow,src,dst\n")]);

    let mut shown = folder.stdout("inspect t.csv --csv copy.csv", 0);
    shown += &folder.stdout("run copy.csv -s fifo --schedule s.csv --coflows c.csv", 0);
    shown += &folder.stdout("check t.csv s.csv", 0);
    shown += &folder.stdout("check t.csv none.csv", 1);
    shown += &folder.stderr("run t.csv --order o.txt");
    assert!(!shown.contains(['\u{1b}', '\r']), "{shown:?}");
    assert!(shown.contains("`\\u{1b}[2J`") && shown.contains("`\\rtwo\\nlines` is missing"), "{shown}");
    let (copy, schedule, coflows) = (folder.read("copy.csv"), folder.read("s.csv"), folder.read("c.csv"));
    for (_, cell) in names {
        let cells = format!("{cell},{cell},{cell}");
        assert!(
            copy.contains(&cells) && schedule.contains(&cells) && coflows.contains(&format!("\n{cell},")),
            "{cell}"
        );
    }
}
