//! The `csv` format: a row for each flow.

use std::sync::Arc;

use coswitch_fabric::{CoflowId, Packets};

use super::deadlines::{self, Deadlines};
use super::fields::MB;
use super::flow_rows::{FlowRows, Row};
use super::packet_size::{self, PacketSizeColumn};
use super::ports::PortCells;
use super::stages::{self, StageColumns};
use super::times::{self, Releases};
use super::totals::{Totals, allow_coflow, bad_weight};
use crate::text::{Column, Factor, Frame, Header, Lines, Numbers, Origin, Table, quoted, unknown};
use crate::workload::draft::Draft;
use crate::workload::names::{Interner, Labels, as_number};
use crate::workload::{Options, WEIGHTS};
use crate::{Control, Result};

/// The names by which a header is known.
pub(super) const COLUMNS: [&str; 9] =
    ["coflow", "src", "dst", "size", "bytes", "mb", "release", "arrival_ms", "weight"];
const EXAMPLE: &str = "coflow,src,dst,size";
pub(super) const NEEDS_HEADER: &str = "a table needs a header like `coflow,src,dst,size`, or names for its columns, as in the setting `columns = src,dst,bytes,start_ns` or the setting `columns = from=src,to=dst`";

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
    packet_size: Option<PacketSizeColumn>,
    /// The bytes in a unit of `size`, unless that is a packet.
    unit: Option<u64>,
    to_packets: Factor,
    coflows: Interner,
    /// Each coflow's weight and the line that gave it, or else the line that began the coflow.
    weights: Vec<(Option<f64>, u64)>,
    /// The value and the line of the first coflow id that is a number in an unusual spelling, such as `7.0`.
    odd_id: Option<(u64, u64)>,
    ports: PortCells,
    totals: Totals,
    rows: FlowRows,
    /// The line of the last of `rows`.
    last_line: u64,
}

pub(super) fn read(lines: Lines<'_>, options: &Options) -> Result<Draft> {
    read_table(open(lines, options)?, options)
}

pub(super) fn read_frame(frame: &Arc<Frame>, options: &Options, control: &Control) -> Result<Draft> {
    let origin = Origin::of_frame(frame, control);
    if !frame.is_named() && options.columns.is_none() {
        return Err(origin
            .fault("its columns have no names; give them some, as in the setting `columns = src,dst,size`"));
    }
    refuse_unknown_names(options, &origin)?;
    read_table(Table::of_frame(frame, options.columns.as_ref(), EXAMPLE, control)?, options)
}

fn read_table(mut table: Table<'_>, options: &Options) -> Result<Draft> {
    table.remedy = "; the setting `columns = OLD=NEW` renames a column";
    let mut reader = Reader::new(table, options)?;
    while reader.table.advance()? {
        reader.read_row()?;
    }
    reader.refuse_totals()?;
    reader.finish(options)
}

/// Fails if the setting `columns` gives a column a name that means nothing.
fn refuse_unknown_names(options: &Options, origin: &Origin) -> Result<()> {
    let others = COLUMNS.into_iter().filter(|name| !times::NAMES.contains(name));
    let known: Vec<&str> = others
        .chain(times::NAMES)
        .chain(deadlines::NAMES)
        .chain(stages::NAMES)
        .chain([packet_size::NAME])
        .collect();
    match options.columns.iter().flat_map(|columns| columns.names()).find(|name| !known.contains(name)) {
        Some(name) => {
            Err(origin.fault(format!("the setting `columns` has the {}", unknown("name", name, &known))))
        }
        None => Ok(()),
    }
}

fn open<'a>(mut lines: Lines<'a>, options: &Options) -> Result<Table<'a>> {
    let origin = lines.origin().clone();
    let head = lines.head()?;
    refuse_unknown_names(options, &origin)?;
    let header = match &options.columns {
        None => Header::find(head, &COLUMNS),
        Some(columns) => Header::named(head, &COLUMNS, columns, &origin)?,
    };
    let header = header.ok_or_else(|| match head.iter().find(|line| line.has_content()) {
        Some(line) => origin.at(line.number, format!("{} is no header: {NEEDS_HEADER}", quoted(&line.text))),
        None => origin.fault("the file is empty"),
    })?;
    Table::under(lines, header, EXAMPLE)
}

