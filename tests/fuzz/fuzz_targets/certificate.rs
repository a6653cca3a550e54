#![no_main]

#[path = "../../it/certificates/harness.rs"]
mod harness;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| harness::certificate(bytes));
