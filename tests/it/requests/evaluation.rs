//! What a paper's evaluation needs: p95, classes, speedups, tables and certificates.

use serde_json::json;

use crate::inputs::folder::Folder;

/// All on one input. Under `fifo` the CCTs are 6, 7 and 9, and under `sebf` they are 9, 1 and 3. Only `a` is long.
const TRACE: &str = "coflow,src,dst,size\na,0,0,6\nb,0,1,1\nc,0,1,2\n";

#[test]
fn classes_and_speedups_are_those_worked_out_on_paper() {
    let folder = Folder::with(&[("t.csv", TRACE)]);
    let report = folder.json("compare t.csv -s sebf --baseline fifo --coflows c.csv --table t.out.csv");
    let [sebf, fifo] = [&report["runs"][0], &report["runs"][1]];
    assert_eq!(sebf["classes"]["short_narrow"], json!({"count": 2, "mean": 2.0, "p95": 3}));
    assert_eq!(sebf["classes"]["long_narrow"], json!({"count": 1, "mean": 9.0, "p95": 9}));
    assert_eq!(sebf["classes"]["long_wide"], json!({"count": 0, "mean": null, "p95": null}));
    assert_eq!((&sebf["speedup"]["p50"], &sebf["speedup"]["p95"]), (&json!(3.0), &json!(7.0)));
    assert!((sebf["speedup"]["of_mean"].as_f64().unwrap() - 22.0 / 13.0).abs() < 1e-12);
    assert_eq!(fifo["speedup"], json!({"of_mean": 1.0, "p50": 1.0, "p95": 1.0}));
    assert_eq!((&sebf["sees"], &fifo["sees"]), (&json!("sizes"), &json!("neither")));

    let coflows = folder.read("c.csv");
    let rows: Vec<&str> = coflows.lines().collect();
    assert!(
        rows.len() == 7
            && rows[0].starts_with("scheduler,coflow,")
            && rows[0].ends_with(",class,longest_flow")
    );
    assert!(rows[1].starts_with("sebf,a,0,1,9,9,") && rows[1].ends_with(",long_narrow,6"), "{coflows}");
    assert!(rows[6].starts_with("fifo,c,0,1,9,9,") && rows[6].ends_with(",short_narrow,2"), "{coflows}");
    assert!(
        folder.read("t.out.csv").lines().nth(1).unwrap().starts_with("sebf,slots,sizes,4.333333333333333,")
    );
}

#[test]
fn each_command_writes_a_certificate_that_verify_accepts_of_its_trace_alone() {
    let folder = Folder::with(&[("other.csv", TRACE), ("cut.json", "{\"format\": \"coswitch-cert")]);
    folder.json("generate combined --ports 4 --coflows 9 --releases -o t.csv");
    for command in
        ["run t.csv --schedule s.csv", "bound t.csv", "compare t.csv -s fifo,lp-refined", "check t.csv s.csv"]
    {
        let lower =
            folder.json(&format!("{command} --certificate c.json"))["cct_bound"]["lower"].as_f64().unwrap();
        let verdict = folder.json("verify t.csv c.json");
        assert!(verdict["valid"] == true && (verdict["lower"].as_f64().unwrap() / lower - 1.0).abs() < 1e-6);
        assert!(folder.stdout("verify other.csv c.json", 1).contains("REFUSED"));
        std::fs::remove_file(folder.path("c.json")).unwrap();
    }
    assert!(folder.stderr("verify t.csv cut.json").contains("cut.json"));
    assert!(folder.stderr("run t.csv --no-bound --certificate c.json").contains("--no-bound"));
}

#[test]
fn names_stay_text_in_markdown_and_latex() {
    let folder = Folder::with(&[("t.csv", TRACE), ("order.txt", "c\nb\na\n")]);
    for table in ["t.md", "t.tex"] {
        folder.json(&format!(
            "compare t.csv -s fifo --with-order [a_b|<i>$5%&#^~{{x}}--=order.txt --table {table}"
        ));
    }
    assert!(
        folder.read("t.md").contains(r"| \[a\_b\|\<i\>\$5%\&#^\~{x}-- | slots |"),
        "{}",
        folder.read("t.md")
    );
    let name = r"{[}a\_b\textbar{}\textless{}i\textgreater{}\$5\%\&\#\textasciicircum{}\textasciitilde{}\{x\}-{}- & slots";
    assert!(folder.read("t.tex").contains(name), "{}", folder.read("t.tex"));
    folder.command("run t.csv --table t.pdf").assert().code(2);
}

#[test]
fn p95_is_in_the_json_the_tables_the_pages_and_sweeps() {
    // One port serves a hundred single packets, whose CCTs are 1 to 100.
    let trace: String = (0..100).map(|coflow| format!("{coflow},0,0,1\n")).collect();
    let study = "trace = 't.csv'\nschedulers = ['fifo']\nbound = false\nmeasures = ['cct_p95']\n";
    let folder = Folder::with(&[("t.csv", &format!("coflow,src,dst,size\n{trace}")), ("study.toml", study)]);
    assert_eq!(folder.json("run study.toml --html page.html")["packet_latency"]["p95"], 95);
    assert!(folder.read("page.html").contains("<th>p90</th><th>p95</th>"));
    let text = folder.stdout("run study.toml", 0);
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("p90 p95 p99") && words.contains("CCT slots 50.5 50 90 95 99"), "{text}");
    assert_eq!(folder.json("sweep study.toml --out out")["groups"][0]["measures"]["cct_p95"]["mean"], 95.0);
    assert!(folder.read("out/results.csv").contains("cct_p90,cct_p95"));
    folder.json("steady -s oq --slots 500 --load 0.5 --csv steady.csv");
    assert!(folder.read("steady.csv").contains("packet_latency_p90,packet_latency_p95"));
}
