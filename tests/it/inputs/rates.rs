//! Files of port rates and columns of deadlines, through the commands.

use serde_json::{Value, json};

use super::folder::Folder;

const TRACE: &str = "coflow,src,dst,size\na,x,y,12\nb,y,z,6\n";

fn warnings(folder: &Folder, arguments: &str) -> String {
    String::from_utf8(folder.command(arguments).assert().success().get_output().stderr.clone()).unwrap()
}

fn names(comparison: &Value) -> Vec<&str> {
    comparison["runs"].as_array().unwrap().iter().map(|run| run["scheduler"].as_str().unwrap()).collect()
}

#[test]
fn rates_are_multiples_or_speeds_in_any_dialect() {
    for (rates, total) in [
        ("port,rate\nx,4\ny,3\n", 4.0 + 6.0),
        ("\u{feff}# Rack 1\r\nRate;Port\r\n1,5;y\r\n25 Gbps;x\r\n", 8.0 + 6.0),
        ("port\tinput_rate\toutput_rate\nx\t4\t0.5\ny\t5Gbps\t4\n", 3.0 + 12.0),
    ] {
        let folder = Folder::with(&[("trace.csv", TRACE), ("rates.csv", rates)]);
        let run = folder.json("run trace.csv --port-rates rates.csv --link-rate 10Gbps --coflows out.csv");
        assert_eq!(
            (&run["model"], run["weighted_completion"].as_f64()),
            (&json!("fluid"), Some(total)),
            "{rates}"
        );
        assert!((run["cct_ratio"].as_f64().unwrap() - 1.0).abs() < 1e-6);
        assert!(
            folder.read("out.csv").lines().skip(1).all(|row| row.split(',').nth(8) == Some("1")),
            "slowdowns"
        );
    }
}

