//! The keys of a scenario, and what each sets.

use std::path::PathBuf;

use coswitch_fabric::{Demand, Packets};

use super::values::{self, boolean, choice, keyword, parsed, real, whole};
use super::{Setup, Supply};
use crate::lp::Solver;
use crate::schedulers::Model;
use crate::steady::Study;
use crate::text::{Parsed, quoted};
use crate::workload::{Collective, Format, Kind, Pattern, Placement, SizeUnit, TimeUnit, Weights};

/// The keys that hold for the whole grid.
pub(super) const FIXED: [&str; 7] =
    ["schedulers", "baseline", "seeds", "seed", "measures", "description", "trace_hint"];

/// The word that stands among the generators for steady state.
const STEADY: &str = "steady";

/// What a key bears on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    /// The workload, but only a generated one.
    Generator,
    /// A run in steady state, and nothing else.
    Steady,
    /// The workload or its LP.
    Workload,
    /// Only how a scheduler runs.
    Run,
}

/// A key that an axis can vary.
#[derive(Debug)]
pub(super) struct Key {
    pub(super) name: &'static str,
    pub(super) scope: Scope,
    apply: Apply,
}

type Apply = fn(&mut Setup, &str) -> Parsed<()>;

const fn key(name: &'static str, scope: Scope, apply: Apply) -> Key {
    Key { name, scope, apply }
}

/// A key that puts what `$read` makes of its text in one field of a [`Setup`].
macro_rules! field {
    ($name:literal, $scope:ident, $($field:ident).+ = |$text:ident| $read:expr) => {
        key($name, Scope::$scope, |setup, $text| {
            setup.$($field).+ = $read;
            Ok(())
        })
    };
}

const MAX_U32: u64 = u32::MAX as u64;

