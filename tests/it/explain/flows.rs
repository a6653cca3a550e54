//! `--flows`, and the figures of the pages that come from flows.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;

use super::{TRACE, rows};
use crate::inputs::folder::Folder;

fn number(row: &HashMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// One coordinate of the first curve of a chart, from the data in a page.
fn drawn(page: &str, chart: &str, coordinate: &str) -> Vec<f64> {
    let data = page.split_once("id=\"figures\">").unwrap().1.split_once("</script>").unwrap().0;
    let charts: Vec<Value> = serde_json::from_str(data).unwrap();
    let chart = charts.iter().find(|figure| figure["name"] == chart).unwrap();
    serde_json::from_value(chart["data"][0][coordinate].clone()).unwrap()
}

#[test]
fn flows_slowdowns_and_backlog_follow_from_the_schedule() {
    let folder = Folder::with(&[("t.csv", TRACE)]);
    folder.stdout("run t.csv -s srpt --no-bound --schedule s.csv --flows f.csv --html p.html", 0);
    let (flows, schedule, page) =
        (rows(&folder.read("f.csv")), rows(&folder.read("s.csv")), folder.read("p.html"));
    assert_eq!(flows.len(), TRACE.lines().count() - 1);

    let mut bands: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
    for flow in &flows {
        let own =
            schedule.iter().filter(|row| ["coflow", "src", "dst"].iter().all(|&key| row[key] == flow[key]));
        let end = own.map(|row| number(row, "slot") + number(row, "slots")).fold(0.0, f64::max);
        assert_eq!([number(flow, "completion"), number(flow, "fct")], [end, end - number(flow, "release")]);
        bands
            .entry(number(flow, "size").log2() as u32)
            .or_default()
            .push(number(flow, "fct") / number(flow, "size"));
    }
    let [means, tails] =
        ["mean", "p99"].map(|name| drawn(&page, &format!("{name}-fct-slowdown-by-size"), "y"));
    assert_eq!(means.len(), bands.len());
    for ((mut band, mean), tail) in bands.into_values().zip(means).zip(tails) {
        assert!((band.iter().sum::<f64>() / band.len() as f64 / mean - 1.0).abs() < 1e-12);
        band.sort_by(f64::total_cmp);
        assert_eq!(band[(band.len() * 99).div_ceil(100) - 1], tail);
    }

    let [times, backlogs] = ["x", "y"].map(|coordinate| drawn(&page, "backlog", coordinate));
    assert!(times.len() > 128);
    for (time, backlog) in times.into_iter().zip(backlogs) {
        let released = flows
            .iter()
            .filter(|flow| number(flow, "release") < time.max(1.0))
            .map(|flow| number(flow, "size"));
        let sent = schedule.iter().map(|row| (time - number(row, "slot")).clamp(0.0, number(row, "slots")));
        assert_eq!(backlog, released.sum::<f64>() - sent.sum::<f64>(), "at {time}");
    }
}

#[test]
fn fluid_flows_keep_their_fractions() {
    let folder = Folder::with(&[("t.csv", "coflow,src,dst,size,release\na,0,0,2,0\nb,1,0,2,1\nc,2,0,1,2\n")]);
    let flows = rows(&folder.stdout("run t.csv -s fair --no-bound --flows -", 0));
    for (flow, fct) in flows.iter().zip([3.5, 4.0, 2.5]) {
        assert!((number(flow, "fct") - fct).abs() < 1e-9, "{flow:?}");
    }
}

#[test]
fn an_overloaded_port_is_pointed_out_in_every_report() {
    let scenario = "generator = 'flows'\nsizes = 'cdf'\npacket_size = 100\ncoflows = 3000\nports = 2\nbound = false\nschedulers = 'fifo'\n";
    let folder = Folder::with(&[("s.toml", scenario), ("cdf", "0 0\n5000 1\n")]);
    for (load, is_over) in [("0.8", false), ("1.2", true)] {
        for command in ["inspect", "run", "compare", "compare --html -"] {
            let report = folder.stdout(&format!("{command} s.toml --set load={load}"), 0);
            assert_eq!(report.contains("Overloaded:"), is_over, "{command}");
        }
        let sweep = folder.command(&format!("sweep s.toml --set load={load} --out {load}")).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&sweep.stderr).contains("more than it can carry"), is_over);
    }
    // The sizes are part of a cell, by their content.
    assert_eq!(folder.json("sweep s.toml --out o")["cells"]["run"], 1);
    std::fs::write(folder.path("cdf"), "0 0\n6000 1\n").unwrap();
    assert_eq!(folder.json("sweep s.toml --out o")["cells"]["run"], 1);
}
