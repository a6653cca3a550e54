//! Trace files: telling their format, and reading each.

mod coflow_lines;
mod csv;
mod deadlines;
mod detect;
mod fields;
mod gaia;
mod hpcc;
mod htsim;
mod matrix;
mod ports;
mod shuffles;
mod sincronia;
mod stages;
mod times;
mod totals;

use std::path::Path;

use super::names::Labels;
use super::options::valid_ports;
use super::{Format, Options, Workload};
use crate::text::{Decoding, Lines, Origin, quoted};
use crate::{Control, Error, Result};

/// The cells on a line of a matrix.
pub(super) fn matrix_cells(line: &str) -> Vec<&str> {
    matrix::cells(fields::data(line))
}

/// In every trace an MB is 2²⁰ bytes.
const MB: u64 = 1 << 20;

/// Reads the trace at `path`, where `-` is standard input, and says which format it had.
///
/// ```no_run
/// use coswitch::{Control, workload};
///
/// let mut options = workload::Options::default();
/// options.arrival_scale = "0.1".parse()?;
/// let (workload, format) = workload::read("trace.txt".as_ref(), &options, &Control::default())?;
/// println!("{} coflows, as {format}", workload.counts().coflows);
/// # Ok::<(), coswitch::Error>(())
/// ```
pub fn read(path: &Path, options: &Options, control: &Control) -> Result<(Workload, Format)> {
    options.ports.map(|ports| valid_ports(ports as u64)).transpose()?;
    let mut lines = Lines::open_as(path, options.encoding.map_or(Decoding::Guess, Decoding::As), control)?;
    let origin = lines.origin().clone();
    let format = match (options.format, &options.columns) {
        (None | Some(Format::Csv), Some(_)) => Format::Csv,
        (Some(format), Some(_)) => {
            return Err(origin
                .fault(format!("the setting `columns` is for a table, and not for the {format} format")));
        }
        (Some(format), None) => format,
        (None, None) => detect::detect(&mut lines)?,
    };
    if options.time_unit.is_some() && !matches!(format, Format::Csv | Format::Htsim) {
        warn(
            &origin,
            format!("the setting `time_unit` has no effect: the {format} format fixes the unit of its times"),
        );
    }
    let draft = match format {
        Format::Csv => csv::read(lines, options)?,
        Format::Benchmark | Format::Weaver => shuffles::read(lines, format, options)?,
        Format::Sincronia => sincronia::read(lines, options)?,
        Format::Hpcc => hpcc::read(lines, options)?,
        Format::Matrix => matrix::read(lines, options)?,
        Format::Gaia => gaia::read(lines, options)?,
        Format::Htsim => htsim::read(lines, options)?,
    };
    draft.links.iter().try_for_each(|links| links.check(&draft.coflow_names, &origin))?;
    for (labels, noun) in [(&draft.coflow_names, "coflows"), (&draft.port_names, "ports")] {
        if let Labels::Named(names) = labels
            && let Some([a, b]) = names.look_alikes().map(|pair| pair.map(quoted))
        {
            warn(
                &origin,
                format!(
                    "{a} and {b} are two {noun}, though they differ only in letter case, spaces or encoding"
                ),
            );
        }
    }
    let workload = draft.finish(options, control).map_err(|error| match error {
        Error::Invalid(cause) => origin.fault(cause),
        other => other,
    })?;
    Ok((workload, format))
}

/// Warns of the file as a whole.
fn warn(origin: &Origin, message: String) {
    origin.control().warn(&origin.fault(message).to_string());
}
