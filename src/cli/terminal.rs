//! Lends the whole terminal to the replay's view, and gives it back however the command ends.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ratatui::crossterm::event::{self, Event, KeyEventKind};
use ratatui::crossterm::{cursor, execute};

use super::signals;
use crate::Control;
use crate::replay::view::{Exit, Viewer};

/// The longest wait for a key, and so the pace of play and of noticing a signal.
const TICK: Duration = Duration::from_millis(40);

static TAKEN: AtomicBool = AtomicBool::new(false);

/// Undoes raw mode and the alternate screen, if they are on.
pub(super) fn restore() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        // A terminal that has gone needs no restoring.
        let _ = ratatui::try_restore();
        let _ = execute!(io::stdout(), cursor::Show);
    }
}

/// Whether the terminal has gone, which is then taken as its signal.
fn has_closed() -> bool {
    let has_closed = !io::stdout().is_terminal();
    if has_closed {
        signals::deliver(signals::HANGUP);
    }
    has_closed
}

/// Runs `viewer` until the user leaves or `control` is stopped.
pub(super) fn show(viewer: &mut Viewer<'_>, control: &Control) -> io::Result<Exit> {
    TAKEN.store(true, Ordering::SeqCst);
    // Reading a closed terminal spins inside crossterm, and SIGHUP may be ignored or never sent.
    std::thread::spawn(|| {
        while !has_closed() {
            std::thread::sleep(5 * TICK);
        }
    });
    let exit = converse(viewer, control);
    let exit = if has_closed() { Ok(Exit::Interrupt) } else { exit };
    restore();
    exit
}

fn converse(viewer: &mut Viewer<'_>, control: &Control) -> io::Result<Exit> {
    // Its destructor only shows the cursor, as `restore` does, but panics on a closed terminal.
    let mut terminal = ManuallyDrop::new(ratatui::try_init()?);
    let (mut stale, mut clock) = (true, Instant::now());
    while !control.is_stopped() {
        if stale {
            terminal.draw(|frame| viewer.draw(frame.buffer_mut()))?;
        }
        let mut pending = event::poll(TICK)?;
        stale = viewer.elapse(std::mem::replace(&mut clock, Instant::now()).elapsed()) || pending;
        while pending {
            if let Event::Key(key) = event::read()?
                && key.kind != KeyEventKind::Release
                && let Some(exit) = viewer.press(key)
            {
                return Ok(exit);
            }
            pending = event::poll(Duration::ZERO)?;
        }
    }
    Ok(Exit::Interrupt)
}
