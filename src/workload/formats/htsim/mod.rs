//! The `htsim` format: the connection matrices of the Ultra Ethernet Consortium's simulator. After
//! `Nodes N`, `Connections C` and perhaps `Triggers T`, with fields in any order:
//!
//! ```text
//! src->dst [id I] start T|trigger K size BYTES [send_done_trigger K|recv_done_trigger K] [prio P] [msg]
//! trigger id K oneshot|barrier count n|multishot
//! ```
//!
//! The file is one job. A connection is a coflow, and one that starts on a trigger waits for those that fire it.

mod triggers;

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};
use triggers::Triggers;

use super::fields::{self, Values};
use super::ports::PortNumbers;
use super::totals::{Totals, allow_coflow};
use crate::Result;
use crate::text::{Decimal, Line, Lines, Numbers, Origin, Parsed, counted, quoted, unknown};
use crate::workload::draft::Draft;
use crate::workload::jobs::{JobId, Links, Membership};
use crate::workload::names::{Interner, Labels};
use crate::workload::options::valid_ports;
use crate::workload::{Format, Options};

const COUNTS: [&str; 4] = ["nodes", "connections", "triggers", "failures"];
const FIELDS: [&str; 8] =
    ["id", "start", "trigger", "size", "send_done_trigger", "recv_done_trigger", "prio", "msg"];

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
struct Connection {
    src: Input,
    dst: Output,
    id: Option<u64>,
    start: Decimal,
    bytes: Decimal,
    /// The trigger that starts it, and those that it fires.
    trigger: Option<u64>,
    fires: Vec<u64>,
    line: u64,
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
                self.connections.push(connection([src, dst], rest, &mut values)?);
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
        let Reader { ports, connections, triggers, .. } = self;
        let ports = ports.ok_or_else(|| origin.fault("there is no count of nodes"))?.finish(origin)?;
        let to_slots = match (options.time_unit, connections.iter().find(|one| !one.start.is_zero())) {
            (Some(unit), _) => options.slots_per(unit),
            (None, None) => options.slots_per_slot(),
            (None, Some(late)) => {
                let cause = "htsim's drivers read `start` as picoseconds or as microseconds; say which with the setting `time_unit`";
                return Err(origin.at(late.line, cause));
            }
        };

        // Without ids, connections go by their numbers from 1; where only some have one, by their lines.
        let (mut names, has_ids) = (Interner::default(), connections.iter().any(|one| one.id.is_some()));
        let mut parts: Vec<(CoflowId, Connection)> = Vec::new();
        for (number, one) in (1..).zip(connections) {
            let name = one
                .id
                .or((!has_ids).then_some(number))
                .map_or_else(|| format!("line{}", one.line), |id| id.to_string());
            parts.push((
                CoflowId(names.intern(&name).map_err(|cause| origin.at(one.line, cause))? as u32),
                one,
            ));
        }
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
            if size.0 == 0 {
                totals.add_empty(1, line)
            } else {
                flows.push(Flow { coflow, src, dst, size, release })
            }
        }
        totals.warn(origin, &flows);
        // A barrier that is a stage of its own must not hold the job's release back to 0.
        let first = arrivals.iter().flatten().min().copied().unwrap_or_default();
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
            port_names: Labels::Numbered,
            coflow_names: Labels::Named(names.into_names()),
            flows,
            weights: vec![1.0; coflows],
            arrivals,
            links: Some(links),
            deadlines: Vec::new(),
        })
    }
}

fn connection([src, dst]: [&str; 2], rest: &[&str], values: &mut Values<'_>) -> Parsed<Connection> {
    let (src, dst) =
        (Input(values.port(Some(src), "source")?), Output(values.port(Some(dst), "destination")?));
    let mut one = Connection { src, dst, line: values.line, ..Connection::default() };
    let (mut fields, mut given) = (rest.iter().copied().peekable(), Vec::new());
    while let Some(name) = fields.next() {
        match name {
            _ if given.contains(&name) => return Err(format!("`{name}` is given twice")),
            "id" => one.id = Some(values.count(fields.next(), "id")?),
            "start" => one.start = values.amount(fields.next(), "start")?,
            "size" => one.bytes = values.amount(fields.next(), "size")?,
            "trigger" => one.trigger = Some(values.count(fields.next(), "trigger")?),
            "send_done_trigger" | "recv_done_trigger" => {
                one.fires.push(values.count(fields.next(), "trigger")?)
            }
            "prio" | "msg" => _ = fields.next_if(|field| fields::is_numeric(field)),
            _ => return Err(unknown("field", name, &FIELDS)),
        }
        given.push(name);
    }
    if !given.contains(&"size") {
        return Err("the connection has no `size`".into());
    } else if !given.contains(&"start") && one.trigger.is_none() {
        return Err("the connection has neither a `start` nor a `trigger`".into());
    }
    Ok(one)
}
