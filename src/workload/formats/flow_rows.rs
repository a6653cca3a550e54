//! A table's rows as they were written. They are stored in the vector that will hold the flows, to save memory.

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use crate::sort::sort_by_key;
use crate::text::{Decimal, Factor, Parsed};
use crate::{Control, Result, memory};

/// A row as written, with keys for its ports.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) coflow: CoflowId,
    pub(super) src: u16,
    pub(super) dst: u16,
    pub(super) arrival: Decimal,
    pub(super) size: Decimal,
}

/// Packs decimals into one `u64` each. The few that do not fit are kept in this list, and the `u64` holds their index.
#[derive(Default)]
struct Packing(Vec<Decimal>);

impl Packing {
    /// The low bits of a word hold the digits. Any 17 digits fit, which is enough for any printed `f64`.
    const DIGIT_BITS: u32 = 57;
    /// The high bits hold the number of decimal places, or this value if the low bits are an index into the list.
    const LISTED: u64 = u64::MAX >> Self::DIGIT_BITS;

    #[inline]
    fn pack(&mut self, number: Decimal) -> u64 {
        match number.as_fraction() {
            Some((digits, places)) if digits >> Self::DIGIT_BITS == 0 && u64::from(places) < Self::LISTED => {
                u64::from(places) << Self::DIGIT_BITS | digits
            }
            _ => {
                self.0.push(number);
                Self::LISTED << Self::DIGIT_BITS | (self.0.len() - 1) as u64
            }
        }
    }

    #[inline]
    fn unpack(&self, word: u64) -> Decimal {
        match (word >> Self::DIGIT_BITS, word & ((1 << Self::DIGIT_BITS) - 1)) {
            (Self::LISTED, place) => self.0[place as usize],
            (places, digits) => Decimal::from_fraction(digits, places as u32),
        }
    }
}

/// Each row is stored as a [`Flow`] whose size and release are packed decimals, until the table has been read.
#[derive(Default)]
pub(super) struct FlowRows {
    rows: Vec<Flow>,
    packing: Packing,
}

impl FlowRows {
    /// Adds a row. If it repeats the previous flow and both sizes are whole, the two are added up, so that a
    /// trace with a row for each packet takes no extra memory.
    #[inline]
    pub(super) fn push(&mut self, row: Row) -> Parsed<()> {
        let (src, dst) = (Input(row.src), Output(row.dst));
        let (rows, packing) = (&mut self.rows, &mut self.packing);
        if let Some(last) = rows.last_mut()
            && (last.coflow, last.src, last.dst) == (row.coflow, src, dst)
            && packing.unpack(last.release.0) == row.arrival
            && let Some((earlier, more)) = packing.unpack(last.size.0).to_u64().zip(row.size.to_u64())
            && let Some(sum) = earlier.checked_add(more)
        {
            last.size = Packets(packing.pack(sum.into()));
            return Ok(());
        }
        memory::grow(rows, "rows")?;
        let (size, release) = (Packets(packing.pack(row.size)), Slot(packing.pack(row.arrival)));
        rows.push(Flow { coflow: row.coflow, src, dst, size, release });
        Ok(())
    }

    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = Row> + ExactSizeIterator {
        self.rows.iter().map(|row| Row {
            coflow: row.coflow,
            src: row.src.0,
            dst: row.dst.0,
            arrival: self.packing.unpack(row.release.0),
            size: self.packing.unpack(row.size.0),
        })
    }

    /// Makes every arrival 0.
    pub(super) fn forget_arrivals(&mut self) {
        let zero = Slot(self.packing.pack(Decimal::default()));
        self.rows.iter_mut().for_each(|row| row.release = zero);
    }

    /// Returns the flows, sorted by coflow, and the earliest arrival of each of the `coflows` coflows. The
    /// list of arrivals is empty if they already ascend.
    ///
    /// Rows that agree in their coflow, ports and arrival become one flow. `ports` maps the rows' keys to ports.
    pub(super) fn into_flows(
        self,
        coflows: usize,
        ports: &[u16],
        [to_packets, to_slots]: [&Factor; 2],
        control: &Control,
    ) -> Result<(Vec<Flow>, Vec<Decimal>)> {
        let FlowRows { mut rows, packing } = self;
        for row in &mut rows {
            (row.src, row.dst) = (Input(ports[row.src.index()]), Output(ports[row.dst.index()]));
        }
        if !rows.is_sorted_by_key(|row| row.coflow) {
            sort_by_key(&mut rows, |row| row.coflow, control)?;
        }
        let arrival = |row: &Flow| packing.unpack(row.release.0);
        let size = |row: &Flow| packing.unpack(row.size.0);
        let by_coflow = || rows.chunk_by(|a, b| a.coflow == b.coflow);
        let earliest = |rows: &[Flow]| rows.iter().map(arrival).min().unwrap_or_default();
        let mut arrivals = Vec::new();
        if !by_coflow().map(earliest).is_sorted() {
            arrivals.resize(coflows, Decimal::default());
            by_coflow().for_each(|rows| arrivals[rows[0].coflow.index()] = earliest(rows));
        }
        for rows in rows.chunk_by_mut(|a, b| a.coflow == b.coflow) {
            sort_by_key(rows, |row| (row.src, row.dst), control)?;
            for pair in
                rows.chunk_by_mut(|a, b| (a.src, a.dst) == (b.src, b.dst)).filter(|pair| pair.len() > 1)
            {
                sort_by_key(pair, arrival, control)?;
            }
        }
        let (mut read, mut written) = (0, 0);
        while let Some(&first) = rows.get(read) {
            let is_repeat = |row: &&Flow| {
                (row.coflow, row.src, row.dst) == (first.coflow, first.src, first.dst)
                    && arrival(row) == arrival(&first)
            };
            let count = 1 + rows[read + 1..].iter().take_while(is_repeat).count();
            let packets = match count {
                1 => to_packets.ceil(size(&first)),
                _ => to_packets.ceil_share(rows[read..][..count].iter().map(size), 1, 1),
            };
            rows[written] =
                Flow { size: Packets(packets), release: Slot(to_slots.ceil(arrival(&first))), ..first };
            (read, written) = (read + count, written + 1);
        }
        rows.truncate(written);
        Ok((rows, arrivals))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_decimal_comes_back_from_its_word() {
        let mut packing = Packing::default();
        let texts =
            ["0", "7", "1200.0", "0.30000000000000004", "144115188075855872", "1e-126", "1e-127", "1e300"];
        let numbers = texts.map(|text| Decimal::parse(text).unwrap());
        let words = numbers.map(|number| packing.pack(number));
        assert_eq!(words.map(|word| packing.unpack(word)), numbers);
        assert_eq!(packing.0.len(), 3);
    }
}
