//! Sweeps that are killed, interrupted or split give the table of an unbroken one.

use std::process::Child;
use std::time::Duration;

use super::{Folder, assert_says, cells, tables, tally};

const STUDY: &str = "generator = 'combined'
ports = 8
coflows = 40
seeds = 20
schedulers = ['lp-ov-ls', 'pim', 'varys']
baseline = 'lp-ov-ls'

[vary]
releases = [false, true]
";
const CELLS: u64 = 120;

/// Starts a sweep into `out`, and returns when it has stored a few cells.
fn midway(folder: &Folder, out: &str) -> Child {
    let mut child = folder.start(&format!("sweep study.toml --out {out} --threads 1 --json"));
    while cells(folder, out).len() < 5 {
        assert!(child.try_wait().unwrap().is_none(), "the sweep ended early");
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

fn unbroken() -> (Folder, [String; 2]) {
    let folder = Folder::with(&[("study.toml", STUDY)]);
    assert_eq!(tally(&folder, "sweep study.toml --out whole --threads 3"), [CELLS, 0]);
    let tables = tables(&folder, "whole");
    (folder, tables)
}

#[test]
#[ignore = "slow unless optimised"]
fn a_killed_sweep_resumes_to_the_same_tables() {
    let (folder, whole) = unbroken();
    let mut child = midway(&folder, "killed");
    child.kill().unwrap();
    child.wait().unwrap();
    let kept = cells(&folder, "killed").len() as u64;
    assert!(kept < CELLS && !folder.path("killed/results.csv").exists());

    assert_eq!(tally(&folder, "sweep study.toml --out killed"), [CELLS - kept, kept]);
    assert_eq!(tables(&folder, "killed"), whole);
    assert_eq!(tally(&folder, "sweep study.toml --out killed"), [0, CELLS]);
}

#[cfg(unix)]
#[test]
#[ignore = "slow unless optimised"]
fn a_sweep_that_gets_a_signal_stores_only_whole_cells() {
    let (folder, whole) = unbroken();
    for (signal, status) in crate::support::SIGNALS {
        let child = midway(&folder, signal);
        crate::support::send(signal, child.id());
        let output = child.wait_with_output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((output.status.code(), report["complete"].as_bool()), (Some(status), Some(false)));
        let entries = |path: &str| std::fs::read_dir(folder.path(signal).join(path)).unwrap().count() as u64;
        let kept = cells(&folder, signal).len() as u64;
        assert_eq!((entries("cells"), entries("")), (kept, 2));

        assert_eq!(tally(&folder, &format!("sweep study.toml --out {signal}")), [CELLS - kept, kept]);
        assert_eq!(tables(&folder, signal), whole);
    }
}

#[test]
#[ignore = "slow unless optimised"]
fn three_shards_at_once_gather_to_the_same_tables() {
    let (folder, whole) = unbroken();
    let shards =
        [1, 2, 3].map(|i| folder.start(&format!("sweep study.toml --out split --shard {i}/3 --json")));
    let run = shards.map(|shard| {
        let output = shard.wait_with_output().unwrap();
        assert!(output.status.success());
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["cells"]["run"].as_u64().unwrap()
    });
    // Forty workloads of three cells each.
    assert_eq!(run, [14 * 3, 13 * 3, 13 * 3]);
    assert!(!folder.path("split/results.csv").exists());
    assert_eq!(tally(&folder, "sweep study.toml --out split --gather"), [0, CELLS]);
    assert_eq!(tables(&folder, "split"), whole);
}

#[test]
fn gathering_refuses_an_unfinished_sweep() {
    let folder = Folder::with(&[("study.toml", super::SMALL)]);
    assert_says(&folder.stderr("sweep study.toml --out out --gather"), &["no folder out"]);
    assert_eq!(tally(&folder, "sweep study.toml --out out --shard 1/2"), [9, 0]);
    let message = folder.stderr("sweep study.toml --out out --gather");
    assert_says(&message, &["9 of 18 cells", "lp-ov-ls at releases = false, seed 2"]);
    assert_eq!(tally(&folder, "sweep study.toml --out out"), [9, 9]);
    for shard in ["0/2", "3/2", "1/0", "1"] {
        folder.command(&format!("sweep study.toml --out out --shard {shard}")).assert().code(2);
    }
}
