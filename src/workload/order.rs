//! Order files: a coflow id a line, the highest priority first, or a table with a `coflow` column.

use std::path::Path;

use coswitch_fabric::CoflowId;

use super::{Lookup, Source, Workload};
use crate::text::{Decimal, Header, Line, Lines, Origin, Table, quoted, single_cells, unguarded};
use crate::{Control, Error, Result};

const EXAMPLE: &str = "coflow,rank";

/// Reads a priority order that names every coflow of `workload` once.
///
/// Coflows that the trace has but the workload does not, being empty or under
/// [`min_flows`](super::Options::min_flows), are passed over: one order serves every filter.
pub fn read_order(path: &Path, workload: &Workload, control: &Control) -> Result<Vec<CoflowId>> {
    read_order_from(&Source::file(path), workload, control)
}

/// The same as [`read_order`], from any source. A frame needs a column `coflow`, unless it has only one.
pub fn read_order_from(source: &Source, workload: &Workload, control: &Control) -> Result<Vec<CoflowId>> {
    let mut order = Order {
        workload,
        origin: source.origin(control),
        lookups: [workload.coflow_lookup(), workload.dropped.lookup()],
        listed_on: vec![None; workload.weights.len() + workload.dropped.len()],
        ranked: Vec::new(),
    };
    if let Some(frame) = source.as_frame()? {
        let mut table = Table::of_frame(frame, None, EXAMPLE, control)?;
        if frame.names().len() == 1 {
            table.name_first_column("coflow");
        }
        order.read_table(table)?;
    } else {
        order.read_file(source.lines(workload.decoding(), control)?)?;
    }
    if let Some(missing) = order.missing() {
        return Err(order.origin.fault(format!(
            "coflow {} is missing: the order has {} of the {} coflows",
            quoted(&workload.name(missing)),
            order.ranked.len(),
            workload.weights.len()
        )));
    }
    order.ranked.sort_by_key(|&(rank, _)| rank);
    Ok(order.ranked.into_iter().map(|(_, coflow)| coflow).collect())
}

struct Order<'a> {
    workload: &'a Workload,
    origin: Origin,
    /// The workload's coflows, and the trace's coflows that were dropped. The dropped ones are numbered after
    /// the others.
    lookups: [Lookup<'a>; 2],
    listed_on: Vec<Option<u64>>,
    ranked: Vec<(Decimal, CoflowId)>,
}

impl Order<'_> {
    fn find(&self, name: &str) -> Option<usize> {
        self.lookups[0].find(name).or_else(|| Some(self.workload.weights.len() + self.lookups[1].find(name)?))
    }

    /// The coflow that `line` names, if that is all that it does.
    fn id_on(&self, line: &Line) -> Option<usize> {
        let alone = |text: &str| {
            single_cells(text).find_map(|cell| self.find(unguarded(&cell))).or_else(|| self.find(text))
        };
        alone(line.text.trim_ascii()).or_else(|| alone(line.text.split_once(" #")?.0.trim_ascii()))
    }

    fn missing(&self) -> Option<CoflowId> {
        self.workload.demand.coflows().find(|coflow| self.listed_on[coflow.index()].is_none())
    }

    fn add(&mut self, index: usize, name: &str, line: u64, rank: Decimal) -> Result<()> {
        if let Some(earlier) = self.listed_on[index].replace(line) {
            return Err(self.origin.at(
                line,
                format!("coflow {} is repeated from {}", quoted(name), self.origin.place(earlier)),
            ));
        }
        if index < self.workload.weights.len() {
            self.ranked.push((rank, CoflowId(index as u32)));
        }
        Ok(())
    }

    fn stranger(&self, line: &Line) -> Error {
        let (text, hint) = (quoted(line.text.trim()), line.hint());
        let cause = format!(
            "the trace has no coflow {text}; an order has one coflow id a line, or a header with `coflow`{hint}"
        );
        self.origin.at(line.number, cause)
    }

    fn read_file(&mut self, mut lines: Lines<'_>) -> Result<()> {
        let head = lines.head()?;
        let has_ids =
            head.iter().rfind(|line| line.has_content()).is_some_and(|line| self.id_on(line).is_some());
        match Header::best(head, &["coflow", "rank"]).filter(|_| !has_ids) {
            Some(header) => self.read_table(Table::under(lines, header, EXAMPLE)?),
            None => self.read_ids(lines),
        }
    }

    fn read_ids(&mut self, mut lines: Lines<'_>) -> Result<()> {
        let (mut line, mut titles, mut has_begun) = (Line::default(), Vec::new(), false);
        while lines.next(&mut line)? {
            if let Some(index) = self.id_on(&line) {
                self.add(index, line.text.trim(), line.number, Decimal::default())?;
                has_begun = true;
            } else if single_cells(&line.text).any(|cell| cell.trim().eq_ignore_ascii_case("coflow")) {
                // Files joined end to end repeat their header.
            } else if !has_begun && let Some(list) = self.list_on(&line) {
                list.into_iter()
                    .try_for_each(|(index, name)| self.add(index, name, line.number, Decimal::default()))?;
                has_begun = true;
            } else if !has_begun && titles.len() < 10 && line.text.contains(char::is_alphabetic) {
                titles.push(line.clone());
            } else {
                return Err(self.stranger(&line));
            }
        }
        // The lines above the first id were titles only if every coflow is listed. Otherwise they may be
        // misspelled ids.
        for title in titles {
            if self.missing().is_some() {
                return Err(self.stranger(&title));
            }
            self.origin
                .warn(title.number, format!("{} is taken for a title and skipped", quoted(&title.text)));
        }
        Ok(())
    }

    /// A whole order on one line, as programs print a list: `[2, 0, 1]`.
    fn list_on<'l>(&self, line: &'l Line) -> Option<Vec<(usize, &'l str)>> {
        let names =
            line.text.split([' ', '\t', ',', ';', '[', ']', '\'', '"']).filter(|name| !name.is_empty());
        let list = names.map(|name| Some((self.find(name)?, name))).collect::<Option<Vec<_>>>();
        list.filter(|list| list.len() >= self.workload.weights.len())
    }

    /// Rows count by their `rank`, the least first, and otherwise as they come.
    fn read_table(&mut self, mut table: Table<'_>) -> Result<()> {
        let (coflow, rank) = (table.required(&["coflow"])?, table.optional(&["rank"])?);
        if rank.is_none() && table.has_other_columns() {
            let message = "there is no column `rank`, so the order is that of the rows, whatever the other columns hold";
            self.origin.warn(table.line(), message);
        }
        while table.advance()? {
            let rank = rank.map_or(Ok(Decimal::default()), |rank| table.decimal(rank))?;
            let name = table.name(coflow)?;
            let index = self
                .find(name)
                .ok_or_else(|| table.fault(format!("the trace has no coflow {}", quoted(name))))?;
            self.add(index, name, table.line(), rank)?;
        }
        Ok(())
    }
}
