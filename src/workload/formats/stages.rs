//! A table's columns `job`, `job_weight`, `after` and `delay`. Each may be given on every row of its
//! coflow, or on just one.
//!
//! A table may use these names for something else, so each column is [`Tentative`]: it is ignored if a cell
//! is invalid. But once `after` names a real coflow, a fault in it or in `delay` is an error.

use coswitch_fabric::{CoflowId, Slot};

use super::times::stated_unit;
use super::totals::{Totals, bad_weight};
use crate::Result;
use crate::text::{Decimal, Factor, Table, Tentative, counted, quoted};
use crate::workload::jobs::{JobId, Link, Links, Membership};
use crate::workload::names::{Interner, Lookup, Names};
use crate::workload::{Options, TimeUnit, WEIGHTS};

pub(super) const NAMES: [&str; 9] =
    ["job", "job_weight", "after", "delay", "delay_s", "delay_ms", "delay_us", "delay_ns", "delay_ps"];

/// A column with one value for each coflow, and the line that gave it.
struct Facts<T> {
    column: Tentative,
    values: Vec<Option<(T, u64)>>,
}

impl<T: Copy + PartialEq> Facts<T> {
    fn find(table: &mut Table<'_>, names: &[&'static str]) -> Option<Self> {
        Some(Facts { column: Tentative::find(table, names)?, values: Vec::new() })
    }

    fn get(&self, coflow: usize) -> Option<(T, u64)> {
        self.values.get(coflow).copied().flatten()
    }

    /// Gives up on the column if `coflow`, which is called `name`, already has another value.
    fn set(&mut self, table: &Table<'_>, (coflow, name): (CoflowId, &str), value: T) -> Result<()> {
        self.values.resize(self.values.len().max(coflow.index() + 1), None);
        let (earlier, line) = *self.values[coflow.index()].get_or_insert((value, table.line()));
        if earlier == value {
            return Ok(());
        }
        let (name, column) = (quoted(name), self.column.column.name);
        let hint = if column == "job" {
            " (rows with one id are one coflow, so each job needs ids of its own)"
        } else {
            ""
        };
        let cause =
            format!("coflow {name} has another {column} here than on {}{hint}", table.origin().place(line));
        self.column.give_up(table, table.line(), cause)
    }
}

impl Facts<Decimal> {
    /// Reads this row's cell, if it is not blank. `flaw` says what is wrong with a number.
    fn read(
        &mut self,
        table: &Table<'_>,
        coflow: (CoflowId, &str),
        flaw: impl Fn(Decimal, &str) -> Option<String>,
    ) -> Result<()> {
        let Some(cell) = self.column.name(table) else { return Ok(()) };
        if Tentative::means_none(cell) {
            return Ok(());
        }
        let Some(number) = self.column.decimal(table)? else { return Ok(()) };
        match flaw(number, cell) {
            Some(cause) => self.column.give_up(table, table.line(), cause),
            None => self.set(table, coflow, number),
        }
    }
}

pub(super) struct StageColumns {
    job: Option<Facts<usize>>,
    job_names: Interner,
    weight: Option<Facts<Decimal>>,
    after: Option<Tentative>,
    delay: Option<Facts<Decimal>>,
    /// None if delays are in slots.
    pub(super) delay_unit: Option<TimeUnit>,
    /// The cells of `after` that are not blank, without consecutive repeats. `owners` has the coflow and the
    /// line of each.
    cells: Names,
    owners: Vec<(CoflowId, u64)>,
    /// For each coflow: its first line, and its earliest release as written.
    firsts: Vec<(u64, Decimal)>,
    /// The coflow and the line of each row of size zero.
    empty: Vec<(CoflowId, u64)>,
}

impl StageColumns {
    /// None if the table has neither `job` nor `after`.
    pub(super) fn find(table: &mut Table<'_>) -> Option<StageColumns> {
        let (job, after) = (Facts::find(table, &["job"]), Tentative::find(table, &["after"]));
        let delay = after.as_ref().and_then(|_| Facts::find(table, &NAMES[3..]));
        (job.is_some() || after.is_some()).then(|| StageColumns {
            job,
            job_names: Interner::default(),
            weight: Facts::find(table, &["job_weight"]),
            delay_unit: delay.as_ref().and_then(|delay| stated_unit(table, delay.column.column)),
            delay,
            after,
            cells: Names::default(),
            owners: Vec::new(),
            firsts: Vec::new(),
            empty: Vec::new(),
        })
    }

