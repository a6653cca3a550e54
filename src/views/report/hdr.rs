//! Distributions in HdrHistogram's two file formats.

use std::io::{self, Write};
use std::time::Duration;

use hdrhistogram::serialization::V2DeflateSerializer;
use hdrhistogram::serialization::interval_log::IntervalLogWriterBuilder;

use crate::metrics::Distribution;

/// Writes an interval log (`.hlog`) that holds the whole histogram as its one interval. Its values
/// are slots, or thousandths of a slot from the fluid model, as a comment in it says.
pub fn write_hdr_log(mut out: impl Write, times: &Distribution) -> io::Result<()> {
    let ((histogram, resolution), mut serializer) = (times.histogram(), V2DeflateSerializer::new());
    IntervalLogWriterBuilder::new()
        .add_comment("[Histogram log format version 1.3]")
        .add_comment(if resolution == 1.0 {
            "[Values are slots]"
        } else {
            "[Values are thousandths of a slot]"
        })
        .with_max_value_divisor(resolution)
        .begin_log_with(&mut out, &mut serializer)?
        .write_histogram(histogram, Duration::ZERO, Duration::from_secs(1), None)
        .map_err(io::Error::other)
}

/// Writes the percentile distribution (`.hgrm`) that HdrHistogram's plotters read, in slots.
pub fn write_hdr_percentiles(mut out: impl Write, times: &Distribution) -> io::Result<()> {
    let (histogram, resolution) = times.histogram();
    writeln!(out, "{:>12} {:>14} {:>10} {:>14}\n", "Value", "Percentile", "TotalCount", "1/(1-Percentile)")?;
    let mut total = 0;
    for step in histogram.iter_quantiles(5) {
        let (value, quantile) = (step.value_iterated_to() as f64 / resolution, step.quantile_iterated_to());
        total += step.count_since_last_iteration();
        write!(out, "{value:12.3} {quantile:2.12} {total:10}")?;
        if quantile < 1.0 { writeln!(out, " {:14.2}", (1.0 - quantile).recip())? } else { writeln!(out)? }
    }
    writeln!(
        out,
        "#[Mean    = {:12.3}, StdDeviation   = {:12.3}]",
        times.mean(),
        histogram.stdev() / resolution
    )?;
    writeln!(out, "#[Max     = {:12.3}, Total count    = {:12}]", times.max(), times.count())?;
    writeln!(out, "#[Buckets = {:12}, SubBuckets     = {:12}]", histogram.buckets(), 2048)
}
