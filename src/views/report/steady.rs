//! Runs in steady state, as a table and as CSV.

use std::io::{self, Write};

use super::figures::{figure, grouped, grouped_count, table};
use super::table::Table;
use crate::metrics::STATISTICS;
use crate::steady::{Measurement, Study, Traffic};
use crate::text::{counted, printable};

/// `16 ports, uniform traffic; …`.
pub(super) fn setting(study: &Study) -> String {
    let traffic = match &study.traffic {
        Traffic::Matrix(_) => format!("the rates in {}", study.traffic),
        pattern => format!("{pattern} traffic"),
    };
    let bursts = study.burst.map(|burst| format!(" in bursts of {burst}")).unwrap_or_default();
    let mut parts = vec![grouped_count(study.ports() as u64, "port"), traffic + &bursts];
    parts.extend((study.speedup > 1).then(|| format!("speedup {}", study.speedup)));
    parts.extend(study.buffer.map(|buffer| format!("buffers of {}", counted(buffer.0, "packet"))));
    format!(
        "{}; {} slots, the first {} a warm-up",
        parts.join(", "),
        grouped(study.slots),
        grouped(study.warmup())
    )
}

/// The header, and a row for each run.
pub(crate) fn rows(study: &Study, runs: &[Measurement]) -> Vec<Vec<String>> {
    let (is_matrix, drops) = (matches!(study.traffic, Traffic::Matrix(_)), study.buffer.is_some());
    let header =
        [("Scheduler", true), ("Load", true), ("Offered", is_matrix), ("Throughput", true), ("Loss", drops)];
    let header = header.into_iter().filter_map(|(title, shown)| shown.then_some(title));
    let header = header.chain(["Latency", "± 95%", "p50", "p99", "max", "Backlog"]).map(String::from);
    let row = |run: &Measurement| {
        let rate = |rate: Option<f64>| rate.map_or("-".into(), |rate| format!("{rate:.4}"));
        let mark = if run.outgrown {
            " †"
        } else if run.complete {
            ""
        } else {
            " ‡"
        };
        let mut row = vec![format!("{}{mark}", printable(&run.scheduler)), run.load.to_string()];
        row.extend(is_matrix.then(|| rate(run.offered)));
        row.push(rate(run.throughput));
        row.extend(drops.then(|| figure(run.loss, 3)));
        match run.settled_latency() {
            Some(times) => row.extend([
                figure(times.mean(), 4),
                run.ci95.map_or("-".into(), |half| {
                    format!("{}{}", if run.short { "*" } else { "" }, figure(half, 2))
                }),
                figure(times.percentile(50.0), 4),
                figure(times.percentile(99.0), 4),
                figure(times.max(), 4),
                figure(run.backlog.mean, 4),
            ]),
            None => row.push(if run.stable == Some(false) { "unstable" } else { "-" }.into()),
        }
        row
    };
    std::iter::once(header.collect()).chain(runs.iter().map(row)).collect()
}

/// Sentences to go under the table.
pub(super) fn notes(runs: &[Measurement]) -> Vec<&'static str> {
    let any = |is: fn(&Measurement) -> bool| runs.iter().any(is);
    let notes = [
        (true, "Load and throughput are packets for each port and slot. Latency is in slots:"),
        (true, "1 for a packet that leaves as it arrives, which most papers call 0."),
        (
            any(|run| run.stable == Some(false)),
            "Unstable: the backlog kept growing, so latency depends on the run's length.",
        ),
        (any(|run| run.short), "* The run is too short for this load, and the interval too narrow."),
        (any(|run| run.outgrown), "† Ended early, at the limit on backlog or for want of memory."),
        (any(|run| !run.complete), "‡ INTERRUPTED. The figures cover only the slots that had run."),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect()
}

/// The results of [`steady::compare`](crate::steady::compare), to read in a terminal.
pub fn steady_table(study: &Study, runs: &[Measurement]) -> String {
    format!("{}\n\n{}\n{}\n", setting(study), table(rows(study, runs), &[0, 1]), notes(runs).join("\n"))
}

/// Writes a CSV row for each run. Latency and backlog are empty unless it is stable.
pub fn write_steady_csv(out: impl Write, runs: &[Measurement]) -> io::Result<()> {
    figures(runs).write_csv(out)
}

/// Every figure of each run.
pub(crate) fn figures(runs: &[Measurement]) -> Table<'_> {
    let mut table = Table::over(runs.len());
    let latency = move |run: usize| runs[run].settled_latency();
    table.add("scheduler", move |run| runs[run].scheduler.as_str());
    table.add("load", move |run| runs[run].load);
    table.add("complete", move |run| runs[run].complete);
    table.add("slots", move |run| runs[run].slots);
    table.add("offered", move |run| runs[run].offered);
    table.add("throughput", move |run| runs[run].throughput);
    table.add("stable", move |run| runs[run].stable);
    table.add("outgrown", move |run| runs[run].outgrown);
    table.add("short", move |run| runs[run].short);
    table.add("dropped", move |run| runs[run].dropped);
    table.add("loss", move |run| runs[run].loss);
    table.add("packet_latency_count", move |run| Some(latency(run)?.count()));
    for statistic in STATISTICS {
        table.add(format!("packet_latency_{}", statistic.key), move |run| {
            Some(latency(run)?.statistic(statistic))
        });
        if statistic.percent.is_none() {
            table.add("packet_latency_ci95", move |run| runs[run].ci95);
        }
    }
    table.add("backlog_mean", move |run| latency(run).map(|_| runs[run].backlog.mean));
    table.add("backlog_max", move |run| latency(run).map(|_| runs[run].backlog.max));
    table.add("voq_mean", move |run| latency(run).map(|_| runs[run].voq.mean));
    table.add("voq_max", move |run| latency(run).map(|_| runs[run].voq.max));
    table
}
