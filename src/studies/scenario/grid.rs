//! From axes to the points of a grid, each checked before any work begins.

use super::keys::{KEYS, Key, Scope};
use super::{MAX_CELLS, Scenario, Setup, Supply};
use crate::text::printable;
use crate::workload::Sizes;
use crate::{Control, Error, Result};

/// A key, and the values that it takes in turn.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub(super) key: &'static Key,
    /// As written.
    pub(crate) values: Vec<String>,
}

impl Axis {
    pub(crate) fn name(&self) -> &'static str {
        self.key.name
    }
}

/// One value from each axis.
pub(crate) struct Point {
    /// For each axis, the place of the value.
    pub(crate) places: Vec<usize>,
    /// Points of one family differ only in how schedulers run, so they share their workloads and LPs.
    pub(crate) family: usize,
    pub(crate) setup: Setup,
}

impl Scenario {
    /// How many points there are, up to `usize::MAX`.
    fn point_count(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.values.len()))
    }

    /// Every point of a grid with `schedulers` schedulers, the last axis changing fastest.
    pub(crate) fn points(&self, schedulers: usize, control: &Control) -> Result<Vec<Point>> {
        if self.point_count().saturating_mul(self.seeds().len()).saturating_mul(schedulers) > MAX_CELLS {
            let axes = self.axes.iter().map(|axis| format!("{} of {}", axis.values.len(), axis.name()));
            let sizes: Vec<String> = axes
                .chain([format!("{} seeds", self.seeds().len()), format!("{schedulers} schedulers")])
                .collect();
            return Err(
                self.fault("", format!("{} is past the limit of {MAX_CELLS} cells", sizes.join(" × ")))
            );
        }
        (0..self.point_count()).map(|index| control.proceed().and_then(|()| self.point(index))).collect()
    }

    /// The one setup of a scenario that is not a grid.
    pub(crate) fn single(&self) -> Result<Setup> {
        let first = self.point(0)?;
        if self.is_steady() {
            return Err(
                self.fault("", "a study in steady state has no workload: run it with `coswitch sweep`")
            );
        }
        let varied = self.axes.iter().filter(|axis| axis.values.len() > 1);
        let (mut names, mut flags): (Vec<&str>, Vec<String>) = varied
            .map(|axis| {
                (
                    axis.name(),
                    format!("the scenario's key `{} = {}`", axis.name(), printable(&axis.values[0])),
                )
            })
            .unzip();
        if let [first, _, ..] = self.seeds() {
            names.push("seeds");
            flags.push(format!("the setting `seed = {first}`"));
        }
        if !names.is_empty() {
            let (names, flags) = (names.join(", "), flags.join(" "));
            let cause = format!(
                "this is a grid over {names}: run it with `coswitch sweep`, or pick one point, as with {flags}"
            );
            return Err(self.fault("", cause));
        }
        Ok(first.setup.seeded(self.seeds()[0]))
    }

    fn point(&self, mut index: usize) -> Result<Point> {
        let mut point = Point { places: vec![0; self.axes.len()], family: 0, setup: self.base.clone() };
        for (axis, place) in self.axes.iter().zip(&mut point.places).rev() {
            (*place, index) = (index % axis.values.len(), index / axis.values.len());
            axis.key.set(&mut point.setup, &axis.values[*place]).map_err(Error::Invalid)?;
            if axis.key.scope != Scope::Run {
                point.family = point.family * axis.values.len() + *place;
            }
        }
        if let Some(Supply::Trace(path)) = &mut point.setup.source {
            *path = self.folder.join(&path);
        }
        self.settle(&mut point.setup)?;
        if self.is_steady() {
            return Ok(point);
        }
        if let Some(path) = &mut point.setup.options.port_rates {
            *path = self.rates_folder.join(&path);
        }
        if let Some(path) = &mut point.setup.options.racks {
            *path = self.racks_folder.join(&path);
        }
        if let Some(name) = &point.setup.sizes {
            let at_its_line = |error| match error {
                Error::Invalid(cause) => self.fault("sizes", cause),
                other => other,
            };
            let sizes = Sizes::find_in(&self.folder, name, &Control::default()).map_err(at_its_line)?;
            point.setup.parameters.sizes = Some(sizes);
        }
        self.check(&point.setup)?;
        Ok(point)
    }

    fn check(&self, setup: &Setup) -> Result<()> {
        if let Some(generator) = setup.generator() {
            // A generator checks its parameters before it first looks at the stop flag. So running it with
            // the flag already set validates them without generating anything.
            let stopped = Control::default();
            stopped.stop();
            let Err(Error::Invalid(cause)) = generator.generate(&setup.options, &stopped) else {
                return Ok(());
            };
            let suspects = ["format", "sizes", "pattern", "load", "releases", "slots", "coflows", "ports"];
            let key = suspects.into_iter().find(|key| cause.contains(key) && self.lines.contains_key(key));
            return Err(self.fault(key.unwrap_or_default(), cause));
        }
        if setup.source.is_none() {
            let cause = match self.trace_hint.trim() {
                "" => "there is no workload: add `trace` or `generator`, or give the setting `trace = FILE`"
                    .into(),
                hint => format!("give the trace with the setting `trace = FILE`: {}", printable(hint)),
            };
            return Err(self.fault("", cause));
        }
        if setup.parameters != Setup::default().parameters {
            let misfits = || KEYS.iter().filter(|key| key.scope == Scope::Generator).map(|key| key.name);
            let key = misfits().find(|key| self.lines.contains_key(key)).unwrap_or_default();
            let all = misfits().collect::<Vec<_>>().join(", ");
            return Err(self.fault(key, format!("{all} are for a generator, and do not apply to a trace")));
        }
        Ok(())
    }
}
