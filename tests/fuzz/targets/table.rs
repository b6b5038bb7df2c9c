#![no_main]

use elkg::LoadFormat::{Csv, Json, JsonLines, Tsv};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| elkg::fuzzing::file(&[Csv, Tsv, JsonLines, Json], bytes));
