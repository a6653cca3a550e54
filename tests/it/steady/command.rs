//! `coswitch steady`.

use crate::inputs::folder::Folder;

#[test]
fn the_table_the_json_and_the_files_agree_and_mark_what_is_unstable() {
    let folder = Folder::with(&[]);
    let call = "steady -s oq,hol --load 0.5,0.8 --slots 2e4 --seed 3";
    let report = folder.json(&format!("{call} --csv runs.csv --hdr hdr"));
    let runs = report["runs"].as_array().unwrap();
    let keys =
        |value: &serde_json::Value| value.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ");
    assert_eq!(keys(&runs[0]["packet_latency"]), "count mean ci95 p50 p90 p95 p99 p999 max");
    assert_eq!((keys(&runs[0]["backlog"]), keys(&runs[0]["voq"])), ("mean max".into(), "mean max".into()));
    assert_eq!((&report["warmup"], &report["complete"]), (&4000.into(), &true.into()));

    let (table, csv) = (folder.stdout(call, 0), folder.read("runs.csv"));
    let rows: Vec<std::collections::HashMap<String, String>> =
        csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect();
    for (place, ((run, row), line)) in runs.iter().zip(&rows).zip(table.lines().skip(3)).enumerate() {
        let (name, is_stable) = (run["scheduler"].as_str().unwrap(), place < 3);
        assert_eq!(
            (&run["stable"], &run["dropped"], &row["stable"]),
            (&is_stable.into(), &0.into(), &is_stable.to_string())
        );
        assert_eq!(row["throughput"].parse().ok(), run["throughput"].as_f64());
        assert_eq!(
            row["packet_latency_mean"].parse().ok(),
            run["packet_latency"]["mean"].as_f64().filter(|_| is_stable)
        );
        assert!(
            line.starts_with(name) && line.contains(&format!("{:.4}", run["throughput"].as_f64().unwrap())),
            "{line}"
        );
        let percentiles = folder.read(&format!("hdr/{name}.{}.packet_latency.hgrm", run["load"]));
        assert!(percentiles.contains(&format!(" {}]", run["packet_latency"]["count"])));
        assert_eq!([line.contains("unstable"), percentiles.contains("Unstable")], [!is_stable; 2]);
    }
    assert_eq!((runs.len(), rows.len()), (4, 4));
}

#[test]
fn neither_threads_nor_company_change_a_run() {
    let folder = Folder::with(&[]);
    let runs = |flags: &str| folder.json(&format!("steady --slots 3000 --burst 3 {flags}"))["runs"].take();
    let all = runs("-s all --load 0.4,0.9 --threads 1");
    assert_eq!(all, runs("-s all --load 0.4,0.9 --threads 5"));
    assert_eq!((all.as_array().unwrap().len(), &all[7]), (18, &runs("-s pim --load 0.9 --threads 2")[0]));
    assert!(all.as_array().unwrap().chunks(2).all(|one| one[1]["offered"] == all[1]["offered"]));
    let [own, shared] =
        ["-s qps:iterations=1", "-s qps --iterations 1"].map(|flags| runs(&format!("{flags} --load 0.9")));
    assert!(
        own[0]["backlog"] == shared[0]["backlog"]
            && own[0]["backlog"] != runs("-s qps --load 0.9")[0]["backlog"]
    );
}

#[test]
fn a_backlog_past_its_limit_ends_that_run_and_no_other() {
    let folder = Folder::with(&[]);
    let report = folder.json("steady -s hol,oq --load 0.9 --slots 50000 --max-backlog 10000");
    let [hol, oq] = [&report["runs"][0], &report["runs"][1]];
    assert_eq!(
        [&hol["stable"], &hol["outgrown"], &oq["stable"], &report["complete"]],
        [false, true, true, true]
    );
    assert!(hol["slots"].as_u64() < Some(3000) && oq["slots"] == 50_000);
    assert!((hol["throughput"].as_f64().unwrap() - 0.602).abs() < 0.02, "{hol}");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "slow unless optimised"]
fn so_does_a_backlog_past_the_memory() {
    let script = "ulimit -d 100000; exec \"$0\" steady -s hol --load 1 --slots 4e9 --ports 64 --max-backlog 4e9 --threads 1 --json";
    let output = std::process::Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_coswitch")])
        .output()
        .unwrap();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success() && report["runs"][0]["outgrown"] == true);
}

