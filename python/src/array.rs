//! A NumPy array that is read where it lies.

use std::sync::Arc;

use grassbench::binding::{BorrowedArray, TypedView};
use ndarray::ArrayView2;
use numpy::{Element, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

/// From `Matrix.cells`: the name of a type, and an aligned array of it in this machine's byte order.
pub struct Array(pub Arc<dyn BorrowedArray>);

struct Held {
    cells: TypedView<'static>,
    _owner: Py<PyAny>,
}

impl BorrowedArray for Held {
    fn cells(&self) -> TypedView<'_> {
        self.cells
    }
}

impl FromPyObject<'_, '_> for Array {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (name, array): (String, Bound<PyAny>) = given.extract()?;
        // SAFETY: `Held` keeps the array alive, and lends the view no longer than itself. Every bit pattern is a
        // number of each type. As with NumPy's own functions, no other thread may write to the array meanwhile.
        let cells = unsafe {
            match name.as_str() {
                "uint8" | "bool" => TypedView::U8(view::<u8, _>(&array)?),
                "int8" => TypedView::I8(view::<i8, _>(&array)?),
                "uint16" => TypedView::U16(view::<u16, _>(&array)?),
                "int16" => TypedView::I16(view::<i16, _>(&array)?),
                "uint32" => TypedView::U32(view::<u32, _>(&array)?),
                "int32" => TypedView::I32(view::<i32, _>(&array)?),
                "uint64" => TypedView::U64(view::<u64, _>(&array)?),
                "int64" => TypedView::I64(view::<i64, _>(&array)?),
                "float16" => TypedView::F16(view::<u16, _>(&array)?),
                "float32" => TypedView::F32(view::<f32, _>(&array)?),
                "float64" => TypedView::F64(view::<f64, _>(&array)?),
                _ => return Err(PyTypeError::new_err(format!("{name} is not read in place"))),
            }
        };
        Ok(Self(Arc::new(Held { cells, _owner: array.unbind() })))
    }
}

/// An array of `Stored` as a view of `T`, which has the same size.
///
/// # Safety
/// The array must be aligned, and outlive the view.
unsafe fn view<Stored: Element, T>(array: &Bound<PyAny>) -> PyResult<ArrayView2<'static, T>> {
    // SAFETY: the caller's promise.
    Ok(unsafe { array.cast::<PyArray2<Stored>>()?.as_raw_array().cast().deref_into_view() })
}
