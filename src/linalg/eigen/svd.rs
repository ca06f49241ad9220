//! The K largest singular values and vectors of a large matrix.
//!
//! They come from a Gram matrix, which resolves only the components within a factor of 1,000 of the largest.
//! Where K reaches further, those are taken out of the matrix and the rest is solved again. So the result is as
//! accurate as a full SVD, and more so where the rows or the columns differ widely in scale.

use ndarray::{Array1, Array2, ArrayView2, Axis, CowArray, s};

use super::lanczos::leading_eigen_of_gram;
use crate::linalg::factor::pivoted::pivoted_cholesky;
use crate::linalg::kernels::ops::VectorOps;
use crate::linalg::kernels::thin::times;
use crate::linalg::lapack::dense_eigen::Eigen;
use crate::linalg::lapack::products::{multiply, set_multiplied, try_gram};
use crate::linalg::lapack::qr::{RANK_TOLERANCE, orthonormalise};
use crate::sys::memory;
use crate::terms::K;
use crate::{Error, Result};

/// The largest ratio of two eigenvalues at which a Gram matrix gives the smaller one, to 1e-10.
pub const GRAM_CONDITION: f64 = 1e6;
/// Below this fraction of the largest singular value, even a deflated matrix holds only rounding error.
const RESOLUTION: f64 = 1e-28;

/// The K largest eigenpairs of X'X, descending. Fails if the rank of X is below K.
pub fn principal_axes(x: ArrayView2<f64>, k: usize) -> Result<Eigen> {
    let (squares, vectors) = leading_eigen_of_gram(x, k)?;
    if squares.len() == k && resolved(&squares) == k {
        let wide = x.nrows() < x.ncols();
        return Ok((squares, if wide { orthonormalise(times(vectors.view(), x)?.view())? } else { vectors }));
    }
    let singular = singular_rows(x, k)?;
    singular.expect_rank(k, || scale_free_rank(x))?;
    Ok((singular.values.pow2(), orthonormalise(singular.rows.view())?))
}

/// The largest singular values, descending, and the rows sigma_j v_j'.
pub struct SingularRows {
    pub values: Array1<f64>,
    pub rows: Array2<f64>,
}

impl SingularRows {
    /// Fails unless K of the values are more than rounding error. Tiny values count if `rank` finds K independent
    /// samples.
    pub fn expect_rank(&self, k: usize, rank: impl FnOnce() -> Result<usize>) -> Result<()> {
        let above = |fraction: f64| self.values.iter().filter(|&&value| value > fraction * self.values[0]).count();
        if above(RANK_TOLERANCE) >= k {
            return Ok(());
        }
        match rank()?.max(above(RANK_TOLERANCE)) {
            found if found < k => Err(Error::Rank { found, needed: k }),
            _ if above(RESOLUTION) < k => Err(unresolved()),
            _ => Ok(()),
        }
    }
}

/// The error for samples that have rank K, but whose scales differ too widely for a method to resolve them all.
pub fn unresolved() -> Error {
    Error::invalid(
        "some samples or columns are so much larger than the rest that these are lost in rounding: \
         remove the huge samples, or standardise the columns",
    )
}

/// The `count` largest singular values and rows of a finite matrix. Beyond its rank they are rounding error, or zero.
pub fn singular_rows(x: ArrayView2<f64>, count: usize) -> Result<SingularRows> {
    let what = format_args!("resolving the small components of {} x {} samples", x.nrows(), x.ncols());
    memory::require(8.0 * x.len() as f64, what, format_args!("standardise the columns, or lower {K}"))?;
    let mut singular = SingularRows { values: Array1::zeros(count), rows: Array2::zeros((count, x.ncols())) };
    let (mut rest, mut size, mut found) = (x.as_standard_layout().into_owned(), 1.0, 0);
    let wanted = count.min(x.nrows()).min(x.ncols());
    while found < wanted && rest.largest() > 0.0 {
        // The matrix that is left is `size` times `rest`.
        let largest = rest.largest();
        rest /= largest;
        size *= largest;
        let (squares, vectors) = leading_eigen_of_gram(rest.view(), wanted - found)?;
        let taken = resolved(&squares).max(1);
        let (vectors, wide) = (vectors.slice(s![..taken, ..]), x.nrows() < x.ncols());
        let left: CowArray<f64, _> = match wide {
            true => vectors.into(),
            false => orthonormalise(multiply(vectors, rest.t())?.view())?.into(),
        };
        let rows = multiply(left.view(), rest.view())?;
        singular.values.slice_mut(s![found..found + taken]).assign(&(squares.slice(s![..taken]).sqrt() * size));
        singular.rows.slice_mut(s![found..found + taken, ..]).assign(&(&rows * size));
        found += taken;
        if found < wanted {
            deflate(&mut rest, left.view(), orthonormalise(rows.view())?.view())?;
        }
    }
    Ok(singular)
}

/// How many of these descending eigenvalues of a Gram matrix are accurate.
fn resolved(squares: &Array1<f64>) -> usize {
    squares.iter().take_while(|&&square| square * GRAM_CONDITION >= squares[0] && square > 1e-280).count()
}

/// X <- (I - U'U) X (I - V'V). The rounding of a huge row lies along U and that of a huge column along V, so a
/// second round takes that out too.
fn deflate(x: &mut Array2<f64>, u: ArrayView2<f64>, v: ArrayView2<f64>) -> Result<()> {
    for _ in 0..2 {
        let along_u = multiply(u, x.view())?;
        set_multiplied(x.view_mut(), 1.0, -1.0, u.t(), along_u.view())?;
        let along_v = multiply(x.view(), v.t())?;
        set_multiplied(x.view_mut(), 1.0, -1.0, along_v.view(), v)?;
    }
    Ok(())
}

/// The rank of a finite matrix once all its rows and columns are equilibrated.
pub fn scale_free_rank(x: ArrayView2<f64>) -> Result<usize> {
    let mut balanced = x.as_standard_layout().into_owned();
    for _ in 0..2 {
        for mut row in balanced.rows_mut() {
            row /= row.largest().max(f64::MIN_POSITIVE);
        }
        balanced /= &balanced.fold_axis(Axis(0), f64::MIN_POSITIVE, |top, entry| top.max(entry.abs()));
    }
    let short = if x.nrows() < x.ncols() { balanced.view() } else { balanced.t() };
    Ok(gram_root(try_gram(short)?)?.nrows())
}

/// R with R'R = G, and a row for each dimension that is above rounding error, whatever the scales of G's rows.
pub fn gram_root(mut gram: Array2<f64>) -> Result<Array2<f64>> {
    let scales = gram.diag().mapv(|square| if square > 0.0 { square.sqrt() } else { 1.0 });
    gram /= &scales;
    gram /= &scales.view().insert_axis(Axis(1));
    let rounding = 2.0 * f64::EPSILON * gram.nrows().max(64) as f64;
    Ok(pivoted_cholesky(gram, rounding)?.rows * scales)
}
