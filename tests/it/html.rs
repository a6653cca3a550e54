//! The HTML reports, most of them as a browser shows them.

use std::path::Path;
use std::process::Command;

use coswitch::report::{Provenance, write_html_summary};
use serde_json::{Value, json};

use crate::support::{self, Row, coswitch, no_bound};

const HOSTILE: &str = "</script><img src=x onerror=alert(1)>";
const METRICS: [(&str, &str); 3] = [("cct", "CCT"), ("fct", "FCT"), ("packet_latency", "Packet latency")];

#[cfg(unix)]
fn is_root(own_file: &Path) -> bool {
    std::os::unix::fs::MetadataExt::uid(&own_file.metadata().unwrap()) == 0
}

#[cfg(not(unix))]
fn is_root(_: &Path) -> bool {
    false
}

/// What `probe.js` sees of a page in headless Chromium, which `COSWITCH_CHROMIUM` may name.
/// Every chart must be drawn, with no request and nothing on the console.
fn shown(page: &Path) -> Value {
    let probed = page.with_extension("probed.html");
    let html = std::fs::read_to_string(page).unwrap();
    std::fs::write(&probed, format!("{html}<script>{}</script>", include_str!("probe.js"))).unwrap();
    let output = Command::new(std::env::var_os("COSWITCH_CHROMIUM").unwrap_or("chromium".into()))
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(["--host-resolver-rules=MAP * ~NOTFOUND", "--enable-logging=stderr"])
        .args(["--window-size=1280,900", "--virtual-time-budget=60000", "--dump-dom"])
        .args(is_root(&probed).then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", page.with_extension("profile").display()))
        .arg(&probed)
        .output()
        .expect("chromium is on PATH, or in COSWITCH_CHROMIUM");
    let (dom, log) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(!log.contains(":CONSOLE"), "{log}");
    let described = dom.split_once("<body><pre>").and_then(|(_, rest)| rest.split_once("</pre>"));
    let shown: Value =
        serde_json::from_str(described.unwrap_or_else(|| panic!("not drawn: {log}")).0).unwrap();
    assert_eq!((&shown["images"], &shown["requests"]), (&json!(0), &json!(0)));
    for (title, chart) in shown["charts"].as_object().unwrap() {
        assert!(chart["marks"].as_u64() > Some(0) && chart["hover"] != "", "{title}: {chart}");
    }
    shown
}

fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

fn numbers(array: &Value) -> Vec<f64> {
    items(array).iter().filter_map(Value::as_f64).collect()
}

/// The series of a chart that its legend calls `name`.
fn series<'a>(page: &'a Value, title: &str, name: &str) -> &'a Value {
    let found = items(&page["charts"][title]["data"]).iter().find(|series| series["name"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {title}"))
}

/// The totals and the curves of `run` on `page` are those of its JSON.
fn assert_figures(page: &Value, run: &Value) {
    let scheduler = run["scheduler"].as_str().unwrap();
    let name = format!("{scheduler}{}", if run["model"] == "fluid" { " (fluid)" } else { "" });
    let figure = |value: &Value| value.as_f64().unwrap();
    let row = items(&page["rows"]).iter().find(|row| row[0] == scheduler).unwrap();
    // A time has its real time after it.
    let first_word = |column: usize| row[column].as_str().unwrap().split(' ').next().unwrap();
    let printed = |column: usize| first_word(column).replace([',', '%'], "").parse::<f64>().unwrap();
    for (column, value) in [(3, &run["cct"]["mean"]), (items(row).len() - 1, &run["makespan"])] {
        assert!((printed(column) / figure(value) - 1.0).abs() < 1e-3, "{value} in {row}");
    }
    assert_eq!(row[2], run["sees"]);
    assert!((-1e-4..1.0).contains(&(printed(5) - 100.0 * (figure(&run["cct_ratio"]) - 1.0))), "{row}");
    let total = |name| figure(&series(page, "Weighted completion", name)["x"][0]);
    assert_eq!(
        [total(&name), total("Lower bound")],
        [&run["weighted_completion"], &run["bound"]["lower"]].map(figure)
    );
    for (key, label) in METRICS {
        let [cdf, tail] = ["CDF", "tail"].map(|kind| {
            let curve = series(page, &format!("{label}: {kind}"), &name);
            numbers(&curve["x"]).into_iter().zip(numbers(&curve["y"])).collect::<Vec<_>>()
        });
        for (percentile, share) in
            [("p50", 0.5), ("p90", 0.9), ("p95", 0.95), ("p99", 0.99), ("p999", 0.999), ("max", 1.0)]
        {
            let from_cdf = cdf.iter().find(|point| point.1 >= share).unwrap().0;
            let from_tail = tail.iter().rfind(|point| point.1 > 1.0 - share + 1e-12).unwrap().0;
            assert_eq!(
                [from_cdf, from_tail],
                [figure(&run[key][percentile]); 2],
                "{name} {key} {percentile}"
            );
        }
    }
}

#[test]
#[ignore = "needs chromium"]
fn a_run_shows_its_figures_and_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let (trace, page) = (folder.path().join("<i>.csv"), folder.path().join("run.html"));
    // One coflow of each class, on either side of 5 MB and of 50 flows. Under fifo they run in turn on input 0.
    let mut rows = format!("coflow,src,dst,size,release\n{HOSTILE},0,1,4,0\n<b>&amp;,0,1,5,0\n");
    rows.extend((0..49).map(|dst| format!("<b>&amp;,0,{},1,0\n", dst + 2)));
    rows.extend((0..51).map(|dst| format!("c,0,{dst},1,0\nd,0,{dst},5,9\n")));
    std::fs::write(&trace, rows).unwrap();
    let [trace, path] = [&trace, &page].map(|path| path.to_str().unwrap());
    let run = support::json(&["run", trace, "-s", "fifo", "--seed", "7", "--html", path]);
    let page = shown(&page);

    assert_figures(&page, &run);
    assert!(page["facts"][0].as_str().unwrap().contains("<i>.csv' -s fifo"));
    assert_eq!(items(&page["facts"])[1..], [concat!("coswitch ", env!("CARGO_PKG_VERSION")), "7"]);
    assert_eq!(numbers(&series(&page, "CCT by class", "fifo")["median"]), [4.0, 58.0, 109.0, 355.0]);
    assert_eq!(numbers(&series(&page, "Coflow timeline", "Long, wide")["x"]), [9.0, 364.0]);
    let timeline = &page["charts"]["Coflow timeline"];
    assert!(
        [HOSTILE, "<b>&\u{2060}amp;"].iter().all(|name| items(&timeline["labels"]).contains(&json!(name)))
    );
    assert!(timeline["hover"].as_str().unwrap().starts_with(HOSTILE));
    for (name, rate) in [("Busiest input", 1.0), ("Mean of all ports", 1.0 / 51.0)] {
        assert_eq!(numbers(&series(&page, "Port use", name)["y"]), [rate; 183]);
    }
    let outputs = &page["charts"]["Output use"]["data"][0]["z"];
    assert_eq!(numbers(&outputs[1])[..6], [1.0, 1.0, 1.0, 1.0, 0.5, 0.0]);
}

