//! Refuses work that would not fit in memory. Otherwise the system would kill the process without a message.
//!
//! Free memory is known only on Linux. On other systems, only an allocation that fails is caught.

use std::fs;
use std::path::Path;

use coswitch_fabric::Flow;

use crate::text::{Parsed, counted};
use crate::{Error, Result};

const MIB: u64 = 1 << 20;
/// A request for less than this is granted without checking how much memory is free.
const SMALL: u64 = 16 * MIB;

// These two sizes were measured, and are set on the low side so that work that fits is not refused.
/// The bytes that a flow takes, with its share of the workload's tables.
const FLOW_BYTES: u64 = 28;
/// The bytes that a scheduler, the engine and the checker add for each flow.
const RUN_BYTES: u64 = 32;

/// An empty vector with room for the `count` flows of a workload, or an error if they would not fit.
pub(crate) fn flows(count: usize) -> Result<Vec<Flow>> {
    require(count as u64 * FLOW_BYTES, || format!("a workload of {count} flows")).map_err(Error::Invalid)?;
    let mut flows = Vec::new();
    flows
        .try_reserve_exact(count)
        .map_err(|_| Error::Invalid(format!("{count} flows need more memory than there is")))?;
    Ok(flows)
}

/// Fails unless `schedulers` can run on a workload of `flows`, as many at once as there are threads.
pub(crate) fn require_for_runs(flows: usize, schedulers: usize) -> Result<()> {
    let at_once = schedulers.clamp(1, rayon::current_num_threads());
    let runs = if at_once > 1 {
        format!(" under {at_once} schedulers at once, one on each thread,")
    } else {
        String::new()
    };
    require((flows * at_once) as u64 * RUN_BYTES, || format!("to run {flows} flows{runs}"))
        .map_err(Error::Invalid)
}

/// The spare bytes that each of `runs` runs may use, beyond the `fixed` bytes that each needs. As many run at
/// once as there are threads. It fails if the fixed bytes do not fit, and the message then calls them `what`.
pub(crate) fn share(runs: usize, fixed: u64, what: &str) -> Result<u64> {
    let at_once = runs.clamp(1, rayon::current_num_threads()) as u64;
    require(fixed * at_once, || format!("{what}, {} at once,", counted(at_once, "run")))
        .map_err(Error::Invalid)?;
    Ok(free().map_or(u64::MAX, |(free, _)| (free / at_once).saturating_sub(fixed)))
}

/// Fails unless `bytes` more are free. `work` is the subject of the message: `a run of 9 flows`.
pub(crate) fn require(bytes: u64, work: impl FnOnce() -> String) -> Parsed<()> {
    match (bytes >= SMALL).then(free).flatten() {
        Some((free, limit)) if free < bytes => Err(format!(
            "{} needs about {} more memory, and {} is left {limit}",
            work(),
            size(bytes),
            size(free)
        )),
        _ => Ok(()),
    }
}

/// Makes room in `items` for one more, or fails if memory is short. The message calls the items `noun`.
#[inline]
pub(crate) fn grow<T>(items: &mut Vec<T>, noun: &str) -> Parsed<()> {
    if items.len() < items.capacity() { Ok(()) } else { grow_full(items, noun) }
}

#[cold]
fn grow_full<T>(items: &mut Vec<T>, noun: &str) -> Parsed<()> {
    let (count, bytes) = (items.len(), size_of_val(&items[..]) as u64);
    // A large vector grows by about a quarter, because doubling it would ask for much memory that is never used.
    let more =
        if bytes < SMALL / 2 { count.max(16) } else { (count / 4).max(SMALL as usize / size_of::<T>() + 1) };
    let work = || format!("to go past {count} {noun}, which take {},", size(bytes));
    require((more * size_of::<T>()) as u64, work)?;
    items.try_reserve_exact(more).map_err(|_| format!("{} needs more memory than there is", work()))
}

fn size(bytes: u64) -> String {
    match bytes.div_ceil(MIB) {
        mib @ ..10_240 => format!("{mib} MiB"),
        mib => format!("{:.1} GiB", mib as f64 / 1024.0),
    }
}

/// The number after `key` on a line of `text`.
fn number(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
}

/// The bytes that this process may still take, and what sets that limit.
fn free() -> Option<(u64, &'static str)> {
    let [machine, status, limits, groups] = ["meminfo", "self/status", "self/limits", "self/cgroup"]
        .map(|name| fs::read_to_string(Path::new("/proc").join(name)).unwrap_or_default());
    let kib = |text: &str, key| number(text, key).map(|kib| kib << 10);
    let left = |limit: Option<u64>, used| Some(limit?.saturating_sub(kib(&status, used)?));
    let swap = kib(&machine, "SwapFree:").unwrap_or(0);
    [
        (kib(&machine, "MemAvailable:").map(|free| free + swap), "on this machine"),
        (left(group_limit(&groups), "RssAnon:"), "under the limit of this job or container"),
        (left(number(&limits, "Max address space"), "VmSize:"), "under `ulimit -v`"),
        (left(number(&limits, "Max data size"), "VmData:"), "under `ulimit -d`"),
    ]
    .into_iter()
    .filter_map(|(free, limit)| Some((free?, limit)))
    .min()
}

/// The lowest memory limit of the process's control group and its ancestors. Slurm and Docker limit memory this way.
fn group_limit(groups: &str) -> Option<u64> {
    let places = groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(":/")? {
        ("", group) => Some((Path::new("/sys/fs/cgroup"), group, "memory.max")),
        ("memory", group) => Some((Path::new("/sys/fs/cgroup/memory"), group, "memory.limit_in_bytes")),
        _ => None,
    });
    let files = places.flat_map(|(root, group, name)| {
        Path::new(group).ancestors().map(move |group| root.join(group).join(name))
    });
    files.filter_map(|file| number(&fs::read_to_string(file).ok()?, "")).min()
}
