//! Terms and statements as Python's values, and back. The classes are those of `elkg._values`.

use elkg::{Changes, Literal, Plain, Statement, Term};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyFloat, PyInt, PyString, PyTuple, PyType};

use crate::errors::{OrRaise, bad_input};
use crate::time::{Time, time_of};

const XSD_INTEGER: &str = "http://www.w3.org/2001/XMLSchema#integer";
const XSD_STRING: &str = "http://www.w3.org/2001/XMLSchema#string";
/// The library refuses deeper triple terms, and this keeps one from using up the stack on its way there.
const MOST_DEPTH: usize = 100;

macro_rules! class {
    ($py:expr, $module:literal, $name:literal) => {{
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        CLASS.import($py, $module, $name)?
    }};
}

pub fn text_of<'a>(text: &'a Bound<'_, PyString>) -> PyResult<&'a str> {
    text.to_str()
        .map_err(|why| bad_input(text.py(), format!("the text is not valid Unicode: {}", why.value(text.py()))))
}

fn literal_of(value: &Bound<'_, PyAny>, text: &str) -> PyResult<Literal> {
    match value.getattr("language")?.extract::<Option<String>>()? {
        Some(language) => Literal::in_language(text, &language).or_raise(value.py()),
        None => Ok(Literal::typed(text, value.getattr("datatype")?.extract::<String>()?)),
    }
}

fn blank_node(py: Python<'_>, label: String) -> PyResult<Term> {
    let is_label = |c: char| c.is_alphanumeric() || "_-.".contains(c) || (!c.is_ascii() && !c.is_whitespace());
    if label.is_empty() || label.ends_with('.') || !label.chars().all(is_label) {
        return Err(bad_input(py, "a blank node's label is made of letters, digits, `_`, `-` and inner dots"));
    }
    Ok(Term::Blank(label))
}

fn term_at_depth(value: &Bound<'_, PyAny>, depth: usize) -> PyResult<Option<Term>> {
    let py = value.py();
    if let Ok(text) = value.cast_exact::<PyString>() {
        return Ok(Some(text_of(text)?.into()));
    }
    if depth > MOST_DEPTH {
        return Err(bad_input(py, "the triple terms are nested too deeply"));
    }
    Ok(Some(if value.is_none() {
        return Ok(None);
    } else if let Ok(truth) = value.cast::<PyBool>() {
        truth.is_true().into()
    } else if value.is_exact_instance_of::<PyInt>() {
        match value.extract::<i64>() {
            Ok(number) => number.into(),
            Err(_) => Literal::typed(value.str()?.to_str()?, XSD_INTEGER).into(),
        }
    } else if let Ok(number) = value.cast_exact::<PyFloat>() {
        return Ok(Some(number.value()).filter(|number| !number.is_nan()).map(Term::from));
    } else if let Ok(time) = value.cast::<Time>() {
        time.get().term()
    } else if value.is_instance(class!(py, "elkg._values", "Literal"))? {
        literal_of(value, text_of(value.cast()?)?)?.into()
    } else if value.is_instance(class!(py, "elkg._values", "BlankNode"))? {
        blank_node(py, value.getattr("label")?.extract()?)?
    } else if value.is_instance(class!(py, "elkg._values", "Triple"))? {
        let part = |at: usize| {
            term_at_depth(&value.get_item(at)?, depth + 1)?
                .ok_or_else(|| bad_input(py, "a part of the triple is empty"))
        };
        Term::Triple(Box::new([part(0)?, part(1)?, part(2)?]))
    } else {
        return term_at_depth(&py.import("elkg._values")?.call_method1("plain", (value,))?, depth + 1);
    }))
}

/// None for `None`, `NaN`, `NaT` and `pd.NA`.
pub fn optional_term(value: &Bound<'_, PyAny>) -> PyResult<Option<Term>> {
    term_at_depth(value, 0)
}

/// `role` says what the value is for, such as "the subject".
pub fn term(value: &Bound<'_, PyAny>, role: impl std::fmt::Display) -> PyResult<Term> {
    optional_term(value)?.ok_or_else(|| bad_input(value.py(), format!("{role} needs a value, and is {value}")))
}

/// From an `elkg.Statement`.
pub fn statement(fields: &Bound<'_, PyAny>) -> PyResult<Statement> {
    let py = fields.py();
    let required = |name: &str| term(&fields.getattr(name)?, format_args!("the {name}"));
    let mut statement = Statement::new(required("subject")?, required("predicate")?, required("object")?);
    statement.id = optional_term(&fields.getattr("id")?)?;
    statement.nested = optional_term(&fields.getattr("nested")?)?;
    statement.graph = optional_term(&fields.getattr("graph")?)?;
    statement.valid_from = time_of(&fields.getattr("valid_from")?, false)?;
    statement.valid_to = time_of(&fields.getattr("valid_to")?, false)?;
    statement.time = time_of(&fields.getattr("time")?, false)?;
    statement.asserted =
        py.import("elkg._values")?.call_method1("is_asserted", (fields.getattr("asserted")?,))?.extract()?;
    match py.import("elkg._values")?.call_method1("confidence", (fields.getattr("confidence")?,))?.extract()? {
        Some(confidence) => statement.with_confidence(confidence).or_raise(py),
        None => Ok(statement),
    }
}

