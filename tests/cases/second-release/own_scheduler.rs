//! Two schedulers of your own, compared with built-in ones.
//!
//! `cargo run --release --example own_scheduler`

use coswitch::fabric::FlowId;
use coswitch::fabric::slots::{Hold, Matcher, Matching, Queues};
use coswitch::schedulers::{self, Waiting};
use coswitch::workload::{Generator, Kind, Options};
use coswitch::{Control, Scheduler, Settings, report};

/// Smallest bottleneck first, except that a coflow's place improves as it waits.
fn aged_bottleneck(coflow: &Waiting) -> f64 {
    let waited = (coflow.now - coflow.release).0 as f64;
    coflow.bottleneck.0 as f64 / coflow.weight - 0.1 * waited
}

/// Starts each flow, oldest first, as soon as its two ports are free, and never preempts.
#[derive(Default)]
struct FirstFit {
    unstarted: Vec<FlowId>,
}

impl Matcher for FirstFit {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        self.unstarted.extend(queues.arrivals());
        self.unstarted.retain(|&flow| !(queues.may_send(flow) && matching.insert(queues, flow)));
        Hold::UntilEvent
    }
}

fn main() -> coswitch::Result<()> {
    let (mut generator, control) = (Generator::new(Kind::Combined), Control::default());
    generator.releases = Some(true);
    let workload = generator.generate(&Options::default(), &control)?;
    let field = [
        Scheduler::online("aged-bottleneck", aged_bottleneck),
        Scheduler::matching("first-fit", |_| FirstFit::default()),
        schedulers::find("sebf")?,
        schedulers::find("lp-ov-ls")?,
    ];
    let outcomes = coswitch::compare(&workload, &field, &Settings::default(), &control)?;
    print!("{}", report::comparison(&workload, &field, &outcomes));
    Ok(())
}
