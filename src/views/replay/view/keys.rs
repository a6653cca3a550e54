//! What each key does.

use coswitch_fabric::{CoflowId, Slot};
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::state::{Prompt, Viewer};
use crate::replay::parse_slot;
use crate::report::figures::grouped;
use crate::text::quoted;

/// The top speed is 10¹⁵ slots a second, which plays the longest possible schedule in about ten seconds.
const TOP_SPEED: u32 = 30;

pub(super) const KEYS: [(&str, &str); 13] = [
    ("← →", "a slot back, forward"),
    ("PgUp PgDn", "a hundredth of the replay back, forward"),
    ("Home End", "the first slot, the last"),
    ("g", "go to a slot"),
    ("a A", "the next arrival, the previous"),
    ("c C", "the next completion, the previous"),
    ("space", "play, pause"),
    ("+ -", "faster, slower"),
    ("↑ ↓ f", "select a coflow; see why it waits, or stop"),
    ("/", "follow a coflow by its name"),
    ("z Z", "zoom the matrix in, out"),
    ("h j k l", "move it left, down, up, right"),
    ("q", "quit"),
];

/// How the user left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Quit,
    /// Ctrl-C, which a terminal in raw mode passes on as a key.
    Interrupt,
}

impl Viewer<'_> {
    pub(crate) fn press(&mut self, key: KeyEvent) -> Option<Exit> {
        // Windows reports the characters typed with AltGr as both Ctrl and Alt.
        if key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT) {
            return (key.code == KeyCode::Char('c')).then_some(Exit::Interrupt);
        }
        self.notice = None;
        if let Some((prompt, typed)) = self.prompt.take() {
            self.type_into(prompt, typed, key.code);
        } else if key.code == KeyCode::Char('q') {
            return Some(Exit::Quit);
        } else if !std::mem::take(&mut self.help) {
            self.obey(key.code);
        }
        None
    }

    fn obey(&mut self, key: KeyCode) {
        let recording = self.recording;
        let (first, last) = recording.slots().into_inner();
        let page = (last - first).0.div_ceil(100);
        match key {
            KeyCode::Right => self.go(Slot(self.slot.0 + 1)),
            KeyCode::Left => self.go(Slot(self.slot.0.saturating_sub(1))),
            KeyCode::PageDown => self.go(Slot(self.slot.0 + page)),
            KeyCode::PageUp => self.go(Slot(self.slot.0.saturating_sub(page))),
            KeyCode::Home => self.go(first),
            KeyCode::End => self.go(last),
            KeyCode::Char('g') => self.prompt = Some((Prompt::Slot, String::new())),
            KeyCode::Char(key @ ('a' | 'A')) => self.go_to_event("arrival", &recording.arrivals, key == 'a'),
            KeyCode::Char(key @ ('c' | 'C')) => {
                self.go_to_event("completion", &recording.last_packets, key == 'c')
            }
            KeyCode::Char(' ') => (self.playing, self.carry) = (!self.playing && self.slot < last, 0.0),
            KeyCode::Char('+' | '=') => self.speed = (self.speed + 1).min(TOP_SPEED),
            KeyCode::Char('-') => self.speed = self.speed.saturating_sub(1),
            KeyCode::Down => self.select(1),
            KeyCode::Up => self.select(-1),
            KeyCode::Char('f') | KeyCode::Enter => {
                self.select(0);
                self.follow(self.selected.filter(|_| self.followed.is_none()));
            }
            KeyCode::Esc => self.follow(None),
            KeyCode::Char('/') => self.prompt = Some((Prompt::Coflow, String::new())),
            KeyCode::Char('z') => match &mut self.followed {
                Some(followed) if !followed.is_zoomed => followed.is_zoomed = true,
                _ => self.zoom_mut().closer(),
            },
            KeyCode::Char('Z') => match &mut self.followed {
                Some(followed) if followed.is_zoomed && followed.zoom.is_widest() => {
                    followed.is_zoomed = false
                }
                _ => self.zoom_mut().further(),
            },
            KeyCode::Char('h') => self.zoom_mut().shift(0, -1),
            KeyCode::Char('j') => self.zoom_mut().shift(1, 0),
            KeyCode::Char('k') => self.zoom_mut().shift(-1, 0),
            KeyCode::Char('l') => self.zoom_mut().shift(0, 1),
            KeyCode::Char('?') => self.help = true,
            _ => {}
        }
    }

    fn go(&mut self, slot: Slot) {
        (self.slot, self.playing) = (self.recording.nearest(slot), false);
    }

    /// Goes to the next or the previous of `events`, or to that of the coflow being followed.
    fn go_to_event(&mut self, name: &str, events: &[(Slot, CoflowId)], later: bool) {
        let event = match self.followed() {
            Some(followed) => events.iter().find(|&&(_, coflow)| coflow == followed),
            None if later => events.get(events.partition_point(|&(slot, _)| slot <= self.slot)),
            None => events[..events.partition_point(|&(slot, _)| slot < self.slot)].last(),
        };
        match event.filter(|(slot, _)| self.recording.slots().contains(slot)) {
            Some(&(slot, coflow)) => {
                self.go(slot);
                self.selected = Some(coflow);
            }
            None if self.followed.is_some() => {
                self.notice = Some(format!("its {name} is outside this replay"))
            }
            None => self.notice = Some(format!("no {} {name}", if later { "later" } else { "earlier" })),
        }
    }

    /// Moves the cursor by some rows. Following moves with it.
    fn select(&mut self, rows: isize) {
        self.catch_up();
        let live = &self.moment.live;
        self.selected = live.get(self.cursor().saturating_add_signed(rows)).or(live.last()).copied();
        self.follow(self.followed().map(|followed| self.selected.unwrap_or(followed)));
    }

    fn type_into(&mut self, prompt: Prompt, mut typed: String, key: KeyCode) {
        match (key, prompt) {
            (KeyCode::Esc, _) => return,
            (KeyCode::Enter, _) if typed.is_empty() => return,
            (KeyCode::Enter, Prompt::Slot) => return self.go_to_typed(&typed),
            (KeyCode::Enter, Prompt::Coflow) => return self.follow_typed(&typed),
            (KeyCode::Backspace, _) => drop(typed.pop()),
            (KeyCode::Char(c), _) => typed.push(c),
            _ => {}
        }
        self.prompt = Some((prompt, typed));
    }

    fn go_to_typed(&mut self, typed: &str) {
        let Some(slot) = parse_slot(typed) else {
            return self.notice = Some(format!("{} is not the number of a slot", quoted(typed)));
        };
        self.go(slot);
        if self.slot != slot {
            self.notice = Some(format!("slot {} is outside this replay", grouped(slot.0)));
        }
    }

    fn follow_typed(&mut self, typed: &str) {
        let Some(index) = self.recording.workload.coflow_lookup().find(typed) else {
            return self.notice = Some(format!("there is no coflow {}", quoted(typed)));
        };
        let coflow = CoflowId(index as u32);
        self.selected = Some(coflow);
        self.follow(self.selected);
        self.catch_up();
        if !self.moment.live.contains(&coflow) {
            self.go(self.recording.release(coflow));
        }
    }
}
