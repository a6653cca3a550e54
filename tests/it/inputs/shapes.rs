//! Tables without the usual columns, times in real units, loose counts, and names that look alike.

use super::harness::{read, read_with};
use super::{assert_refused, gzip, options, rows, warnings};

#[test]
fn columns_are_named_in_order_or_renamed() {
    for (trace, columns) in [
        ("9 0 1 5 3\n9 1 0 2 4\n", "-,src,dst,size,release"),
        ("Flows of 3 March\na;b;c;d\n0;1;4,5;3\n1;0;1,5;4\n", "src,dst,mb,release"),
        ("# from to size at\n0, 1, 5, 3,\n1, 0, 2, 4,\n", "src,dst,size,release"),
        ("From,To,Len,At,bytes\n0,1,5,3,1\n1,0,2,4,1\n", "from=src,to=dst,len=size,at=release"),
        ("dst,src,size,release,weights\n0,1,5,3,x\n1,0,2,4,y\n", "src=dst,dst=src,weights=-"),
        ("src,dst,size,release,start_ms\n0,1,5,9,23\n1,0,2,9,31\n", "start_ms"),
    ] {
        assert_eq!(rows(trace, &format!("columns = '{columns}'")), "1,0,1,5,3,1 2,1,0,2,4,1", "{trace}");
    }
    for header in ["src dst size", "# src dst size"] {
        assert_eq!(rows(format!("{header}\n0 1 5\n0 1 5\n"), ""), "1,0,1,5,0,1 2,0,1,5,0,1");
    }
    assert!(warnings("group,src,dst,size\na,0,1,5\n").contains("each row is a coflow"));
    assert_refused(read("coflow_id,src,dst,size\na,0,1,5\n"), Some(1), "`coflow_id` is unknown");
    assert_refused(read_with("0 1 5\n0 1\n", &options("columns = 'src,dst,size'")), Some(2), "2 cells");
    assert_refused(
        read_with("0 1 x\n0 1 5\n", &options("columns = 'src,dst,size'")),
        Some(1),
        "`x` is not a number",
    );
}

#[test]
fn a_second_is_128_slots_in_any_unit() {
    for (unit, second) in [("s", "1"), ("ms", "1000"), ("us", "1e6"), ("ns", "1000000000"), ("ps", "1e12")] {
        for column in
            [format!("start_{unit}"), format!("arrival_{unit}"), "start_time".into(), "arrival".into()]
        {
            let trace = format!("src,dst,size,{column}\n0,0,1,{second}\n");
            assert_eq!(rows(trace, &format!("time_unit = '{unit}'")), "1,0,0,1,128,1", "{column}");
        }
    }
    assert_eq!(rows("src,dst,size,start_s,release\n0,0,1,1,5\n", "time_unit = 's'"), "1,0,0,1,5,1");
}

#[test]
fn a_start_that_does_not_read_is_ignored_unless_it_is_named() {
    for (cell, cause) in [
        (";noon", "not a number"),
        ("", "missing"),
        (";-1", "negative"),
        (";1.500", "ambiguous"),
        (";1e30", "overflows"),
    ] {
        let trace = format!("coflow;src;dst;size;start_s\nb;0;0;1;7\na;0;0;1{cell}\nb;0;0;1;9\n");
        assert_eq!(rows(&trace, ""), "b,0,0,2,0,1 a,0,0,1,0,1");
        let warning = warnings(&trace);
        assert!(
            ["line 3", cause, "every release is 0"].iter().all(|word| warning.contains(word)),
            "{warning}"
        );
        assert_refused(read_with(&trace, &options("columns = 'start_s=start_s'")), Some(3), "");
    }
}

