//! `coswitch generate`.

use std::path::PathBuf;

use serde_json::json;

use super::{Console, Status};
use crate::Result;
use crate::report::terminal::workload_line;
use crate::workload::{
    Collective, Generator, Kind, Options, PacketSize, Pattern, Placement, SizeUnit, Sizes, Weights,
};

/// Write a synthetic workload as a CSV trace; a seed gives the same file on every machine
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch generate combined --releases --seed 7 -o combined.csv
  coswitch generate datacenter --coflows 1000 --load 1.5 -o busy.csv.gz
  coswitch generate flows --sizes websearch --load 0.6 --packet-size 1500 -o flows.csv
  coswitch generate training --jobs 8 --collective ring --size 512 --compute 300 -o jobs.csv
  coswitch generate bernoulli --load 0.9 | coswitch run - -s islip --no-bound")]
pub(super) struct Args {
    /// dense or combined (Shafiee and Ghaderi's), datacenter (heavy-tailed shuffles), flows (sizes from a CDF), training (jobs of collectives), or bernoulli (single packets)
    kind: Kind,

    /// Where to write (.gz to compress it) [default: standard output]
    #[arg(short, long, value_name = "FILE", default_value = "-", hide_default_value = true)]
    output: PathBuf,

    /// The size of the switch [default: 150 for datacenter, 32 for training, otherwise 16]
    #[arg(long, value_name = "N")]
    ports: Option<usize>,

    /// How many coflows; not for bernoulli or training [default: 300 for datacenter, 10000 for flows, otherwise 160]
    #[arg(long, value_name = "N")]
    coflows: Option<usize>,

    /// The seed of everything random
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Let coflows arrive over time, as datacenter does by default
    #[arg(long)]
    releases: bool,

    /// Release every coflow in slot 0, as dense and combined do by default
    #[arg(long, conflicts_with = "releases")]
    no_releases: bool,

    /// Packets offered to an input in a slot [default: 0.9 for datacenter, 0.5 for flows, bernoulli and training with --releases]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    load: Option<f64>,

    /// Where bernoulli packets go: uniform, diagonal, quasi-diagonal, log-diagonal or hotspot [default: uniform]
    #[arg(long)]
    pattern: Option<Pattern>,

    /// For how many slots bernoulli packets arrive [default: 10000]; or flows, in place of --coflows
    #[arg(long, value_name = "N")]
    slots: Option<u64>,

    /// The sizes of flows: websearch, hadoop, or a CDF in rows of a size and a percentage or fraction [default: websearch]
    #[arg(long, value_name = "FILE")]
    sizes: Option<PathBuf>,

    /// What the sizes in that file count: bytes or packets [default: bytes; a file of three columns must say]
    #[arg(long, value_name = "UNIT")]
    size_unit: Option<SizeUnit>,

    /// The size of a packet, to which sizes in bytes are rounded up; the trace remembers it [default: 1MiB]
    #[arg(long, value_name = "SIZE")]
    packet_size: Option<PacketSize>,

    /// equal, or random (uniform on (0, 1])
    #[arg(long, default_value = "equal")]
    weights: Weights,

    /// How many jobs [default: 24]
    #[arg(long, value_name = "N", help_heading = "Training jobs")]
    jobs: Option<usize>,

    /// How often each computes and runs its collective [default: 10]
    #[arg(long, value_name = "N", help_heading = "Training jobs")]
    steps: Option<usize>,

    /// How many ports a job has [default: each draws 4, 8 or 16]
    #[arg(long, value_name = "N", help_heading = "Training jobs")]
    workers: Option<usize>,

    /// Which ports: random, or packed (consecutive ones) [default: random]
    #[arg(long, value_name = "NAME", help_heading = "Training jobs")]
    placement: Option<Placement>,

    /// ring (all-reduce), all-to-all or parameter-server [default: each draws one]
    #[arg(long, value_name = "NAME", help_heading = "Training jobs")]
    collective: Option<Collective>,

    /// What each worker has to reduce or exchange in a step [default: each job draws from 32 to 1024]
    #[arg(long, value_name = "PACKETS", help_heading = "Training jobs")]
    size: Option<u64>,

    /// The computing before each collective [default: each job draws up to what its collective takes alone]
    #[arg(long, value_name = "SLOTS", help_heading = "Training jobs")]
    compute: Option<u64>,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let output = console.output(&self.output, self.sizes.as_deref().as_slice())?;
        let sizes = self.sizes.as_deref().map(|name| Sizes::find(name, &console.control)).transpose()?;
        let packet_size = self.packet_size.unwrap_or_default();
        let Args { kind, ports, coflows, seed, load, pattern, slots, weights, .. } = self;
        let releases = (self.releases || self.no_releases).then_some(self.releases);
        let generator = Generator {
            kind,
            ports,
            coflows,
            seed: Some(seed),
            releases,
            load,
            pattern,
            slots,
            sizes,
            size_unit: self.size_unit,
            jobs: self.jobs,
            steps: self.steps,
            workers: self.workers,
            collective: self.collective,
            size: self.size,
            compute: self.compute,
            placement: self.placement,
        };
        let workload = generator
            .generate(&Options { packet_size, weights, seed, ..Options::default() }, &console.control)?
            .recording_packet_size();
        output.fill(|file| workload.write_csv(file, &console.control))?;
        let document = json!({"kind": kind, "seed": seed, "workload": workload.counts()});
        console.report(&document, || workload_line(&workload))?;
        Ok(Status::Done)
    }
}
