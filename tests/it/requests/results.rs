//! Results own their tables: what is measured later equals what a run records at once, and nothing costly runs twice.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use coswitch::Scheduler;
use coswitch::request::{Entry, Input, Overrides, Request, Results, TableKind, Task};
use coswitch::workload::Source;

use super::Heard;
use crate::inputs::folder::Folder;

fn csv(results: &Results, kind: TableKind, heard: &Heard) -> String {
    let mut bytes = Vec::new();
    results.table(kind, &heard.control()).unwrap().write_csv(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn run(input: &Input, entry: Entry, heard: &Heard) -> Results {
    let plan = Request::new(Task::Run(input.clone(), Some(entry))).resolve(&heard.control()).unwrap();
    plan.run(&heard.control()).unwrap()
}

#[test]
fn later_tables_equal_the_commands_files_and_need_no_file_lp_or_search() {
    for (name, is_on_slots) in
        [("lp-refined", true), ("lp-online", true), ("pim", true), ("lp-ov-gb", false), ("fair", false)]
    {
        let (folder, heard) = (Folder::with(&[]), Heard::default());
        folder.json("generate combined --ports 4 --coflows 9 --releases -o t.csv");
        let schedule = if is_on_slots { " --schedule s.csv" } else { "" };
        folder.json(&format!("run t.csv -s {name} --coflows c.csv --flows f.csv{schedule}"));
        let input = Input::load(&Source::file(folder.path("t.csv")), &Overrides::default(), &heard.control())
            .unwrap();
        std::fs::remove_file(folder.path("t.csv")).unwrap();

        let first = run(&input, Entry::Named(name.into()), &heard);
        let carried = Results::unpack(&first.pack(&heard.control()).unwrap()).unwrap();
        assert!(heard.take_tasks().iter().any(|task| task == name));
        for results in [&first, &carried] {
            assert_eq!(csv(results, TableKind::Coflows, &heard), folder.read("c.csv"), "{name}");
            assert_eq!(csv(results, TableKind::Flows, &heard), folder.read("f.csv"), "{name}");
            if is_on_slots {
                assert_eq!(csv(results, TableKind::Schedule, &heard), folder.read("s.csv"), "{name}");
            }
            results.write_html(&folder.path("page.html"), &heard.control()).unwrap();
        }
        assert_eq!(
            carried.outcomes(&heard.control()).unwrap()[0].cct_ratio,
            first.json()["cct_ratio"].as_f64()
        );
        let tasks = heard.take_tasks();
        let is_costly = |task: &String| {
            !["explaining", "reading", "pim", "fair"].iter().any(|cheap| task.starts_with(cheap))
        };
        assert!(!tasks.iter().any(is_costly), "{name}: {tasks:?}");
    }
}

#[test]
fn a_scheduler_of_the_users_is_called_once_for_a_result() {
    let (calls, heard) = (Arc::new(AtomicUsize::new(0)), Heard::default());
    let counter = Arc::clone(&calls);
    // It bears the name of a built-in scheduler, which must not be run in its place.
    let scheduler = Scheduler::offline("fifo", move |workload| {
        counter.fetch_add(1, Ordering::Relaxed);
        workload.demand().coflows().rev().collect()
    });
    let workload = crate::support::workload(1, &[(0, 0, 0, 3, 0), (1, 0, 0, 2, 0)]);
    let results = run(&Input::of_workload(workload, Default::default()), Entry::Scheduler(scheduler), &heard);
    assert_eq!(
        csv(&results, TableKind::Schedule, &heard),
        "slot,slots,coflow,src,dst\n0,2,1,0,0\n2,3,0,0,0\n"
    );
    assert!(csv(&results, TableKind::Flows, &heard).ends_with("0,0,0,3,0,5,5\n1,0,0,2,0,2,2\n"));
    assert_eq!(calls.load(Ordering::Relaxed), 1);
}

#[test]
fn an_input_is_changed_from_what_it_read_and_not_from_its_file() {
    let (folder, heard) =
        (Folder::with(&[("t.csv", "coflow,src,dst,size,release\na,0,1,4,10\n")]), Heard::default());
    let input =
        Input::load(&Source::file(folder.path("t.csv")), &Overrides::default(), &heard.control()).unwrap();
    std::fs::write(folder.path("t.csv"), "coflow,src,dst,size\nb,0,1,9\n").unwrap();
    let with = |key: &str, value: &str| {
        let mut overrides = Overrides::default();
        overrides.keys.push((key.into(), value.into()));
        input.with(&overrides, &heard.control()).unwrap()
    };
    assert!(with("seed", "3").shares_workload_with(&input));
    let results = run(&with("arrival_scale", "0.5"), Entry::Named("fifo".into()), &heard);
    assert_eq!(results.json()["makespan"], 9);
    assert_eq!(results.json()["cct"]["mean"], 4.0);
    let refusal = results.write_html(&folder.path("t.csv"), &heard.control()).unwrap_err();
    assert!(refusal.to_string().contains("it is an input"));
}
