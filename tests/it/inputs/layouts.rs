//! The files of other simulators, and files that fit more than one layout.

use std::fs;

use serde_json::json;

use super::field::run;
use super::{Folder, assert_refused, harness, options, rows, warnings};

const SLOT_IS_1_MS: &str = "--packet-size 1000 --link-rate 1e6B/s";
const SLOT_IS_1_US: &str = "--packet-size 1000 --link-rate 1e9B/s --time-unit us";

#[test]
fn flow_files_are_read_in_the_layout_that_makes_sense() {
    let folder = Folder::of_case("field");
    let parsimon = "0,4,1,5,2,1 2,6,2,1,2,1 1,5,1,3,4,1";
    for (arguments, format, rows, warning) in [
        ("dcqcn-flows.txt", "dcqcn", "1,4,1,5000,2,1 3,6,2,1000,2,1 2,5,1,3000,4,1", None),
        ("dcqcn-flows-long.txt", "dcqcn", "1,4,1,800000,1000,1 2,5,1,700000,3000,1", None),
        (
            "dcqcn-flows-whole-seconds.txt",
            "hpcc",
            "1,4,1,1,7000,1 2,5,1,1,7000,1 3,6,2,1,7000,1",
            Some("--format dcqcn"),
        ),
        (
            "dcqcn-flows-whole-seconds.txt --format dcqcn",
            "dcqcn",
            "1,4,1,5000,1000,1 3,6,2,1000,1000,1 2,5,1,3000,2000,1",
            None,
        ),
        (
            "dcqcn-flows-long.txt --format hpcc",
            "hpcc",
            "1,4,1,1,6500,1 2,5,1,1,6500,1",
            Some("transport port"),
        ),
        ("parsimon-flows.txt", "hpcc", parsimon, None),
        ("parsimon-flows.txt --columns coflow,src,dst,-,-,bytes,start_s", "csv", parsimon, None),
        (
            "floodns-schedule.csv --columns coflow,src,dst,bytes,start_ns,-,-",
            "csv",
            "0,0,1,4,0,1 1,2,1,2,1,1",
            None,
        ),
    ] {
        let (report, warnings) = run(&folder, &format!("inspect {arguments} {SLOT_IS_1_MS} --csv out.csv"));
        assert_eq!(folder.read("out.csv").lines().skip(1).collect::<Vec<_>>().join(" "), rows, "{arguments}");
        assert_eq!(report["format"], format, "{arguments}");
        assert!(
            warning.map_or(warnings.is_empty(), |words| warnings[0].contains(words)),
            "{arguments}: {warnings:?}"
        );
    }
}

#[test]
fn the_whole_file_decides_between_hpcc_and_dcqcn() {
    let packets = |last: &str| {
        harness::read(format!("200\n{}{last}\n", "0 1 3 50 1 7\n".repeat(199))).unwrap().counts().packets
    };
    assert_eq!(packets("0 1 3 50 1.5 7"), 200 * 50);
    assert_eq!(packets("0 1 3 50 9 7"), 200);
    // One senseless row does not outweigh many.
    let flawed = "3\n0 1 3 50 0.1 7\n0 1 3 50 0.2 7\n0 1 3 50 8 7\n";
    assert_eq!(harness::read(flawed).unwrap().counts().packets, 150);
    assert!(warnings(flawed).contains("line 4: this row is read as `src dst priority packets start stop`"));
    assert_refused(
        harness::read("2\n4 1 3 100 5000 0.002 9\n4 1 3 100 3000 0.004 9\n"),
        Some(1),
        "no known format",
    );
}

#[test]
fn a_square_of_coflow_lines_is_tested_for_sense() {
    let square =
        |size: &str| (0..11).map(|id| format!("{id} 0 2 2 1 0 2 {size} 1 2 4\n")).collect::<String>();
    let coflows = |text: &str| harness::read(text).unwrap().counts().coflows;
    assert_eq!((coflows(&square("2.5")), warnings(square("2.5")).contains("fits")), (11, false));
    assert_eq!(coflows(&square("2")), 1);
    assert!(warnings(square("2")).contains("the setting `format = sincronia`"));
    let repeated_ids = square("2").replace("\n1 ", "\n0 ");
    assert_eq!((coflows(&repeated_ids), warnings(&repeated_ids).as_str()), (1, ""));
}

