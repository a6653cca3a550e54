//! The cells of a grid, and which of them share a workload.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::cannot;
use super::cell::Definition;
use crate::scenario::{Point, Scenario, Setup};
use crate::schedulers::LpUse;
use crate::text::{printable, printable_path, quoted};
use crate::{Control, Error, Result, Scheduler, Workload};

/// The places of a point, a seed and a scheduler in the grid's lists.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub(super) point: usize,
    pub(super) seed: usize,
    pub(super) scheduler: usize,
}

/// Cells that share a workload and its LP.
pub(super) type Batch = Vec<Cell>;

pub(super) struct Grid<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) points: Vec<Point>,
    pub(super) schedulers: Vec<Scheduler>,
    /// Its place among the schedulers.
    pub(super) baseline: Option<usize>,
    digests: HashMap<PathBuf, String>,
}

impl<'a> Grid<'a> {
    /// `all` lists the schedulers that the word `all` stands for. With None it has its usual meaning.
    pub(super) fn new(scenario: &'a Scenario, all: Option<&[String]>, control: &Control) -> Result<Grid<'a>> {
        let mut schedulers =
            all.map_or_else(|| scenario.schedulers_or_default(), |all| scenario.schedulers_when(all))?;
        for own in scenario.own_schedulers() {
            if schedulers.iter().any(|other| other.name().to_lowercase() == own.name().to_lowercase()) {
                return Err(Error::Invalid(format!("two schedulers are called {}", quoted(own.name()))));
            }
            if scenario.is_steady() { own.validate_for_steady() } else { own.validate_for_traces() }?;
            schedulers.push(own.clone());
        }
        let baseline = scenario.baseline().map(|baseline| {
            schedulers.iter().position(|one| one.name() == baseline.name()).unwrap_or_else(|| {
                schedulers.insert(0, baseline.clone());
                0
            })
        });
        let points = scenario.points(schedulers.len(), control)?;
        let mut digests = HashMap::new();
        for trace in points.iter().flat_map(|point| files(&point.setup)).flatten() {
            if !digests.contains_key(trace) {
                digests.insert(trace.to_owned(), digest(trace, control)?);
            }
        }
        Ok(Grid { scenario, points, schedulers, baseline, digests })
    }

    /// Every cell, by point, then seed, then scheduler.
    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        let (seeds, schedulers) = (self.scenario.seeds().len(), self.schedulers.len());
        (0..self.points.len() * seeds * schedulers).map(move |place| Cell {
            point: place / schedulers / seeds,
            seed: place / schedulers % seeds,
            scheduler: place % schedulers,
        })
    }

    /// Where `cell` comes in [`cells`](Self::cells).
    pub(super) fn place(&self, cell: Cell) -> usize {
        (cell.point * self.scenario.seeds().len() + cell.seed) * self.schedulers.len() + cell.scheduler
    }

    /// Every batch, in an order that depends only on the scenario.
    pub(super) fn batches(&self) -> Vec<Batch> {
        let mut batches: BTreeMap<(usize, usize), Batch> = BTreeMap::new();
        for cell in self.cells() {
            batches.entry((self.points[cell.point].family, cell.seed)).or_default().push(cell);
        }
        batches.into_values().collect()
    }

    pub(super) fn setup(&self, cell: Cell) -> Setup {
        let mut setup = self.points[cell.point].setup.seeded(self.scenario.seeds()[cell.seed]);
        // If any scheduler of the grid needs the LP's solution, the LP has no budget in every cell. Otherwise
        // a cell's bound would depend on which other cells happen to run with it.
        setup.settings.lp.insist |= self.schedulers.iter().any(|scheduler| scheduler.lp >= LpUse::Solution);
        setup
    }

    pub(super) fn definition(&self, cell: Cell) -> Definition {
        let setup = self.setup(cell);
        let digests = files(&setup).map(|file| file.map(|file| self.digests[file].as_str()));
        Definition::new(&setup, digests, &self.schedulers[cell.scheduler])
    }

    /// The workload of `setup`, if its files are still those that the cells are named after.
    pub(super) fn load(&self, setup: &Setup, control: &Control) -> Result<Workload> {
        let (workload, _) = setup.load(control)?;
        for file in files(setup).into_iter().flatten() {
            if digest(file, control)? != self.digests[file] {
                return Err(Error::Invalid(format!("{} changed while the sweep ran", printable_path(file))));
            }
        }
        Ok(workload)
    }

    /// The value of each axis at a point, as written.
    pub(super) fn values(&self, point: usize) -> impl Iterator<Item = &str> {
        let axes = self.scenario.axes().iter();
        axes.zip(&self.points[point].places).map(|(axis, &place)| axis.values[place].as_str())
    }

    /// `load = 0.9, seed 3`.
    pub(super) fn workload_label(&self, cell: Cell) -> String {
        let values = self.scenario.axes().iter().zip(self.values(cell.point));
        let values: String =
            values.map(|(axis, value)| format!("{} = {}, ", axis.name(), printable(value))).collect();
        format!("{values}seed {}", self.scenario.seeds()[cell.seed])
    }

    /// `fifo at load = 0.9, seed 3`.
    pub(super) fn label(&self, cell: Cell) -> String {
        format!("{} at {}", self.schedulers[cell.scheduler].name(), self.workload_label(cell))
    }
}

/// The trace, the port rates and the racks.
fn files(setup: &Setup) -> [Option<&Path>; 3] {
    [setup.trace(), setup.options.port_rates.as_deref(), setup.options.racks.as_deref()]
}

/// The SHA-256 of a file as it is stored.
fn digest(path: &Path, control: &Control) -> Result<String> {
    let unreadable = cannot("read", path);
    if path.as_os_str() == "-" || !fs::metadata(path).map_err(&unreadable)?.is_file() {
        let path = printable_path(path);
        return Err(Error::Invalid(format!(
            "a sweep reads its files many times, so {path} must be a plain file"
        )));
    }
    let (mut file, mut hasher, mut chunk) =
        (File::open(path).map_err(&unreadable)?, Sha256::new(), Vec::new());
    while file.by_ref().take(1 << 20).read_to_end(&mut chunk).map_err(&unreadable)? > 0 {
        control.proceed()?;
        hasher.update(&chunk);
        chunk.clear();
    }
    Ok(hex::encode(hasher.finalize()))
}
