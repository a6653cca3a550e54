//! Input past a limit is refused at the line that passes it.

use coswitch::{Control, Error, workload};

use super::harness::{file, read};
use super::{assert_refused, gzip, options};

/// A benchmark line that expands to `side`² flows.
fn shuffle(id: usize, side: usize) -> String {
    let list = |end: &str| (0..side).map(|port| format!(" {port}{end}")).collect::<String>();
    format!("{id} 0 {side}{} {side}{}\n", list(""), list(":1"))
}

#[test]
fn counts_past_the_limits() {
    assert_refused(read("1000000000 1\n1 0 1 0 1 0:1\n"), Some(1), "limit of 16384 ports");
    assert_refused(read("2 1000000000\n1 0 1 0 1 0:1\n"), Some(1), "limit of 20000000 coflows");
    assert_refused(read("2 1\n1 0 1000000000 1 1 0 0 1\n"), Some(2), "limit of 100000000 flows");
    assert_refused(read("coflow,src,dst,size\n1,0,16384,1\n"), Some(2), "limit of 16384 ports");
    assert_eq!(read("coflow,src,dst,size\n1,0,16383,1\n").unwrap().counts().ports, 16_384);
    let named: String = (0..=16_384).map(|port| format!("1,h{port},h0,1\n")).collect();
    assert_refused(read(format!("coflow,src,dst,size\n{named}")), Some(16_386), "limit of 16384");
}

#[test]
fn shuffles_are_counted_before_any_is_expanded() {
    assert_refused(read(shuffle(1, 10_001)), Some(1), "limit of 100000000 flows");
    assert_refused(
        read((1..=7).map(|id| shuffle(id, 4096)).collect::<String>()),
        Some(6),
        "limit of 100000000 flows",
    );
}

#[test]
#[ignore = "slow unless optimised"]
fn text_without_end() {
    let header = "coflow,src,dst,size\n";
    assert_refused(read("7".repeat(65 << 20)), Some(1), "longer than the limit of 64 MiB");
    assert_refused(read(format!("{header}1,0,0,{}\n", " ".repeat(2 << 20))), Some(2), "limit of 1 MiB");
    assert_refused(read(format!("{header}\"{}", "\n".repeat(2 << 20))), Some(2), "not closed");
    assert_refused(read(format!("{header}{},0,0,1\n", "x".repeat(5000))), Some(2), "limit of 4096 bytes");
    assert_refused(read("\n".repeat(5_000_000)), Some(4_000_001), "blank lines and comments");

    let row = format!("1,0,0,{}1\n", "0".repeat(1000));
    let endless = [gzip(header), gzip(row.repeat(1000)).repeat(10_000)].concat();
    assert!(read(endless).unwrap_err().to_string().contains("expands past the limit"));
}

#[test]
fn a_stop_ends_the_reading() {
    let control = Control::default();
    control.stop();
    let result = workload::read(file("1 0 1 0 1 0:1\n").path(), &options(""), &control);
    assert!(matches!(result, Err(Error::Interrupted)));
}
