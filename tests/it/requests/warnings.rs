//! What is accepted but reaches nothing is warned of, and default commands answer past the LP's limits.

use crate::inputs::folder::Folder;

const TRACE: &str = "coflow,src,dst,size\na,0,1,4\nb,0,0,2\nb,1,1,3\n";

fn warnings(folder: &Folder, command: &str) -> String {
    String::from_utf8(folder.command(command).assert().success().get_output().stderr.clone()).unwrap()
}

#[test]
fn an_option_that_reaches_nothing_gets_a_warning() {
    let steady = "generator = 'steady'\nports = 2\nslots = 500\nschedulers = ['hol']\njobs = 3\nsteps = 2\nworkers = 2\n";
    let folder = Folder::with(&[("t.csv", TRACE), ("steady.toml", steady)]);
    for (command, keys) in [
        ("sweep steady.toml --out steady", &["jobs", "steps", "workers"][..]),
        ("run t.csv -s sebf --period 5 --effort 2", &["period", "effort"]),
        ("compare t.csv -s sebf,islip --iterations 2 --period 5", &["period"]),
        ("run t.csv -s fifo --no-bound --gap 0.1 --bound-effort 2", &["gap", "bound_effort"]),
        ("run t.csv -s lp-online --period 5 --no-bound --gap 0.1", &[]),
        ("run datacenter -s fifo --set coflows=3 --time-unit ms", &["time_unit"]),
        ("steady -s hol --slots 500 --load 0.5 --iterations 2", &["iterations"]),
        ("replay t.csv -s fifo --plain --period 2", &["period"]),
    ] {
        let said = warnings(&folder, command);
        assert_eq!(said.matches("has no effect").count(), keys.len(), "{command}: {said}");
        assert!(keys.iter().all(|key| said.contains(&format!("`{key}` has no effect"))), "{command}: {said}");
    }
}

#[test]
fn a_file_whose_name_promises_another_format_gets_a_warning() {
    let folder = Folder::with(&[("t.csv", TRACE)]);
    assert!(warnings(&folder, "run t.csv --html report.pdf").contains("report.pdf is written as HTML"));
    assert!(warnings(&folder, "run t.csv --coflows rows.xlsx").contains("rows.xlsx is written as CSV"));
    assert_eq!(warnings(&folder, "run t.csv --html report.HTM --coflows rows.csv.gz --flows rows"), "");
}

#[test]
fn a_sweep_shows_no_interval_where_the_seed_changes_nothing() {
    let folder = Folder::with(&[("study.toml", "trace = 't.csv'\nseeds = 3\nmeasures = ['cct_mean']\n")]);
    folder.json("generate dense --ports 4 --coflows 6 -o t.csv");
    let text = folder.stdout("sweep study.toml --out one -s fifo", 0);
    assert!(
        text.contains("The seed changes nothing here") && !text.contains('±') && !text.contains("95%"),
        "{text}"
    );
    let report = folder.json("sweep study.toml --out two -s fifo,pim");
    let has_interval = |row: usize| report["groups"][row]["measures"]["cct_mean"]["ci95"].is_number();
    assert_eq!([has_interval(0), has_interval(1)], [false, true]);
    assert!(folder.stdout("sweep study.toml --out three -s fifo --weights random", 0).contains("95%"));
}

#[test]
fn past_the_limits_of_the_lp_the_default_commands_still_answer_and_say_how() {
    let folder = Folder::with(&[]);
    folder.json("generate flows --coflows 12001 --ports 4 -o t.csv");
    assert!(warnings(&folder, "run t.csv --no-bound").contains("sebf runs in its place"));
    assert!(warnings(&folder, "compare t.csv --no-bound").contains("left out: lp-refined, lp-ov-ls"));
    let runs = folder.json("compare t.csv --no-bound")["runs"].as_array().unwrap().clone();
    assert!(runs.iter().any(|run| run["scheduler"] == "sincronia"));
    folder.command("run t.csv -s lp-ov-ls").assert().code(2);
}