    /// Reads a row of `coflow`, which comes with its name, whose release is `arrival` as written.
    pub(super) fn read(
        &mut self,
        table: &Table<'_>,
        coflow: (CoflowId, &str),
        arrival: Decimal,
        is_empty: bool,
    ) -> Result<()> {
        match self.firsts.get_mut(coflow.0.index()) {
            Some((_, earliest)) => *earliest = arrival.min(*earliest),
            None => self.firsts.push((table.line(), arrival)),
        }
        self.empty.extend(is_empty.then_some((coflow.0, table.line())));
        if let Some(job) = &mut self.job
            && let Some(name) = job.column.name(table)
        {
            match self.job_names.intern(name) {
                Ok(index) => job.set(table, coflow, index)?,
                Err(cause) => job.column.give_up(table, table.line(), cause)?,
            }
        }
        if let Some(weight) = &mut self.weight {
            weight.read(table, coflow, |weight, cell| {
                (!WEIGHTS.contains(&weight.to_f64())).then(|| bad_weight(cell))
            })?;
        }
        if let Some(delay) = &mut self.delay {
            let in_slots = self.delay_unit.is_none();
            delay.read(table, coflow, |delay, cell| {
                let cause = || {
                    format!(
                        "the delay {} is not a whole number of slots; a column `delay_ms` has real time",
                        quoted(cell)
                    )
                };
                (in_slots && !delay.is_whole()).then(cause)
            })?;
        }
        if let Some(cell) = self.after.as_ref().and_then(|after| after.name(table))
            && self
                .owners
                .last()
                .is_none_or(|last| last.0 != coflow.0 || self.cells.get(self.owners.len() - 1) != cell)
        {
            if !self.cells.has_room_for(cell) {
                return Err(table.fault("the cells of `after` add up to more than the limit of 2 GiB"));
            }
            self.cells.push(cell);
            self.owners.push((coflow.0, table.line()));
        }
        Ok(())
    }

    /// After the last row, returns the jobs and the links between coflows, if the columns give any.
    /// `to_slots` converts releases to slots, and is None if all releases are 0.
    pub(super) fn finish(
        mut self,
        table: &Table<'_>,
        coflows: &Names,
        (to_slots, options): (Option<&Factor>, &Options),
        totals: &mut Totals,
    ) -> Result<Option<Links>> {
        let after = self.links(table, coflows)?;
        let delays = self.delays(table, after.as_deref(), options)?;
        let after = after.unwrap_or_default();
        let mut is_linked = vec![false; coflows.len()];
        after
            .iter()
            .flat_map(|link| [link.coflow, link.parent])
            .for_each(|coflow| is_linked[coflow.index()] = true);
        // A linked coflow may be meant to be empty.
        let unlinked = self.empty.iter().filter(|(coflow, _)| !is_linked[coflow.index()]);
        unlinked.for_each(|&(_, line)| totals.add_empty(1, line));

        let is_staged = !after.is_empty() || delays.iter().any(|&delay| delay > 0);
        let named = self.named_jobs(table, coflows, is_staged)?;
        let Some(mut jobs) = named.or_else(|| is_staged.then(|| Membership::by_links(coflows, &after)))
        else {
            return Ok(None);
        };
        self.weigh(table, &mut jobs)?;
        let release =
            |&(_, arrival): &(u64, Decimal)| Slot(to_slots.map_or(0, |to_slots| to_slots.ceil(arrival)));
        Ok(Some(Links { jobs, after, delays, releases: self.firsts.iter().map(release).collect() }))
    }

    /// The links of `after`, unless there is no such column or it is ignored.
    fn links(&mut self, table: &Table<'_>, coflows: &Names) -> Result<Option<Vec<Link>>> {
        let Some(mut column) = self.after.take() else { return Ok(None) };
        let (lookup, mut links, mut stranger) = (coflows.lookup(), Vec::new(), None);
        for (place, &(coflow, line)) in self.owners.iter().enumerate() {
            for parent in parents(self.cells.get(place), &lookup) {
                match parent {
                    Ok(parent) => links.push(Link { coflow, parent: CoflowId(parent as u32), line }),
                    Err(name) => stranger.get_or_insert((coflow, line, name, 0)).3 += 1,
                }
            }
        }
        if let Some((coflow, line, name, count)) = stranger {
            let (own, name) = (quoted(coflows.get(coflow.index())), quoted(name));
            let cause = format!("coflow {own} waits for {name}, but the trace has no such coflow");
            if !links.is_empty() {
                let more = if count > 1 {
                    format!(" (there are {} in all)", counted(count, "unknown parent"))
                } else {
                    String::new()
                };
                return Err(table.origin().at(line, cause + &more));
            }
            column.give_up(table, line, cause)?;
        }
        Ok(column.stands(table, "no coflow waits")?.then_some(links))
    }

