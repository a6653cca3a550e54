//! Every combination of features either runs and passes its checker, or is refused before any work.

use coswitch::request::{Entry, Input, Overrides, Request, Task};
use coswitch::schedulers::{self, Model};
use coswitch::workload::{Frame, Source, Values};
use coswitch::{Control, Scheduler};

use super::Heard;

fn frame(columns: &[(&str, &str)]) -> Source {
    let mut frame = Frame::new("the table");
    for (name, cells) in columns {
        let mut values = Values::default();
        cells.split(',').for_each(|cell| values.push_text(cell));
        frame.push(name, values).unwrap();
    }
    Source::frame(frame)
}

fn input([jobs, stages, deadlines, rates]: [bool; 4], model: Option<Model>) -> Input {
    let mut columns = vec![
        ("coflow", "a,a,b,c,d"),
        ("src", "0,1,0,2,1"),
        ("dst", "1,1,2,1,0"),
        ("size", "4,3,5,2,6"),
        ("release", "0,0,1,2,2"),
    ];
    columns.extend(jobs.then_some(("job", "x,x,y,x,z")));
    columns.extend(stages.then_some(("after", ",,,a,")));
    columns.extend(deadlines.then_some(("deadline", "9,9,7,30,9")));
    let mut overrides = Overrides::default();
    overrides.port_rates = rates.then(|| frame(&[("port", "0,1"), ("rate", "2,0.5")]));
    overrides.keys.extend(model.map(|model| ("model".into(), model.to_string())));
    overrides.keys.push(("effort".into(), "1".into()));
    Input::load(&frame(&columns), &overrides, &Control::default()).unwrap()
}

/// The words that a refusal must have, by the manual's rules, if the combination is to be refused.
fn reason(scheduler: &Scheduler, rates: bool, model: Option<Model>) -> Option<&'static str> {
    if ["oq", "serena"].contains(&scheduler.name()) {
        Some(if rates { "" } else { "steady" })
    } else if rates && (!scheduler.takes_port_rates() || model == Some(Model::Slots)) {
        Some("no slots in common")
    } else if !rates && model == Some(Model::Fluid) && scheduler.model() == Model::Slots {
        Some("no fluid model")
    } else {
        None
    }
}

#[test]
#[ignore = "slow unless optimised"]
fn each_combination_runs_and_is_checked_or_is_refused_before_any_work() {
    let mut all = schedulers::all();
    all.extend(["oq", "serena"].map(|name| schedulers::find(name).unwrap()));
    all.push(Scheduler::offline("offline", |workload| workload.demand().coflows().rev().collect()));
    all.push(Scheduler::online("online", |waiting| -waiting.weight));
    let (mut ran, mut refused) = (0, 0);
    for bits in 0..16 {
        let features @ [jobs, stages, deadlines, rates] = [1, 2, 4, 8].map(|bit| bits & bit != 0);
        for model in [None, Some(Model::Slots), Some(Model::Fluid)] {
            let input = input(features, model);
            for scheduler in &all {
                let (heard, case) =
                    (Heard::default(), format!("{scheduler:?} with {features:?} in {model:?}"));
                let task = Task::Run(input.clone(), Some(Entry::Scheduler(scheduler.clone())));
                let plan = Request::new(task).resolve(&heard.control());
                assert_eq!(heard.take_tasks(), Vec::<String>::new(), "{case}");
                match (plan, reason(scheduler, rates, model)) {
                    (Err(refusal), Some(words)) => {
                        assert!(refusal.to_string().contains(words), "{case}: {refusal}");
                        refused += 1;
                    }
                    (Ok(plan), None) => {
                        // A run fails if its checker finds a fault.
                        let results =
                            plan.run(&heard.control()).unwrap_or_else(|error| panic!("{case}: {error}"));
                        let outcome = &results.outcomes(&heard.control()).unwrap()[0];
                        assert_eq!((outcome.complete, outcome.packet_latency.count()), (true, 20), "{case}");
                        assert_eq!(
                            (outcome.jobs.is_some(), outcome.deadlines.is_some()),
                            (jobs || stages, deadlines)
                        );
                        assert!(model.is_none_or(|model| model == outcome.model), "{case}");
                        ran += 1;
                    }
                    (plan, expected) => panic!("{case}: {:?}, where {expected:?} was expected", plan.err()),
                }
            }
        }
    }
    assert!(ran > 700 && refused > 400, "{ran} ran and {refused} were refused");
}
