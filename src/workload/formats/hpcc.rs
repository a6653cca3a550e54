//! The `hpcc` format, of the ns-3 simulators that descend from HPCC's: a count, then that many rows of
//! `src dst priority [port] bytes start_seconds`. What follows them is notes. Each row is a coflow.

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use super::coflow_lines::pass_title;
use super::fields::{self, Values};
use super::ports::PortNumbers;
use super::totals::{Totals, allow_coflow};
use crate::text::{Decimal, Line, Lines, Numbers, Parsed, counted, quoted};
use crate::workload::draft::Draft;
use crate::workload::names::Labels;
use crate::workload::options::TimeUnit;
use crate::workload::{Format, Options};
use crate::{Result, memory};

/// Whether `text` has the shape of a row.
pub(super) fn is_row(text: &str) -> bool {
    (5..=6).contains(&fields::split(text).count()) && fields::split(text).all(fields::is_numeric)
}

pub(super) fn read(mut lines: Lines<'_>, options: &Options) -> Result<Draft> {
    let origin = lines.origin().clone();
    let (mut line, mut numbers, mut totals) = (Line::default(), Numbers::default(), Totals::new(options));
    pass_title(&mut lines, &mut line, Format::Hpcc)?;
    let first = line.number;
    let count = read_count(&line, &mut numbers, &mut totals).map_err(|cause| origin.at(first, cause))?;

    let (to_packets, to_slots) = (options.packets_per(1), options.slots_per(TimeUnit::Seconds));
    let (mut ports, mut width) = (PortNumbers::new(options.ports), None);
    let (mut flows, mut arrivals) = (Vec::new(), Vec::new());
    for index in 0..count {
        if !lines.next(&mut line)? {
            let cause = format!(
                "this declares {}, but the file has {index}: it looks truncated",
                counted(count, "flow")
            );
            return Err(origin.at(first, cause));
        }
        let mut add_row = || {
            let mut values = Values { line: line.number, numbers: &mut numbers, ports: &mut ports };
            let (src, dst, bytes, start) = read_row(fields::data(&line.text), &mut width, &mut values)?;
            let (size, release) = (Packets(to_packets.ceil(bytes)), Slot(to_slots.ceil(start)));
            arrivals.push(start);
            if bytes.is_zero() {
                totals.add_empty(1, line.number);
                return Ok(());
            }
            memory::grow(&mut flows, "flows")?;
            flows.push(Flow { coflow: CoflowId(index as u32), src, dst, size, release });
            totals.add_bytes(bytes, 1);
            totals.add(size, release)
        };
        add_row().map_err(|cause| origin.at(line.number, fields::in_format(&cause, Format::Hpcc, &line)))?;
        lines.doubt_open_end(&line);
    }
    let mut left_over = None;
    while lines.next(&mut line)? {
        if is_row(fields::data(&line.text)) {
            left_over.get_or_insert((line.number, 0)).1 += 1;
        }
    }
    if let Some((line, rows)) = left_over {
        let (flows, rows) = (counted(count, "flow"), counted(rows, "row"));
        origin.warn(line, format!("{rows} left over, and not read: as in HPCC, only the {flows} that line {first} declares count"));
    }
    numbers.finish(&origin)?;
    totals.warn(&origin, &flows);
    Ok(Draft {
        ports: ports.finish(&origin)?,
        port_names: Labels::Numbered,
        coflow_names: Labels::Named((1..=count).map(|number| number.to_string()).collect()),
        flows,
        weights: vec![1.0; arrivals.len()],
        deadlines: Vec::new(),
        links: None,
        arrivals,
    })
}

fn read_count(line: &Line, numbers: &mut Numbers, totals: &mut Totals) -> Parsed<u64> {
    let [count] = fields::split(fields::data(&line.text)).take(2).collect::<Vec<_>>()[..] else {
        return Err(format!("the hpcc format starts with the count of flows, not {}", quoted(&line.text)));
    };
    let count = numbers.whole(count, "count of flows", line.number)?;
    allow_coflow(count.saturating_sub(1))?;
    totals.announce(count).map(|()| count)
}

/// `width` is that of the first row: in a later one, a field less would shift the size unseen.
fn read_row(
    text: &str,
    width: &mut Option<usize>,
    values: &mut Values<'_>,
) -> Parsed<(Input, Output, Decimal, Decimal)> {
    let found = fields::split(text).count();
    if found != *width.get_or_insert(found.clamp(5, 6)) {
        let (text, found) = (quoted(text), counted(found as u64, "field"));
        return Err(format!(
            "{text} has {found}, but all rows are `src dst priority bytes start`, or all have a port before the bytes"
        ));
    }
    let mut fields = fields::split(text);
    let (src, dst) = (values.port(fields.next(), "source")?, values.port(fields.next(), "destination")?);
    let bytes = values.amount(fields.nth(found - 4), "size")?;
    Ok((Input(src), Output(dst), bytes, values.amount(fields.next(), "start time")?))
}
