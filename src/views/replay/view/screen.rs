//! Lays the panels out, and draws the lines of text around them.

use coswitch_fabric::{CoflowId, Slot};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, Clear, Paragraph, Widget, Wrap};

use super::keys::KEYS;
use super::state::{Prompt, Viewer};
use super::words::{clipped, ladder};
use super::{coflows, matrix, network, ports, story};
use crate::report::figures::{duration, grouped};
use crate::text::printable;
use crate::workload::lateness;

const LEAST_WIDTH: u16 = 60;
const LEAST_HEIGHT: u16 = 12;
/// A screen under this height shows only the first of the lines that say why the followed coflow waits.
const STORY_HEIGHT: u16 = 16;
const NAME_WIDTH: usize = 20;
const HELP_LINE: &str = "? keys  q quit  ←→ step  space play  +- speed  g go to  a c events  f follow";

impl Viewer<'_> {
    pub(crate) fn draw(&mut self, buffer: &mut Buffer) {
        self.catch_up();
        let area = buffer.area;
        if area.width < LEAST_WIDTH || area.height < LEAST_HEIGHT {
            let slot = grouped(self.slot.0);
            let text = format!("slot {slot}\nThe view needs {LEAST_WIDTH}×{LEAST_HEIGHT}; q quits.");
            return Paragraph::new(text).wrap(Wrap { trim: true }).render(area, buffer);
        }
        let [one, three, rest] = [Constraint::Length(1), Constraint::Length(3), Constraint::Fill(1)];
        let lines = self.followed.iter().flat_map(|followed| story::lines(self, followed));
        let lines = Text::from_iter(lines.take(if area.height < STORY_HEIGHT { 1 } else { usize::MAX }));
        let network = Text::from_iter(network::line(self));
        let [header, panels, strips, links, status, why, help] = area.layout(&Layout::vertical([
            one,
            rest,
            three,
            Constraint::Length(network.height() as u16),
            one,
            Constraint::Length(lines.height() as u16),
            one,
        ]));
        network.render(links, buffer);
        lines.render(why, buffer);
        let list_width = Constraint::Length((area.width * 17 / 40).clamp(30, 56));
        let [queues, list] = panels.layout(&Layout::horizontal([rest, list_width]));
        let state = if self.playing { "playing" } else { "paused" };
        Line::from(format!("{state}, {} slots/s", grouped(ladder(self.speed))))
            .right_aligned()
            .render(header, buffer);
        self.position().render(header, buffer);
        matrix::draw(self, queues, buffer);
        coflows::draw(self, list, buffer);
        ports::draw(self, strips, buffer);
        self.status().render(status, buffer);
        HELP_LINE.dim().render(help, buffer);
        if self.help {
            draw_help(area, buffer);
        }
    }

    fn position(&self) -> Line<'_> {
        let (slot, last) = (self.slot.0, self.recording.slots().end().0);
        let time = if slot == 0 {
            "0 s".into()
        } else {
            duration(slot as f64 * self.recording.workload.slot_seconds())
        };
        Line::from(vec![
            format!("{}  ", clipped(self.title, NAME_WIDTH)).into(),
            format!("slot {}", grouped(slot)).bold(),
            format!(" of {}  {time}  ", grouped(last)).into(),
        ])
    }

    fn status(&self) -> Line<'_> {
        match (&self.prompt, &self.notice, self.followed()) {
            (Some((prompt, typed)), ..) => {
                let question = match prompt {
                    Prompt::Slot => "Go to slot: ",
                    Prompt::Coflow => "Follow coflow: ",
                };
                Line::from(vec![question.bold(), printable(typed).into(), " ".reversed()])
            }
            (None, Some(notice), _) => notice.as_str().bold().into(),
            (None, None, Some(coflow)) => self.life(coflow).into(),
            (None, None, None) => {
                let arrivals = self.events("released", &self.recording.arrivals);
                (arrivals + &self.events("completing", &self.recording.last_packets)).into()
            }
        }
    }

    fn name(&self, coflow: CoflowId) -> String {
        clipped(&self.recording.workload.name(coflow), NAME_WIDTH)
    }

    fn life(&self, coflow: CoflowId) -> String {
        let release = self.recording.release(coflow);
        if self.recording.stages.ready(coflow).is_infinite() {
            return format!("following {}: released after this replay", self.name(coflow));
        }
        let end =
            self.recording.completion(coflow).map_or("completes after this replay".into(), |completion| {
                let cct = (completion - release).0;
                let time = duration(cct as f64 * self.recording.workload.slot_seconds());
                format!("completion {}, CCT {} ({time})", grouped(completion.0), grouped(cct))
            });
        format!(
            "following {}: release {}, {}{end}",
            self.name(coflow),
            grouped(release.0),
            self.deadline(coflow)
        )
    }

    /// `due 120 (missed), `, if the coflow has a deadline.
    fn deadline(&self, coflow: CoflowId) -> String {
        let Some(deadline) = self.recording.workload.deadline(coflow) else { return String::new() };
        let verdict = self.recording.completion(coflow).map_or("", |completion| {
            if lateness(completion.0 as f64, deadline) > 0.0 { " (missed)" } else { " (met)" }
        });
        format!("due {}{verdict}, ", grouped(deadline as u64))
    }

    /// The first few of the coflows that have one of `events` in this slot.
    fn events(&self, what: &str, events: &[(Slot, CoflowId)]) -> String {
        const NAMED: usize = 3;
        let events = &events[events.partition_point(|&(slot, _)| slot < self.slot)..];
        let events = &events[..events.partition_point(|&(slot, _)| slot == self.slot)];
        let names: Vec<String> = events.iter().take(NAMED).map(|&(_, coflow)| self.name(coflow)).collect();
        match events.len() {
            0 => String::new(),
            1..=NAMED => format!("{what}: {}   ", names.join(", ")),
            count => format!("{what}: {} and {} more   ", names.join(", "), grouped((count - NAMED) as u64)),
        }
    }
}

fn draw_help(area: Rect, buffer: &mut Buffer) {
    let lines = KEYS.map(|(keys, action)| Line::from(vec![format!(" {keys:11}").bold(), action.into()]));
    let text = Text::from_iter(lines);
    let [width, height] = [text.width() + 3, text.height() + 2].map(|cells| Constraint::Length(cells as u16));
    let area = area.centered(width, height);
    Clear.render(area, buffer);
    Paragraph::new(text).block(Block::bordered().title(" Keys ")).render(area, buffer);
}
