//! A scratch folder to run commands in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub struct Folder(TempDir);

impl Folder {
    /// A new folder with these files, each a name and its text.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| fs::write(folder.path(name), text).unwrap());
        folder
    }

    /// A copy of a folder in `tests/cases`.
    pub fn of_case(name: &str) -> Folder {
        fn copy(from: &Path, to: &Path) {
            fs::create_dir_all(to).unwrap();
            for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
                let (from, to) = (entry.path(), to.join(entry.file_name()));
                if from.is_dir() { copy(&from, &to) } else { fs::write(to, fs::read(from).unwrap()).unwrap() }
            }
        }
        let folder = Folder::with(&[]);
        copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name), &folder.path(""));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// What is in it, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// coswitch with `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> assert_cmd::Command {
        let mut command = crate::support::coswitch();
        command.args(arguments.split(' ')).current_dir(&self.0);
        command
    }

    /// The same, left running.
    pub fn start(&self, arguments: &str) -> Child {
        self.spawn(Command::new(env!("CARGO_BIN_EXE_coswitch")).args(arguments.split(' ')))
    }

    /// Starts any program here, with pipes for its three streams.
    pub fn spawn(&self, command: &mut Command) -> Child {
        crate::support::heed_signals();
        command.current_dir(&self.0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().unwrap()
    }

    /// What a command prints, which must end with `status`.
    #[track_caller]
    pub fn stdout(&self, arguments: &str, status: i32) -> String {
        String::from_utf8(self.command(arguments).assert().code(status).get_output().stdout.clone()).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.stdout(&format!("{arguments} --json"), 0)).unwrap()
    }

    /// The one message of a command that must fail.
    #[track_caller]
    pub fn stderr(&self, arguments: &str) -> String {
        let failure = self.command(arguments).assert().code(2).stdout("");
        let message = String::from_utf8(failure.get_output().stderr.clone()).unwrap();
        assert_eq!(message.lines().count(), 1, "{message}");
        message
    }
}
