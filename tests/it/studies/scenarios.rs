//! Reading scenarios, and using them in commands other than `sweep`.

use std::fs;

use coswitch::Control;
use coswitch::scenario::Scenario;
use coswitch::sweep::Sweep;
use coswitch::workload::{Generator, Kind, Options};
use proptest::prelude::*;

use super::{EXAMPLE, Folder, SMALL, assert_says, warnings};
use crate::support::seeded;

#[test]
fn every_scenario_in_the_folder_is_built_in_and_is_a_sound_grid() {
    let folder = Folder::with(&[("trace.csv", EXAMPLE)]);
    let files: Vec<_> = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios")).unwrap().collect();
    assert_eq!(folder.json("scenarios").as_array().unwrap().len(), files.len());
    for path in files.into_iter().map(|entry| entry.unwrap().path()) {
        let (name, text) = (path.file_stem().unwrap().to_str().unwrap(), fs::read_to_string(&path).unwrap());
        assert_eq!(folder.stdout(&format!("scenarios {name}"), 0), text);
        let mut scenario = Scenario::builtin(name).unwrap();
        if text.contains("trace_hint") {
            assert_says(
                &folder.stderr(&format!("sweep {name} --out out")),
                &["--trace FILE", "coflow-benchmark"],
            );
            scenario.set_trace(&folder.path("trace.csv"));
        }
        assert!(!scenario.description().is_empty());
        Sweep::open(&scenario, &folder.path(name), &Control::default()).unwrap();
    }
    for command in ["scenarios datacentre", "run datacentre", "sweep datacentre --out out"] {
        assert_says(&folder.stderr(command), &["did you mean `datacenter`"]);
    }
}

#[test]
fn datacenter_is_the_generator_with_its_defaults() {
    let (mut scenario, mut options) = (Scenario::builtin("datacenter").unwrap(), Options::default());
    let (generator, control) = (Generator::new(Kind::Datacenter), Control::default());
    assert!(scenario.workload(&control).unwrap() == generator.generate(&options, &control).unwrap());
    (options.seed, options.ports) = (4, Some(9));
    scenario.set("seed", "4").and_then(|()| scenario.set("ports", "9")).unwrap();
    assert!(scenario.workload(&control).unwrap() == generator.generate(&options, &control).unwrap());
}

#[test]
fn faults_name_the_file_the_line_and_the_cause() {
    for (rest, line, cause) in [
        ("arival_scale = 0", 2, "did you mean `arrival_scale`"),
        ("min-flows = 2", 2, "did you mean `min_flows`"),
        ("scheduler = 'fifo'", 2, "did you mean `schedulers`"),
        ("xyzzy = 1", 2, "choose from trace, generator"),
        ("weights = 'randm'", 2, "did you mean `random`"),
        ("model = 'slot'", 2, "did you mean `slots`"),
        ("schedulers = [\n'fifo',\n'vary',\n]", 4, "did you mean varys"),
        ("measures = ['cct_p98']", 2, "did you mean `cct_p9"),
        ("[varry]\nports = [2]", 2, "did you mean `vary`"),
        ("[vary]\nprots = [2]", 3, "did you mean `ports`"),
        ("[vary]\nseeds = [2]", 3, "belongs above [vary]"),
        ("[vary]\nports = 2", 3, "takes a list"),
        ("[vary]\nports = []", 3, "takes a list"),
        ("[vary]\narrival_scale = [0.1,\n'1e-1']", 4, "repeats"),
        ("ports = 2\n[vary]\nports = [3]", 4, "on line 2"),
        ("ports = [2, 3]", 2, "under [vary]"),
        ("ports = 1000000000", 2, "limit"),
        ("coflows = 2.5", 2, "whole number"),
        ("coflows = '1,000'", 2, "comma"),
        ("gap = nan", 2, "between 0 and 1"),
        ("\nload = 0.5", 3, "does not apply"),
        ("trace = 'a.csv'", 2, "conflicts with `generator`"),
        ("seeds = [1, 2, 1]", 2, "twice"),
        ("seeds = 0", 2, "from 1"),
        ("seeds = 1e15", 2, "limit"),
        ("seeds = { first = 1, cont = 2 }", 2, "did you mean `count`"),
        ("seeds = 3\nseed = 1", 3, "conflicts"),
        ("weights = “equal”", 2, "straight quotes"),
        ("\n\nports =", 4, "not valid TOML"),
    ] {
        let folder = Folder::with(&[("s.toml", &format!("generator = 'dense'\n{rest}\n"))]);
        assert_says(&folder.stderr("sweep s.toml --out out"), &[&format!("s.toml, line {line}:"), cause]);
        assert!(!folder.path("out").exists());
    }
}

#[test]
fn an_absurd_grid_is_refused() {
    let values = format!("{:?}", (1..=1000).collect::<Vec<_>>());
    let axes = ["ports", "coflows", "min_flows", "period", "effort", "iterations", "packet_size"];
    let study =
        format!("generator = 'dense'\n[vary]\n{}", axes.map(|key| format!("{key} = {values}\n")).concat());
    let folder = Folder::with(&[("s.toml", &study)]);
    assert_says(&folder.stderr("sweep s.toml --out out"), &["1000 of ports ×", "limit of 250000 cells"]);
}

