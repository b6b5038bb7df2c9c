#![no_main]

use elkg::LoadFormat::{Native, Rdfm};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| elkg::fuzzing::file(&[Native, Rdfm], bytes));
