//! The operations that a method's step is written in, on ndarray's own vectors and matrices.
//!
//! Each runs a kernel if its operands are contiguous, and otherwise a plain loop.

use ndarray::{Array1, ArrayRef, ArrayRef1, ArrayRef2, Dimension, Zip};

use super::rank_one::{self, has_contiguous_rows};
use super::vector;
use crate::linalg::simd::{Real, vectorised};

/// Operations on a vector, or on a matrix as the vector of its entries.
pub trait VectorOps<A> {
    /// x . y
    fn inner(&self, y: &Self) -> A;
    /// |x|^2
    fn squared_length(&self) -> A;
    /// |x|
    fn length(&self) -> A;
    /// The largest |x_i|.
    fn largest(&self) -> A;
    /// Whether no entry is NaN or infinite.
    fn all_finite(&self) -> bool;
    /// x *= a
    fn scale(&mut self, a: A);
    /// x += a y
    fn add_scaled(&mut self, a: A, y: &Self);
    /// x = keep x + gain y
    fn blend(&mut self, keep: A, gain: A, y: &Self);
}

impl<A: Real, D: Dimension> VectorOps<A> for ArrayRef<A, D> {
    #[inline(always)]
    fn inner(&self, y: &Self) -> A {
        assert!(self.raw_dim() == y.raw_dim(), "the shapes differ");
        match (self.as_slice(), y.as_slice()) {
            (Some(x), Some(y)) => vector::dot(x, y),
            _ => self.iter().zip(y.iter()).fold(A::zero(), |sum, (&x, &y)| sum + x * y),
        }
    }

    #[inline]
    fn squared_length(&self) -> A {
        self.inner(self)
    }

    #[inline]
    fn length(&self) -> A {
        self.squared_length().sqrt()
    }

    fn largest(&self) -> A {
        self.fold(A::zero(), |top, x| if x.abs() > top { x.abs() } else { top })
    }

    fn all_finite(&self) -> bool {
        // A finite sum of squares proves a row finite in one vectorised pass. Only if it overflows is each entry
        // tested.
        self.rows().into_iter().all(|row| row.squared_length().is_finite() || row.iter().all(|x| x.is_finite()))
    }

    #[inline]
    fn scale(&mut self, a: A) {
        match self.as_slice_mut() {
            Some(x) => vectorised(|| x.iter_mut().for_each(|x| *x *= a)),
            None => self.map_inplace(|x| *x *= a),
        }
    }

    #[inline]
    fn add_scaled(&mut self, a: A, y: &Self) {
        assert!(self.raw_dim() == y.raw_dim(), "the shapes differ");
        match (self.as_slice_mut(), y.as_slice()) {
            (Some(x), Some(y)) => vector::axpy(x, a, y),
            _ if y.ndim() > 1 => Zip::from(self.rows_mut()).and(y.rows()).for_each(|mut x, y| x.add_scaled(a, &y)),
            _ => self.scaled_add(a, y),
        }
    }

    #[inline]
    fn blend(&mut self, keep: A, gain: A, y: &Self) {
        assert!(self.raw_dim() == y.raw_dim(), "the shapes differ");
        let blend = move |x: &mut A, &y: &A| *x = keep * *x + gain * y;
        match (self.as_slice_mut(), y.as_slice()) {
            (Some(x), Some(y)) => vectorised(|| x.iter_mut().zip(y).for_each(|(x, y)| blend(x, y))),
            _ => self.zip_mut_with(y, blend),
        }
    }
}

/// Operations on a matrix M of K rows.
pub trait MatrixOps<A> {
    /// M x: the product of each row with x.
    fn times(&self, x: &ArrayRef1<A>) -> Array1<A>;
    /// M'w: the rows, combined with the weights w.
    fn combination(&self, w: &ArrayRef1<A>) -> Array1<A>;
    /// y += a M'w
    fn add_combination_to(&self, y: &mut ArrayRef1<A>, a: A, w: &ArrayRef1<A>);
    /// M += a w x'
    fn add_outer(&mut self, a: A, w: &ArrayRef1<A>, x: &ArrayRef1<A>);
    /// M += b w (keep a M'w + gain v)', with `factors` = [a, b]: a rank-one rotation of a basis, in one pass.
    fn rotate(&mut self, factors: [A; 2], w: &ArrayRef1<A>, keep: A, gain: A, v: &ArrayRef1<A>);
    /// M += a z z', such that a symmetric M stays exactly so.
    fn add_square(&mut self, a: A, z: &ArrayRef1<A>);
    /// M += a (w y' - M triu(y y')): Sanger's rule, in which each column learns what those before it leave.
    /// M must be in row-major order.
    fn add_outer_deflated(&mut self, a: A, w: &ArrayRef1<A>, y: &ArrayRef1<A>);
    /// M += a I
    fn add_identity(&mut self, a: A);
    /// The sum of the diagonal.
    fn trace(&self) -> A;

