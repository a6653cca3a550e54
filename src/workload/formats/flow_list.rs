//! The flow files of ns-3 simulators: a count, and then that many rows. Each row is a coflow, and what
//! follows the rows is notes.
//!
//! The `hpcc` and `dcqcn` formats both have six numbers in a row, so only the values can tell them apart.

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use super::coflow_lines::pass_title;
use super::fields::{self, Values};
use super::ports::PortNumbers;
use super::totals::{Totals, allow_coflow};
use crate::text::{Decimal, Factor, Line, Lines, Numbers, Origin, Parsed, counted, quoted};
use crate::workload::draft::Draft;
use crate::workload::names::{Interner, Labels};
use crate::workload::options::TimeUnit;
use crate::workload::{Format, Options};
use crate::{Result, memory};

/// The columns of a row.
struct Layout {
    format: Format,
    columns: &'static [&'static str],
}

/// Where several make equal sense, the first is taken.
const LAYOUTS: [Layout; 4] = [
    Layout { format: Format::Hpcc, columns: &["src", "dst", "priority", "bytes", "start"] },
    Layout { format: Format::Hpcc, columns: &["src", "dst", "priority", "port", "bytes", "start"] },
    // Parsimon's fork of HPCC's simulator.
    Layout { format: Format::Hpcc, columns: &["id", "src", "dst", "priority", "port", "bytes", "start"] },
    Layout { format: Format::Dcqcn, columns: &["src", "dst", "priority", "packets", "start", "stop"] },
];

/// The fields of one row, each under its meaning in some [`Layout`].
#[derive(Default)]
struct Row<'t> {
    id: Option<&'t str>,
    src: Option<&'t str>,
    dst: Option<&'t str>,
    port: Option<&'t str>,
    size: Option<&'t str>,
    start: Option<&'t str>,
    stop: Option<&'t str>,
}

impl Layout {
    fn row<'t>(&self, fields: &[&'t str]) -> Row<'t> {
        let mut row = Row::default();
        for (&column, &field) in self.columns.iter().zip(fields) {
            *match column {
                "id" => &mut row.id,
                "src" => &mut row.src,
                "dst" => &mut row.dst,
                "port" => &mut row.port,
                "bytes" | "packets" => &mut row.size,
                "start" => &mut row.start,
                "stop" => &mut row.stop,
                _ => continue,
            } = Some(field);
        }
        row
    }

    fn shown(&self) -> String {
        format!("`{}`", self.columns.join(" "))
    }
}

impl Row<'_> {
    /// Why the simulator could not have meant this row, if it could not.
    fn nonsense(&self) -> Option<&'static str> {
        let number = |field: Option<&str>| {
            field.and_then(|field| {
                Numbers::plain(field).map(Decimal::from).or_else(|| Decimal::parse(field).ok())
            })
        };
        if number(self.size).is_some_and(|size| !size.is_whole()) {
            Some("its size is not a whole number")
        } else if number(self.port).is_some_and(|port| !port.is_whole() || port > 65_535.into()) {
            Some("its transport port is not from 0 to 65535")
        } else if number(self.stop).is_some_and(|stop| Some(stop) <= number(self.start)) {
            Some("it does not start before it stops")
        } else {
            None
        }
    }
}

fn split(line: &Line) -> Vec<&str> {
    // There is room for the widest row, so that the list does not grow on every line.
    let mut row = Vec::with_capacity(8);
    row.extend(fields::split(fields::data(&line.text)));
    row
}

fn is_row(fields: &[&str]) -> bool {
    LAYOUTS.iter().any(|layout| layout.columns.len() == fields.len())
        && fields.iter().all(|field| fields::is_numeric(field))
}

