//! Histograms in a terminal, on log axes.

use super::figures::{duration, grouped, table};
use super::verdict::COLUMNS;
use crate::metrics::{Distribution, Outcome};
use crate::text::printable;

/// The share of `times` in each of `bins` bins, given the bin of a time.
fn shares(times: &Distribution, bins: usize, bin: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut shares = vec![0.0; bins];
    for (time, count) in times.buckets() {
        shares[(bin(time.max(1.0)) as usize).min(bins - 1)] += count as f64 / times.count() as f64;
    }
    shares
}

/// The share of `times` in each of `bins` bins of a log axis from 1.
///
/// A time t is spread over the range from t to t + 1. Small whole times are several bins apart on a log axis,
/// so putting each in a single bin would leave gaps between them.
fn spread_shares(times: &Distribution, bins: usize, per_decade: usize) -> Vec<f64> {
    let (mut shares, place) = (vec![0.0; bins], |time: f64| time.log10() * per_decade as f64);
    for (time, count) in times.buckets() {
        let (from, to, share) =
            (place(time.max(1.0)), place(time.max(1.0) + 1.0), count as f64 / times.count() as f64);
        let first = (from as usize).min(bins - 1);
        let last = (to.ceil() as usize).clamp(first + 1, bins) - 1;
        for (bin, sum) in (first..).zip(&mut shares[first..=last]) {
            let overlap = to.min(bin as f64 + 1.0) - from.max(bin as f64);
            *sum += if first == last { share } else { share * overlap / (to - from) };
        }
    }
    shares
}

fn longest(outcome: &Outcome) -> f64 {
    outcome.metrics().iter().map(|metric| (metric.of)(outcome).max()).fold(0.0, f64::max)
}

/// An outcome's distributions side by side, with a row for each range of times.
pub(super) fn bars(outcome: &Outcome, slot_seconds: f64) -> String {
    const MOST_ROWS: u32 = 12;
    let (metrics, width) = (outcome.metrics(), if outcome.jobs.is_some() { 7.0 } else { 11.0 });
    let doublings = (longest(outcome) as u64).max(1).ilog2() + 1;
    let per_row = doublings.div_ceil(MOST_ROWS);
    let rows = doublings.div_ceil(per_row) as usize;
    let columns: Vec<_> = metrics
        .iter()
        .map(|metric| shares((metric.of)(outcome), rows, |time| f64::from((time as u64).ilog2() / per_row)))
        .collect();
    let tallest = columns.iter().flatten().copied().fold(0.0, f64::max);
    let bar = |share: f64| {
        if share == 0.0 {
            return String::new();
        }
        let eighths = ((share / tallest * width * 8.0).round() as usize).max(1);
        let percent = if share < 0.005 { "<1".into() } else { format!("{:.0}", share * 100.0) };
        format!(
            "{percent:>3}% {}{}",
            "█".repeat(eighths / 8),
            ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
        )
    };
    let header = ["From slots", "or time"]
        .into_iter()
        .chain(metrics.iter().map(|metric| metric.label))
        .map(String::from)
        .collect();
    let used = (0..rows).skip_while(|&row| columns.iter().all(|shares| shares[row] == 0.0));
    let lines = used.map(|row| {
        let from = 1 << (row as u32 * per_row);
        [grouped(from), duration(from as f64 * slot_seconds)]
            .into_iter()
            .chain(columns.iter().map(|shares| bar(shares[row])))
            .collect()
    });
    table(std::iter::once(header).chain(lines), &[2, 3, 4, 5])
}

/// For each outcome, its leading distribution and its packet latency as two strips, all on one log axis.
pub(super) fn strips(outcomes: &[&Outcome], slot_seconds: f64) -> String {
    /// The room that a label on the axis needs.
    const LABEL: usize = 8;
    let names: Vec<String> = outcomes.iter().map(|outcome| printable(&outcome.scheduler).into()).collect();
    let names_width =
        names.iter().map(|name| name.chars().count()).max().unwrap_or(0).max("Histograms".len());
    let width = (COLUMNS.saturating_sub(names_width + 4) / 2).max(3 * LABEL);
    let longest = outcomes.iter().map(|outcome| longest(outcome) + 1.0).fold(10.0, f64::max);
    let decades = longest.log10().ceil() as usize;
    let per_decade = width / decades;
    let steps: &[u64] = if per_decade >= 3 * LABEL { &[1, 2, 5] } else { &[1] };
    let times =
        (0..decades as u32).flat_map(|decade| steps.iter().map(move |step| step * 10_u64.pow(decade)));
    // Each mark is a column and a time, with room for its label before the next mark and the edge.
    let mut marks: Vec<(usize, u64)> = Vec::new();
    for time in times {
        let column = ((time as f64).log10() * per_decade as f64 + 1e-9) as usize;
        if marks.last().is_none_or(|&(last, _)| column >= last + LABEL) && column + LABEL <= width + 1 {
            marks.push((column, time));
        }
    }
    let axis = |title: &str, label: &dyn Fn(u64) -> String| {
        let line = marks
            .iter()
            .fold(String::new(), |line, &(column, time)| format!("{line:column$}{}", label(time)));
        vec![title.into(), line.clone(), line]
    };
    let metrics = outcomes[0].metrics();
    let metrics = [metrics[0], metrics[metrics.len() - 1]];
    let strip = |times: &Distribution| {
        let shares = spread_shares(times, per_decade * decades, per_decade);
        let tallest = shares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let block =
            |share: &f64| [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇'][(share / tallest * 7.0).ceil() as usize];
        shares.iter().map(block).collect::<String>()
    };
    let titles =
        metrics.map(|metric| format!("{} of {}", metric.label.trim_start_matches("Packet "), metric.things));
    let mut rows = vec![[vec!["Histograms".into()], titles.to_vec()].concat()];
    for (name, outcome) in names.into_iter().zip(outcomes) {
        rows.push(std::iter::once(name).chain(metrics.map(|metric| strip((metric.of)(outcome)))).collect());
    }
    rows.push(axis("", &|_| "╵".into()));
    rows.push(axis("slots", &|time| if time < 1_000_000 { grouped(time) } else { format!("{time:e}") }));
    rows.push(axis("time", &|time| duration(time as f64 * slot_seconds)));
    table(rows, &[0, 1, 2])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::{Generator, Kind, Options};
    use crate::{Control, Settings, schedulers};

    #[test]
    fn small_whole_times_leave_no_gaps_and_keep_their_shares() {
        let (control, settings) = (Control::default(), Settings { bound: false, ..Settings::default() });
        let workload = Generator::new(Kind::Bernoulli).generate(&Options::default(), &control).unwrap();
        let times =
            crate::run(&workload, &schedulers::find("fifo").unwrap(), &settings, &control).unwrap().cct;
        let shares = spread_shares(&times, 60, 30);
        assert!(shares[..25].iter().all(|&share| share > 0.0), "{shares:?}");
        let under_ten = times.buckets().filter(|&(time, _)| time < 10.0).map(|(_, count)| count).sum::<u64>();
        assert!((shares[..30].iter().sum::<f64>() - under_ten as f64 / times.count() as f64).abs() < 1e-12);
    }
}
