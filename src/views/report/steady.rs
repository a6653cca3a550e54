//! Runs in steady state, as a table and as CSV.

use std::io::{self, Write};

use super::figures::{figure, grouped, table};
use crate::steady::{Measurement, Study, Traffic};
use crate::text::{counted, printable, push_name};

/// `16 ports, uniform traffic; …`.
pub(super) fn setting(study: &Study) -> String {
    let traffic = match &study.traffic {
        Traffic::Matrix(_) => format!("the rates in {}", study.traffic),
        pattern => format!("{pattern} traffic"),
    };
    let bursts = study.burst.map(|burst| format!(" in bursts of {burst}")).unwrap_or_default();
    let mut parts = vec![
        format!("{} port{}", grouped(study.ports() as u64), if study.ports() == 1 { "" } else { "s" }),
        traffic + &bursts,
    ];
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
pub(super) fn rows(study: &Study, runs: &[Measurement]) -> Vec<Vec<String>> {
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
pub fn write_steady_csv(mut out: impl Write, runs: &[Measurement]) -> io::Result<()> {
    writeln!(
        out,
        "scheduler,load,complete,slots,offered,throughput,stable,outgrown,short,dropped,loss,packet_latency_count,\
         packet_latency_mean,packet_latency_ci95,packet_latency_p50,packet_latency_p90,packet_latency_p99,\
         packet_latency_p999,packet_latency_max,backlog_mean,backlog_max,voq_mean,voq_max"
    )?;
    fn cell(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    for run in runs {
        let Measurement { load, complete, slots, outgrown, short, dropped, loss, backlog, voq, .. } = run;
        let (offered, throughput, stable) = (cell(run.offered), cell(run.throughput), cell(run.stable));
        let mut line = Vec::new();
        push_name(&mut line, &run.scheduler);
        write!(
            line,
            ",{load},{complete},{slots},{offered},{throughput},{stable},{outgrown},{short},{dropped},{loss}"
        )?;
        let times = run.settled_latency();
        let [p50, p90, p99, p999, max] =
            [50.0, 90.0, 99.0, 99.9, 100.0].map(|percent| times.map(|times| times.percentile(percent)));
        let (count, mean) = times.map(|times| (times.count() as f64, times.mean())).unzip();
        let levels =
            [backlog.mean, backlog.max as f64, voq.mean, voq.max as f64].map(|level| times.map(|_| level));
        for figure in [count, mean, run.ci95, p50, p90, p99, p999, max].into_iter().chain(levels) {
            write!(line, ",{}", cell(figure))?;
        }
        out.write_all(&line).and_then(|()| writeln!(out))?;
    }
    out.flush()
}
