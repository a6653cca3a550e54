//! What a sweep takes from its folder, and what it leaves alone there.

use std::fs;

use super::{EXAMPLE, Folder, SMALL, assert_says, cells, column, tables, tally, warnings};

const SWEEP: &str = "sweep study.toml --out out";

#[test]
fn only_a_change_of_meaning_runs_cells_again() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    let with = |text: String| {
        fs::write(folder.path("study.toml"), text).unwrap();
        tally(&folder, SWEEP)
    };
    assert_eq!(with(SMALL.into()), [18, 0]);
    assert_eq!(with(format!("# A comment\ngap = 0.0001\ndescription = 'New'\n{SMALL}")), [0, 18]);
    assert_eq!(with(SMALL.replace("9]", "9, 10]")), [6, 18]);
    for key in ["gap = 0.01", "iterations = 1", "model = 'slots'", "bound = false", "weights = 'random'"] {
        assert_eq!(with(format!("{key}\n{SMALL}")), [18, 0], "{key}");
    }
    assert_eq!(with(SMALL.replace("12", "13")), [18, 0]);
    assert_says(&warnings(&folder, SWEEP), &["leave out 114 cells"]);
    folder.stdout("sweep study.toml --out fresh", 0);
    assert_eq!(tables(&folder, "out"), tables(&folder, "fresh"));
}

#[test]
fn a_trace_counts_by_its_content() {
    let study = "trace = 'trace.csv'\nschedulers = 'fifo'";
    let folder = Folder::with(&[("study.toml", study), ("trace.csv", EXAMPLE), ("copy.csv", EXAMPLE)]);
    assert_eq!(tally(&folder, SWEEP), [1, 0]);
    assert_eq!(column(&folder, "out/results.csv", "weighted_completion"), ["12"]);
    assert_eq!(tally(&folder, &format!("{SWEEP} --trace copy.csv")), [0, 1]);
    fs::write(folder.path("trace.csv"), EXAMPLE.replace("3,1,1,3", "3,1,1,4")).unwrap();
    assert_eq!(tally(&folder, SWEEP), [1, 0]);
    assert_eq!(column(&folder, "out/results.csv", "weighted_completion"), ["13"]);
    assert_says(&folder.stderr(&format!("{SWEEP} --trace -")), &["plain file"]);
}

#[test]
fn a_failed_sweep_leaves_no_earlier_table_to_pass_for_its_own() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    folder.stdout(SWEEP, 0);
    assert_says(&folder.stderr(&format!("{SWEEP} --min-flows 99")), &["releases = false, seed", "no coflow"]);
    assert!(!folder.path("out/results.csv").exists());
    assert_eq!(tally(&folder, SWEEP), [0, 18]);
}

#[test]
fn damaged_cells_are_run_again() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    folder.stdout(SWEEP, 0);
    let (before, files) = (tables(&folder, "out"), cells(&folder, "out"));
    let text = |place: usize| fs::read_to_string(&files[place]).unwrap();
    let damaged =
        [String::new(), text(1)[..300].into(), text(2).replace("\"makespan\":", "\"makespan\":1"), text(4)];
    files.iter().zip(damaged).for_each(|(file, text)| fs::write(file, text).unwrap());
    assert_says(&warnings(&folder, SWEEP), &["redoing 4 damaged cells"]);
    assert_eq!(tables(&folder, "out"), before);
}

#[test]
fn format_1_is_gathered_but_another_build_is_not_added_to() {
    let folder = Folder::of_case("sweep-format-1");
    folder.stdout("sweep traced.toml --out out --gather", 0);
    assert_eq!(column(&folder, "out/results.csv", "weighted_completion"), ["11", "12"]);
    folder.stdout("sweep generated.toml --out out --gather", 0);
    assert_eq!(column(&folder, "out/results.csv", "makespan"), ["5"]);
    assert_says(&folder.stderr("sweep traced.toml --out out --seeds 2"), &["may differ", "--gather"]);
    assert_eq!(cells(&folder, "out").len(), 3);
}

#[test]
fn cells_copied_from_another_build_are_not_used() {
    let folder = Folder::of_case("sweep-format-1");
    folder.stdout("sweep generated.toml --out new", 0);
    for cell in cells(&folder, "out") {
        fs::copy(&cell, folder.path("new/cells").join(cell.file_name().unwrap())).unwrap();
    }
    assert_eq!(tally(&folder, "sweep traced.toml --out new"), [2, 0]);
}

#[test]
fn a_later_format_is_refused_and_kept() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    folder.stdout(SWEEP, 0);
    for file in [cells(&folder, "out").remove(0), folder.path("out/coswitch-sweep.json")] {
        let later = fs::read_to_string(&file).unwrap().replace("\"format\":1", "\"format\":2");
        fs::write(&file, &later).unwrap();
        let name = file.file_name().unwrap().to_str().unwrap();
        assert_says(&folder.stderr(SWEEP), &[name, "format 2", "newer coswitch"]);
        assert_eq!(fs::read_to_string(&file).unwrap(), later);
    }
}

#[test]
fn no_file_of_the_user_or_of_the_sweep_is_replaced() {
    let study = "trace = 'trace.csv'\nschedulers = 'fifo'";
    let folder = Folder::with(&[("study.toml", study), ("trace.csv", EXAMPLE), ("results.csv", "mine")]);
    assert_says(&folder.stderr("sweep study.toml --out ."), &["results.csv", "no sweep's"]);
    for (page, cause) in [
        ("study.toml", "an input"),
        ("trace.csv", "an input"),
        ("out/summary.csv", "the sweep itself"),
        ("out/cells/page.html", "the sweep itself"),
        ("nowhere/page.html", "does not exist"),
    ] {
        assert_says(&folder.stderr(&format!("{SWEEP} --html {page}")), &[page, cause]);
    }
    fs::write(folder.path("out/results.csv"), EXAMPLE).unwrap();
    assert_says(&folder.stderr(&format!("{SWEEP} --trace out/results.csv")), &["the sweep itself"]);
    assert!(cells(&folder, "out").is_empty());
    assert_eq!(
        ["study.toml", "trace.csv", "results.csv"].map(|name| folder.read(name)),
        [study, EXAMPLE, "mine"]
    );
}

#[test]
fn all_stands_for_what_the_folder_says() {
    let folder = Folder::of_case("first-release");
    let marker = folder.read("sweep/coswitch-sweep.json").replace('}', r#","all":["sebf","fifo"]}"#);
    fs::write(folder.path("sweep/coswitch-sweep.json"), marker).unwrap();
    folder.stdout("sweep all.toml --out sweep --gather -s all,pim", 0);
    assert_eq!(column(&folder, "sweep/results.csv", "scheduler"), ["sebf", "fifo", "pim"]);
}
