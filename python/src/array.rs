//! NumPy arrays as Rust's. A view of a misaligned array is undefined behaviour, and rust-numpy doesn't check for one,
//! so every view is made here.

use std::sync::Arc;

use grassbench::binding::{BorrowedArray, TypedView};
use ndarray::{Array, ArrayView2, Dimension};
use numpy::{Element, PyArray, PyArray2, PyArrayMethods, PyReadonlyArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

/// A copy of a float64 array.
pub struct CopiedArray<D>(pub Array<f64, D>);

impl<D: Dimension> FromPyObject<'_, '_> for CopiedArray<D> {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let array: PyReadonlyArray<f64, D> = given.extract()?;
        require_aligned(&array)?;
        Ok(Self(array.as_array().to_owned()))
    }
}

/// An array that is read in place. It comes from `Matrix.typed_view`, which gives the name of a dtype and the array.
pub struct InPlaceArray(pub Arc<dyn BorrowedArray>);

struct OwnedView {
    view: TypedView<'static>,
    _owner: Py<PyAny>,
}

impl BorrowedArray for OwnedView {
    fn view(&self) -> TypedView<'_> {
        self.view
    }
}

impl FromPyObject<'_, '_> for InPlaceArray {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (dtype, array): (String, Bound<PyAny>) = given.extract()?;
        // SAFETY: `OwnedView` keeps the array alive, and lends the view no longer than itself. Every bit pattern is a
        // number of each type. As with NumPy's own functions, no other thread may write to the array meanwhile.
        let view = unsafe {
            match dtype.as_str() {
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
                _ => return Err(PyTypeError::new_err(format!("{dtype} is not read in place"))),
            }
        };
        Ok(Self(Arc::new(OwnedView { view, _owner: array.unbind() })))
    }
}

/// Views an array of `Stored` as `T`. Fails for another dtype or byte order, and for a misaligned array.
///
/// # Safety
/// The array must outlive the view, and every bit pattern must be a valid `T`.
unsafe fn view<Stored: Element, T>(array: &Bound<PyAny>) -> PyResult<ArrayView2<'static, T>> {
    const { assert!(size_of::<Stored>() == size_of::<T>() && align_of::<Stored>() == align_of::<T>()) };
    let array = array.cast::<PyArray2<Stored>>()?;
    require_aligned(array)?;
    // SAFETY: the entries are aligned for `T`, and the caller promises the rest.
    Ok(unsafe { array.as_raw_array().cast().deref_into_view() })
}

/// Fails unless the first entry is aligned and each stride is a whole number of entries. NumPy's own flag is weaker: it
/// is set for every empty array.
fn require_aligned<T: Element, D: Dimension>(array: &Bound<PyArray<T, D>>) -> PyResult<()> {
    let is_whole = |(stride, &length): (&isize, &usize)| length < 2 || stride % size_of::<T>() as isize == 0;
    if array.data().is_aligned() && array.strides().iter().zip(array.shape()).all(is_whole) {
        Ok(())
    } else {
        Err(PyValueError::new_err("the array is not aligned: pass a copy of it"))
    }
}