#[test]
#[ignore = "needs chromium"]
fn a_comparison_shows_the_figures_of_every_scheduler() {
    let folder = tempfile::tempdir().unwrap();
    let (trace, page) = ("tests/cases/combined-8x40-releases.csv", folder.path().join("compare.html"));
    let document = support::json(&["compare", trace, "-s", "all", "--html", page.to_str().unwrap()]);
    let page = shown(&page);
    for run in items(&document["runs"]) {
        assert_figures(&page, run);
    }
    let labels = items(&page["charts"]["Mean CCT by class"]["labels"]);
    let counts: Vec<f64> =
        labels.iter().filter_map(|label| label.as_str()?.split_once("n = ")?.1.parse().ok()).collect();
    let means = numbers(&series(&page, "Mean CCT by class", "fifo")["y"]);
    let total: f64 = counts.iter().zip(means).map(|(count, mean)| count * mean).sum();
    let fifo = items(&document["runs"]).iter().find(|run| run["scheduler"] == "fifo").unwrap();
    assert!((total / 40.0 / fifo["cct"]["mean"].as_f64().unwrap() - 1.0).abs() < 1e-12);
}

#[test]
#[ignore = "needs chromium"]
fn a_sweep_shows_its_means_and_intervals() {
    for loads in ["0.2, 0.6", "0.2, 0.3, 0.4, 0.5, 0.6"] {
        let folder = tempfile::tempdir().unwrap();
        let paths = ["s.toml", "out", "sweep.html"].map(|name| folder.path().join(name));
        let scenario = format!(
            "description = '{HOSTILE}'\ngenerator = 'bernoulli'\nports = 4\nslots = 200\nseeds = 3\nbound = false\n\
             schedulers = ['islip', 'pim']\nmeasures = ['packet_latency_mean']\n[vary]\nload = [{loads}]\n"
        );
        std::fs::write(&paths[0], scenario).unwrap();
        let [scenario, out, page] = paths.each_ref().map(|path| path.to_str().unwrap());
        let summary = support::json(&["sweep", scenario, "--out", out, "--html", page]);
        let page = shown(&paths[2]);
        let title = page["charts"].as_object().unwrap().keys().next().unwrap();
        for name in ["islip", "pim"] {
            let groups = items(&summary["groups"]).iter().filter(|group| group["scheduler"] == name);
            let of = |key: &str| {
                groups
                    .clone()
                    .map(|group| group["measures"]["packet_latency_mean"][key].as_f64().unwrap())
                    .collect::<Vec<_>>()
            };
            let drawn = series(&page, title, name);
            assert_eq!([numbers(&drawn["y"]), numbers(&drawn["error_y"]["array"])], [of("mean"), of("ci95")]);
        }
    }
}

