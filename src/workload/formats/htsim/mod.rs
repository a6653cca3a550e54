//! The `htsim` format: the connection matrices of the Ultra Ethernet Consortium's simulator. After
//! `Nodes N`, `Connections C` and perhaps `Triggers T`, with fields in any order:
//!
//! ```text
//! src->dst [id I] start T|trigger K size BYTES [send_done_trigger K|recv_done_trigger K] [prio P] [msg] [addon]
//! trigger id K oneshot|barrier count n|multishot
//! ```
//!
//! The file is one job. A connection is a coflow, and one that starts on a trigger waits for those that fire it.

mod connection;
mod triggers;

use std::collections::HashMap;

use connection::Connection;
use coswitch_fabric::{CoflowId, Flow, Packets, Slot};
use triggers::Triggers;

use super::fields::{self, Values};
use super::ports::PortNumbers;
use super::totals::{Totals, allow_coflow};
use crate::Result;
use crate::text::{Decimal, Line, Lines, Numbers, Origin, Parsed, counted, quoted};
use crate::workload::draft::Draft;
use crate::workload::jobs::{JobId, Links, Membership};
use crate::workload::names::{Interner, Labels};
use crate::workload::options::valid_ports;
use crate::workload::{Format, Options};

const COUNTS: [&str; 4] = ["nodes", "connections", "triggers", "failures"];

/// Which of the [`COUNTS`] a line gives, and as what.
fn count_on(text: &str) -> Option<(usize, &str)> {
    let [name, count] = fields::split(fields::data(text)).collect::<Vec<_>>()[..] else { return None };
    Some((COUNTS.iter().position(|known| name.eq_ignore_ascii_case(known))?, count))
}

/// Whether some first `lines` count nodes and connections.
pub(super) fn is_start<'l>(lines: impl Iterator<Item = &'l Line>) -> bool {
    let counts: Vec<usize> = lines.filter_map(|line| Some(count_on(&line.text)?.0)).collect();
    counts.contains(&0) && counts.contains(&1)
}

#[derive(Default)]
struct Reader {
    /// The [`COUNTS`], each with its line.
    counts: [Option<(u64, u64)>; 4],
    /// Set up by the count of nodes.
    ports: Option<PortNumbers>,
    numbers: Numbers,
    connections: Vec<Connection>,
    triggers: Triggers,
    /// The first line that fails a link.
    failure: Option<u64>,
}

pub(super) fn read(mut lines: Lines<'_>, options: &Options) -> Result<Draft> {
    let (origin, mut line, mut reader) = (lines.origin().clone(), Line::default(), Reader::default());
    while lines.next(&mut line)? {
        let read = reader.read_line(&line, options, &origin);
        read.map_err(|cause| origin.at(line.number, fields::in_format(&cause, Format::Htsim, &line)))?;
        lines.doubt_open_end(&line);
    }
    reader.finish(options, &origin)
}

impl Reader {
    fn read_line(&mut self, line: &Line, options: &Options, origin: &Origin) -> Parsed<()> {
        if let Some((which, count)) = count_on(&line.text) {
            let count = self.numbers.whole(count, &format!("count of {}", COUNTS[which]), line.number)?;
            if let Some((_, earlier)) = self.counts[which].replace((count, line.number)) {
                return Err(format!("the count of {} is repeated from line {earlier}", COUNTS[which]));
            }
            if which == 0 {
                let declared = options.ports.map_or_else(|| valid_ports(count), Ok);
                self.ports = Some(PortNumbers::new(Some(declared.map_err(|error| error.to_string())?)));
            }
            return Ok(());
        }
        let text = fields::data(&line.text).replace("->", " -> ").to_ascii_lowercase();
        let fields: Vec<&str> = fields::split(&text).collect();
        let Some(ports) = &mut self.ports else {
            if text.contains("->") || !fields::is_title(&text) {
                return Err("the count of nodes, as in `Nodes 16`, must come before this".into());
            }
            origin.warn(line.number, format!("{} is taken for a title and skipped", quoted(&line.text)));
            return Ok(());
        };
        let mut values = Values { line: line.number, numbers: &mut self.numbers, ports };
        match fields[..] {
            [] => {}
            [src, "->", dst, ref rest @ ..] => {
                allow_coflow(self.connections.len() as u64)?;
                crate::memory::grow(&mut self.connections, "connections")?;
                self.connections.push(Connection::read([src, dst], rest, &mut values)?);
            }
            ["trigger", ref rest @ ..] => self.triggers.declare(rest, &mut values)?,
            ["failure", ..] => _ = self.failure.get_or_insert(line.number),
            _ => {
                return Err(format!(
                    "{} is neither a connection, `src->dst …`, nor a trigger",
                    quoted(&line.text)
                ));
            }
        }
        Ok(())
    }

    fn check_counts(&self, origin: &Origin) -> Result<()> {
        let Some((declared, line)) = self.counts[1] else {
            return Err(origin.fault("the htsim format starts with `Nodes N` and `Connections C`"));
        };
        let found = self.connections.len() as u64;
        let cause = format!("this declares {}, but the file has {found}", counted(declared, "connection"));
        if found < declared {
            return Err(origin.at(line, format!("{cause}: it looks cut short")));
        } else if found > declared {
            origin.warn(line, format!("{cause}; the data is read as it stands"));
        }
        if let Some(line) = self.failure {
            origin.warn(line, "failures are ignored: a switch has no links to fail");
        }
        Ok(())
    }

