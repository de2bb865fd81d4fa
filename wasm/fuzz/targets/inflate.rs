#![no_main]

#[path = "../../tests/kernel/inflate_oracle.rs"]
mod oracle;

libfuzzer_sys::fuzz_target!(|input: &[u8]| oracle::check(input));
