//! The line that names the full links, or the circuits that are being set up.

use coswitch_fabric::Network;
use ratatui::text::{Line, Span};

use super::state::Viewer;
use super::words::{SENDING, clipped};

const NAME_WIDTH: usize = 8;
/// So many links or circuits are named on one side, and the rest are counted.
const NAMED: usize = 5;

/// The line for this slot, unless the switch is a plain one.
pub(super) fn line(viewer: &Viewer<'_>) -> Option<Line<'static>> {
    let (workload, demand) = (viewer.recording.workload, viewer.recording.workload.demand());
    if *demand.network() == Network::Plain {
        return None;
    }
    let cause = |column: usize| viewer.recording.obstacles().at(column, viewer.slot).0;
    let Some(racks) = demand.racks() else {
        let name = |port: usize| clipped(&workload.port_name(port), NAME_WIDTH);
        let flows = (0..demand.ports()).filter_map(cause).map(|flow| demand.flow(flow));
        let circuits = flows.map(|flow| format!("{}→{}", name(flow.src.index()), name(flow.dst.index())));
        return Some(Line::from(vec!["circuits being set up: ".into(), listed(circuits.collect())]));
    };
    let full = |first_link: usize| {
        let full = (0..racks.count()).filter(|rack| cause(2 * demand.ports() + first_link + rack).is_some());
        listed(full.map(|rack| clipped(&workload.rack_name(rack), NAME_WIDTH)).collect())
    };
    Some(Line::from(vec![
        "full uplinks: ".into(),
        full(0),
        "   full downlinks: ".into(),
        full(racks.count()),
    ]))
}

fn listed(names: Vec<String>) -> Span<'static> {
    match names.len() {
        0 => "none".into(),
        1..=NAMED => Span::styled(names.join(" "), SENDING),
        count => Span::styled(format!("{} and {} more", names[..NAMED].join(" "), count - NAMED), SENDING),
    }
}
