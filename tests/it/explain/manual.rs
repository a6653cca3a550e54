//! The first steps of `docs/own-scheduler.md`, as they are printed there.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::inputs::folder::Folder;

fn block(language: &str) -> &'static str {
    let manual = include_str!("../../../docs/own-scheduler.md");
    manual.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
}

#[test]
#[ignore = "needs python3"]
fn two_commands_chart_a_scripts_order_beside_nine_schedulers() {
    let (script, commands) = (block("python"), block("sh"));
    assert!(script.lines().count() <= 15 && commands.lines().count() == 2);
    let folder = Folder::with(&[("order.py", script)]);
    let built = Path::new(env!("CARGO_BIN_EXE_coswitch")).parent().unwrap();
    let path = format!("{}:{}", built.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-ec", commands])
        .env("PATH", path)
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let table = String::from_utf8(output.stdout).unwrap();
    let rows = table.lines().skip_while(|line| !line.starts_with("Scheduler")).skip(1);
    let names: Vec<&str> = rows
        .take_while(|line| line.contains("  slots  ") || line.contains("  fluid  "))
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert!(names.len() == 10 && names.contains(&"mine"), "{table}");
    assert!(folder.read("report.html").contains("{\"name\":\"mine\",\"x\":["));
}
