//! Running totals of a trace, which find the line at which it passes a limit, and what to warn of at its end.

use coswitch_fabric::{Demand, Flow, Packets, Slot};

use crate::Result;
use crate::text::{Decimal, Origin, Parsed, counted, quoted};
use crate::workload::{Options, PacketSize};

/// If rounding sizes up to whole packets adds more than this share to a trace, there is a warning.
const QUIET_ROUNDING: f64 = 0.05;

#[derive(Default)]
pub(super) struct Totals {
    flows: u64,
    packets: u64,
    last_release: u64,
    /// How many flows have size zero, and the line of the first.
    empty: Option<(u64, u64)>,
    packet_size: PacketSize,
    /// The sizes as written, if they are not in packets.
    bytes: f64,
    /// How many declared counts disagree with the data, and the line and the message of the first.
    miscounts: Option<(u64, u64, String)>,
    /// The last line that has fewer items than it declares, and the message for it.
    short: Option<(u64, String)>,
}

impl Totals {
    pub(super) fn new(options: &Options) -> Totals {
        Totals { packet_size: options.packet_size, ..Totals::default() }
    }

    /// Counts flows as written, before any memory is taken for them.
    #[inline]
    pub(super) fn announce(&mut self, flows: u64) -> Parsed<()> {
        self.flows = self.flows.saturating_add(flows);
        if self.flows > Demand::MAX_FLOWS as u64 {
            return Err(format!("the trace goes past the limit of {} flows", Demand::MAX_FLOWS));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn add(&mut self, packets: Packets, release: Slot) -> Parsed<()> {
        self.packets = self.packets.saturating_add(packets.0);
        self.last_release = self.last_release.max(release.0);
        if self.packets.saturating_add(self.last_release) > Demand::MAX_HORIZON.0 {
            return Err(
                "the sum overflows: the last release and all packets add up to more than 2^53 slots".into()
            );
        }
        Ok(())
    }

    pub(super) fn add_empty(&mut self, flows: u64, line: u64) {
        self.empty.get_or_insert((0, line)).0 += flows;
    }

    /// Counts a size as written, in units of `unit` bytes.
    #[inline]
    pub(super) fn add_bytes(&mut self, size: Decimal, unit: u64) {
        self.bytes += size.roughly() * unit as f64;
    }

    /// The same for a size that is split, in units of any number of `bytes`.
    pub(super) fn add_share(&mut self, size: Decimal, bytes: f64) {
        self.bytes += size.roughly() * bytes;
    }

    /// Notes a declared count that does not match the data, if `count` is an error. The data is used, with a warning.
    pub(super) fn tolerate(&mut self, count: Parsed<()>, line: u64) {
        if let Err(cause) = count {
            self.miscounts.get_or_insert((0, line, cause)).0 += 1;
        }
    }

    /// The same for the count of the items that end a line. Too few of them may mean that the file is truncated.
    pub(super) fn tolerate_at_end(&mut self, announced: u64, found: usize, what: &str, line: u64) {
        let count = super::fields::agree(announced, found, what);
        if announced > found as u64 {
            self.short = count.clone().err().map(|cause| (line, cause));
        }
        self.tolerate(count, line);
    }

    /// Fails if the `last` line of a file has less than it announces.
    pub(super) fn refuse_cut(&self, last: u64, origin: &Origin) -> Result<()> {
        match &self.short {
            Some((line, cause)) if *line == last => {
                Err(origin.at(last, format!("{cause}: the file may be truncated")))
            }
            _ => Ok(()),
        }
    }

    /// Warns of all that was dropped, tolerated or rounded on the way to `flows`.
    pub(super) fn warn(&self, origin: &Origin, flows: &[Flow]) {
        if let Some((count, line, cause)) = &self.miscounts {
            let others =
                if *count > 1 { format!(" (and {} more counts disagree)", count - 1) } else { String::new() };
            origin.warn(*line, format!("{cause}{others}; the data is read as it stands"));
        }
        if let Some((count, line)) = self.empty {
            origin.warn(line, format!("dropped {} of size zero, the first here", counted(count, "flow")));
        }
        if self.bytes > 0.0 {
            let packets: f64 = flows.iter().map(|flow| flow.size.0 as f64).sum();
            let growth = packets * self.packet_size.bytes() as f64 / self.bytes;
            let added = match growth {
                2.0..1e9 => format!("makes the trace {growth:.*} times as large", usize::from(growth < 10.0)),
                1e9.. => "makes the trace over a billion times as large".into(),
                _ if growth > 1.0 + QUIET_ROUNDING => {
                    format!("adds {:.0}% to the trace", 100.0 * (growth - 1.0))
                }
                _ => return,
            };
            let size = self.packet_size;
            origin.warn_of_all(format!(
                    "rounding each flow up to packets of {size} {added}; make them smaller with the setting `packet_size`"
                ),
            );
        }
    }
}

/// Fails if there may be no coflow numbered `index`, from 0.
#[inline]
pub(super) fn allow_coflow(index: u64) -> Parsed<()> {
    if index >= Demand::MAX_COFLOWS as u64 {
        return Err(format!("the trace goes past the limit of {} coflows", Demand::MAX_COFLOWS));
    }
    Ok(())
}

pub(super) fn bad_weight(written: &str) -> String {
    format!("the weight {} is not a positive number from 1e-100 to 1e100", quoted(written))
}
