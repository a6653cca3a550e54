//! A command's dealings with the outside: its report, its errors, signals and the exit status.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::fit::fitted;
use super::progress::Progress;
use super::signals;
use crate::output::OutputFile;
use crate::request::{Outputs, Request, Spelling, Task};
use crate::{Control, Error, Result, output};

/// How long a command has to print its report after a signal, before the process exits without it.
const GRACE: Duration = Duration::from_millis(800);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Done = 0,
    /// `check` found a fault, or `verify` refused a certificate.
    Refused = 1,
    Failed = 2,
}

#[derive(Clone)]
pub(super) struct Console {
    pub(super) control: Control,
    pub(super) json: bool,
    /// The command as it was called.
    command: String,
    progress: Progress,
    started: Instant,
    /// Whether standard output has been used, for the report or for an output file.
    reported: Arc<AtomicBool>,
}

impl Console {
    /// The console of a process that was called with `arguments`.
    pub(super) fn open(json: bool, arguments: &[OsString]) -> Console {
        let progress = Progress::default();
        let control = Control::default().observed_by(progress.clone());
        let words: Vec<_> = arguments.iter().map(|word| word.to_string_lossy()).collect();
        // Only a zero byte cannot be quoted, and no argument has one.
        let quoted = shlex::try_join(words.iter().map(|word| &**word)).unwrap_or_default();
        let (command, started) = (format!("coswitch {quoted}"), Instant::now());
        let console = Console { control, json, command, progress, started, reported: Arc::default() };
        let listener = console.clone();
        if let Err(error) = signals::listen(move |signal| listener.interrupt(signal)) {
            console.control.warn(&format!("a signal will not stop this cleanly: {error}"));
        }
        console
    }

    /// Stops the work. A command that is blocked, on its input for instance, is not waited for.
    fn interrupt(&self, signal: u8) {
        // A second Ctrl-C exits at once. Other signals do not, because `timeout` and a closing terminal send
        // theirs twice.
        if self.control.is_stopped() && signal == signals::INTERRUPT {
            self.abandon();
        }
        self.control.stop();
        let console = self.clone();
        std::thread::spawn(move || {
            std::thread::sleep(GRACE);
            console.abandon();
        });
    }

    fn abandon(&self) -> ! {
        super::terminal::restore();
        output::discard_pending();
        std::process::exit(self.conclude(Err(Error::Interrupted)).into())
    }

    /// Opens an output file, which must not be one of `inputs`. If it is standard output, it replaces the report.
    pub(super) fn output(&self, path: &Path, inputs: &[&Path]) -> Result<OutputFile> {
        let file = OutputFile::create(path, inputs)?;
        if file.is_stdout() && self.json {
            return Err(Error::Invalid(
                "with --json no file can go to standard output; give it a name".into(),
            ));
        }
        if file.is_stdout() && self.reported.swap(true, Ordering::SeqCst) {
            return Err(Error::Invalid("only one file can go to standard output".into()));
        }
        Ok(file)
    }

    /// Prints the command's one report: `document` under `--json`, and otherwise what `text` makes.
    pub(super) fn report(&self, document: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        if !self.json {
            return self.print(&fitted(&text(), &io::stdout()));
        }
        let failed = |error: serde_json::Error| Error::Failed(format!("cannot write JSON: {error}"));
        let mut document = serde_json::to_value(document).map_err(failed)?;
        if let Some(fields) = document.as_object_mut() {
            fields.insert("seconds".into(), (self.started.elapsed().as_millis() as f64 / 1e3).into());
        }
        self.print(&format!("{document:#}\n"))
    }

    /// Carries out `task`, writes its files, and prints its report.
    pub(super) fn answer(&self, task: Task, outputs: Outputs) -> Result<Status> {
        let (control, request) =
            (&self.control, Request { task, outputs, command: self.command.clone(), keep: false });
        let plan = request.resolve_opening(&|path, inputs| self.output(path, inputs), control)?;
        let (results, files) = plan.run_without_writing(control)?;
        if !results.has_passed() && self.reported.load(Ordering::SeqCst) {
            // A file has taken standard output, and the faults must still be seen.
            control.warn(results.text().trim_end());
        }
        let report = || self.report(results.json(), || results.text().into());
        // After Ctrl-C the report comes first, as there may not be time for the files.
        if control.is_stopped() {
            report().and_then(|()| results.write(files, control))?;
        } else {
            results.write(files, control).and_then(|()| report())?;
        }
        Ok(if results.has_passed() { Status::Done } else { Status::Refused })
    }

    pub(super) fn print(&self, text: &str) -> Result<()> {
        if self.reported.swap(true, Ordering::SeqCst) {
            return Ok(());
        }
        let mut out = io::stdout().lock();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Err(source) if source.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::Io { action: "cannot write to standard output".into(), source })
            }
            _ => Ok(()),
        }
    }

    /// Says what went wrong, if anything, and returns the exit status.
    pub(super) fn conclude(&self, result: Result<Status>) -> u8 {
        self.progress.clear();
        let interrupted = self.control.is_stopped();
        let (status, message) = match result {
            // The signal may have killed the other end of a pipe, so an error after it means nothing.
            _ if interrupted => (signals::status(), "interrupted".into()),
            Ok(status) => return status as u8,
            Err(Error::Io { source, .. })
                if source.kind() == io::ErrorKind::BrokenPipe && !output::any_named() =>
            {
                return Status::Done as u8;
            }
            Err(error) => (Status::Failed as u8, Spelling::Flags.apply(&format!("error: {error}"))),
        };
        // Errors in writing are ignored here, because there is nowhere left to report them. The status still tells.
        if interrupted && self.json {
            let _ = self.print("{\n  \"complete\": false\n}\n");
        }
        let _ = writeln!(io::stderr(), "{}", fitted(&message, &io::stderr()));
        status
    }
}
