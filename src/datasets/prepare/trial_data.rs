//! The data of one trial.

use std::sync::Arc;

use ndarray::Array1;

use super::lazy_rows::LazyRows;
use super::samples::Samples;
use super::truth::{Covariance, Truth};
use crate::Result;
use crate::io::source::Layout;

/// All samples here are centred, and standardised if the dataset asks for it.
#[derive(Clone)]
pub struct TrialData {
    /// In the trial's order, through all passes. NaN marks a missing entry.
    pub train: Samples,
    /// What metrics score: the held-out samples or, with no split, the training samples before any damage.
    pub eval: Samples,
    /// From the training samples alone, in the data's units.
    pub center: Array1<f64>,
    /// What each column was divided by, if the samples are standardised.
    pub divisors: Option<Arc<Array1<f64>>>,
    pub truth: Option<Truth>,
    pub layout: Layout,
    pub test_frame: Option<TestFrame>,
    /// Held-out frames, labelled 1 where they are anomalous and 0 elsewhere.
    pub anomalies: Option<Samples>,
    /// For each sample of the first pass, whether it is a planted outlier or one of the dataset's own.
    pub outlier_marks: Arc<dyn Fn() -> Vec<bool> + Send + Sync>,
    /// The training rows in file order, if they come from a dataset.
    pub(super) unordered: Option<LazyRows>,
    /// If `train` has a running centre: the same samples, centred on their final mean instead.
    pub(super) fixed_center_train: Option<Samples>,
    /// For a place in `train`, the number that the sample had before any shuffle.
    pub(super) sample_at: Arc<dyn Fn(usize) -> usize + Send + Sync>,
}

/// A test frame with something in the foreground.
#[derive(Clone, Debug)]
pub struct TestFrame {
    pub frame: Array1<f64>,
    /// The median of the clean frames.
    pub background: Array1<f64>,
    /// For each pixel, whether it is foreground.
    pub mask: Vec<bool>,
}

impl TrialData {
    /// These samples as they are, both to train on and to score.
    pub fn of(samples: Samples) -> Self {
        Self {
            center: Array1::zeros(samples.dim()),
            divisors: None,
            truth: None,
            layout: Layout::Flat,
            test_frame: None,
            anomalies: None,
            outlier_marks: Arc::new(Vec::new),
            unordered: None,
            fixed_center_train: None,
            sample_at: Arc::new(|place| place),
            train: samples.clone(),
            eval: samples,
        }
    }

    /// The data that kernel methods must get instead, if `train` has a running centre. That centre moves each
    /// sample by another amount, so it keeps the covariance but not the distances that a kernel is made of.
    pub fn for_kernels(&self) -> Option<Self> {
        Some(Self { train: self.fixed_center_train.clone()?, fixed_center_train: None, ..self.clone() })
    }

    /// For tuning: trains on the first `count` training samples, through all passes, and scores the last `held`.
    pub fn for_validation(&self, count: usize, held: usize) -> Self {
        let (all, sample_at) = (self.train.first_pass(), self.sample_at.clone());
        let first = all.slice(0..count);
        Self {
            train: first.clone().repeated(self.train.len() / all.len(), move |_| first.clone()),
            eval: all.slice(all.len() - held..all.len()),
            test_frame: None,
            anomalies: None,
            fixed_center_train: None,
            sample_at: Arc::new(move |place| sample_at(place % count)),
            ..self.clone()
        }
    }

    /// The training samples that no outlier replaced, in file order: after the damage, and before it.
    pub fn inliers(&self) -> [Samples; 2] {
        let Some(mut train) = self.unordered.clone() else { return [self.train.clone(), self.train.clone()] };
        if let Some(damage) = &train.damage {
            Arc::make_mut(&mut train.rows).retain(|&row| !damage.is_outlier(train.matrix.ids[row]));
        }
        [train.clone(), LazyRows { damage: None, ..train }].map(Samples::lazy)
    }

    /// The truth of the last of `seen` training samples.
    pub fn truth_after(&self, seen: usize) -> Result<Option<Arc<Covariance>>> {
        let at = |truth: &Truth| match truth.changes() {
            true => truth.at((self.sample_at)(seen.saturating_sub(1))),
            false => Ok(truth.last.clone()),
        };
        self.truth.as_ref().map(at).transpose()
    }

    /// Undoes any standardising of differences between samples, such as residuals.
    pub fn in_data_units<D: ndarray::Dimension>(&self, mut rows: ndarray::Array<f64, D>) -> ndarray::Array<f64, D> {
        if let Some(divisors) = &self.divisors {
            rows *= &**divisors;
        }
        rows
    }
}
