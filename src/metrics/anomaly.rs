//! The chance that an anomalous frame has a larger reconstruction error than a normal one.

use statrs::statistics::{Data, OrderStatistics, RankTieBreaker};

use super::{Evaluation, Measure, Metric, sample_errors};
use crate::data::DatasetSpec;
use crate::error::bail;
use crate::{Result, Subspace};

pub const AUC: Metric = Metric {
    name: "anomaly_auc",
    label: "Anomaly detection (AUC)",
    summary: "Frame-level area under the ROC curve of the reconstruction error",
    higher_is_better: true,
    suits: DatasetSpec::has_anomalies,
    measure: Measure::Linear(measure),
};

fn measure(evaluation: &Evaluation, models: &[&Subspace]) -> Result<Vec<f64>> {
    let Some(frames) = &evaluation.draw.anomalies else { bail!("this dataset has no labelled anomalies") };
    let labels = frames.labels().unwrap_or_default();
    let anomalous = labels.iter().filter(|&&label| label == 1).count() as f64;
    let pairs = anomalous * (labels.len() as f64 - anomalous);
    if pairs == 0.0 {
        bail!("the held-out frames are all of one class: hold out other clips");
    }
    // Mann and Whitney's U.
    let auc = |errors: Vec<f64>| {
        let ranks = Data::new(errors).ranks(RankTieBreaker::Average);
        let sum: f64 = ranks.iter().zip(&labels).filter(|(_, label)| **label == 1).map(|(rank, _)| rank).sum();
        (sum - anomalous * (anomalous + 1.0) / 2.0) / pairs
    };
    Ok(sample_errors(frames, models)?.into_iter().map(auc).collect())
}
