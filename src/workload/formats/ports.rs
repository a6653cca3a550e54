//! Ports as traces write them: numbers from 0, or names.

use std::cmp::Ordering;

use coswitch_fabric::Demand;

use crate::Result;
use crate::text::{Numbers, Origin, Parsed, bare, quoted};
use crate::workload::names::{Interner, Labels};

/// The numbered ports of a trace, checked against the size of the switch.
pub(super) struct PortNumbers {
    declared: Option<usize>,
    lowest: u64,
    highest: u64,
    /// The first line with a port past the declared count, and that port.
    past: Option<(u64, u64)>,
}

impl PortNumbers {
    pub(super) fn new(declared: Option<usize>) -> PortNumbers {
        PortNumbers { declared, lowest: u64::MAX, highest: 0, past: None }
    }

    /// Notes a port. One that equals the declared count is refused only at the end of the file, when it is
    /// known whether to suggest that the file is numbered from 1.
    #[inline]
    pub(super) fn register(&mut self, port: u64, line: u64) -> Parsed<u16> {
        (self.lowest, self.highest) = (self.lowest.min(port), self.highest.max(port));
        match self.declared {
            Some(ports) if port > ports as u64 => return Err(past(port, ports)),
            Some(ports) if port == ports as u64 => _ = self.past.get_or_insert((line, port)),
            None if port >= Demand::MAX_PORTS as u64 => {
                return Err(format!(
                    "port {port} is past the limit of {} ports, numbered from 0",
                    Demand::MAX_PORTS
                ));
            }
            _ => {}
        }
        Ok(port as u16)
    }

    /// The size of the switch.
    pub(super) fn finish(&self, origin: &Origin) -> Result<usize> {
        let ports = self.declared.unwrap_or(self.highest as usize + 1);
        let Some((line, port)) = self.past else { return Ok(ports) };
        let mut cause = past(port, ports);
        if self.lowest > 0 {
            cause += &format!(
                "; the file looks numbered from 1, so renumber it or use the setting `ports = {}`",
                ports + 1
            );
        }
        Err(origin.at(line, cause))
    }
}

fn past(port: u64, ports: usize) -> String {
    format!("port {port} is past the declared count of {ports}: ports run from 0 to {}", ports - 1)
}

/// The distinct cells in a table's port columns, each with a key. Whether they are port numbers or names is
/// known only when all have been read.
pub(super) struct PortCells {
    cells: Interner,
    first_lines: Vec<u64>,
    /// The keys of cells that are plain small numbers, which then need no hashing.
    by_number: Vec<Option<u16>>,
}

/// The ports that [`PortCells`] turn out to be.
pub(super) struct Ports {
    pub(super) count: usize,
    pub(super) names: Labels,
    /// The port of each key.
    pub(super) by_key: Vec<u16>,
}

impl PortCells {
    pub(super) fn new() -> PortCells {
        PortCells {
            cells: Interner::default(),
            first_lines: Vec::new(),
            by_number: vec![None; Demand::MAX_PORTS],
        }
    }

    /// The key of the cell that is just `number`, if it has one yet.
    #[inline]
    pub(super) fn known(&self, number: u64) -> Option<u16> {
        *self.by_number.get(usize::try_from(number).ok()?)?
    }

    /// A key that stands for `cell` until [`resolve`](Self::resolve).
    #[inline]
    pub(super) fn key(&mut self, cell: &str, line: u64) -> Parsed<u16> {
        let number = Numbers::plain(cell)
            .filter(|&n| n < Demand::MAX_PORTS as u64 && (cell.len() == 1 || !cell.starts_with('0')));
        if let Some(key) = number.and_then(|number| self.known(number)) {
            return Ok(key);
        }
        // Keys outnumber ports, since one port may be written both `7` and `7.0`.
        let key =
            u16::try_from(self.cells.intern(cell)?).map_err(|_| too_many(Demand::MAX_PORTS, "limit"))?;
        if usize::from(key) == self.first_lines.len() {
            self.first_lines.push(line);
        }
        if let Some(number) = number {
            self.by_number[number as usize] = Some(key);
        }
        Ok(key)
    }

    /// Decides which port each key stands for. `numbers` is the reader that has read the table's other numbers.
    pub(super) fn resolve(
        &self,
        declared: Option<usize>,
        mut numbers: Numbers,
        origin: &Origin,
    ) -> Result<Ports> {
        let names = self.cells.names().clone().tidied();
        let cells = || (0..names.len()).map(|key| (bare(names.get(key)), self.first_lines[key]));
        let Some((name, line)) = cells().find(|(cell, _)| !Numbers::is_numeral(cell)) else {
            let mut ports = PortNumbers::new(declared);
            let by_key = cells().map(|(cell, line)| {
                let port = numbers.whole(cell, "port", line).and_then(|port| ports.register(port, line));
                port.map_err(|cause| origin.at(line, cause))
            });
            let by_key = by_key.collect::<Result<_>>()?;
            numbers.finish(origin)?;
            return Ok(Ports { count: ports.finish(origin)?, names: Labels::Numbered, by_key });
        };
        if cells().any(|(cell, _)| Numbers::is_numeral(cell)) {
            origin.warn(
                line,
                format!(
                    "the port {} is not a number, so the numbered ports are read as names too",
                    quoted(name)
                ),
            );
        }
        let (most, what) = declared.map_or((Demand::MAX_PORTS, "limit"), |ports| (ports, "declared count"));
        if let Some(&line) = self.first_lines.get(most) {
            return Err(origin.at(line, too_many(most, what)));
        }
        let mut keys: Vec<usize> = (0..names.len()).collect();
        keys.sort_by(|&a, &b| natural_order(names.get(a), names.get(b)));
        let mut by_key = vec![0; keys.len()];
        for (port, &key) in (0..).zip(&keys) {
            by_key[key] = port;
        }
        let names = Labels::Named(keys.iter().map(|&key| names.get(key)).collect());
        Ok(Ports { count: declared.unwrap_or(keys.len()), names, by_key })
    }
}

fn too_many(ports: usize, what: &str) -> String {
    format!("the trace names more ports than the {what} of {ports}")
}

/// The order in which `h2` comes before `h10`: runs of digits compare as numbers, and before other text.
fn natural_order(a: &str, b: &str) -> Ordering {
    fn runs(name: &str) -> impl Iterator<Item = (bool, usize, &[u8])> {
        name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|run| {
            if !run[0].is_ascii_digit() {
                return (true, 0, run);
            }
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            (false, digits.len(), digits)
        })
    }
    runs(a).cmp(runs(b)).then_with(|| a.cmp(b))
}

#[cfg(test)]
mod tests {
    #[test]
    fn digits_sort_as_numbers() {
        let mut names = ["h10", "h2", "r1-h11", "h02", "10.0.0.10", "h", "r1-h9", "10.0.0.9"];
        names.sort_by(|a, b| super::natural_order(a, b));
        assert_eq!(names, ["10.0.0.9", "10.0.0.10", "h", "h02", "h2", "h10", "r1-h9", "r1-h11"]);
    }
}
