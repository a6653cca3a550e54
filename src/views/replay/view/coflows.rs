//! The live coflows, with their progress.

use std::collections::HashMap;

use coswitch_fabric::CoflowId;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Paragraph, Widget};
use unicode_width::UnicodeWidthStr;

use super::stages;
use super::state::Viewer;
use super::words::{SENDING, WAITING, clipped, compact, padding};
use crate::report::figures::grouped;

/// The width that the cursor, the spaces and the three numbers take.
const FIXED_WIDTH: usize = 17;

#[derive(Default)]
struct Progress {
    packets: u64,
    /// Not yet sent, whether released or not.
    left: u64,
    sending: u64,
}

fn progress(viewer: &Viewer<'_>, coflows: &[CoflowId]) -> HashMap<CoflowId, Progress> {
    let demand = &*viewer.recording.demand;
    let mut all: HashMap<CoflowId, Progress> = HashMap::new();
    for &coflow in coflows {
        let progress = all.entry(coflow).or_default();
        for flow in demand.flows_of(coflow) {
            progress.packets += flow.size.0;
            progress.left += if flow.release > viewer.slot { flow.size.0 } else { 0 };
        }
    }
    for together in
        viewer.moment.waiting.chunk_by(|a, b| demand.flow(a.flow).coflow == demand.flow(b.flow).coflow)
    {
        if let Some(progress) = all.get_mut(&demand.flow(together[0].flow).coflow) {
            progress.left += together.iter().map(|queued| queued.left.0).sum::<u64>();
            progress.sending += together.iter().filter(|queued| queued.sending).count() as u64;
        }
    }
    all
}

/// The slots that a coflow may still use, this one included, if it is to meet its deadline.
fn due(viewer: &Viewer<'_>, coflow: CoflowId) -> Span<'static> {
    match viewer.recording.workload.deadline(coflow).map(|deadline| (deadline + 1e-6) as u64) {
        Some(deadline) if deadline > viewer.slot.0 => {
            format!(" {:>4}", compact(deadline - viewer.slot.0)).into()
        }
        Some(_) => " late".bold(),
        None => "".into(),
    }
}

pub(super) fn draw(viewer: &Viewer<'_>, area: Rect, buffer: &mut Buffer) {
    let (inner, live, cursor) = (Block::bordered().inner(area), &viewer.moment.live, viewer.cursor());
    let rows = usize::from(inner.height).saturating_sub(1).min(live.len());
    let first = cursor.saturating_sub(rows / 2).min(live.len() - rows);
    let shown = &live[first..first + rows];
    let due_title = if viewer.recording.workload.has_deadlines() { "  due" } else { "" };
    let room = usize::from(inner.width).saturating_sub(FIXED_WIDTH + due_title.len());
    let names: Vec<String> =
        shown.iter().map(|&id| clipped(&viewer.recording.workload.name(id), room * 2 / 3)).collect();
    let name_width = names.iter().map(|name| name.width()).fold(2, usize::max);
    let bar_width = room.saturating_sub(name_width);

    let progress = progress(viewer, shown);
    let mut lines = vec![Line::from(format!(" {:room$}  sent left  now{due_title}", "id"))];
    for (place, (coflow, name)) in (first..).zip(shown.iter().zip(&names)) {
        let Progress { packets, left, sending } = progress[coflow];
        let sent_of =
            |whole: usize| (u128::from(packets - left) * whole as u128 / u128::from(packets)) as usize;
        let style = if viewer.followed() == Some(*coflow) { Style::new().reversed() } else { Style::new() };
        lines.push(Line::from(vec![
            if place == cursor { "›".bold() } else { " ".into() },
            Span::styled(name.as_str(), style),
            padding(name, name_width + 1).into(),
            Span::styled("█".repeat(sent_of(bar_width)), WAITING),
            "─".repeat(bar_width - sent_of(bar_width)).dim(),
            format!(" {:3}% {:>4}", sent_of(100), compact(left)).into(),
            Span::styled(
                format!(" {:>4}", if sending == 0 { String::new() } else { compact(sending) }),
                SENDING,
            ),
            due(viewer, *coflow),
        ]));
    }
    for coflow in stages::next(viewer, usize::from(inner.height).saturating_sub(lines.len())) {
        let name = clipped(&viewer.recording.workload.name(coflow), room * 2 / 3);
        let awaited = stages::awaited(viewer, coflow, room).unwrap_or_default();
        lines.push(
            format!(" {name}{}{awaited}", padding(&name, name_width.max(name.width()) + 1)).dim().into(),
        );
    }
    let order = if viewer.recording.has_priorities() { "priority" } else { "release" };
    let mut block = Block::bordered().title(format!(" {} live, by {order} ", grouped(live.len() as u64)));
    if rows < live.len() {
        block = block.title_bottom(format!(
            " {} to {} ",
            grouped(first as u64 + 1),
            grouped((first + rows) as u64)
        ));
    }
    Paragraph::new(lines).block(block).render(area, buffer);
}
