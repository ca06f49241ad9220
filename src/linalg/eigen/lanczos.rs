//! The K largest eigenpairs of a positive semidefinite matrix, by the cheapest exact route.
//!
//! Large problems go to block Lanczos with full reorthogonalisation, which needs only products with
//! the matrix. Small ones, and those on which it converges too slowly, go to LAPACK. Neither ndarray-linalg
//! nor the dense part of faer has such a solver.
//!
//! [`Krylov`](super::krylov::Krylov) solves the same problem to the same tolerance, but neither can replace the other.
//! For 20 pairs of a spectrum 1/i in 10,000 dimensions, Lanczos multiplies 100 vectors in 25 passes, and Krylov 288 in
//! 12. On a flat spectrum in 4,000 it is 556 in 139, against 1,296 in 54. For 50 pairs of a 1,024 x 1,024 covariance
//! matrix, Krylov takes 4 times as long in thread time.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use rayon::prelude::*;

use crate::linalg::kernels::strip::{ColumnStrip, strips};
use crate::linalg::kernels::syrk::ComputeType;
use crate::linalg::kernels::thin::{times, times_scatter, times_transpose};
use crate::linalg::lapack::dense_eigen::{Eigen, top_eigen};
use crate::linalg::lapack::products::{multiply, try_gram};
use crate::linalg::lapack::qr::orthonormalise;
use crate::linalg::resources::check_deadline;
use crate::linalg::storage::random::gaussian;
use crate::linalg::storage::typed_view::TypedView;
use crate::{Result, seed};

/// A pair has converged when its residual is below this fraction of its eigenvalue.
const TOLERANCE: f64 = 1e-9;
/// The fraction of the largest eigenvalue that rounding leaves uncertain.
const NOISE: f64 = 32.0 * f64::EPSILON;

/// Forming an n x n Gram matrix costs as much as multiplying n / `GRAM_COST` vectors by X and X'.
const GRAM_COST: usize = 6;

/// Whether Lanczos on the samples is worth a try, where the smaller Gram matrix is n x n.
pub fn lanczos_beats_gram(n: usize, k: usize) -> bool {
    n / GRAM_COST >= min_vectors(k)
}

/// The number of vectors that Lanczos needs even on a spectrum that decays quickly.
fn min_vectors(k: usize) -> usize {
    3 * k + 60
}

/// The K largest eigenpairs of X X' for a wide X, and of X'X for a tall one: of the smaller matrix.
pub fn leading_eigen_of_gram(x: ArrayView2<f64>, k: usize) -> Result<Eigen> {
    let wide = x.nrows() < x.ncols();
    let short = if wide { x } else { x.t() };
    let apply = |block: ArrayView2<f64>| match wide {
        true => times_transpose(times(block, x)?.view(), x),
        false => times_scatter(block, x),
    };
    match lanczos(short.nrows(), k, short.nrows() / GRAM_COST, 0, &apply)? {
        Some(found) => Ok(found),
        None => leading_eigen(try_gram(short)?, k),
    }
}

/// The K largest eigenpairs of a matrix, descending, or all if it has fewer.
pub fn leading_eigen(matrix: Array2<f64>, k: usize) -> Result<Eigen> {
    let apply = |block: ArrayView2<f64>| times_transpose(block, matrix.view());
    let found = if matrix.is_square() { lanczos(matrix.nrows(), k, matrix.nrows() / 2, 0, &apply)? } else { None };
    found.map_or_else(|| top_eigen(matrix, k), Ok)
}

/// [`leading_eigen`] for the covariance or Gram matrix at the end of a fit. Its products run on all threads and on the
/// widest instructions. Each residual is below `tolerance` times its eigenvalue.
pub fn leading_eigen_within(matrix: ArrayView2<f64>, k: usize, tolerance: f64) -> Result<Eigen> {
    let (n, zeros) = (matrix.nrows(), vec![0.0; matrix.ncols()]);
    let apply = |block: ArrayView2<f64>| {
        let strip =
            |columns| ColumnStrip::new(TypedView::F64(matrix.view()), &zeros, columns, ComputeType::F64).combine(block);
        let parts: Vec<_> = strips(n).into_par_iter().map(strip).collect();
        let whole = concatenate(Axis(1), &Vec::from_iter(parts.iter().map(|part| part.view())))?;
        Ok(whole.as_standard_layout().into_owned())
    };
    // These products are so fast that frequent convergence tests would cost more than they save.
    let options =
        LanczosOptions { width: 6, budget: n / 2, restarts: 0, tolerance, first_test: 5 * k / 2 + 30, growth: 6 };
    lanczos_with(n, k, options, &apply)?.map_or_else(|| top_eigen(matrix.to_owned(), k), Ok)
}

/// [`leading_eigen`] for an n x n matrix that is cheaper to `apply` to a block of rows than to `form`.
pub fn leading_eigen_of(
    n: usize,
    k: usize,
    apply: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>,
    form: impl FnOnce() -> Array2<f64>,
) -> Result<Eigen> {
    lanczos(n, k, n / 2, 0, &apply)?.map_or_else(|| top_eigen(form(), k), Ok)
}

