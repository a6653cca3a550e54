//! Trace files: telling their format, and reading each.

mod coflow_lines;
mod csv;
mod deadlines;
mod detect;
mod fields;
mod flow_list;
mod flow_rows;
mod gaia;
mod htsim;
mod matrix;
mod packet_size;
mod ports;
mod shuffles;
mod sincronia;
mod stages;
mod times;
mod totals;

use std::path::Path;

use super::draft::Draft;
use super::names::Labels;
use super::options::valid_ports;
use super::{Format, Options, Source, Workload};
use crate::text::{Decoding, Lines, quoted};
use crate::{Control, Error, Result};

/// The cells on a line of a matrix.
pub(super) fn matrix_cells(line: &str) -> Vec<&str> {
    matrix::cells(fields::data(line))
}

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
    read_source(&Source::file(path), None, options, control)
}

/// The same as [`read`], from any source. `port_rates`, if given, stands in for [`Options::port_rates`].
pub fn read_source(
    trace: &Source,
    port_rates: Option<&Source>,
    options: &Options,
    control: &Control,
) -> Result<(Workload, Format)> {
    options.ports.map(|ports| valid_ports(ports as u64)).transpose()?;
    let origin = trace.origin(control);
    let (draft, format) = read_draft(trace, options, control)?;
    draft.links.iter().try_for_each(|links| links.check(&draft.coflow_names, &origin))?;
    for (labels, noun) in [(&draft.coflow_names, "coflows"), (&draft.port_names, "ports")] {
        if let Labels::Named(names) = labels
            && let Some([a, b]) = names.look_alikes().map(|pair| pair.map(quoted))
        {
            origin.warn_of_all(format!(
                "{a} and {b} are two {noun}, though they differ only in letter case, spaces or encoding"
            ));
        }
    }
    let workload = draft.finish(port_rates, options, control).map_err(|error| match error {
        Error::Invalid(cause) => origin.fault(cause),
        other => other,
    })?;
    Ok((workload, format))
}

fn read_draft(trace: &Source, options: &Options, control: &Control) -> Result<(Draft, Format)> {
    let origin = trace.origin(control);
    let open = || trace.lines(options.encoding.map_or(Decoding::Guess, Decoding::As), control);
    let mut named = match (options.format, &options.columns) {
        (None | Some(Format::Csv), Some(_)) => Some(Format::Csv),
        (Some(format), Some(_)) => {
            return Err(origin
                .fault(format!("the setting `columns` is for a table, and not for the {format} format")));
        }
        (format, None) => format,
    };
    if let Some(frame) = trace.as_frame()? {
        let is_square = frame.is_named() && frame.rows() == frame.names().len();
        if named.is_none() && is_square && matches!(detect::detect(&mut open()?), Ok(Format::Matrix)) {
            named = Some(Format::Matrix);
        } else if matches!(named, None | Some(Format::Csv)) {
            return Ok((csv::read_frame(frame, options, control)?, Format::Csv));
        }
    }
    let mut lines = open()?;
    // The error about JSON is given only if reading fails, because a line of JSON may be the title of a valid table.
    let as_json = detect::json_refusal(&mut lines)?;
    read_lines(lines, named, options).map_err(|error| match error {
        Error::Input { .. } => as_json.unwrap_or(error),
        other => other,
    })
}

fn read_lines(mut lines: Lines<'_>, named: Option<Format>, options: &Options) -> Result<(Draft, Format)> {
    let origin = lines.origin().clone();
    let mut format = named.map_or_else(|| detect::detect(&mut lines), Ok)?;
    let draft = match format {
        Format::Csv => csv::read(lines, options)?,
        Format::Benchmark | Format::Weaver => shuffles::read(lines, format, options)?,
        Format::Sincronia => sincronia::read(lines, options)?,
        Format::Hpcc | Format::Dcqcn => {
            let (draft, found) = flow_list::read(lines, named, options)?;
            format = found;
            draft
        }
        Format::Matrix => matrix::read(lines, options)?,
        Format::Gaia => gaia::read(lines, options)?,
        Format::Htsim => htsim::read(lines, options)?,
    };
    if options.time_unit.is_some() && !matches!(format, Format::Csv | Format::Htsim) {
        origin.warn_of_all(format!(
            "the setting `time_unit` has no effect: the {format} format fixes the unit of its times"
        ));
    }
    Ok((draft, format))
}
