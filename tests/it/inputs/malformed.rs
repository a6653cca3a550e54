//! A faulty trace is refused with its line and its cause.

use super::harness::{read, read_with};
use super::{assert_refused, gzip, options};

#[test]
fn faulty_rows() {
    for (row, words) in [
        ("b,0,0,-1,0,1", "size `-1` is negative"),
        ("b,0,0,1.5,0,1", "size `1.5` is not a whole number"),
        ("b,0,0,NaN,0,1", "not a finite number"),
        ("b,0,0,inf,0,1", "not a finite number"),
        ("b,0,0,ten,0,1", "`ten` is not a number"),
        ("b,0,0,\"1,500\",0,1", "thousands separators"),
        ("b,0,0,\"2,000\",0,1", "ambiguous"),
        ("b,0,0,1e30,0,1", "too large"),
        ("b,0,0,9007199254740992,0,1", "overflows"),
        ("b,0,0,1,18446744073709551615,1", "overflows"),
        ("b,0,0,1,0.5,1", "release `0.5` is not a whole number"),
        ("b,0,0,1,,1", "release is missing"),
        (",0,0,1,0,1", "coflow is missing"),
        ("b,-1,0,1,0,1", "port `-1` is negative"),
        ("b,0,1.5,1,0,1", "port `1.5` is not a whole number"),
        ("b,0,0,1,0,0", "weight `0` is not a positive number"),
        ("b,0,0,1,0,-2", "weight `-2` is negative"),
        ("b,0,0,1,0,", "no row of coflow `b` gives its weight"),
        ("a,0,1,1,0,2", "two weights: 2 here, and 1 on line 2"),
        ("b,0,0,1,0,2,5", "7 cells, but the header has 6"),
        ("b,0,0,1", "4 cells, but the header has 6"),
        ("\"b,0,0,1,0,1", "is not closed"),
        ("\"b\"c,0,0,1,0,1", "follows a closing quote"),
        ("b,0,0,\0,0,1", "zero byte"),
    ] {
        let trace = format!("coflow,src,dst,size,release,weight\na,0,0,1,0,1\n{row}\nc,0,0,1,0,1\n");
        assert_refused(read(trace), Some(3), words);
    }
}

#[test]
fn faulty_tables() {
    for (trace, line, words) in [
        ("coflow,src,dst\n1,0,0\n", 1, "no column `size` or `bytes` or `mb`"),
        ("coflow,src,dst,size,bytes\n1,0,0,1,1\n", 1, "give the same thing"),
        ("coflow,src,dst,size,arrival\n1,0,0,1,1\n", 1, "`arrival` is unknown"),
        ("coflow,src,dst,size,wieght\n1,0,0,1,1\n", 1, "`wieght` is unknown"),
        ("coflow,src,dst,size\n1,0,0,2\n2,1,1,3\nTotal,1,1,5\n", 4, "sums the others"),
        ("coflow,src,dst,size\n1,0,0,2\n#N/A,1,1,3\n", 3, "spreadsheet error"),
        ("1,0,0,1\n2,0,0,1\n", 1, "needs a header"),
        ("1,0,0,1\ncoflow,src,dst,size\n2,0,0,1\n", 1, "above the header"),
        ("coflow;src;dst;bytes\n1;0;0;1.500\n", 2, "ambiguous"),
        ("coflow\tsrc\tdst\tmb\n1\t0\t0\t0.5\n2\t0\t0\t1,500\n", 3, "ambiguous"),
        ("coflow,src,dst,size,note\n1,0,0,25,x\n2,0,0,2", 3, "truncated"),
    ] {
        assert_refused(read(trace), Some(line), words);
    }
}

#[test]
fn faulty_coflow_lines() {
    for (trace, line, words) in [
        ("2 1\n1 0 1 0 1 5:1\n", 2, "port 5 is past the declared count of 2"),
        ("2 2\n1 0 1 2 1 1:1\n2 0 1 1 1 1:1\n", 2, "looks numbered from 1"),
        ("2 3\n1 0 1 0 1 1:1\n", 1, "declares 3 coflows, but the file has 1"),
        ("2 2\n1 0 1 0 1 1:1\n1 0 1 0 1 1:1\n", 3, "`1` is repeated from line 2"),
        ("2 1\n1 0 2 0 1 1:1\n", 2, "count of mappers is 2, but the line has 1"),
        ("2 1\n1 0 1 0 2 1:1 0", 2, "may be truncated"),
        ("2 1\n1 -5 1 0 1 1:1\n", 2, "arrival time `-5` is negative"),
        ("2 1\n1 0 1 0 1 1:-1\n", 2, "size `-1` is negative"),
        ("2 1\n1 0 1 0 1 1:1e300\n", 2, "overflows"),
        ("2 1\n1 0 0 1 1:1\n", 2, "needs a mapper"),
        ("a 0 1 x 1 1:1\nb 0 1 0 1 1:1\n", 1, "mapper `x` is not a number"),
        ("2 1\n1 0 2 1 1 0 1 5\n", 2, "count of flows is 2, but the line has 1"),
        ("2 2\n1 0 2 2 1 0 1 5\n2 0 1 1 1 0 1 5\n", 2, "count of flows is 2"),
        ("2 1\n1 0 1 1 1 0 1\n", 2, "ends before the size"),
        ("1 0 1 2 0#1:5\n", 1, "count of reducers is 2, but the line has 1"),
        ("1 0 1 1 0#1:5\n2 0 1 1 0\n", 2, "no `#`"),
    ] {
        assert_refused(read(trace), Some(line), words);
    }
    let from_0 = read("2 1\n1 0 1 0 1 2:1\n").unwrap_err().to_string();
    assert!(from_0.contains("port 2 is past") && !from_0.contains("from 1"), "{from_0}");
}

#[test]
fn faulty_files() {
    assert_refused(read(""), None, "empty");
    assert_refused(read("# nothing\n\n"), None, "empty");
    assert_refused(read("coflow,src,dst,size\n"), None, "no packets");
    assert_refused(read(b"PK\x03\x04\x14\0\0\0"), None, "workbook");
    let trace = "coflow,src,dst,size\n1,a,b,1\n1,a,c,1\n";
    assert_refused(read_with(trace, &options("min_flows = 3")), None, "the widest has 2 flows");
    assert_refused(read_with(trace, &options("ports = 2")), Some(3), "more ports than the declared count");
    assert_refused(read_with(trace, &options("format = 'weaver'")), Some(2), "weaver format");

    let mut packed = gzip(trace);
    for length in 2..packed.len() {
        let message = read(&packed[..length]).unwrap_err().to_string();
        assert!(message.contains("truncated"), "{length}: {message}");
    }
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert!(read(packed).unwrap_err().to_string().contains("damaged"));
}
