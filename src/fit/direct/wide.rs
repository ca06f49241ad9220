//! Fewer samples than entries. The eigenvectors U of the N x N Gram matrix G give the axes as the rows of U Z.
//!
//! About the mean, G = H Z Z' H, where H takes the mean out of N numbers. So the mean itself is not needed until the
//! last pass, which finds it beside the axes.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;

use super::columns::{Columns, Sums};
use super::samples::Stop;
use super::tall::{Slab, cut};
use crate::linalg::{self, BYTE_SHIFT, ComputeType, Goal, Krylov, Ritz, Syrk, SyrkOperand, TypedView, strips};
use crate::{Error, Result};

/// Strips are dealt to this many partial sums, whatever the number of threads, so that it changes no bit.
const PARTS: usize = 16;
/// The entries of a Gram matrix's factor between two looks for a stop.
const ENTRIES_AT_ONCE: usize = 8 << 20;

pub struct Wide<'a> {
    cells: TypedView<'a>,
    columns: &'a Columns,
    operands: ComputeType,
    stop: Stop<'a>,
    sums: Sums,
}

impl<'a> Wide<'a> {
    pub fn new(cells: TypedView<'a>, columns: &'a Columns, operands: ComputeType, stop: Stop<'a>) -> Self {
        Self { cells, columns, operands, stop, sums: columns.begin(cells, operands) }
    }

