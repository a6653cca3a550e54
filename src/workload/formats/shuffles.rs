//! The `benchmark` and `weaver` formats, in which a coflow is a shuffle: every mapper sends to
//! every reducer, and a reducer's MB are split evenly over the mappers. Some `benchmark` files have a
//! weight after each id.

use std::ops::Range;

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use super::coflow_lines::{CoflowLine, Roster, take_field};
use super::fields::{self, MB, Values, agree};
use super::totals::Totals;
use crate::text::{Decimal, Lines, Numbers, Parsed, quoted};
use crate::workload::draft::Draft;
use crate::workload::{Format, Options};
use crate::{Result, memory};

struct Shuffle {
    coflow: CoflowId,
    release: Slot,
    mappers: Range<usize>,
    reducers: Range<usize>,
}

/// Shuffles as written. They are expanded only once all are known to fit the limit on flows.
#[derive(Default)]
struct Shuffles {
    list: Vec<Shuffle>,
    mappers: Vec<Input>,
    reducers: Vec<(Output, Decimal)>,
    /// The flows that they expand to.
    flows: usize,
}

pub(super) fn read(mut lines: Lines<'_>, format: Format, options: &Options) -> Result<Draft> {
    let (mut shuffles, has_weights) =
        (Shuffles::default(), format == Format::Benchmark && has_weights(&mut lines)?);
    let mut roster =
        Roster::read(lines, format, has_weights, options, |line| shuffles.read_line(line, format))?;
    let flows = shuffles.expand(&mut roster, options)?;
    Ok(roster.into_draft(flows))
}

/// Whether the first lines have an extra field before the count of mappers. It is read as a weight, with a warning.
fn has_weights(lines: &mut Lines<'_>) -> Result<bool> {
    let origin = lines.origin().clone();
    let head = lines.head()?;
    let counts_mappers_at = |place: usize| {
        head.iter().filter(move |line| {
            let fields = fields::split(fields::data(&line.text)).skip(place);
            let mappers = fields
                .clone()
                .position(|field| field.contains(':'))
                .and_then(|end| end.checked_sub(2))
                .filter(|&found| found > 0);
            line.has_content()
                && mappers.is_some_and(|found| {
                    fields.take(1).any(|count| Numbers::plain(count) == Some(found as u64))
                })
        })
    };
    let first =
        counts_mappers_at(3).next().filter(|_| counts_mappers_at(3).count() > counts_mappers_at(2).count());
    if let Some(line) = first {
        origin.warn(
            line.number,
            "lines have a field more than Coflow-Benchmark's, and are read as `id weight arrival_ms …`",
        );
    }
    Ok(first.is_some())
}

impl Shuffles {
    fn read_line(&mut self, mut line: CoflowLine<'_>, format: Format) -> Parsed<()> {
        let (first_mapper, first_reducer) = (self.mappers.len(), self.reducers.len());
        if format == Format::Weaver {
            self.read_weaver(line.rest, &mut line.values, line.totals)?;
        } else {
            self.read_benchmark(line.rest, &mut line.values, line.totals)?;
        }
        let (mappers, reducers) = (&mut self.mappers[first_mapper..], &mut self.reducers[first_reducer..]);
        if mappers.is_empty() || reducers.is_empty() {
            return Err("a coflow needs a mapper and a reducer".into());
        }
        reducers.iter().for_each(|&(_, mb)| line.totals.add_bytes(mb, MB));
        mappers.sort_unstable();
        reducers.sort_unstable_by_key(|reducer| reducer.0);
        let senders = mappers.chunk_by(PartialEq::eq).count() as u64;
        let receivers = reducers.chunk_by(|a, b| a.0 == b.0);
        let written = mappers.len() + reducers.len() - 1;
        line.totals.announce((senders * receivers.clone().count() as u64).max(written as u64))?;
        for receiver in receivers {
            if receiver.iter().all(|(_, mb)| mb.is_zero()) {
                line.totals.add_empty(senders, line.values.line);
            } else {
                self.flows += senders as usize;
            }
        }
        let (mappers, reducers) = (first_mapper..self.mappers.len(), first_reducer..self.reducers.len());
        self.list.push(Shuffle { coflow: line.coflow, release: line.release, mappers, reducers });
        Ok(())
    }

