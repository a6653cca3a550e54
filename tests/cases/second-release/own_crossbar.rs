//! A crossbar scheduler of your own, in steady state beside built-in ones.
//!
//! `cargo run --release --example own_crossbar`

use coswitch::fabric::Output;
use coswitch::fabric::crossbar::{Arbiter, Links, View};
use coswitch::steady::{self, Study};
use coswitch::{Control, Scheduler, report, schedulers};

/// Each output takes its longest VOQ among the free inputs. A different output goes first each time.
struct TakeTurns {
    first: usize,
}

impl Arbiter for TakeTurns {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        self.first = (self.first + 1) % view.ports();
        for output in (self.first..view.ports()).chain(0..self.first).map(|output| Output(output as u16)) {
            let free = view.requests(output).filter(|&input| !links.has_input(input));
            if let Some(input) = free.max_by_key(|&input| view.length(input, output)) {
                links.insert(input, output);
            }
        }
    }
}

fn main() -> coswitch::Result<()> {
    let mine = Scheduler::crossbar("take-turns", |_ports, _seed| TakeTurns { first: 0 });
    let (field, study) = ([schedulers::find("oq")?, schedulers::find("islip")?, mine], Study::default());
    let runs = steady::compare(&study, &field, &[0.5, 0.9], &Control::default())?;
    print!("{}", report::steady_table(&study, &runs));
    Ok(())
}