    fn slab(&self) -> Slab<'_> {
        Slab { cells: self.cells, shift: &self.sums.shift, operands: self.operands }
    }

    /// rows <- rows H
    fn center(&self, mut rows: ArrayViewMut2<f64>) {
        for mut row in rows.rows_mut().into_iter().filter(|_| self.columns.seeks_mean()) {
            row -= row.mean().unwrap_or(0.0);
        }
    }

    pub fn gram(&self, in_bytes: bool) -> Result<Array2<f64>> {
        let ((rows, dim), Columns { weight, is_standardised, .. }) = (self.cells.dim(), self.columns);
        let mut triangle = Syrk::new(rows, if in_bytes { ComputeType::Bytes } else { self.operands });
        let shift = if in_bytes { &vec![BYTE_SHIFT; dim] } else { &self.sums.shift };
        let factor = SyrkOperand {
            cells: self.cells,
            shift,
            weight: weight.as_slice().filter(|_| *is_standardised),
            gram: true,
        };
        let each = (ENTRIES_AT_ONCE / rows).next_multiple_of(1536).max(1536);
        for first in (0..dim).step_by(each) {
            self.stop.check()?;
            triangle.add(factor.terms(first..dim.min(first + each)));
        }
        let mut gram = triangle.product();
        if self.columns.seeks_mean() {
            let means = gram.sum_axis(Axis(1)) / rows as f64;
            let overall = means.sum() / rows as f64;
            for (mut row, own) in gram.rows_mut().into_iter().zip(&means) {
                row.zip_mut_with(&means, |entry, other| *entry += overall - (own + other));
            }
        }
        Ok(if *is_standardised { gram } else { gram * weight[0].powi(2) })
    }

    /// Eigenvectors of a sketch of the Gram matrix. They spare about three passes, at the cost of one.
    pub fn start(&self, krylov: &Krylov) -> Result<Option<Array2<f64>>> {
        let ((rows, dim), weight) = (self.cells.dim(), self.columns.weight.as_slice().unwrap_or_default());
        let half = (64 * Krylov::block_rows(rows, krylov.k)).max((dim / 64).clamp(1024, 2048)).next_multiple_of(64);
        if 16 * half > dim {
            return Ok(None);
        }
        let sketch = linalg::embed(self.cells, &self.sums.shift, weight, half);
        let (columns, shift) = (&self.columns.plain(2 * half), vec![0.0; 2 * half]);
        let sums = Sums { shift, count: 0, sums: Array1::zeros(0), squares: Array1::zeros(0) };
        let narrow =
            Wide { cells: TypedView::F32(sketch.view()), columns, operands: ComputeType::F32, stop: self.stop, sums };
        let krylov = Krylov { goal: Goal::Variance, most_passes: 8, ..*krylov };
        match krylov.solve(None, |u, image| narrow.apply(u, image)) {
            Ok(ritz) => {
                Ok(Some(ritz.vectors.view().to_owned()).filter(|_| ritz.values[krylov.k - 1] > 1e-6 * ritz.values[0]))
            }
            Err(Error::Diverged(_)) => Ok(None),
            Err(other) => Err(other),
        }
    }

    /// Writes U G into `image`, which is zero. Each strip is read from memory once.
    pub fn apply(&self, u: ArrayView2<f64>, mut image: ArrayViewMut2<f64>) -> Result<()> {
        let mut u = u.to_owned();
        self.center(u.view_mut());
        let strips = strips(self.cells.dim().1);
        let part = |first: usize| {
            let mut image = Array2::<f64>::zeros(u.dim());
            for at in strips.iter().skip(first).step_by(PARTS) {
                self.stop.check()?;
                let (strip, weight) = (self.slab().strip(at.clone()), self.columns.weight.slice(s![at.clone()]));
                image += &strip.scores((strip.combine(u.view()) * weight.pow2()).view());
            }
            Ok(image)
        };
        let parts: Vec<_> =
            (0..PARTS.min(strips.len())).into_par_iter().with_max_len(1).map(part).collect::<Result<_>>()?;
        parts.iter().for_each(|part| image += part);
        self.center(image);
        Ok(())
    }

    /// The orthonormal axes of these eigenvectors, unless they have lost their rank, and the sums of the columns.
    pub fn axes(&self, mut u: Array2<f64>) -> Result<(Option<Array2<f64>>, Sums)> {
        self.center(u.view_mut());
        let (k, (count, dim)) = (u.nrows(), self.cells.dim());
        let (strips, mut axes) = (strips(dim), linalg::large_zeros(k, dim));
        self.stop.check()?;
        let each = cut(axes.view_mut(), &strips).into_par_iter().zip(&strips).map(|(mut piece, at)| {
            let (combined, moments) = self.slab().strip(at.clone()).combine_and_measure(u.view());
            piece.assign(&(combined * self.columns.weight.slice(s![at.clone()])));
            (moments, in_f64(piece.view(), |own| own.scores(piece.view())))
        });
        let parts: Vec<_> = each.with_max_len(1).collect();
        let [sums, squares] = [0, 1].map(|which| parts.iter().flat_map(|part| &part.0[which]).copied().collect());
        let sums = Sums { shift: self.sums.shift.clone(), count, sums, squares };

        // The rows are nearly orthogonal, so one Cholesky step is enough.
        let gram = parts.iter().fold(Array2::zeros((k, k)), |sum, part| sum + &part.1);
        let Some(turn) = linalg::inverse_cholesky(gram.view()) else { return Ok((None, sums)) };
        cut(axes.view_mut(), &strips).into_par_iter().for_each(|mut piece| {
            let turned = in_f64(piece.view(), |own| own.combine(turn.view()));
            piece.assign(&turned);
        });
        Ok((Some(axes), sums))
    }
}

fn in_f64<T>(rows: ArrayView2<f64>, product: impl FnOnce(linalg::Strip) -> T) -> T {
    product(linalg::Strip::new(
        TypedView::F64(rows.view()),
        &vec![0.0; rows.ncols()],
        0..rows.ncols(),
        ComputeType::F64,
    ))
}

/// The rows U Z are half a step further than U. This gives the K combinations of U that make the best axes there,
/// and the sums of squares along those axes, which (U G)(U G)' knows with no further pass.
pub fn best_for_axes(ritz: &Ritz, k: usize) -> Result<(Array1<f64>, Array2<f64>)> {
    // Far smaller pairs are rounding, which the division would enlarge.
    let usable = ritz.values.iter().take_while(|&&value| value > 1e-2 * ritz.values[k - 1]).count().max(k);
    let lengths = ritz.values.slice(s![..usable]).sqrt().insert_axis(Axis(1));
    let [vectors, images] = [&ritz.vectors, &ritz.images].map(|rows| &rows.slice(s![..usable, ..]) / &lengths);
    let (squares, turn) = linalg::top_eigen(linalg::gram(images.view()), k)?;
    Ok((squares, turn.dot(&vectors)))
}
