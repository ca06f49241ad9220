//! Products of tiles that are in cache, from which [`sweep`](super::sweep), [`sweep_f32`](super::sweep_f32) and
//! [`thin`](super::thin) are built.
//!
//! They pack nothing, and can prefetch the next tile meanwhile. That is all their gain: on one large product OpenBLAS
//! is up to 1.6 times as fast, so they serve no other purpose. Without AVX2, all but the smallest go to OpenBLAS.

use std::array::from_fn;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use pulp::{Simd, WithSimd};

use crate::linalg::lapack::blas;
use crate::linalg::simd::{Real, dispatch_avx2, dispatch_widest, has_tuned_kernels, load, prefetch};

/// Runs a kernel for the type `A`. In f64 it stays within AVX2, so that the methods' results don't depend on AVX-512.
#[inline(always)]
fn dispatch<A: Real>(kernel: impl WithSimd<Output = ()>) {
    if const { size_of::<A>() == size_of::<f32>() } { dispatch_widest(kernel) } else { dispatch_avx2(kernel) }
}

/// Whether a product of `rows` rows with a tile `width` wide goes to OpenBLAS. A single row never does, because
/// [`StoredRows`](super::stored_rows::StoredRows) relies on its terms being added in order.
#[inline(always)]
fn suits_blas(rows: usize, width: usize) -> bool {
    rows >= 4 && width >= 64 && !has_tuned_kernels()
}

/// A pointer to contiguous rows that are `stride` apart.
#[derive(Clone, Copy)]
struct RawRows<A> {
    start: *const A,
    stride: isize,
}

impl<A: Real> RawRows<A> {
    fn of(matrix: &ArrayView2<A>) -> Self {
        assert!(matrix.ncols() <= 1 || matrix.is_empty() || matrix.strides()[1] == 1, "rows must be contiguous");
        Self { start: matrix.as_ptr(), stride: matrix.strides()[0] }
    }

    #[inline(always)]
    fn at(self, row: usize, column: usize) -> *const A {
        self.start.wrapping_offset(row as isize * self.stride).wrapping_add(column)
    }

    /// # Safety
    /// The entries that `T` covers must lie in the matrix.
    #[inline(always)]
    unsafe fn load<T: bytemuck::Pod>(self, row: usize, column: usize) -> T {
        // SAFETY: the caller vouches for the entries.
        unsafe { load(self.at(row, column)) }
    }
}

/// The starts of rows that will be needed next. Each block of dot products prefetches one of them, so that memory and
/// arithmetic work at once. The pointers are never dereferenced.
#[derive(Default)]
pub struct PrefetchQueue<A>(Vec<*const A>);

impl<A: Real> PrefetchQueue<A> {
    /// Queues the entries that follow each row of `tile`.
    pub fn push_after(&mut self, tile: ArrayView2<A>) {
        self.0.extend((0..tile.nrows()).map(|row| RawRows::of(&tile).at(row, tile.ncols())));
    }

