//! Warnings on standard error, and progress bars there if it is a terminal.

use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::fit::fitted;
use crate::Observer;
use crate::request::Spelling;

/// Work that is over sooner than this never shows a bar.
const PATIENCE: Duration = Duration::from_millis(400);
const STEPS: f64 = 1e6;

struct Task {
    started: Instant,
    bar: Option<ProgressBar>,
}

#[derive(Clone)]
pub(super) struct Progress {
    on_terminal: bool,
    bars: MultiProgress,
    tasks: Arc<Mutex<HashMap<String, Task>>>,
}

impl Default for Progress {
    fn default() -> Progress {
        Progress {
            on_terminal: io::stderr().is_terminal(),
            bars: MultiProgress::new(),
            tasks: Arc::default(),
        }
    }
}

impl Progress {
    /// Takes every bar off the screen.
    pub(super) fn clear(&self) {
        let mut tasks = self.tasks.lock().unwrap_or_else(PoisonError::into_inner);
        tasks.drain().filter_map(|(_, task)| task.bar).for_each(|bar| bar.finish_and_clear());
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

impl Observer for Progress {
    fn progress(&self, name: &str, share: f64) {
        if !self.on_terminal {
            return;
        }
        let mut tasks = self.tasks.lock().unwrap_or_else(PoisonError::into_inner);
        if share >= 1.0 {
            return tasks
                .remove(name)
                .and_then(|task| task.bar)
                .iter()
                .for_each(ProgressBar::finish_and_clear);
        }
        let Some(task) = tasks.get_mut(name) else {
            tasks.insert(name.to_owned(), Task { started: Instant::now(), bar: None });
            return;
        };
        if task.started.elapsed() < PATIENCE {
            return;
        }
        let bar = task.bar.get_or_insert_with(|| {
            let bar = ProgressBar::new(STEPS as u64).with_style(style("{prefix:16} {spinner} {elapsed}"));
            let bar = self.bars.add(bar.with_prefix(name.to_owned()).with_elapsed(task.started.elapsed()));
            bar.enable_steady_tick(Duration::from_millis(200));
            bar
        });
        // The share measures work, such as packets delivered, which need not follow time. So no remaining
        // time is shown.
        if share > 0.0 && bar.position() == 0 {
            bar.set_style(style("{prefix:16} {bar:30} {percent:>3}%  {elapsed}"));
        }
        bar.set_position((share * STEPS).ceil() as u64);
    }

    fn warn(&self, message: &str) {
        let message = fitted(&format!("warning: {}", Spelling::Flags.apply(message)), &io::stderr());
        // A warning that cannot be shown is no reason to stop.
        let _ = self.bars.suspend(|| writeln!(io::stderr(), "{message}"));
    }
}
