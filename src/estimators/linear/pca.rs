//! Exact PCA: the top K eigenvectors of X'X, by falling variance.
//!
//! It keeps the samples until they outnumber their entries (or fill 64 MB, where Lanczos on them is
//! faster), and from then on the D x D scatter matrix. The eigenvectors come from the smaller Gram
//! matrix, or from Lanczos on X where that is cheaper.
//!
//! Cost: at most ND min(N, D), and D min(N, D) numbers. Reference: Pearson 1901; Hotelling 1933.

use ndarray::{Array2, ArrayView2};

use crate::estimators::support::{Samples, expect_rank, leading_of, principal, spares_gram};
use crate::estimators::{Estimator, Family, Method, Model, Params, Setup};
use crate::{Result, Subspace, linalg};

pub const METHOD: Method = Method::new("pca", Family::Linear, "Exact principal components", build)
    .cost("O(ND min(N, D)) at most")
    .without_start()
    .reference("Pearson 1901")
    .batch();

/// The entries that may be kept for the sake of speed alone.
const SMALL: usize = 1 << 23;

fn build(setup: &Setup, _: &Params) -> Result<Box<dyn Estimator>> {
    Ok(Box::new(Pca { setup: setup.clone(), kept: Kept::Samples(Samples::new(setup.dim)) }))
}

enum Kept {
    Samples(Samples),
    /// The lower triangle of X'X.
    Scatter(Vec<f64>),
}

struct Pca {
    setup: Setup,
    kept: Kept,
}

impl Estimator for Pca {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        let Setup { dim, k, .. } = self.setup;
        let room = if spares_gram(dim, k) { dim.max(SMALL / dim) } else { dim };
        match &mut self.kept {
            Kept::Samples(samples) if samples.count() + batch.nrows() <= room => samples.push(batch)?,
            Kept::Samples(samples) => {
                let mut scatter = vec![0.0; dim * dim];
                linalg::add_lower_gram(&mut scatter, samples.view()?.t());
                linalg::add_lower_gram(&mut scatter, batch.t());
                self.kept = Kept::Scatter(scatter);
            }
            Kept::Scatter(scatter) => linalg::add_lower_gram(scatter, batch.t()),
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        let Self { setup, kept } = self;
        let (values, vectors) = match kept {
            Kept::Samples(samples) => principal(setup, samples.view()?)?,
            Kept::Scatter(lower) => {
                let mut scatter = Array2::from_shape_vec((setup.dim, setup.dim), lower.clone())?;
                linalg::mirror_lower(&mut scatter);
                leading_of(setup, scatter)?
            }
        };
        expect_rank(&values, setup.k)?;
        Ok(Subspace::from_orthonormal(vectors).into())
    }
}
