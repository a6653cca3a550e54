//! A table's column of deadlines, in slots or in real time.

use coswitch_fabric::CoflowId;

use super::times::{Clock, stated_unit};
use crate::Result;
use crate::text::{Decimal, Table, Tentative, quoted};
use crate::workload::Options;
use crate::workload::deadlines::LATEST;
use crate::workload::names::Names;

/// Every name for the column. `deadline` is in slots, and `deadline_time` needs the setting `time_unit`.
pub(super) const NAMES: [&str; 7] =
    ["deadline", "deadline_s", "deadline_ms", "deadline_us", "deadline_ns", "deadline_ps", "deadline_time"];

pub(super) struct Deadlines {
    column: Tentative,
    pub(super) clock: Clock,
    /// Whether the unit is that of the setting `time_unit`.
    pub(super) uses_time_unit: bool,
    /// Each coflow's deadline as written, with the line that gave it.
    written: Vec<Option<(Decimal, u64)>>,
}

impl Deadlines {
    pub(super) fn find(table: &mut Table<'_>, options: &Options) -> Result<Option<Deadlines>> {
        let given = table.given(&NAMES)?.map(|column| [column.name]);
        let Some(mut column) = Tentative::find(table, given.as_ref().map_or(&NAMES, |name| name)) else {
            return Ok(None);
        };
        let name = column.column.name;
        let stated = stated_unit(table, column.column);
        let unit = stated.or(options.time_unit.filter(|_| name != "deadline"));
        if unit.is_none() && name != "deadline" {
            let cause = format!("the unit of `{name}` is unknown without the setting `time_unit`");
            column.give_up(table, table.line(), cause)?;
        }
        Ok(Some(Deadlines {
            column,
            uses_time_unit: unit != stated,
            clock: Clock::new(unit, options),
            written: Vec::new(),
        }))
    }

    /// A deadline may be given on every row of its coflow, on just one, or on none.
    pub(super) fn read(&mut self, table: &Table<'_>, coflow: CoflowId, names: &Names) -> Result<()> {
        if !self.column.has_value(table) {
            return Ok(());
        }
        let Some(deadline) = self.column.decimal(table)? else { return Ok(()) };
        self.written.resize(names.len(), None);
        let (earlier, line) = *self.written[coflow.index()].get_or_insert((deadline, table.line()));
        if earlier != deadline {
            let name = quoted(names.get(coflow.index()));
            let cause = format!(
                "coflow {name} has two deadlines: {deadline} here, and {earlier} on {}",
                table.origin().place(line)
            );
            self.column.give_up(table, table.line(), cause)?;
        }
        Ok(())
    }

    /// After the last row, returns the slots from each coflow's release to its deadline, which are infinite
    /// if it has none. The list is empty if the column is ignored. `rows` has each row's release as written,
    /// and `releases` converts those to slots.
    pub(super) fn finish(
        mut self,
        table: &Table<'_>,
        (rows, releases): (impl Iterator<Item = (CoflowId, Decimal)>, Clock),
        names: &Names,
    ) -> Result<Vec<f64>> {
        let (mut arrivals, mut distances) = (vec![None; names.len()], vec![f64::INFINITY; names.len()]);
        for (coflow, arrival) in rows {
            let earliest = arrivals[coflow.index()].get_or_insert(arrival);
            *earliest = arrival.min(*earliest);
        }
        for (coflow, written) in self.written.iter().enumerate() {
            let Some(((deadline, line), arrival)) = written.zip(arrivals[coflow]) else { continue };
            let (time, release) = (self.clock.slots(deadline), releases.slots(arrival));
            distances[coflow] = (time - release).max(0.0);
            let flaw = if time < release * (1.0 - 1e-15) {
                "is before its release; a deadline is a time, not a duration"
            } else if time > LATEST {
                "is past the limit of 2^53 slots"
            } else {
                continue;
            };
            let cause = format!("the deadline {deadline} of coflow {} {flaw}", quoted(names.get(coflow)));
            self.column.give_up(table, line, cause)?;
        }
        Ok(if self.column.stands(table, "no coflow has a deadline")? { distances } else { Vec::new() })
    }
}
