//! The `matrix` format: one coflow, with a row for each input and a column for each output.

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use super::coflow_lines::pass_title;
use super::fields::{self, Values};
use super::ports::PortNumbers;
use super::totals::Totals;
use crate::text::{Factor, Line, Lines, Numbers, Parsed, counted};
use crate::workload::draft::Draft;
use crate::workload::names::Labels;
use crate::workload::options::valid_ports;
use crate::workload::{Format, Options};
use crate::{Result, memory};

/// What may follow a number, with or without a `B`, and the bytes that it stands for.
const UNITS: [(&str, u64); 5] = [("", 1), ("K", 1 << 10), ("M", 1 << 20), ("G", 1 << 30), ("T", 1 << 40)];

/// The cells of a row. Beside semicolons, tabs or quotes, a comma is a decimal mark.
pub(super) fn cells(text: &str) -> Vec<&str> {
    let is_mark = text.contains([';', '\t', '"'])
        || (text.trim().contains(' ') && !text.contains(", ") && !text.contains(" ,"));
    let cells =
        fields::split(text).flat_map(|field| field.split(move |c| c == '|' || (c == ',' && !is_mark)));
    cells.filter(|cell| !cell.trim_matches(',').is_empty()).collect()
}

/// A cell's number, and the place of its unit among [`UNITS`] unless it is in packets.
pub(super) fn split_unit(cell: &str) -> (&str, Option<usize>) {
    let number = cell.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    if number.len() == cell.len() {
        return (cell, None);
    }
    let unit = &cell[number.len()..];
    let prefix = ["iB", "B"].iter().find_map(|ending| unit.strip_suffix(ending)).unwrap_or(unit);
    let place =
        UNITS.iter().position(|unit| unit.0.eq_ignore_ascii_case(prefix)).filter(|_| !number.is_empty());
    (if place.is_some() { number } else { cell }, place)
}

struct Matrix {
    side: usize,
    to_packets: [Factor; UNITS.len()],
    packet_bytes: u64,
    totals: Totals,
    flows: Vec<Flow>,
}

pub(super) fn read(mut lines: Lines<'_>, options: &Options) -> Result<Draft> {
    let origin = lines.origin().clone();
    let (mut line, mut numbers, mut ports) =
        (Line::default(), Numbers::default(), PortNumbers::new(options.ports));
    let mut has_line = pass_title(&mut lines, &mut line, Format::Matrix)?;
    let (first, side) = (line.number, cells(fields::data(&line.text)).len());
    valid_ports(side as u64).map_err(|error| origin.at(first, error.to_string()))?;
    ports.register(side as u64 - 1, first).map_err(|cause| origin.at(first, cause))?;
    ports.register(0, first).map_err(|cause| origin.at(first, cause))?;
    let (to_packets, packet_bytes) =
        (UNITS.map(|unit| options.packets_per(unit.1)), options.packet_size.bytes());
    let mut matrix =
        Matrix { side, to_packets, packet_bytes, totals: Totals::new(options), flows: Vec::new() };
    let mut rows = 0;
    while has_line {
        let mut values = Values { line: line.number, numbers: &mut numbers, ports: &mut ports };
        let added = matrix.add_row(rows, fields::data(&line.text), &mut values);
        added.map_err(|cause| origin.at(line.number, fields::in_format(&cause, Format::Matrix, &line)))?;
        lines.doubt_open_end(&line);
        (has_line, rows) = (lines.next(&mut line)?, rows + 1);
    }
    if rows < side {
        let rows = counted(rows as u64, "row");
        return Err(origin.at(
            first,
            format!("a matrix is square, but this has {side} columns and {rows}: it looks truncated"),
        ));
    }
    numbers.finish(&origin)?;
    matrix.totals.warn(&origin, &matrix.flows);
    Ok(Draft {
        ports: ports.finish(&origin)?,
        coflow_names: Labels::Named(["1"].into_iter().collect()),
        flows: matrix.flows,
        weights: vec![1.0],
        ..Draft::default()
    })
}

impl Matrix {
    fn add_row(&mut self, src: usize, text: &str, values: &mut Values<'_>) -> Parsed<()> {
        let (cells, side) = (cells(text), self.side);
        if cells.len() != side {
            return Err(format!(
                "the row has {}, but the first has {side}",
                counted(cells.len() as u64, "cell")
            ));
        } else if src == side {
            return Err(format!("a matrix is square and has no labels, but this is past its {side} rows"));
        }
        for (dst, cell) in (0..).map(Output).zip(cells) {
            let (amount, size, bytes) = match split_unit(cell) {
                (number, Some(unit)) => {
                    let amount = values.amount(Some(number), "size")?;
                    (amount, self.to_packets[unit].ceil(amount), UNITS[unit].1)
                }
                (number, None) => {
                    let packets = values.count(Some(number), "size in packets")?;
                    (packets.into(), packets, self.packet_bytes)
                }
            };
            if size > 0 {
                self.totals.announce(1)?;
                self.totals.add(Packets(size), Slot(0))?;
                self.totals.add_bytes(amount, bytes);
                let (coflow, src) = (CoflowId(0), Input(src as u16));
                memory::grow(&mut self.flows, "flows")?;
                self.flows.push(Flow { coflow, src, dst, size: Packets(size), release: Slot(0) });
            }
        }
        Ok(())
    }
}
