//! Imports run one way: no module imports from a layer above its own, or from a module that imports it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The modules from the bottom up, each as its path under `src`. `base` is one, since its files are small.
const MODULES: [&str; 18] = [
    "base",
    "workload",
    "verify",
    "scheduling/drive",
    "scheduling/lp",
    "scheduling/schedulers",
    "measuring/waits",
    "measuring/metrics",
    "running/experiment",
    "running/schedule",
    "running/steady",
    "views/report",
    "views/replay",
    "studies/scenario",
    "studies/sweep",
    "request",
    "cli",
    "main.rs",
];

/// What the crate's root exports, and the module that each name comes from.
const EXPORTS: [(&str, &str); 8] = [
    ("Workload", "workload"),
    ("Scheduler", "schedulers"),
    ("Simulation", "schedulers"),
    ("Outcome", "metrics"),
    ("Settings", "experiment"),
    ("run", "experiment"),
    ("run_logged", "experiment"),
    ("compare", "experiment"),
];

fn files(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|ending| ending == "rs").then(|| path.into())),
    }
}

/// The names that follow `root::` in the code of a file. Comments and unit tests may name anything.
fn imports(file: &Path, root: &str) -> BTreeSet<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    let code: String = lines.map(|line| line.split("//").next().unwrap()).collect();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let names = |rest: &str| -> Vec<String> {
        let list = rest
            .strip_prefix('{')
            .map_or(rest.split(',').next().unwrap(), |list| list.split(';').next().unwrap());
        list.split(',').map(|item| item.trim().chars().take_while(|&c| is_word(c)).collect()).collect()
    };
    code.split(&format!("{root}::")).skip(1).flat_map(names).collect()
}

fn sources() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

#[test]
fn each_module_imports_only_from_those_below_it() {
    let level = |name: &str| {
        let name = EXPORTS.iter().find(|export| export.0 == name).map_or(name, |export| export.1);
        MODULES.iter().position(|module| module.rsplit('/').next() == Some(name))
    };
    let mut seen = 0;
    for (own, module) in MODULES.iter().enumerate() {
        for file in files(&sources().join(module)).iter().filter(|file| !file.ends_with("tests.rs")) {
            for name in imports(file, "crate") {
                seen += usize::from(level(&name).is_some());
                assert!(level(&name) <= Some(own), "{} imports {name}, which is above it", file.display());
            }
        }
    }
    assert!(seen > 200, "only {seen} imports were found");
}

#[test]
fn no_two_files_of_a_folder_import_each_other() {
    let all = [files(&sources()), files(&sources().join("../fabric/src"))].concat();
    let stem = |file: &Path| file.file_stem().unwrap().to_str().unwrap().to_owned();
    let mut circles = Vec::new();
    for file in all.iter().filter(|file| stem(file) != "mod") {
        for name in imports(file, "super") {
            let sibling = file.with_file_name(format!("{name}.rs"));
            if sibling > *file && sibling.exists() && imports(&sibling, "super").contains(&stem(file)) {
                circles.push(format!("{} and {name}.rs", file.display()));
            }
        }
    }
    assert_eq!(circles, Vec::<String>::new());
}
