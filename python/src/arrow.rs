//! Record batches to and from other packages, through Arrow's C stream interface. Nothing is copied on the way.

use std::ffi::CStr;

use elkg::arrow::array::cast::AsArray;
use elkg::arrow::array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use elkg::arrow::array::types::{Date32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType};
use elkg::arrow::array::{ArrayRef, RecordBatch, RecordBatchIterator};
use elkg::arrow::schema::DataType;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};

use crate::errors::bad_input;

const CAPSULE_NAME: &CStr = c"arrow_array_stream";

/// Takes over the stream that an object's `__arrow_c_stream__` has given. `name` is for messages.
pub fn reader(name: &str, capsule: &Bound<'_, PyAny>) -> PyResult<RecordBatchStreamReader> {
    let py = capsule.py();
    let pointer = capsule.cast::<PyCapsule>().ok().and_then(|capsule| capsule.pointer_checked(Some(CAPSULE_NAME)).ok());
    let pointer =
        pointer.ok_or_else(|| bad_input(py, format!("{name}: its __arrow_c_stream__ gave no Arrow stream")))?;
    // Another package's memory can only be reached through a pointer, and the alternative is to copy every frame.
    // SAFETY: by Arrow's PyCapsule interface, a capsule of this name points to a valid `ArrowArrayStream` that its
    // consumer may move. The capsule is alive, the GIL is held, and `from_raw` leaves a released stream in its place.
    #[allow(unsafe_code)]
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr().cast()) };
    RecordBatchStreamReader::try_new(stream)
        .map_err(|why| bad_input(py, format!("{name}: cannot read it as a table: {why}")))
}

/// A result's rows as Arrow's columns.
#[pyclass(module = "elkg._native", frozen)]
pub struct ArrowTable(pub RecordBatch);

/// The name of its type, and its values. A day or an instant is its number.
fn as_list<'py>(py: Python<'py>, column: &ArrayRef) -> PyResult<(&'static str, Bound<'py, PyList>)> {
    Ok(match column.data_type() {
        DataType::Int64 => ("int64", PyList::new(py, column.as_primitive::<Int64Type>())?),
        DataType::Int32 => ("int32", PyList::new(py, column.as_primitive::<Int32Type>())?),
        DataType::Float64 => ("float64", PyList::new(py, column.as_primitive::<Float64Type>())?),
        DataType::Boolean => ("bool", PyList::new(py, column.as_boolean())?),
        DataType::Date32 => ("day", PyList::new(py, column.as_primitive::<Date32Type>())?),
        DataType::Timestamp(..) => ("instant", PyList::new(py, column.as_primitive::<TimestampMicrosecondType>())?),
        DataType::Utf8 => ("text", PyList::new(py, column.as_string::<i32>())?),
        DataType::LargeUtf8 => ("text", PyList::new(py, column.as_string::<i64>())?),
        other => return Err(bad_input(py, format!("a column of {other} cannot be made a list"))),
    })
}

#[pymethods]
impl ArrowTable {
    /// The interface lets a producer ignore the schema that is requested, and this one does.
    #[pyo3(signature = (requested_schema = None))]
    pub fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        let _ = requested_schema;
        let batches = RecordBatchIterator::new([Ok(self.0.clone())], self.0.schema());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(batches)), CAPSULE_NAME)
    }

    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.schema_ref().fields().iter().map(|field| field.name().as_str()).collect()
    }

    /// For pandas where pyarrow is not installed.
    fn lists<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&'static str, Bound<'py, PyList>)>> {
        self.0.columns().iter().map(|column| as_list(py, column)).collect()
    }
}
