//! The small problems of an incremental SVD, whose state is a sketch S = diag(sigma) V'.

use ndarray::{Array1, Array2, Axis, s};

use super::svd::SingularRows;
use crate::linalg::kernels::small_eigen::symmetric_eigen;
use crate::linalg::kernels::small_inverse::inverse_cholesky;
use crate::linalg::kernels::sweep::{BlockProducts, BlockUpdate, wide_gram};
use crate::{Error, Result};

/// The largest (sigma_1 / sigma_K)^2 at which Z Z' is used. Its relative error is this times the machine epsilon.
const MAX_CONDITION: f64 = 1e8;

/// The truncated SVD of Z = diag(scales) [S; B], from the singular values `sigma` of S and the products of S and B.
///
/// Returns as many singular values of Z as S has rows, and the E' for which E'[S; B] is the sketch of Z. `None` if
/// Z Z' is too ill-conditioned to give the first `k`.
pub fn top_of_stack(
    sigma: &Array1<f64>,
    BlockProducts { cross, gram }: &BlockProducts,
    scales: &Array1<f64>,
    k: usize,
) -> Option<(Array1<f64>, Array2<f64>)> {
    let (r, b) = cross.dim();
    let mut zz = Array2::zeros((r + b, r + b));
    zz.slice_mut(s![..r, ..r]).diag_mut().assign(&sigma.pow2());
    zz.slice_mut(s![r.., ..r]).assign(&cross.t());
    zz.slice_mut(s![r.., r..]).assign(gram);
    if scales.iter().any(|&scale| scale != 1.0) {
        zz = zz * scales * scales.view().insert_axis(Axis(1));
    }
    if !(1e-100..1e100).contains(&zz.diag().sum()) {
        return None;
    }
    let (squares, e) = symmetric_eigen(zz.view(), r)?;
    if squares[k - 1] * MAX_CONDITION < squares[0] {
        return None;
    }
    Some((squares.mapv(|square| square.max(0.0).sqrt()), e.reversed_axes() * scales))
}

/// The orthonormal rows V' of a sketch of full rank.
pub fn sketch_axes(SingularRows { values, mut rows }: SingularRows) -> Result<Array2<f64>> {
    rows.rows_mut().into_iter().zip(&values).for_each(|(mut row, &sigma)| row /= sigma);
    // The rows are orthonormal to 1e-8, and one step of Cholesky QR makes them so to rounding.
    let lost = || Error::Diverged("the basis lost its rank".into());
    let w = inverse_cholesky(wide_gram(rows.view()).view()).ok_or_else(lost)?;
    BlockUpdate { keep: Some(w.view()), add: None }.apply(&mut rows)?;
    Ok(rows)
}