#[test]
fn a_count_above_named_columns_is_held_against_the_rows() {
    let names = "columns = 'src,dst,size'";
    assert_eq!(rows("2\n0,1,4\n1,0,2\n", names), "1,0,1,4,0,1 2,1,0,2,0,1");
    assert_refused(harness::read_with("3\n0,1,4\n1,0,2\n", &options(names)), Some(1), "it looks truncated");
    assert_eq!(rows("0, 1, 4, , \n", "columns = 'src,dst,size,-,-'"), "1,0,1,4,0,1");
    assert_eq!(rows("0,1,4,\n1,0,2,\n", "columns = 'src,dst,size,deadline'"), "1,0,1,4,0,1 2,1,0,2,0,1");
}

#[test]
fn an_htsim_trigger_belongs_to_one_message() {
    let folder = Folder::of_case("field");
    for (file, makespan) in
        [("messages-held", 7), ("messages-fire", 8), ("messages-pingpong", 6), ("multishot-one", 5)]
    {
        let (report, _) = run(&folder, &format!("run htsim-{file}.cm -s fifo {SLOT_IS_1_MS}"));
        assert_eq!(report["makespan"], makespan, "{file}");
    }
    let untriggered =
        "Nodes 2\nConnections 2\n0->1 id 1 msg start 0 size 3 addon\n0->1 id 1 msg start 0 size 4\n";
    assert_eq!(rows(untriggered, "packet_size = 1"), "1,0,1,7,0,1,1,1");
    let two_waiters = folder.read("htsim-multishot-one.cm") + "1->2 id 3 trigger 1 size 1\n";
    assert_refused(harness::read(two_waiters), Some(6), "the others never start");
    assert!(warnings(folder.read("htsim-size-zero.cm")).contains(
        "line 3: dropped 1 connection of size zero, the first here: to htsim that is a flow without end"
    ));
}

#[test]
fn a_job_is_released_with_the_first_of_it_that_counts() {
    let folder = Folder::of_case("field");
    let (report, _) = run(&folder, &format!("run htsim-late-start.cm -s fifo {SLOT_IS_1_US}"));
    assert_eq!((&report["jct"]["mean"], &report["makespan"]), (&json!(7.0), &json!(107)));

    let release = |trace: &str| {
        let workload = harness::read(trace).unwrap();
        workload.jobs().unwrap().release(Default::default()).0
    };
    let waited_for = folder.read("empty-coflow-release.csv");
    assert_eq!((release(&waited_for), release(&waited_for.replace(",c1,1", ",,1"))), (0, 4));
}

#[test]
fn an_ambiguous_number_is_named_before_what_follows_from_it() {
    let trace = Folder::of_case("field").read("deadline-1200.csv");
    assert!(warnings(&trace).contains("line 3: `1,200` is ambiguous"));
    assert_refused(
        harness::read_with(&trace, &options("columns = 'deadline'")),
        Some(3),
        "`1,200` is ambiguous",
    );
    assert_refused(
        harness::read("coflow,src,dst,size,weight\na,0,1,1,1200\na,1,1,1,\"1,200\"\n"),
        Some(3),
        "ambiguous",
    );
}

