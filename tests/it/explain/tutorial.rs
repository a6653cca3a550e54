//! The tutorial's commands print what the tutorial shows, and first screens fit a small terminal.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::inputs::folder::Folder;

/// The fenced blocks of a page, each with its language.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect()
}

fn shell(folder: &Folder, commands: &str) -> String {
    let built = Path::new(env!("CARGO_BIN_EXE_coswitch")).parent().unwrap();
    let path = format!("{}:{}", built.display(), std::env::var("PATH").unwrap());
    let mut command = Command::new("sh");
    let output =
        command.args(["-c", commands]).env("PATH", path).current_dir(folder.path("")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{commands}");
    String::from_utf8(output.stdout).unwrap()
}

fn assert_fits(screen: &str) {
    assert!(
        screen.lines().count() <= 40 && screen.lines().all(|line| line.chars().count() <= 100),
        "{screen}"
    );
}

#[test]
fn each_command_of_the_tutorial_prints_what_follows_it() {
    let blocks = blocks(include_str!("../../../docs/tutorial.md"));
    let folder = Folder::with(&[("trace.csv", blocks[0].1)]);
    assert_eq!(blocks.len(), 13);
    for pair in blocks[1..].chunks(2) {
        let printed = shell(&folder, pair[0].1);
        assert!(printed.starts_with(pair[1].1), "{}\n{printed}", pair[0].1);
    }
}

#[test]
#[ignore = "takes a while"]
fn the_first_screens_of_the_readme_fit_forty_lines_of_a_hundred_columns() {
    // At the default gap, the LP of `training` would take most of this test's time.
    for command in ["compare shuffles", "run datacenter", "run training --gap 0.05"] {
        let printed = shell(&Folder::with(&[]), &format!("coswitch {command}"));
        assert_fits(&printed);
        assert!(command != "compare shuffles" || !printed.contains("Overloaded"), "{printed}");
    }
}
