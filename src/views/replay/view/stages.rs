//! What the coflows that are not yet released wait for.

use coswitch_fabric::{CoflowId, StageId};

use super::state::Viewer;
use super::words::clipped;
use crate::report::figures::grouped;

const NAMED: usize = 3;

/// When a stage completes, as far as the recording shows.
fn completion(viewer: &Viewer<'_>, stage: StageId) -> f64 {
    let recording = viewer.recording;
    match recording.workload.demand().stages().and_then(|stages| stages.empty(stage)) {
        Some(stated) => recording.stages.after(stage, stated),
        None => recording.completion(CoflowId(stage.0)).map_or(f64::INFINITY, |slot| slot.0 as f64),
    }
}

/// `after map, sort` or `computing until 120`, if parents or a delay hold `coflow` back in this slot.
pub(super) fn awaited(viewer: &Viewer<'_>, coflow: CoflowId, name_width: usize) -> Option<String> {
    let (workload, now, release) =
        (viewer.recording.workload, viewer.slot.0, viewer.recording.release(coflow).0);
    let mut parents = workload.parents(coflow.into()).to_vec();
    parents.retain(|&parent| completion(viewer, parent) > now as f64);
    let names = parents.iter().take(NAMED).map(|&parent| clipped(&workload.stage_name(parent), name_width));
    let names = names.collect::<Vec<_>>().join(", ");
    match parents.len() {
        0 => (release - workload.delay(coflow.into())..release)
            .contains(&now)
            .then(|| format!("computing until {}", grouped(release))),
        1..=NAMED => Some(format!("after {names}")),
        count => Some(format!("after {names} and {} more", grouped((count - NAMED) as u64))),
    }
}

/// Up to `most` coflows that come next: those that wait for a live one, and those that are computing.
pub(super) fn next(viewer: &Viewer<'_>, most: usize) -> Vec<CoflowId> {
    let (recording, mut next) = (viewer.recording, Vec::new());
    let Some(stages) = recording.workload.demand().stages() else { return next };
    let children = viewer.moment.live.iter().flat_map(|&live| stages.graph().children(live.into()));
    let later = &recording.arrivals[recording.arrivals.partition_point(|&(slot, _)| slot <= viewer.slot)..];
    let computing =
        later.iter().filter(|(release, coflow)| release.0 - stages.delay((*coflow).into()) <= viewer.slot.0);
    for coflow in
        children.filter_map(|&child| stages.coflow(child)).chain(computing.map(|&(_, coflow)| coflow))
    {
        if next.len() == most {
            break;
        } else if !next.contains(&coflow) {
            next.push(coflow);
        }
    }
    next
}
