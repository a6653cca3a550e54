//! A schedule that is kept so that any slot of it can be looked at.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::stages::{Gates, Releases};
use coswitch_fabric::{CoflowId, Demand, FlowId, Slot};
use rayon::prelude::*;

use super::activity::Activity;
use super::player::Player;
use super::rankings::Rankings;
use super::track::{Queued, Track, TrackWriter};
use super::{ALL_SLOTS, Source};
use crate::report::figures::grouped;
use crate::waits::Obstacles;
use crate::{Control, Error, Result, Workload};

/// The most that the transfers and the rankings may take: some 500 million transfers.
const MOST_BYTES: usize = 2 << 30;
/// Progress is reported once in this many steps or transfers.
const PROGRESS_EVERY: usize = 256;

/// The switch at the start of one slot.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Moment {
    /// The slot.
    pub slot: Slot,
    /// The released flows with packets left, by input and then by release. Those that are sending are the matching.
    pub waiting: Vec<Queued>,
    /// The coflows that are released and not complete: by priority if the scheduler has an order, and otherwise by release.
    pub live: Vec<CoflowId>,
}

/// Some slots of a schedule that has passed the checker. The time to look up one slot grows with the number
/// of flows under way, and not with the length of the schedule.
pub struct Recording<'a> {
    pub(super) workload: &'a Workload,
    /// The workload's flows, with the releases that this schedule gave them.
    pub(super) demand: Cow<'a, Demand>,
    pub(super) stages: Releases,
    slots: RangeInclusive<Slot>,
    pub(super) tracks: Vec<Track>,
    obstacles: OnceLock<Obstacles>,
    releases: Vec<Slot>,
    completions: Vec<Option<Slot>>,
    /// Each coflow with its release, and with the slot of its last packet, in order of time.
    pub(super) arrivals: Vec<(Slot, CoflowId)>,
    pub(super) last_packets: Vec<(Slot, CoflowId)>,
    order: Option<Vec<CoflowId>>,
    rankings: Rankings,
    pub(super) activity: Activity,
}

impl<'a> Recording<'a> {
    /// Plays `source` up to the end of `slots`, and keeps those.
    ///
    /// It is an error if the schedule has none of them, or if they take more than 2 GiB.
    pub fn new(
        workload: &'a Workload,
        source: Source<'_>,
        slots: Range<Slot>,
        control: &Control,
    ) -> Result<Self> {
        if slots.is_empty() {
            return Err(Error::Invalid(format!("there are no slots in {}..{}", slots.start, slots.end)));
        }
        let demand = workload.demand();
        let Some(mut gates) = Gates::new(demand) else {
            let mut writer = Writer::new(demand, slots.clone());
            let (order, rankings) =
                play(workload, source, &slots, control, |transfers, bytes| writer.take(transfers, bytes))?;
            return writer.finish(workload, order, rankings);
        };
        // Tracks list their flows by release. With stages the releases are known only once the schedule has
        // been played, so the transfers are held until then.
        let (mut held, mut bytes) = (Vec::new(), 0);
        let mut left: Vec<u64> = demand.flows().iter().map(|flow| flow.size.0).collect();
        let (order, rankings) = play(workload, source, &slots, control, |transfers, more| {
            for transfer in transfers {
                left[transfer.flow.index()] -= transfer.packets.0;
                if left[transfer.flow.index()] == 0 {
                    gates.finish(demand.flow(transfer.flow).coflow, transfer.end().0 as f64);
                }
            }
            held.extend(transfers.iter().filter(|transfer| transfer.start < slots.end));
            bytes += more + size_of_val(transfers);
            validate_size(bytes, held.last().map_or(Slot(0), Transfer::end)).map(|()| 0.0)
        })?;
        let stages = gates.into_releases();
        let released = demand.released(&stages);
        let mut writer = Writer::new(&released, slots);
        writer.take(&held, 0)?;
        let recording = writer.finish(workload, order, rankings)?;
        Ok(Recording { demand: released, stages, ..recording })
    }

    /// The slots that can be looked at. Where the schedule ends among those asked for, the last is
    /// the one after its last packet, in which the switch is empty.
    pub fn slots(&self) -> RangeInclusive<Slot> {
        self.slots.clone()
    }

