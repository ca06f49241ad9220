//! The K largest eigenpairs of a covariance or Gram matrix at the end of a fit, with its products on all threads.

use ndarray::{ArrayView2, Axis, concatenate};
use rayon::prelude::*;

use super::cells::TypedView;
use super::eigen::{Eigen, top_eigen};
use super::lanczos::{Pace, lanczos_at};
use super::strip::{Strip, strips};
use super::triangle::ComputeType;
use crate::Result;

/// Each residual is below `tolerance` times its eigenvalue.
pub fn leading_eigen_within(matrix: ArrayView2<f64>, k: usize, tolerance: f64) -> Result<Eigen> {
    let (n, zeros) = (matrix.nrows(), vec![0.0; matrix.ncols()]);
    let apply = |block: ArrayView2<f64>| {
        let strip =
            |columns| Strip::new(TypedView::F64(matrix.view()), &zeros, columns, ComputeType::F64).combine(block);
        let parts: Vec<_> = strips(n).into_par_iter().map(strip).collect();
        let whole = concatenate(Axis(1), &Vec::from_iter(parts.iter().map(|part| part.view())))?;
        Ok(whole.as_standard_layout().into_owned())
    };
    // Here a test costs more than the products that it could spare.
    let pace = Pace { width: 6, budget: n / 2, tolerance, first_test: 5 * k / 2 + 30, growth: 6 };
    lanczos_at(n, k, pace, &apply)?.map_or_else(|| top_eigen(matrix.to_owned(), k), Ok)
}
