//! The O(DK) kernels under [`MatrixOps`](super::ops::MatrixOps): a matrix of K contiguous rows, and vectors.
//!
//! At K = 10 and D = 250, ndarray takes 1.4 to 1.8 times as long and faer 1.1 to 1.7; at K = 2 and D = 50, 1.7 to
//! 2.7 and 2.2. From about D = 20,000 all wait for memory alike. The kernels are faster still on the rows of
//! [`padded_zeros`](crate::linalg::padded_zeros), which start on cache lines.

use std::array::from_fn;
use std::slice::from_raw_parts;

use ndarray::ArrayRef2;
use pulp::{Simd, WithSimd};

use super::vector::Dot;
use crate::linalg::simd::{Real, dispatch_avx2};

/// The number of rows that are read side by side: as many as the hardware prefetcher follows.
const STREAMS: usize = 12;

/// Whether the entries of each row are adjacent, as these kernels need.
#[inline(always)]
pub fn has_contiguous_rows<A>(m: &ArrayRef2<A>) -> bool {
    m.strides()[1] == 1 || m.ncols() <= 1
}

#[inline(always)]
fn expect_fit<A>(m: &ArrayRef2<A>, w: &[A], x: &[A]) {
    assert!(m.dim() == (w.len(), x.len()) && has_contiguous_rows(m), "the matrix doesn't fit the vectors");
}

/// Row j of a matrix that [`expect_fit`] has passed. ndarray's own view of a row would cost as much as a short row.
#[inline(always)]
fn row<A>(m: &ArrayRef2<A>, j: usize) -> &[A] {
    assert!(j < m.nrows());
    // SAFETY: the row exists, and its entries are adjacent.
    unsafe { from_raw_parts(m.as_ptr().wrapping_offset(j as isize * m.strides()[0]), m.ncols()) }
}

/// w = M x. It takes several rows at a time, so that x is read once for all, and their sums hide each other's latency.
struct MatVec<'a, A>(&'a mut [A], &'a ArrayRef2<A>, &'a [A]);

impl<A: Real> MatVec<'_, A> {
    #[inline(always)]
    fn rows<S: Simd, const R: usize>(&mut self, simd: S, first: usize) {
        let (head, rest) = A::split::<S>(self.2);
        let rows: [_; R] = from_fn(|j| A::split::<S>(row(self.1, first + j)));
        let mut sums = [A::splat(simd, A::zero()); R];
        for (i, &x) in head.iter().enumerate() {
            for (sum, (registers, _)) in sums.iter_mut().zip(&rows) {
                // SAFETY: each row is as long as x.
                *sum = A::fma(simd, unsafe { *registers.get_unchecked(i) }, x, *sum);
            }
        }
        for j in 0..R {
            let whole = A::reduce_sum(simd, sums[j]);
            self.0[first + j] = rows[j].1.iter().zip(rest).fold(whole, |sum, (&a, &b)| sum + a * b);
        }
    }
}

impl<A: Real> WithSimd for MatVec<'_, A> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (k, mut done) = (self.0.len(), 0);
        while done + 8 <= k {
            self.rows::<S, 8>(simd, done);
            done += 8;
        }
        if done + 4 <= k {
            self.rows::<S, 4>(simd, done);
            done += 4;
        }
        for j in done..k {
            self.0[j] = Dot(row(self.1, j), self.2).with_simd(simd);
        }
    }
}

/// A kernel that goes down the rows of a few columns at a time, and so keeps its part of a vector in registers.
trait ByColumns {
    type Entry: Real;

    /// Works on J registers of columns, from register `first` on.
    fn registers<S: Simd, const J: usize>(&mut self, simd: S, first: usize);
    /// Works on one of the columns after the last whole register.
    fn column(&mut self, i: usize);
}

/// Runs a [`ByColumns`] kernel over this many columns.
struct OverColumns<T>(T, usize);

