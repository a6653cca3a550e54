//! Output files appear whole or not at all, and never in place of an input.

use std::fs;

use super::Folder;

const TRACE: &str = "coflow,src,dst,size\n1,0,0,2\n";

#[test]
fn a_bad_path_fails_before_the_trace_is_read() {
    let folder = Folder::with(&[("bad.csv", "nonsense\n")]);
    for command in [
        "run bad.csv --schedule",
        "run bad.csv --coflows",
        "inspect bad.csv --csv",
        "generate dense --ports 0 -o",
    ] {
        assert!(
            folder
                .stderr(&format!("{command} no/x.csv"))
                .contains("cannot write no/x.csv: its folder does not exist")
        );
        assert!(folder.stderr(&format!("{command} .")).contains("a folder, not a file"));
    }
    assert!(folder.stderr("run bad.csv --schedule x.csv --coflows ./x.csv").contains("two outputs"));
    assert_eq!(folder.names(), ["bad.csv"]);
}

#[test]
fn a_failure_leaves_the_earlier_file() {
    let folder = Folder::with(&[("bad.csv", "nonsense\n"), ("out.csv", "earlier")]);
    folder.stderr("inspect bad.csv --csv out.csv");
    assert_eq!((folder.read("out.csv").as_str(), folder.names().len()), ("earlier", 2));
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    use std::process::{Command, Output};

    use super::*;

    /// Runs `script` in the folder, with coswitch as `$0`.
    fn shell(folder: &Folder, script: &str) -> Output {
        Command::new("sh")
            .args(["-c", script, env!("CARGO_BIN_EXE_coswitch")])
            .current_dir(folder.path(""))
            .output()
            .unwrap()
    }

    /// A limit on the size of files makes a write fail midway, as a full disk does.
    #[test]
    fn a_write_that_fails_midway_leaves_the_earlier_file() {
        let folder = Folder::with(&[("out.csv", "earlier"), ("out.gz", "earlier")]);
        for command in [
            "generate dense -o out.csv",
            "generate dense -o out.gz",
            "run datacenter -s fifo --no-bound --schedule out.csv",
        ] {
            let output = shell(&folder, &format!("trap '' XFSZ; ulimit -f 8; \"$0\" {command}"));
            assert_eq!(output.status.code(), Some(2));
            assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write out."));
            assert_eq!([folder.read("out.csv"), folder.read("out.gz")], ["earlier", "earlier"]);
            assert_eq!(folder.names().len(), 2);
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_full_device_is_reported() {
        let message = Folder::with(&[("t.csv", TRACE)]).stderr("run t.csv --schedule /dev/full");
        assert!(message.contains("cannot write /dev/full: No space left"), "{message}");
    }

    #[test]
    fn no_name_for_an_input_is_written() {
        let folder = Folder::with(&[("t.csv", TRACE), ("o.txt", "1\n")]);
        symlink("t.csv", folder.path("soft.csv")).unwrap();
        fs::hard_link(folder.path("t.csv"), folder.path("hard.csv")).unwrap();
        for name in ["./t.csv", "soft.csv", "hard.csv", "o.txt"] {
            assert!(
                folder.stderr(&format!("run t.csv --order o.txt --schedule {name}")).contains("is an input")
            );
        }
        assert_eq!(shell(&folder, "\"$0\" inspect - --csv t.csv < t.csv").status.code(), Some(2));
        assert_eq!(folder.read("t.csv"), TRACE);
    }

    #[test]
    fn links_pipes_and_permissions_survive() {
        let folder = Folder::with(&[("t.csv", TRACE), ("private.csv", "")]);
        let script = "set -e; umask 022; chmod 600 private.csv; ln -s new.csv link.csv; mkfifo pipe
            cat pipe > piped.csv &
            for name in pipe private.csv link.csv; do \"$0\" inspect t.csv --csv $name; done; wait
            echo before > log; \"$0\" inspect t.csv --csv /dev/stdout >> log";
        assert!(shell(&folder, script).status.success());
        let csv = "coflow,src,dst,size,release,weight\n1,0,0,2,0,1\n";
        assert_eq!(["private.csv", "new.csv", "piped.csv"].map(|name| folder.read(name)), [csv; 3]);
        assert_eq!(folder.read("log"), format!("before\n{csv}"));
        let metadata = |name| fs::symlink_metadata(folder.path(name)).unwrap();
        assert!(metadata("link.csv").is_symlink() && metadata("pipe").file_type().is_fifo());
        assert_eq!(
            ["private.csv", "new.csv"].map(|name| metadata(name).permissions().mode() & 0o777),
            [0o600, 0o644]
        );
    }
}
