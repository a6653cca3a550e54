//! What clean traces mean, against values worked out on paper.

use coswitch::Control;
use coswitch::fabric::{CoflowId, Packets};
use coswitch::workload::{self, Format};

use super::harness::{file, read, read_with};
use super::{options, rows, warnings};

#[test]
fn the_four_formats_are_detected_and_agree() {
    for (format, text) in [
        (Format::Csv, "mb,arrival_ms,dst,src,coflow\n24,250,2,0,7\n24,250,2,1,7\n0.5,0,0,3,8\n"),
        (Format::Benchmark, "4 2\n7 250 2 0 1 1 2:48.0\n8 0 1 3 1 0:0.5\n"),
        (Format::Benchmark, "7 250 2 0 1 1 2:48.0\n8 0 1 3 1 0:0.5\n"),
        (Format::Sincronia, "4 2\n7 250 2 2 1 0 2 24 1 2 24.0\n8 0 1 1 1 3 0 0.5\n"),
        (Format::Weaver, "7\t250 2\t1 0,1#2:48.0\n8 0\t1 1\t3#0:0.5\n"),
    ] {
        let (workload, found) = workload::read(file(text).path(), &options(""), &Control::default()).unwrap();
        assert_eq!((found, workload.counts().ports), (format, 4));
        assert_eq!(rows(text, ""), "8,3,0,1,0,1 7,0,2,24,32,1 7,1,2,24,32,1");
        assert_eq!(workload.bottlenecks(), [Packets(1), Packets(48)]);
    }
}

#[test]
fn repeats_add_up_before_sizes_are_rounded() {
    let bytes = "coflow,src,dst,bytes,release\na,0,0,700,0\nb,0,0,1501,0\na,0,0,800,0\na,0,0,1,1\n";
    assert_eq!(rows(bytes, "packet_size = 1500"), "a,0,0,1,0,1 a,0,0,1,1,1 b,0,0,2,0,1");
    assert_eq!(rows("coflow,src,dst,mb\na,0,0,0.1\na,0,0,2.7\na,0,0,0.2\n", ""), "a,0,0,3,0,1");
    assert_eq!(
        rows("coflow,src,dst,mb\na,0,0,1\na,0,0,2e1\na,0,0,0.5\na,0,1,3\n", ""),
        "a,0,0,22,0,1 a,0,1,3,0,1"
    );
    // Reducer 2 takes 4.5 MB: two thirds from port 0, a third from port 1.
    assert_eq!(rows("a 0 3 0 1 0 2 2:2.25 2:2.25\n", ""), "a,0,2,3,0,1 a,1,2,2,0,1");
    assert_eq!(rows("1 1\na 0 2 1 1 0 0 0.5 0 0 0.5\n", ""), "a,0,0,1,0,1");
}

#[test]
fn releases_are_scaled_exactly_and_ties_keep_the_order_as_written() {
    let trace = "coflow,src,dst,size,release\nlate,0,0,1,31\nb,0,0,1,30\na,0,0,1,30\nearly,0,0,1,21\n";
    assert_eq!(rows(trace, "arrival_scale = 0.1"), "early,0,0,1,3,1 b,0,0,1,3,1 a,0,0,1,3,1 late,0,0,1,4,1");
    assert_eq!(rows(trace, "arrival_scale = 0"), "early,0,0,1,0,1 b,0,0,1,0,1 a,0,0,1,0,1 late,0,0,1,0,1");
    // A slot lasts 1.2 µs.
    let (trace, link) =
        ("coflow,src,dst,size,arrival_ms\na,0,0,1,0.0036\n", "packet_size = 1500\nlink_rate = '10Gbps'");
    assert_eq!(rows(trace, link), "a,0,0,1,3,1");
    assert_eq!(read_with(trace, &options(link)).unwrap().slot_seconds(), 1.2e-6);
}

#[test]
fn empty_flows_go_before_the_filter_and_releases_merge_after_it() {
    let trace = "coflow,src,dst,size,release\na,0,0,1,0\na,0,1,0,0\nb,0,0,1,1\nb,0,0,2,2\nc,0,0,0,0\n";
    assert_eq!(rows(trace, "min_flows = 2\narrival_scale = 0"), "b,0,0,3,0,1");
    assert!(warnings(trace).contains("line 3: dropped 2 flows of size zero"));
    assert!(warnings("1 0 2 0 1 2 0:0 1:2\n").contains("line 1: dropped 2 flows of size zero"));
}

#[test]
fn named_ports_share_one_table_in_natural_order() {
    let workload = read("coflow,src,dst,size\na,h10,h2,1\na,h9,h10,1\n").unwrap();
    assert_eq!([0, 1, 2].map(|port| workload.port_name(port).into_owned()), ["h2", "h9", "h10"]);
    let ends: Vec<_> = workload.demand().flows().iter().map(|flow| (flow.src.0, flow.dst.0)).collect();
    assert_eq!(ends, [(1, 2), (2, 0)]);
}

#[test]
fn weights_come_from_the_trace_or_the_options() {
    let trace = "coflow,src,dst,size,weight\na,0,0,1,\nb,0,0,1,0.1\na,0,1,1,2.5\n";
    let weights = |toml| read_with(trace, &options(toml)).unwrap().weights().to_vec();
    assert_eq!((weights(""), weights("weights = 'equal'")), (vec![2.5, 0.1], vec![1.0, 1.0]));
    assert_eq!(weights("weights = 'random'"), weights("weights = 'random'\nseed = 0"));
    assert_ne!(weights("weights = 'random'"), weights("weights = 'random'\nseed = 1"));
}

#[test]
fn what_may_be_a_slip_gets_a_warning() {
    assert_eq!(warnings("coflow,src,dst,size\n1,0,1,5\n"), "");
    for (trace, words) in [
        (&b"coflow,src,dst,size,rack\n1,0,1,5,9\n"[..], "ignored: `rack`"),
        (b"coflow,src,dst,size\n1,0,1,5\n1,O,1,5\n", "line 3: the port `O` is not a number"),
        (b"coflow,src,dst,size\n1,0,1,5\n1.0,1,1,5\n", "line 3: coflow ids are text"),
        (b"coflow,src,dst,size\n1,0,1,5", "line 2: the last line has no line end"),
        (b"coflow,src,dst,size\ncaf\xe9,0,1,5\n", "Windows-1252"),
        (b"My trace\n1 0 1 0 1 1:5\n", "line 1: `My trace` is taken for a title"),
    ] {
        assert!(warnings(trace).contains(words), "{words}: {}", warnings(trace));
    }
    assert_eq!(read(b"coflow,src,dst,size\ncaf\xe9,0,1,5\n").unwrap().name(CoflowId(0)), "café");
}
