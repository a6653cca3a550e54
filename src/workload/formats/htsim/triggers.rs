//! Turns htsim's triggers into links between coflows. That is possible only if a trigger waits for all the
//! connections that fire it, and any other trigger is refused.

use std::collections::BTreeMap;

use coswitch_fabric::CoflowId;

use super::connection::Connection;
use crate::Result;
use crate::text::{Origin, Parsed, counted, unknown};
use crate::workload::formats::fields::Values;
use crate::workload::jobs::Link;
use crate::workload::names::Interner;

/// A barrier that would make more links than this becomes an empty coflow, `trigger:K`, between its two sides.
const MOST_LINKS: usize = 4096;

/// The triggers that a file declares, by id.
#[derive(Default)]
pub(super) struct Triggers(BTreeMap<u64, Trigger>);

#[derive(Clone, Copy)]
struct Trigger {
    /// After how many connections it fires.
    count: u64,
    /// Whether each connection that fires it starts just the next of those that wait.
    is_multishot: bool,
    line: u64,
}

/// The coflows that fire one trigger and those that it starts, with their lines.
#[derive(Default)]
struct Uses {
    feeding: Vec<(CoflowId, u64)>,
    waiting: Vec<(CoflowId, u64)>,
}

impl Triggers {
    /// Reads the `fields` after the word `trigger`.
    pub(super) fn declare(&mut self, fields: &[&str], values: &mut Values<'_>) -> Parsed<()> {
        let (mut fields, mut id, mut kind, mut count) = (fields.iter().copied(), None, None, None);
        while let Some(name) = fields.next() {
            match name {
                "id" => id = Some(values.count(fields.next(), "id")?),
                "count" => count = Some(values.count(fields.next(), "count")?),
                "oneshot" | "barrier" | "multishot" => kind = Some(name),
                _ => return Err(unknown("field", name, &["id", "oneshot", "barrier", "count", "multishot"])),
            }
        }
        let id = id.ok_or("the trigger has no `id`")?;
        let kind = kind.ok_or("the trigger is not `oneshot`, `barrier` or `multishot`")?;
        let count = if kind == "barrier" { count.ok_or("the barrier has no `count`")? } else { 1 };
        match self.0.insert(id, Trigger { count, is_multishot: kind == "multishot", line: values.line }) {
            Some(earlier) => Err(format!("trigger {id} is repeated from line {}", earlier.line)),
            None => Ok(()),
        }
    }

    /// What the triggers make `connections` wait for. `names` gains the barriers that become coflows.
    pub(super) fn links(
        &self,
        connections: &[(CoflowId, Connection)],
        names: &mut Interner,
        origin: &Origin,
    ) -> Result<Vec<Link>> {
        let mut uses: BTreeMap<u64, Uses> = BTreeMap::new();
        for (coflow, one) in connections {
            one.fires.iter().for_each(|&id| uses.entry(id).or_default().feeding.push((*coflow, one.line)));
            one.trigger.iter().for_each(|&id| uses.entry(id).or_default().waiting.push((*coflow, one.line)));
        }
        let mut links = Vec::new();
        for (id, Uses { mut feeding, waiting }) in
            uses.into_iter().filter(|(_, uses)| !uses.waiting.is_empty())
        {
            let Some(&Trigger { count, is_multishot, line }) = self.0.get(&id) else {
                return Err(origin
                    .at(waiting[0].1, format!("trigger {id} is not declared: the file may be cut short")));
            };
            let fed = feeding.len() as u64;
            if is_multishot && fed > 0 && (fed > 1 || waiting.len() > 1) {
                let why = if fed == 1 {
                    "it starts only the first that waits, and the others never start"
                } else {
                    "a connection starts after whichever feeder is done next, but a coflow's parents are fixed"
                };
                let (fed, waiting) = (counted(fed, "feeder"), counted(waiting.len() as u64, "waiter"));
                return Err(
                    origin.at(line, format!("trigger {id} is multishot, with {fed} and {waiting}: {why}"))
                );
            }
            if count != fed || fed == 0 {
                let (count, so) =
                    (counted(count, "connection"), if count < fed { "before all are done" } else { "never" });
                return Err(origin.at(
                    line,
                    format!("trigger {id} waits for {count} and is fed by {fed}, so it fires {so}"),
                ));
            }
            if feeding.len().min(waiting.len()) > 1 && feeding.len() * waiting.len() > MOST_LINKS {
                let barrier =
                    names.intern(&format!("trigger:{id}")).map_err(|cause| origin.at(line, cause))?;
                let coflow = CoflowId(barrier as u32);
                links.extend(feeding.drain(..).map(|(parent, line)| Link { coflow, parent, line }));
                feeding.push((coflow, line));
            }
            for &(coflow, line) in &waiting {
                links.extend(feeding.iter().map(|&(parent, _)| Link { coflow, parent, line }));
            }
        }
        Ok(links)
    }
}
