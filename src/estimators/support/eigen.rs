//! The K largest eigenpairs of a positive semidefinite matrix, by the cheapest exact route.
//!
//! Large problems go to block Lanczos with full reorthogonalisation, which needs only products with
//! the matrix. Small ones, and those on which it converges too slowly, go to LAPACK.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::thin::{times, times_scatter, times_transpose};
use crate::estimators::Setup;
use crate::{Error, Result, linalg, seed};

/// Eigenvalues, descending, and their eigenvectors as rows.
pub type Eigen = (Array1<f64>, Array2<f64>);

/// A pair has converged when its residual is below this share of its eigenvalue.
const TOLERANCE: f64 = 1e-9;
/// The share of the largest eigenvalue that rounding leaves uncertain.
const NOISE: f64 = 32.0 * f64::EPSILON;

/// Forming an n x n Gram matrix costs as much as multiplying n over this many vectors by X and X'.
const GRAM_COST: usize = 6;

/// Whether Lanczos on the samples is worth a try, where the smaller Gram matrix is n x n.
pub fn spares_gram(n: usize, k: usize) -> bool {
    n / GRAM_COST >= least_vectors(k)
}

/// The vectors that Lanczos takes on a spectrum that falls quickly.
fn least_vectors(k: usize) -> usize {
    3 * k + 60
}

/// The K largest eigenpairs of X'X. Fails if the samples have a rank below K.
pub fn principal(setup: &Setup, x: ArrayView2<f64>) -> Result<Eigen> {
    let wide = x.nrows() < x.ncols();
    let short = if wide { x } else { x.t() };
    let apply = |block: ArrayView2<f64>| match wide {
        true => times_transpose(times(block, x).view(), x),
        false => times_scatter(block, x),
    };
    let (values, vectors) = match lanczos(setup, short.nrows(), short.nrows() / GRAM_COST, &apply)? {
        Some(found) => found,
        None => leading_of(setup, linalg::gram(short))?,
    };
    expect_rank(&values, setup.k)?;
    Ok((values, if wide { linalg::orthonormalise(times(vectors.view(), x).view())? } else { vectors }))
}

/// The K largest eigenpairs of a matrix, or all if it has fewer.
pub fn leading_of(setup: &Setup, matrix: Array2<f64>) -> Result<Eigen> {
    let found = lanczos(setup, matrix.nrows(), matrix.nrows() / 2, &|block| times_transpose(block, matrix.view()))?;
    found.map_or_else(|| linalg::top_eigen(matrix, setup.k), Ok)
}

/// The same for an n x n matrix that is cheaper to `apply` to a block of rows than to `form`.
pub fn leading(
    setup: &Setup,
    n: usize,
    apply: impl Fn(ArrayView2<f64>) -> Array2<f64>,
    form: impl FnOnce() -> Array2<f64>,
) -> Result<Eigen> {
    lanczos(setup, n, n / 2, &apply)?.map_or_else(|| linalg::top_eigen(form(), setup.k), Ok)
}

/// Fails unless `k` of these descending eigenvalues stand clear of rounding.
pub fn expect_rank(values: &Array1<f64>, k: usize) -> Result<()> {
    let found = values.iter().filter(|&&value| value > NOISE * values[0] && value.is_normal()).count();
    if found < k { Err(Error::Rank { found, needed: k }) } else { Ok(()) }
}

type Apply<'a> = &'a dyn Fn(ArrayView2<f64>) -> Array2<f64>;

/// None where more than `budget` vectors would be needed.
fn lanczos(setup: &Setup, n: usize, budget: usize, apply: Apply) -> Result<Option<Eigen>> {
    setup.check_deadline()?;
    let k = setup.k;
    if budget < least_vectors(k) {
        return Ok(None);
    }
    let width = if k > 32 { 8 } else { 4 };
    let Some((values, vectors)) = iterate(setup, n, width, budget, apply)? else { return Ok(None) };
    // A block finds no more copies of an eigenvalue than it has rows, so a full set may hide others.
    let full = values.windows(width).into_iter().any(|run| run[0] - run[width - 1] <= 1e-6 * run[0].abs());
    if full && width < k { iterate(setup, n, k, budget, apply) } else { Ok(Some((values, vectors))) }
}

fn iterate(setup: &Setup, n: usize, width: usize, budget: usize, apply: Apply) -> Result<Option<Eigen>> {
    let k = setup.k;
    // The answer doesn't depend on the start, so a fixed one makes it the same for every seed.
    let mut block = linalg::orthonormalise(linalg::gaussian(width, n, &mut seed::rng(0, "lanczos")).view())?;
    let (mut basis, mut projected) = (Array2::zeros((0, n)), Array2::zeros((budget, budget)));
    let mut next_test = k + width;
    while basis.nrows() + width <= budget {
        setup.check_deadline()?;
        basis.append(Axis(0), block.view())?;
        let (size, mut image) = (basis.nrows(), apply(block.view()));
        let overlap = remove(&mut image, &basis);
        projected.slice_mut(s![size - width..size, ..size]).assign(&overlap);
        projected.slice_mut(s![..size, size - width..size]).assign(&overlap.t());
        if size >= next_test || size + width > budget {
            next_test = size + size / 12;
            let (values, vectors) = linalg::top_eigen(projected.slice(s![..size, ..size]).to_owned(), k)?;
            let top = values[0].max(f64::MIN_POSITIVE);
            let residuals = vectors.slice(s![.., size - width..]).dot(&image) / top;
            let mut pairs = residuals.rows().into_iter().zip(&values);
            if pairs.all(|(r, value)| r.dot(&r).sqrt() <= TOLERANCE * value / top + NOISE) {
                return Ok(Some((values, vectors.dot(&basis))));
            }
        }
        let Some(fresh) = fresh_directions(image, &basis)? else { break };
        block = fresh;
    }
    Ok(None)
}

/// Takes the part along an orthonormal basis out of some rows, and returns its coordinates.
fn remove(rows: &mut Array2<f64>, basis: &Array2<f64>) -> Array2<f64> {
    let overlap = times_transpose(rows.view(), basis.view());
    *rows -= &times(overlap.view(), basis.view());
    overlap
}

/// Orthonormalises rows against the basis. Rows that are only rounding take more than one round.
fn fresh_directions(rows: Array2<f64>, basis: &Array2<f64>) -> Result<Option<Array2<f64>>> {
    let mut rows = linalg::orthonormalise(rows.view())?;
    for _ in 0..4 {
        let overlap = remove(&mut rows, basis);
        rows = linalg::orthonormalise(rows.view())?;
        if overlap.pow2().sum() < 0.25 {
            return Ok(Some(rows));
        }
    }
    Ok(None)
}
