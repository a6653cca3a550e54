//! The two tables of a sweep: a row for each cell, and the means over seeds.

use std::sync::Arc;

use super::grid::{Cell, Grid};
use super::record::Record;
use super::summary::{Summary, measured};
use crate::metrics::Measure;
use crate::report::Table;
use crate::workload::Counts;

/// The name of an axis's column. The axis `model` is renamed, because the column `model` holds the model that
/// a cell actually ran in.
fn key_of(axis: &str) -> &str {
    if axis == "model" { "model_asked" } else { axis }
}

/// A row for each cell, where `records` has one for each cell of the grid.
pub(super) fn results<'a>(grid: &'a Grid<'_>, records: &'a [Record]) -> Table<'a> {
    let (cells, scenario): (Arc<[Cell]>, _) = (grid.cells().collect(), grid.scenario);
    let mut table = Table::over(records.len());
    for (place, axis) in scenario.axes().iter().enumerate() {
        table.add_of(key_of(axis.name()), &cells, move |cell| grid.values(cell.point).nth(place));
    }
    table.add_of("seed", &cells, |cell| scenario.seeds()[cell.seed]);
    table.add_of("scheduler", &cells, |cell| grid.schedulers[cell.scheduler].name());
    table.add("model", |row| records[row].model().to_string());
    for measure in Measure::all(scenario.is_steady()) {
        table.add_of(&measure.key, &cells, |&cell| measured(grid, records, cell, measure));
    }
    if scenario.is_steady() {
        table.add("short", |row| records[row].is_short());
        return table;
    }
    table.add("bound_converged", |row| records[row].bound().map(|bound| bound.converged));
    table.add("slot_seconds", |row| records[row].slot_seconds());
    let counts: Arc<[Option<Counts>]> = records.iter().map(Record::workload).collect();
    table.add_of("workload_ports", &counts, |counts| counts.map(|counts| counts.ports));
    table.add_of("workload_coflows", &counts, |counts| counts.map(|counts| counts.coflows));
    table.add_of("workload_flows", &counts, |counts| counts.map(|counts| counts.flows));
    table.add_of("workload_packets", &counts, |counts| counts.map(|counts| counts.packets));
    table
}

impl Summary {
    /// A row for each point, scheduler and measure, as in `summary.csv`.
    pub fn table(&self) -> Table<'_> {
        let of_groups =
            self.groups.iter().flat_map(|group| group.measures.iter().map(move |one| (group, one)));
        let rows: Arc<[_]> =
            of_groups.map(|(group, &(measure, estimate))| (group, measure, estimate)).collect();
        let mut table = Table::over(rows.len());
        for (place, axis) in self.axes.iter().enumerate() {
            table.add_of(key_of(axis), &rows, move |&(group, ..)| group.point[place].as_str());
        }
        table.add_of("scheduler", &rows, |&(group, ..)| group.scheduler.as_str());
        table.add_of("model", &rows, |(group, ..)| group.model.to_string());
        table.add_of("measure", &rows, |&(_, measure, _)| measure.key.as_str());
        table.add_of("n", &rows, |(.., estimate)| estimate.n);
        table.add_of("mean", &rows, |(.., estimate)| estimate.mean);
        table.add_of("sd", &rows, |(.., estimate)| estimate.sd);
        table.add_of("ci95_low", &rows, |(.., estimate)| Some(estimate.mean - estimate.ci95?));
        table.add_of("ci95_high", &rows, |(.., estimate)| Some(estimate.mean + estimate.ci95?));
        table
    }
}
