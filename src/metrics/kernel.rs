//! Errors in the feature space of the exact kernel, with Gc its centred Gram matrix over the N
//! evaluation samples and P their centred scores.

use std::sync::Arc;

use ndarray::{Array2, Axis};

use super::spectrum::expect_complete;
use super::{Evaluation, Measure, Metric};
use crate::error::bail;
use crate::estimators::{KernelModel, Model};
use crate::{Result, linalg};

/// The Gram matrix of this many samples takes 3.2 GB.
const MOST_SAMPLES: usize = 20_000;

/// (trace Gc - trace Q'Gc Q) / N, with Q an orthonormal basis of P. It refits on the scores, so it
/// is a lower bound on the true error, on one scale for exact kernels and random features.
pub const ARE: Metric = Metric {
    name: "kernel_are",
    label: "Average reconstruction error",
    summary: "Error in feature space of the best reconstruction from the scores",
    higher_is_better: false,
    suits: |_| true,
    measure: Measure::Kernel(|evaluation, kernel, model| {
        let (gram, scores) = gram_and_scores(evaluation, kernel, model)?;
        // Q is orthogonal to the constant vector, so G serves for Gc.
        let q = linalg::row_space(scores.t())?;
        Ok((centred_trace(&gram) - (q.dot(&*gram) * q).sum()) / gram.nrows() as f64)
    }),
};

/// (trace Gc - |P|^2) / N
pub const RESIDUAL: Metric = Metric {
    name: "kernel_residual",
    label: "Residual in feature space",
    summary: "Variance in feature space that the scores leave out",
    higher_is_better: false,
    suits: |_| true,
    measure: Measure::Kernel(|evaluation, kernel, model| {
        let (gram, scores) = gram_and_scores(evaluation, kernel, model)?;
        Ok((centred_trace(&gram) - scores.pow2().sum()) / gram.nrows() as f64)
    }),
};

fn centred_trace(gram: &Array2<f64>) -> f64 {
    gram.diag().sum() - gram.sum() / gram.nrows() as f64
}

fn gram_and_scores(
    evaluation: &Evaluation,
    kernel: &KernelModel,
    model: &Model,
) -> Result<(Arc<Array2<f64>>, Array2<f64>)> {
    let samples = &evaluation.draw.eval;
    if samples.len() > MOST_SAMPLES {
        bail!("kernel metrics take at most {MOST_SAMPLES} evaluation samples, not {}: set `test`", samples.len());
    }
    let x = samples.to_array()?;
    expect_complete(x.view())?;
    let gram = evaluation.grams.get(kernel.kernel_id(), || Ok(kernel.gram(x.view(), x.view())))?;
    let scores = model.transform(x.view())?;
    Ok((gram, &scores - scores.sum_axis(Axis(0)) / x.nrows() as f64))
}
