//! `elkg.Time`

use std::hash::{DefaultHasher, Hash, Hasher};

use elkg::Term;
use pyo3::basic::CompareOp;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::errors::{OrRaise, bad_input};

/// A century, decade, year, month, day or instant, in the Gregorian calendar and UTC. It stands for that whole span.
///
/// It is made from a year, a `date`, a `datetime`, or a text such as "1952-03" or "195X".
#[pyclass(module = "elkg", frozen)]
pub struct Time {
    time: elkg::Time,
    /// The literal that it was read from, if that spells it otherwise. So it matches that literal as a parameter.
    spelled: Option<Box<Term>>,
}

impl Time {
    pub fn of(time: elkg::Time) -> Self {
        Self { time, spelled: None }
    }

    pub fn spelled(time: elkg::Time, term: Term) -> Self {
        Self { time, spelled: (term != time.into()).then(|| term.into()) }
    }

    pub fn term(&self) -> Term {
        self.spelled.as_deref().cloned().unwrap_or_else(|| self.time.into())
    }
}

/// The time that a value stands for, or None if the value is empty.
/// Unless `takes_any_year`, a number of over four digits is refused, since it is more likely a date or a count.
pub fn time_of(value: &Bound<'_, PyAny>, takes_any_year: bool) -> PyResult<Option<elkg::Time>> {
    let py = value.py();
    if let Ok(time) = value.cast::<Time>() {
        return Ok(Some(time.get().time));
    }
    let text: Option<String> =
        py.import("elkg._values")?.call_method1("time_text", (value, takes_any_year))?.extract()?;
    text.map(|text| text.parse().or_raise(py)).transpose()
}

fn moment(py: Python<'_>, nanoseconds: i128) -> PyResult<Bound<'_, PyAny>> {
    py.import("elkg._values")?.call_method1("moment", (nanoseconds.div_euclid(1000),))
}

#[pymethods]
impl Time {
    #[new]
    fn new(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        time_of(value, true)?.map(Self::of).ok_or_else(|| bad_input(value.py(), format!("{value} is not a time")))
    }

    /// "century", "decade", "year", "month", "day" or "instant".
    #[getter]
    fn precision(&self) -> String {
        format!("{:?}", self.time.precision()).to_lowercase()
    }

    /// The year in which it starts. The year before 1 is 0.
    #[getter]
    fn year(&self) -> i64 {
        self.time.year()
    }

    /// Its first microsecond, as a `datetime` in UTC.
    #[getter]
    fn start<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        moment(py, self.time.start())
    }

    /// Its last microsecond, as a `datetime` in UTC.
    #[getter]
    fn end<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        moment(py, self.time.end())
    }

    fn __richcmp__(&self, other: &Self, comparison: CompareOp) -> bool {
        comparison.matches(self.time.cmp(&other.time))
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.time.hash(&mut hasher);
        hasher.finish()
    }

    fn __str__(&self) -> String {
        self.time.to_string()
    }

    fn __repr__(&self) -> String {
        format!("Time('{}')", self.time)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (String,)) {
        (py.get_type::<Self>(), (self.time.to_string(),))
    }
}
