//! The `gaia` format, of the job traces of Terra (You and Chowdhury, 2019). For each job:
//!
//! ```text
//! stages id arrival_seconds
//! name tasks site site …            a line for each stage
//! shuffles
//! from to MB [deadline_seconds]     a line for each shuffle
//! ```
//!
//! All shuffles into a stage are one coflow, `id:stage`, which waits for those into their sources.

use std::collections::BTreeMap;

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use super::coflow_lines::pass_title;
use super::fields::{self, MB};
use super::ports::PortCells;
use super::totals::{Totals, allow_coflow};
use crate::Result;
use crate::text::{Decimal, Factor, Line, Lines, Numbers, Parsed, counted, quoted};
use crate::workload::draft::Draft;
use crate::workload::jobs::{JobId, Link, Links, Membership};
use crate::workload::names::{Interner, Labels};
use crate::workload::{Format, Options, TimeUnit};

/// Whether the first two lines of data are those of a job and of a stage.
pub(super) fn is_start(data: &[&str]) -> bool {
    let [job, stage, ..] = data else { return false };
    let [job, stage] = [job, stage].map(|text| fields::split(text).collect::<Vec<_>>());
    let ([stages, _, arrival], [name, tasks, ..]) = (&job[..], &stage[..]) else { return false };
    [stages, arrival, tasks].iter().all(|field| fields::is_numeric(field)) && !fields::is_numeric(name)
}

struct Stage {
    /// The keys of its sites, and how many of its tasks each has.
    sites: BTreeMap<u16, u64>,
    tasks: u64,
    /// The coflow of the shuffles into it, if there are any.
    coflow: Option<CoflowId>,
}

struct Shuffle {
    from: usize,
    to: usize,
    megabytes: Decimal,
    line: u64,
}

struct Reader<'a> {
    lines: Lines<'a>,
    line: Line,
    numbers: Numbers,
    to_packets: Factor,
    to_slots: Factor,
    totals: Totals,
    sites: PortCells,
    /// The jobs' ids, and the line of each.
    jobs: Interner,
    job_lines: Vec<u64>,
    coflows: Interner,
    /// The flows so far. Until the end of the file, their ports are keys from `sites`.
    flows: Vec<Flow>,
    /// The arrival of each coflow. `of` has the job of each.
    arrivals: Vec<Decimal>,
    of: Vec<JobId>,
    after: Vec<Link>,
    /// The first line that gives a deadline.
    deadline: Option<u64>,
}

pub(super) fn read(lines: Lines<'_>, options: &Options) -> Result<Draft> {
    let mut reader = Reader {
        lines,
        line: Line::default(),
        numbers: Numbers::default(),
        to_packets: options.packets_per(MB),
        to_slots: options.slots_per(TimeUnit::Seconds),
        totals: Totals::new(options),
        sites: PortCells::new(),
        jobs: Interner::default(),
        job_lines: Vec::new(),
        coflows: Interner::default(),
        flows: Vec::new(),
        arrivals: Vec::new(),
        of: Vec::new(),
        after: Vec::new(),
        deadline: None,
    };
    pass_title(&mut reader.lines, &mut reader.line, Format::Gaia)?;
    loop {
        reader.read_job()?;
        reader.lines.doubt_open_end(&reader.line);
        if !reader.lines.next(&mut reader.line)? {
            return reader.finish(options);
        }
    }
}