/// Whether the lines after a count start with rows of a known layout. Other simulators also write seven
/// numbers in a row, so such rows count only if they make sense in Parsimon's layout and their ids ascend.
pub(super) fn starts_with_rows(lines: &[&str]) -> bool {
    let rows: Vec<Vec<&str>> = lines
        .iter()
        .map(|text| fields::split(text).collect())
        .take_while(|row: &Vec<_>| is_row(row))
        .collect();
    let Some(layout) = LAYOUTS.iter().find(|layout| Some(layout.columns.len()) == rows.first().map(Vec::len))
    else {
        return false;
    };
    let rows = || rows.iter().map(|fields| layout.row(fields));
    layout.columns[0] != "id"
        || (rows().all(|row| row.nonsense().is_none())
            && rows().map(|row| row.id.and_then(Numbers::plain)).is_sorted_by(|a, b| a < b))
}

/// The file as it reads in one layout.
struct Reading {
    layout: &'static Layout,
    /// None if sizes are in packets.
    to_packets: Option<Factor>,
    totals: Totals,
    names: Interner,
    flows: Vec<Flow>,
    arrivals: Vec<Decimal>,
    /// How many rows make no sense, with the line of the first and the reason.
    nonsense: Option<(u64, u64, &'static str)>,
}

impl Reading {
    fn new(layout: &'static Layout, options: &Options) -> Reading {
        Reading {
            layout,
            to_packets: layout.columns.contains(&"bytes").then(|| options.packets_per(1)),
            totals: Totals::new(options),
            names: Interner::default(),
            flows: Vec::new(),
            arrivals: Vec::new(),
            nonsense: None,
        }
    }

    fn add_row(&mut self, fields: &[&str], to_slots: &Factor, values: &mut Values<'_>) -> Parsed<()> {
        // With a field more or less, the size would be taken from another column without any sign of it.
        if fields.len() != self.layout.columns.len() {
            let (text, found) = (quoted(&fields.join(" ")), counted(fields.len() as u64, "field"));
            return Err(format!("{text} has {found}, but all rows must be {}", self.layout.shown()));
        }
        let (row, index) = (self.layout.row(fields), self.arrivals.len());
        let (src, dst) =
            (Input(values.port(row.src, "source")?), Output(values.port(row.dst, "destination")?));
        let size = match &self.to_packets {
            Some(to_packets) => {
                let bytes = values.amount(row.size, "size")?;
                self.totals.add_bytes(bytes, 1);
                Packets(to_packets.ceil(bytes))
            }
            None => Packets(values.count(row.size, "size in packets")?),
        };
        let start = values.amount(row.start, "start time")?;
        let mut number = itoa::Buffer::new();
        let name = row.id.unwrap_or(number.format(index + 1));
        if self.names.intern(name)? < index {
            return Err(format!("the id {} is repeated", quoted(name)));
        }
        if let Some(reason) = row.nonsense() {
            self.nonsense.get_or_insert((0, values.line, reason)).0 += 1;
        }
        self.arrivals.push(start);
        if size.0 == 0 {
            self.totals.add_empty(1, values.line);
            return Ok(());
        }
        let release = Slot(to_slots.ceil(start));
        memory::grow(&mut self.flows, "flows")?;
        self.flows.push(Flow { coflow: CoflowId(index as u32), src, dst, size, release });
        self.totals.add(size, release)
    }

    fn senseless_rows(&self) -> u64 {
        self.nonsense.map_or(0, |(count, ..)| count)
    }
}

/// The layouts that make the most sense of the first `rows`, among those of the format that the user `named`.
fn candidates(rows: &[Vec<&str>], named: Option<Format>) -> Vec<&'static Layout> {
    let width = rows.first().map_or(0, Vec::len);
    let misfit = |layout: &Layout| {
        let senseless = rows.iter().filter(|fields| layout.row(fields).nonsense().is_some());
        (layout.columns.len().abs_diff(width), senseless.count())
    };
    let allowed = || LAYOUTS.iter().filter(|layout| named.is_none_or(|format| format == layout.format));
    let least = allowed().map(misfit).min();
    allowed().filter(|layout| Some(misfit(layout)) == least).collect()
}

