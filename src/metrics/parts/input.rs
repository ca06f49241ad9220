//! The input of a metric: a model, and the data of its trial.

use std::sync::OnceLock;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use super::angles::OptimalSubspaces;
use super::evaluation::{Evaluation, new_id};
use super::fitted::{AffineSubspace, ScoredModel};
use crate::datasets::TrialData;
use crate::estimators::Model;
use crate::params::Params;
use crate::{Error, Result, Subspace};

/// A model at one checkpoint, with the data of its trial.
///
/// A row is a sample. Samples are as the method received them: centred, and standardised if the dataset asks for it. If
/// the method subtracted a centre of its own, that is subtracted here too, and [`mean`](Self::mean) includes it.
pub struct MetricInput<'a> {
    pub(in crate::metrics) evaluation: &'a Evaluation<'a>,
    fitted: ScoredModel<'a>,
    params: &'a Params,
    recentred: Option<Recentred>,
}

/// The samples minus the centre that the method subtracted itself.
struct Recentred {
    id: u64,
    mean: Array1<f64>,
    train: OnceLock<Array2<f64>>,
    test: OnceLock<Array2<f64>>,
}

impl<'a> MetricInput<'a> {
    pub(super) fn new(evaluation: &'a Evaluation<'a>, fitted: ScoredModel<'a>, params: &'a Params) -> Self {
        let recentred = fitted.center.map(|center| {
            let mean = &evaluation.data.center + evaluation.data.in_data_units(center.clone());
            Recentred { id: new_id(), mean, train: OnceLock::new(), test: OnceLock::new() }
        });
        Self { evaluation, fitted, params, recentred }
    }

    pub(super) fn affine(&self) -> Result<AffineSubspace<'a>> {
        self.fitted.affine().ok_or_else(|| Error::invalid("a kernel model has scores, but no basis"))
    }

    fn recentre<'b>(
        &'b self,
        samples: ArrayView2<'b, f64>,
        cache: fn(&Recentred) -> &OnceLock<Array2<f64>>,
    ) -> ArrayView2<'b, f64> {
        match &self.recentred {
            Some(recentred) => cache(recentred).get_or_init(|| self.fitted.centred(samples).into_owned()).view(),
            None => samples,
        }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.fitted.model
    }

    /// The subspace of a linear model.
    pub fn subspace(&self) -> Result<&Subspace> {
        self.model().subspace().ok_or_else(|| Error::invalid("a kernel model has scores, but no basis"))
    }

    /// The K x D orthonormal rows of a linear model.
    pub fn basis(&self) -> Result<ArrayView2<'_, f64>> {
        Ok(self.subspace()?.basis())
    }

    /// The centre that was subtracted from every sample, in the data's units.
    pub fn mean(&self) -> ArrayView1<'_, f64> {
        self.recentred.as_ref().map_or(&self.data().center, |own| &own.mean).view()
    }

    /// Orthonormal rows that span the true subspace of the last sample seen, if the dataset has one.
    ///
    /// If the truth is a covariance, the rows are its top K eigenvectors: fewer if fewer eigenvalues exceed the noise,
    /// and more if eigenvalue K ties with later ones.
    pub fn truth(&self) -> Result<Option<Array2<f64>>> {
        let Some(truth) = self.data().truth_after(self.fitted.seen)? else { return Ok(None) };
        let has_variances = self.data().truth.as_ref().is_some_and(|truth| truth.has_variances);
        Ok(Some(if has_variances {
            OptimalSubspaces::new(&truth, self.model().rank())?.span.to_owned()
        } else {
            truth.vectors.clone()
        }))
    }

    /// All training samples, in the order of the first pass and with any damage. NaN marks a missing entry.
    pub fn train(&self) -> Result<ArrayView2<'_, f64>> {
        Ok(self.recentre(self.evaluation.train_array()?, |own| &own.train))
    }

    /// The held-out samples or, if there are none, the training samples before any damage.
    pub fn test(&self) -> Result<ArrayView2<'_, f64>> {
        Ok(self.recentre(self.evaluation.test_array()?, |own| &own.test))
    }

    /// The class of each row of [`test`](Self::test), and so of [`scores`](Self::scores), if they have classes.
    pub fn labels(&self) -> Option<Vec<i64>> {
        self.data().eval.labels()
    }

    /// The class of each row of [`train`](Self::train), if they have classes.
    pub fn train_labels(&self) -> Option<Vec<i64>> {
        self.data().train.first_pass().labels()
    }

    /// The model's K scores for each row of [`test`](Self::test). A linear model is fitted to the entries that a
    /// row has.
    pub fn scores(&self) -> Result<Array2<f64>> {
        match self.model().subspace() {
            Some(subspace) => subspace.coordinates(self.test()?),
            None => self.model().transform(self.test()?),
        }
    }

    /// How many training samples the model has seen, through all passes.
    pub fn seen(&self) -> usize {
        self.fitted.seen
    }

    /// The keys of the metric's entry.
    pub fn params(&self) -> &Params {
        self.params
    }

    /// An identifier that is equal for all inputs with the same samples, and for no others in this process. A metric
    /// can use it as the key under which it caches what it computes from the samples.
    pub fn data_id(&self) -> u64 {
        self.recentred.as_ref().map_or(self.evaluation.id, |own| own.id)
    }

    pub(in crate::metrics) fn data(&self) -> &TrialData {
        self.evaluation.data
    }
}
