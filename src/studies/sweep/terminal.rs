//! A summary as a table for people to read.

use std::fmt;

use super::{Estimate, Group, Summary};
use crate::metrics::{Measure, Unit};
use crate::report::Shown;
use crate::report::figures::{duration, figure, table};
use crate::text::{counted, printable};

impl Summary {
    /// The header, and a row for each group.
    pub(crate) fn shown(&self) -> Shown {
        let mut header: Vec<String> =
            self.axes.iter().cloned().chain(["scheduler".into(), "model".into()]).collect();
        let labels = header.len();
        header.extend(self.shown.iter().map(|measure| measure.key.clone()));
        let row = |group: &Group| {
            let mean = |&measure: &&Measure| {
                let absent = if group.is_unstable() { "unstable" } else { "-" };
                group
                    .get(&measure.key)
                    .map_or(absent.into(), |mean| self.entry(measure, mean, group.slot_seconds))
            };
            let point = group.point.iter().map(|value| printable(value).into());
            point
                .chain([group.scheduler.clone(), group.model.to_string()])
                .chain(self.shown.iter().map(mean))
                .collect()
        };
        Shown { rows: [header].into_iter().chain(self.groups.iter().map(row)).collect(), labels }
    }

    fn entry(&self, measure: &Measure, estimate: Estimate, slot_seconds: f64) -> String {
        let is_ratio = measure.unit == Unit::Ratio;
        let show = |value: f64, digits| if is_ratio { format!("{value:.4}") } else { figure(value, digits) };
        let interval = estimate.ci95.map(|half| format!(" ± {}", show(half, 2))).unwrap_or_default();
        let count =
            if estimate.n < self.seeds.len() { format!(" (n = {})", estimate.n) } else { String::new() };
        let time = if self.is_timed(measure) {
            format!(" ({})", duration(estimate.mean * slot_seconds))
        } else {
            String::new()
        };
        format!("{}{interval}{time}{count}", show(estimate.mean, 4))
    }

    /// What the figures are means of.
    pub(super) fn basis(&self) -> String {
        match self.seeds.len() {
            1 => "One seed, and so no confidence intervals.".into(),
            _ if self.groups.iter().all(|group| group.ignores_seed) => {
                "The seed changes nothing here, so there are no confidence intervals.".into()
            }
            seeds => format!("Means over {seeds} seeds, with 95% confidence intervals (Student's t)."),
        }
    }

    /// Sentences to go under the table.
    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = vec![self.basis()];
        notes.extend(self.shown.iter().map(|&measure| format!("{}: {}.", measure.key, self.label(measure))));
        if self.groups.iter().any(|group| group.ignores_seed)
            && !self.groups.iter().all(|group| group.ignores_seed)
        {
            notes.push("In a row without intervals, the seed changes nothing.".into());
        }
        if self.groups.iter().any(Group::is_unstable) {
            notes.push(
                "Unstable: at some seed the backlog kept growing, so latency depends on the run's length."
                    .into(),
            );
        }
        if let Some(cells @ 1..) = self.short_runs {
            notes.push(format!(
                "In {} the run is short for its load; give it more slots.",
                counted(cells as u64, "cell")
            ));
        }
        if self.weak_bounds > 0 {
            let cells = counted(self.weak_bounds as u64, "cell");
            notes.push(format!(
                "In {cells} the bound is valid, but weaker than the LP's to the gap asked for."
            ));
        }
        notes
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shown { rows, labels } = self.shown();
        let colon = if self.description.is_empty() { "" } else { ": " };
        writeln!(f, "{}{colon}{}\n", self.scenario, printable(&self.description))?;
        writeln!(f, "{}\n{}", table(rows, &(0..labels).collect::<Vec<_>>()), self.notes().join("\n"))
    }
}
