//! |R - L| / |L| in the Frobenius norm, with L the training samples before any damage and R their recovery.
//!
//! R is computed in the same way for every method: each damaged sample is projected on the model's subspace with the
//! robust projection of `pcp`, so that corrupt and missing entries don't bias it. Samples that an outlier replaced
//! can't be recovered, and are left out.

use std::collections::BTreeMap;

use ndarray::{Zip, s};

use super::parts::evaluation::Evaluation;
use super::parts::fitted::AffineSubspace;
use super::parts::metric::{Better, Metric};
use crate::Result;
use crate::datasets::DataCapability;
use crate::error::bail;
use crate::estimators::Registry;

const SUMMARY: &str = "Relative error of the matrix that is recovered from the damaged training samples";

pub const METRIC: Metric = Metric::joint("low_rank_error", Better::Lower, SUMMARY, measure)
    .title("Error of the low-rank part (relative)")
    .needs(DataCapability::CleanEntries);

fn measure(evaluation: &Evaluation, models: &[AffineSubspace]) -> Result<Vec<f64>> {
    let pcp = *Registry::builtin().get("pcp")?;
    let params = pcp.check(BTreeMap::new())?;
    let [damaged, clean] = evaluation.data.inliers();
    let clean = clean.to_array()?;
    let (mut errors, mut done) = (vec![0.0; models.len()], 0);
    damaged.for_each(|batch| {
        let expected = clean.slice(s![done..done + batch.nrows(), ..]);
        done += batch.nrows();
        for (error, v) in errors.iter_mut().zip(models) {
            // A sample whose entries are all missing has NaN coordinates, and is recovered as zero.
            let coordinates =
                pcp.coordinates(&params, v, v.centred(batch).view())?.mapv(|y| if y.is_nan() { 0.0 } else { y });
            Zip::from(&coordinates.dot(&v.basis())).and(&v.centred(expected)).for_each(|recovered, expected| {
                *error += if expected.is_nan() { 0.0 } else { (recovered - expected).powi(2) };
            });
        }
        Ok(())
    })?;
    let size: f64 = clean.iter().filter(|x| !x.is_nan()).map(|x| x * x).sum();
    if size == 0.0 {
        bail!("the training samples are all zero or all outliers, so there is nothing to recover");
    }
    Ok(errors.into_iter().map(|error| (error / size).sqrt()).collect())
}
