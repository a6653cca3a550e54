//! Port use: of the inputs and the outputs in this slot, and of the switch over the whole replay.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::Widget;

use super::state::Viewer;
use super::words::{SENDING, WAITING, level};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Idle,
    Waiting,
    Sending,
}

pub(super) fn draw(viewer: &Viewer<'_>, area: Rect, buffer: &mut Buffer) {
    let demand = viewer.recording.workload.demand();
    let [mut inputs, mut outputs] = [(); 2].map(|()| vec![State::Idle; demand.ports()]);
    for queued in &viewer.moment.waiting {
        let (flow, state) =
            (demand.flow(queued.flow), if queued.sending { State::Sending } else { State::Waiting });
        for port in [&mut inputs[flow.src.index()], &mut outputs[flow.dst.index()]] {
            *port = state.max(*port);
        }
    }
    let digits = demand.ports().to_string().len();
    let label =
        |side: &str, ports: &[State]| format!("{side:3} {:digits$}/{} busy ", sending(ports), ports.len());
    let margin = label("in", &inputs).len();
    let room = usize::from(area.width).saturating_sub(margin + 2);
    let lines = [
        framed(label("in", &inputs), strip(&inputs, room)),
        framed(label("out", &outputs), strip(&outputs, room)),
        framed(format!("{:margin$}", "over time"), history(viewer, room)),
    ];
    Text::from_iter(lines).render(area, buffer);
}

fn sending(ports: &[State]) -> usize {
    ports.iter().filter(|&&port| port == State::Sending).count()
}

fn framed(label: String, strip: Vec<Span<'static>>) -> Line<'static> {
    [label.into(), "▕".into()].into_iter().chain(strip).chain(["▏".into()]).collect()
}

/// For each group of ports, the share that sends; or a dot if packets wait and none does.
fn strip(ports: &[State], room: usize) -> Vec<Span<'static>> {
    let cell = |ports: &[State]| match ports.iter().max() {
        Some(State::Waiting) => Span::styled("·", WAITING),
        _ => Span::styled(level(sending(ports) as f64 / ports.len() as f64).to_string(), SENDING),
    };
    ports.chunks(ports.len().div_ceil(room.max(1))).map(cell).collect()
}

/// The share of the ports that send, from the first slot to the last, with a mark at this one.
fn history(viewer: &Viewer<'_>, room: usize) -> Vec<Span<'static>> {
    let (activity, ports) = (&viewer.recording.activity, viewer.recording.workload.demand().ports() as f64);
    let now = activity.column(viewer.slot, room);
    let cell = |(column, rate): (usize, f64)| {
        if column == now {
            Span::styled("┃", SENDING)
        } else {
            Span::styled(level(rate / ports).to_string(), WAITING)
        }
    };
    activity.rates(room).enumerate().map(cell).collect()
}
