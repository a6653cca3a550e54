//! The VOQs, with the slot's matching on them.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Paragraph, Widget};
use unicode_width::UnicodeWidthStr;

use super::state::Viewer;
use super::words::{SENDING, WAITING, clipped, compact, ladder, padding};
use super::zoom::Groups;

const SHADES: [&str; 4] = ["·", "░", "▒", "▓"];
/// A cell of at least this width shows its count as a number. The widest cell is two columns wider.
const FIGURES_WIDTH: usize = 6;
const LABEL_WIDTH: usize = 6;

/// Some VOQs.
#[derive(Clone, Copy, Default)]
struct Cell {
    packets: u64,
    sending: bool,
    /// Whether a coflow other than the one being followed sends here.
    other_sending: bool,
}

impl Cell {
    fn spans(self, width: usize, limits: [u64; 4]) -> [Span<'static>; 2] {
        let mark = match (self.sending, self.other_sending) {
            (true, _) => "●",
            (false, true) => "○",
            (false, false) => "",
        };
        let room = width - mark.width();
        if width >= FIGURES_WIDTH {
            let count = if self.packets == 0 { "·".into() } else { compact(self.packets) };
            let style = if self.sending { SENDING } else { WAITING };
            return [padding(&count, room).into(), Span::styled(format!("{mark}{count}"), style)];
        }
        let shade = if self.packets == 0 {
            " "
        } else {
            SHADES[limits.partition_point(|&limit| limit < self.packets)]
        };
        [
            if self.sending { Span::styled(mark, SENDING) } else { mark.into() },
            Span::styled(shade.repeat(room), WAITING),
        ]
    }
}

/// The cells, row by row.
fn tally(viewer: &Viewer<'_>, rows: Groups<'_>, columns: Groups<'_>) -> Vec<Cell> {
    let (demand, across) = (viewer.recording.workload.demand(), columns.count());
    let mut cells = vec![Cell::default(); rows.count() * across];
    let (rows, columns) = (rows.table(demand.ports()), columns.table(demand.ports()));
    for queued in &viewer.moment.waiting {
        let flow = demand.flow(queued.flow);
        let (Some(row), Some(column)) = (rows[flow.src.index()], columns[flow.dst.index()]) else { continue };
        let cell = &mut cells[row * across + column];
        if viewer.followed().is_none_or(|followed| followed == flow.coflow) {
            cell.packets += queued.left.0;
            cell.sending |= queued.sending;
        } else {
            cell.other_sending |= queued.sending;
        }
    }
    cells
}

/// The most packets that each shade stands for.
fn limits(cells: &[Cell]) -> [u64; 4] {
    let most = cells.iter().map(|cell| cell.packets).max().unwrap_or(0);
    let lowest = (0..).take_while(|rung| ladder(rung + 3) < most).count() as u32;
    [0, 1, 2, 3].map(|shade| ladder(lowest + shade))
}

/// As many of the columns' labels as fit, each over its column.
fn ruler(labels: impl Iterator<Item = String>, cell_width: usize, room: usize) -> String {
    let labels: Vec<String> = labels.collect();
    if cell_width >= FIGURES_WIDTH {
        let fitted = labels.iter().map(|label| clipped(label, cell_width - 1));
        return fitted.map(|label| padding(&label, cell_width) + &label).collect();
    }
    let widest = labels.iter().map(|label| label.width()).max().unwrap_or(0);
    let every = match (widest + 1).div_ceil(cell_width) {
        columns @ ..=2 => columns,
        columns => columns.next_multiple_of(5),
    };
    let shown = labels
        .iter()
        .enumerate()
        .step_by(every)
        .filter(|(column, label)| column * cell_width + label.width() <= room);
    shown.map(|(_, label)| label.clone() + &padding(label, every * cell_width)).collect()
}

pub(super) fn draw(viewer: &Viewer<'_>, area: Rect, buffer: &mut Buffer) {
    let (inner, zoomed_on) = (Block::bordered().inner(area), viewer.zoomed_on());
    let [inputs, outputs] = zoomed_on.map_or(&viewer.zoom, |followed| &followed.zoom).ports();
    let label = |port| clipped(&viewer.recording.workload.port_name(port), LABEL_WIDTH);
    let rows = Groups::new(inputs, usize::from(inner.height).saturating_sub(1));
    let margin = rows.leaders().map(|port| label(port).width()).max().unwrap_or(0);
    let room = usize::from(inner.width).saturating_sub(margin + 1);
    let columns = Groups::new(outputs, room);
    let cell_width = (room / columns.count()).clamp(1, FIGURES_WIDTH + 2);
    let cells = tally(viewer, rows, columns);
    let limits = limits(&cells);

    let mut lines =
        vec![Line::from(" ".repeat(margin + 1) + &ruler(columns.leaders().map(label), cell_width, room))];
    for (name, cells) in rows.leaders().map(label).zip(cells.chunks(columns.count())) {
        let name = Span::from(format!("{}{name} ", padding(&name, margin)));
        lines.push(
            std::iter::once(name)
                .chain(cells.iter().flat_map(|cell| cell.spans(cell_width, limits)))
                .collect(),
        );
    }
    let width = usize::from(inner.width);
    let block = Block::bordered().title(title(
        if zoomed_on.is_some() { "Its VOQs" } else { "VOQs" },
        rows,
        columns,
        width,
    ));
    let block = block.title_bottom(key((cell_width < FIGURES_WIDTH).then_some(limits), width));
    Paragraph::new(lines).block(block).render(area, buffer);
}

fn title(what: &str, rows: Groups<'_>, columns: Groups<'_>, width: usize) -> String {
    let grouping = match (rows.size, columns.size) {
        (1, 1) => String::new(),
        (inputs, outputs) => format!(", {inputs}×{outputs} a cell"),
    };
    let full = format!(" {what}: in ↓ out →{grouping} ");
    if full.width() <= width { full } else { format!(" {what}{grouping} ") }
}

/// The legend of the marks. An entry that does not fit is left out whole, since a clipped number would mislead.
fn key(limits: Option<[u64; 4]>, width: usize) -> Line<'static> {
    let limit = |limit: u64| match limit {
        1000..10_000 => format!("{}k", limit / 1000),
        _ => compact(limit).replace(".0", ""),
    };
    let mut entries = vec![[Span::styled(" ●", SENDING), " sends ".into()]];
    for (shade, most) in SHADES.into_iter().zip(limits.into_iter().flatten()) {
        entries.push([Span::styled(format!(" {shade}"), WAITING), format!("≤{}", limit(most)).into()]);
    }
    entries.push([" ".into(), if limits.is_some() { "packets " } else { "N packets wait " }.into()]);
    let mut used = 0;
    let fits = |entry: &[Span<'_>; 2]| {
        used += entry[0].width() + entry[1].width();
        used <= width
    };
    entries.into_iter().take_while(fits).flatten().collect()
}
