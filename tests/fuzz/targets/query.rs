#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| elkg::fuzzing::query(text));
