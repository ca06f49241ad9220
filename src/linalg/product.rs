//! Matrix products for a few long rows, or for small square matrices.
//!
//! OpenBLAS copies both factors into panels and takes a global lock for every call, which costs as
//! much as the arithmetic at these shapes. These kernels work in place, in registers, with the
//! vector instructions that the processor turns out to have.

use std::array::from_fn;

use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use pulp::{Arch, Simd, WithSimd};

/// Rows of adjacent entries, `stride` apart.
#[derive(Clone, Copy)]
struct Rows {
    start: *const f64,
    stride: isize,
}

impl Rows {
    fn of(matrix: &ArrayView2<f64>) -> Self {
        assert!(matrix.ncols() <= 1 || matrix.is_empty() || matrix.strides()[1] == 1, "rows must be contiguous");
        Self { start: matrix.as_ptr(), stride: matrix.strides()[0] }
    }

    #[inline(always)]
    fn at(self, row: usize, column: usize) -> *const f64 {
        self.start.wrapping_offset(row as isize * self.stride).wrapping_add(column)
    }

    /// # Safety
    /// The entries that `T` covers must lie in the matrix.
    #[inline(always)]
    unsafe fn load<T>(self, row: usize, column: usize) -> T {
        unsafe { self.at(row, column).cast::<T>().read_unaligned() }
    }
}

/// Rows that will be needed next. The dot products fetch them on the side, so that memory and
/// arithmetic work at once. They are only ever hints, and are never read through.
#[derive(Default)]
pub struct Ahead(Vec<*const f64>);

impl Ahead {
    /// Asks for the entries that follow each row of `tile`.
    pub fn after(&mut self, tile: ArrayView2<f64>) {
        self.0.extend((0..tile.nrows()).map(|row| Rows::of(&tile).at(row, tile.ncols())));
    }

    /// Asks for as many rows as `tile` has, from those that follow it.
    pub fn below(&mut self, tile: ArrayView2<f64>) {
        self.0.extend((tile.nrows()..2 * tile.nrows()).map(|row| Rows::of(&tile).at(row, 0)));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// C += A B'
    pub fn add_cross(&mut self, c: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>) {
        self.cross(c, a, b, false);
    }

    /// C += A A' on and below the diagonal. Entries above it are left in no useful state.
    pub fn add_lower_gram(&mut self, c: ArrayViewMut2<f64>, a: ArrayView2<f64>) {
        self.cross(c, a, a, true);
    }

    fn cross(&mut self, c: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>, lower: bool) {
        assert!(c.dim() == (a.nrows(), b.nrows()) && a.ncols() == b.ncols());
        Arch::new().dispatch(Cross { c, ahead: self, a: Rows::of(&a), b: Rows::of(&b), width: a.ncols(), lower });
    }
}

#[inline(always)]
fn prefetch(_address: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch of any address is harmless.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_address.cast());
    }
}

/// Splits off the next group of at most `most` of `left` rows, and leaves no thin last group.
#[inline(always)]
fn group(left: usize, most: usize) -> usize {
    if left <= most { left } else { most.min(left.div_ceil(2)) }
}

/// C += A B', where `lower` allows entries above the diagonal to be left out.
struct Cross<'a, 'b> {
    c: ArrayViewMut2<'a, f64>,
    ahead: &'b mut Ahead,
    a: Rows,
    b: Rows,
    width: usize,
    lower: bool,
}

impl Cross<'_, '_> {
    /// I x J dot products at once.
    #[inline(always)]
    fn block<S: Simd, const I: usize, const J: usize>(&mut self, simd: S, i0: usize, j0: usize) {
        let (a, b) = (self.a, self.b);
        let whole = self.width - self.width % S::F64_LANES;
        let mut sums = [[simd.splat_f64s(0.0); J]; I];
        // SAFETY: the caller's rows exist, and every load ends at or before `width`.
        unsafe {
            let mut d = 0;
            let ahead = self.ahead.0.pop().unwrap_or(b.at(j0, 0));
            while d < whole {
                prefetch(ahead.wrapping_add(d));
                let left: [S::f64s; I] = from_fn(|i| a.load(i0 + i, d));
                for j in 0..J {
                    let right = b.load(j0 + j, d);
                    for (sums, &left) in sums.iter_mut().zip(&left) {
                        sums[j] = simd.mul_add_e_f64s(left, right, sums[j]);
                    }
                }
                d += S::F64_LANES;
            }
            let mut totals = [[0.0; J]; I];
            for (totals, sums) in totals.iter_mut().zip(sums) {
                for (total, sum) in totals.iter_mut().zip(sums) {
                    *total = simd.reduce_sum_f64s(sum);
                }
            }
            for d in whole..self.width {
                for (i, totals) in totals.iter_mut().enumerate() {
                    for (j, total) in totals.iter_mut().enumerate() {
                        *total += a.load::<f64>(i0 + i, d) * b.load::<f64>(j0 + j, d);
                    }
                }
            }
            for (i, totals) in totals.iter().enumerate() {
                for (j, total) in totals.iter().enumerate() {
                    *self.c.uget_mut((i0 + i, j0 + j)) += total;
                }
            }
        }
    }