    /// Projects the span of orthonormal rows out of y: y -= M'M y.
    fn project_out(&self, y: &mut ArrayRef1<A>)
    where
        A: Real,
    {
        let w = self.times(y);
        self.add_combination_to(y, -A::one(), &w);
    }
}

impl<A: Real> MatrixOps<A> for ArrayRef2<A> {
    #[inline(always)]
    fn times(&self, x: &ArrayRef1<A>) -> Array1<A> {
        match x.as_slice() {
            Some(x) if has_contiguous_rows(self) => {
                // `project` overwrites w. Ones are cheaper than zeros, because calloc bypasses malloc's thread cache.
                let mut w = vec![A::one(); self.nrows()];
                rank_one::project(&mut w, self, x);
                w.into()
            }
            _ => self.rows().into_iter().map(|row| row.inner(x)).collect(),
        }
    }

    #[inline]
    fn combination(&self, w: &ArrayRef1<A>) -> Array1<A> {
        let mut y = Array1::zeros(self.ncols());
        self.add_combination_to(&mut y, A::one(), w);
        y
    }

    #[inline(always)]
    fn add_combination_to(&self, y: &mut ArrayRef1<A>, a: A, w: &ArrayRef1<A>) {
        assert!(self.dim() == (w.len(), y.len()), "the matrix doesn't fit the vectors");
        match (y.as_slice_mut(), w.as_slice()) {
            (Some(y), Some(w)) if has_contiguous_rows(self) => rank_one::add_combination(y, a, w, self),
            _ => self.rows().into_iter().zip(w.iter()).for_each(|(row, &w)| y.add_scaled(a * w, &row)),
        }
    }

    #[inline(always)]
    fn add_outer(&mut self, a: A, w: &ArrayRef1<A>, x: &ArrayRef1<A>) {
        assert!(self.dim() == (w.len(), x.len()), "the matrix doesn't fit the vectors");
        match (w.as_slice(), x.as_slice()) {
            (Some(w), Some(x)) if has_contiguous_rows(self) => rank_one::add_outer(self, a, w, x),
            _ => self.rows_mut().into_iter().zip(w.iter()).for_each(|(mut row, &w)| row.add_scaled(a * w, x)),
        }
    }

    #[inline]
    fn rotate(&mut self, factors: [A; 2], w: &ArrayRef1<A>, keep: A, gain: A, v: &ArrayRef1<A>) {
        match (w.as_slice(), v.as_slice()) {
            (Some(w), Some(v)) if has_contiguous_rows(self) => rank_one::rotate(self, factors, w, keep, gain, v),
            _ => {
                let mut change = self.combination(w);
                change.blend(keep * factors[0], gain, v);
                self.add_outer(factors[1], w, &change);
            }
        }
    }

    #[inline]
    fn add_square(&mut self, a: A, z: &ArrayRef1<A>) {
        assert!(self.dim() == (z.len(), z.len()), "the matrix doesn't fit the vector");
        match (self.as_slice_mut(), z.as_slice()) {
            (Some(rows), Some(z)) if !z.is_empty() => vectorised(|| {
                for (row, &z_i) in rows.chunks_exact_mut(z.len()).zip(z) {
                    row.iter_mut().zip(z).for_each(|(entry, &z_j)| *entry += a * (z_i * z_j));
                }
            }),
            _ => self.indexed_iter_mut().for_each(|((i, j), entry)| *entry += a * (z[i] * z[j])),
        }
    }

    fn add_outer_deflated(&mut self, a: A, w: &ArrayRef1<A>, y: &ArrayRef1<A>) {
        assert!(self.dim() == (w.len(), y.len()), "the matrix doesn't fit the vectors");
        let (y, Some(rows)) = (y.to_vec(), self.as_slice_mut()) else { panic!("the matrix is not in row-major order") };
        for (row, &w) in rows.chunks_exact_mut(y.len().max(1)).zip(w) {
            let mut rest = w;
            for (entry, &y) in row.iter_mut().zip(&y) {
                rest -= *entry * y;
                *entry += a * y * rest;
            }
        }
    }

    #[inline]
    fn add_identity(&mut self, a: A) {
        assert!(self.is_square(), "the matrix is not square");
        (0..self.nrows()).for_each(|j| self[[j, j]] += a);
    }

    #[inline]
    fn trace(&self) -> A {
        assert!(self.is_square(), "the matrix is not square");
        (0..self.nrows()).fold(A::zero(), |sum, j| sum + self[[j, j]])
    }
}

/// Soft thresholding: sign(a) max(|a| - c, 0)
#[inline(always)]
pub fn soft_threshold(a: f64, c: f64) -> f64 {
    let excess = a.abs() - c;
    if excess > 0.0 { excess.copysign(a) } else { 0.0 }
}
