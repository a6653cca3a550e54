//! What the view is looking at.

use std::time::Duration;

use coswitch_fabric::{CoflowId, Slot};

use super::words::ladder;
use super::zoom::Zoom;
use crate::replay::history::History;
use crate::replay::{Moment, Recording};

/// What the user is typing.
#[derive(Clone, Copy)]
pub(super) enum Prompt {
    Slot,
    Coflow,
}

pub(super) struct Followed {
    pub(super) coflow: CoflowId,
    pub(super) history: History,
    /// The zoom over this coflow's own ports. It is in use unless the user has zoomed out past them.
    pub(super) zoom: Zoom,
    pub(super) is_zoomed: bool,
}

pub(crate) struct Viewer<'a> {
    pub(super) recording: &'a Recording<'a>,
    pub(super) title: &'a str,
    pub(super) slot: Slot,
    /// The state of the switch. It is brought up to `slot` only when it is needed, so that holding a key down
    /// costs one lookup for each screen that is drawn.
    pub(super) moment: Moment,
    pub(super) playing: bool,
    /// The rung of [`ladder`] that gives the slots a second.
    pub(super) speed: u32,
    /// The part of a slot that has been played and not yet shown.
    pub(super) carry: f64,
    pub(super) selected: Option<CoflowId>,
    pub(super) followed: Option<Followed>,
    pub(super) zoom: Zoom,
    pub(super) prompt: Option<(Prompt, String)>,
    /// The answer to the last key, if it could not do what it is for.
    pub(super) notice: Option<String>,
    pub(super) help: bool,
}

impl<'a> Viewer<'a> {
    /// A view of the first slot, paused.
    pub(crate) fn new(recording: &'a Recording<'a>, title: &'a str) -> Self {
        let slot = *recording.slots().start();
        Viewer {
            recording,
            title,
            slot,
            moment: recording.at(slot),
            playing: false,
            speed: 2,
            carry: 0.0,
            selected: None,
            followed: None,
            zoom: Zoom::whole(recording.workload.demand().ports()),
            prompt: None,
            notice: None,
            help: false,
        }
    }

    /// Lets time pass, and says whether that changed the screen.
    pub(crate) fn elapse(&mut self, time: Duration) -> bool {
        if !self.playing {
            return false;
        }
        let slots = self.carry + time.as_secs_f64() * ladder(self.speed) as f64;
        self.carry = slots.fract();
        self.slot = self.recording.nearest(Slot(self.slot.0.saturating_add(slots as u64)));
        self.playing = self.slot < *self.recording.slots().end();
        slots >= 1.0 || !self.playing
    }

    pub(super) fn catch_up(&mut self) {
        if self.moment.slot != self.slot {
            self.moment = self.recording.at(self.slot);
        }
    }

    /// The selected coflow's place among the live ones: the first, if it is not among them.
    pub(super) fn cursor(&self) -> usize {
        self.moment.live.iter().position(|&coflow| Some(coflow) == self.selected).unwrap_or(0)
    }

    pub(super) fn followed(&self) -> Option<CoflowId> {
        self.followed.as_ref().map(|followed| followed.coflow)
    }

    pub(super) fn follow(&mut self, coflow: Option<CoflowId>) {
        if coflow != self.followed() {
            self.followed = coflow.map(|coflow| {
                let history = History::new(self.recording, coflow);
                let zoom = Zoom::around(self.recording.workload.demand(), history.inquiry.last_flow);
                Followed { coflow, history, zoom, is_zoomed: true }
            });
        }
    }

    /// The followed coflow, if the matrix shows only its ports.
    pub(super) fn zoomed_on(&self) -> Option<&Followed> {
        self.followed.as_ref().filter(|followed| followed.is_zoomed)
    }

    pub(super) fn zoom_mut(&mut self) -> &mut Zoom {
        let followed = self.followed.as_mut().filter(|followed| followed.is_zoomed);
        followed.map_or(&mut self.zoom, |followed| &mut followed.zoom)
    }
}
