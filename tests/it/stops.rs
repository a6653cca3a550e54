//! A command that is stopped, or that runs out of room, loses nothing and leaves nothing.
#![cfg(unix)]

use std::fs;
use std::io::Read;
use std::process::{Child, Command, Output};
use std::time::Duration;

use serde_json::Value;

use crate::inputs::folder::Folder;
use crate::support::{SIGNALS, send};

/// One coflow is done at once, and under `islip` the others never are.
const ENDLESS: &str = "coflow,src,dst,size\nsmall,2,2,3\na,0,0,1e14\nb,1,0,1e14\n";

/// Waits until the command has written to a file that is not yet named, or only made one.
fn wait_for_file(folder: &Folder, child: &mut Child, bytes: u64) {
    let is_begun = |name: &String| {
        name.starts_with('.') && fs::metadata(folder.path(name)).is_ok_and(|file| file.len() >= bytes)
    };
    while !folder.names().iter().any(is_begun) {
        assert!(child.try_wait().unwrap().is_none(), "the command ended early");
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn stopped(child: Child, (signal, status): (&str, i32)) -> Value {
    // `timeout` and a closing terminal send theirs twice.
    (0..if signal == "INT" { 1 } else { 2 }).for_each(|_| send(signal, child.id()));
    let output = child.wait_with_output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &report["complete"]), (Some(status), &false.into()), "{signal}");
    report
}

/// Starts `script`, with coswitch as `$0`.
fn shell(folder: &Folder, script: &str) -> Child {
    folder.spawn(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_coswitch")]))
}

#[test]
fn each_signal_ends_a_run_with_what_it_has() {
    for signal in SIGNALS {
        let folder = Folder::with(&[("t.csv", ENDLESS), ("s.csv", "earlier")]);
        let mut child = folder.start("run t.csv -s islip --no-bound --json --schedule s.csv");
        wait_for_file(&folder, &mut child, 1);
        assert_eq!(stopped(child, signal)["cct"]["count"], 1);
        assert_eq!(
            (folder.names(), folder.read("s.csv")),
            (vec!["s.csv".into(), "t.csv".into()], "earlier".into())
        );
    }
}

#[test]
fn each_signal_ends_a_comparison_with_the_runs_that_are_done() {
    for signal in SIGNALS {
        let folder = Folder::with(&[("t.csv", ENDLESS)]);
        // A busy machine may not have finished `fifo`, so the signal comes later each time until it has.
        let has_fifo = (0..8).any(|round| {
            let mut child =
                folder.start("compare t.csv -s fifo,islip --threads 1 --no-bound --json --html page.html");
            wait_for_file(&folder, &mut child, 0);
            std::thread::sleep(Duration::from_millis(50 << round));
            let report = stopped(child, signal);
            assert_eq!(folder.names(), ["t.csv"]);
            report["runs"][0]["cct"]["count"] == 3 && report["runs"][1]["cct"]["count"] == 1
        });
        assert!(has_fifo);
    }
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    for (place, (ignored, _)) in SIGNALS.into_iter().enumerate() {
        let folder = Folder::with(&[("t.csv", ENDLESS)]);
        let run = "run t.csv -s islip --no-bound --json --schedule s.csv";
        let mut child = shell(&folder, &format!("trap '' {ignored}; exec \"$0\" {run}"));
        wait_for_file(&folder, &mut child, 1);
        send(ignored, child.id());
        // The status is that of the first signal to be heard.
        std::thread::sleep(Duration::from_millis(100));
        stopped(child, SIGNALS[(place + 1) % SIGNALS.len()]);
    }
}

#[test]
fn gzip_that_is_cut_short_in_a_pipe_does_not_look_whole() {
    let folder = Folder::with(&[("t.csv", ENDLESS)]);
    assert!(Command::new("mkfifo").arg(folder.path("s.gz")).status().unwrap().success());
    let child = folder.start("run t.csv -s islip --no-bound --json --schedule s.gz");
    let mut text = flate2::read::GzDecoder::new(fs::File::open(folder.path("s.gz")).unwrap());
    text.read_exact(&mut [0; 1000]).unwrap();
    let rest = std::thread::spawn(move || std::io::copy(&mut text, &mut std::io::sink()));
    stopped(child, SIGNALS[0]);
    assert_eq!(rest.join().unwrap().unwrap_err().kind(), std::io::ErrorKind::UnexpectedEof);
}

#[test]
fn a_schedule_that_shrinks_past_the_limit_on_expansion_opens_again() {
    let [a, b, port] = ["a", "b", "p"].map(|letter| letter.repeat(4000));
    let trace = format!("coflow,src,dst,size\n{a},{a},{port},3000\n{b},{b},{port},3000\n");
    let folder = Folder::with(&[("t.csv", &trace)]);
    let run = folder.json("run t.csv -s islip --no-bound --schedule s.csv.gz");
    assert_eq!(
        folder.json("check t.csv s.csv.gz --no-bound")["weighted_completion"],
        run["weighted_completion"]
    );
    assert!(fs::metadata(folder.path("s.csv.gz")).unwrap().len() < 1 << 20);
}

#[test]
#[cfg(target_os = "linux")]
fn work_past_a_limit_is_refused_and_leaves_no_file() {
    let ports = |end: &str| (0..5000).map(|port| format!(" {port}{end}")).collect::<String>();
    let folder = Folder::with(&[("t.txt", &format!("1 0 5000{} 5000{}\n", ports(""), ports(":5000")))]);
    for (limit, command, words) in [
        ("-d 200000", "generate datacenter --coflows 50000 -o out.csv", "flows needs about"),
        ("-d 200000", "generate bernoulli --slots 2000000 -o out.csv", "left under `ulimit -d`"),
        ("-v 600000", "inspect t.txt --csv out.csv", "25000000 flows needs about"),
        ("-d 200000", "run datacenter --set coflows=7000 -s fifo --no-bound --schedule out.csv", "to run"),
        ("-f 8", "generate dense -o out.csv", "cannot write out.csv"),
    ] {
        let Output { status, stderr, .. } =
            shell(&folder, &format!("ulimit {limit}; exec \"$0\" {command} --threads 1"))
                .wait_with_output()
                .unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert!(status.code() == Some(2) && message.contains(words), "{command}: {message}");
        assert_eq!(folder.names(), ["t.txt"]);
    }
}