    /// When a coflow's last packet was delivered, unless that is past the recording.
    pub fn completion(&self, coflow: CoflowId) -> Option<Slot> {
        self.completions.get(coflow.index()).copied().flatten()
    }

    pub(super) fn release(&self, coflow: CoflowId) -> Slot {
        self.releases[coflow.index()]
    }

    /// When links were full and circuits were being set up, as far as the recorded packets show.
    pub(super) fn obstacles(&self) -> &Obstacles {
        let transfers = || self.tracks.iter().flat_map(|track| track.during(Slot(0)..Slot(u64::MAX)));
        self.obstacles.get_or_init(|| Obstacles::of(&self.demand, transfers()))
    }

    pub(super) fn has_priorities(&self) -> bool {
        self.order.is_some() || !self.rankings.is_empty()
    }

    pub(super) fn nearest(&self, slot: Slot) -> Slot {
        slot.clamp(*self.slots.start(), *self.slots.end())
    }

    /// The switch at the start of `slot`, or of the nearest of [`slots`](Self::slots).
    pub fn at(&self, slot: Slot) -> Moment {
        let (slot, demand) = (self.nearest(slot), &*self.demand);
        let waiting: Vec<Vec<Queued>> =
            self.tracks.par_iter().map(|track| track.waiting(demand, slot)).collect();
        let is_live = |&coflow: &CoflowId| {
            self.release(coflow) <= slot && self.completion(coflow).is_none_or(|completion| slot < completion)
        };
        let live = match &self.order {
            Some(order) => order.iter().copied().filter(is_live).collect(),
            None => {
                // A scheduler does not rank a live coflow that has no packets waiting, as it may between the
                // releases of two of its flows. Such coflows go last.
                let ranked = self.rankings.at(slot);
                let known: HashSet<CoflowId> = ranked.iter().copied().collect();
                let rest = self.arrivals.iter().map(|&(_, coflow)| coflow).filter(is_live);
                ranked
                    .into_iter()
                    .filter(is_live)
                    .chain(rest.filter(|coflow| !known.contains(coflow)))
                    .collect()
            }
        };
        Moment { slot, waiting: waiting.concat(), live }
    }
}

/// Plays `source` up to the end of `slots`. It passes each batch of transfers to `take`, with the bytes that
/// the rankings have grown by, and `take` returns the progress. The result is the priority order, if that
/// never changes, and the rankings.
fn play(
    workload: &Workload,
    source: Source<'_>,
    slots: &Range<Slot>,
    control: &Control,
    mut take: impl FnMut(&[Transfer], usize) -> Result<f64>,
) -> Result<(Option<Vec<CoflowId>>, Rankings)> {
    let (mut rankings, mut order) = (Rankings::default(), None);
    match source {
        Source::Scheduler(scheduler, settings) => {
            let mut player = Player::new(workload, scheduler, settings, control)?;
            let (task, mut steps) = (control.task(scheduler.name()), 0_usize);
            order = player.order.take();
            player.play(ALL_SLOTS.end, slots.end, |step| {
                let ranking = step.ranking.filter(|_| step.slots.end > slots.start);
                let progress =
                    take(step.ended, ranking.map_or(0, |ranking| rankings.push(step.slots.start, ranking)))?;
                steps += 1;
                if steps.is_multiple_of(PROGRESS_EVERY) {
                    task.progress(progress);
                }
                Ok(())
            })?;
        }
        Source::Schedule(schedule) => {
            let (transfers, task) = (schedule.transfers(control)?, control.task("recording"));
            for transfers in transfers.chunks(PROGRESS_EVERY) {
                control.proceed()?;
                task.progress(take(transfers, 0)?);
            }
        }
    }
    Ok((order, rankings))
}

/// Refuses a recording that has come to too many `bytes` by the slot `latest`.
fn validate_size(bytes: usize, latest: Slot) -> Result<()> {
    if bytes <= MOST_BYTES {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "the replay passes its limit of {} GiB at slot {latest}: keep a part of it with --slots A..B, or print it with --plain",
        MOST_BYTES >> 30
    )))
}

/// Takes checked transfers, each input's in order of time.
struct Writer<'a> {
    demand: &'a Demand,
    wanted: Range<Slot>,
    tracks: Vec<TrackWriter<'a>>,
    /// Each flow's place in its input's track.
    places: Vec<u32>,
    /// For each coflow: its flows not yet finished, and when the latest of the others did.
    finishes: Vec<(u32, Slot)>,
    packets: u64,
    latest: Slot,
    bytes: usize,
}

