//! The readers, on arbitrary bytes and on damaged samples.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{gzip, harness, seeded};

const SAMPLES: [&str; 11] = [
    "2\n1 0 3 100 3000 2\n2 0 3 100 1000 2.5\nnotes\n",
    "0 3M 1\n2K 0 2\n5 1.5M 0\n",
    "src dst size start_ms\n0 1 5 0.5\n1 1 2 30\n",
    "coflow,rank\n1,2\n\"a,b\",1\n'=x,0\n",
    "coflow,src,dst,size,release,weight\n1,0,1,20,0,1\n1,1,1,5,0,1\n\"a,b\",1,0,2,3,2.5\n",
    "Flows\ncoflow;src;dst;mb;arrival_ms\nx;h2;h10;1,5;1e3\n'=y;h10;h2;0,25;2,5\n",
    "4 2\n1 0 2 0 1 2 2:48.0 3:1.5\n2 250 1 3 1 0:7\n",
    "4 2\n1 0 3 2 2 0 2 24 1 2 24.0 1 3 1\n2 250 1 1 1 3 0 7\n",
    "1\t0 2 2\t0,1#2:48.0,3:1.5\n2\t250 1 1\t3#0:7\n",
    "\"a,b\"\n1\n'=x\n",
    "slot,slots,coflow,src,dst\n0,2,1,0,1\n1,3,\"a,b\",1,0\n4,1,1,0,1\n5,1,'=x,1,1\n",
];

const PIECES: [&str; 20] = [
    "",
    "0",
    "9",
    ",",
    ";",
    ":",
    "#",
    "\"",
    "'",
    " ",
    "\t",
    "\n",
    "\r",
    "-",
    ".",
    "e400",
    "18446744073709551615",
    "\u{1b}[2J",
    "\u{a0}",
    "\u{feff}",
];

fn every_reader(bytes: &[u8]) {
    harness::trace(bytes);
    harness::order(bytes);
    harness::schedule(bytes);
}

#[test]
fn cases_that_fuzzing_found() {
    // The only port with a word for a name is on a flow that is dropped.
    every_reader(b"coflow,src,dst,size\na,1,01,5\na,-1,1,5\na,x,1,0\n");
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn arbitrary_bytes(start in select(vec![&b""[..], b"\x1f\x8b\x08\0", b"\xff\xfe"]), rest in any::<Vec<u8>>()) {
        every_reader(&[start, &rest].concat());
    }

    #[test]
    fn damaged_samples(
        sample in select(&SAMPLES),
        edits in prop::collection::vec((any::<Index>(), 0..3_usize, select(&PIECES)), 1..4),
        is_packed in any::<bool>(),
    ) {
        let mut bytes = sample.as_bytes().to_vec();
        for (at, removed, piece) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + removed), piece.bytes());
        }
        every_reader(&if is_packed { gzip(bytes) } else { bytes });
    }
}
