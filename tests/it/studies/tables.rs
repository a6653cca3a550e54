//! The figures of a sweep, against single runs and against sums made here.

use serde_json::Value;

use super::{EXAMPLE, Folder, SMALL, column, rows, tables};

#[test]
#[ignore = "slow unless optimised"]
fn every_cell_is_what_run_gives() {
    let study =
        "generator = 'combined'\nports = 4\ncoflows = 36\nreleases = true\nweights = 'random'\nseeds = [3, 8]
schedulers = ['lp-ov-ls', 'pim', 'varys']
[vary]
iterations = [1, 2]
arrival_scale = [0, 0.5]
model = ['slots', 'fluid']";
    let folder = Folder::with(&[("study.toml", study)]);
    folder.stdout("sweep study.toml --out out", 0);
    let rows = rows(&folder, "out/results.csv");
    assert_eq!(rows.len(), 48);
    for row in rows {
        let [seed, scheduler, iterations, scale, model] =
            ["seed", "scheduler", "iterations", "arrival_scale", "model"].map(|key| &row[key]);
        assert_eq!(model == "fluid", row["model_asked"] == "fluid" && scheduler == "varys");
        let run = folder.json(&format!(
            "run study.toml --seed {seed} -s {scheduler} --iterations {iterations} --arrival-scale {scale} --model {model}"
        ));
        let same =
            |column: &str, value: &Value| assert_eq!(row[column].parse().ok(), value.as_f64(), "{column}");
        ["weighted_completion", "weighted_cct", "makespan", "ratio"]
            .iter()
            .for_each(|key| same(key, &run[key]));
        same("lower_bound", &run["bound"]["lower"]);
        same("workload_packets", &run["workload"]["packets"]);
        for times in ["cct", "fct", "packet_latency"] {
            for statistic in ["mean", "p50", "p90", "p99", "p999", "max"] {
                same(&format!("{times}_{statistic}"), &run[times][statistic]);
            }
        }
    }
}

#[test]
fn means_and_intervals_follow_from_the_rows() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    let report = folder.json("sweep study.toml --out out");
    let (cells, means) = (rows(&folder, "out/results.csv"), rows(&folder, "out/summary.csv"));
    let totals = |releases: &str, scheduler: &str| -> Vec<f64> {
        let own = cells.iter().filter(|row| row["releases"] == releases && row["scheduler"] == scheduler);
        own.map(|row| row["weighted_completion"].parse().unwrap()).collect()
    };
    let means: Vec<_> = means.iter().filter(|row| row["measure"] == "relative").collect();
    assert_eq!(means.len(), 6);
    for (row, group) in means.into_iter().zip(report["groups"].as_array().unwrap()) {
        let (own, baseline) =
            (totals(&row["releases"], &row["scheduler"]), totals(&row["releases"], "lp-ov-ls"));
        let [a, b, c] = [0, 1, 2].map(|seed| own[seed] / baseline[seed]);
        let (mean, variance) =
            ((a + b + c) / 3.0, ((a - b).powi(2) + (b - c).powi(2) + (a - c).powi(2)) / 6.0);
        let half = 4.302_652_73 * (variance / 3.0).sqrt();
        let near =
            |found: Option<f64>, expected: f64| assert!((found.unwrap() - expected).abs() < 1e-8, "{row:?}");
        near(row["mean"].parse().ok(), mean);
        near(row["ci95_low"].parse().ok(), mean - half);
        near(row["ci95_high"].parse().ok(), mean + half);
        near(group["measures"]["relative"]["ci95"].as_f64(), half);
    }
}

#[test]
fn the_baseline_is_always_run_and_names_stay_text() {
    let study = "schedulers = ['lp-ov-ls']\nbaseline = 'varys'\n[vary]\ntrace = ['=a,b.csv', 'copy.csv']";
    let folder = Folder::with(&[("study.toml", study), ("=a,b.csv", EXAMPLE), ("copy.csv", EXAMPLE)]);
    folder.stdout("sweep study.toml --out out --threads 2", 0);
    let column = |name| column(&folder, "out/results.csv", name);
    assert_eq!(column("trace"), ["'=a,b.csv", "'=a,b.csv", "copy.csv", "copy.csv"]);
    assert_eq!(column("scheduler")[..2], ["varys", "lp-ov-ls"]);
    assert_eq!(column("relative")[1].parse(), Ok(11.0 / 12.0));
    assert!((column("gap_closed")[1].parse::<f64>().unwrap() - 1.0).abs() < 1e-4);
    assert!(tables(&folder, "out")[1].contains("\ncopy.csv,varys,fluid,weighted_completion,1,12,,,\n"));
}

#[test]
fn the_page_draws_the_means_of_the_json() {
    let curves = "description = '</script><b>'\ngenerator = 'bernoulli'\nports = 4\nslots = 50\nseeds = 3\nbound = false
schedulers = ['islip', 'pim']\nmeasures = ['packet_latency_mean']\n[vary]\nload = [0.2, 0.4, 0.6, 0.8, 0.9]";
    for (study, measure, are_bars) in [(SMALL, "cct_mean", true), (curves, "packet_latency_mean", false)] {
        let folder = Folder::with(&[("study.toml", study)]);
        let (report, page) =
            (folder.json("sweep study.toml --out out --html out/page.html"), folder.read("out/page.html"));
        assert!(!page.contains("</script><b>") && page.contains("coswitch sweep study.toml"));
        let figures = page.split_once("id=\"figures\">").unwrap().1.split_once("</script>").unwrap().0;
        let figures: Value = serde_json::from_str(figures).unwrap();
        // The trace without a name only carries the axis of real time.
        let traces: Vec<&Value> =
            figures[0]["data"].as_array().unwrap().iter().filter(|trace| trace["name"].is_string()).collect();
        for (place, group) in report["groups"].as_array().unwrap().iter().enumerate() {
            let (trace, point) = (&traces[place % traces.len()], place / traces.len());
            let model = if group["model"] == "fluid" { " (fluid)" } else { "" };
            let name = format!("{}{model}", group["scheduler"].as_str().unwrap());
            assert_eq!((trace["name"].as_str(), trace["type"] == "bar"), (Some(&name[..]), are_bars));
            assert_eq!(trace["y"][point], group["measures"][measure]["mean"]);
            assert_eq!(trace["error_y"]["array"][point], group["measures"][measure]["ci95"]);
        }
    }
}

#[test]
#[ignore = "needs the Facebook trace in COSWITCH_DATA"]
fn the_facebook_scenario_gives_the_reference_totals() {
    let folder = Folder::with(&[]);
    let mut command = folder.command("sweep paper-ratios --out out -s fifo,sincronia --no-bound --trace");
    command.arg(crate::support::facebook()).assert().success();
    let totals = column(&folder, "out/results.csv", "weighted_completion");
    assert_eq!(totals, ["76385840", "2943393", "77246383", "12346062"]);
}
