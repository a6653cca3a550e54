//! The arguments of every command that reads a trace or a scenario.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Console;
use super::hosted::{Link, Loaded};
use super::options::{Flags, set_given};
use crate::scenario::{Builtin, Scenario, Setup};
use crate::schedulers::Traits;
use crate::text::quoted;
use crate::workload::{
    ArrivalScale, Columns, Encoding, Format, LinkRate, PacketSize, Slack, TimeUnit, Weights,
};
use crate::{Control, Error, Result, Scheduler, Settings, Workload, schedulers};

/// A trace or a scenario, and how to read it.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct TraceArgs {
    /// A trace file (also .gz), - for standard input, a scenario .toml, or a built-in scenario such as `datacenter`
    #[arg(value_name = "TRACE")]
    trace: PathBuf,

    #[command(flatten)]
    flags: TraceFlags,
}

/// How to read a trace. Each flag overrides a scenario's value.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct TraceFlags {
    /// The size of a packet; sizes in bytes or MB are rounded up to whole packets [default: 1MiB]
    #[arg(long, value_name = "SIZE", help_heading = HEADING)]
    packet_size: Option<PacketSize>,

    /// The rate of a port, such as 10Gbps; a slot lasts packet size ÷ link rate [default: 128MiB/s]
    #[arg(long, value_name = "RATE", help_heading = HEADING)]
    link_rate: Option<LinkRate>,

    /// Multiply arrival times by this; 0 releases everything at once [default: 1]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = HEADING)]
    arrival_scale: Option<ArrivalScale>,

    /// Keep only coflows with at least this many flows [default: 1]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    min_flows: Option<usize>,

    /// The coflows' weights: trace, equal, or random (uniform on (0, 1], by --seed) [default: trace]
    #[arg(long, help_heading = HEADING)]
    weights: Option<Weights>,

    /// csv, benchmark, sincronia, weaver, hpcc, matrix, gaia or htsim [default: detected]
    #[arg(long, help_heading = HEADING)]
    format: Option<Format>,

    /// Name the columns of a file without a header (src,dst,-,bytes,start_ns), or rename some (from=src,to=dst)
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true, help_heading = HEADING)]
    columns: Option<Columns>,

    /// The unit of a column such as start_time, or of htsim's start: s, ms, us, ns or ps
    #[arg(long, value_name = "UNIT", help_heading = HEADING)]
    time_unit: Option<TimeUnit>,

    /// The encoding of a file that is not Unicode, such as shift_jis, gbk or cp1251
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    encoding: Option<Encoding>,

    /// CSV of port,rate or port,input_rate,output_rate: multiples of --link-rate, or such as 25Gbps; runs are then fluid
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    port_rates: Option<String>,

    /// Draw each coflow's deadline as release + (1 + uniform on (0, X)) × bottleneck, by --seed [default: the trace's]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = HEADING)]
    deadlines: Option<Slack>,

    /// The number of ports [default: detected]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    ports: Option<usize>,

    /// The trace for a scenario to run on, in place of its own trace or generator
    #[arg(long = "trace", value_name = "FILE", help_heading = HEADING)]
    trace_file: Option<PathBuf>,

    /// Override any key of a scenario, as in --set coflows=1000
    #[arg(long, value_name = "KEY=VALUE", help_heading = HEADING)]
    set: Vec<String>,

    /// The seed of everything random: weights, a generated workload, a scheduler's choices [default: a scenario's, or 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

const HEADING: &str = "Trace options";

impl Flags for TraceFlags {
    fn apply(&self, scenario: &mut Scenario) -> Result<()> {
        for pair in &self.set {
            let misshapen = || Error::Invalid(format!("--set takes KEY=VALUE, not {}", quoted(pair)));
            let (key, value) = pair.split_once('=').ok_or_else(misshapen)?;
            scenario.set(&key.trim().replace('-', "_"), value)?;
        }
        scenario.note_changes(&self.set);
        if let Some(path) = &self.trace_file {
            scenario.set_trace(path);
        }
        set_given(scenario, "packet_size", self.packet_size)?;
        set_given(scenario, "link_rate", self.link_rate)?;
        set_given(scenario, "arrival_scale", self.arrival_scale)?;
        set_given(scenario, "min_flows", self.min_flows)?;
        set_given(scenario, "weights", self.weights)?;
        set_given(scenario, "format", self.format)?;
        set_given(scenario, "columns", self.columns.as_ref())?;
        set_given(scenario, "time_unit", self.time_unit)?;
        set_given(scenario, "encoding", self.encoding)?;
        if let Some(path) = &self.port_rates {
            scenario.set_port_rates(Path::new(path));
        }
        set_given(scenario, "deadlines", self.deadlines)?;
        set_given(scenario, "ports", self.ports)?;
        set_given(scenario, "seed", self.seed)
    }
}

