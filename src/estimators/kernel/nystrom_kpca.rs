//! Nyström kernel PCA: PCA of the samples' projections on the span of m landmarks in feature space.
//!
//! ```text
//! E diag(l) E' = the landmarks' Gram matrix, less its eigenvalues below 1e-9;   f(x) = diag(l)^(-1/2) E' k(x)
//! A = the top K eigenvectors of the covariance of f;   scores(x) = A'(f(x) - mean of f)
//! ```
//!
//! Each component's sign makes its largest and smallest training scores sum to at least 0. A zero eigenvalue gives a
//! zero score. Cost: O(Nm (D + m)). Reference: Hallgren, "Kernel PCA with the Nyström method", 2021.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::width::{DEGREE, KERNEL, SIGMA, with_kernel};
use crate::error::bail;
use crate::estimators::drivers::batch::{self, BatchMethod};
use crate::estimators::drivers::{FitOutput, sample_variances};
use crate::estimators::feature_space::{FeatureMap, Kernel, KernelModel};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{self, VectorOps, multiply};
use crate::terms::K;
use crate::{Error, Result, seed};

pub const METHOD: Method =
    Method::new("nystrom-kpca", Family::Kernel, "Kernel PCA in the span of a few samples", build)
        .cost("O(Nm (D + m)) for m landmarks")
        .reference("Hallgren 2021")
        .batch()
        .sets_signs()
        .params(&[
            KERNEL,
            SIGMA,
            DEGREE,
            Param::count("landmarks", 100, 1, "The samples that span the model; with all of them it is `kpca`"),
            Param::choice("pick", &["random", "first"], "Which samples those are"),
        ])
        .memory(|setup, params| {
            let m = params.count_or("landmarks", 0).min(setup.samples.unwrap_or(0)) as f64;
            setup.bytes(|n, d, k| (n + 2.0 * m) * d + n * (2.0 * m + k) + 6.0 * m * m)
        });

/// An eigenvalue of the landmarks' Gram matrix counts above this, or above this fraction of its entries if they are
/// small.
const FLOOR: f64 = 1e-9;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (landmarks, first) = (params.count("landmarks")?, params.text("pick")? == "first");
    if landmarks < setup.k {
        bail!("K = {0} needs `landmarks` of at least {0}, not {landmarks}", setup.k);
    }
    with_kernel(setup, params, move |setup, kernel| batch::run(setup, Nystrom { kernel, landmarks, first }))
}

struct Nystrom {
    kernel: Kernel,
    landmarks: usize,
    first: bool,
}

impl Nystrom {
    fn pick(&self, x: ArrayView2<f64>, seed: u64) -> Array2<f64> {
        let m = self.landmarks.min(x.nrows());
        if self.first {
            return x.slice(s![..m, ..]).to_owned();
        }
        x.select(Axis(0), &rand::seq::index::sample(&mut seed::rng(seed, "landmarks"), x.nrows(), m).into_vec())
    }

    /// E diag(l)^(-1/2), with a column of zeros for each eigenvalue that doesn't count.
    fn whitening(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let gram = self.kernel.gram(points, points)?;
        let floor = (FLOOR * gram.largest().min(1.0)).max(8.0 * f64::EPSILON * gram.diag().sum());
        let (l, e) = linalg::top_eigen(gram, points.nrows())?;
        Ok(&e.t() * &l.mapv(|l| if l > floor { l.sqrt().recip() } else { 0.0 }))
    }
}

impl BatchMethod for Nystrom {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        let (kernel, k, n) = (self.kernel, setup.k, x.nrows());
        if n < k {
            return Err(Error::Rank { found: n, needed: k });
        }
        let points = self.pick(x, setup.seed);
        let whitening = self.whitening(points.view())?;
        let mut f = multiply(kernel.gram(x, points.view())?.view(), whitening.view())?;
        let (mean, rounding) = (f.sum_axis(Axis(0)) / n as f64, 8.0 * f64::EPSILON * f.squared_length());
        f -= &mean;
        let (values, mut a) = linalg::top_eigen(linalg::try_gram(f.t())?, k)?;
        let values = values.mapv(|value| if value > rounding { value } else { 0.0 });

        let scores = multiply(a.view(), f.t())?;
        for ((mut a_j, scores), &value) in a.rows_mut().into_iter().zip(scores.rows()).zip(&values) {
            let (low, high) = scores.fold((0.0, 0.0), |(low, high), &y| (y.min(low), y.max(high)));
            a_j *= if value > 0.0 { 1_f64.copysign(low + high) } else { 0.0 };
        }
        let (weights, offset) = (multiply(a.view(), whitening.t())?, a.dot(&mean));
        let mut fit = FitOutput::of(KernelModel { kernel, map: FeatureMap::Points(points), weights, offset });
        let found = values.iter().filter(|&&value| value > 0.0).count();
        if found < k {
            fit = fit.warning(format!(
                "only {found} of the K = {k} components stand clear of rounding, so the other scores are zero: \
                 lower {K}, raise `landmarks`, or standardise the data"
            ));
        }
        fit.details.variances = Some(sample_variances(values, n));
        Ok(fit)
    }
}