    /// Queues `count` bytes from `start` on, for products whose tiles are `width` entries wide.
    pub fn push_bytes(&mut self, start: *const u8, count: usize, width: usize) {
        self.0.extend((0..count).step_by(width * size_of::<A>()).map(|at| start.wrapping_add(at).cast()));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// C += A B', while the queued rows are prefetched.
    pub fn add_cross(&mut self, c: ArrayViewMut2<f64>, a: ArrayView2<A>, b: ArrayView2<A>) {
        self.cross(c, a, b, false);
    }

    /// C += A A' on and below the diagonal. Entries above the diagonal become meaningless.
    pub fn add_lower_gram(&mut self, c: ArrayViewMut2<f64>, a: ArrayView2<A>) {
        self.cross(c, a, a, true);
    }

    fn cross(&mut self, mut c: ArrayViewMut2<f64>, a: ArrayView2<A>, b: ArrayView2<A>, lower: bool) {
        assert!(c.dim() == (a.nrows(), b.nrows()) && a.ncols() == b.ncols(), "the factors don't fit");
        if suits_blas(a.nrows(), a.ncols()) {
            let mut product = Array2::zeros(c.dim());
            blas::on_worker(|| general_mat_mul(A::one(), &a, &b.t(), A::zero(), &mut product));
            return c.zip_mut_with(&product, |sum, &term| *sum += term.into());
        }
        dispatch::<A>(CrossProduct {
            c,
            upcoming: self,
            a: RawRows::of(&a),
            b: RawRows::of(&b),
            width: a.ncols(),
            lower,
        });
    }
}

/// The size of the next group of `left` rows. It is at most `most`, and the last two groups are balanced.
#[inline(always)]
fn group_size(left: usize, most: usize) -> usize {
    if left <= most { left } else { most.min(left.div_ceil(2)) }
}

/// C += A B', where `lower` allows entries above the diagonal to be left out.
struct CrossProduct<'a, 'b, A> {
    c: ArrayViewMut2<'a, f64>,
    upcoming: &'b mut PrefetchQueue<A>,
    a: RawRows<A>,
    b: RawRows<A>,
    width: usize,
    lower: bool,
}

impl<A: Real> CrossProduct<'_, '_, A> {
    /// Adds I x J dot products to C at once.
    #[inline(always)]
    fn block<S: Simd, const I: usize, const J: usize>(&mut self, simd: S, i0: usize, j0: usize) {
        let (a, b) = (self.a, self.b);
        let whole = self.width - self.width % A::lanes::<S>();
        let mut sums = [[A::splat(simd, A::zero()); J]; I];
        // SAFETY: the caller's rows exist, and every load ends at or before `width`.
        unsafe {
            let mut d = 0;
            let upcoming = self.upcoming.0.pop().unwrap_or(b.at(j0, 0));
            while d < whole {
                prefetch(upcoming.wrapping_add(d));
                let left: [A::Vector<S>; I] = from_fn(|i| a.load(i0 + i, d));
                for j in 0..J {
                    let right = b.load(j0 + j, d);
                    for (sums, &left) in sums.iter_mut().zip(&left) {
                        sums[j] = A::fma(simd, left, right, sums[j]);
                    }
                }
                d += A::lanes::<S>();
            }
            let mut totals = [[A::zero(); J]; I];
            for (totals, sums) in totals.iter_mut().zip(sums) {
                for (total, sum) in totals.iter_mut().zip(sums) {
                    *total = A::reduce_sum(simd, sum);
                }
            }
            for d in whole..self.width {
                for (i, totals) in totals.iter_mut().enumerate() {
                    for (j, total) in totals.iter_mut().enumerate() {
                        *total += a.load::<A>(i0 + i, d) * b.load::<A>(j0 + j, d);
                    }
                }
            }
            for (i, totals) in totals.iter().enumerate() {
                for (j, &total) in totals.iter().enumerate() {
                    *self.c.uget_mut((i0 + i, j0 + j)) += total.into();
                }
            }
        }
    }

    #[inline(always)]
    fn rows<S: Simd, const I: usize>(&mut self, simd: S, i: usize) {
        let (mut j, end) = (0, if self.lower { i + I } else { self.c.ncols() });
        while j < end {
            let count = group_size(end - j, 4);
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

impl<A: Real> WithSimd for CrossProduct<'_, '_, A> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut i = 0;
        while i < self.c.nrows() {
            let count = group_size(self.c.nrows() - i, if S::REGISTER_COUNT >= 32 { 4 } else { 3 });
            match count {
                4 if S::REGISTER_COUNT >= 32 => self.rows::<S, 4>(simd, i),
                3 => self.rows::<S, 3>(simd, i),
                2 => self.rows::<S, 2>(simd, i),
                _ => self.rows::<S, 1>(simd, i),
            }
            i += count;
        }
    }
}

/// C += A B, or C = A B unless `ADD`, with A in any layout.
struct TileProduct<'a, A, const ADD: bool> {
    c: RawRows<A>,
    a: ArrayView2<'a, A>,
    b: RawRows<A>,
    /// The rows to prefetch: as many as B has.
    upcoming: RawRows<A>,
    width: usize,
}

impl<A: Real, const ADD: bool> TileProduct<'_, A, ADD> {
    /// Computes I rows of C, over the width of J vectors.
    #[inline(always)]
    fn block<S: Simd, const I: usize, const J: usize>(&self, simd: S, i0: usize, d: usize) {
        let column = |j: usize| d + j * A::lanes::<S>();
        // SAFETY: the caller's rows and columns exist, and `c` came from a unique borrow.
        unsafe {
            let mut sums: [[A::Vector<S>; J]; I] = match ADD {
                true => from_fn(|i| from_fn(|j| self.c.load(i0 + i, column(j)))),
                false => [[A::splat(simd, A::zero()); J]; I],
            };
            for inner in 0..self.a.ncols() {
                prefetch(self.upcoming.at(inner, d));
                let right: [A::Vector<S>; J] = from_fn(|j| self.b.load(inner, column(j)));
                for (i, sums) in sums.iter_mut().enumerate() {
                    let left = A::splat(simd, *self.a.uget((i0 + i, inner)));
                    for (sum, &right) in sums.iter_mut().zip(&right) {
                        *sum = A::fma(simd, left, right, *sum);
                    }
                }
            }
            for (i, sums) in sums.into_iter().enumerate() {
                for (j, sum) in sums.into_iter().enumerate() {
                    self.c.at(i0 + i, column(j)).cast_mut().cast::<A::Vector<S>>().write_unaligned(sum);
                }
            }
        }
    }