impl<'a> Reader<'a> {
    fn new(mut table: Table<'a>, options: &Options) -> Result<Reader<'a>> {
        // These are claimed first, so that none of them is taken for a misspelling of another column.
        let stages = StageColumns::find(&mut table);
        let packet_size = PacketSizeColumn::find(&mut table);
        let coflow = table.optional(&["coflow"])?;
        let ends = [table.required(&["src"])?, table.required(&["dst"])?];
        let size = table.required(&["size", "bytes", "mb"])?;
        let releases = Releases::find(&mut table, options)?;
        let weight = table.optional(&["weight"])?;
        let deadlines = Deadlines::find(&mut table, options)?;
        let uses_time_unit =
            releases.uses_time_unit || deadlines.as_ref().is_some_and(|column| column.uses_time_unit);
        if options.time_unit.is_some() && !uses_time_unit {
            let message = "the setting `time_unit` has no effect: it is for a column such as `start_time`, and none is read";
            table.origin().warn(table.line(), message);
        }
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
            packet_size,
            unit,
            to_packets: options.packets_per(unit.unwrap_or(options.packet_size.bytes())),
            coflows: Interner::default(),
            weights: Vec::new(),
            odd_id: None,
            ports: PortCells::new(),
            totals: Totals::new(options),
            rows: FlowRows::default(),
            last_line: 0,
        })
    }

    fn read_row(&mut self) -> Result<()> {
        let coflow = self.read_coflow()?;
        let table = &mut self.table;
        let mut port = |column| match table.typed_integer(column).and_then(|number| self.ports.known(number))
        {
            Some(key) => Ok(key),
            None => self.ports.key(table.name(column)?, table.line()).map_err(|cause| table.fault(cause)),
        };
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
            self.rows.push(Row { coflow, src, dst, arrival, size }).map_err(|cause| table.fault(cause))?;
            self.last_line = table.line();
        }
        if let Some(deadlines) = &mut self.deadlines {
            deadlines.read(&self.table, coflow, self.coflows.names())?;
        }
        if let Some(packet_size) = &mut self.packet_size {
            packet_size.read(&self.table)?;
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
                return Err(table.fault_in_value(format!(
                    "coflow {name} has two weights: {weight} here, and {earlier} on {}",
                    table.origin().place(line)
                )));
            }
        }
        Ok(())
    }

    /// A spreadsheet's row of sums under the data would pass for one more flow.
    fn refuse_totals(&self) -> Result<()> {
        let mut above = self.rows.iter();
        let Some(last) = above.next_back() else { return Ok(()) };
        let name = self.coflows.names().get(last.coflow.index());
        let count = above.len();
        let is_sum =
            || (above.map(|row| row.size.to_f64()).sum::<f64>() / last.size.to_f64() - 1.0).abs() < 1e-3;
        if ["total", "totals", "grand total", "sum"].iter().any(|word| name.eq_ignore_ascii_case(word))
            && count > 1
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
        let has_real_units = self.unit.is_some()
            || clock.is_real
            || self.deadlines.as_ref().is_some_and(|deadlines| deadlines.clock.is_real)
            || self.stages.as_ref().is_some_and(|stages| stages.delay_unit.is_some());
        let packet_size = self.packet_size.map(|column| column.finish(&self.table, has_real_units, options));
        let packet_size = packet_size.transpose()?.flatten();
        let to_slots = self.releases.finish(&self.table, &mut self.totals)?;
        let links = self.stages.map(|stages| {
            stages.finish(&self.table, self.coflows.names(), (to_slots.as_ref(), options), &mut self.totals)
        });
        let links = links.transpose()?.flatten();
        let to_slots = to_slots.unwrap_or_else(|| {
            self.rows.forget_arrivals();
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

        let (flows, arrivals) = self.rows.into_flows(
            names.len(),
            &ports.by_key,
            [&self.to_packets, &to_slots],
            origin.control(),
        )?;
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
            packet_size,
        })
    }
}