    fn finish(self, options: &Options, origin: &Origin) -> Result<Draft> {
        self.check_counts(origin)?;
        self.numbers.finish(origin)?;
        let Reader { ports, mut connections, triggers, .. } = self;
        let ports = ports.ok_or_else(|| origin.fault("there is no count of nodes"))?.finish(origin)?;
        let to_slots = match (options.time_unit, connections.iter().find(|one| !one.start.is_zero())) {
            (Some(unit), _) => options.slots_per(unit),
            (None, None) => options.slots_per_slot(),
            (None, Some(late)) => {
                let cause = "htsim's drivers read `start` as picoseconds or as microseconds; say which with the setting `time_unit`";
                return Err(origin.at(late.line, cause));
            }
        };

        // A connection that waits for a trigger has no start time. It takes the earliest start of the others,
        // so that it does not make the job begin at 0.
        let begins =
            |one: &&Connection| one.trigger.is_none() && !(one.bytes.is_zero() && one.fires.is_empty());
        let first = connections.iter().filter(begins).map(|one| one.start).min().unwrap_or_default();
        connections.iter_mut().for_each(|one| one.start = one.start.max(first));
        warn_of_endless(&connections, origin);

        let mut names = Interner::default();
        let mut parts = into_coflows(connections, &mut names, origin)?;
        let after = triggers.links(&parts, &mut names, origin)?;

        let (coflows, to_packets, mut totals) =
            (names.names().len(), options.packets_per(1), Totals::new(options));
        let (mut flows, mut arrivals) = (Vec::new(), vec![None; coflows]);
        let flow = |(coflow, one): &(CoflowId, Connection)| (*coflow, one.src, one.dst, one.start);
        parts.sort_by_key(flow);
        for repeats in parts.chunk_by(|a, b| flow(a) == flow(b)) {
            let ((coflow, src, dst, start), line) = (flow(&repeats[0]), repeats[0].1.line);
            let size = Packets(to_packets.ceil_share(repeats.iter().map(|part| part.1.bytes), 1, 1));
            let release = Slot(to_slots.ceil(start));
            arrivals[coflow.index()] = Some(arrivals[coflow.index()].map_or(start, |other| start.min(other)));
            repeats.iter().for_each(|part| totals.add_bytes(part.1.bytes, 1));
            totals.add(size, release).map_err(|cause| origin.at(line, cause))?;
            if size.0 > 0 {
                flows.push(Flow { coflow, src, dst, size, release });
            }
        }
        totals.warn(origin, &flows);
        // A barrier that has become an empty coflow has no start time either, and gets the same one.
        let arrivals: Vec<Decimal> = arrivals.into_iter().map(|arrival| arrival.unwrap_or(first)).collect();
        let links = Links {
            jobs: Membership {
                of: vec![JobId(0); coflows],
                names: ["1"].into_iter().collect(),
                weights: vec![1.0],
            },
            after,
            delays: vec![0; coflows],
            releases: arrivals.iter().map(|&arrival| Slot(to_slots.ceil(arrival))).collect(),
        };
        Ok(Draft {
            ports,
            coflow_names: Labels::Named(names.into_names()),
            flows,
            weights: vec![1.0; coflows],
            arrivals,
            links: Some(links),
            ..Draft::default()
        })
    }
}

/// Puts each connection in a coflow, and adds the coflows' names to `names`.
///
/// Connections that repeat an id are messages on one connection. A trigger belongs to one message, so they
/// form one coflow only if their triggers agree. The second coflow of the id 7 is called `7:2`.
fn into_coflows(
    connections: Vec<Connection>,
    names: &mut Interner,
    origin: &Origin,
) -> Result<Vec<(CoflowId, Connection)>> {
    let has_ids = connections.iter().any(|one| one.id.is_some());
    let (mut by_triggers, mut coflows_of_id) = (HashMap::new(), HashMap::new());
    let mut parts = Vec::with_capacity(connections.len());
    for (number, one) in (1_u64..).zip(connections) {
        let name = match one.id {
            Some(id) => {
                let nth = *by_triggers.entry((id, one.trigger, one.fires.clone())).or_insert_with(|| {
                    *coflows_of_id.entry(id).and_modify(|count| *count += 1).or_insert(1_u64)
                });
                if nth == 1 { id.to_string() } else { format!("{id}:{nth}") }
            }
            // In a file with ids, a connection without one is named by its line, since its number could be
            // another's id.
            None if has_ids => format!("line{}", one.line),
            None => number.to_string(),
        };
        parts.push((CoflowId(names.intern(&name).map_err(|cause| origin.at(one.line, cause))? as u32), one));
    }
    Ok(parts)
}

fn warn_of_endless(connections: &[Connection], origin: &Origin) {
    let endless = || connections.iter().filter(|one| one.bytes.is_zero());
    if let Some(first) = endless().next() {
        let count = counted(endless().count() as u64, "connection");
        let message = format!(
            "dropped {count} of size zero, the first here: to htsim that is a flow without end, which a coflow cannot have; give it a size to keep its traffic"
        );
        origin.warn(first.line, message);
    }
}
