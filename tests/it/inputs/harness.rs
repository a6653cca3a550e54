//! What must hold of each reader whatever bytes it gets. The property tests and the fuzzer share it.

use std::io::Write;

use coswitch::fabric::CoflowId;
use coswitch::schedule::{Schedule, Writer};
use coswitch::workload::{self, Format, Options};
use coswitch::{Control, Error, Workload};
use tempfile::NamedTempFile;

/// The workload that orders and schedules are read against.
pub const TRACE: &str = "coflow,src,dst,size,release\n1,0,1,2,0\n1,0,1,1,4\n\"a,b\",1,0,3,1\n'=x,1,1,1,5\n";

pub fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

pub fn read_with(bytes: impl AsRef<[u8]>, options: &Options) -> coswitch::Result<Workload> {
    Ok(workload::read(file(bytes).path(), options, &Control::default())?.0)
}

pub fn read(bytes: impl AsRef<[u8]>) -> coswitch::Result<Workload> {
    read_with(bytes, &Options::default())
}

pub fn to_csv(workload: &Workload) -> String {
    let mut csv = Vec::new();
    workload.write_csv(&mut csv, &Control::default()).unwrap();
    String::from_utf8(csv).unwrap()
}

fn assert_clear(error: &Error) {
    let message = error.to_string();
    assert!(matches!(error, Error::Input { .. }), "{message}");
    assert!(message.len() < 4000 && !message.contains(char::is_control), "{message:?}");
}

/// A trace is refused clearly, or it survives conversion to CSV.
pub fn trace(bytes: &[u8]) {
    let file = file(bytes);
    let formats = [
        Format::Csv,
        Format::Benchmark,
        Format::Sincronia,
        Format::Weaver,
        Format::Hpcc,
        Format::Dcqcn,
        Format::Matrix,
    ];
    let named = ["src,dst,size", "coflow,src,dst,mb,start_ms,-", "size=weight,release=bytes"]
        .map(|names| (None, names.parse().ok()));
    for (format, columns) in
        formats.map(|format| (Some(format), None)).into_iter().chain(named).chain([(None, None)])
    {
        let mut options = Options::default();
        (options.format, options.columns) = (format, columns);
        match workload::read(file.path(), &options, &Control::default()) {
            Ok((workload, _)) => {
                let csv = to_csv(&workload);
                let again = to_csv(&read(&csv).unwrap());
                // A name keeps its padding only while that tells it from another, which may have been dropped.
                let is_padded = csv.contains(|c: char| {
                    !c.is_ascii() && (c.is_whitespace() || "\u{200b}\u{feff}".contains(c))
                });
                assert!(
                    again == csv || (is_padded && again.lines().count() == csv.lines().count()),
                    "{csv}{again}"
                );
            }
            Err(error) => assert_clear(&error),
        }
    }
}

/// An order is refused clearly, or it has each coflow once.
pub fn order(bytes: &[u8]) {
    match workload::read_order(file(bytes).path(), &read(TRACE).unwrap(), &Control::default()) {
        Ok(mut order) => {
            order.sort();
            assert_eq!(order, [0, 1, 2].map(CoflowId));
        }
        Err(error) => assert_clear(&error),
    }
}

/// A schedule is refused clearly, has faults that are safe to print, or is feasible when written again.
pub fn schedule(bytes: &[u8]) {
    let (workload, control) = (read(TRACE).unwrap(), Control::default());
    let transfers = Schedule::read(file(bytes).path(), &workload, &control).and_then(|schedule| {
        assert!(
            schedule.findings().first().iter().all(|finding| !finding.to_string().contains(char::is_control))
        );
        schedule.transfers(&control)
    });
    match transfers {
        Ok(transfers) => {
            assert_eq!(transfers.iter().map(|transfer| transfer.packets.0).sum::<u64>(), 7);
            let mut writer = Writer::new(Vec::new(), &workload);
            writer.write(&transfers).unwrap();
            let again = Schedule::read(file(writer.finish().unwrap()).path(), &workload, &control).unwrap();
            assert_eq!(again.transfers(&control).unwrap(), transfers);
        }
        Err(error) => assert_clear(&error),
    }
}