/// The scenario that `name` stands for, unless it is to be read as a trace. A file goes before a built-in name.
pub(super) fn find_scenario(name: &Path, control: &Control) -> Result<Option<Scenario>> {
    if name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return Scenario::read(name, control).map(Some);
    }
    let text = name.to_string_lossy();
    let is_builtin = if name.is_dir() { Builtin::find(&text).is_ok() } else { !name.exists() };
    let scenario = (is_builtin && Builtin::is_meant_by(&text)).then(|| Scenario::builtin(&text));
    scenario.transpose().map_err(|error| Error::Invalid(format!("no such file, and {error}")))
}

impl TraceArgs {
    /// Settles what to run: the trace flags and the command's other `flags` override a scenario's
    /// values, which override the defaults. No trace is read yet.
    pub(super) fn open(&self, flags: &[&dyn Flags], console: &Console) -> Result<Input> {
        let found = match console.link.as_ref().and_then(|link| link.host.loaded.as_ref()) {
            Some(loaded) => Some(loaded.scenario.clone()),
            None => find_scenario(&self.trace, &console.control)?,
        };
        let mut scenario = match found {
            Some(scenario) => scenario,
            None if self.flags.trace_file.is_some() => {
                return Err(Error::Invalid("--trace is for a scenario, and TRACE is a trace already".into()));
            }
            None => Scenario::of_trace(&self.trace),
        };
        self.flags.apply(&mut scenario)?;
        flags.iter().try_for_each(|flags| flags.apply(&mut scenario))?;
        Ok(Input {
            setup: scenario.single()?,
            files: scenario.inputs(),
            scenario,
            link: console.link.clone(),
        })
    }
}

/// One workload, not yet read, and the settings to run it with.
pub(super) struct Input {
    scenario: Scenario,
    setup: Setup,
    files: Vec<PathBuf>,
    link: Option<Arc<Link>>,
}

impl Input {
    /// The files that are read, which no output may replace. `-` is standard input.
    pub(super) fn files(&self) -> Vec<&Path> {
        self.files.iter().map(PathBuf::as_path).collect()
    }

    /// Refuses to read the trace and another file, called `what`, both from standard input.
    pub(super) fn not_both_standard(&self, other: Option<&Path>, what: &str) -> Result<()> {
        if other.is_some_and(|other| other.as_os_str() == "-" && self.files().contains(&other)) {
            return Err(crate::Error::Invalid(format!(
                "the trace and the {what} cannot both come from standard input"
            )));
        }
        Ok(())
    }

    pub(super) fn settings(&self) -> Settings {
        self.setup.settings
    }

    pub(super) fn seed(&self) -> u64 {
        self.setup.options.seed
    }

    fn hosts(&self, name: &str) -> Option<Scheduler> {
        self.link.as_ref()?.host.schedulers.iter().find(|scheduler| scheduler.name() == name).cloned()
    }

    /// The scheduler called `name`: a host's, or a built-in one.
    pub(super) fn find(&self, name: &str) -> Result<Scheduler> {
        self.hosts(name).map_or_else(|| schedulers::find(name), Ok)
    }

    /// The scheduler that a flag names, or else the scenario's first, or else `lp-ov-ls`.
    pub(super) fn scheduler(&self, flag: Option<Scheduler>, control: &Control) -> Result<Scheduler> {
        let (None, [first, others @ ..]) = (&flag, self.scenario.schedulers()) else {
            return flag.map_or_else(|| schedulers::find("lp-ov-ls"), Ok);
        };
        if !others.is_empty() {
            let (scenario, name) = (self.scenario.name(), first.name());
            control.warn(&format!(
                "{scenario} has several schedulers, and this is the first, {name}; -s picks another, and `compare` runs all"
            ));
        }
        Ok(first.clone())
    }

    /// The schedulers that a flag names, or else the scenario's, or else the default set for such a workload.
    pub(super) fn schedulers(&self, flag: &[String], traits: Traits) -> Result<Vec<Scheduler>> {
        if flag.is_empty() {
            return self.scenario.schedulers_for(traits);
        }
        let built_in: Vec<String> = flag.iter().filter(|name| self.hosts(name).is_none()).cloned().collect();
        let mut all = schedulers::select_for(&built_in, traits)?;
        for (place, name) in flag.iter().enumerate() {
            self.hosts(name).into_iter().for_each(|own| all.insert(place.min(all.len()), own));
        }
        Ok(all)
    }

    pub(super) fn load(&self, control: &Control) -> Result<Arc<Workload>> {
        Ok(self.load_with_format(control)?.0)
    }

    /// The workload, and its format unless it was generated.
    pub(super) fn load_with_format(&self, control: &Control) -> Result<(Arc<Workload>, Option<Format>)> {
        let kept = self.link.as_ref().and_then(|link| link.host.loaded.as_ref());
        let (workload, format) = match kept.filter(|kept| kept.setup.has_workload_of(&self.setup)) {
            Some(kept) => (Arc::clone(&kept.workload), kept.format),
            None => self.setup.load(control).map(|(workload, format)| (Arc::new(workload), format))?,
        };
        if let Some(link) = &self.link {
            let (scenario, setup) = (self.scenario.clone(), self.setup.clone());
            link.read.get_or_init(|| Loaded { scenario, setup, format, workload: Arc::clone(&workload) });
        }
        Ok((workload, format))
    }
}
