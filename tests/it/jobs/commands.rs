//! The commands, on a workload with stages.

use std::fs;

use coswitch::fabric::Slot;
use coswitch::replay::{ALL_SLOTS, Recording, Source};
use coswitch::{Control, schedulers};

use super::{CASE, file, read};
use crate::support::{coswitch, json, no_bound};

const CHAIN: &str = "coflow,src,dst,size,after,delay\nmap,0,1,3,,\nreduce,2,3,2,map,4\n";

fn text(path: &std::path::Path) -> String {
    path.display().to_string()
}

#[test]
fn check_names_the_parent_that_a_packet_did_not_wait_for() {
    let check = |start: u64| {
        let (trace, schedule) =
            (file(CHAIN), file(&format!("slot,slots,coflow,src,dst\n{start},2,reduce,2,3\n0,3,map,0,1\n")));
        let output = coswitch().arg("check").args([trace.path(), schedule.path()]).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
    };
    let [(1, early), (1, computing), (0, feasible)] = [2, 6, 7].map(check) else { panic!("wrong statuses") };
    assert!(
        early.contains(
            "slot 2: coflow `reduce` (`2` → `3`) sends on line 2, before its parent `map` has completed"
        ),
        "{early}"
    );
    assert!(computing.contains("before its release in slot 7, which includes its delay of 4"), "{computing}");
    assert!(feasible.contains("Mean JCT"), "{feasible}");
}

#[test]
fn files_count_from_the_releases_that_the_schedule_gave() {
    let (trace, folder) = (file(CHAIN), tempfile::tempdir().unwrap());
    let [jobs, coflows, flows, page, hdr] =
        ["jobs", "coflows", "flows", "page", "hdr"].map(|name| text(&folder.path().join(name)));
    let flags = ["--jobs", &jobs, "--coflows", &coflows, "--flows", &flows, "--html", &page, "--hdr", &hdr];
    let report = json(&[&["run", &text(trace.path()), "-s", "fifo"], &flags[..]].concat());
    assert_eq!(
        (&report["weighted_jct"], &report["jct"]["max"], &report["workload"]["jobs"]),
        (&9.into(), &9.into(), &1.into())
    );
    assert!(report["cct_bound"].is_null() && report["jct_ratio"].as_f64().unwrap() < 1.000_001);
    assert_eq!(report["packet_latency"]["max"], 3);
    let [jobs, coflows, flows, page] =
        [jobs, coflows, flows, page].map(|path| fs::read_to_string(path).unwrap());
    assert_eq!(jobs, "job,release,weight,completion,jct\nmap,0,1,9,9\n");
    assert!(
        coflows.contains("\nreduce,7,1,9,2,") && flows.ends_with("reduce,2,3,2,7,9,2\n"),
        "{coflows}{flows}"
    );
    assert!(page.contains("The stages of job map") && page.contains("JCT: CDF"));
    assert!(folder.path().join("hdr/fifo.jct.hgrm").exists());
    assert!(json(&["run", "datacenter", "--set", "coflows=5"]).get("weighted_jct").is_none());
}

#[test]
#[ignore = "slow unless optimised"]
fn a_schedule_and_an_order_compare_as_the_runs_that_they_came_from() {
    let folder = tempfile::tempdir().unwrap();
    let [schedule, order] = ["schedule.csv", "order.csv"].map(|name| text(&folder.path().join(name)));
    let run = json(&["run", CASE, "-s", "lp-jobs", "--schedule", &schedule, "--coflows", &order]);
    let compared =
        json(&["compare", CASE, "--effort", "1", "--with-schedule", &schedule, "--with-order", &order]);
    let runs = compared["runs"].as_array().unwrap();
    let same = runs
        .iter()
        .filter(|other| ["weighted_jct", "cct", "packet_latency"].iter().all(|key| other[key] == run[key]));
    assert_eq!(
        same.map(|run| run["scheduler"].as_str().unwrap()).collect::<Vec<_>>(),
        ["lp-jobs", "schedule", "order"]
    );
    assert_eq!(compared["jct_bound"], run["jct_bound"]);
    assert_eq!(json(&["check", CASE, &schedule])["jct"], run["jct"]);
    assert_eq!(json(&["bound", CASE])["jct_bound"], run["jct_bound"]);
}

#[test]
fn a_recording_has_a_coflow_live_only_from_its_release() {
    let (workload, fifo, settings) = (read(CHAIN), schedulers::find("fifo").unwrap(), no_bound());
    for slots in [ALL_SLOTS, Slot(1)..Slot(9)] {
        let recording =
            Recording::new(&workload, Source::Scheduler(&fifo, &settings), slots, &Control::default())
                .unwrap();
        let counts = [2, 3, 6, 7]
            .map(|slot| recording.at(Slot(slot)))
            .map(|moment| (moment.live.len(), moment.waiting.len()));
        assert_eq!(counts, [(1, 1), (0, 0), (0, 0), (1, 1)]);
    }
}

#[test]
fn a_sweep_has_jct_and_tells_training_parameters_apart() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = folder.path().join("study.toml");
    let keys = "generator = 'training'\njobs = 1\nsteps = 1\nworkers = 4\nsize = 8\ncollective = 'ring'\nschedulers = ['fifo']\n";
    fs::write(&scenario, format!("{keys}[vary]\ncompute = [5, 100]\n")).unwrap();
    coswitch().arg("sweep").arg(&scenario).arg("--out").arg(folder.path().join("out")).assert().success();
    let mut table = csv::Reader::from_path(folder.path().join("out/results.csv")).unwrap();
    let column = table.headers().unwrap().iter().position(|name| name == "weighted_jct").unwrap();
    assert_eq!(table.records().map(|row| row.unwrap()[column].to_owned()).collect::<Vec<_>>(), ["17", "112"]);
}

#[test]
fn a_sweep_sets_jct_against_the_baselines_and_owns_up_to_changes() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "sweep training -s lp-jobs --set baseline=fifo --set steps=1 --no-bound --out";
    let report = json(&[&flags.split(' ').collect::<Vec<_>>()[..], &[&text(folder.path())]].concat());
    let mean = |name: &str, measure: &str| {
        let group = report["groups"].as_array().unwrap().iter().find(|group| group["scheduler"] == name);
        group.unwrap()["measures"][measure]["mean"].as_f64().unwrap()
    };
    for (relative, total) in [("jct_relative", "weighted_jct"), ("cct_relative", "weighted_cct")] {
        assert_eq!(mean("lp-jobs", relative), mean("lp-jobs", total) / mean("fifo", total));
    }
    assert!(report["description"].as_str().unwrap().ends_with("(but with baseline=fifo, steps=1)"));
}
