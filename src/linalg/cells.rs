//! A matrix in the type that it is stored in, which is converted a tile at a time.

use std::ops::Range;

#[cfg(feature = "cli")]
use half::f16;
use ndarray::{ArrayBase, ArrayView2, ArrayViewMut2, Axis, Ix2, ViewRepr, s};

use super::real::Real;
use super::registers::widest;

/// `ArrayView2`, spelt out so that its lifetime can shrink.
type View<'a, T> = ArrayBase<ViewRepr<&'a T>, Ix2, T>;

/// Samples as rows, in any layout.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "each is named for its type")]
pub enum TypedView<'a> {
    U8(View<'a, u8>),
    I8(View<'a, i8>),
    U16(View<'a, u16>),
    I16(View<'a, i16>),
    U32(View<'a, u32>),
    I32(View<'a, i32>),
    U64(View<'a, u64>),
    I64(View<'a, i64>),
    #[cfg(feature = "cli")]
    F16(View<'a, f16>),
    F32(View<'a, f32>),
    F64(View<'a, f64>),
}

/// Evaluates one expression for the view of whichever type, with `$wrap` as that type's variant.
macro_rules! typed {
    ($cells:expr, |$view:ident, $wrap:ident| $body:expr) => {
        typed!($cells, $view, $wrap, $body, U8 I8 U16 I16 U32 I32 U64 I64 #[cfg(feature = "cli")] F16 F32 F64)
    };
    ($cells:expr, $view:ident, $wrap:ident, $body:expr, $($(#[$only:meta])* $variant:ident)*) => {
        match $cells {
            $($(#[$only])* TypedView::$variant($view) => {
                let $wrap = TypedView::$variant;
                $body
            })*
        }
    };
}

impl<'a> TypedView<'a> {
    /// The rows and the columns.
    pub fn dim(&self) -> (usize, usize) {
        typed!(self, |view, _wrap| view.dim())
    }

    /// The bytes of one cell.
    #[cfg(feature = "cli")]
    pub fn size(&self) -> usize {
        fn size_of_cell<T>(_: &View<T>) -> usize {
            size_of::<T>()
        }
        typed!(self, |view, _wrap| size_of_cell(view))
    }

    /// Whether f32 holds every value of the type.
    pub fn fits_f32(&self) -> bool {
        !matches!(self, Self::U32(_) | Self::I32(_) | Self::U64(_) | Self::I64(_) | Self::F64(_))
    }

    /// These rows.
    pub fn rows(self, rows: Range<usize>) -> Self {
        typed!(self, |view, wrap| wrap(view.slice_move(s![rows, ..])))
    }

    /// These columns.
    pub fn columns(self, columns: Range<usize>) -> Self {
        typed!(self, |view, wrap| wrap(view.slice_move(s![.., columns])))
    }

    /// For prefetching: the address of the first entry, and the bytes of an entry and from one row to the next.
    pub(super) fn place(&self) -> (*const u8, usize, isize) {
        fn of<T>(view: &View<T>) -> (*const u8, usize, isize) {
            (view.as_ptr().cast(), size_of::<T>(), view.strides()[0].wrapping_mul(size_of::<T>() as isize))
        }
        typed!(self, |view, _wrap| of(view))
    }

    /// Writes each row less `shift`. A type that `A` can't hold is shifted first, so that an offset costs no digits.
    pub(crate) fn shifted_into<A: Real>(&self, shift: &[f64], out: ArrayViewMut2<A>) {
        assert!(self.dim() == out.dim() && shift.len() == out.ncols(), "the shapes differ");
        let is_single = |&shift: &f64| f64::from(shift as f32) == shift;
        if size_of::<A>() == 4 && self.fits_f32() && out.nrows() >= 8 && shift.iter().all(is_single) {
            // The same numbers, with no trip through f64.
            let shift: Vec<A> = shift.iter().map(|&shift| shift.to()).collect();
            typed!(self, |view, _wrap| shift_rows(view.view(), &shift, out));
        } else {
            typed!(self, |view, _wrap| shift_rows(view.view(), shift, out));
        }
    }

    /// Where the cells lie, if that is one run of bytes.
    #[cfg(feature = "cli")]
    pub(super) fn span(&self) -> Option<Range<*const u8>> {
        typed!(self, |view, _wrap| view
            .as_slice()
            .map(|cells| cells.as_ptr_range())
            .map(|run| run.start.cast()..run.end.cast()))
    }
}

trait Cell: Copy {
    fn to<A: Real>(self) -> A;
}

macro_rules! cell {
    ($($type:ty),*) => {
        $(impl Cell for $type {
            #[inline(always)]
            fn to<A: Real>(self) -> A {
                A::from(self).unwrap_or_else(A::nan)
            }
        })*
    };
}

cell!(u8, i8, u16, i16, u32, i32, u64, i64, f32, f64);

#[cfg(feature = "cli")]
impl Cell for f16 {
    #[inline(always)]
    fn to<A: Real>(self) -> A {
        self.to_f32().to()
    }
}

#[inline(always)]
fn less<S: Real, A: Real>(x: impl Cell, shift: S) -> A {
    A::from(x.to::<S>() - shift).unwrap_or_else(A::nan)
}

fn shift_rows<T: Cell, S: Real, A: Real>(from: ArrayView2<T>, shift: &[S], mut out: ArrayViewMut2<A>) {
    if from.ncols() > 1 && (from.strides()[1] != 1 || out.strides()[1] != 1) {
        return shift_across(from, shift, out);
    }
    widest(
        #[inline(always)]
        move || {
            for (from, out) in from.rows().into_iter().zip(out.rows_mut()) {
                let (from, out) = (from.to_slice().unwrap_or_default(), out.into_slice().unwrap_or_default());
                for ((out, x), &shift) in out.iter_mut().zip(from).zip(shift) {
                    *out = less(*x, shift);
                }
            }
        },
    );
}

/// One side lies by columns, so a few rows go at a time, and each cache line is used whole.
fn shift_across<T: Cell, S: Real, A: Real>(from: ArrayView2<T>, shift: &[S], mut out: ArrayViewMut2<A>) {
    const ROWS: usize = 16;
    for (from, mut out) in from.axis_chunks_iter(Axis(0), ROWS).zip(out.axis_chunks_iter_mut(Axis(0), ROWS)) {
        for (j, &shift) in shift.iter().enumerate().take(from.ncols()) {
            for i in 0..from.nrows() {
                // SAFETY: both have this shape.
                unsafe { *out.uget_mut((i, j)) = less(*from.uget((i, j)), shift) };
            }
        }
    }
}