pub(super) static KEYS: &[Key] = &[
    field!("trace", Workload, source = |text| Some(Supply::Trace(path("trace", text)?))),
    field!("generator", Workload, source = |text| Some(supply(text)?)),
    field!("coflows", Generator, parameters.coflows = |text| Some(count(text, Demand::MAX_COFLOWS)?)),
    field!("releases", Generator, parameters.releases = |text| Some(boolean(text)?)),
    field!("load", Generator, parameters.load = |text| Some(real(text)?)),
    key("pattern", Scope::Generator, |setup, text| {
        let is_file = text.contains(['.', '/', '\\']);
        setup.matrix = is_file.then(|| path("matrix", text)).transpose()?;
        setup.parameters.pattern = (!is_file).then(|| keyword(text, Pattern::WORDS)).transpose()?;
        Ok(())
    }),
    field!("slots", Generator, parameters.slots = |text| Some(whole(text, 1..=u64::MAX)?)),
    field!("sizes", Generator, sizes = |text| Some(path("sizes", text)?)),
    field!("size_unit", Generator, parameters.size_unit = |text| Some(keyword(text, SizeUnit::WORDS)?)),
    field!("burst", Steady, study.burst = |text| Some(real(text)?)),
    field!("warmup", Steady, study.warmup = |text| Some(whole(text, 0..=u64::MAX)?)),
    field!("speedup", Steady, study.speedup = |text| whole(text, 1..=Study::MAX_SPEEDUP.into())? as u32),
    field!("buffer", Steady, study.buffer = |text| Some(Packets(whole(text, 1..=MAX_U32)?))),
    field!("max_backlog", Steady, study.max_backlog = |text| Packets(whole(text, 1..=MAX_U32)?)),
    field!("jobs", Generator, parameters.jobs = |text| Some(count(text, Demand::MAX_COFLOWS)?)),
    field!("steps", Generator, parameters.steps = |text| Some(count(text, Demand::MAX_COFLOWS)?)),
    field!("workers", Generator, parameters.workers = |text| Some(count(text, Demand::MAX_PORTS)?)),
    field!("collective", Generator, parameters.collective = |text| Some(keyword(text, Collective::WORDS)?)),
    field!("size", Generator, parameters.size = |text| Some(whole(text, 1..=u64::MAX)?)),
    field!("compute", Generator, parameters.compute = |text| Some(whole(text, 0..=u64::MAX)?)),
    field!("placement", Generator, parameters.placement = |text| Some(keyword(text, Placement::WORDS)?)),
    field!("ports", Workload, options.ports = |text| Some(count(text, Demand::MAX_PORTS)?)),
    field!("packet_size", Workload, options.packet_size = |text| parsed(text)?),
    field!("link_rate", Workload, options.link_rate = |text| parsed(text)?),
    field!("arrival_scale", Workload, options.arrival_scale = |text| parsed(text)?),
    field!("min_flows", Workload, options.min_flows = |text| whole(text, 0..=MAX_U32)? as usize),
    field!("weights", Workload, options.weights = |text| keyword(text, Weights::WORDS)?),
    field!("port_rates", Workload, options.port_rates = |text| Some(path("port rates", text)?)),
    field!("deadlines", Workload, options.deadlines = |text| Some(parsed(text)?)),
    field!("shuffle", Workload, options.shuffle = |text| boolean(text)?),
    field!("rack_size", Workload, options.rack_size = |text| Some(count(text, Demand::MAX_PORTS)?)),
    field!("racks", Workload, options.racks = |text| Some(path("racks", text)?)),
    field!("oversubscription", Workload, options.oversubscription = |text| Some(parsed(text)?)),
    field!("reconfiguration", Workload, options.reconfiguration = |text| Some(parsed(text)?)),
    field!("format", Workload, options.format = |text| Some(keyword(text, Format::WORDS)?)),
    field!("columns", Workload, options.columns = |text| Some(parsed(text)?)),
    field!("time_unit", Workload, options.time_unit = |text| Some(keyword(text, TimeUnit::WORDS)?)),
    field!("encoding", Workload, options.encoding = |text| Some(parsed(text)?)),
    field!("bound", Workload, settings.bound = |text| boolean(text)?),
    key("gap", Scope::Workload, |setup, text| {
        let options = crate::lp::Options { gap: real(text)?, insist: true, ..setup.settings.lp };
        options.validate().map(|()| setup.settings.lp = options).map_err(values::cause)
    }),
    field!("bound_effort", Workload, settings.lp.effort = |text| whole(text, 0..=MAX_U32)? as u32),
    field!(
        "solver",
        Workload,
        settings.lp.solver = |text| choice(text, &[Solver::Auto, Solver::Clarabel, Solver::FirstOrder])?
    ),
    field!("model", Run, settings.model = |text| Some(choice(text, &[Model::Slots, Model::Fluid])?)),
    field!("iterations", Run, settings.schedulers.iterations = |text| Some(whole(text, 1..=MAX_U32)? as u32)),
    field!("matching", Run, settings.schedulers.matching = |text| Some(parsed(text)?)),
    field!("size_error", Run, settings.schedulers.size_error = |text| parsed(text)?),
    field!("control_delay", Run, settings.schedulers.control_delay = |text| parsed(text)?),
    field!("period", Run, settings.schedulers.period = |text| whole(text, 0..=u64::MAX)?),
    field!("effort", Run, settings.schedulers.effort = |text| whole(text, 0..=MAX_U32)? as u32),
];

fn supply(text: &str) -> Parsed<Supply> {
    let place = values::place(text, &[Kind::WORDS, &[STEADY]].concat())?;
    Kind::WORDS.get(place).map_or(Ok(Supply::Steady), |word| parsed(word).map(Supply::Generator))
}

fn count(text: &str, limit: usize) -> Parsed<usize> {
    Ok(whole(text, 1..=limit as u64)? as usize)
}

fn path(what: &str, text: &str) -> Parsed<PathBuf> {
    if text.is_empty() {
        Err(format!("the path of the {what} is empty"))
    } else if text.contains(char::is_control) {
        Err(format!("{} has a control character; put a path with backslashes in single quotes", quoted(text)))
    } else {
        Ok(text.into())
    }
}

impl Key {
    pub(super) fn find(name: &str) -> Parsed<&'static Key> {
        KEYS.iter().find(|key| key.name == name).ok_or_else(|| {
            let known: Vec<&str> = KEYS.iter().map(|key| key.name).chain(FIXED).chain(["vary"]).collect();
            match name {
                "vary" => "`vary` is a table of lists, such as `[vary]` and then `load = [0.5, 0.9]`".into(),
                "kind" => "unknown key `kind`; did you mean `generator`?".into(),
                "axes" | "axis" | "grid" | "sweep" => format!("unknown key `{name}`; did you mean `vary`?"),
                _ => values::unknown("key", name, &known),
            }
        })
    }

    pub(super) fn set(&self, setup: &mut Setup, text: &str) -> Parsed<()> {
        (self.apply)(setup, text).map_err(|cause| format!("{}: {cause}", self.name))
    }
}