fn from_literal<'py>(py: Python<'py>, literal: &Literal) -> PyResult<Bound<'py, PyAny>> {
    let class = class!(py, "elkg._values", "Literal");
    let text = literal.text();
    // The library has no number for an integer beyond 64 bits, and Python has. Python refuses one of very many digits.
    let is_long_integer = || {
        let digits = text.strip_prefix('-').unwrap_or(text);
        (19..=640).contains(&digits.len()) && !digits.starts_with('0') && digits.bytes().all(|it| it.is_ascii_digit())
    };
    match (literal.language(), literal.datatype()) {
        (Some(language), _) => class.call1((text, language)),
        (_, XSD_STRING) => class.call1((text,)),
        (_, XSD_INTEGER) if is_long_integer() => py.get_type::<PyInt>().call1((text,)),
        (_, datatype) => class.call1((text, py.None(), datatype)),
    }
}

/// A number whose spelling is its own, such as 19.90, keeps that literal. So it matches itself as a parameter.
fn from_spelled(py: Python<'_>, literal: Literal) -> PyResult<Bound<'_, PyAny>> {
    if literal.datatype() == XSD_STRING || literal.language().is_some() {
        return from_literal(py, &literal);
    }
    let term = Term::from(literal.clone());
    match Plain::from(term.clone()) {
        Plain::Integer(number) if term != number.into() => {
            class!(py, "elkg._values", "SpelledInt").call1((number, from_literal(py, &literal)?))
        }
        Plain::Float(number) if term != number.into() => {
            class!(py, "elkg._values", "SpelledFloat").call1((number, from_literal(py, &literal)?))
        }
        Plain::Time(time) => Time::spelled(time, term).into_bound_py_any(py),
        Plain::Other(_) => from_literal(py, &literal),
        value => from_plain(py, value),
    }
}

#[inline]
pub fn from_plain<'py>(py: Python<'py>, value: Plain<'_>) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Plain::Node(text) => text.into_bound_py_any(py),
        Plain::Integer(number) => number.into_bound_py_any(py),
        Plain::Float(number) => number.into_bound_py_any(py),
        Plain::Boolean(truth) => truth.into_bound_py_any(py),
        Plain::Time(time) => Time::of(time).into_bound_py_any(py),
        Plain::Other(Term::Node(text)) => text.into_bound_py_any(py),
        Plain::Other(Term::Literal(literal)) => from_spelled(py, literal),
        Plain::Other(Term::Blank(label)) => class!(py, "elkg._values", "BlankNode").call1((label,)),
        Plain::Other(Term::Triple(parts)) => {
            let [subject, predicate, object] = parts.map(|part| from_term(py, part));
            class!(py, "elkg._values", "Triple").call1((subject?, predicate?, object?))
        }
        Plain::Unbound => Ok(py.None().into_bound(py)),
        other => Err(bad_input(py, format!("this package has no value for {other:?}"))),
    }
}

pub fn from_term(py: Python<'_>, term: Term) -> PyResult<Bound<'_, PyAny>> {
    from_plain(py, Plain::Other(term))
}

/// An `elkg.Statement` of these values, in the order of its fields.
pub fn statement_of_row<'py>(row: Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
    class!(row.py(), "elkg._values", "Statement").call1(row)
}

pub fn from_statement(py: Python<'_>, statement: Statement) -> PyResult<Bound<'_, PyAny>> {
    let term = |term: Option<Term>| term.map_or(Plain::Unbound, Plain::Other);
    let time = |time: Option<elkg::Time>| time.map_or(Plain::Unbound, Plain::Time);
    let fields = [
        Plain::Other(statement.subject),
        Plain::Other(statement.predicate),
        Plain::Other(statement.object),
        term(statement.id),
        statement.confidence.map_or(Plain::Unbound, Plain::Float),
        time(statement.valid_from),
        time(statement.valid_to),
        time(statement.time),
        term(statement.nested),
        term(statement.graph),
        Plain::Boolean(statement.asserted),
    ];
    let fields: Vec<_> = fields.into_iter().map(|field| from_plain(py, field)).collect::<PyResult<_>>()?;
    statement_of_row(PyTuple::new(py, fields)?)
}

pub fn from_changes(py: Python<'_>, changes: Changes, hints: Vec<String>, plan: String) -> PyResult<Bound<'_, PyAny>> {
    let Changes { added, present, updated, deleted, dependents, reversed, .. } = changes;
    class!(py, "elkg._reports", "Changes").call1((added, present, updated, deleted, dependents, reversed, hints, plan))
}

/// A value as the native language spells it.
#[pyfunction]
pub fn spell_term(value: &Bound<'_, PyAny>) -> PyResult<String> {
    Ok(term(value, "a term")?.to_string())
}

/// An `elkg.Statement` as a line of the native format.
#[pyfunction]
pub fn spell_statement(fields: &Bound<'_, PyAny>) -> PyResult<String> {
    Ok(statement(fields)?.to_string())
}