type Apply<'a> = &'a dyn Fn(ArrayView2<f64>) -> Result<Array2<f64>>;

/// The K largest eigenpairs of the n x n matrix that `apply` multiplies by. Each time that the basis reaches `budget`
/// vectors, it restarts from the best half. `None` if that would be needed more than `restarts` times.
pub fn lanczos(n: usize, k: usize, budget: usize, restarts: usize, apply: Apply) -> Result<Option<Eigen>> {
    let width = if k > 32 { 8 } else { 4 };
    lanczos_with(
        n,
        k,
        LanczosOptions { width, budget, restarts, tolerance: TOLERANCE, first_test: k + width, growth: 12 },
        apply,
    )
}

#[derive(Clone, Copy)]
struct LanczosOptions {
    /// The number of vectors in a block.
    width: usize,
    /// The most vectors in the basis.
    budget: usize,
    /// How often a full basis may be cut down to its best half.
    restarts: usize,
    /// A pair has converged when its residual is below this fraction of its eigenvalue.
    tolerance: f64,
    /// The size of the basis at the first test for convergence.
    first_test: usize,
    /// The next test comes when the basis has grown by 1 / `growth` of its size.
    growth: usize,
}

fn lanczos_with(n: usize, k: usize, options: LanczosOptions, apply: Apply) -> Result<Option<Eigen>> {
    let LanczosOptions { width, budget, .. } = options;
    if budget < min_vectors(k) {
        return Ok(None);
    }
    let Some((values, vectors)) = iterate(n, k, options, apply)? else { return Ok(None) };
    // A block finds no more copies of an eigenvalue than it has rows, so that many equal values may hide more.
    let may_hide_more = values.windows(width).into_iter().any(|run| run[0] - run[width - 1] <= 1e-6 * run[0].abs());
    if may_hide_more && width < k {
        iterate(n, k, LanczosOptions { width: k, ..options }, apply)
    } else {
        Ok(Some((values, vectors)))
    }
}

fn iterate(n: usize, k: usize, options: LanczosOptions, apply: Apply) -> Result<Option<Eigen>> {
    let LanczosOptions { width, budget, mut restarts, tolerance, first_test, growth } = options;
    // The answer doesn't depend on the start, so a fixed one makes it the same for every seed.
    let mut block = orthonormalise(gaussian(width, n, &mut seed::rng(0, "lanczos")).view())?;
    let (mut basis, mut projected) = (Array2::zeros((0, n)), Array2::zeros((budget, budget)));
    let mut next_test = first_test.max(k + width);
    while basis.nrows() + width <= budget {
        check_deadline()?;
        basis.append(Axis(0), block.view())?;
        let (size, mut image) = (basis.nrows(), apply(block.view())?);
        let overlap = project_out(&mut image, &basis)?;
        projected.slice_mut(s![size - width..size, ..size]).assign(&overlap);
        projected.slice_mut(s![..size, size - width..size]).assign(&overlap.t());
        if size >= next_test || size + width > budget {
            next_test = size + size / growth;
            let (values, vectors) = top_eigen(projected.slice(s![..size, ..size]).to_owned(), k)?;
            let top = values[0].max(f64::MIN_POSITIVE);
            let residuals = vectors.slice(s![.., size - width..]).dot(&image) / top;
            let mut pairs = residuals.rows().into_iter().zip(&values);
            if pairs.all(|(r, value)| r.dot(&r).sqrt() <= tolerance * value / top + NOISE) {
                return Ok(Some((values, multiply(vectors.view(), basis.view())?)));
            }
        }
        let Some(fresh) = fresh_directions(image, &basis)? else { break };
        block = fresh;
        if size + width > budget && restarts > 0 {
            // A thick restart (Wu and Simon 2000). The residuals of all Ritz vectors lie in the span of the next block,
            // so the iteration goes on unchanged with those vectors as its basis.
            let kept = budget / 2;
            let (values, vectors) = top_eigen(projected.slice(s![..size, ..size]).to_owned(), kept)?;
            basis = multiply(vectors.view(), basis.view())?;
            projected.slice_mut(s![..kept, ..kept]).assign(&Array2::from_diag(&values));
            (restarts, next_test) = (restarts - 1, kept + kept / growth);
        }
    }
    Ok(None)
}

/// Projects an orthonormal basis out of some rows, and returns their coordinates in it.
fn project_out(rows: &mut Array2<f64>, basis: &Array2<f64>) -> Result<Array2<f64>> {
    let overlap = times_transpose(rows.view(), basis.view())?;
    *rows -= &times(overlap.view(), basis.view())?;
    Ok(overlap)
}

/// Orthonormalises rows against the basis. Rows that are only rounding error take more than one round.
fn fresh_directions(rows: Array2<f64>, basis: &Array2<f64>) -> Result<Option<Array2<f64>>> {
    let mut rows = orthonormalise(rows.view())?;
    for _ in 0..4 {
        let overlap = project_out(&mut rows, basis)?;
        rows = orthonormalise(rows.view())?;
        if overlap.pow2().sum() < 0.25 {
            return Ok(Some(rows));
        }
    }
    Ok(None)
}
