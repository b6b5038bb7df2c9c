//! Turns the library's errors into the exceptions of `elkg._errors`, with their advice in Python's keywords.

use elkg::{Advice, Error};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;

/// The exception that a class or a function of that module makes.
fn make<'py>(py: Python<'py>, maker: &str, arguments: impl PyCallArgs<'py>) -> PyErr {
    match py.import("elkg._errors").and_then(|errors| errors.call_method1(maker, arguments)) {
        Ok(exception) => PyErr::from_value(exception),
        Err(failure) => failure,
    }
}

pub fn bad_input(py: Python<'_>, message: impl AsRef<str>) -> PyErr {
    make(py, "InputError", (message.as_ref(),))
}

pub fn closed(py: Python<'_>, message: &str) -> PyErr {
    make(py, "ClosedError", (message,))
}

pub fn read_only(py: Python<'_>) -> PyErr {
    make(py, "ReadOnlyError", ("the database was opened with read_only=True, so nothing can change it",))
}

pub fn panicked(py: Python<'_>, payload: &(dyn std::any::Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    make(py, "Error", (format!("elkg has a bug, which it met here: {}", text.unwrap_or("no cause is known")),))
}

pub fn as_keyword(py: Python<'_>, advice: &Advice) -> String {
    let spell = || py.import("elkg._advice")?.call_method1("spell", (advice.setting.name(), &advice.values))?.extract();
    spell().unwrap_or_else(|_: PyErr| advice.to_string())
}

pub fn exception(py: Python<'_>, mut error: Error) -> PyErr {
    error.reword(|advice| as_keyword(py, advice));
    let cause = std::error::Error::source(&error).map(|cause| format!(": {cause}"));
    let message = format!("{error}{}", cause.unwrap_or_default());
    let fault = if let Error::Input(fault) = &error { Some(fault) } else { None };
    let place = fault.map(|fault| (fault.file(), fault.line(), fault.column())).unwrap_or_default();
    let options = fault.and_then(|fault| fault.mapping()).map_or(&[][..], |mapping| &mapping.options);
    let options = Vec::from_iter(options.iter().map(|advice| (advice.setting.name(), &advice.values)));
    let can_be_skipped = fault.is_some_and(|fault| fault.can_be_skipped());
    make(py, "from_library", (format!("{:?}", error.kind()), message, place, options, can_be_skipped))
}

/// For the library's calls that are too short to release the GIL for.
pub trait OrRaise<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T> OrRaise<T> for elkg::Result<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.map_err(|error| exception(py, error))
    }
}
