//! A table's column of releases, in slots or in real time.

use coswitch_fabric::Slot;

use super::totals::Totals;
use crate::Result;
use crate::text::{Column, Decimal, Factor, Table, Tentative};
use crate::workload::Options;
use crate::workload::options::TimeUnit;

/// Every name for the column, in order of precedence. `release` is in slots, and any other name without a
/// unit needs the setting `time_unit`.
pub(super) const NAMES: [&str; 17] = [
    "release",
    "arrival_ms", // A misspelling of the names up to here is an error.
    "arrival_s",
    "arrival_us",
    "arrival_ns",
    "arrival_ps",
    "arrival_time",
    "arrival",
    "start_s", // From here on the names are tentative.
    "start_ms",
    "start_us",
    "start_ns",
    "start_ps",
    "start_time",
    "start",
    "time",
    "timestamp",
];

enum TimeColumn {
    None,
    Firm(Column),
    Tentative(Tentative),
}

pub(super) struct Releases {
    source: TimeColumn,
    to_slots: Factor,
    pub(super) clock: Clock,
    /// Whether the unit is that of the setting `time_unit`.
    pub(super) uses_time_unit: bool,
    /// If the column is tentative, its latest release so far, and the line of that.
    latest: (Slot, u64),
}

/// Turns times as written into slots, neither scaled nor rounded.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    slots: f64,
    per: f64,
    /// Whether the times are real ones, and not slots.
    pub(super) is_real: bool,
}

impl Clock {
    /// Without a `unit`, times are in slots.
    pub(super) fn new(unit: Option<TimeUnit>, options: &Options) -> Clock {
        unit.map_or(Clock { slots: 1.0, per: 1.0, is_real: false }, |unit| Clock {
            slots: options.link_rate.bits_per_second(),
            per: 8.0 * unit.per_second() as f64 * options.packet_size.bytes() as f64,
            is_real: true,
        })
    }

    pub(super) fn slots(self, time: Decimal) -> f64 {
        time.to_f64() * self.slots / self.per
    }
}

/// The unit that a column of times states: by holding a frame's durations, or by the end of its name.
pub(super) fn stated_unit(table: &mut Table<'_>, column: Column) -> Option<TimeUnit> {
    if table.admit_durations(column) {
        return Some(TimeUnit::Nanoseconds);
    }
    column.name.rsplit_once('_').and_then(|(_, suffix)| suffix.parse().ok())
}

fn advice(name: &str) -> String {
    format!(
        "give its unit with the setting `time_unit`, or use the setting `columns = {name}=release` if it is in slots"
    )
}

impl Releases {
    pub(super) fn find(table: &mut Table<'_>, options: &Options) -> Result<Releases> {
        let (first, arrivals, starts) = (&NAMES[..2], &NAMES[2..8], &NAMES[8..]);
        let mut firm = table.given(&NAMES)?;
        for names in [first, arrivals] {
            firm = firm.map_or_else(|| table.present(names), |column| Ok(Some(column)))?;
        }
        let mut source = match firm.map_or_else(|| table.optional(first), |column| Ok(Some(column)))? {
            Some(column) => TimeColumn::Firm(column),
            None => Tentative::find(table, starts).map_or(TimeColumn::None, TimeColumn::Tentative),
        };
        let (name, stated) = match source {
            TimeColumn::None => ("release", None),
            TimeColumn::Firm(column) | TimeColumn::Tentative(Tentative { column, .. }) => {
                (column.name, stated_unit(table, column))
            }
        };
        let unit = stated.or(options.time_unit.filter(|_| name != "release"));
        match source {
            _ if unit.is_some() || name == "release" => {}
            TimeColumn::Firm(_) => {
                return Err(table.fault(format!("the unit of `{name}` is unknown; {}", advice(name))));
            }
            _ => {
                let message =
                    format!("the column `{name}` is ignored, so every release is 0; {}", advice(name));
                table.origin().warn(table.line(), message);
                source = TimeColumn::None;
            }
        }
        Ok(Releases {
            source,
            uses_time_unit: unit != stated,
            to_slots: unit.map_or_else(|| options.slots_per_slot(), |unit| options.slots_per(unit)),
            clock: Clock::new(unit, options),
            latest: (Slot(0), 0),
        })
    }

    /// This row's release as written, and its slot for checking the limit on a run's length. That slot is 0
    /// for a tentative column, which may yet be ignored.
    #[inline]
    pub(super) fn read(&mut self, table: &mut Table<'_>) -> Result<(Decimal, Slot)> {
        let written = match &mut self.source {
            TimeColumn::None => Decimal::default(),
            &mut TimeColumn::Firm(column) if !self.clock.is_real => table.whole(column)?.into(),
            &mut TimeColumn::Firm(column) => table.decimal(column)?,
            TimeColumn::Tentative(column) => {
                let written = column.decimal(table)?.unwrap_or_default();
                self.latest = self.latest.max((Slot(self.to_slots.ceil(written)), table.line()));
                return Ok((written, Slot(0)));
            }
        };
        Ok((written, Slot(self.to_slots.ceil(written))))
    }

    /// After the last row, returns the factor that turns releases as written into slots. None if the column is ignored.
    pub(super) fn finish(self, table: &Table<'_>, totals: &mut Totals) -> Result<Option<Factor>> {
        let TimeColumn::Tentative(mut column) = self.source else { return Ok(Some(self.to_slots)) };
        if let Err(cause) = totals.add(Default::default(), self.latest.0) {
            column.give_up(table, self.latest.1, cause)?;
        }
        Ok(column.stands(table, "every release is 0")?.then_some(self.to_slots))
    }
}
