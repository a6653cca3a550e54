//! `--with-schedule`, `--with-order`, and the files of `check`.

use super::{TRACE, measures};
use crate::inputs::folder::Folder;

#[test]
#[ignore = "slow unless optimised"]
fn a_schedule_and_an_order_come_back_as_their_schedulers_rows() {
    let folder = Folder::with(&[("t.csv", TRACE)]);
    folder.stdout("run t.csv -s sebf --no-bound --schedule sebf.csv.gz", 0);
    folder.stdout("run t.csv -s sincronia --no-bound --coflows c.csv", 0);
    let call = "compare t.csv -s sebf,sincronia --with-schedule sebf.csv.gz --with-order mine=c.csv --with-order c.csv";
    let all = folder.json(&format!("{call} --hdr h --html p.html"));
    assert_ne!(measures(&all, "sebf"), measures(&all, "sincronia"));
    for (own, built_in) in [("sebf.csv.gz", "sebf"), ("mine", "sincronia"), ("c", "sincronia")] {
        assert_eq!(measures(&all, own), measures(&all, built_in));
        for file in ["cct.hlog", "fct.hgrm", "packet_latency.hlog"] {
            assert_eq!(folder.read(&format!("h/{own}.{file}")), folder.read(&format!("h/{built_in}.{file}")));
        }
        assert!(folder.read("p.html").contains(&format!("{{\"name\":\"{own}\",\"x\":[")));
    }
    assert_eq!(folder.stdout(call, 0).matches("\nmine ").count(), 2);
    let [own, built_in] = ["--order c.csv", "-s sincronia"]
        .map(|what| folder.stdout(&format!("replay t.csv --slots ..300 {what}"), 0));
    assert_eq!(own, built_in);
}

#[test]
fn check_writes_the_files_of_run() {
    let folder = Folder::with(&[("t.csv", TRACE)]);
    folder.stdout("run t.csv -s aalo --no-bound --schedule s.csv --coflows c1 --flows f1 --hdr h", 0);
    folder.stdout("check t.csv s.csv --no-bound --coflows c2 --flows f2 --hdr h --html p.html", 0);
    for [run, check] in [["c1", "c2"], ["f1", "f2"], ["h/aalo.cct.hlog", "h/schedule.cct.hlog"]] {
        assert_eq!(folder.read(run), folder.read(check));
    }
    assert!(folder.read("p.html").contains("Why coflows were slow"));
    assert!(folder.stderr("check t.csv s.csv --flows s.csv").contains("s.csv"));
}

#[test]
fn an_infeasible_schedule_is_reported_as_check_reports_it() {
    let trace = "coflow,src,dst,size\na,0,0,2\nb,1,0,1\n";
    let folder = Folder::with(&[("t.csv", trace), ("bad.csv", "slot,coflow,src,dst\n0,a,0,0\n0,b,1,0\n")]);
    let calls = ["check t.csv bad.csv --html p.html", "compare t.csv --with-schedule bad.csv --html p.html"];
    let [checked, compared] = calls.map(|call| folder.stdout(call, 1));
    assert!(checked == compared && checked.contains("NOT feasible: 2 faults"));
    let [checked, compared] = calls.map(|call| {
        serde_json::from_str::<serde_json::Value>(&folder.stdout(&format!("{call} --json"), 1)).unwrap()
    });
    assert!(checked["violations"] == compared["violations"] && compared["feasible"] == false);
    assert!(!folder.path("p.html").exists());
}

#[test]
fn names_and_files_do_not_clash() {
    let folder =
        Folder::with(&[("t.csv", "coflow,src,dst,size\na,0,0,2\n"), ("x=1.txt", "a\n"), ("o", "a\n")]);
    measures(&folder.json("compare t.csv -s fifo --with-order x=1.txt"), "x=1");
    for (rest, words) in [
        ("t.csv --with-order FIFO=o", "two runs are called `FIFO`"),
        ("t.csv --with-order a=o --with-order a=o", "two runs are called `a`"),
        ("t.csv --with-order =o", "is FILE or NAME=FILE"),
        ("t.csv --with-order o --html o", "cannot write o"),
        ("- --with-order -", "only one file can come from standard input"),
    ] {
        let message = folder.stderr(&format!("compare -s fifo {rest}"));
        assert!(message.contains(words), "{message}");
    }
}
