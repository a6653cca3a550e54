//! Moves the packets and the clock.

use super::queues::Run;
use super::{Hold, Matcher, Matching, Queues, Transfer};
use crate::machine::vectorised;
use crate::sets::ones;
use crate::{Demand, EngineError, FlowId, Input, Packets, Slot};

const NEVER: u64 = u64::MAX;

/// On circuits, the run fails once a matcher has started over more than this many times while no packet was sent
/// and no flow was released.
const PATIENCE: u32 = 100_000;

/// Runs a [`Matcher`]. The schedule is exact to the slot, but the work grows with the number of events and not with
/// the number of slots.
pub struct Engine<'a> {
    queues: Queues<'a>,
    matching: Matching,
    /// When each input's flow will finish if it is left alone, 64 inputs to a block.
    finish: Vec<[u64; 64]>,
    /// The earliest of each block.
    soonest: Vec<u64>,
    every_slot: bool,
    /// Whether the flows released in the slot to be matched are in the queues.
    admitted: bool,
    /// On circuits: since when nothing has been sent or released, and how often the matcher has started over since.
    fruitless: (Slot, u32),
}

impl<'a> Engine<'a> {
    /// An engine at slot 0, with nothing sent.
    pub fn new(demand: &'a Demand) -> Self {
        let blocks = demand.ports().div_ceil(64);
        Engine {
            queues: Queues::new(demand),
            matching: Matching::new(demand.ports()).in_racks(demand.racks()),
            finish: vec![[NEVER; 64]; blocks],
            soonest: vec![NEVER; blocks],
            every_slot: false,
            admitted: false,
            fruitless: (Slot(0), 0),
        }
    }

    /// Whether to ask for a matching in every slot in which a packet waits, whatever the [`Hold`].
    /// The transfers are the same either way, if the matcher's holds are honest.
    #[must_use]
    pub fn every_slot(self, every_slot: bool) -> Self {
        Engine { every_slot, ..self }
    }

