//! What must hold of a certificate whatever its bytes. The property tests and the fuzzer share it.

use std::io::Write;

use coswitch::verify::{self, Certificate};
use coswitch::workload::{self, Options};
use coswitch::{Control, Error};
use tempfile::NamedTempFile;

/// The worked case of the manual.
pub const TRACE: &str = "coflow,src,dst,size,release\na,0,0,4,0\nb,0,1,2,1\nc,1,1,2,1\n";
/// The least total CCT of any schedule of it.
pub const OPTIMUM: f64 = 11.0;

pub fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

/// A certificate is refused clearly, or it proves no more than the optimum and survives being written again.
pub fn certificate(bytes: &[u8]) {
    let control = Control::default();
    let assert_clear =
        |message: &str| assert!(message.len() < 1000 && !message.contains(char::is_control), "{message:?}");
    let certificate = match Certificate::read(file(bytes).path(), &control) {
        Ok(certificate) => certificate,
        Err(error @ Error::Input { .. }) => return assert_clear(&error.to_string()),
        Err(error) => panic!("{error}"),
    };
    let (workload, _) = workload::read(file(TRACE).path(), &Options::default(), &control).unwrap();
    let verdict = verify::check(&workload, &certificate, &control).unwrap();
    assert!(verdict.proved <= Some(OPTIMUM) && (!verdict.valid || verdict.lower <= OPTIMUM), "{verdict:?}");
    verdict.cause.iter().for_each(|cause| assert_clear(cause));

    let mut again = Vec::new();
    certificate.write(&mut again).unwrap();
    assert_eq!(Certificate::read(file(again).path(), &control).unwrap(), certificate);
}
