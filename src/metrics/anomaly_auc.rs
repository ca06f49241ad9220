//! The probability that an anomalous frame has a larger reconstruction error than a normal one.

use statrs::statistics::{Data, OrderStatistics, RankTieBreaker};

use super::parts::evaluation::Evaluation;
use super::parts::fitted::AffineSubspace;
use super::parts::metric::{Better, Metric};
use super::parts::residual::sample_errors;
use crate::Result;
use crate::datasets::DataCapability;
use crate::error::bail;

const SUMMARY: &str = "Frame-level area under the ROC curve of the reconstruction error";

pub const METRIC: Metric = Metric::joint("anomaly_auc", Better::Higher, SUMMARY, measure)
    .title("Anomaly detection (AUC)")
    .at_most(1.0)
    .needs(DataCapability::Anomalies);

fn measure(evaluation: &Evaluation, models: &[AffineSubspace]) -> Result<Vec<f64>> {
    let Some(frames) = &evaluation.data.anomalies else { bail!("this dataset has no labelled anomalies") };
    let labels = frames.labels().unwrap_or_default();
    let anomalous = labels.iter().filter(|&&label| label == 1).count() as f64;
    let pairs = anomalous * (labels.len() as f64 - anomalous);
    if pairs == 0.0 {
        bail!("the held-out frames are all of one class: hold out other clips");
    }
    // The AUC is the Mann-Whitney U statistic divided by the number of pairs.
    let auc = |errors: Vec<f64>| {
        let ranks = Data::new(errors).ranks(RankTieBreaker::Average);
        let sum: f64 = ranks.iter().zip(&labels).filter(|(_, label)| **label == 1).map(|(rank, _)| rank).sum();
        (sum - anomalous * (anomalous + 1.0) / 2.0) / pairs
    };
    Ok(sample_errors(frames, models)?.into_iter().map(auc).collect())
}
