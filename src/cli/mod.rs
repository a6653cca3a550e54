//! The command line: a file for each command. Each turns its flags into a [request](crate::request).
//! It is public only for `main` and for the command that the Python package installs, and is no part of the API.

mod bound;
mod check;
mod compare;
mod completions;
mod console;
mod fit;
mod generate;
mod inspect;
mod options;
mod progress;
mod replay;
mod run;
mod scenarios;
mod schedulers;
mod signals;
mod steady;
mod sweep;
mod terminal;
mod trace;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;
use console::{Console, Status};

use crate::{Error, Result};

/// A packet-level switch emulator for coflow and switch scheduling
#[derive(Parser)]
#[command(name = "coswitch", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON document, and nothing else, on standard output; not for replay or completions
    #[arg(long, global = true, help_heading = "General options")]
    json: bool,

    /// Use at most this many threads; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General options")]
    threads: Option<u16>,
}

const EXAMPLES: &str = "Examples:
  coswitch compare datacenter
  coswitch run trace.csv -s sincronia
  coswitch steady --html steady.html

Exit status: 0 done, 1 check or verify found a fault, 2 bad call, input or output, 128 + N signal N (130 Ctrl-C)";

#[derive(clap::Subcommand)]
enum Command {
    Run(run::Args),
    Compare(compare::Args),
    Bound(bound::Args),
    Check(check::Args),
    Verify(verify::Args),
    Replay(replay::Args),
    Inspect(inspect::Args),
    Generate(generate::Args),
    Steady(steady::Args),
    Sweep(sweep::Args),
    Scenarios(scenarios::Args),
    Schedulers(schedulers::Args),
    Completions(completions::Args),
}

impl Command {
    fn execute(self, console: &Console) -> Result<Status> {
        match self {
            Command::Run(args) => args.execute(console),
            Command::Compare(args) => args.execute(console),
            Command::Bound(args) => args.execute(console),
            Command::Check(args) => args.execute(console),
            Command::Verify(args) => args.execute(console),
            Command::Replay(args) => args.execute(console),
            Command::Inspect(args) => args.execute(console),
            Command::Generate(args) => args.execute(console),
            Command::Steady(args) => args.execute(console),
            Command::Sweep(args) => args.execute(console),
            Command::Scenarios(args) => args.execute(console),
            Command::Schedulers(args) => args.execute(console),
            Command::Completions(args) => args.execute(console),
        }
    }
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    execute(&std::env::args_os().skip(1).collect::<Vec<_>>()).into()
}

/// Runs `coswitch ARGUMENTS` as the whole work of this process, and returns the exit status.
pub fn execute(arguments: &[OsString]) -> u8 {
    let cli = Cli::parse_from(std::iter::once("coswitch".into()).chain(arguments.iter().cloned()));
    let console = Console::open(cli.json, arguments);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build_global();
    let pool = pool.map_err(|error| Error::Failed(format!("cannot start threads: {error}")));
    console.conclude(pool.and_then(|()| cli.command.execute(&console)))
}
