//! Writes a schedule as it is made.

use std::io::{self, Write};

use coswitch_fabric::slots::Transfer;

use crate::Workload;
use crate::text::push_number;

const CHUNK_BYTES: usize = 64 << 10;

/// Streams transfers as CSV, a row each, in constant memory.
pub struct Writer<'a, W> {
    out: W,
    workload: &'a Workload,
    rows: Vec<u8>,
}

impl<'a, W: Write> Writer<'a, W> {
    /// A writer of schedules for `workload`. It does its own buffering.
    pub fn new(out: W, workload: &'a Workload) -> Self {
        Writer { out, workload, rows: b"slot,slots,coflow,src,dst\n".to_vec() }
    }

    /// Adds a row for each of `transfers`.
    pub fn write(&mut self, transfers: &[Transfer]) -> io::Result<()> {
        for transfer in transfers {
            for number in [transfer.start.0, transfer.packets.0] {
                push_number(&mut self.rows, number);
                self.rows.push(b',');
            }
            self.workload.push_flow(&mut self.rows, self.workload.demand().flow(transfer.flow));
            self.rows.push(b'\n');
            if self.rows.len() >= CHUNK_BYTES {
                self.out.write_all(&self.rows)?;
                self.rows.clear();
            }
        }
        Ok(())
    }

    /// Writes the last rows, and hands back the destination.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(&self.rows)?;
        self.out.flush()?;
        Ok(self.out)
    }
}
