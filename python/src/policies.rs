//! Converts the library's views to the bytes of arrays, Python's answers to decisions, and Python's functions
//! to schedulers.

use std::collections::HashMap;
use std::sync::Arc;

use coswitch::Scheduler;
use coswitch::fabric::{CoflowId, Input, Output, crossbar};
use coswitch::schedulers::Model;
use coswitch::schedulers::policy::{self, Coflow, Flow};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyList};

use crate::caller::Caller;
use crate::worker::{Error, raised};

/// The bytes of an array, after the name of its NumPy type.
type Array<'py> = (&'static str, Bound<'py, PyByteArray>);

/// A number as an item of an array of `int64` if `is_whole`, and otherwise of `float64`.
fn word(number: f64, is_whole: bool) -> [u8; 8] {
    if is_whole { (number as i64).to_ne_bytes() } else { number.to_ne_bytes() }
}

fn kind(is_whole: bool) -> &'static str {
    if is_whole { "int64" } else { "float64" }
}

fn array(py: Python<'_>, is_whole: bool, numbers: impl Iterator<Item = f64>) -> Array<'_> {
    let words: Vec<[u8; 8]> = numbers.map(|number| word(number, is_whole)).collect();
    (kind(is_whole), PyByteArray::new(py, words.as_flattened()))
}

fn words(bytes: &[u8]) -> impl Iterator<Item = [u8; 8]> {
    bytes.as_chunks().0.iter().copied()
}

#[pyclass(frozen, module = "coswitch._native")]
pub(crate) struct View(pub(crate) policy::View);

impl View {
    /// Whether what is left is a whole number of packets.
    fn has_whole_sizes(&self) -> bool {
        !self.0.is_fluid() && self.0.has_true_sizes()
    }
}

#[pymethods]
impl View {
    fn is_blind(&self) -> bool {
        self.0.is_blind()
    }

    fn coflows<'py>(&self, py: Python<'py>) -> PyResult<(f64, bool, Bound<'py, PyList>, [Array<'py>; 3])> {
        let (coflows, is_whole) = (self.0.coflows(), !self.0.is_fluid());
        let column = |is_whole, cell: fn(&Coflow) -> f64| array(py, is_whole, coflows.iter().map(cell));
        let columns = [
            column(is_whole, |coflow| coflow.release),
            column(false, |coflow| coflow.weight),
            column(is_whole, |coflow| coflow.sent),
        ];
        Ok((self.0.time(), is_whole, PyList::new(py, coflows.iter().map(|coflow| &*coflow.name))?, columns))
    }

    fn remaining<'py>(&self, py: Python<'py>) -> PyResult<(usize, Array<'py>)> {
        let (width, is_whole) = (2 * self.0.ports(), self.has_whole_sizes());
        let bytes = PyByteArray::new_with(py, 8 * width * self.0.coflows().len(), |bytes| {
            for (row, cells) in bytes.as_chunks_mut().0.chunks_mut(width).enumerate() {
                let packets = self.0.remaining(row).map_err(raised)?;
                cells.iter_mut().zip(packets).for_each(|(cell, packets)| *cell = word(packets, is_whole));
            }
            Ok(())
        })?;
        Ok((width, (kind(is_whole), bytes)))
    }

    fn deadlines<'py>(&self, py: Python<'py>) -> Array<'py> {
        array(py, false, self.0.coflows().iter().map(|coflow| coflow.deadline))
    }

    fn port_rates<'py>(&self, py: Python<'py>) -> Array<'py> {
        array(py, false, self.0.port_rates().iter().copied())
    }

    fn racks<'py>(&self, py: Python<'py>) -> [Array<'py>; 2] {
        let racks = self.0.racks();
        let of_ports = (0..self.0.ports()).map(|port| racks.map_or(0, |racks| racks.of(port)) as f64);
        let links = racks.map_or(&[f64::INFINITY; 2][..], |racks| racks.capacities());
        [array(py, true, of_ports), array(py, false, links.iter().copied())]
    }

    fn flows<'py>(&self, py: Python<'py>) -> Vec<(&'static str, Array<'py>)> {
        let flows = self.0.flows();
        let column = |is_whole, cell: fn(&Flow) -> f64| array(py, is_whole, flows.iter().map(cell));
        let flags = |cell: fn(&Flow) -> bool| {
            ("bool", PyByteArray::new(py, &flows.iter().map(|flow| u8::from(cell(flow))).collect::<Vec<_>>()))
        };
        let mut columns = vec![
            ("id", column(true, |flow| flow.id.0.into())),
            ("coflow", column(true, |flow| flow.coflow as f64)),
            ("src", column(true, |flow| flow.src.0.into())),
            ("dst", column(true, |flow| flow.dst.0.into())),
            ("sent", column(!self.0.is_fluid(), |flow| flow.sent)),
            ("done", flags(|flow| flow.is_done)),
            ("ready", flags(|flow| flow.is_ready)),
        ];
        if !self.0.is_blind() {
            columns.push(("left", column(self.has_whole_sizes(), |flow| flow.left.unwrap_or(f64::NAN))));
        }
        columns
    }

    fn order(&self, names: Vec<String>, until: f64, after_sent: Vec<(String, f64)>) -> PyResult<Decision> {
        let live: HashMap<&str, CoflowId> =
            self.0.coflows().iter().map(|coflow| (&*coflow.name, coflow.id)).collect();
        let find = |name: &String| {
            live.get(name.as_str()).copied().ok_or_else(|| {
                let slot = self.0.time();
                Error::new_err(format!(
                    "slot {slot}: {name:?} is not live: the view has no coflow with that id"
                ))
            })
        };
        let ids: Vec<CoflowId> = names.iter().map(find).collect::<PyResult<_>>()?;
        let limits = after_sent.iter().map(|(name, packets)| Ok((find(name)?, *packets)));
        let limits: Vec<(CoflowId, f64)> = limits.collect::<PyResult<_>>()?;
        Ok(Decision(policy::Decision::order(ids).until(until).after_sent(limits)))
    }
}

