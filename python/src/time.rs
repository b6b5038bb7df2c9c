//! `elkg.Time`

use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::errors::{OrRaise, bad_input};

/// A century, decade, year, month, day or instant, in the Gregorian calendar and UTC. It stands for that whole span.
///
/// It is made from a year, a `date`, a `datetime`, or a text such as "1952-03" or "195X".
#[pyclass(module = "elkg", frozen, eq, ord, hash)]
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub elkg::Time);

/// The time that a value stands for, or None if the value is empty.
pub fn time_of(value: &Bound<'_, PyAny>) -> PyResult<Option<elkg::Time>> {
    let py = value.py();
    if let Ok(time) = value.cast::<Time>() {
        return Ok(Some(time.get().0));
    }
    let text: Option<String> = py.import("elkg._values")?.call_method1("time_text", (value,))?.extract()?;
    text.map(|text| text.parse().or_raise(py)).transpose()
}

fn moment(py: Python<'_>, nanoseconds: i128) -> PyResult<Bound<'_, PyAny>> {
    py.import("elkg._values")?.call_method1("moment", (nanoseconds.div_euclid(1000),))
}

#[pymethods]
impl Time {
    #[new]
    fn new(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        time_of(value)?.map(Self).ok_or_else(|| bad_input(value.py(), format!("{value} is not a time")))
    }

    /// "century", "decade", "year", "month", "day" or "instant".
    #[getter]
    fn precision(&self) -> String {
        format!("{:?}", self.0.precision()).to_lowercase()
    }

    /// The year in which it starts. The year before 1 is 0.
    #[getter]
    fn year(&self) -> i64 {
        self.0.year()
    }

    /// Its first microsecond, as a `datetime` in UTC.
    #[getter]
    fn start<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        moment(py, self.0.start())
    }

    /// Its last microsecond, as a `datetime` in UTC.
    #[getter]
    fn end<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        moment(py, self.0.end())
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("Time('{}')", self.0)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (String,)) {
        (py.get_type::<Self>(), (self.0.to_string(),))
    }
}
