//! The `sincronia` format: `id arrival_ms flows senders receivers (src dst MB)…`.

use coswitch_fabric::{Flow, Input, Output, Packets};

use super::coflow_lines::{CoflowLine, Roster};
use super::fields::{self, MB, agree};
use crate::text::{Factor, Lines, Numbers, Parsed};
use crate::workload::draft::Draft;
use crate::workload::{Format, Options};
use crate::{Result, memory};

/// Whether `text` has the shape of a coflow's line.
pub(super) fn is_line(text: &str) -> bool {
    let counts: Vec<_> = fields::split(text).skip(2).take(3).map_while(Numbers::plain).collect();
    let [flows, senders, receivers] = counts[..] else { return false };
    [senders, receivers].iter().all(|ports| (1..=flows).contains(ports))
        && flows.checked_mul(3) == Some(fields::split(text).skip(5).count() as u64)
}

pub(super) fn read(lines: Lines<'_>, options: &Options) -> Result<Draft> {
    let (to_packets, mut flows) = (options.packets_per(MB), Vec::new());
    let roster = Roster::read(lines, Format::Sincronia, false, options, |line| {
        read_line(line, &to_packets, &mut flows)
    })?;
    Ok(roster.into_draft(flows))
}

fn read_line(line: CoflowLine<'_>, to_packets: &Factor, flows: &mut Vec<Flow>) -> Parsed<()> {
    let CoflowLine { coflow, release, rest, mut values, totals } = line;
    let mut fields = fields::split(rest).peekable();
    let count = values.count(fields.next(), "count of flows")?;
    let senders = values.count(fields.next(), "count of senders")?;
    let receivers = values.count(fields.next(), "count of receivers")?;
    totals.announce(count)?;
    let mut rows = Vec::new();
    while fields.peek().is_some() {
        let ends = (values.port(fields.next(), "source")?, values.port(fields.next(), "destination")?);
        rows.push((ends, values.amount(fields.next(), "size")?));
    }
    totals.announce((rows.len() as u64).saturating_sub(count))?;
    if rows.is_empty() {
        return Err("a coflow needs a flow".into());
    }
    rows.sort_unstable_by_key(|&(ends, _)| ends);
    let senders = agree(senders, rows.chunk_by(|(a, _), (b, _)| a.0 == b.0).count(), "senders");
    let mut outputs: Vec<_> = rows.iter().map(|&((_, dst), _)| dst).collect();
    outputs.sort_unstable();
    let receivers = agree(receivers, outputs.chunk_by(PartialEq::eq).count(), "receivers");
    if senders.is_err() || receivers.is_err() {
        // One wrong count is only a warning. But if the count of flows is wrong as well, the fields may not
        // be sources, destinations and sizes at all, so the line is refused.
        agree(count, rows.len(), "flows")?;
    }
    totals.tolerate_at_end(count, rows.len(), "flows", values.line);
    totals.tolerate(senders, values.line);
    totals.tolerate(receivers, values.line);
    rows.iter().for_each(|&(_, mb)| totals.add_bytes(mb, MB));

    for repeats in rows.chunk_by(|a, b| a.0 == b.0) {
        let (src, dst) = repeats[0].0;
        let size = Packets(to_packets.ceil_share(repeats.iter().map(|&(_, mb)| mb), 1, 1));
        if size.0 == 0 {
            totals.add_empty(1, values.line);
        } else {
            totals.add(size, release)?;
            memory::grow(flows, "flows")?;
            flows.push(Flow { coflow, src: Input(src), dst: Output(dst), size, release });
        }
    }
    Ok(())
}