    /// `mappers m… reducers r:MB…`
    fn read_benchmark(&mut self, text: &str, values: &mut Values<'_>, totals: &mut Totals) -> Parsed<()> {
        let mut fields = fields::split(text);
        let mappers = values.count(fields.next(), "count of mappers")?;
        let before_reducers = fields.clone().position(|field| field.contains(':'));
        let found = before_reducers.ok_or("the line has no reducer, written `port:MB`")?.saturating_sub(1);
        // A wrong count of mappers is an error, since it is the only check that the fields before it are the
        // id and the arrival.
        agree(mappers, found, "mappers")?;
        for _ in 0..found {
            self.mappers.push(Input(values.port(fields.next(), "mapper")?));
        }
        let reducers = values.count(fields.next(), "count of reducers")?;
        totals.tolerate_at_end(reducers, fields.clone().count(), "reducers", values.line);
        fields.try_for_each(|field| self.read_reducer(field, values))
    }

    /// `mappers reducers m,m,…#r:MB,r:MB,…`
    fn read_weaver(&mut self, text: &str, values: &mut Values<'_>, totals: &mut Totals) -> Parsed<()> {
        let (mappers, text) = take_field(text);
        let mappers = values.count(mappers, "count of mappers")?;
        let (reducers, text) = take_field(text);
        let reducers = values.count(reducers, "count of reducers")?;
        let (senders, receivers) =
            text.split_once('#').ok_or("the line has no `#` between mappers and reducers")?;
        let senders = senders.split(',').flat_map(fields::split);
        totals.tolerate(agree(mappers, senders.clone().count(), "mappers"), values.line);
        for sender in senders {
            self.mappers.push(Input(values.port(Some(sender), "mapper")?));
        }
        let first = self.reducers.len();
        for mut list in fields::split(receivers).map(|list| list.trim_matches(',')) {
            while !list.is_empty() {
                // A reducer ends at the last comma before the next colon. An earlier one is a decimal comma.
                let next_colon = list.match_indices(':').nth(1);
                let end = next_colon.and_then(|(colon, _)| list[..colon].rfind(',')).unwrap_or(list.len());
                self.read_reducer(&list[..end], values)?;
                list = list[end..].trim_start_matches(',');
            }
        }
        totals.tolerate_at_end(reducers, self.reducers.len() - first, "reducers", values.line);
        Ok(())
    }

    fn read_reducer(&mut self, field: &str, values: &mut Values<'_>) -> Parsed<()> {
        let (port, mb) =
            field.split_once(':').ok_or_else(|| format!("the reducer {} is not `port:MB`", quoted(field)))?;
        self.reducers.push((Output(values.port(Some(port), "reducer")?), values.amount(Some(mb), "size")?));
        Ok(())
    }

    fn expand(&self, roster: &mut Roster, options: &Options) -> Result<Vec<Flow>> {
        let to_packets = options.packets_per(MB);
        let mut flows = memory::flows(self.flows)?;
        let (mut senders, mut sizes) = (Vec::new(), Vec::new());
        for &Shuffle { coflow, release, ref mappers, ref reducers } in &self.list {
            // A port that is listed several times sends as many shares, which are rounded up together.
            senders.clear();
            senders.extend(
                self.mappers[mappers.clone()]
                    .chunk_by(PartialEq::eq)
                    .map(|same| (same[0], same.len() as u64)),
            );
            for alike in senders.chunk_by(|a, b| a.1 == b.1) {
                roster.origin.control().proceed()?;
                sizes.clear();
                for same in self.reducers[reducers.clone()].chunk_by(|a, b| a.0 == b.0) {
                    let packets = to_packets.ceil_share(
                        same.iter().map(|(_, mb)| *mb),
                        alike[0].1,
                        mappers.len() as u64,
                    );
                    if packets > 0 {
                        let added =
                            roster.totals.add(Packets(packets.saturating_mul(alike.len() as u64)), release);
                        added.map_err(|cause| roster.origin.at(roster.lines[coflow.index()], cause))?;
                        sizes.push((same[0].0, Packets(packets)));
                    }
                }
                for &(src, _) in alike {
                    flows.extend(sizes.iter().map(|&(dst, size)| Flow { coflow, src, dst, size, release }));
                }
            }
        }
        Ok(flows)
    }
}
