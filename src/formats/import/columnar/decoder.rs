//! Calls the libraries that decode Parquet and Arrow. On some damaged files they panic, which becomes an error here.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Error, Result};
use crate::formats::import::container::{Faults, format_error};

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the panics that are caught here from being printed. All others go to the hook that there was before.
fn silence_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_DECODING.get() {
                report(panic);
            }
        }));
    });
}

pub(super) struct Decoder {
    /// What is being decoded, such as `Parquet file`.
    noun: &'static str,
    /// Watches the stream that the library reads.
    pub faults: Faults,
}

impl Decoder {
    pub(super) fn new(noun: &'static str) -> Self {
        silence_panics();
        Self { noun, faults: Faults::default() }
    }

    pub(super) fn call<T, E: Display>(&self, decode: impl FnOnce() -> Result<T, E>) -> Result<T> {
        IS_DECODING.set(true);
        let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
        IS_DECODING.set(false);
        match outcome {
            Ok(Ok(decoded)) => Ok(decoded),
            Ok(Err(error)) => Err(self.faults.or(self.undecodable(error))),
            Err(_) => Err(self.faults.or(self.damaged("its content contradicts itself"))),
        }
    }

    /// The library has the same kinds of error for damage and for what it does not support, such as polars' Int128.
    fn undecodable(&self, why: impl Display) -> Error {
        const LONGEST: usize = 200;
        // The library may quote the file's bytes, and names itself once for each of its layers.
        let why = why.to_string().replace("Parquet argument error: ", "").replace("Parquet error: ", "");
        let why = String::from_iter(why.chars().filter(|c| !c.is_control()).take(LONGEST));
        format_error(format!("the {} is damaged, or holds what elkg cannot read: {why}", self.noun))
    }

    pub(super) fn damaged(&self, why: impl Display) -> Error {
        format_error(format!("the {} is damaged: {why}", self.noun))
    }

    pub(super) fn truncated(&self) -> Error {
        format_error(format!("the {} is truncated: download or copy it again", self.noun))
    }
}
