//! Hears the signals that ask a process to stop. One that the parent ignores, as `nohup` does, stays ignored.

use std::sync::OnceLock;

/// The numbers that these signals have on every system.
pub(super) const HANGUP: u8 = 1;
pub(super) const INTERRUPT: u8 = 2;

static LISTENER: OnceLock<Box<dyn Fn(u8) + Send + Sync>> = OnceLock::new();
static FIRST: OnceLock<u8> = OnceLock::new();

/// Has `listener` called, on another thread, with each signal's number. Call it before any thread is started.
pub(super) fn listen(listener: impl Fn(u8) + Send + Sync + 'static) -> Result<(), String> {
    LISTENER.get_or_init(|| Box::new(listener));
    #[cfg(unix)]
    unix::listen().map_err(|error| error.to_string())?;
    match ctrlc::try_set_handler(|| deliver(INTERRUPT)) {
        // That is what it says of a signal that is ignored.
        Ok(()) | Err(ctrlc::Error::MultipleHandlers) => Ok(()),
        Err(error) => Err(error.to_string()),
    }
}

/// Acts as if `signal` had come.
pub(super) fn deliver(signal: u8) {
    FIRST.get_or_init(|| signal);
    if let Some(listener) = LISTENER.get() {
        listener(signal);
    }
}

/// The exit status of a command that was stopped: by a signal, or else by Ctrl-C as a key.
pub(super) fn status() -> u8 {
    128 + FIRST.get().unwrap_or(&INTERRUPT)
}

/// `ctrlc` can take these signals too, but does not tell which came, and takes all or none.
#[cfg(unix)]
mod unix {
    use std::{fs, io, thread};

    use nix::sys::signal::{SigSet, Signal};

    pub(super) fn listen() -> io::Result<()> {
        // Linux holds a blocked signal even if it is ignored. Other systems drop it, and have no such file.
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status
            .lines()
            .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        let is_heeded = |&signal: &Signal| mask.unwrap_or(0) >> (signal as u8 - 1) & 1 == 0;
        let signals: SigSet =
            [Signal::SIGHUP, Signal::SIGTERM, Signal::SIGXCPU].into_iter().filter(is_heeded).collect();
        // Threads inherit this. A write past the limit on a file's size then fails like any other.
        (signals | Signal::SIGXFSZ).thread_block()?;
        let waiter = thread::Builder::new().stack_size(256 << 10).spawn(move || {
            while let Ok(signal) = signals.wait() {
                super::deliver(signal as u8);
            }
        });
        waiter.map(drop).or_else(|error| signals.thread_unblock().map_err(Into::into).and(Err(error)))
    }
}