#[test]
fn a_redundant_count_is_only_warned_of() {
    let (last, sincronia) = ("2 0 1 0 1 0:1\n", "2 0 1 1 1 0 0 1\n");
    for (trace, words) in [
        (format!("2 1\n1 0 1 0 1 1:5\n{last}"), "declares 1 coflow, but here is another"),
        (format!("1 0 1 0 2 1:5\n{last}"), "count of reducers is 2"),
        ("1 0 2 0 0#1:5\n2 0 1 1 0#0:1\n".into(), "count of mappers is 2, but the line has 1 (and 1 more"),
        (format!("2 2\n1 0 2 1 1 0 1 5\n{sincronia}"), "count of flows is 2"),
        (format!("2 2\n1 0 1 2 1 0 1 5\n{sincronia}"), "count of senders is 2"),
    ] {
        assert_eq!(rows(&trace, ""), "1,0,1,5,0,1 2,0,0,1,0,1");
        assert!(warnings(&trace).contains(words), "{}", warnings(&trace));
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused_or_warned_of() {
    for whole in [
        "2\n1 0 3 3145728 2.5\n2 0 3 1048576 2.25\n",
        "0 3M 10\n2M 0 20\n5M 1M 10\n",
        "3 2\n0 0 2 2 2 0 1 30 1 2 50\n1 0 2 1 2 0 1 20 0 2 20\n",
    ] {
        assert_eq!(warnings(whole), "");
        for cut in (1..whole.len()).map(|length| &whole[..length]) {
            assert!(read(cut).is_err() || warnings(cut).contains("truncated"), "{cut:?}");
        }
    }
}

#[test]
fn formats_are_told_by_their_shape() {
    assert_eq!(rows("0,3,0\n2,0,0\n0,1,0\n", ""), "1,0,1,3,0,1 1,1,0,2,0,1 1,2,1,1,0,1");
    assert_eq!(rows("1;0,5M\n2048K;0\n", ""), "1,0,0,1,0,1 1,0,1,1,0,1 1,1,0,2,0,1");
    assert_eq!(read(("1 ".repeat(60) + "\n").repeat(60)).unwrap().counts().flows, 3600);
    assert_eq!(rows("7 250 2 2 1 0 2 24 1 2 24\n", ""), "7,0,2,24,32,1 7,1,2,24,32,1");
    assert_refused(read("2\n1 0 3 100 3000 2\n2 0 3 1000 2\n"), Some(3), "5 fields");
    assert_refused(read_with("0 1\n0 1\n0 1\n", &options("format = 'matrix'")), Some(3), "square");
}

#[test]
fn names_that_differ_never_merge() {
    let coflows = |trace: &[u8]| read(trace).unwrap().counts().coflows;
    assert_eq!(coflows(b"coflow src dst size\nx\xa0 0 1 5\nx 0 1 5\n\xa0x 0 1 5\n"), 3);
    assert_eq!(
        coflows("coflow,src,dst,size\n\"x\u{a0}\",0,1,5\nx\u{3000},0,1,5\n x ,0,1,5\nx,0,1,5\n".as_bytes()),
        3
    );
    assert!(warnings("coflow,src,dst,size\nx\u{a0},0,1,5\nx,0,1,5\n").contains("are two coflows"));
    assert_eq!(rows("coflow,src,dst,size\nx\u{a0},\u{a0}0,1,5\n", ""), "x,0,1,5,0,1");

    let units = "\u{feff}coflow,src,dst,size\n!,0,1,5\n?,0,1,5\n😀,0,1,5\n".encode_utf16();
    let damaged = units
        .map(|unit| [33, 63].iter().position(|&mark| mark == unit).map_or(unit, |at| 0xd800 + at as u16));
    let damaged: Vec<u8> = damaged.flat_map(u16::to_le_bytes).collect();
    assert_eq!(rows(&damaged, ""), "¿d800,0,1,5,0,1 ¿d801,0,1,5,0,1 😀,0,1,5,0,1");
    assert!(warnings(damaged).contains("line 2: the text is damaged"));
}

#[test]
fn wide_characters_may_straddle_two_reads() {
    let trace = format!("\u{feff}coflow,src,dst,size\n{}", "😀é,0,1,10\n".repeat(40_000));
    let utf16: Vec<u8> = trace.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let utf32: Vec<u8> = trace.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    assert_eq!([rows(utf16, ""), rows(utf32, "")], ["😀é,0,1,400000,0,1"; 2]);
}

#[test]
fn only_zeros_may_follow_gzip_data() {
    let (header, row) = (gzip("src,dst,size\n"), gzip("0,1,5\n"));
    assert_eq!(rows([&header[..], &[0; 70_000], &row, &[0]].concat(), ""), "1,0,1,5,0,1");
    assert!(
        read([&header[..], &row, b"1,1,5\n"].concat()).unwrap_err().to_string().contains("not gzip follows")
    );
}