#[test]
fn a_file_that_cannot_be_read_is_called_what_it_is() {
    let folder = Folder::of_case("field");
    for (name, bytes) in
        [("t.parquet", "PAR1\x15\x04"), ("t.xlsx", "PK\x03\x04"), ("t.jsonl", "{\"src\":0}\n{\"src\":1}\n")]
    {
        fs::write(folder.path(name), bytes).unwrap();
    }
    for (arguments, what, remedy) in [
        ("gaia-no-sites.txt", "a gaia trace whose stages have no sites", "list a site"),
        ("parsimon-flows.json", "is JSON", r#"`coswitch.load(pandas.read_json("parsimon-flows.json"))`"#),
        ("t.jsonl", "is JSON", r#"read_json("t.jsonl", lines=True)"#),
        ("t.parquet", "Parquet", r#"`coswitch.load(pandas.read_parquet("t.parquet"))`"#),
        ("t.xlsx", "xlsx", r#"`coswitch.load(pandas.read_excel("t.xlsx"))`"#),
    ] {
        let message = folder.stderr(&format!("inspect {arguments}"));
        assert!(message.contains(what) && message.contains(remedy), "{message}");
    }
    assert_eq!(rows("{\"run\": 3}\nsrc,dst,size\n0,1,4\n", ""), "1,0,1,4,0,1");
}

#[test]
fn sizes_are_drawn_as_each_layout_means() {
    let folder = Folder::of_case("field");
    let sizes = |arguments: &str| -> Vec<u64> {
        let csv = folder.stdout(&format!("generate flows --coflows 40000 --sizes {arguments}"), 0);
        csv.lines().skip(1).map(|row| row.split(',').nth(3).unwrap().parse().unwrap()).collect()
    };
    let is_near =
        |sizes: &[u64], mean: f64| (sizes.iter().sum::<u64>() as f64 / 4e4 / mean - 1.0).abs() < 0.03;
    let steps = sizes("cdf-mean-first.txt --packet-size 1");
    assert!(is_near(&steps, 1450.0) && steps.iter().all(|size| [100, 1000, 10_000].contains(size)));
    assert!(is_near(&sizes("cdf-swapped.csv --packet-size 1"), 3750.0));
    // Half of these flows lie between two whole sizes, and rounding up adds half a packet to each.
    let packets = sizes("cdf-three-columns.txt --size-unit packets");
    assert!(is_near(&packets, 8.9 + 0.25));
    assert_eq!(sizes("cdf-three-columns.txt --size-unit bytes --packet-size 1"), packets);

    fs::write(folder.path("off"), folder.read("cdf-mean-first.txt").replace("1450.0", "900")).unwrap();
    let warnings =
        |file: &str| run(&folder, &format!("generate flows --sizes {file} --packet-size 1 -o f.csv")).1;
    assert!(
        warnings("off")[0]
            .contains("a mean size of 900, but sizes drawn from the rows have a mean of 1450.0")
    );
    assert!(warnings("cdf-mean-first.txt").is_empty());
    for damaged in [",1000", "NaN,1000"] {
        fs::write(folder.path("damaged"), folder.read("cdf-swapped.csv").replace("0,1000", damaged)).unwrap();
        assert!(
            folder.stderr("generate flows --sizes damaged").contains("line 2: expected a size"),
            "{damaged}"
        );
    }
    fs::write(folder.path("noted"), "cdf,packets,note\n0,7,mice\n1,7,the rest\n").unwrap();
    assert!(sizes("noted").iter().all(|&size| size == 7));
    assert!(folder.stderr("generate flows --size-unit packets").contains("built-in sizes are in bytes"));
}

#[test]
fn a_generated_trace_remembers_its_packet_size() {
    let folder = Folder::with(&[]);
    folder.stdout("generate flows --coflows 20 --packet-size 1500 -o f.csv", 0);
    let slot = |arguments: &str| {
        let (report, warnings) = run(&folder, &format!("inspect {arguments} --link-rate 12Gbps"));
        (report["workload"]["slot_seconds"].as_f64().unwrap(), warnings.len())
    };
    assert_eq!(
        [slot("f.csv --csv again.csv"), slot("f.csv --packet-size 1500"), slot("again.csv")],
        [(1e-6, 0); 3]
    );
    assert_eq!(slot("f.csv --packet-size 3000"), (2e-6, 1));
    let plain: Vec<_> =
        csv::Reader::from_path(folder.path("f.csv")).unwrap().into_records().map(Result::unwrap).collect();
    assert!(plain.len() == 20 && plain.iter().all(|row| &row[6] == "1500"));
    assert!(
        folder.stdout("generate dense --coflows 1", 0).starts_with("coflow,src,dst,size,release,weight\n")
    );
    assert!(
        warnings("src,dst,size,packet_size\n0,1,1,64\n0,1,1,1500\n").contains("`packet_size` is ignored")
    );
}
