//! G = R'R for a positive semidefinite G, to its numerical rank: the Cholesky factorisation with pivots.
//!
//! ndarray-linalg has none, and a deadline can't stop LAPACK's `dpstrf`. [`pivoted_cholesky`] is blocked as that is.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::Result;
use crate::linalg::kernels::ops::{MatrixOps, VectorOps};
use crate::linalg::lapack::dense_eigen::row_major;
use crate::linalg::lapack::products::{ONE_CALL, add_to_lower};
use crate::linalg::lapack::triangular::solve_lower;
use crate::linalg::resources::count_work;
use crate::linalg::storage::row_buffer::RowBuffer;

/// The rows of R that are found before the rest of G is brought up to date.
const PANEL: usize = 64;

/// A pivoted Cholesky factor.
pub struct PivotedCholesky {
    /// In these columns, and in this order, R is upper triangular.
    pub pivots: Vec<usize>,
    /// R, with a row for each pivot.
    pub rows: Array2<f64>,
}

impl PivotedCholesky {
    /// The pivots' columns of R.
    pub fn triangle(&self) -> Array2<f64> {
        let mut triangle = Array2::zeros((self.pivots.len(), self.pivots.len()));
        for (j, (mut kept, row)) in triangle.outer_iter_mut().zip(self.rows.outer_iter()).enumerate() {
            (j..self.pivots.len()).for_each(|i| kept[i] = row[self.pivots[i]]);
        }
        triangle
    }
}

/// Factorises G, and stops when no pivot above `floor` is left.
pub fn pivoted_cholesky(gram: Array2<f64>, floor: f64) -> Result<PivotedCholesky> {
    assert!(gram.is_square(), "the matrix is not square");
    // R takes the place of the upper triangle, with its columns in `order`. `residual` is the diagonal of G - R'R.
    let mut a = row_major(gram);
    let (n, mut rank, mut residual) = (a.nrows(), 0, a.diag().to_owned());
    let mut order: Vec<usize> = (0..n).collect();
    while let Some(p) = best_pivot(&residual, rank, floor) {
        let (j, first) = (rank, rank / PANEL * PANEL);
        count_work(PANEL * n)?;
        exchange(&mut a, j, p);
        order.swap(j, p);
        residual.swap(j, p);
        let (panel, mut below) = a.slice_mut(s![first.., j..]).split_at(Axis(0), j - first);
        let (mut row, root) = (below.row_mut(0), residual[j].sqrt());
        panel.add_combination_to(&mut row, -1.0, &panel.column(0).to_owned());
        row.scale(root.recip());
        row[0] = root;
        residual.slice_mut(s![j..]).zip_mut_with(&row, |residual, entry| *residual -= entry * entry);
        rank += 1;
        if rank % PANEL == 0 {
            let (panel, trailing) = a.slice_mut(s![first.., rank..]).split_at(Axis(0), PANEL);
            add_to_lower(trailing.reversed_axes(), -1.0, panel.t())?;
        }
    }
    let mut restored = vec![0.0; n];
    for (j, mut row) in a.rows_mut().into_iter().take(rank).enumerate() {
        let row = row.as_slice_mut().unwrap_or_default();
        row[..j].fill(0.0);
        order.iter().zip(&*row).for_each(|(&column, &entry)| restored[column] = entry);
        row.copy_from_slice(&restored);
    }
    order.truncate(rank);
    Ok(PivotedCholesky { pivots: order, rows: a.slice_move(s![..rank, ..]) })
}

/// [`pivoted_cholesky`] for a G of low rank, of which only the `diagonal` and the pivots' columns are ever computed.
pub fn pivoted_cholesky_by_columns(
    diagonal: Array1<f64>,
    floor: f64,
    column: impl Fn(usize) -> Array1<f64>,
) -> Result<PivotedCholesky> {
    let (mut pivots, mut rows, mut residual) = (Vec::new(), RowBuffer::new(diagonal.len()), diagonal);
    while let Some(p) = best_pivot(&residual, 0, floor) {
        count_work((pivots.len() + 64) * residual.len())?;
        let (mut row, known) = (column(p), rows.view());
        known.add_combination_to(&mut row, -1.0, &known.column(p).to_owned());
        row[p] = residual[p];
        pivots.iter().for_each(|&earlier| row[earlier] = 0.0);
        row.scale(residual[p].sqrt().recip());
        residual.zip_mut_with(&row, |residual, entry| *residual -= entry * entry);
        residual[p] = 0.0;
        pivots.push(p);
        rows.push(row.view())?;
    }
    Ok(PivotedCholesky { pivots, rows: rows.take() })
}

/// sqrt(x' G^-1 x) for each row x. `None` unless G is positive definite.
pub fn mahalanobis_lengths(x: ArrayView2<f64>, gram: Array2<f64>) -> Result<Option<Array1<f64>>> {
    let (dim, factor) = (gram.nrows(), pivoted_cholesky(gram, 0.0)?);
    if factor.pivots.len() < dim {
        return Ok(None);
    }
    let (triangle, mut lengths) = (factor.triangle(), Vec::with_capacity(x.nrows()));
    for x in x.axis_chunks_iter(Axis(0), (ONE_CALL / (dim * dim)).clamp(1, 512)) {
        count_work(x.len() * dim)?;
        let whitened = solve_lower(triangle.t(), x.t().select(Axis(0), &factor.pivots));
        lengths.extend(whitened.pow2().sum_axis(Axis(0)).sqrt());
    }
    Ok(Some(lengths.into()))
}

/// The index of the first largest entry from `start` on, if that entry is above `floor`.
fn best_pivot(residual: &Array1<f64>, start: usize, floor: f64) -> Option<usize> {
    let (mut best, mut top) = (None, floor);
    for (i, &entry) in residual.iter().enumerate().skip(start) {
        if entry > top {
            (best, top) = (Some(i), entry);
        }
    }
    best
}

/// Exchanges the rows and the columns j <= p of an upper triangle, except for their diagonal entries.
fn exchange(a: &mut Array2<f64>, j: usize, p: usize) {
    let (n, a) = (a.nrows(), a.as_slice_mut().unwrap_or_default());
    if j < p {
        (0..j).for_each(|i| a.swap(i * n + j, i * n + p));
        (j + 1..p).for_each(|i| a.swap(j * n + i, i * n + p));
        (p + 1..n).for_each(|i| a.swap(j * n + i, p * n + i));
    }
}