#[test]
fn a_page_stays_small_and_says_what_it_leaves_out() {
    let row =
        |nth: u32| (nth, (nth % 1000) as u16, (nth % 7) as u16, u64::from(1 + nth % 13), u64::from(nth));
    let workload = support::workload(1000, &(0..200_000).map(row).collect::<Vec<Row>>());
    let (outcome, mut page) = (support::run(&workload, "fifo", &no_bound()), Vec::new());
    write_html_summary(&mut page, &workload, &outcome, &Provenance::new("test", 0)).unwrap();
    assert!(page.len() < 6_000_000, "{} bytes", page.len());
    assert!(String::from_utf8(page).unwrap().contains("One in every 100 of the 200,000 coflows is drawn"));
}

#[test]
fn a_page_that_cannot_be_written_fails_before_the_trace_is_read() {
    for command in ["run", "compare"] {
        let ended = coswitch()
            .args([command, "-", "--html", "no-such-folder/page.html"])
            .write_stdin("nonsense")
            .assert();
        ended.code(2).stderr("error: cannot write no-such-folder/page.html: its folder does not exist\n");
    }
}

#[test]
#[ignore = "needs chromium"]
fn steady_state_draws_its_json_beside_oq_and_only_marks_what_is_unstable() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("steady.html");
    let call = [
        "steady",
        "-s",
        "hol",
        "--load",
        "0.8,0.3,0.5",
        "--slots",
        "20000",
        "--html",
        page.to_str().unwrap(),
    ];
    let (report, page) = (support::json(&call), shown(&page));
    let [high, low, middle] = items(&report["runs"]) else { panic!("{report}") };
    let curve = series(&page, "Mean latency", "hol");
    assert_eq!(
        (&curve["x"], &curve["y"]),
        (&json!([0.3, 0.5]), &json!([low, middle].map(|run| &run["packet_latency"]["mean"])))
    );
    assert_eq!(series(&page, "Mean latency", "hol, unstable")["x"], json!([0.8]));
    assert_eq!(series(&page, "Mean latency", "oq")["x"], json!([0.3, 0.5, 0.8]));
    assert_eq!(series(&page, "Throughput", "hol")["y"][2], high["throughput"]);
    let shares = numbers(&series(&page, "Load 0.5: histogram", "hol")["y"]);
    assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-9);
    assert_eq!(items(&page["charts"]["Load 0.8: tail"]["data"]).len(), 1);
}
