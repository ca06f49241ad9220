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

use super::width::{DEGREE, KERNEL, SIGMA, with_kernel};
use crate::estimators::drivers::batch::{self, BatchMethod};
use crate::estimators::drivers::{FitOutput, sample_variances};
use crate::estimators::feature_space::{FeatureMap, Kernel, KernelModel};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::terms::K;
use crate::{Error, Result, linalg};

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
    ])
    .memory(|setup, _| setup.bytes(|n, d, k| 2.0 * n * d + if 5.0 * k > n { 4.0 } else { 1.6 } * n * n + 4.0 * k * n));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let dense = params.text("solver")? == "dense";
    with_kernel(setup, params, move |setup, kernel| batch::run(setup, Kpca { kernel, dense }))
}

struct Kpca {
    kernel: Kernel,
    dense: bool,
}

impl BatchMethod for Kpca {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        let (kernel, k, n) = (self.kernel, setup.k, x.nrows() as f64);
        if x.nrows() < k {
            return Err(Error::Rank { found: x.nrows(), needed: k });
        }
        let mut gram = kernel.gram(x, x)?;
        let (means, rounding) = (gram.sum_axis(Axis(1)) / n, 8.0 * f64::EPSILON * gram.diag().sum());
        let total = means.sum() / n;
        Zip::from(gram.rows_mut()).and(&means).for_each(|mut row, own| {
            row.zip_mut_with(&means, |entry, other| *entry += total - (own + other));
        });
        let (values, vectors) = if self.dense { linalg::top_eigen(gram, k)? } else { linalg::leading_eigen(gram, k)? };
        let values = values.mapv(|value| if value > rounding { value } else { 0.0 });

        let mut weights = Array2::zeros((k, x.nrows()));
        for ((mut row, u), &value) in weights.rows_mut().into_iter().zip(vectors.rows()).zip(&values) {
            if value > 0.0 {
                row.assign(&((&u - u.sum() / n) / value.sqrt()));
            }
        }
        let mut fit = FitOutput::of(KernelModel {
            kernel,
            map: FeatureMap::Points(x.to_owned()),
            offset: weights.dot(&means),
            weights,
        });
        let found = values.iter().filter(|&&value| value > 0.0).count();
        if found < k {
            let problem = format!("only {found} of the K = {k} components stand clear of rounding");
            fit.details
                .warnings
                .push(format!("{problem}, so the other scores are zero: lower {K}, or standardise the data"));
        }
        fit.details.variances = Some(sample_variances(values, x.nrows()));
        Ok(fit)
    }
}
