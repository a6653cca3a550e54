//! The arguments of every command that reads a trace or a scenario.

use std::path::PathBuf;

use super::Console;
use super::options::{Flags, set_given};
use crate::Result;
use crate::request::{Input, Overrides};
use crate::workload::{
    ArrivalScale, Columns, Delay, Encoding, Format, LinkRate, Oversubscription, PacketSize, Slack, Source,
    TimeUnit, Weights,
};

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

    /// csv, benchmark, sincronia, weaver, hpcc, dcqcn, matrix, gaia or htsim [default: detected]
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
    port_rates: Option<PathBuf>,

    /// Draw each coflow's deadline as release + (1 + uniform on (0, X)) × bottleneck, by --seed [default: the trace's]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = HEADING)]
    deadlines: Option<Slack>,

    /// Move each coflow, or each job, to other ports by a random permutation of its own, by --seed
    #[arg(long, help_heading = HEADING)]
    shuffle: bool,

    /// Put the ports in racks of N consecutive ports
    #[arg(long, value_name = "N", help_heading = NETWORK)]
    rack_size: Option<usize>,

    /// Put the ports in racks by a CSV of port,rack
    #[arg(long, value_name = "FILE", help_heading = NETWORK)]
    racks: Option<PathBuf>,

    /// A rack's uplink and downlink each carry the rate of its ports ÷ X [default: 1]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = NETWORK)]
    oversubscription: Option<Oversubscription>,

    /// The time to set up a circuit: slots, or such as 10ms [default: 0]
    #[arg(long, value_name = "T", allow_negative_numbers = true, help_heading = NETWORK)]
    reconfiguration: Option<Delay>,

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
const NETWORK: &str = "Network options";

impl Flags for TraceFlags {
    fn add_to(&self, overrides: &mut Overrides) {
        overrides.set.clone_from(&self.set);
        overrides.trace = self.trace_file.as_ref().map(Source::file);
        overrides.port_rates = self.port_rates.as_ref().map(Source::file);
        set_given(overrides, "packet_size", self.packet_size);
        set_given(overrides, "link_rate", self.link_rate);
        set_given(overrides, "arrival_scale", self.arrival_scale);
        set_given(overrides, "min_flows", self.min_flows);
        set_given(overrides, "weights", self.weights);
        set_given(overrides, "format", self.format);
        set_given(overrides, "columns", self.columns.as_ref());
        set_given(overrides, "time_unit", self.time_unit);
        set_given(overrides, "encoding", self.encoding);
        set_given(overrides, "deadlines", self.deadlines);
        set_given(overrides, "shuffle", self.shuffle.then_some(true));
        overrides.racks = self.racks.as_ref().map(Source::file);
        set_given(overrides, "rack_size", self.rack_size);
        set_given(overrides, "oversubscription", self.oversubscription);
        set_given(overrides, "reconfiguration", self.reconfiguration);
        set_given(overrides, "ports", self.ports);
        set_given(overrides, "seed", self.seed);
    }
}

impl TraceArgs {
    /// Settles what to run: the trace flags and the command's other `flags` override a scenario's
    /// values, which override the defaults. No trace is read yet.
    pub(super) fn open(&self, flags: &[&dyn Flags], console: &Console) -> Result<Input> {
        let mut overrides = Overrides::default();
        self.flags.add_to(&mut overrides);
        flags.iter().for_each(|flags| flags.add_to(&mut overrides));
        Input::open(&Source::file(&self.trace), &overrides, &console.control)
    }
}
