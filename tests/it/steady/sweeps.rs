//! Sweeps in steady state.

use crate::inputs::folder::Folder;

const STUDY: &str = "generator = 'steady'\nslots = 5000\nseeds = 2\nburst = 2\nschedulers = ['oq', 'hol']\n\
                     [vary]\npattern = ['uniform', 'rates.csv']\nload = [0.3, 0.9]\n";

#[test]
fn cells_are_the_runs_of_steady_and_follow_their_matrix() {
    let folder = Folder::with(&[("study.toml", STUDY), ("rates.csv", "1,1\n1,1\n")]);
    let report = folder.json("sweep study.toml --out out");
    assert_eq!(report["cells"]["run"], 16);
    for group in report["groups"].as_array().unwrap() {
        let [pattern, load, name] =
            [&group["point"][0], &group["point"][1], &group["scheduler"]].map(|text| text.as_str().unwrap());
        let runs = [0, 1].map(|seed| {
            folder.json(&format!(
                "steady -s {name} --pattern {pattern} --load {load} --slots 5000 --burst 2 --seed {seed}"
            ))["runs"][0]
                .take()
        });
        let is_stable = name == "oq" || load == "0.3";
        assert_eq!(group["measures"]["stable"]["mean"], f64::from(u8::from(is_stable)), "{group}");
        let mean = runs.iter().map(|run| run["packet_latency"]["mean"].as_f64().unwrap()).sum::<f64>() / 2.0;
        let found = group["measures"]["packet_latency_mean"]["mean"].as_f64();
        assert_eq!(found.map(|found| (found - mean).abs() < 1e-9), is_stable.then_some(true));
    }
    let table = folder.stdout("sweep study.toml --out out", 0);
    assert!(table.contains("0 run, 16 reused") && table.matches(" unstable").count() == 4, "{table}");
    assert!(
        folder
            .read("out/results.csv")
            .starts_with("pattern,load,seed,scheduler,model,throughput,stable,loss,")
    );
    std::fs::write(folder.path("rates.csv"), "1,2\n1,1\n").unwrap();
    assert_eq!(folder.json("sweep study.toml --out out")["cells"]["run"], 8);
    assert_eq!(
        folder.json("sweep study.toml --out out -s all --set load=0.3")["groups"].as_array().unwrap().len(),
        18
    );
}

#[test]
fn keys_that_do_not_fit_are_refused_at_their_lines() {
    for (text, cause) in [
        ("generator = 'steady'\nload = 1.1", "line 2: a load"),
        ("generator = 'steady'\ncoflows = 5", "line 2: `coflows` does not apply"),
        ("generator = 'steady'\nschedulers = ['fifo']", "line 2: fifo schedules flows"),
        ("generator = 'steady'\nwarmup = 1e6", "line 2: a warm-up"),
        ("generator = 'bernoulli'\nspeedup = 2", "line 2: burst, warmup, speedup"),
        ("generator = 'bernoulli'\npattern = 'm.csv'", "line 2: a matrix of rates is only"),
        ("[vary]\ngenerator = ['bernoulli', 'steady']", "line 2: `steady` has measures of its own"),
    ] {
        let message = Folder::with(&[("s.toml", text)]).stderr("sweep s.toml --out out");
        assert!(message.contains(cause), "{text}: {message}");
    }
    assert!(Folder::with(&[]).stderr("run crossbars").contains("`coswitch sweep`"));
}
