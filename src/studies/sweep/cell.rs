//! The file of one cell: its name, and its content.
//!
//! It is JSON on three lines, of which the first has the format's version and a digest of the second:
//!
//! ```text
//! {"format":1,"sha256":"…","cell":
//! {"coswitch":"…","definition":{…},"result":{…}}
//! }
//! ```

use serde::Deserialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::record::Record;
use crate::scenario::Setup;
use crate::steady::Traffic;
use crate::{Scheduler, Settings, lp};

/// The version of the folder's format. Folders of every earlier version must stay readable.
pub(super) const FORMAT: u64 = 1;

/// The version of coswitch, and a digest of the sources that results depend on.
pub(super) const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("COSWITCH_SOURCES"));

fn sha256(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

/// Everything that decides a cell's result, apart from the code. It does not depend on how the scenario is worded.
pub(super) struct Definition(Value);

impl Definition {
    /// `digests` are those of the trace, of the file of port rates, and of the file of racks.
    pub(super) fn new(setup: &Setup, digests: [Option<&str>; 3], scheduler: &Scheduler) -> Definition {
        let mut definition = Definition::by_name(setup, digests, scheduler);
        if let Some(identity) = scheduler.identity() {
            definition.0["own_scheduler"] = identity;
        }
        definition
    }

    /// The same, but the scheduler is identified only by its name.
    fn by_name(setup: &Setup, digests: [Option<&str>; 3], scheduler: &Scheduler) -> Definition {
        if let Some((study, load)) = setup.steady() {
            let mut fields = json!(study);
            if let Traffic::Matrix(matrix) = &study.traffic {
                fields["pattern"] = sha256(&matrix.content()).into();
            }
            let slot = setup.options.slot_seconds();
            return Definition(
                json!({"steady": fields, "load": load, "slot_seconds": slot, "scheduler": scheduler.name()}),
            );
        }
        // Every field is named, so that a new one cannot be left out unnoticed.
        let Settings {
            model,
            bound,
            lp,
            schedulers,
            skip: _,
            usage: _,
            flows: _,
            waits: _,
            certificate: _,
            keep: _,
        } = setup.settings;
        // `insist` is left out. A cell whose LP ran out of budget records that in its result, and is run
        // again once the budget is lifted.
        let lp::Options { gap, solver, effort, insist: _ } = lp;
        let mut definition = json!({
            "trace_sha256": digests[0],
            "generator": setup.generator(),
            "trace_options": setup.options,
            "scheduler": scheduler.name(),
            "scheduler_options": schedulers,
            "model": model,
            "bound": bound,
            "gap": format!("{gap:e}"),
            "solver": solver,
        });
        // These keys are left out at their defaults, so that cells which were stored without them keep their
        // file names.
        if effort != lp::Options::EFFORT {
            definition["bound_effort"] = effort.into();
        }
        for (key, digest) in [("port_rates", digests[1]), ("racks", digests[2])] {
            if let Some(digest) = digest {
                definition["trace_options"][key] = digest.into();
            }
        }
        Definition(definition)
    }

    pub(super) fn file_name(&self) -> String {
        format!("{}.json", &sha256(&self.0.to_string())[..32])
    }

    pub(super) fn encode(&self, record: &Record) -> String {
        let cell = json!({"coswitch": BUILD, "definition": self.0, "result": record}).to_string();
        format!("{{\"format\":{FORMAT},\"sha256\":\"{}\",\"cell\":\n{cell}\n}}\n", sha256(&cell))
    }

    /// The record in `bytes`, if the file is undamaged, has this definition, and was written by `build`.
    pub(super) fn decode(&self, bytes: &[u8], build: &str) -> Option<Record> {
        #[derive(Deserialize)]
        struct File {
            sha256: String,
            cell: Cell,
        }

        #[derive(Deserialize)]
        struct Cell {
            coswitch: String,
            definition: Value,
            result: Record,
        }

        let File { sha256: digest, cell } = serde_json::from_slice(bytes).ok()?;
        let is_whole = sha256(str::from_utf8(bytes).ok()?.lines().nth(1)?) == digest;
        (is_whole && cell.coswitch == build && cell.definition == self.0).then_some(cell.result)
    }
}

/// What a folder has for one cell.
pub(super) enum Stored {
    Sound(Record),
    Missing,
    /// The file, as messages name it.
    Damaged(String),
}