    #[inline(always)]
    fn rows<S: Simd, const I: usize>(&mut self, simd: S, i: usize) {
        let (mut j, end) = (0, if self.lower { i + I } else { self.c.ncols() });
        while j < end {
            let count = group(end - j, 4);
            match count {
                4 => self.block::<S, I, 4>(simd, i, j),
                3 => self.block::<S, I, 3>(simd, i, j),
                2 => self.block::<S, I, 2>(simd, i, j),
                _ => self.block::<S, I, 1>(simd, i, j),
            }
            j += count;
        }
    }
}

impl WithSimd for Cross<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut i = 0;
        while i < self.c.nrows() {
            let count = group(self.c.nrows() - i, 3);
            match count {
                3 => self.rows::<S, 3>(simd, i),
                2 => self.rows::<S, 2>(simd, i),
                _ => self.rows::<S, 1>(simd, i),
            }
            i += count;
        }
    }
}

/// C += A B, or C = A B unless `ADD`, with A in any layout.
struct Product<'a, const ADD: bool> {
    c: Rows,
    a: ArrayView2<'a, f64>,
    b: Rows,
    /// As many rows as B has, to fetch on the side.
    ahead: Rows,
    width: usize,
}

impl<const ADD: bool> Product<'_, ADD> {
    /// I rows of C, J vectors wide.
    #[inline(always)]
    fn block<S: Simd, const I: usize, const J: usize>(&self, simd: S, i0: usize, d: usize) {
        let column = |j: usize| d + j * S::F64_LANES;
        // SAFETY: the caller's rows and columns exist, and `c` came from a unique borrow.
        unsafe {
            let mut sums: [[S::f64s; J]; I] = match ADD {
                true => from_fn(|i| from_fn(|j| self.c.load(i0 + i, column(j)))),
                false => [[simd.splat_f64s(0.0); J]; I],
            };
            for inner in 0..self.a.ncols() {
                prefetch(self.ahead.at(inner, d));
                let right: [S::f64s; J] = from_fn(|j| self.b.load(inner, column(j)));
                for (i, sums) in sums.iter_mut().enumerate() {
                    let left = simd.splat_f64s(*self.a.uget((i0 + i, inner)));
                    for (sum, &right) in sums.iter_mut().zip(&right) {
                        *sum = simd.mul_add_e_f64s(left, right, *sum);
                    }
                }
            }
            for (i, sums) in sums.into_iter().enumerate() {
                for (j, sum) in sums.into_iter().enumerate() {
                    self.c.at(i0 + i, column(j)).cast_mut().cast::<S::f64s>().write_unaligned(sum);
                }
            }
        }
    }

    /// Covers as many columns from `d` on as fit in groups of J vectors, and returns where it ended.
    #[inline(always)]
    fn columns<S: Simd, const J: usize>(&self, simd: S, mut d: usize) -> usize {
        while d + J * S::F64_LANES <= self.width {
            let mut i = 0;
            while i < self.a.nrows() {
                let count = group(self.a.nrows() - i, 5);
                match count {
                    5 => self.block::<S, 5, J>(simd, i, d),
                    4 => self.block::<S, 4, J>(simd, i, d),
                    3 => self.block::<S, 3, J>(simd, i, d),
                    2 => self.block::<S, 2, J>(simd, i, d),
                    _ => self.block::<S, 1, J>(simd, i, d),
                }
                i += count;
            }
            d += J * S::F64_LANES;
        }
        d
    }
}

impl<const ADD: bool> WithSimd for Product<'_, ADD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let d = self.columns::<S, 2>(simd, 0);
        let d = self.columns::<S, 1>(simd, d);
        self.columns::<_, 1>(pulp::Scalar::new(), d);
    }
}

/// C += A B'
pub fn add_cross(c: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>) {
    Ahead::default().add_cross(c, a, b);
}

/// C += A B
pub fn add_product(c: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>) {
    multiply::<true>(c, a, b, Rows::of(&b));
}

/// C = A B
pub fn set_product(c: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>) {
    multiply::<false>(c, a, b, Rows::of(&b));
}

/// C += A B, while the entries that follow each row of `tile` are fetched.
pub fn add_product_before(c: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>, tile: ArrayView2<f64>) {
    let rows = Rows::of(&tile);
    multiply::<true>(c, a, b, Rows { start: rows.at(0, tile.ncols()), ..rows });
}

fn multiply<const ADD: bool>(mut c: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>, ahead: Rows) {
    assert!(c.dim() == (a.nrows(), b.ncols()) && a.ncols() == b.nrows());
    let target = Rows { stride: Rows::of(&c.view()).stride, start: c.as_mut_ptr() };
    Arch::new().dispatch(Product::<ADD> { c: target, a, b: Rows::of(&b), ahead, width: b.ncols() });
}

/// A B, for small matrices in any layout.
pub fn product(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let mut c = Array2::zeros((a.nrows(), b.ncols()));
    if b.is_standard_layout() {
        set_product(c.view_mut(), a, b);
    } else {
        let mut rows = Array2::zeros(b.dim());
        let entries = rows.as_slice_mut().unwrap_or_default().chunks_exact_mut(b.ncols());
        entries.enumerate().for_each(|(i, row)| row.iter_mut().enumerate().for_each(|(j, x)| *x = b[[i, j]]));
        set_product(c.view_mut(), a, rows.view());
    }
    c
}
