//! Jobs in CSV, and the `gaia` and `htsim` formats.

use coswitch::workload::{Options, TimeUnit};
use coswitch::{Control, Workload};
use proptest::prelude::*;

use super::{file, read, read_with, stages, trace};
use crate::support::{coswitch, seeded};

fn csv(workload: &Workload) -> String {
    let mut text = Vec::new();
    workload.write_csv(&mut text, &Control::default()).unwrap();
    String::from_utf8(text).unwrap()
}

/// The rows of the workload as CSV, without the header.
fn rows(workload: &Workload) -> Vec<String> {
    csv(workload).lines().skip(1).map(String::from).collect()
}

fn assert_refused(text: &str, cause: &str) {
    let error = read_with(text, &Options::default()).unwrap_err();
    assert!(error.contains(cause), "{error}");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn jobs_read_back_as_they_were_written(stages in stages(10, 4, 5)) {
        let written = csv(&read(&trace(&stages)));
        prop_assert_eq!(csv(&read(&written)), written);
    }
}

#[test]
fn linked_coflows_form_a_job_however_the_list_is_written() {
    let text = |after: &str| {
        format!(
            "coflow,src,dst,size,after,delay_ms\n1,0,0,1,NaN,\n2,0,0,1,,\n3,0,0,1,,\n4,0,0,1,{after},1000\n4,0,1,1,,\n"
        )
    };
    for after in ["1 3", "3.0 1.0", "\"[1, 3]\"", "1|3"] {
        let mut options = Options::default();
        options.arrival_scale = "0.5".parse().unwrap();
        let expected =
            ["1,0,0,1,0,1,1,1,,0", "2,0,0,1,0,1,2,1,,0", "3,0,0,1,0,1,1,1,,0", "4,0,0,1,0,1,1,1,1 3,128"];
        assert_eq!(rows(&read_with(&text(after), &options).unwrap())[..4], expected, "{after}");
    }
    let spaced =
        read("coflow,src,dst,size,after\nmap 1,0,0,1,\nmap 2,0,0,1,\nsum,0,0,1,map 1\nsum,0,1,1,map 2\n");
    assert_eq!(read(&csv(&spaced)).demand(), spaced.demand());
}

#[test]
fn a_coflow_that_is_filtered_out_is_still_waited_for() {
    let mut options = Options::default();
    options.min_flows = 2;
    let text = "coflow,src,dst,size,after,delay\na,0,0,3,,\na,1,1,3,,\nb,0,0,9,a,5\nc,0,0,1,b,\nc,1,1,1,b,\n";
    let workload = read_with(text, &options).unwrap();
    assert_eq!(crate::support::run(&workload, "fifo", &crate::support::no_bound()).makespan, 9.0);
}

#[test]
fn bad_links_are_refused_by_name_and_line() {
    for (rows, cause) in [
        (
            "j,a,c\nj,b,a\nj,c,b",
            "line 2: coflow `a` waits for `c`, which on line 4 waits for `b`, which on line 3 waits for `a`: that is a cycle",
        ),
        ("j,a,\nj,b,b", "line 3: coflow `b` waits for itself"),
        ("j,a,\nj,b,a\nj,c,z", "line 4: coflow `c` waits for `z`, but the trace has no such coflow"),
        ("j,a,\nk,b,a", "line 3: coflow `b` of job `k` waits for `a` of job `j`"),
    ] {
        let rows: String = rows.lines().map(|row| format!("0,0,1,{row}\n")).collect();
        assert_refused(&format!("src,dst,size,job,coflow,after\n{rows}"), cause);
    }
    assert_refused(
        "coflow,src,dst,size,after,delay\na,0,0,1,,\nb,0,0,1,a,soon\n",
        "line 3: the delay `soon`",
    );
    assert_refused("coflow,src,dst,size,after,delay\na,0,0,1,,\nb,0,0,1,a,1e30\n", "2^53");
}

#[test]
fn columns_that_only_share_a_name_are_ignored_with_a_warning() {
    for (column, cells, warning) in [
        ("after", ["lunch", "dinner"], "line 2: coflow `a` waits for `lunch`"),
        ("job", ["x", "y"], "line 3: coflow `a` has another job here than on line 2"),
        ("job", ["", ""], "line 2: no row of coflow `a` gives its job"),
        ("delay", ["5", "5"], "ignored: `delay`"),
    ] {
        let trace =
            file(&format!("coflow,src,dst,size,{column}\na,0,0,1,{}\na,1,1,1,{}\n", cells[0], cells[1]));
        let inspect = |flags: &[&str]| {
            coswitch().args(["inspect", "--json"]).arg(trace.path()).args(flags).output().unwrap()
        };
        let (lenient, named) =
            (inspect(&[]), inspect(&["--columns", &format!("coflow,src,dst,size,{column}")]));
        let [report, warnings] =
            [lenient.stdout, lenient.stderr].map(|text| String::from_utf8(text).unwrap());
        assert!(
            lenient.status.success() && !report.contains("jobs") && warnings.contains(warning),
            "{warnings}"
        );
        assert_eq!(named.status.success(), column == "delay", "{column}");
    }
}

