//! The one path from a request to its results.

mod combinations;
mod evaluation;
mod results;
mod warnings;

use std::sync::{Arc, Mutex};

use coswitch::{Control, Observer};

/// Notes the tasks that begin, and the warnings.
#[derive(Clone, Default)]
struct Heard {
    tasks: Arc<Mutex<Vec<String>>>,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Observer for Heard {
    fn progress(&self, task: &str, _: f64) {
        self.tasks.lock().unwrap().push(task.into());
    }

    fn warn(&self, message: &str) {
        self.warnings.lock().unwrap().push(message.into());
    }
}

impl Heard {
    fn control(&self) -> Control {
        Control::default().observed_by(self.clone())
    }

    fn take_tasks(&self) -> Vec<String> {
        std::mem::take(&mut self.tasks.lock().unwrap())
    }
}
