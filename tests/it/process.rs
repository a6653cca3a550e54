//! The command as a process: its status, its threads, its pipes and Ctrl-C.

use std::process::{Child, Command};
use std::time::Duration;

use serde_json::Value;

use crate::inputs::folder::Folder;

const EXAMPLE: &str = "coflow,src,dst,size\n1,0,0,2\n1,1,1,2\n2,0,0,3\n3,1,1,3\n";

#[test]
fn the_json_of_the_papers_example_has_the_documented_fields() {
    let folder = Folder::with(&[("t.csv", EXAMPLE)]);
    let report = folder.json("run t.csv");
    let expected = serde_json::json!({
        "scheduler": "lp-ov-ls", "model": "slots", "complete": true,
        "workload": {"ports": 2, "coflows": 3, "flows": 4, "packets": 10, "slot_seconds": 0.0078125},
        "weighted_completion": 11, "weighted_cct": 11, "makespan": 5,
        "cct": {"count": 3, "mean": 11.0 / 3.0, "p50": 3, "p90": 5, "p95": 5, "p99": 5, "p999": 5, "max": 5},
        "fct": {"count": 4, "mean": 4.0, "p50": 3, "p90": 5, "p95": 5, "p99": 5, "p999": 5, "max": 5},
        "packet_latency": {"count": 10, "mean": 3.0, "p50": 3, "p90": 5, "p95": 5, "p99": 5, "p999": 5, "max": 5},
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&report[key], value, "{key}"));
    assert_eq!(report["bound"]["solver"], "clarabel");
    assert!(folder.stdout("run t.csv", 0).lines().any(|line| line.ends_with("so this one is optimal.")));
    let table = folder.stdout("compare t.csv -s fifo,lp-ov-ls", 0);
    assert!(table.find("lp-ov-ls").unwrap() < table.find("fifo").unwrap(), "{table}");
    let listed = folder.json("schedulers");
    let compared = folder.json("compare t.csv -s all");
    let is_run =
        |name: &&str| compared["runs"].as_array().unwrap().iter().any(|run| run["scheduler"] == *name);
    let names = listed.as_array().unwrap().iter().map(|one| one["name"].as_str().unwrap());
    let left_out: Vec<&str> = names.filter(|name| !is_run(name)).collect();
    assert_eq!(left_out, ["lp-jobs", "edf", "dcoflow", "varys-deadline", "solstice"]);
}

#[test]
#[ignore = "slow unless optimised"]
fn the_number_of_threads_changes_nothing() {
    let folder = Folder::with(&[]);
    folder.stdout("generate datacenter --ports 12 --coflows 260 --load 3 -o t.csv", 0);
    for command in ["run t.csv", "compare t.csv -s all --effort 1 --gap 1e-3"] {
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let mut report = folder.json(&format!("{command} --threads {threads}"));
            assert!(report.as_object_mut().unwrap().remove("seconds").is_some());
            report
        });
        assert!(one == two && one == five, "{command}");
    }
}