const GAIA: &str =
    "# a query\n4 7 1\nA 3 s10 s2 s2\nB 1 s2\nC 2 s2 s3\nD 1 s3\n4\nC D 0\nA C 10 60\nB C 3\nA B 3\n";

#[test]
fn gaia_shares_are_summed_and_then_rounded() {
    // Into C, from s2 to s3: 10 × 2/6 + 3 × 1/2, which is under 5; each rounded alone they would make 6.
    let expected = [
        "7:D,s2,s3,1,128,1,7,1,7:C,0",
        "7:C,s2,s3,5,128,1,7,1,7:B,0",
        "7:C,s10,s2,2,128,1,7,1,7:B,0",
        "7:C,s10,s3,2,128,1,7,1,7:B,0",
        "7:B,s10,s2,1,128,1,7,1,,0",
    ];
    assert_eq!(rows(&read(GAIA)), expected);
    let warnings = coswitch().arg("inspect").arg(file(GAIA).path()).output().unwrap().stderr;
    assert!(String::from_utf8(warnings).unwrap().contains("line 9: the shuffles' deadlines are ignored"));
    for (from, to, cause) in [
        ("A B 3\n", "", "line 2: the file ends before the last shuffle"),
        ("A B 3", "A E 3", "line 11: this job has no stage `E`"),
        ("A B 3", "D B 3", "line 8: coflow `7:D` waits for `7:C`, which on line 10 waits for `7:B`"),
        ("C 2 s2", "C 3 s2", "line 5: the count of tasks is 3"),
        ("4 7 1", "3 7 1", "line 6: expected the count of shuffles"),
    ] {
        assert_refused(&GAIA.replace(from, to), cause);
    }
}

const HTSIM: &str = "Nodes 4\nConnections 4\nTriggers 2\n\
    0->1 id 1 start 0 size 2097152 send_done_trigger 1\n\
    1->2 size 1 recv_done_trigger 1 start 0 id 2 prio 3\n\
    2->3 id 3 trigger 1 size 1048576 send_done_trigger 2 msg\n\
    3->0 id 4 trigger 2 size 1048577\n\
    trigger id 1 barrier count 2\ntrigger oneshot id 2\n";

#[test]
fn htsim_triggers_become_parents() {
    let expected =
        ["1,0,1,2,0,1,1,1,,0", "2,1,2,1,0,1,1,1,,0", "3,2,3,1,0,1,1,1,1 2,0", "4,3,0,2,0,1,1,1,3,0"];
    assert_eq!(rows(&read(HTSIM)), expected);
    let repeated = read(&HTSIM.replace("1->2 size 1 ", "0->1 size 1 ").replace("id 2 prio", "id 1 prio"));
    assert_eq!(rows(&repeated)[0], "1,0,1,3,0,1,1,1,,0");

    let (late, mut options) = (HTSIM.replace("start 0", "start 1e6"), Options::default());
    assert_refused(&late, "line 4: htsim's drivers read `start` as picoseconds or as microseconds");
    options.time_unit = Some(TimeUnit::Microseconds);
    assert!(rows(&read_with(&late, &options).unwrap()).contains(&"1,0,1,2,128,1,1,1,,0".into()));
    for (from, to, cause) in [
        ("barrier count 2", "multishot", "line 8: trigger 1 is multishot, with 2 feeders and 1 waiter"),
        (
            "count 2",
            "count 1",
            "line 8: trigger 1 waits for 1 connection and is fed by 2, so it fires before all are done",
        ),
        ("count 2", "count 3", "so it fires never"),
        (
            "Connections 4",
            "Connections 5",
            "line 2: this declares 5 connections, but the file has 4: it looks cut short",
        ),
        ("trigger oneshot id 2\n", "", "line 7: trigger 2 is not declared"),
        ("3->0", "3->9", "line 7: port 9 is past the declared count of 4"),
    ] {
        assert_refused(&HTSIM.replace(from, to), cause);
    }
}

#[test]
fn a_wide_barrier_takes_links_in_step_with_its_sides() {
    let side = |first: usize, how: &str| {
        (0..70).map(|k| format!("{k}->{k} id {} size 1 {how}\n", first + k)).collect::<String>()
    };
    let (before, after) = (side(1, "start 0 send_done_trigger 1"), side(101, "trigger 1"));
    let workload =
        read(&format!("Nodes 70\nConnections 140\n{before}{after}trigger id 1 barrier count 70\n"));
    assert_eq!(rows(&workload)[70], "101,0,0,1,0,1,1,1,trigger:1,0");
    assert_eq!(crate::support::run(&workload, "fifo", &crate::support::no_bound()).weighted_cct, 140.0);
}
