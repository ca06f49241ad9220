//! Kernel PCA: the top K eigenpairs of the centred Gram matrix.
//!
//! ```text
//! H G H u_j = l_j u_j,   H = I - 11'/N;   score_j(x) = u_j . (k(x) - G1/N) / sqrt(l_j)
//! ```
//!
//! A zero eigenvalue gives a zero score. Cost: N^2 D for the Gram matrix, then N^3 dense or about N^2 K
//! iterative. Reference: Schölkopf, Smola and Müller, "Nonlinear component analysis as a kernel
//! eigenvalue problem", 1998.

use ndarray::{Array2, ArrayView2, Axis, Zip};

use super::KernelModel;
use super::choice::{DEGREE, KERNEL, SIGMA, with_kernel};
use super::function::Kernel;
use super::model::Map;
use crate::estimators::support::{all_at_once, leading_of};
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Setup};
use crate::{Result, linalg};

pub const METHOD: Method = Method::new("kpca", Family::Kernel, "Exact kernel PCA", build)
    .cost("O(N^2 (D + K)) iterative, O(N^3) dense")
    .reference("Schölkopf, Smola and Müller 1998")
    .batch()
    .params(&[
        KERNEL,
        SIGMA,
        DEGREE,
        Param::choice(
            "solver",
            &["iterative", "dense"],
            "Lanczos wherever N is large enough to gain by it, or always LAPACK",
        ),
    ]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let dense = params.text("solver")? == "dense";
    with_kernel(setup, params, move |setup, kernel| all_at_once(setup, move |setup, x| fit(setup, x, kernel, dense)))
}

fn fit(setup: &Setup, x: ArrayView2<f64>, kernel: Kernel, dense: bool) -> Result<Model> {
    if x.nrows() < setup.k {
        return Err(crate::Error::Rank { found: x.nrows(), needed: setup.k });
    }
    linalg::expect_room(x.nrows(), x.nrows(), "use fewer samples, or `online-kriga`")?;
    let (mut gram, n) = (kernel.gram(x, x), x.nrows() as f64);
    setup.check_deadline()?;
    let (means, rounding) = (gram.sum_axis(Axis(1)) / n, 8.0 * f64::EPSILON * gram.diag().sum());
    let total = means.sum() / n;
    Zip::from(gram.rows_mut()).and(&means).for_each(|mut row, own| {
        row.zip_mut_with(&means, |entry, other| *entry += total - (own + other));
    });
    let (values, vectors) = if dense { linalg::top_eigen(gram, setup.k)? } else { leading_of(setup, gram)? };

    let mut weights = Array2::zeros((setup.k, x.nrows()));
    for ((mut row, u), &value) in weights.rows_mut().into_iter().zip(vectors.rows()).zip(&values) {
        if value > rounding {
            row.assign(&((&u - u.sum() / n) / value.sqrt()));
        }
    }
    Ok(Model::Kernel(KernelModel { kernel, map: Map::Points(x.to_owned()), offset: weights.dot(&means), weights }))
}