    /// Covers as many columns from `d` on as fit in groups of J vectors, and returns where it ended.
    #[inline(always)]
    fn columns<S: Simd, const J: usize>(&self, simd: S, mut d: usize) -> usize {
        while d + J * A::lanes::<S>() <= self.width {
            let mut i = 0;
            while i < self.a.nrows() {
                let count = group_size(self.a.nrows() - i, 5);
                match count {
                    5 => self.block::<S, 5, J>(simd, i, d),
                    4 => self.block::<S, 4, J>(simd, i, d),
                    3 => self.block::<S, 3, J>(simd, i, d),
                    2 => self.block::<S, 2, J>(simd, i, d),
                    _ => self.block::<S, 1, J>(simd, i, d),
                }
                i += count;
            }
            d += J * A::lanes::<S>();
        }
        d
    }
}

impl<A: Real, const ADD: bool> WithSimd for TileProduct<'_, A, ADD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let d = if S::REGISTER_COUNT >= 32 { self.columns::<S, 4>(simd, 0) } else { 0 };
        let d = self.columns::<S, 2>(simd, d);
        let d = self.columns::<S, 1>(simd, d);
        self.columns::<_, 1>(pulp::Scalar::new(), d);
    }
}

/// C += A B'
pub fn add_cross<A: Real>(c: ArrayViewMut2<f64>, a: ArrayView2<A>, b: ArrayView2<A>) {
    PrefetchQueue::default().add_cross(c, a, b);
}

/// C += A B
pub fn accumulate_product<A: Real>(c: ArrayViewMut2<A>, a: ArrayView2<A>, b: ArrayView2<A>) {
    multiply::<A, true>(c, a, b, RawRows::of(&b));
}

/// C = A B
pub fn set_product<A: Real>(c: ArrayViewMut2<A>, a: ArrayView2<A>, b: ArrayView2<A>) {
    multiply::<A, false>(c, a, b, RawRows::of(&b));
}

/// C += A B, while the entries that follow each row of `tile` are prefetched.
pub fn accumulate_and_prefetch<A: Real>(c: ArrayViewMut2<A>, a: ArrayView2<A>, b: ArrayView2<A>, tile: ArrayView2<A>) {
    let rows = RawRows::of(&tile);
    multiply::<A, true>(c, a, b, RawRows { start: rows.at(0, tile.ncols()), ..rows });
}

fn multiply<A: Real, const ADD: bool>(
    mut c: ArrayViewMut2<A>,
    a: ArrayView2<A>,
    b: ArrayView2<A>,
    upcoming: RawRows<A>,
) {
    assert!(c.dim() == (a.nrows(), b.ncols()) && a.ncols() == b.nrows(), "the factors don't fit");
    if suits_blas(a.nrows(), b.ncols()) {
        return blas::on_worker(|| general_mat_mul(A::one(), &a, &b, if ADD { A::one() } else { A::zero() }, &mut c));
    }
    let target = RawRows { stride: RawRows::of(&c.view()).stride, start: c.as_mut_ptr() };
    dispatch::<A>(TileProduct::<A, ADD> { c: target, a, b: RawRows::of(&b), upcoming, width: b.ncols() });
}
