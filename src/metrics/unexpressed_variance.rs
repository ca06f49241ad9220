//! 1 - `expressed_variance`, without the cancellation that hides all values below 1e-16.
//!
//! With U the top K eigenvectors of C, l their eigenvalues, and W the part of the basis V that lies outside U:
//!
//! ```text
//! sum(l) - trace(V'CV) = sum_j l_j |u_j - V V'u_j|^2 - trace(W'CW)
//! ```
//!
//! Both terms are sums of squares of small residuals, so they keep their digits however near V is to U.

use ndarray::{Array2, Axis, s};

use super::expressed_variance::{self, max_variance, true_covariance};
use super::parts::evaluation::Evaluation;
use super::parts::fitted::AffineSubspace;
use super::parts::metric::{Better, Metric};
use crate::datasets::Covariance;
use crate::{Result, Subspace};

const SUMMARY: &str = "1 - expressed_variance, accurate when it is tiny";

pub const METRIC: Metric =
    Metric::joint("unexpressed_variance", Better::Lower, SUMMARY, measure).title("Unexpressed variance").at_most(1.0);

fn measure(evaluation: &Evaluation, models: &[AffineSubspace]) -> Result<Vec<f64>> {
    if let Some(c) = true_covariance(evaluation) {
        let fraction = |v: &AffineSubspace| {
            let (lost, outside) = compare(c, v);
            let gained = outside.dot(&c.vectors.t()).pow2().dot(&(&c.values - c.floor)).sum();
            Ok((lost - gained).max(0.0) / max_variance(c, v.rank())?)
        };
        return models.iter().map(fraction).collect();
    }
    let samples = &evaluation.data.eval;
    let mut parts = Vec::new();
    for v in models {
        let spectrum = evaluation.spectrum(v.rank())?;
        // The identity in the header needs eigenvectors that are correct to rounding, which subspace iteration does not
        // give.
        if !spectrum.is_exact {
            let expressed = expressed_variance::measure(evaluation, models)?;
            return Ok(expressed.into_iter().map(|fraction| (1.0 - fraction).max(0.0)).collect());
        }
        parts.push((compare(&spectrum.covariance, v), max_variance(&spectrum.covariance, v.rank())?));
    }
    samples.for_each(|batch| {
        for ((lost, outside), _) in &mut parts {
            *lost -= batch.dot(&outside.t()).pow2().sum() / samples.len() as f64;
        }
        Ok(())
    })?;
    Ok(parts.into_iter().map(|((lost, _), max_variance)| lost.max(0.0) / max_variance).collect())
}

/// The first term of the identity in the header, with the eigenvalues measured from `c.floor`, and the matrix W.
fn compare(c: &Covariance, v: &Subspace) -> (f64, Array2<f64>) {
    let count = v.rank().min(c.values.len());
    let top = c.vectors.slice(s![..count, ..]);
    let overlap = top.dot(&v.basis().t());
    let missed = (&top - &overlap.dot(&v.basis())).pow2().sum_axis(Axis(1));
    (missed.dot(&(&c.values.slice(s![..count]) - c.floor)), &v.basis() - &overlap.t().dot(&top))
}
