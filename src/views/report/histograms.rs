//! Histograms in a terminal, on log axes.

use super::figures::{duration, grouped, table};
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
/// A time stands for the slot from it to the next. Small whole times are several bins apart, and
/// would leave the teeth of a comb if each went to one.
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

/// Each distribution as a strip for each outcome, all on one axis.
pub(super) fn strips(outcomes: &[&Outcome], slot_seconds: f64) -> String {
    const WIDTH: usize = 60;
    let longest = outcomes.iter().map(|outcome| longest(outcome) + 1.0).fold(10.0, f64::max);
    let decades = longest.log10().ceil() as usize;
    let per_decade = WIDTH / decades;
    let bins = per_decade * decades;
    let axis = |label: &dyn Fn(u32) -> String| {
        let every = 9_usize.div_ceil(per_decade);
        (0..=decades)
            .step_by(every)
            .map(|decade| format!("{:1$}", label(decade as u32), every * per_decade))
            .collect::<String>()
    };

    let mut rows = Vec::new();
    for metric in outcomes[0].metrics() {
        let strips: Vec<Vec<f64>> =
            outcomes.iter().map(|outcome| spread_shares((metric.of)(outcome), bins, per_decade)).collect();
        rows.push(vec![metric.label.to_owned(), axis(&|_| "╷".into())]);
        for (outcome, shares) in outcomes.iter().zip(strips) {
            let tallest = shares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            let block = |share: &f64| {
                [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇'][(share / tallest * 7.0).ceil() as usize]
            };
            rows.push(vec![
                format!("  {}", printable(&outcome.scheduler)),
                shares.iter().map(block).collect(),
            ]);
        }
    }
    rows.push(vec![String::new(), axis(&|_| "╷".into())]);
    rows.push(vec![
        "slots".into(),
        axis(&|decade| if decade < 4 { grouped(10_u64.pow(decade)) } else { format!("1e{decade}") }),
    ]);
    rows.push(vec!["time".into(), axis(&|decade| duration(10_f64.powi(decade as i32) * slot_seconds))]);
    table(rows, &[0, 1])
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
