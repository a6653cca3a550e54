//! Builds a workload in memory. It fills a frame, which is then read and checked as any trace is.

use std::collections::HashMap;
use std::fmt::Display;

use super::formats::read_source;
use super::source::Source;
use super::{Options, Workload};
use crate::text::{Frame, Values, quoted};
use crate::{Control, Error, Result};

/// Builds a workload with names, weights, jobs, stages, deadlines and port rates.
///
/// It gives what the same trace would give as a CSV file, and refuses what that would refuse. Sizes
/// are in packets and times in slots. Ports are numbers from 0, or else names.
///
/// ```
/// use coswitch::Control;
/// use coswitch::workload::{Builder, Options};
///
/// let mut builder = Builder::new();
/// builder.coflow("map").job("query").flow("a", "b", 4).flow("a", "c", 2);
/// builder.coflow("reduce").job("query").after("map").delay(3).deadline(20.0).flow("b", "c", 5);
/// builder.coflow("backup").job("nightly").weight(0.5).release(10).flow("c", "a", 40);
/// builder.job_weight("query", 2.0).port_rate("c", 1.0, 0.5);
///
/// let workload = builder.build(&Options::default(), &Control::default())?;
/// assert_eq!((workload.counts().jobs, workload.counts().packets), (Some(2), 51));
/// assert!(workload.is_staged() && workload.has_deadlines());
/// # Ok::<(), coswitch::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Builder {
    coflows: Vec<CoflowBuilder>,
    /// The place of each coflow, by its name.
    places: HashMap<String, usize>,
    job_weights: HashMap<String, f64>,
    port_rates: Vec<(String, [f64; 2])>,
}

/// One coflow of a [`Builder`].
#[derive(Clone, Debug)]
pub struct CoflowBuilder {
    name: String,
    flows: Vec<NewFlow>,
    weight: f64,
    release: u64,
    deadline: Option<f64>,
    job: Option<String>,
    parents: Vec<String>,
    delay: u64,
}

#[derive(Clone, Debug)]
struct NewFlow {
    ports: [String; 2],
    packets: u64,
    /// Its own release, if it does not share its coflow's.
    release: Option<u64>,
}

impl CoflowBuilder {
    /// Adds a flow of so many packets from input `src` to output `dst`.
    pub fn flow(&mut self, src: impl Display, dst: impl Display, packets: u64) -> &mut Self {
        self.flows.push(NewFlow { ports: [src.to_string(), dst.to_string()], packets, release: None });
        self
    }

    /// Adds a flow that is released in a slot of its own, and not with the rest of the coflow.
    pub fn flow_at(&mut self, src: impl Display, dst: impl Display, packets: u64, release: u64) -> &mut Self {
        self.flows.push(NewFlow {
            ports: [src.to_string(), dst.to_string()],
            packets,
            release: Some(release),
        });
        self
    }

    /// Sets its weight, which is 1 by default.
    pub fn weight(&mut self, weight: f64) -> &mut Self {
        self.weight = weight;
        self
    }

    /// Sets the slot in which it is released, which is 0 by default.
    pub fn release(&mut self, slot: u64) -> &mut Self {
        self.release = slot;
        self
    }

    /// Sets the time by which it should complete. That is a time, and not a duration.
    pub fn deadline(&mut self, time: f64) -> &mut Self {
        self.deadline = Some(time);
        self
    }

    /// Puts it in a job. If one coflow is given a job, all must be. If none is, linked coflows form one.
    pub fn job(&mut self, name: impl Display) -> &mut Self {
        self.job = Some(name.to_string());
        self
    }

    /// Makes it wait until the coflow called `parent` has completed. It may wait for several.
    pub fn after(&mut self, parent: impl Display) -> &mut Self {
        self.parents.push(parent.to_string());
        self
    }

    /// Sets the slots of computing between the completion of its parents, or its release, and its first packet.
    pub fn delay(&mut self, slots: u64) -> &mut Self {
        self.delay = slots;
        self
    }
}

impl Builder {
    /// A builder without coflows.
    pub fn new() -> Builder {
        Builder::default()
    }

    /// The coflow called `name`, which is added if it is new. One without flows may stand for computing
    /// that others wait for.
    pub fn coflow(&mut self, name: impl Display) -> &mut CoflowBuilder {
        let place = *self.places.entry(name.to_string()).or_insert_with_key(|name| {
            self.coflows.push(CoflowBuilder {
                name: name.clone(),
                flows: Vec::new(),
                weight: 1.0,
                release: 0,
                deadline: None,
                job: None,
                parents: Vec::new(),
                delay: 0,
            });
            self.coflows.len() - 1
        });
        &mut self.coflows[place]
    }

    /// Sets the weight of a job that some coflow [names](CoflowBuilder::job). It is 1 by default.
    pub fn job_weight(&mut self, job: impl Display, weight: f64) -> &mut Self {
        self.job_weights.insert(job.to_string(), weight);
        self
    }

    /// Sets the rates of a port's input and output, as multiples of the link rate. Both are 1 by default.
    pub fn port_rate(&mut self, port: impl Display, input: f64, output: f64) -> &mut Self {
        self.port_rates.push((port.to_string(), [input, output]));
        self
    }