    /// The queues, and the time.
    pub fn queues(&self) -> &Queues<'a> {
        &self.queues
    }

    /// How many circuits have been begun, if the switch has circuits. Some may have been torn down unused.
    pub fn reconfigurations(&self) -> Option<u64> {
        self.queues.circuits.as_ref().map(|circuits| circuits.begun)
    }

    /// Queues the flows that the next [`step`](Self::step) would release, so that a caller can see the queues
    /// before the matcher does. Returns `false` once all packets are delivered.
    #[inline]
    pub fn admit(&mut self) -> bool {
        if !self.admitted {
            if self.queues.is_empty() {
                let Some(release) = self.queues.arrivals.next() else { return false };
                self.queues.now = release;
            }
            self.queues.enqueue();
            self.admitted = true;
        }
        true
    }

    /// Asks for one matching and runs it for as long as it holds. Returns `false`, having done
    /// nothing, once all is delivered.
    ///
    /// A transfer is added to `transfers` when it ends, so they come in order of their ends.
    pub fn step(
        &mut self,
        matcher: &mut dyn Matcher,
        transfers: &mut Vec<Transfer>,
    ) -> Result<bool, EngineError> {
        if !self.admit() {
            return Ok(false);
        }
        self.admitted = false;
        let hold = matcher.propose(&self.queues, &mut self.matching);
        vectorised(
            #[inline(always)]
            || {
                let begun = self.reconfigurations();
                self.follow_matching(transfers)?;
                if begun.is_some() {
                    self.require_progress(hold, begun != self.reconfigurations())?;
                }
                self.advance(hold, transfers)?;
                Ok(true)
            },
        )
    }

    /// At each input whose matched flow has changed, ends the old flow's run of packets and begins the new one's.
    #[inline(always)]
    fn follow_matching(&mut self, transfers: &mut Vec<Transfer>) -> Result<(), EngineError> {
        let now = self.queues.now;
        for block in 0..self.finish.len() {
            let touched = std::mem::take(&mut self.matching.touched.data[block]);
            if touched == 0 {
                continue;
            }
            for bit in ones(touched) {
                let input = block * 64 + bit;
                let wanted = self.matching.flow(Input(input as u16));
                if wanted == self.queues.runs[input].map(|run| run.flow) {
                    continue;
                }
                self.end_run(input, transfers);
                if let Some(flow) = wanted {
                    if !self.queues.may_send(flow) {
                        return Err(EngineError::NotWaiting { flow, slot: now });
                    }
                    let since = if self.queues.circuits.is_some() { self.connect(flow) } else { now };
                    self.queues.runs[input] = Some(Run { flow, since });
                    self.finish[block][bit] = (since + self.queues.flows[flow.index()].left).0;
                }
            }
            self.soonest[block] = self.finish[block].iter().fold(NEVER, |soonest, &at| soonest.min(at));
        }
        Ok(())
    }

    /// Gives a flow that has just been matched a circuit, and returns the slot of its first packet.
    #[inline(never)]
    fn connect(&mut self, flow: FlowId) -> Slot {
        let ready = self.matching.sends_from(&self.queues, flow);
        let route = self.queues.route(flow);
        self.queues.circuits.iter_mut().for_each(|circuits| circuits.connect(route.src, route.dst, ready));
        ready
    }

    /// Fails if the matcher never sends a packet, either because it keeps replacing circuits before they are ready,
    /// or because it keeps matching nothing for one more slot.
    #[inline(never)]
    fn require_progress(&mut self, hold: Hold, has_begun_circuits: bool) -> Result<(), EngineError> {
        let (queues, mut runs) = (&self.queues, self.queues.runs.iter().flatten().peekable());
        let puts_off = runs.peek().is_none() && hold == Hold::Until(queues.now + Packets(1));
        if !queues.arrivals().is_empty() || runs.any(|run| run.since <= queues.now) {
            self.fruitless = (queues.now, 0);
        }
        self.fruitless.1 += u32::from(has_begun_circuits || puts_off);
        if self.fruitless.1 > PATIENCE { Err(EngineError::NeverConnects(self.fruitless.0)) } else { Ok(()) }
    }

    /// Moves the clock to the next event, and retires the flows that finish then.
    #[inline(always)]
    fn advance(&mut self, hold: Hold, transfers: &mut Vec<Transfer>) -> Result<(), EngineError> {
        let now = self.queues.now;
        let expiry = match hold {
            Hold::UntilEvent => NEVER,
            Hold::Until(slot) => slot.0.max(now.0 + 1),
        };
        let release = self.queues.arrivals.next().map_or(NEVER, |release| release.0);
        let event = self.soonest.iter().fold(expiry.min(release), |event, &at| event.min(at));
        // No schedule that sends whenever it can comes near this; past it, sums could overflow.
        if event > 4 * Demand::MAX_HORIZON.0 {
            return Err(EngineError::Stalled(now));
        }
        let next = if self.every_slot { now + Packets(1) } else { Slot(event) };

        (self.queues.now, self.queues.held_until) = (next, next);
        self.queues.forget_departures();
        for block in 0..self.finish.len() {
            if self.soonest[block] != next.0 {
                continue;
            }
            let due = (0..64).fold(0, |due, bit| due | u64::from(self.finish[block][bit] == next.0) << bit);
            for input in ones(due).map(|bit| block * 64 + bit) {
                if let Some(run) = self.end_run(input, transfers) {
                    self.matching.remove(Input(input as u16));
                    self.queues.depart(run.flow);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn end_run(&mut self, input: usize, transfers: &mut Vec<Transfer>) -> Option<Run> {
        let run = self.queues.runs[input].take()?;
        let packets = run.sent(self.queues.now);
        self.queues.flows[run.flow.index()].left -= packets;
        self.finish[input / 64][input % 64] = NEVER;
        if packets.0 > 0 {
            transfers.push(Transfer { start: run.since, packets, flow: run.flow });
            self.fruitless = (self.queues.now, 0);
        }
        Some(run)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample;

    struct Always(Option<FlowId>);

    impl Matcher for Always {
        fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
            self.0.map(|flow| matching.insert(queues, flow));
            Hold::UntilEvent
        }
    }

    fn first_step(flow: Option<u32>, second_release: u64) -> Result<Vec<Transfer>, EngineError> {
        let demand = sample(2, &[(0, 0, 0, 1 << 40, 3), (1, 1, 1, 1, second_release)]).unwrap();
        let mut transfers = Vec::new();
        Engine::new(&demand).step(&mut Always(flow.map(FlowId)), &mut transfers)?;
        Ok(transfers)
    }

    #[test]
    fn a_long_flow_takes_one_step() {
        assert_eq!(
            first_step(Some(0), 3),
            Ok(vec![Transfer { start: Slot(3), packets: Packets(1 << 40), flow: FlowId(0) }])
        );
    }

    #[test]
    fn a_matcher_that_cheats_or_idles_for_ever_is_an_error() {
        assert_eq!(first_step(Some(1), 9), Err(EngineError::NotWaiting { flow: FlowId(1), slot: Slot(3) }));
        assert_eq!(first_step(None, 3), Err(EngineError::Stalled(Slot(3))));
    }
}