    /// Each coflow's delay in slots. A delay is time spent computing, so `arrival_scale` does not scale it.
    fn delays(&mut self, table: &Table<'_>, after: Option<&[Link]>, options: &Options) -> Result<Vec<u64>> {
        let mut delays = vec![0; self.firsts.len()];
        let Some((Facts { column, values }, after)) = self.delay.take().zip(after) else { return Ok(delays) };
        let unscaled = Options { arrival_scale: Default::default(), ..options.clone() };
        let to_slots =
            self.delay_unit.map_or_else(|| unscaled.slots_per_slot(), |unit| unscaled.slots_per(unit));
        let column = if after.is_empty() { column } else { column.insisted(table)? };
        if column.stands(table, "every delay is 0")? {
            let slots = |value: Option<(Decimal, u64)>| value.map_or(0, |(delay, _)| to_slots.ceil(delay));
            delays.iter_mut().zip(values).for_each(|(delay, value)| *delay = slots(value));
        }
        Ok(delays)
    }

    fn named_jobs(
        &mut self,
        table: &Table<'_>,
        coflows: &Names,
        is_staged: bool,
    ) -> Result<Option<Membership>> {
        let Some(mut job) = self.job.take() else { return Ok(None) };
        if let Some(coflow) = (0..coflows.len()).find(|&coflow| job.get(coflow).is_none()) {
            let cause = format!("no row of coflow {} gives its job", quoted(coflows.get(coflow)));
            job.column.give_up(table, self.firsts[coflow].0, cause)?;
        }
        let consequence = if is_staged { "coflows that are linked form a job" } else { "there are no jobs" };
        let names = std::mem::take(&mut self.job_names).into_names().tidied();
        Ok(job.column.stands(table, consequence)?.then(|| Membership {
            of: job.values.into_iter().flatten().map(|(index, _)| JobId(index as u32)).collect(),
            weights: vec![1.0; names.len()],
            names,
        }))
    }

    fn weigh(&mut self, table: &Table<'_>, jobs: &mut Membership) -> Result<()> {
        let Some(mut facts) = self.weight.take() else { return Ok(()) };
        let mut given: Vec<Option<(Decimal, u64)>> = vec![None; jobs.weights.len()];
        let name = |job: &JobId| quoted(jobs.names.get(job.index()));
        for (coflow, job) in jobs.of.iter().enumerate() {
            let Some((weight, line)) = facts.get(coflow) else { continue };
            let (earlier, first) = *given[job.index()].get_or_insert((weight, line));
            if earlier != weight {
                let cause = format!(
                    "job {} has two weights: {weight} here, and {earlier} on {}",
                    name(job),
                    table.origin().place(first)
                );
                facts.column.give_up(table, line, cause)?;
            }
        }
        if let Some((job, first)) =
            jobs.of.iter().zip(&self.firsts).find(|(job, _)| given[job.index()].is_none())
        {
            facts.column.give_up(table, first.0, format!("no row of job {} gives its weight", name(job)))?;
        }
        if facts.column.stands(table, "every job has a weight of 1")? {
            jobs.weights = given.into_iter().flatten().map(|(weight, _)| weight.to_f64()).collect();
        }
        Ok(())
    }
}

/// The coflows that a cell names, or the words that name none. It is one id, or several with spaces
/// between; or failing that, a list as programs print one.
fn parents<'c>(cell: &'c str, lookup: &Lookup<'_>) -> Vec<Result<usize, &'c str>> {
    if let Some(only) = lookup.find(cell) {
        return vec![Ok(only)];
    }
    let mut parents = Vec::new();
    for word in cell.split_whitespace() {
        match lookup.find(word) {
            Some(parent) => parents.push(Ok(parent)),
            None if Tentative::means_none(word) => {}
            None => {
                let parts = word.split([',', ';', '|', '[', ']', '\'', '"']).filter(|part| !part.is_empty());
                parents.extend(parts.map(|part| lookup.find(part).ok_or(part)));
            }
        }
    }
    parents
}