    /// Checks the workload and makes it, with `options` applied as to a trace. Those that say how to read a file are not used.
    pub fn build(&self, options: &Options, control: &Control) -> Result<Workload> {
        self.check_references()?;
        let trace = self.trace()?;
        // A column that the user has named is never ignored, so a fault in it is an error.
        let columns = Some(trace.names().join(",").parse()?);
        let options = Options { columns, format: None, time_unit: None, ..options.clone() };
        let rates = (!self.port_rates.is_empty()).then(|| self.rates().map(Source::frame)).transpose()?;
        Ok(read_source(&Source::frame(trace), rates.as_ref(), &options, control)?.0)
    }

    /// Refuses an unknown parent, a deadline of NaN, and a weight for an unknown job. Once these are in a
    /// table, the reader could take them for blank cells or lists of names, and would not notice the mistake.
    fn check_references(&self) -> Result<()> {
        let mut weighted: HashMap<&String, bool> = self.job_weights.keys().map(|job| (job, false)).collect();
        for coflow in &self.coflows {
            let name = || quoted(&coflow.name);
            if let Some(parent) = coflow.parents.iter().find(|&parent| !self.places.contains_key(parent)) {
                let cause =
                    format!("coflow {} waits for {}, but there is no such coflow", name(), quoted(parent));
                return Err(Error::Invalid(cause));
            }
            if coflow.deadline.is_some_and(f64::is_nan) {
                return Err(Error::Invalid(format!("the deadline of coflow {} is not a number", name())));
            }
            if let Some(is_used) = coflow.job.as_ref().and_then(|job| weighted.get_mut(job)) {
                *is_used = true;
            }
        }
        match weighted.into_iter().filter(|&(_, is_used)| !is_used).min() {
            Some((job, _)) => Err(Error::Invalid(format!("job {} has a weight, but no coflow", quoted(job)))),
            None => Ok(()),
        }
    }

    /// The rows of the trace. An empty coflow and each parent take a row of size zero, on ports that are in use.
    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let used = self.coflows.iter().find_map(|coflow| coflow.flows.first()).map(|flow| &flow.ports);
        self.coflows.iter().flat_map(move |coflow| {
            let flows = coflow.flows.iter().map(move |flow| Row {
                coflow,
                ports: &flow.ports,
                packets: flow.packets,
                release: flow.release.unwrap_or(coflow.release),
                parent: "",
            });
            let release = flows.clone().map(|row| row.release).min().unwrap_or(coflow.release);
            let parents =
                coflow.parents.iter().map(String::as_str).chain(coflow.flows.is_empty().then_some(""));
            flows.chain(
                parents.filter_map(move |parent| {
                    Some(Row { coflow, ports: used?, packets: 0, release, parent })
                }),
            )
        })
    }

    fn trace(&self) -> Result<Frame> {
        let mut frame = Frame::keyed("the workload");
        let mut add = |name, push: &dyn Fn(&mut Values, Row<'_>)| {
            let mut values = Values::default();
            self.rows().for_each(|row| push(&mut values, row));
            frame.push(name, values)
        };
        add("coflow", &|values, row| values.push_text(&row.coflow.name))?;
        add("src", &|values, row| values.push_text(&row.ports[0]))?;
        add("dst", &|values, row| values.push_text(&row.ports[1]))?;
        add("size", &|values, row| push_count(values, row.packets))?;
        add("release", &|values, row| push_count(values, row.release))?;
        add("weight", &|values, row| values.push_real(row.coflow.weight))?;
        add("deadline", &|values, row| values.push_real(row.coflow.deadline.unwrap_or(f64::NAN)))?;
        if self.coflows.iter().any(|coflow| coflow.job.is_some()) {
            add("job", &|values, row| values.push_text(row.coflow.job.as_deref().unwrap_or_default()))?;
            add("job_weight", &|values, row| {
                values.push_real(
                    *row.coflow.job.as_ref().and_then(|job| self.job_weights.get(job)).unwrap_or(&1.0),
                );
            })?;
        }
        if self.coflows.iter().any(|coflow| !coflow.parents.is_empty() || coflow.delay > 0) {
            add("after", &|values, row| values.push_text(row.parent))?;
            add("delay", &|values, row| push_count(values, row.coflow.delay))?;
        }
        Ok(frame)
    }

    fn rates(&self) -> Result<Frame> {
        let [mut ports, mut inputs, mut outputs] = <[Values; 3]>::default();
        for (port, [input, output]) in &self.port_rates {
            ports.push_text(port);
            inputs.push_real(*input);
            outputs.push_real(*output);
        }
        let mut frame = Frame::keyed("the port rates");
        for (name, values) in [("port", ports), ("input_rate", inputs), ("output_rate", outputs)] {
            frame.push(name, values)?;
        }
        Ok(frame)
    }
}

/// A row of the trace that a [`Builder`] stands for.
struct Row<'a> {
    coflow: &'a CoflowBuilder,
    ports: &'a [String; 2],
    packets: u64,
    release: u64,
    /// Empty on a row that names none.
    parent: &'a str,
}

fn push_count(values: &mut Values, count: u64) {
    match count.try_into() {
        Ok(count) => values.push_integer(count),
        Err(_) => values.push_text(&count.to_string()),
    }
}