#[test]
fn a_bad_call_gets_status_2_and_one_message() {
    let weighted = "coflow,src,dst,size,weight\n1,0,0,2,0\n";
    let folder = Folder::with(&[
        ("t.csv", EXAMPLE),
        ("w.csv", weighted),
        ("short", "1\n2\n"),
        ("twice", "1\n2\n2\n3\n"),
    ]);
    for (arguments, cause) in [
        ("run t.csv -s sincronya", "did you mean sincronia"),
        ("compare t.csv -s fifo,nothing", "unknown scheduler `nothing`"),
        ("run t.csv --order short", "`3`"),
        ("run t.csv --order twice", "twice, line 3"),
        ("run w.csv", "w.csv, line 2"),
        ("run t.csv -s all", "`compare` with -s all"),
        ("run datacenter --coflows 100", "--set coflows=100"),
        ("completions bash --json", "no --json"),
        ("run t.csv --gap 0", "between 0 and 1"),
        ("run t.csv -s fifo --model fluid", "no fluid model"),
        ("run t.csv -s varys --schedule s.csv", "--model slots"),
        ("run t.csv --coflows - --json", "standard output"),
        ("run t.csv --coflows same --schedule same", "same"),
    ] {
        let message = folder.stderr(arguments);
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

#[test]
fn past_the_lps_limit_its_schedulers_refuse_and_name_sincronia() {
    let folder = Folder::with(&[]);
    folder.stdout("generate bernoulli --slots 2000 -o t.csv", 0);
    for scheduler in ["lp-ov-ls", "lp-refined", "lp-ii-gb", "lp-ov-gb"] {
        assert!(folder.stderr(&format!("run t.csv -s {scheduler}")).contains("-s sincronia"));
    }
    assert_eq!(folder.json("run t.csv -s sincronia")["bound"]["solver"], "single-port");
}

#[test]
fn a_paced_schedule_on_standard_output_passes_check() {
    let folder = Folder::with(&[("t.csv", EXAMPLE)]);
    for scheduler in ["varys", "varys-basic", "lp-ov-gb", "fair"] {
        let run = format!("run t.csv -s {scheduler} --model slots");
        std::fs::write(folder.path("s.csv"), folder.stdout(&format!("{run} --schedule -"), 0)).unwrap();
        assert_eq!(
            folder.json("check t.csv s.csv")["weighted_completion"],
            folder.json(&run)["weighted_completion"]
        );
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[]);
    for arguments in ["run -", "run - --json", "run - --schedule -", "compare -"] {
        let mut child = folder.start(arguments);
        drop(child.stdout.take());
        std::io::Write::write_all(&mut child.stdin.take().unwrap(), EXAMPLE.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{arguments}");
    }
}

/// Sends SIGINT to a command once it has begun its file, and `delay` later. Asserts that it exits
/// with 130, says that it is incomplete, and leaves the folder as it was. Returns its report.
#[cfg(unix)]
fn interrupt(folder: &Folder, arguments: &str, delay: Duration) -> Value {
    let files = || std::fs::read_dir(folder.path("")).unwrap().count();
    std::fs::write(folder.path("s.csv"), "earlier").unwrap();
    let before = files();
    let mut child = folder.start(&format!("{arguments} --json --schedule s.csv"));
    let _open = child.stdin.take();
    while files() == before {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    let report = report_after_ctrl_c(child, delay);
    assert_eq!((files(), folder.read("s.csv")), (before, "earlier".into()));
    report
}

#[cfg(unix)]
fn report_after_ctrl_c(child: Child, delay: Duration) -> Value {
    std::thread::sleep(delay);
    crate::support::send("INT", child.id());
    let output = child.wait_with_output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &report["complete"]), (Some(130), &Value::Bool(false)));
    report
}

/// A busy machine may not have reached the phase under test, so the signal comes later each time until it has.
#[cfg(unix)]
fn interrupt_when(folder: &Folder, arguments: &str, reached: impl Fn(&Value) -> bool) -> Value {
    let mut reports = (0..6).map(|round| interrupt(folder, arguments, Duration::from_millis(250 << round)));
    reports.find(reached).expect("the phase is reached")
}

#[test]
#[cfg(unix)]
fn ctrl_c_during_the_lp_reports_the_bound_so_far() {
    let folder = Folder::with(&[]);
    let report = interrupt_when(&folder, "run datacenter --gap 1e-12", |report| report["bound"].is_object());
    assert!(report["bound"]["lower"].as_f64() < report["bound"]["upper"].as_f64());
    assert_eq!(
        (&report["bound"]["converged"], &report["ratio"], &report["cct"]["count"]),
        (&false.into(), &Value::Null, &0.into())
    );
    interrupt(&folder, "run datacenter --solver clarabel", Duration::from_secs(1));
}

#[test]
#[cfg(unix)]
fn ctrl_c_during_the_slots_reports_the_coflows_that_completed() {
    let folder = Folder::with(&[("t.csv", "coflow,src,dst,size\nsmall,2,2,3\na,0,0,1e14\nb,1,0,1e14\n")]);
    let report =
        interrupt_when(&folder, "run t.csv -s islip --no-bound", |report| report["cct"]["count"] == 1);
    assert_eq!((&report["weighted_completion"], &report["ratio"]), (&3.into(), &Value::Null));
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_a_command_that_is_blocked_on_its_input() {
    assert_eq!(interrupt(&Folder::with(&[]), "run -", Duration::from_millis(100))["workload"], Value::Null);
}

#[test]
#[cfg(unix)]
fn ctrl_c_prints_a_comparison_before_a_file_that_would_block() {
    let folder = Folder::with(&[]);
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let mut reports = (0..6).map(|round| {
        let child = folder.start("compare datacenter -s fifo --gap 1e-12 --json --html pipe");
        let _unread = std::fs::File::open(folder.path("pipe")).unwrap();
        report_after_ctrl_c(child, Duration::from_millis(250 << round))
    });
    assert!(reports.any(|report| report["runs"][0]["cct"]["count"] == 300));
}

#[test]
fn arrivals_given_as_dates_are_ordered_and_warned_of() {
    let folder = Folder::with(&[("t.csv", "coflow,src,dst,size,release\na,0,0,100,1e12\nb,0,0,1,1e12\n")]);
    assert_eq!(folder.json("run t.csv --solver first-order")["weighted_cct"], 102);
    let output = folder.command("run t.csv -s fair").output().unwrap();
    let (summary, warnings) =
        (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
    assert!(summary.contains("at most 0.99% above optimal"), "{summary}");
    assert!(warnings.contains("make the first arrival 0") && warnings.contains("good only to"), "{warnings}");
}

#[test]
fn a_closed_pipe_that_costs_another_file_is_an_error() {
    let folder = Folder::with(&[]);
    let mut child = folder.start("run - --schedule - --coflows c.csv");
    drop(child.stdout.take());
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), EXAMPLE.as_bytes()).unwrap();
    assert_eq!((child.wait().unwrap().code(), folder.path("c.csv").exists()), (Some(2), false));
}
