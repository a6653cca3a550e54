//! The `csv` format: a row for each flow.

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use super::MB;
use super::deadlines::{self, Deadlines};
use super::ports::PortCells;
use super::stages::{self, StageColumns};
use super::times::{self, Releases};
use super::totals::{Totals, allow_coflow, bad_weight};
use crate::sort::sort_by_key;
use crate::text::{Column, Decimal, Factor, Header, Lines, Numbers, Table, quoted, unknown};
use crate::workload::draft::Draft;
use crate::workload::names::{Interner, Labels, as_number};
use crate::workload::{Options, WEIGHTS};
use crate::{Result, memory};

/// The names by which a header is known.
pub(super) const COLUMNS: [&str; 9] =
    ["coflow", "src", "dst", "size", "bytes", "mb", "release", "arrival_ms", "weight"];
const EXAMPLE: &str = "coflow,src,dst,size";
pub(super) const NEEDS_HEADER: &str = "a table needs a header like `coflow,src,dst,size`, or names for its columns, as in the setting `columns = src,dst,bytes,start_ns` or the setting `columns = from=src,to=dst`";

/// A row as written, with keys for its ports.
struct Row {
    coflow: CoflowId,
    src: u16,
    dst: u16,
    arrival: Decimal,
    size: Decimal,
}

impl Row {
    /// Rows that agree in this are one flow.
    fn flow(&self) -> (CoflowId, u16, u16, Decimal) {
        (self.coflow, self.src, self.dst, self.arrival)
    }

    /// Takes in `next` if it repeats this flow with a whole size, so that a row a packet costs no memory.
    fn absorb(&mut self, next: &Row) -> bool {
        let sum = || self.size.to_u64()?.checked_add(next.size.to_u64()?);
        let sum = if self.flow() == next.flow() { sum() } else { None };
        sum.map(|sum| self.size = sum.into()).is_some()
    }
}

struct Reader<'a> {
    table: Table<'a>,
    /// Without one, each row is a coflow, named by its number from 1.
    coflow: Option<Column>,
    ends: [Column; 2],
    size: Column,
    releases: Releases,
    weight: Option<Column>,
    deadlines: Option<Deadlines>,
    stages: Option<StageColumns>,
    /// The bytes in a unit of `size`, unless that is a packet.
    unit: Option<u64>,
    to_packets: Factor,
    coflows: Interner,
    /// Each coflow's weight and the line that gave it, or else the line that began the coflow.
    weights: Vec<(Option<f64>, u64)>,
    /// The first id that is a number in an unusual spelling, and its line.
    odd_id: Option<(u64, u64)>,
    ports: PortCells,
    totals: Totals,
    rows: Vec<Row>,
    /// The line of the last of them.
    last_line: u64,
}

pub(super) fn read(lines: Lines<'_>, options: &Options) -> Result<Draft> {
    let mut reader = Reader::new(open(lines, options)?, options)?;
    while reader.table.advance()? {
        reader.read_row()?;
    }
    reader.refuse_totals()?;
    reader.finish(options)
}

fn open<'a>(mut lines: Lines<'a>, options: &Options) -> Result<Table<'a>> {
    let origin = lines.origin().clone();
    let head = lines.head()?;
    let header = match &options.columns {
        None => Header::find(head, &COLUMNS),
        Some(columns) => {
            let known: Vec<&str> = COLUMNS
                .into_iter()
                .filter(|name| !times::NAMES.contains(name))
                .chain(times::NAMES)
                .chain(deadlines::NAMES)
                .chain(stages::NAMES)
                .collect();
            if let Some(name) = columns.names().find(|name| !known.contains(name)) {
                return Err(
                    origin.fault(format!("the setting `columns` has the {}", unknown("name", name, &known)))
                );
            }
            Header::named(head, &COLUMNS, columns, &origin)?
        }
    };
    let header = header.ok_or_else(|| match head.iter().find(|line| line.has_content()) {
        Some(line) => origin.at(line.number, format!("{} is no header: {NEEDS_HEADER}", quoted(&line.text))),
        None => origin.fault("the file is empty"),
    })?;
    let mut table = Table::under(lines, header, EXAMPLE)?;
    table.remedy = "; the setting `columns = OLD=NEW` renames a column";
    Ok(table)
}