#[test]
fn a_matrix_reads_however_it_was_saved() {
    let saved = [
        ("plain", "0.5 0.25\n0 1\n"),
        ("a.csv", "\u{feff}2,1\r\n0,4\r\n"),
        ("b.csv", "sep=;\nRates of 3 May\n# mine\n0,5;0,25\n\n0;1\n"),
        ("c.tsv", "5e-1\t\"0.25\"\n0.0\t1 # the last\n"),
    ];
    let folder = Folder::with(&saved);
    let reports = saved
        .map(|(name, _)| folder.json(&format!("steady -s islip --load 0.5 --slots 2e4 --pattern {name}")));
    assert!(reports.iter().all(|report| report["ports"] == 2 && report["runs"] == reports[0]["runs"]));
    assert!((reports[0]["runs"][0]["offered"].as_f64().unwrap() - 0.35).abs() < 0.01);
}

#[test]
fn a_bad_call_says_what_is_wrong() {
    let folder = Folder::with(&[
        ("m.csv", "1,2\n3,4\n"),
        ("ragged.csv", "1,2\n3\n"),
        ("short.csv", "1,2,3\n4,5,6\n"),
        ("long.csv", "1\n2\n"),
        ("minus.csv", "1,2\n3,-4\n"),
        ("labels.csv", "a,1,2\nb,3,4\n"),
        ("zero.csv", "0,0\n0,0\n"),
        ("empty.csv", "# nothing\n"),
    ]);
    for (flags, cause) in [
        ("--load 1.5", "at most 1, not 1.5"),
        ("--load 90", "90% is 0.9"),
        ("--load 0.5,0", "not 0"),
        ("--load -0.5", "not -0.5"),
        ("--load nan", "not NaN"),
        ("--load 0.5,0.50", "0.5 is given twice"),
        ("--pattern diagnal", "did you mean `diagonal`"),
        ("--pattern none.csv", "none.csv"),
        ("--pattern ragged.csv", "ragged.csv, line 2: the row has 1 cell"),
        ("--pattern short.csv", "3 columns and 2 rows"),
        ("--pattern long.csv", "long.csv, line 2"),
        ("--pattern minus.csv", "minus.csv, line 2: the rate `-4`"),
        ("--pattern labels.csv", "no labels"),
        ("--pattern zero.csv", "zero.csv: every rate"),
        ("--pattern empty.csv", "no rows"),
        ("--pattern m.csv --ports 3", "for 2 ports, not 3"),
        ("--pattern m.csv --csv m.csv", "m.csv"),
        ("--ports 0", "`ports` is from 1"),
        ("--ports 5000", "limit of 4096"),
        ("--burst 0.5", "`burst`"),
        ("--buffer 0", "`buffer`"),
        ("--slots 5e9", "`slots`"),
        ("--slots 100 --warmup 100", "at least 20 must be measured"),
        ("-s sebf", "its schedulers are oq, hol, islip"),
        ("-s swqps", "did you mean sw-qps"),
    ] {
        let message = folder.stderr(&format!("steady {flags}"));
        assert!(message.contains(cause), "{flags}: {message}");
    }
    let fraction = folder.command("steady --speedup 1.5").output().unwrap().stderr;
    assert!(String::from_utf8(fraction).unwrap().contains("whole number"));
    for name in ["oq", "serena"] {
        assert!(folder.stderr(&format!("compare datacenter -s fifo,{name}")).contains("only in `steady`"));
    }
}

#[test]
#[cfg(unix)]
fn each_signal_ends_it_with_what_it_has() {
    for (signal, status) in crate::support::SIGNALS {
        let folder = Folder::with(&[]);
        // A busy machine may not have run a slot, so the signal comes later each time until it has.
        let has_slots = (0..8).any(|round| {
            let child = folder.start(
                "steady -s oq,islip --load 0.5 --slots 4e9 --warmup 0 --threads 1 --json --csv runs.csv",
            );
            while std::fs::read_dir(folder.path("")).unwrap().next().is_none() {
                std::thread::sleep(std::time::Duration::from_millis(2));
            }
            std::thread::sleep(std::time::Duration::from_millis(50 << round));
            crate::support::send(signal, child.id());
            let output = child.wait_with_output().unwrap();
            let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
            assert_eq!((output.status.code(), &report["complete"]), (Some(status), &false.into()));
            assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 0);
            assert!(report["runs"][1]["stable"].is_null() && report["runs"][1]["throughput"].is_null());
            report["runs"][0]["throughput"].as_f64().is_some_and(|throughput| (throughput - 0.5).abs() < 0.01)
        });
        assert!(has_slots);
    }
}
