//! A matrix in the type that it is stored in, which is converted a tile at a time.

use std::ops::Range;

use half::f16;
use ndarray::{ArrayBase, ArrayView2, ArrayViewMut2, Axis, Ix2, ViewRepr, s};

use crate::linalg::simd::{Real, vectorised_widest};

/// `ArrayView2` with its element type spelt out, which makes it covariant in its lifetime.
type CovariantView<'a, T> = ArrayBase<ViewRepr<&'a T>, Ix2, T>;

/// Samples as rows, in any layout.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "each is named for its type")]
pub enum TypedView<'a> {
    U8(CovariantView<'a, u8>),
    I8(CovariantView<'a, i8>),
    U16(CovariantView<'a, u16>),
    I16(CovariantView<'a, i16>),
    U32(CovariantView<'a, u32>),
    I32(CovariantView<'a, i32>),
    U64(CovariantView<'a, u64>),
    I64(CovariantView<'a, i64>),
    F16(CovariantView<'a, f16>),
    F32(CovariantView<'a, f32>),
    F64(CovariantView<'a, f64>),
}

/// Evaluates one expression for the view of whichever type, with `$wrap` as that type's variant.
macro_rules! typed {
    ($matrix:expr, |$view:ident, $wrap:ident| $body:expr) => {
        typed!($matrix, $view, $wrap, $body, U8 I8 U16 I16 U32 I32 U64 I64 F16 F32 F64)
    };
    ($matrix:expr, $view:ident, $wrap:ident, $body:expr, $($variant:ident)*) => {
        match $matrix {
            $(TypedView::$variant($view) => {
                let $wrap = TypedView::$variant;
                $body
            })*
        }
    };
}

impl<'a> TypedView<'a> {
    /// The numbers of rows and of columns.
    pub fn dim(&self) -> (usize, usize) {
        typed!(self, |view, _wrap| view.dim())
    }

    /// The size of one entry, in bytes.
    pub fn size(&self) -> usize {
        fn entry_size<T>(_: &CovariantView<T>) -> usize {
            size_of::<T>()
        }
        typed!(self, |view, _wrap| entry_size(view))
    }

    /// Whether f32 holds every value of the type.
    pub fn fits_f32(&self) -> bool {
        !matches!(self, Self::U32(_) | Self::I32(_) | Self::U64(_) | Self::I64(_) | Self::F64(_))
    }

    /// A view of these rows.
    pub fn rows(self, rows: Range<usize>) -> Self {
        typed!(self, |view, wrap| wrap(view.slice_move(s![rows, ..])))
    }

    /// A view of these columns.
    pub fn columns(self, columns: Range<usize>) -> Self {
        typed!(self, |view, wrap| wrap(view.slice_move(s![.., columns])))
    }

    /// For prefetching: the address of the first entry, the size of an entry, and the row stride in bytes.
    pub(in crate::linalg) fn raw_layout(&self) -> (*const u8, usize, isize) {
        fn of<T>(view: &CovariantView<T>) -> (*const u8, usize, isize) {
            (view.as_ptr().cast(), size_of::<T>(), view.strides()[0].wrapping_mul(size_of::<T>() as isize))
        }
        typed!(self, |view, _wrap| of(view))
    }

    /// Writes each row minus `shift` into `out`. Unless f32 holds both exactly, the subtraction is done in f64, so that
    /// a large offset costs no digits.
    pub(crate) fn shifted_into<A: Real>(&self, shift: &[f64], out: ArrayViewMut2<A>) {
        assert!(self.dim() == out.dim() && shift.len() == out.ncols(), "the shapes differ");
        let fits_f32 = |&shift: &f64| f64::from(shift as f32) == shift;
        if size_of::<A>() == 4 && self.fits_f32() && out.nrows() >= 8 && shift.iter().all(fits_f32) {
            // Subtracting in f32 gives the same numbers here, and is faster.
            let shift: Vec<A> = shift.iter().map(|&shift| shift.to()).collect();
            typed!(self, |view, _wrap| shift_rows(view.view(), &shift, out));
        } else {
            typed!(self, |view, _wrap| shift_rows(view.view(), shift, out));
        }
    }

    /// The addresses of the entries, if they are contiguous and row-major.
    pub(in crate::linalg) fn addresses(&self) -> Option<Range<usize>> {
        typed!(self, |view, _wrap| {
            let range = view.as_slice()?.as_ptr_range();
            Some(range.start.addr()..range.end.addr())
        })
    }
}

/// A type in which entries are stored.
trait StoredEntry: Copy {
    fn to<A: Real>(self) -> A;
}

macro_rules! impl_stored_entry {
    ($($type:ty),*) => {
        $(impl StoredEntry for $type {
            #[inline(always)]
            fn to<A: Real>(self) -> A {
                A::from(self).unwrap_or_else(A::nan)
            }
        })*
    };
}

impl_stored_entry!(u8, i8, u16, i16, u32, i32, u64, i64, f32, f64);

impl StoredEntry for f16 {
    #[inline(always)]
    fn to<A: Real>(self) -> A {
        self.to_f32().to()
    }
}

#[inline(always)]
fn shifted<S: Real, A: Real>(x: impl StoredEntry, shift: S) -> A {
    A::from(x.to::<S>() - shift).unwrap_or_else(A::nan)
}

fn shift_rows<T: StoredEntry, S: Real, A: Real>(from: ArrayView2<T>, shift: &[S], mut out: ArrayViewMut2<A>) {
    if from.ncols() > 1 && (from.strides()[1] != 1 || out.strides()[1] != 1) {
        return shift_transposed(from, shift, out);
    }
    vectorised_widest(
        #[inline(always)]
        move || {
            for (from, out) in from.rows().into_iter().zip(out.rows_mut()) {
                let (from, out) = (from.to_slice().unwrap_or_default(), out.into_slice().unwrap_or_default());
                for ((out, x), &shift) in out.iter_mut().zip(from).zip(shift) {
                    *out = shifted(*x, shift);
                }
            }
        },
    );
}

/// [`shift_rows`] where one matrix is column-major. It takes a few rows at a time, so that each cache line is used
/// whole.
#[allow(unsafe_code)]
fn shift_transposed<T: StoredEntry, S: Real, A: Real>(from: ArrayView2<T>, shift: &[S], mut out: ArrayViewMut2<A>) {
    const ROWS: usize = 16;
    assert_eq!(from.dim(), out.dim(), "the shapes differ");
    for (from, mut out) in from.axis_chunks_iter(Axis(0), ROWS).zip(out.axis_chunks_iter_mut(Axis(0), ROWS)) {
        for (j, &shift) in shift.iter().enumerate().take(from.ncols()) {
            for i in 0..from.nrows() {
                // SAFETY: (i, j) lies in `from`, and `out` has the same shape.
                unsafe { *out.uget_mut((i, j)) = shifted(*from.uget((i, j)), shift) };
            }
        }
    }
}
