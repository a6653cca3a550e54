//! Follows the advice in the readers' messages.

use std::fs;

use super::Folder;

/// Whether a command succeeds, and its errors and warnings.
fn attempt(folder: &Folder, arguments: &str) -> (bool, String) {
    let output = folder.command(arguments).output().unwrap();
    (output.status.success(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn each_suggested_setting_ends_the_message_that_suggests_it() {
    let folder = Folder::of_case("field");
    let square: String = (0..11).map(|id| format!("{id} 0 2 2 1 0 2 2 1 2 4\n")).collect();
    for (name, text) in [
        ("from-1", "2 1\n1 0 1 1 1 2:4\n"),
        ("square", "0 1 5\n1 2 6\n2 0 7\n"),
        ("two-by-two", "0 1\n1 1\n"),
        ("coflow-square", &square),
        ("renamed", "from,to,bytes\n0,1,1048576\n"),
        ("grouped", "task,src,dst,size\nt,0,1,5\n"),
        ("arrival", "src,dst,size,arrival\n0,1,5,3\n"),
        ("deadline", "src,dst,size,deadline_time\n0,1,5,3\n"),
        ("real", "src,dst,size,arrival_ms,packet_size\n0,1,5,3,1500\n"),
        ("rates", "port,rate\n7,2\n"),
    ] {
        fs::write(folder.path(name), text).unwrap();
    }
    // Each is a command, the advice that it must give, and the value to add where the advice leaves one to the user.
    for (command, advice, value) in [
        ("inspect dcqcn-flows-whole-seconds.txt", "--format dcqcn", ""),
        ("inspect from-1", "--ports 3", ""),
        ("inspect square", "--format matrix", ""),
        ("inspect square", "--columns", " src,dst,size"),
        ("inspect two-by-two", "--format matrix", ""),
        ("inspect coflow-square", "--format sincronia", ""),
        ("inspect no-header.txt", "--columns src,dst,bytes,start_ns", ""),
        ("inspect renamed", "--columns from=src,to=dst", ""),
        ("inspect grouped", "--columns", " task=coflow"),
        ("inspect arrival", "--columns arrival=release", ""),
        ("inspect arrival", "--time-unit", " ms"),
        ("inspect deadline", "--time-unit", " s"),
        ("inspect start-time.csv", "--columns start_time=release", ""),
        ("inspect real", "--packet-size 1500B", ""),
        ("inspect small-flows.csv", "--packet-size", " 100"),
        ("inspect shift-jis.csv", "--encoding", " shift_jis"),
        ("inspect htsim-late-start.cm --packet-size 1000", "--time-unit", " us"),
        ("inspect no-coflow-column.csv --port-rates rates", "--ports", " 8"),
        ("generate flows --sizes cdf-three-columns.txt", "--size-unit packets", ""),
        ("generate flows --sizes cdf-three-columns.txt --packet-size 1", "--size-unit bytes", ""),
        ("generate flows --coflows 99", "--packet-size", " 1500"),
    ] {
        let (_, message) = attempt(&folder, command);
        assert!(message.contains(advice), "{command}: {message}");
        assert_eq!(
            attempt(&folder, &format!("{command} {advice}{value}")),
            (true, String::new()),
            "{command}"
        );
    }
}

#[test]
fn the_command_that_is_suggested_for_a_distribution_runs() {
    let folder = Folder::of_case("field");
    for file in ["size-cdf.txt", "cdf-three-columns.txt", "cdf-mean-first.txt", "cdf-swapped.csv"] {
        let message = folder.stderr(&format!("inspect {file}"));
        let command = message.split('`').find_map(|quoted| quoted.strip_prefix("coswitch ")).expect(&message);
        assert_eq!(folder.stdout(command, 0).lines().count(), 1 + 10_000, "{command}");
    }
}