impl<'a> Writer<'a> {
    fn new(demand: &'a Demand, wanted: Range<Slot>) -> Self {
        let (mut inputs, mut places) = (vec![Vec::new(); demand.ports()], vec![0; demand.flows().len()]);
        (0..).map(FlowId).zip(demand.flows()).for_each(|(id, flow)| inputs[flow.src.index()].push(id));
        for flows in &mut inputs {
            flows.sort_by_key(|&flow| demand.flow(flow).release);
            (0..).zip(&*flows).for_each(|(place, flow)| places[flow.index()] = place);
        }
        let tracks = inputs.into_iter().map(|flows| TrackWriter::new(demand, flows)).collect();
        let finishes =
            demand.coflows().map(|coflow| (demand.flows_of(coflow).len() as u32, Slot(0))).collect();
        Writer { demand, wanted, tracks, places, finishes, packets: 0, latest: Slot(0), bytes: 0 }
    }

    /// Counts `bytes` more toward the limit too, and returns the progress.
    fn take(&mut self, transfers: &[Transfer], bytes: usize) -> Result<f64> {
        self.bytes += bytes;
        for transfer in transfers.iter().filter(|transfer| transfer.start < self.wanted.end) {
            let transfer =
                Transfer { packets: transfer.packets.min(self.wanted.end - transfer.start), ..*transfer };
            let (flow, place) =
                (self.demand.flow(transfer.flow), self.places[transfer.flow.index()] as usize);
            let track = &mut self.tracks[flow.src.index()];
            if transfer.end() <= self.wanted.start {
                track.pass(place, transfer);
            } else {
                self.bytes += track.keep(place, transfer);
            }
            if track.has_sent(place, flow.size) {
                let (unfinished, latest) = &mut self.finishes[flow.coflow.index()];
                (*unfinished, *latest) = (*unfinished - 1, transfer.end().max(*latest));
            }
            self.packets += transfer.packets.0;
            self.latest = self.latest.max(transfer.end());
        }
        validate_size(self.bytes, self.latest).map(|()| self.progress())
    }

    fn progress(&self) -> f64 {
        (self.packets as f64 / self.demand.packets().0 as f64)
            .max(self.latest.0 as f64 / self.wanted.end.0 as f64)
    }

    fn finish(
        self,
        workload: &Workload,
        order: Option<Vec<CoflowId>>,
        rankings: Rankings,
    ) -> Result<Recording<'_>> {
        let (demand, first) = (self.demand, self.wanted.start);
        let end = if self.packets == demand.packets().0 { self.latest } else { self.wanted.end };
        if end <= first {
            let (first, end) = (grouped(first.0), grouped(end.0));
            return Err(Error::Invalid(format!(
                "there is no slot {first}: the schedule is {end} slots long"
            )));
        }
        let releases: Vec<Slot> = demand.coflows().map(|coflow| demand.release(coflow)).collect();
        let completions: Vec<Option<Slot>> =
            self.finishes.iter().map(|&(unfinished, latest)| (unfinished == 0).then_some(latest)).collect();
        let in_order = |slot: &dyn Fn(CoflowId) -> Option<Slot>| {
            let mut events: Vec<_> =
                demand.coflows().filter_map(|coflow| Some((slot(coflow)?, coflow))).collect();
            events.sort_unstable();
            events
        };
        let tracks: Vec<Track> = self.tracks.into_iter().map(TrackWriter::finish).collect();
        Ok(Recording {
            workload,
            demand: Cow::Borrowed(workload.demand()),
            stages: Releases::default(),
            slots: first..=end.min(Slot(self.wanted.end.0 - 1)),
            activity: Activity::new(&tracks, first..end),
            arrivals: in_order(&|coflow| {
                Some(releases[coflow.index()]).filter(|&release| release <= Demand::MAX_HORIZON)
            }),
            last_packets: in_order(&|coflow| {
                completions[coflow.index()].map(|completion| Slot(completion.0 - 1))
            }),
            tracks,
            obstacles: OnceLock::new(),
            releases,
            completions,
            order,
            rankings,
        })
    }
}
