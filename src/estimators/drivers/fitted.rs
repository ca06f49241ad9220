//! What passes between a method and its driver: a model with its details, and the sizes of two parts that are merged.

use std::collections::BTreeMap;

use ndarray::{Array1, ArrayView1, ArrayView2};

use crate::estimators::Model;
use crate::{Result, Subspace, linalg};

pub struct FitOutput {
    pub model: Model,
    pub details: FitDetails,
}

/// What a method knows beside its model. The driver returns each field from the function of
/// [`Estimator`](crate::estimators::Estimator) that has its name.
#[derive(Clone, Default)]
pub struct FitDetails {
    pub variances: Option<Array1<f64>>,
    pub total_variance: Option<f64>,
    pub center: Option<Array1<f64>>,
    pub warnings: Vec<String>,
    pub diagnostics: BTreeMap<String, f64>,
}

impl FitOutput {
    pub fn of(model: impl Into<Model>) -> Self {
        Self { model: model.into(), details: FitDetails::default() }
    }

    pub fn warning(mut self, sentence: impl Into<String>) -> Self {
        self.details.warnings.push(sentence.into());
        self
    }

    /// The subspace that these rows span, in their order.
    pub fn spanned_by(rows: ArrayView2<f64>) -> Result<Self> {
        Ok(Self::of(Subspace::from_orthonormal(linalg::orthonormalise(rows)?)))
    }
}

/// The variances of N samples, from the sums of their squared scores.
pub fn sample_variances(squares: Array1<f64>, n: usize) -> Array1<f64> {
    squares / n.saturating_sub(1).max(1) as f64
}

/// What is known of two parts of the data whose fits are merged.
pub struct MergedParts<'a> {
    /// The number of samples in this fit, and in the other.
    pub ours: usize,
    pub theirs: usize,
    /// The other part's centre minus this one's, if the parts were centred separately.
    pub shift: Option<ArrayView1<'a, f64>>,
}

impl MergedParts<'_> {
    /// The other part's fraction of all the samples.
    pub fn their_fraction(&self) -> f64 {
        self.theirs as f64 / (self.ours + self.theirs).max(1) as f64
    }

    /// The row r for which r r' is the scatter between the parts, if their means differ by `gap`.
    pub fn row_between(&self, gap: ArrayView1<f64>) -> Array1<f64> {
        &gap * (self.ours as f64 * self.their_fraction()).sqrt()
    }
}