impl<'a> Reader<'a> {
    fn new(mut table: Table<'a>, options: &Options) -> Result<Reader<'a>> {
        // First, so that none of them is taken for a slip for another column.
        let stages = StageColumns::find(&mut table);
        let coflow = table.optional(&["coflow"])?;
        let ends = [table.required(&["src"])?, table.required(&["dst"])?];
        let size = table.required(&["size", "bytes", "mb"])?;
        let releases = Releases::find(&mut table, options)?;
        let weight = table.optional(&["weight"])?;
        let deadlines = Deadlines::find(&mut table, options)?;
        table.ignore_other_columns();
        if coflow.is_none() && table.has_other_columns() {
            let message = "there is no column `coflow`, so each row is a coflow; if another groups them, use the setting `columns = ITS_NAME=coflow`";
            table.origin().warn(table.line(), message);
        }
        let unit = [("bytes", 1), ("mb", MB)]
            .into_iter()
            .find_map(|(name, unit)| (name == size.name).then_some(unit));
        Ok(Reader {
            table,
            coflow,
            ends,
            size,
            releases,
            weight,
            deadlines,
            stages,
            unit,
            to_packets: options.packets_per(unit.unwrap_or(options.packet_size.bytes())),
            coflows: Interner::default(),
            weights: Vec::new(),
            odd_id: None,
            ports: PortCells::new(),
            totals: Totals::new(options),
            rows: Vec::new(),
            last_line: 0,
        })
    }

    fn read_row(&mut self) -> Result<()> {
        let coflow = self.read_coflow()?;
        let table = &mut self.table;
        let mut port =
            |column| self.ports.key(table.name(column)?, table.line()).map_err(|cause| table.fault(cause));
        let (src, dst) = (port(self.ends[0])?, port(self.ends[1])?);
        // Packets are whole; bytes and MB need not be.
        let size =
            if self.unit.is_some() { table.decimal(self.size)? } else { table.whole(self.size)?.into() };
        let (arrival, release) = self.releases.read(table)?;
        self.totals.announce(1).map_err(|cause| table.fault(cause))?;
        if let Some(stages) = &mut self.stages {
            stages.read(
                table,
                (coflow, self.coflows.names().get(coflow.index())),
                arrival,
                size.is_zero(),
            )?;
        } else if size.is_zero() {
            self.totals.add_empty(1, table.line());
        }
        if !size.is_zero() {
            self.totals
                .add(Packets(self.to_packets.ceil(size)), release)
                .map_err(|cause| table.fault(cause))?;
            self.totals.add_bytes(size, self.unit.unwrap_or(0));
            let row = Row { coflow, src, dst, arrival, size };
            if !self.rows.last_mut().is_some_and(|last| last.absorb(&row)) {
                memory::grow(&mut self.rows, "rows").map_err(|cause| table.fault(cause))?;
                self.rows.push(row);
            }
            self.last_line = table.line();
        }
        if let Some(deadlines) = &mut self.deadlines {
            deadlines.read(&self.table, coflow, self.coflows.names())?;
        }
        self.weight.map_or(Ok(()), |column| self.read_weight(column, coflow))
    }

    fn read_coflow(&mut self) -> Result<CoflowId> {
        let mut number = itoa::Buffer::new();
        let name = match self.coflow {
            Some(column) => self.table.name(column)?,
            None => number.format(self.coflows.names().len() + 1),
        };
        let index = self.coflows.intern(name).map_err(|cause| self.table.fault(cause))?;
        allow_coflow(index as u64).map_err(|cause| self.table.fault(cause))?;
        if self.odd_id.is_none()
            && name.starts_with(|c: char| c.is_ascii_digit())
            && Numbers::plain(name).is_none()
        {
            self.odd_id = as_number(name).map(|number| (number, self.table.line()));
        }
        Ok(CoflowId(index as u32))
    }

    /// A weight may be given on every row of its coflow, or on just one.
    fn read_weight(&mut self, column: Column, coflow: CoflowId) -> Result<()> {
        let table = &mut self.table;
        if coflow.index() == self.weights.len() {
            self.weights.push((None, table.line()));
        }
        if table.is_blank(column) {
            return Ok(());
        }
        let weight = table.decimal(column)?.to_f64();
        if !WEIGHTS.contains(&weight) {
            return Err(table.fault(bad_weight(table.name(column)?)));
        }
        match self.weights[coflow.index()] {
            (None, _) => self.weights[coflow.index()] = (Some(weight), table.line()),
            (Some(earlier), _) if earlier == weight => {}
            (Some(earlier), line) => {
                let name = quoted(self.coflows.names().get(coflow.index()));
                return Err(table.fault(format!(
                    "coflow {name} has two weights: {weight} here, and {earlier} on line {line}"
                )));
            }
        }
        Ok(())
    }

    /// A spreadsheet's row of sums under the data would pass for one more flow.
    fn refuse_totals(&self) -> Result<()> {
        let [above @ .., last] = &self.rows[..] else { return Ok(()) };
        let name = self.coflows.names().get(last.coflow.index());
        let is_sum = || {
            (above.iter().map(|row| row.size.to_f64()).sum::<f64>() / last.size.to_f64() - 1.0).abs() < 1e-3
        };
        if ["total", "totals", "grand total", "sum"].iter().any(|word| name.eq_ignore_ascii_case(word))
            && above.len() > 1
            && is_sum()
        {
            let cause = format!(
                "the last row, {}, sums the others; remove it, or rename it if it is a coflow",
                quoted(name)
            );
            return Err(self.table.origin().at(self.last_line, cause));
        }
        Ok(())
    }

    fn finish(mut self, options: &Options) -> Result<Draft> {
        let origin = &self.table.origin().clone();
        let clock = self.releases.clock;
        let to_slots = self.releases.finish(&self.table, &mut self.totals)?;
        let links = self.stages.map(|stages| {
            stages.finish(&self.table, self.coflows.names(), (to_slots.as_ref(), options), &mut self.totals)
        });
        let links = links.transpose()?.flatten();
        let to_slots = to_slots.unwrap_or_else(|| {
            self.rows.iter_mut().for_each(|row| row.arrival = Decimal::default());
            options.slots_per_slot()
        });
        let deadlines = self.deadlines.map(|deadlines| {
            let arrivals = self.rows.iter().map(|row| (row.coflow, row.arrival));
            deadlines.finish(&self.table, (arrivals, clock), self.coflows.names())
        });
        let deadlines = deadlines.transpose()?.unwrap_or_default();
        let ports = self.ports.resolve(options.ports, self.table.into_numbers(), origin)?;
        if let Some((number, line)) = self.odd_id
            && self.coflows.find(&number.to_string()).is_some()
        {
            origin.warn(line, format!("coflow ids are text, so this one is not the same as `{number}`"));
        }
        let names = self.coflows.into_names().tidied();
        let mut weights = vec![1.0; names.len()];
        for (index, (weight, line)) in self.weights.into_iter().enumerate() {
            let missing =
                || origin.at(line, format!("no row of coflow {} gives its weight", quoted(names.get(index))));
            weights[index] = weight.ok_or_else(missing)?;
        }

        for row in &mut self.rows {
            (row.src, row.dst) = (ports.by_key[usize::from(row.src)], ports.by_key[usize::from(row.dst)]);
        }
        if !self.rows.is_sorted_by_key(|row| row.coflow) {
            sort_by_key(&mut self.rows, |row| row.coflow, origin.control())?;
        }
        let mut arrivals = vec![Decimal::default(); names.len()];
        let mut flows = memory::flows(self.rows.len())?;
        for rows in self.rows.chunk_by_mut(|a, b| a.coflow == b.coflow) {
            arrivals[rows[0].coflow.index()] = rows.iter().map(|row| row.arrival).min().unwrap_or_default();
            sort_by_key(rows, Row::flow, origin.control())?;
            flows.extend(rows.chunk_by(|a, b| a.flow() == b.flow()).map(|repeats| Flow {
                coflow: repeats[0].coflow,
                src: Input(repeats[0].src),
                dst: Output(repeats[0].dst),
                size: Packets(match repeats {
                    [only] => self.to_packets.ceil(only.size),
                    _ => self.to_packets.ceil_share(repeats.iter().map(|row| row.size), 1, 1),
                }),
                release: Slot(to_slots.ceil(repeats[0].arrival)),
            }));
        }
        self.totals.warn(origin, &flows);
        Ok(Draft {
            ports: ports.count,
            port_names: ports.names,
            coflow_names: Labels::Named(names),
            flows,
            weights,
            arrivals,
            deadlines,
            links,
        })
    }
}