#[pyclass(frozen, module = "coswitch._native")]
pub(crate) struct Decision(pub(crate) policy::Decision);

#[pymethods]
impl Decision {
    #[staticmethod]
    fn flow_order(uint64: &[u8], until: f64, hold_rest: bool) -> Decision {
        let rows = words(uint64).map(|word| u64::from_ne_bytes(word) as usize);
        let decision =
            if hold_rest { policy::Decision::only_flows(rows) } else { policy::Decision::flow_order(rows) };
        Decision(decision.until(until))
    }

    #[staticmethod]
    fn rates(float64: &[u8], until: f64) -> Decision {
        Decision(policy::Decision::rates(words(float64).map(f64::from_ne_bytes)).until(until))
    }
}

/// The fields of `coswitch.Policy`, which has checked them.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    every: Option<u64>,
    on: String,
    sees: String,
    model: String,
    matching: Option<String>,
    version: Option<String>,
}

impl Settings {
    pub(crate) fn options(&self) -> policy::Options {
        let mut options = policy::Options::default();
        (options.every, options.on_each_flow, options.is_blind) =
            (self.every, self.on == "flow", self.sees == "neither");
        options.model = if self.model == "fluid" { Model::Fluid } else { Model::Slots };
        options
    }

    /// The scheduler that calls `of_flows` on workloads and `of_voqs` in steady state. At least one must be given.
    pub(crate) fn scheduler(
        &self,
        name: &str,
        caller: &Caller,
        of_flows: Option<Py<PyAny>>,
        of_voqs: Option<Py<PyAny>>,
    ) -> PyResult<Scheduler> {
        let steady = of_voqs.map(|function| for_steady_state(name, caller.clone(), Arc::new(function)));
        let traced =
            of_flows.map(|function| for_workloads(name, self.options(), caller.clone(), Arc::new(function)));
        let mut scheduler = match (traced, steady) {
            (Some(traced), Some(steady)) => traced.or_in_steady_state(steady),
            (traced, steady) => {
                traced.or(steady).ok_or_else(|| Error::new_err("a policy needs a function"))?
            }
        };
        if let Some(rule) = &self.matching {
            scheduler = rule.parse().and_then(|rule| scheduler.with_matching(rule)).map_err(raised)?;
        }
        Ok(match &self.version {
            Some(version) => scheduler.with_version(version),
            None => scheduler,
        })
    }
}

fn for_workloads(
    name: &str,
    options: policy::Options,
    caller: Caller,
    function: Arc<Py<PyAny>>,
) -> Scheduler {
    Scheduler::policy(name, options, move || {
        let run = caller.begin_run(&function);
        move |view: &policy::View| {
            let view = View(view.clone());
            run.call(move |function, state| {
                Ok(function.call1((view, state))?.cast_into::<Decision>()?.get().0.clone())
            })
        }
    })
}

fn for_steady_state(name: &str, caller: Caller, function: Arc<Py<PyAny>>) -> Scheduler {
    Scheduler::crossbar_policy(name, move || {
        let run = caller.begin_run(&function);
        move |view: &crossbar::View| {
            let (slot, ports) = (view.slot().0, view.ports());
            let row =
                |src| (0..ports as u16).map(move |dst| view.length(Input(src), Output(dst)).0.to_ne_bytes());
            let lengths: Vec<[u8; 8]> = (0..ports as u16).flat_map(row).collect();
            let outputs: Vec<i64> = run.call(move |function, state| {
                let lengths = PyByteArray::new(function.py(), lengths.as_flattened());
                function.call1((slot, ports, lengths, state))?.extract()
            })?;
            // The library refuses an output that the switch does not have.
            let output =
                |number: i64| (number != -1).then(|| Output(u16::try_from(number).unwrap_or(u16::MAX)));
            Ok(outputs.into_iter().map(output).collect())
        }
    })
}
