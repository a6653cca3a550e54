//! Files in the shapes that public traces have, and that common programs save.

use serde_json::Value;

use super::{Folder, gzip};

/// The JSON and the warnings of a command in the folder of samples.
#[track_caller]
pub(super) fn run(folder: &Folder, arguments: &str) -> (Value, Vec<String>) {
    let output = folder.command(&format!("{arguments} --json")).assert().success().get_output().clone();
    let warnings = String::from_utf8(output.stderr).unwrap().lines().map(String::from).collect();
    (serde_json::from_slice(&output.stdout).unwrap(), warnings)
}

#[test]
fn each_sample_gives_its_workload_and_its_warning() {
    let folder = Folder::of_case("field");
    let three = "1,0,1,3,0,1 2,2,1,2,1,1 3,0,2,4,1,1";
    for (arguments, rows, words) in [
        (
            "sincronia-loose-counts.txt",
            "0,0,1,3,0,1 0,1,2,5,0,1 1,0,2,2,0,1",
            &["line 2: the count of receivers is 1"][..],
        ),
        ("cp866.csv --encoding cp866", "задача,0,1,20,0,1 задач,1,1,5,0,1", &[]),
        ("shift-jis.csv --encoding shift_jis", "ポ,0,1,20,0,1 ア,1,1,5,0,1", &[]),
        ("zero-padded.csv.gz", "a,0,1,20,0,1 b,1,1,5,0,1", &[]),
        ("no-coflow-column.csv", three, &[]),
        ("no-header.txt --columns src,dst,bytes,start_ns", three, &[]),
        ("no-header.txt --columns src,dst,bytes,time --time-unit ns", three, &[]),
        ("start-ms.csv", "a,0,1,4,0,1 b,0,1,4,128,1", &[]),
        ("start-time.csv", "a,0,1,4,0,1 b,0,1,4,0,1", &["every release is 0", "--time-unit", "--columns"]),
        ("start-time.csv --columns start_time=release", "a,0,1,4,0,1 b,0,1,4,100,1", &[]),
        ("start-time.csv --time-unit s", "a,0,1,4,0,1 b,0,1,4,12800,1", &[]),
        ("small-flows.csv", "a,0,1,1,0,1 b,0,1,1,0,1", &["1049 times as large", "--packet-size"]),
        ("small-flows.csv --packet-size 800", "a,0,1,2,0,1 b,0,1,2,0,1", &["adds 60%"]),
        (
            "hpcc.txt --packet-size 1000 --link-rate 8Gbps",
            "1,1,0,3,2000000,1 2,2,0,1,2000002,1",
            &["line 4: 1 row left over"],
        ),
        ("matrix.txt", "1,0,1,3,0,1 1,0,2,1,0,1 1,1,0,2,0,1 1,1,2,2,0,1 1,2,0,5,0,1 1,2,1,1,0,1", &[]),
        ("weighted-benchmark.txt", "1,0,2,6,0,4 2,0,2,4,64,1 2,1,2,4,64,1", &["id weight arrival_ms"]),
    ] {
        let (_, warnings) = run(&folder, &format!("inspect {arguments} --csv out.csv"));
        assert_eq!(folder.read("out.csv").lines().skip(1).collect::<Vec<_>>().join(" "), rows, "{arguments}");
        assert_eq!(warnings.len(), words.len().min(1), "{arguments}: {warnings:?}");
        assert!(words.iter().all(|word| warnings[0].contains(word)), "{arguments}: {warnings:?}");
    }
}

#[test]
fn samples_give_their_totals() {
    let folder = Folder::of_case("field");
    for (arguments, total) in [
        ("sincronia-loose-counts.txt -s sincronia", 9),
        ("cp866.csv -s fifo", 45),
        ("start-time.csv -s fifo --columns start_time=release", 108),
        ("zero-padded.csv.gz --order order-with-notes.csv", 5 + 25),
    ] {
        assert_eq!(run(&folder, &format!("run {arguments}")).0["weighted_completion"], total, "{arguments}");
    }
    let (report, warnings) = run(&folder, "inspect near-names.csv");
    assert_eq!([&report["workload"]["coflows"], &report["workload"]["ports"]], [2, 4]);
    assert!(
        warnings[0].contains("`shuffle` and `SHUFFLE`") && warnings[1].contains("`H1` and `h1`"),
        "{warnings:?}"
    );
}

/// The manual sets these beside CoflowSim's.
#[test]
fn the_cases_that_differ_from_coflowsim() {
    let folder = Folder::of_case("field");
    let cct = |arguments: &str| run(&folder, &format!("run {arguments}")).0["cct"].clone();
    let varys = cct("coflowsim-sebf.txt -s varys --arrival-scale 0.9765625");
    assert_eq!(
        (varys["max"].as_f64(), varys["mean"].as_f64()),
        (Some(2219.0), Some((2000.0 + 2219.0) / 2.0))
    );
    assert_eq!(cct("coflowsim-fifo.txt -s fifo")["mean"], (2048.0 + 1088.0) / 2.0);
}

#[test]
fn an_unknown_shape_is_shown_with_the_flag_that_reads_it() {
    let folder = Folder::of_case("field");
    for (name, text) in [
        ("square", "0 1 5\n1 2 6\n2 0 7\n"),
        ("renamed", "from,to,bytes\n0,1,5\n"),
        ("cdf", "100,1,0.5\n900,1,1\n"),
    ] {
        std::fs::write(folder.path(name), text).unwrap();
    }
    for (arguments, words) in [
        ("shift-jis.csv", &["line 2", "--encoding"][..]),
        ("shift-jis.csv --encoding utf-8", &["line 2: the line is not in UTF-8"]),
        ("no-header.txt", &["line 1: `0 1 3145728 0`", "--columns"]),
        ("no-header.txt --columns src,dst,bytes", &["4 cells", "--columns names 3"]),
        ("no-header.txt --columns src,dst,byte,-", &["did you mean `bytes`"]),
        ("no-header.txt --columns src,dst,bytes,start", &["--time-unit"]),
        ("start-ms.csv --columns begin=release", &["`begin`, which is not in"]),
        ("size-cdf.txt", &["generate flows --sizes"]),
        ("cdf", &["generate flows --sizes"]),
        ("square", &["`0 1 5`", "--format matrix", "--columns"]),
        ("renamed", &["`from,to,bytes`", "--columns"]),
    ] {
        let failure = folder.command(&format!("inspect {arguments}")).assert().code(2);
        let message = String::from_utf8_lossy(&failure.get_output().stderr);
        let error = message.lines().last().unwrap();
        assert!(words.iter().all(|word| error.contains(word)), "{arguments}: {message}");
    }
}

#[test]
fn files_that_go_with_a_trace_may_be_in_its_encoding_or_ours() {
    let folder = Folder::of_case("field");
    std::fs::write(folder.path("order"), gzip(b"\x83\x41\n\x83\x7c\n")).unwrap();
    std::fs::write(folder.path("study.toml"), "trace = 'shift-jis.csv'\nencoding = 'cp932'").unwrap();
    let ordered = folder.json("run study.toml --order order --schedule s.csv --coflows c.csv");
    assert_eq!(ordered["weighted_completion"], 5 + 25);
    assert_eq!(folder.json("check study.toml s.csv")["weighted_completion"], 5 + 25);
    assert_eq!(folder.json("run study.toml --order c.csv")["weighted_completion"], 5 + 25);
}
