//! Everything that reads users' files, and the generators.

mod advice;
mod commands;
mod dialects;
mod facebook;
mod field;
mod files;
pub mod folder;
mod frames;
mod generators;
mod harness;
mod layouts;
mod limits;
mod malformed;
mod mutations;
mod orders;
mod placement;
mod rates;
mod schedules;
mod shapes;
mod traces;

use std::io::Write;
use std::sync::{Arc, Mutex};

use coswitch::workload::{self, Options};
use coswitch::{Control, Observer};
use folder::Folder;

use crate::support::seeded;

/// Options as a scenario would give them.
fn options(toml: &str) -> Options {
    toml::from_str(toml).unwrap()
}

/// The rows `coflow,src,dst,size,release,weight` of a trace, joined by spaces.
fn rows(trace: impl AsRef<[u8]>, toml: &str) -> String {
    let csv = harness::to_csv(&harness::read_with(trace, &options(toml)).unwrap());
    csv.lines().skip(1).collect::<Vec<_>>().join(" ")
}

/// The warnings that reading a trace gives.
fn warnings(trace: impl AsRef<[u8]>) -> String {
    struct Collector(Arc<Mutex<String>>);
    impl Observer for Collector {
        fn warn(&self, message: &str) {
            self.0.lock().unwrap().push_str(message);
        }
    }
    let text = Arc::new(Mutex::new(String::new()));
    let control = Control::default().observed_by(Collector(Arc::clone(&text)));
    workload::read(harness::file(trace).path(), &Options::default(), &control).unwrap();
    text.lock().unwrap().clone()
}

#[track_caller]
fn assert_refused<T>(result: coswitch::Result<T>, expected_line: Option<u64>, words: &str) {
    match result {
        Err(coswitch::Error::Input { line, cause, .. }) => {
            assert!(
                line == expected_line && cause.contains(words),
                "wanted {words:?}, got line {line:?}: {cause}"
            );
        }
        Err(other) => panic!("wanted {words:?}, got {other}"),
        Ok(_) => panic!("wanted {words:?}, but the file was accepted"),
    }
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}