impl<T: ByColumns> WithSimd for OverColumns<T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let lanes = T::Entry::lanes::<S>();
        let (registers, mut done) = (self.1 / lanes, 0);
        while done + 8 <= registers {
            self.0.registers::<S, 8>(simd, done);
            done += 8;
        }
        while done + 2 <= registers {
            self.0.registers::<S, 2>(simd, done);
            done += 2;
        }
        if done < registers {
            self.0.registers::<S, 1>(simd, done);
        }
        for i in registers * lanes..self.1 {
            self.0.column(i);
        }
    }
}

/// Some rows of M, each with its weight `factor` w_j.
#[derive(Clone, Copy)]
struct WeightedRows<'a, A> {
    start: *mut A,
    stride: isize,
    width: usize,
    factor: A,
    w: &'a [A],
}

impl<'a, A: Real> WeightedRows<'a, A> {
    /// The rows from `first` on. `start` points to the first entry of `m`, and may be written through only if
    /// it came from a unique borrow.
    #[inline(always)]
    fn new(m: &ArrayRef2<A>, start: *mut A, first: usize, factor: A, w: &'a [A]) -> Self {
        assert!(first + w.len() <= m.nrows() && has_contiguous_rows(m));
        let stride = m.strides()[0];
        Self { start: start.wrapping_offset(first as isize * stride), stride, width: m.ncols(), factor, w }
    }

    /// Each row's weight, with a pointer to the `T` that starts at this column of the row.
    #[inline(always)]
    fn pointers<T>(self, column: usize) -> impl Iterator<Item = (A, *mut T)> {
        assert!(column + size_of::<T>() / size_of::<A>() <= self.width);
        let pointer = move |j: usize| self.start.wrapping_offset(j as isize * self.stride).wrapping_add(column).cast();
        self.w.iter().enumerate().map(move |(j, &w)| (self.factor * w, pointer(j)))
    }

    /// `sums` plus the weighted rows.
    #[inline(always)]
    fn sum<S: Simd, const J: usize>(self, simd: S, first: usize, mut sums: [A::Vector<S>; J]) -> [A::Vector<S>; J] {
        for (w, pointer) in self.pointers::<[A::Vector<S>; J]>(first * A::lanes::<S>()) {
            // SAFETY: `new` and `pointers` have checked that the entries lie in M.
            let (entries, w) = (unsafe { pointer.read_unaligned() }, A::splat(simd, w));
            for i in 0..J {
                sums[i] = A::fma(simd, w, entries[i], sums[i]);
            }
        }
        sums
    }

    /// `sum` plus the weighted entries of column i. Terms are added four at a time, which shortens the chain of
    /// additions.
    #[inline(always)]
    fn column_sum(self, i: usize, mut sum: A) -> A {
        // SAFETY: `new` and `pointers` have checked that the entry lies in M.
        let mut terms = self.pointers::<A>(i).map(|(w, pointer)| w * unsafe { *pointer });
        let mut next = || terms.next().unwrap_or_default();
        (0..self.w.len() / 4).for_each(|_| sum += next() + next() + next() + next());
        terms.fold(sum, |sum, term| sum + term)
    }

    /// Adds x, times its weight, to each row.
    #[inline(always)]
    fn add_to_rows<S: Simd, const J: usize>(self, simd: S, first: usize, x: [A::Vector<S>; J]) {
        for (w, pointer) in self.pointers::<[A::Vector<S>; J]>(first * A::lanes::<S>()) {
            // SAFETY: `new` and `pointers` have checked that the entries lie in M, which is borrowed uniquely.
            unsafe {
                let (mut entries, w) = (pointer.read_unaligned(), A::splat(simd, w));
                for i in 0..J {
                    entries[i] = A::fma(simd, w, x[i], entries[i]);
                }
                pointer.write_unaligned(entries);
            }
        }
    }

    /// Adds x, times the weight of each row, to column i.
    #[inline(always)]
    fn add_to_column(self, i: usize, x: A) {
        // SAFETY: `new` and `pointers` have checked that the entry lies in M, which is borrowed uniquely.
        self.pointers::<A>(i).for_each(|(w, pointer)| unsafe { *pointer += w * x });
    }
}

#[inline(always)]
fn registers_of<A: Real, S: Simd, const J: usize>(x: &[A], first: usize) -> [A::Vector<S>; J] {
    let registers = &A::split::<S>(x).0[first..first + J];
    from_fn(|i| registers[i])
}

