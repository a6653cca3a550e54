//! Order files.

use coswitch::{Control, workload};

use super::harness::{file, read_with};
use super::{assert_refused, options};

const TRACE: &str =
    "coflow,src,dst,size\n1,0,0,1\n1,0,1,1\n\"a,b\",0,0,1\n=x,0,0,1\n=x,1,0,1\n\"#4\",0,0,1\n";

fn order(text: &str, toml: &str) -> coswitch::Result<Vec<u32>> {
    let workload = read_with(TRACE, &options(toml)).unwrap();
    let order = workload::read_order(file(text).path(), &workload, &Control::default())?;
    Ok(order.iter().map(|coflow| coflow.0).collect())
}

#[test]
fn ids_may_be_written_plainly_or_as_cells() {
    for text in [
        "=x\n\"#4\"\na,b\n1",
        "\u{feff}Coflow\r\n'=x\r\n\r\n# next\r\n \"#4\" \r\n\"a,b\"\r\n1.0\r\n",
        "=x;;\n\"#4\";;\na,b;;\n1;;\n",
        "Second try\n=x # first\n\"#4\"\na,b\n1\n",
        "Second try\nnote;Coflow\nx;=x\n;\"#4\"\n;a,b\n;1\n",
        "coflow,cct,rank\n1,0,30\n\"a,b\",0,4\n'=x,0,0.5\n\"#4\",0,1\n",
    ] {
        assert_eq!(order(text, "").unwrap(), [2, 3, 1, 0], "{text}");
    }
}

#[test]
fn filtered_coflows_may_be_listed_or_not() {
    assert_eq!(order("=x\n\"#4\"\na,b\n1\n", "min_flows = 2").unwrap(), [1, 0]);
    assert_eq!(order("['=x', 1]\n", "min_flows = 2").unwrap(), [1, 0]);
    assert_eq!(order("=x\n1\n", "min_flows = 2").unwrap(), [1, 0]);
    assert_refused(order("=x\n1\n5\n", "min_flows = 2"), Some(3), "no coflow `5`");
}

#[test]
fn each_coflow_must_be_there_once() {
    assert_refused(order("1\n=x\n\"#4\"\n", ""), None, "`a,b` is missing: the order has 3 of the 4");
    assert_refused(order("1\n=x\n1\n", ""), Some(3), "`1` is repeated from line 1");
    assert_refused(order("=y\n1\n\"#4\"\na,b\n", ""), Some(1), "no coflow `=y`");
    assert_refused(order("1\n=x 1\n", ""), Some(2), "no coflow `=x 1`");
}

#[test]
fn an_accent_may_be_encoded_either_way() {
    let workload = read_with("coflow,src,dst,size\né,0,0,1\no\u{308},0,0,1\n", &options("")).unwrap();
    let order = workload::read_order(file("ö\ne\u{301}\n").path(), &workload, &Control::default()).unwrap();
    assert_eq!([order[0].0, order[1].0], [1, 0]);
}
