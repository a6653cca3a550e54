//! What the formats with a line for each coflow share: `ports coflows`, then lines of `id arrival_ms …`.

use coswitch_fabric::{CoflowId, Flow, Slot};

use super::fields::{self, Values};
use super::ports::PortNumbers;
use super::totals::{Totals, allow_coflow, bad_weight};
use crate::Result;
use crate::text::{Decimal, Line, Lines, Numbers, Origin, Parsed, counted, quoted};
use crate::workload::draft::Draft;
use crate::workload::names::{Interner, Labels};
use crate::workload::options::{TimeUnit, valid_ports};
use crate::workload::{Format, Options, WEIGHTS};

/// A coflow's line, read as far as its arrival.
pub(super) struct CoflowLine<'a> {
    pub(super) coflow: CoflowId,
    pub(super) release: Slot,
    pub(super) rest: &'a str,
    pub(super) values: Values<'a>,
    pub(super) totals: &'a mut Totals,
}

/// All that a file says of its coflows but their flows.
pub(super) struct Roster {
    pub(super) origin: Origin,
    pub(super) totals: Totals,
    /// Each coflow's line.
    pub(super) lines: Vec<u64>,
    names: Interner,
    arrivals: Vec<Decimal>,
    weights: Vec<f64>,
    ports: usize,
}

/// The first line, `ports coflows`.
#[derive(Clone, Copy)]
struct Declared {
    ports: usize,
    coflows: u64,
    line: u64,
}

impl Declared {
    fn parse(line: &Line, numbers: &mut Numbers) -> Parsed<Option<Declared>> {
        let fields: Vec<_> = fields::split(fields::data(&line.text)).take(3).collect();
        let [ports, coflows] = fields[..] else { return Ok(None) };
        let ports = valid_ports(numbers.whole(ports, "count of ports", line.number)?)
            .map_err(|error| error.to_string())?;
        let coflows = numbers.whole(coflows, "count of coflows", line.number)?;
        allow_coflow(coflows.saturating_sub(1))?;
        Ok(Some(Declared { ports, coflows, line: line.number }))
    }
}

impl Roster {
    /// Reads the file, and hands each coflow's line to `read_flows`. With `has_weights`, a weight follows each id.
    pub(super) fn read(
        mut lines: Lines<'_>,
        format: Format,
        has_weights: bool,
        options: &Options,
        mut read_flows: impl FnMut(CoflowLine<'_>) -> Parsed<()>,
    ) -> Result<Roster> {
        let origin = lines.origin().clone();
        let (mut line, mut numbers) = (Line::default(), Numbers::default());
        let mut has_line = pass_title(&mut lines, &mut line, format)?;
        let declared = Declared::parse(&line, &mut numbers).map_err(|cause| origin.at(line.number, cause))?;
        if declared.is_some() {
            has_line = lines.next(&mut line)?;
        }
        let mut ports = PortNumbers::new(options.ports.or(declared.map(|declared| declared.ports)));
        let to_slots = options.slots_per(TimeUnit::Milliseconds);
        let (mut names, mut totals) = (Interner::default(), Totals::new(options));
        let (mut coflow_lines, mut arrivals, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        while has_line {
            let index = coflow_lines.len();
            if let Some(Declared { coflows, line: first, .. }) =
                declared.filter(|declared| declared.coflows == index as u64)
            {
                let cause =
                    format!("line {first} declares {}, but here is another", counted(coflows, "coflow"));
                totals.tolerate(Err(cause), line.number);
            }
            let mut read_line = || {
                let (name, rest) = take_field(fields::data(&line.text));
                let name = name.unwrap_or_default();
                allow_coflow(index as u64)?;
                if let Some(earlier) = coflow_lines.get(names.intern(name)?) {
                    return Err(format!("coflow {} is repeated from line {earlier}", quoted(name)));
                }
                let mut values = Values { line: line.number, numbers: &mut numbers, ports: &mut ports };
                let (weight, rest) = if has_weights { take_field(rest) } else { (Some("1"), rest) };
                weights.push(values.amount(weight, "weight")?.to_f64());
                if !WEIGHTS.contains(&weights[index]) {
                    return Err(bad_weight(weight.unwrap_or_default()));
                }
                let (arrival, rest) = take_field(rest);
                let arrival = values.amount(arrival, "arrival time")?;
                arrivals.push(arrival);
                let (coflow, release) = (CoflowId(index as u32), Slot(to_slots.ceil(arrival)));
                read_flows(CoflowLine { coflow, release, rest, values, totals: &mut totals })
            };
            read_line().map_err(|cause| origin.at(line.number, fields::in_format(&cause, format, &line)))?;
            coflow_lines.push(line.number);
            lines.doubt_open_end(&line);
            has_line = lines.next(&mut line)?;
        }
        if let Some(Declared { coflows, line, .. }) =
            declared.filter(|declared| declared.coflows > coflow_lines.len() as u64)
        {
            let (coflows, found) = (counted(coflows, "coflow"), coflow_lines.len());
            return Err(origin
                .at(line, format!("this declares {coflows}, but the file has {found}: it looks truncated")));
        }
        totals.refuse_cut(coflow_lines.last().copied().unwrap_or_default(), &origin)?;
        numbers.finish(&origin)?;
        Ok(Roster {
            ports: ports.finish(&origin)?,
            origin,
            totals,
            lines: coflow_lines,
            names,
            arrivals,
            weights,
        })
    }

    pub(super) fn into_draft(self, flows: Vec<Flow>) -> Draft {
        self.totals.warn(&self.origin, &flows);
        Draft {
            ports: self.ports,
            coflow_names: Labels::Named(self.names.into_names()),
            flows,
            weights: self.weights,
            arrivals: self.arrivals,
            ..Draft::default()
        }
    }
}

/// Reads the first line of data into `line`.
pub(super) fn pass_title(lines: &mut Lines<'_>, line: &mut Line, format: Format) -> Result<bool> {
    let origin = lines.origin().clone();
    let content: Vec<_> = lines.head()?.iter().filter(|line| line.has_content()).collect();
    let first = content.first().ok_or_else(|| origin.fault("the file is empty"))?;
    let Some(titles) = content.iter().position(|line| !fields::is_title(&line.text)) else {
        return Err(
            origin.at(first.number, format!("{} does not start the {format} format", quoted(&first.text)))
        );
    };
    for _ in 0..titles {
        lines.next(line)?;
        origin.warn(line.number, format!("{} is taken for a title and skipped", quoted(&line.text)));
    }
    lines.next(line)
}

/// The first field of `text`, and what follows it.
pub(super) fn take_field(text: &str) -> (Option<&str>, &str) {
    let field = fields::split(text).next();
    (field, field.and_then(|field| text.split_once(field)).map_or("", |(_, rest)| rest))
}
