//! `coswitch completions`.

use clap::CommandFactory;

use super::{Cli, Console, Status};
use crate::{Error, Result};

/// Print the script that lets a shell complete these commands
#[derive(clap::Args)]
#[command(after_help = "Example:
  source <(coswitch completions bash)")]
pub(super) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        if console.json {
            return Err(Error::Invalid("completions has no --json: it prints a shell script".into()));
        }
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "coswitch", &mut script);
        console.print(&String::from_utf8_lossy(&script))?;
        Ok(Status::Done)
    }
}
