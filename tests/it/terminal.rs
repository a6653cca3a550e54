//! `replay` in a real terminal.
#![cfg(unix)]

use std::process::Command;
use std::time::Duration;

use crate::support::{SIGNALS, heed_signals, send};

/// Notes the terminal's settings before and after the replay, which reads its trace from a pipe.
const SCRIPT: &str = r#"
test "$1" = nohup && trap "" HUP
before=$(stty -g)
printf 'coflow,src,dst,size\na,0,1,50\n' | sh -c 'echo $$ >pid; exec "$COSWITCH" replay - -s fifo'
status=$?
echo $status >status
test "$(stty -g)" = "$before" && echo "status $status, settings restored"
read -r line
"#;

/// A tmux server of its own, with one window.
struct Tmux(tempfile::TempDir);

impl Tmux {
    fn replaying(mode: &str) -> Tmux {
        heed_signals();
        let tmux = Tmux(tempfile::tempdir().unwrap());
        tmux.call(&[
            "-f",
            "/dev/null",
            "new-session",
            "-d",
            "-x",
            "80",
            "-y",
            "24",
            "sh",
            "-c",
            SCRIPT,
            "sh",
            mode,
        ]);
        tmux.wait_for("slot 0 of 50");
        assert_eq!(tmux.screen_and_cursor(), "alternate 1, cursor 0\n");
        tmux
    }

    fn call(&self, args: &[&str]) -> String {
        let mut command = Command::new("tmux");
        command.current_dir(&self.0).env("COSWITCH", env!("CARGO_BIN_EXE_coswitch")).env_remove("TMUX");
        let output =
            command.arg("-S").arg(self.0.path().join("socket")).args(args).output().expect("tmux is on PATH");
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// The limit is only there so that a failure ends.
    fn wait_for(&self, text: &str) {
        let screen = || self.call(&["capture-pane", "-p"]);
        let shown = (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(20));
            screen().contains(text)
        });
        assert!(shown, "no {text:?} in\n{}", screen());
    }

    fn screen_and_cursor(&self) -> String {
        self.call(&["display-message", "-p", "alternate #{alternate_on}, cursor #{cursor_flag}"])
    }

    fn assert_restored(&self, status: i32) {
        self.wait_for(&format!("status {status}, settings restored"));
        assert_eq!(self.screen_and_cursor(), "alternate 0, cursor 1\n");
    }
}

impl Drop for Tmux {
    fn drop(&mut self) {
        self.call(&["kill-server"]);
    }
}

#[test]
#[ignore = "needs tmux"]
fn keys_move_the_view_and_q_gives_the_terminal_back() {
    let tmux = Tmux::replaying("");
    tmux.call(&["send-keys", "g", "4", "2", "Enter", "Left"]);
    tmux.wait_for("slot 41 of 50");
    tmux.call(&["send-keys", "Space"]);
    tmux.wait_for("slot 50 of 50");
    tmux.call(&["send-keys", "q"]);
    tmux.assert_restored(0);
}

#[test]
#[ignore = "needs tmux"]
fn ctrl_c_as_a_key_or_any_signal_gives_the_terminal_back() {
    let tmux = Tmux::replaying("");
    tmux.call(&["send-keys", "C-c"]);
    tmux.assert_restored(130);

    for (signal, status) in SIGNALS {
        let tmux = Tmux::replaying("");
        send(signal, std::fs::read_to_string(tmux.0.path().join("pid")).unwrap().trim());
        tmux.assert_restored(status);
    }
}

#[test]
#[ignore = "needs tmux"]
fn the_view_ends_when_its_terminal_closes_even_without_the_signal() {
    let tmux = Tmux::replaying("nohup");
    tmux.call(&["kill-server"]);
    let read = |name| std::fs::read_to_string(tmux.0.path().join(name)).unwrap_or_default();
    let has_ended = (0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(20));
        !read("status").is_empty()
    });
    if !has_ended {
        send("KILL", read("pid").trim());
    }
    assert_eq!(read("status"), "129\n");
}
