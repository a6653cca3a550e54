//! The two CSV files. Numbers have every digit, and a figure that a cell lacks is empty.

use std::fmt::Display;
use std::io::{self, Write};

use super::Summary;
use super::plan::Plan;
use super::record::Record;
use super::summary::measured;
use crate::scenario::Measure;
use crate::text::push_name;

#[derive(Default)]
struct Row(Vec<u8>);

impl Row {
    fn names(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Row {
        for name in names {
            push_name(&mut self.0, name.as_ref());
            self.0.push(b',');
        }
        self
    }

    fn figures(mut self, figures: impl IntoIterator<Item = Option<impl Display>>) -> Row {
        for figure in figures {
            self.0.extend(figure.map(|figure| figure.to_string()).unwrap_or_default().bytes().chain([b',']));
        }
        self
    }

    fn write(mut self, out: &mut impl Write) -> io::Result<()> {
        self.0.pop();
        self.0.push(b'\n');
        out.write_all(&self.0)
    }
}

/// The start of a header. `model` is the column of the model that a cell ran in, which may not be the one asked for.
fn header<'a>(axes: impl Iterator<Item = &'a str>) -> Row {
    Row::default().names(axes.map(|axis| if axis == "model" { "model_asked" } else { axis }))
}

/// A row for each cell.
pub(super) fn write_results(out: &mut impl Write, plan: &Plan<'_>, records: &[Record]) -> io::Result<()> {
    let steady = plan.scenario.is_steady();
    let measures = Measure::all(steady);
    let of_workload = [
        "bound_converged",
        "slot_seconds",
        "workload_ports",
        "workload_coflows",
        "workload_flows",
        "workload_packets",
    ];
    header(plan.scenario.axes().iter().map(|axis| axis.name()))
        .names(["seed", "scheduler", "model"])
        .names(measures.iter().map(|measure| measure.key()))
        .names(if steady { &["short"] } else { &of_workload[..] })
        .write(out)?;
    plan.cells().zip(records).try_for_each(|(cell, record)| {
        let row = Row::default()
            .names(plan.values(cell.point))
            .figures([Some(plan.scenario.seeds()[cell.seed])])
            .names([plan.schedulers[cell.scheduler].name(), &record.model().to_string()])
            .figures(measures.iter().map(|&measure| measured(plan, records, cell, measure)));
        let row = match record {
            Record::Settled(record) => row.figures([Some(record.short)]),
            Record::Scheduled(record) => {
                let counts = record.workload;
                row.figures([record.bound.map(|bound| bound.converged)])
                    .figures([Some(record.slot_seconds)])
                    .figures(
                        [counts.ports as u64, counts.coflows as u64, counts.flows as u64, counts.packets]
                            .map(Some),
                    )
            }
        };
        row.write(out)
    })
}

/// A row for each point, scheduler and measure.
pub(super) fn write_summary(out: &mut impl Write, summary: &Summary) -> io::Result<()> {
    header(summary.axes.iter().map(String::as_str))
        .names(["scheduler", "model", "measure", "n", "mean", "sd", "ci95_low", "ci95_high"])
        .write(out)?;
    for group in &summary.groups {
        for (measure, estimate) in &group.measures {
            let [low, high] = [-1.0, 1.0].map(|side| estimate.ci95.map(|half| estimate.mean + side * half));
            Row::default()
                .names(&group.point)
                .names([&group.scheduler, &group.model.to_string(), &measure.key()])
                .figures([Some(estimate.n as f64), Some(estimate.mean), estimate.sd, low, high])
                .write(out)?;
        }
    }
    Ok(())
}
