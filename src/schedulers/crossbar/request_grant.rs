//! The rounds of request, grant and accept that `islip` and `pim` share, over FIFO VOQs.

use coswitch_fabric::machine::vectorised;
use coswitch_fabric::slots::{Hold, Matcher, Matching, Queues, Route, Voqs};
use coswitch_fabric::{FlowId, Input, Output, Packets};

use crate::schedulers::{Context, Parameter, Plan};
use crate::{Error, Result};

pub(super) const ITERATIONS: Parameter = Parameter {
    name: "iterations",
    summary: "Rounds of request, grant and accept [default: --iterations]",
    range: 1..=u32::MAX as u64,
    flag: Some(|options, rounds| options.iterations = Some(rounds as u32)),
};

/// The inputs that request one output and are still free.
pub(super) struct Requests<'a> {
    waiting: &'a [u64],
    free: &'a [u64],
}

impl Requests<'_> {
    #[inline(always)]
    pub(super) fn words(&self) -> usize {
        self.free.len()
    }

    /// Inputs `64 * at` and the 63 after, a bit each.
    #[inline(always)]
    pub(super) fn word(&self, at: usize) -> u64 {
        self.waiting[at] & self.free[at]
    }
}

/// The choices that ports make.
pub(super) trait Arbiter {
    /// The request that `output` grants, if it has any.
    fn grant(&mut self, output: Output, requests: &Requests<'_>) -> Option<Input>;
    /// Whether `input` takes its `nth` grant, counted from 1, over the best of the earlier ones. The
    /// answer for the first is ignored.
    fn prefers(&mut self, input: Input, new: Output, best: Output, nth: u16) -> bool;
    /// Hears of each match made in the first round.
    fn matched_first(&mut self, _input: Input, _output: Output) {}
}

pub(super) fn plan<'a>(context: &Context<'a, '_>, arbiter: impl Arbiter + 'a) -> Result<Plan<'a>> {
    let ports = context.workload.demand().ports();
    let rounds = context.options.iterations.unwrap_or(ports.next_power_of_two().ilog2().max(1));
    if rounds == 0 {
        return Err(Error::Invalid("islip and pim need at least 1 iteration".into()));
    }
    let words = ports.div_ceil(64);
    Plan::slots(Rounds {
        arbiter,
        rounds,
        voqs: Voqs::new(&context.pairs()),
        waiting: vec![0; ports * words],
        requesters: vec![0; ports],
        free: vec![0; words],
        unmatched: Vec::new(),
        granted: vec![Input(0); ports + 1],
        chosen: Vec::new(),
        grants: vec![(Output(0), 0); ports],
    })
}

struct Rounds<A> {
    arbiter: A,
    rounds: u32,
    voqs: Voqs<()>,
    /// For each output, a bit for each input that has a packet for it, and how many those are.
    waiting: Vec<u64>,
    requesters: Vec<u32>,
    free: Vec<u64>,
    /// The outputs that may still be matched, each with the input that it last granted.
    unmatched: Vec<(Output, Input)>,
    /// The inputs granted in this round; and for each input, its best grant and how many it has had.
    granted: Vec<Input>,
    grants: Vec<(Output, u16)>,
    chosen: Vec<FlowId>,
}

impl<A: Arbiter> Rounds<A> {
    #[inline(always)]
    fn set_waiting(&mut self, Route { src, dst, .. }: Route, waiting: bool) {
        let bit = src.index() % 64;
        let word = &mut self.waiting[dst.index() * self.free.len() + src.index() / 64];
        let requesters = &mut self.requesters[dst.index()];
        *requesters = *requesters + u32::from(waiting) - (*word >> bit & 1) as u32;
        *word = *word & !(1 << bit) | u64::from(waiting) << bit;
    }

    #[inline(always)]
    fn follow(&mut self, queues: &Queues<'_>) {
        self.voqs.follow(queues, drop);
        for &flow in queues.departures() {
            let route = queues.route(flow);
            self.set_waiting(route, self.voqs.head(queues.pairs().of(route.src, route.dst)).is_some());
        }
        queues.arrivals().iter().for_each(|&flow| self.set_waiting(queues.route(flow), true));
    }

    /// Plays one round, and returns the number of matches made.
    #[inline(always)]
    fn round(&mut self, first: bool, queues: &Queues<'_>) -> usize {
        let (waiting, free) = (&self.waiting[..], &mut self.free[..]);
        // The lists are filled by writing always and advancing sometimes: these branches cannot be predicted.
        let (mut granting, mut granted) = (0, 0);
        for at in 0..self.unmatched.len() {
            let output = self.unmatched[at].0;
            let requests = Requests { waiting: &waiting[output.index() * free.len()..][..free.len()], free };
            let Some(input) = self.arbiter.grant(output, &requests) else { continue };
            let (best, count) = self.grants[input.index()];
            let better = (count == 0) | self.arbiter.prefers(input, output, best, count + 1);
            self.grants[input.index()] = (std::hint::select_unpredictable(better, output, best), count + 1);
            (self.unmatched[granting], self.granted[granted]) = ((output, input), input);
            (granting, granted) = (granting + 1, granted + usize::from(count == 0));
        }
        let mut refused = 0;
        for at in 0..granting {
            let (output, input) = self.unmatched[at];
            self.unmatched[refused].0 = output;
            refused += usize::from(self.grants[input.index()].0 != output);
        }
        self.unmatched.truncate(refused);
        for &input in &self.granted[..granted] {
            let (output, _) = std::mem::take(&mut self.grants[input.index()]);
            free[input.index() / 64] &= !(1 << (input.index() % 64));
            self.chosen.extend(self.voqs.head(queues.pairs().of(input, output)).map(|((), flow)| flow));
            if first {
                self.arbiter.matched_first(input, output);
            }
        }
        granted
    }
}

impl<A: Arbiter> Matcher for Rounds<A> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        vectorised(
            #[inline(always)]
            || {
                self.follow(queues);
                self.free.fill(u64::MAX);
                self.unmatched.resize(self.requesters.len(), Default::default());
                let mut wanted = 0;
                for (output, &requesters) in (0..).zip(&self.requesters) {
                    self.unmatched[wanted].0 = Output(output);
                    wanted += usize::from(requesters > 0);
                }
                self.unmatched.truncate(wanted);
                let matched = self.round(true, queues);
                for _ in 1..self.rounds {
                    if self.round(false, queues) == 0 {
                        break;
                    }
                }
                matching.assign(queues, &self.chosen);
                self.chosen.clear();
                // Where every request was met at once there was no choice, and there will be none until an event.
                let uncontended = matched == self.requesters.iter().sum::<u32>() as usize;
                if uncontended { Hold::UntilEvent } else { Hold::Until(queues.now() + Packets(1)) }
            },
        )
    }
}