#[test]
fn flags_override_the_scenario_and_its_trace_is_found_beside_it() {
    let folder = Folder::with(&[]);
    fs::create_dir(folder.path("in")).unwrap();
    let study =
        "trace = 'trace.csv'\nschedulers = ['varys', 'lp-ov-ls']\nbound = false\nports = 5\nmodel = 'slots'";
    fs::write(folder.path("in/s.toml"), study).unwrap();
    fs::write(folder.path("in/trace.csv"), EXAMPLE).unwrap();

    let run = folder.json("run in/s.toml");
    assert!(run["scheduler"] == "varys" && run["model"] == "slots" && run["workload"]["ports"] == 5);
    assert!(run["bound"].is_null());
    assert_says(&warnings(&folder, "run in/s.toml"), &["the first, varys"]);
    let run = folder.json("run in/s.toml -s fair --model fluid --ports 3 --set bound=true");
    assert!(run["scheduler"] == "fair" && run["model"] == "fluid" && run["workload"]["ports"] == 3);
    assert!(run["bound"].is_object());
    assert_eq!(folder.json("compare in/s.toml")["runs"][1]["weighted_completion"], 11);
    assert_eq!(folder.json("compare in/s.toml -s fifo")["runs"].as_array().unwrap().len(), 1);

    for command in ["run in/s.toml --coflows", "compare in/s.toml --html", "inspect in/s.toml --csv"] {
        for input in ["in/s.toml", "in/trace.csv"] {
            assert_says(&folder.stderr(&format!("{command} {input}")), &["an input"]);
        }
    }
    assert_says(&folder.stderr("run in/s.toml --set coflows=3"), &["do not apply to a trace"]);
    assert_says(&folder.stderr("run in/trace.csv --trace in/trace.csv"), &["for a scenario"]);
}

#[test]
fn a_grid_is_not_taken_for_one_workload() {
    let folder = Folder::with(&[("s.toml", SMALL)]);
    for command in ["run", "compare", "bound", "inspect"] {
        assert_says(
            &folder.stderr(&format!("{command} s.toml")),
            &["sweep", "--set releases=false --seed 5"],
        );
    }
    assert_says(&folder.stderr("run s.toml --set releases=true"), &["grid over seeds"]);
    assert_eq!(folder.json("inspect s.toml --set releases=true --seed 5")["workload"]["coflows"], 12);
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = "# Café\ngenerator = 'dense'\ncoflows = 3\ndescription = '''\n# one\n\n,\n'''\n";
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (folder, control) = (Folder::with(&[]), Control::default());
    for bytes in [text.into(), windows.into_bytes(), utf16, text.replace('\n', "\r").into_bytes()] {
        fs::write(folder.path("s.toml"), bytes).unwrap();
        let scenario = Scenario::read(&folder.path("s.toml"), &control).unwrap();
        assert_eq!(scenario.description(), "# one\n\n,\n");
        assert_eq!(scenario.workload(&control).unwrap().counts().coflows, 3);
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn mutated_scenarios_give_a_scenario_or_one_line(
        edits in prop::collection::vec(
            (any::<prop::sample::Index>(), 0..4_usize, prop_oneof![any::<u8>(), prop::sample::select(&b"[]{}=,.'\"\n#-e09 "[..])]),
            1..4,
        ),
    ) {
        let mut bytes = SMALL.as_bytes().to_vec();
        for (at, removed, byte) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + removed), [byte]);
        }
        let (folder, control) = (Folder::with(&[]), Control::default());
        fs::write(folder.path("s.toml"), bytes).unwrap();
        let scenario = Scenario::read(&folder.path("s.toml"), &control);
        if let Err(error) = scenario.and_then(|scenario| Sweep::open(&scenario, &folder.path("out"), &control).map(drop)) {
            let message = error.to_string();
            prop_assert!(message.contains("s.toml") && !message.contains(char::is_control), "{}", message);
        }
    }
}

#[test]
fn a_list_after_set_is_an_axis() {
    let study = "generator = 'dense'\nschedulers = 'fifo'\n[vary]\ncoflows = [1, 2]\nports = [2, 3]";
    let folder = Folder::with(&[("study.toml", study)]);
    let sweep = "sweep study.toml --out out --set";
    for lists in [
        "coflows=3,4 --set seeds=7,5 --set schedulers=fifo,sebf",
        "coflows=[3,4] --set seeds=[7,5] --set schedulers=['fifo',\"sebf\"]",
    ] {
        let report = folder.json(&format!("{sweep} {lists}"));
        assert_eq!((&report["axes"], &report["seeds"]), (&["coflows", "ports"].into(), &[7, 5].into()));
        assert_eq!(
            super::column(&folder, "out/results.csv", "workload_coflows"),
            [["3"; 8], ["4"; 8]].concat()
        );
    }
    assert_says(&folder.stderr(&format!("{sweep} coflows=1,000")), &["without a comma", "[ ]"]);
    assert_says(&folder.stderr(&format!("{sweep} coflows=3,3")), &["repeats"]);
}

#[test]
fn a_missing_trace_is_named_before_the_grid() {
    assert_says(&Folder::with(&[]).stderr("run paper-ratios"), &["--trace", "FB2010"]);
}