impl Reader<'_> {
    /// Has `read` make sense of the fields of this line.
    fn parse<T>(&mut self, read: impl FnOnce(&mut Self, &[&str], u64) -> Parsed<T>) -> Result<T> {
        let line = std::mem::take(&mut self.line);
        let parsed = read(self, &fields::split(fields::data(&line.text)).collect::<Vec<_>>(), line.number);
        self.line = line;
        let fault = |cause: String| {
            self.lines.origin().at(self.line.number, fields::in_format(&cause, Format::Gaia, &self.line))
        };
        parsed.map_err(fault)
    }

    /// Moves to a line that the job which began on `first` must have.
    fn advance(&mut self, first: u64, wanted: &str) -> Result<()> {
        if self.lines.next(&mut self.line)? {
            return Ok(());
        }
        Err(self
            .lines
            .origin()
            .at(first, format!("the file ends before {wanted} of this job: it looks truncated")))
    }

    fn read_job(&mut self) -> Result<()> {
        let first = self.line.number;
        let (count, job, arrival) = self.parse(Self::head)?;
        let (mut names, mut stages) = (Interner::default(), Vec::new());
        for _ in 0..count {
            self.advance(first, "the last stage")?;
            stages.push(self.parse(|reader, fields, line| reader.stage(fields, line, &mut names))?);
        }
        self.advance(first, "the count of shuffles")?;
        let count = self.parse(|reader, fields, line| match fields {
            [count] => reader.numbers.whole(count, "count of shuffles", line),
            _ => Err(format!(
                "expected the count of shuffles, as line {first} declares {}",
                counted(count, "stage")
            )),
        })?;
        let mut shuffles = Vec::new();
        for _ in 0..count {
            self.advance(first, "the last shuffle")?;
            shuffles.push(self.parse(|reader, fields, line| {
                let shuffle = reader.shuffle(fields, line, &mut names)?;
                if stages[shuffle.to].coflow.is_none() {
                    stages[shuffle.to].coflow = Some(reader.add_coflow(job, fields[1], arrival)?);
                }
                Ok(shuffle)
            })?);
        }
        shuffles.sort_by_key(|shuffle| stages[shuffle.to].coflow);
        for shuffles in shuffles.chunk_by(|a, b| a.to == b.to) {
            let added = self.add_flows(&stages, shuffles, Slot(self.to_slots.ceil(arrival)));
            added.map_err(|cause| self.lines.origin().at(shuffles[0].line, cause))?;
        }
        Ok(())
    }

    fn head(&mut self, fields: &[&str], line: u64) -> Parsed<(u64, JobId, Decimal)> {
        let [stages, id, arrival] = *fields else {
            return Err(format!("a job starts with `stages id arrival`, not {}", quoted(&fields.join(" "))));
        };
        let stages = self.numbers.whole(stages, "count of stages", line)?;
        let job = self.jobs.intern(id)?;
        if let Some(earlier) = self.job_lines.get(job) {
            return Err(format!("job {} is repeated from line {earlier}", quoted(id)));
        }
        self.job_lines.push(line);
        Ok((stages, JobId(job as u32), self.numbers.decimal(arrival, "arrival", line)?))
    }

    fn stage(&mut self, fields: &[&str], line: u64, names: &mut Interner) -> Parsed<Stage> {
        let [name, tasks, ref sites @ ..] = *fields else {
            return Err(format!("a stage is `name tasks site site …`, not {}", quoted(&fields.join(" "))));
        };
        let (tasks, known) = (self.numbers.whole(tasks, "count of tasks", line)?, names.names().len());
        if sites.is_empty() && tasks > 0 {
            return Err(format!(
                "this is a gaia trace whose stages have no sites, so its shuffles have no ports; list a site for each task of {} after their count",
                quoted(name)
            ));
        }
        fields::agree(tasks, sites.len(), "tasks")?;
        if names.intern(name)? < known {
            return Err(format!("this job already has a stage {}", quoted(name)));
        }
        let mut stage = Stage { sites: BTreeMap::new(), tasks, coflow: None };
        for site in sites {
            *stage.sites.entry(self.sites.key(site, line)?).or_default() += 1;
        }
        if tasks == 0 { Err(format!("the stage {} has no tasks", quoted(name))) } else { Ok(stage) }
    }

    fn shuffle(&mut self, fields: &[&str], line: u64, names: &mut Interner) -> Parsed<Shuffle> {
        let ([from, to, size] | [from, to, size, _]) = *fields else {
            return Err(format!("a shuffle is `from to MB [deadline]`, not {}", quoted(&fields.join(" "))));
        };
        self.deadline = self.deadline.or((fields.len() == 4).then_some(line));
        let mut stage =
            |name| names.find(name).ok_or_else(|| format!("this job has no stage {}", quoted(name)));
        let (from, to) = (stage(from)?, stage(to)?);
        Ok(Shuffle { from, to, megabytes: self.numbers.decimal(size, "size", line)?.max(1.into()), line })
    }

    fn add_coflow(&mut self, job: JobId, stage: &str, arrival: Decimal) -> Parsed<CoflowId> {
        let name = format!("{}:{stage}", self.jobs.names().get(job.index()));
        if self.coflows.intern(&name)? < self.of.len() {
            return Err(format!("two stages come to the one name {}", quoted(&name)));
        }
        allow_coflow(self.of.len() as u64)?;
        self.arrivals.push(arrival);
        self.of.push(job);
        Ok(CoflowId(self.of.len() as u32 - 1))
    }

    /// Adds the coflow of `shuffles`, which are all into one stage. Each is split evenly over its pairs of tasks.
    fn add_flows(&mut self, stages: &[Stage], shuffles: &[Shuffle], release: Slot) -> Parsed<()> {
        let to = &stages[shuffles[0].to];
        let coflow = to.coflow.unwrap_or_default();
        let mut senders: BTreeMap<u16, Vec<(Decimal, u64, u64)>> = BTreeMap::new();
        for &Shuffle { from, megabytes, line, .. } in shuffles {
            self.after.extend(stages[from].coflow.map(|parent| Link { coflow, parent, line }));
            for (&site, &tasks) in &stages[from].sites {
                senders.entry(site).or_default().push((megabytes, tasks, stages[from].tasks * to.tasks));
            }
        }
        self.totals.announce((senders.len() * to.sites.len()) as u64)?;
        for (&src, shares) in &senders {
            for (&dst, &tasks) in to.sites.iter().filter(|(dst, _)| **dst != src) {
                let shares = || shares.iter().map(move |&(size, own, parts)| (size, own * tasks, parts));
                let size = Packets(self.to_packets.ceil_shares(shares()));
                shares().for_each(|(size, own, parts)| {
                    self.totals.add_share(size, MB as f64 * own as f64 / parts as f64)
                });
                self.totals.add(size, release)?;
                crate::memory::grow(&mut self.flows, "flows")?;
                self.flows.push(Flow { coflow, src: Input(src), dst: Output(dst), size, release });
            }
        }
        Ok(())
    }

    fn finish(mut self, options: &Options) -> Result<Draft> {
        let origin = self.lines.origin();
        self.numbers.finish(origin)?;
        if let Some(line) = self.deadline {
            let why = "they count from a stage's start, which the schedule sets, and a deadline here is a fixed time";
            origin.warn(line, format!("the shuffles' deadlines are ignored: {why}"));
        }
        let ports = self.sites.resolve(options.ports, self.numbers, origin)?;
        for flow in &mut self.flows {
            (flow.src, flow.dst) =
                (Input(ports.by_key[flow.src.index()]), Output(ports.by_key[flow.dst.index()]));
        }
        self.totals.warn(origin, &self.flows);
        let (coflows, names) = (self.of.len(), self.jobs.into_names());
        let links = Links {
            jobs: Membership { of: self.of, weights: vec![1.0; names.len()], names },
            after: self.after,
            delays: vec![0; coflows],
            releases: self.arrivals.iter().map(|&arrival| Slot(self.to_slots.ceil(arrival))).collect(),
        };
        Ok(Draft {
            ports: ports.count,
            port_names: ports.names,
            coflow_names: Labels::Named(self.coflows.into_names()),
            flows: self.flows,
            weights: vec![1.0; coflows],
            arrivals: self.arrivals,
            links: Some(links),
            ..Draft::default()
        })
    }
}
