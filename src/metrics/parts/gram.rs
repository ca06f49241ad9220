//! The feature space of a model's exact kernel, through its Gram matrix over the evaluation samples.

use std::sync::Arc;

use ndarray::{Array2, Axis};

use super::input::MetricInput;
use super::spectrum::expect_complete;
use crate::Result;
use crate::error::bail;
use crate::estimators::Model;
use crate::sys::memory;

/// The Gram matrix of this many samples takes 3.2 GB.
const MAX_SAMPLES: usize = 20_000;

/// The trace of the Gram matrix after centring in feature space.
pub fn centred_trace(gram: &Array2<f64>) -> f64 {
    gram.diag().sum() - gram.sum() / gram.nrows() as f64
}

/// The uncentred Gram matrix of the evaluation samples, and the model's scores of them with their mean subtracted.
pub fn gram_and_scores(input: &MetricInput) -> Result<(Arc<Array2<f64>>, Array2<f64>)> {
    let Model::Kernel(kernel) = input.model() else { bail!("this model names no kernel") };
    let len = input.data().eval.len();
    if len > MAX_SAMPLES {
        bail!("kernel metrics take at most {MAX_SAMPLES} evaluation samples, not {len}: set `test`");
    }
    let x = input.test()?;
    expect_complete(x)?;
    let gram = input.evaluation.grams.get(kernel.kernel_id(), || {
        let what = format_args!("the Gram matrix of {len} evaluation samples");
        memory::require(8.0 * (len * len) as f64, what, "score fewer, with `test`")?;
        kernel.gram(x, x)
    })?;
    let scores = input.scores()?;
    Ok((gram, &scores - scores.sum_axis(Axis(0)) / len as f64))
}
