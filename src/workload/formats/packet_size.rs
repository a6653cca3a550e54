//! A table's column `packet_size`, with which a trace in packets and slots remembers how large its packets are.

use crate::Result;
use crate::text::{Table, Tentative, quoted};
use crate::workload::{Options, PacketSize};

pub(super) const NAME: &str = "packet_size";

pub(super) struct PacketSizeColumn {
    column: Tentative,
    /// The first size given, and its line.
    first: Option<(PacketSize, u64)>,
}

impl PacketSizeColumn {
    pub(super) fn find(table: &mut Table<'_>) -> Option<PacketSizeColumn> {
        Some(PacketSizeColumn { column: Tentative::find(table, &[NAME])?, first: None })
    }

    /// The size may be given on every row, or on just one.
    pub(super) fn read(&mut self, table: &Table<'_>) -> Result<()> {
        if !self.column.has_value(table) {
            return Ok(());
        }
        let Some(bytes) = self.column.decimal(table)? else { return Ok(()) };
        let cause = match bytes.to_u64().and_then(PacketSize::of_bytes) {
            None => format!(
                "the packet size {} is not a positive whole number of bytes",
                quoted(&bytes.to_string())
            ),
            Some(size) => match *self.first.get_or_insert((size, table.line())) {
                (earlier, _) if earlier == size => return Ok(()),
                (earlier, line) => {
                    format!("the packet size is {size} here, and {earlier} on {}", table.origin().place(line))
                }
            },
        };
        self.column.give_up(table, table.line(), cause)
    }

    /// After the last row, returns the packet size that the workload takes from this column, if it takes one.
    ///
    /// A different size in `options` wins, with a warning, in two cases: if the user has set it, and if the
    /// table `has_real_units` such as bytes or seconds, which have already been converted with that size.
    pub(super) fn finish(
        self,
        table: &Table<'_>,
        has_real_units: bool,
        options: &Options,
    ) -> Result<Option<PacketSize>> {
        let set = options.packet_size;
        let stands = self.column.stands(table, &format!("a packet has {set}"))?;
        let Some((size, line)) = self.first.filter(|_| stands) else { return Ok(None) };
        if size == set || (set == PacketSize::default() && !has_real_units) {
            return Ok(Some(size));
        }
        table.origin().warn(
            line,
            format!("the trace has packets of {size}, but is read with packets of {set}; for its own, use the setting `packet_size = {size}`"),
        );
        Ok(None)
    }
}
