//! Fewer samples than entries. The eigenvectors U of the N x N Gram matrix G give the axes as the rows of U Z.
//!
//! About the mean, G = H Z Z' H, where H is the N x N centring matrix. So the mean itself is not needed until the
//! last pass, which finds it beside the axes.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;

use super::conditioning::Axes;
use super::scaling::Scaling;
use super::tall::{ShiftedRows, split_columns};
use crate::linalg::{
    self, BYTE_SHIFT, ComputeType, Krylov, KrylovGoal, Syrk, SyrkOperand, TypedView, check_deadline, strips,
};
use crate::stream::{ColumnStats, Standardizer};
use crate::{Error, Result};

/// Strips are dealt to this many partial sums, so that the number of threads changes no bit.
const PARTS: usize = 16;
/// The entries that go into the Gram matrix between two checks for an interrupt.
const ENTRIES_AT_ONCE: usize = 8 << 20;

/// The Gram matrix of samples in memory, as an operator.
pub struct Wide<'a> {
    values: TypedView<'a>,
    scaling: &'a Scaling,
    floats: ComputeType,
    shift: Vec<f64>,
}

impl<'a> Wide<'a> {
    pub fn new(values: TypedView<'a>, scaling: &'a Scaling, floats: ComputeType) -> Self {
        Self { values, scaling, floats, shift: scaling.shift(values, floats) }
    }

    fn z(&self) -> ShiftedRows<'_> {
        ShiftedRows { values: self.values, shift: &self.shift, floats: self.floats }
    }

    /// rows <- rows H
    fn center(&self, mut rows: ArrayViewMut2<f64>) {
        for mut row in rows.rows_mut().into_iter().filter(|_| self.scaling.finds_mean()) {
            row -= row.mean().unwrap_or(0.0);
        }
    }

    pub fn gram(&self, in_integers: bool) -> Result<Array2<f64>> {
        let ((rows, dim), Scaling { weight, is_standardised, .. }) = (self.values.dim(), self.scaling);
        let mut syrk = Syrk::new(rows, if in_integers { ComputeType::Bytes } else { self.floats });
        let shift = if in_integers { &vec![BYTE_SHIFT; dim] } else { &self.shift };
        let operand = SyrkOperand {
            values: self.values,
            shift,
            weight: weight.as_slice().filter(|_| *is_standardised),
            gram: true,
        };
        let each = (ENTRIES_AT_ONCE / rows).next_multiple_of(1536).max(1536);
        for first in (0..dim).step_by(each) {
            check_deadline()?;
            syrk.add(operand.terms(first..dim.min(first + each)));
        }
        let mut gram = syrk.product();
        if self.scaling.finds_mean() {
            let means = gram.sum_axis(Axis(1)) / rows as f64;
            let overall = means.sum() / rows as f64;
            for (mut row, own) in gram.rows_mut().into_iter().zip(&means) {
                row.zip_mut_with(&means, |entry, other| *entry += overall - (own + other));
            }
        }
        Ok(if *is_standardised { gram } else { gram * weight[0].powi(2) })
    }

    /// A start for Krylov: the eigenvectors of the Gram matrix of a count sketch of the samples. It costs one pass and
    /// spares about three. None if the samples are too short for a sketch to pay.
    pub(super) fn sketch_start(&self, krylov: &Krylov) -> Result<Option<Array2<f64>>> {
        let ((rows, dim), weight) = (self.values.dim(), self.scaling.weight.as_slice().unwrap_or_default());
        let half = (64 * Krylov::block_rows(rows, krylov.k)).max((dim / 64).clamp(1024, 2048)).next_multiple_of(64);
        if 16 * half > dim {
            return Ok(None);
        }
        let sketch = linalg::count_sketch(self.values, &self.shift, weight, half);
        // The sketch is already scaled, and shifted by any fixed centre.
        let scaling = &Scaling::new(&Standardizer::default(), 2 * half, None, self.scaling.finds_mean());
        let (values, shift) = (TypedView::F32(sketch.view()), vec![0.0; 2 * half]);
        let narrow = Wide { values, scaling, floats: ComputeType::F32, shift };
        let krylov = Krylov { goal: KrylovGoal::Variance, max_passes: 8, ..*krylov };
        match krylov.solve(None, |u, image| narrow.apply(u, image)) {
            Ok(ritz) => {
                Ok(Some(ritz.vectors.view().to_owned()).filter(|_| ritz.values[krylov.k - 1] > 1e-6 * ritz.values[0]))
            }
            Err(Error::Diverged(_)) => Ok(None),
            Err(other) => Err(other),
        }
    }

    /// Writes U G into `image`, which is zero. Each strip is read from memory once.
    pub(super) fn apply(&self, u: ArrayView2<f64>, mut image: ArrayViewMut2<f64>) -> Result<()> {
        let mut u = u.to_owned();
        self.center(u.view_mut());
        let strips = strips(self.values.dim().1);
        let part = |first: usize| {
            let mut image = Array2::<f64>::zeros(u.dim());
            for at in strips.iter().skip(first).step_by(PARTS) {
                check_deadline()?;
                let (strip, weight) = (self.z().strip(at.clone()), self.scaling.weight.slice(s![at.clone()]));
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

    /// The axes that belong to these eigenvalues and eigenvectors of the Gram matrix.
    pub fn axes(&self, eigenvalues: Array1<f64>, mut u: Array2<f64>) -> Result<Axes> {
        self.center(u.view_mut());
        let (k, (count, dim)) = (u.nrows(), self.values.dim());
        let (strips, mut axes) = (strips(dim), linalg::large_zeros(k, dim));
        check_deadline()?;
        let each = split_columns(axes.view_mut(), &strips).into_par_iter().zip(&strips).map(|(mut piece, at)| {
            let (combined, moments) = self.z().strip(at.clone()).combine_with_moments(u.view());
            piece.assign(&(combined * self.scaling.weight.slice(s![at.clone()])));
            (moments, in_f64(piece.view(), |own| own.scores(piece.view())))
        });
        let parts: Vec<_> = each.with_max_len(1).collect();
        let [sums, squares]: [Array1<f64>; 2] =
            [0, 1].map(|which| parts.iter().flat_map(|part| &part.0[which]).copied().collect());
        let mut stats = ColumnStats::about(self.shift.clone());
        stats.add_sums(count, sums.view(), squares.view());

        // The rows are nearly orthogonal, so one Cholesky step is enough.
        let gram = parts.iter().fold(Array2::zeros((k, k)), |sum, part| sum + &part.1);
        let Some(inverse) = linalg::inverse_cholesky(gram.view()) else {
            return Err(Error::Diverged("the axes have lost their rank".into()));
        };
        split_columns(axes.view_mut(), &strips).into_par_iter().for_each(|mut piece| {
            let orthonormal = in_f64(piece.view(), |own| own.combine(inverse.view()));
            piece.assign(&orthonormal);
        });
        Ok(Axes { basis: axes, squares: eigenvalues, stats })
    }
}

fn in_f64<T>(rows: ArrayView2<f64>, product: impl FnOnce(linalg::ColumnStrip) -> T) -> T {
    product(linalg::ColumnStrip::new(
        TypedView::F64(rows.view()),
        &vec![0.0; rows.ncols()],
        0..rows.ncols(),
        ComputeType::F64,
    ))
}