/// y += M'w
struct Combine<'a, A>(WeightedRows<'a, A>, &'a mut [A]);

impl<A: Real> ByColumns for Combine<'_, A> {
    type Entry = A;

    #[inline(always)]
    fn registers<S: Simd, const J: usize>(&mut self, simd: S, first: usize) {
        let sums = self.0.sum(simd, first, registers_of::<A, S, J>(self.1, first));
        A::split_mut::<S>(self.1).0[first..first + J].copy_from_slice(&sums);
    }

    #[inline(always)]
    fn column(&mut self, i: usize) {
        self.1[i] = self.0.column_sum(i, self.1[i]);
    }
}

/// M += w x'
struct Outer<'a, A>(WeightedRows<'a, A>, &'a [A]);

impl<A: Real> ByColumns for Outer<'_, A> {
    type Entry = A;

    #[inline(always)]
    fn registers<S: Simd, const J: usize>(&mut self, simd: S, first: usize) {
        self.0.add_to_rows(simd, first, registers_of::<A, S, J>(self.1, first));
    }

    #[inline(always)]
    fn column(&mut self, i: usize) {
        self.0.add_to_column(i, self.1[i]);
    }
}

/// The kernel of [`rotate`]. Each entry of M comes from memory once, and the new direction stays in registers.
struct Rotate<'a, A> {
    combined: WeightedRows<'a, A>,
    changed: WeightedRows<'a, A>,
    keep: A,
    gain: A,
    v: &'a [A],
}

impl<A: Real> ByColumns for Rotate<'_, A> {
    type Entry = A;

    #[inline(always)]
    fn registers<S: Simd, const J: usize>(&mut self, simd: S, first: usize) {
        let (keep, gain, v) =
            (A::splat(simd, self.keep), A::splat(simd, self.gain), registers_of::<A, S, J>(self.v, first));
        let mut change = self.combined.sum(simd, first, [A::splat(simd, A::zero()); J]);
        for i in 0..J {
            change[i] = A::add_lanes(simd, A::mul_lanes(simd, keep, change[i]), A::mul_lanes(simd, gain, v[i]));
        }
        self.changed.add_to_rows(simd, first, change);
    }

    #[inline(always)]
    fn column(&mut self, i: usize) {
        let sum = self.combined.column_sum(i, A::zero());
        self.changed.add_to_column(i, self.keep * sum + self.gain * self.v[i]);
    }
}

/// w = M x
#[inline]
pub fn project<A: Real>(w: &mut [A], m: &ArrayRef2<A>, x: &[A]) {
    expect_fit(m, w, x);
    dispatch_avx2(MatVec(w, m, x));
}

/// y += a M'w
#[inline]
pub fn add_combination<A: Real>(y: &mut [A], a: A, w: &[A], m: &ArrayRef2<A>) {
    expect_fit(m, w, y);
    for (group, w) in w.chunks(STREAMS).enumerate() {
        let rows = WeightedRows::new(m, m.as_ptr().cast_mut(), group * STREAMS, a, w);
        dispatch_avx2(OverColumns(Combine(rows, y), m.ncols()));
    }
}

/// M += a w x'
#[inline]
pub fn add_outer<A: Real>(m: &mut ArrayRef2<A>, a: A, w: &[A], x: &[A]) {
    expect_fit(m, w, x);
    let start = m.as_mut_ptr();
    for (group, w) in w.chunks(STREAMS).enumerate() {
        dispatch_avx2(OverColumns(Outer(WeightedRows::new(m, start, group * STREAMS, a, w), x), x.len()));
    }
}

/// M += b w (keep a M'w + gain v)', with `factors` = [a, b].
#[inline]
pub fn rotate<A: Real>(m: &mut ArrayRef2<A>, factors: [A; 2], w: &[A], keep: A, gain: A, v: &[A]) {
    expect_fit(m, w, v);
    let start = m.as_mut_ptr();
    let [combined, changed] = factors.map(|factor| WeightedRows::new(m, start, 0, factor, w));
    dispatch_avx2(OverColumns(Rotate { combined, changed, keep, gain, v }, v.len()));
}