/// Reads the file in the format that the user `named`, or else in the one that makes sense of it.
pub(super) fn read(
    mut lines: Lines<'_>,
    named: Option<Format>,
    options: &Options,
) -> Result<(Draft, Format)> {
    let (origin, mut line, mut numbers) = (lines.origin().clone(), Line::default(), Numbers::default());
    pass_title(&mut lines, &mut line, named.unwrap_or(Format::Hpcc))?;
    let first = line.number;
    let count = read_count(&line, named, &mut numbers).map_err(|cause| origin.at(first, cause))?;
    let head: Vec<_> =
        lines.head()?.iter().filter(|line| line.has_content()).take(count as usize).map(split).collect();
    let mut readings: Vec<_> =
        candidates(&head, named).into_iter().map(|layout| Reading::new(layout, options)).collect();

    let (to_slots, mut ports) = (options.slots_per(TimeUnit::Seconds), PortNumbers::new(options.ports));
    for index in 0..count {
        if !lines.next(&mut line)? {
            let cause = format!(
                "this declares {}, but the file has {index}: it looks truncated",
                counted(count, "flow")
            );
            return Err(origin.at(first, cause));
        }
        let (row, mut failure) = (split(&line), None);
        let mut values = Values { line: line.number, numbers: &mut numbers, ports: &mut ports };
        readings.retain_mut(|reading| {
            let added = reading.add_row(&row, &to_slots, &mut values);
            added.map_err(|cause| _ = failure.get_or_insert((cause, reading.layout.format))).is_ok()
        });
        if let Some((cause, format)) = failure.filter(|_| readings.is_empty()) {
            return Err(origin.at(line.number, fields::in_format(&cause, format, &line)));
        }
        lines.doubt_open_end(&line);
    }
    warn_of_rows_left(&mut lines, count, first)?;
    numbers.finish(&origin)?;
    let reading = choose(readings, &origin);
    reading.totals.warn(&origin, &reading.flows);
    let draft = Draft {
        ports: ports.finish(&origin)?,
        coflow_names: Labels::Named(reading.names.into_names()),
        flows: reading.flows,
        weights: vec![1.0; reading.arrivals.len()],
        arrivals: reading.arrivals,
        ..Draft::default()
    };
    Ok((draft, reading.layout.format))
}

/// The reading, of at least one, that makes the most sense. It gets a warning if it is in doubt.
fn choose(mut readings: Vec<Reading>, origin: &Origin) -> Reading {
    readings.sort_by_key(Reading::senseless_rows);
    let chosen = readings.remove(0);
    let taken = format!("{}, the {} format", chosen.layout.shown(), chosen.layout.format);
    if let Some(other) = readings.iter().find(|other| other.senseless_rows() == chosen.senseless_rows()) {
        let (columns, format) = (other.layout.shown(), other.layout.format);
        origin.warn_of_all(format!(
            "the rows are read as {taken}, but they fit {columns} as well; for that, use the setting `format = {format}`"
        ));
    }
    if let Some((count, line, reason)) = chosen.nonsense {
        let count = counted(count, "such row");
        origin.warn(
            line,
            format!(
                "this row is read as {taken}, although {reason} ({count} in all); make sure of the columns"
            ),
        );
    }
    chosen
}

fn read_count(line: &Line, named: Option<Format>, numbers: &mut Numbers) -> Parsed<u64> {
    let [count] = split(line)[..] else {
        let format = named.unwrap_or(Format::Hpcc);
        return Err(format!(
            "the {format} format starts with the count of flows, not {}",
            quoted(&line.text)
        ));
    };
    let count = numbers.whole(count, "count of flows", line.number)?;
    allow_coflow(count.saturating_sub(1)).map(|()| count)
}

/// Reads to the end, past the `count` rows that line `first` declares.
fn warn_of_rows_left(lines: &mut Lines<'_>, count: u64, first: u64) -> Result<()> {
    let (mut line, mut left_over) = (Line::default(), None);
    while lines.next(&mut line)? {
        if is_row(&split(&line)) {
            left_over.get_or_insert((line.number, 0)).1 += 1;
        }
    }
    if let Some((line, rows)) = left_over {
        let (flows, rows) = (counted(count, "flow"), counted(rows, "row"));
        lines.origin().warn(line, format!("{rows} left over, and not read: like the simulator, this reads only the {flows} that line {first} declares"));
    }
    Ok(())
}
