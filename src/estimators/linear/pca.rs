//! Exact PCA: the top K eigenvectors of X'X, by falling variance.
//!
//! It keeps the samples or their D x D scatter matrix, whichever is smaller. Components that are tiny beside the
//! first, as where columns have very different units, are as accurate as an SVD makes them.
//!
//! Cost: at most ND min(N, D), and D min(N, D) numbers. Reference: Pearson 1901; Hotelling 1933.

use ndarray::{Array1, ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::estimators::drivers::{MergedParts, sample_variances};
use crate::estimators::{Estimator, Family, Merging, Method, Model, Params, Setup, State};
use crate::linalg::ScatterMatrix;
use crate::{Result, Subspace};

pub const METHOD: Method = Method::new("pca", Family::Linear, "Exact principal components", build)
    .cost("O(ND min(N, D)) at most")
    .without_start()
    .reference("Pearson 1901")
    .batch()
    .exact_pca()
    .uses_only_scatter()
    .merges(Merging::Exactly)
    .memory(|setup, _| ScatterMatrix::peak_bytes(setup.samples.unwrap_or(0), setup.dim, setup.k));

fn build(setup: &Setup, _: &Params) -> Result<Box<dyn Estimator>> {
    let mut scatter = ScatterMatrix::new(setup.dim, setup.k);
    scatter.expect(setup.samples.unwrap_or(0))?;
    Ok(Box::new(Pca { k: setup.k, scatter, seen: 0, variances: None }))
}

/// The state after `seen` samples, for a caller that has summed their scatter matrix itself.
pub fn state_of_scatter(sum: ndarray::Array2<f64>, k: usize, seen: usize) -> Result<State> {
    State::of(&Pca { k, scatter: ScatterMatrix::of_sum(sum, k, seen), seen, variances: None })
}

#[derive(Serialize, Deserialize)]
struct Pca {
    k: usize,
    scatter: ScatterMatrix,
    seen: usize,
    /// The variances of the last model.
    #[serde(skip)]
    variances: Option<Array1<f64>>,
}

impl Estimator for Pca {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.scatter.add(batch)?;
        self.seen += batch.nrows();
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        let (squares, axes) = self.scatter.top(self.k)?;
        self.variances = Some(sample_variances(squares, self.seen));
        Ok(Subspace::from_orthonormal(axes).into())
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.variances.clone()
    }

    fn save(&self) -> Result<Option<State>> {
        State::of(self).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        // The scatter doesn't depend on K, so a state may have been saved with another.
        *self = Self { k: self.k, ..state.read()? };
        Ok(())
    }

    fn merge(&mut self, other: &State, shift: Option<ArrayView1<f64>>) -> Result<()> {
        let other: Self = other.read()?;
        let parts = MergedParts { ours: self.seen, theirs: other.seen, shift };
        self.scatter.merge(other.scatter)?;
        if let Some(shift) = shift {
            self.scatter.add(parts.row_between(shift).insert_axis(Axis(0)).view())?;
        }
        self.seen += other.seen;
        Ok(())
    }
}