#[test]
fn bad_rates_are_refused_by_line() {
    for (row, cause) in [
        ("y,0", "is zero"),
        ("y,-2", "negative"),
        ("y,inf", "`inf`"),
        ("y,NaN", "`NaN`"),
        ("y,1e9", "a limit of 10000"),
        ("y,25GB", "not a link rate"),
        ("y,", "missing"),
        ("w,2", "no port `w`"),
        ("x,2", "repeated from line 2"),
    ] {
        let folder =
            Folder::with(&[("trace.csv", TRACE), ("rates.csv", &format!("port,rate\nx,2\n{row}\n"))]);
        let message = folder.stderr("run trace.csv --port-rates rates.csv");
        assert!(
            message.contains("rates.csv") && message.contains('3') && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn what_needs_slots_says_so_and_the_rest_runs() {
    let files = [("trace.csv", TRACE), ("rates.csv", "port,rate\nx,2\n"), ("order.txt", "b\na\n")];
    let folder = Folder::with(&files);
    folder.stdout("run trace.csv --schedule schedule.csv", 0);
    for command in [
        "run trace.csv -s islip",
        "run trace.csv -s lp-ii-gb",
        "run trace.csv -s varys:model=slots",
        "run trace.csv --model slots",
        "run trace.csv --schedule other.csv",
        "check trace.csv schedule.csv",
        "compare trace.csv --with-schedule schedule.csv",
        "replay trace.csv",
    ] {
        assert!(folder.stderr(&format!("{command} --port-rates rates.csv")).contains("no slots in common"));
    }
    folder.stderr("run trace.csv --port-rates rates.csv --coflows rates.csv");
    let all = folder
        .json("compare trace.csv --port-rates rates.csv -s all --with-order order.txt --html page.html");
    assert!(["order", "srpt", "fair"].iter().all(|name| names(&all).contains(name)));
    assert!(["islip", "edf"].iter().all(|name| !names(&all).contains(name)));
    assert!(folder.read("page.html").contains("ports carry 1 to 2 packets"));
}

#[test]
fn a_deadline_keeps_its_distance_from_its_release() {
    let trace = "coflow,src,dst,size,start_ms,deadline_s\na,0,0,4,1000,\na,0,1,4,1000,1.0625\nb,1,1,3,2000,2.015625\nc,2,2,1,0,NA\n";
    let folder = Folder::with(&[("trace.csv", trace)]);
    for (scale, deadlines) in [("1", ["136", "258"]), ("0.5", ["72", "130"]), ("0", ["8", "2"])] {
        let run = folder.json(&format!("run trace.csv -s edf --arrival-scale {scale} --coflows out.csv"));
        assert_eq!(run["deadlines"], json!({"count": 2, "met": 1, "weight": 2, "weighted_met": 1}));
        let table = folder.read("out.csv");
        let ends = [",,".into(), format!(",{},0", deadlines[0]), format!(",{},1", deadlines[1])];
        assert!(
            table.lines().skip(1).zip(ends).all(|(row, end)| row.contains(&(end + ",short_narrow"))),
            "{table}"
        );
    }
}

#[test]
fn a_column_that_holds_no_deadlines_is_ignored_unless_it_is_named() {
    for (cell, cause) in [("2026-01-31", "2026-01-31"), ("4", "before its release"), ("31", "two deadlines")]
    {
        let trace = format!(
            "coflow,src,dst,size,release,deadline\na,0,0,1,0,30\n{},0,1,1,5,{cell}\n",
            if cell == "31" { "a" } else { "b" }
        );
        let folder = Folder::with(&[("trace.csv", &trace)]);
        assert!(folder.json("run trace.csv").get("deadlines").is_none());
        for message in
            [warnings(&folder, "run trace.csv"), folder.stderr("run trace.csv --columns deadline=deadline")]
        {
            assert!(message.contains('3') && message.contains(cause), "{message}");
        }
    }
}

#[test]
fn drawn_deadlines_survive_conversion_and_every_report_counts_them() {
    let (folder, flags) = (Folder::with(&[]), "datacenter --ports 8 --set coflows=30 --deadlines 0.5");
    folder.stdout(&format!("inspect {flags} --csv trace.csv"), 0);
    let run = folder.json(&format!("run {flags} -s dcoflow --no-bound --schedule schedule.csv"));
    assert_eq!(folder.json("check trace.csv schedule.csv --no-bound")["deadlines"], run["deadlines"]);
    assert!(folder.stdout("check trace.csv schedule.csv --no-bound", 0).contains("Deadlines met"));
    assert!((1..30).contains(&run["deadlines"]["met"].as_u64().unwrap()));
    let comparison = folder.json("compare trace.csv --no-bound --effort 1 --html page.html");
    assert_eq!(names(&comparison)[..4], ["lp-refined:deadlines=1", "dcoflow", "varys-deadline", "edf"]);
    assert!(folder.read("page.html").contains("<b>Lateness</b>"));
}

#[test]
fn a_sweep_knows_its_rates_by_their_content() {
    let study =
        "trace = 'trace.csv'\nport_rates = 'rates.csv'\nschedulers = ['edf']\n[vary]\ndeadlines = [0, 1]\n";
    let rates = "port,rate\nx,2\ny,2\n";
    let folder = Folder::with(&[
        ("trace.csv", TRACE),
        ("study.toml", study),
        ("rates.csv", rates),
        ("copy.csv", rates),
    ]);
    let sweep = |flags: &str| {
        let means =
            folder.json(&format!("sweep study.toml --out out{flags}"))["groups"][0]["measures"].clone();
        assert_eq!(means["deadlines_met"]["mean"].as_f64(), Some(1.0));
        (
            means["weighted_completion"]["mean"].as_f64(),
            std::fs::read_dir(folder.path("out/cells")).unwrap().count(),
        )
    };
    assert_eq!([sweep(""), sweep(" --port-rates copy.csv")], [(Some(12.0), 2); 2]);
    std::fs::write(folder.path("rates.csv"), "port,rate\nx,4\ny,4\n").unwrap();
    assert_eq!(sweep(""), (Some(9.0), 4));
}
