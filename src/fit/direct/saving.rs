//! What the routes have found, as an estimate. The covariance matrix becomes the state that `pca` would have had, so
//! that such a fit can be resumed and merged.

use ndarray::Array2;

use super::columns::{Columns, Sums};
use super::routes::Found;
use crate::estimators::{Guard, Setup, pca};
use crate::fit::estimate::Estimate;
use crate::fit::recipe::Recipe;
use crate::fit::request::Extras;
use crate::fit::state;
use crate::fit::state::{FitState, Progress, SMALL_STATE};
use crate::fit::training::degrees_of_freedom;
use crate::stream::{ColumnStats, Preparation};
use crate::sys::memory;
use crate::{Result, Subspace};

/// A saved number takes 9 bytes.
pub fn has_small_state(dim: usize) -> bool {
    9.0 * dim as f64 * (dim as f64 + 4.0) <= SMALL_STATE as f64
}

pub fn estimate(found: Found, columns: &Columns, preparation: &Preparation) -> Estimate {
    let (mut subspace, freedom) = (Subspace::from_orthonormal(found.axes), degrees_of_freedom(found.sums.count));
    subspace.fix_signs();
    Estimate {
        center: preparation.center(subspace.dim()),
        model: subspace.into(),
        variance: Some(found.squares / freedom),
        total_variance: Some(columns.squares(&found.sums).sum() / freedom),
        unseen: Vec::new(),
        warnings: Vec::new(),
        state: None,
    }
}

pub fn state(
    (scatter, sums): (&Array2<f64>, &Sums),
    k: usize,
    recipe: &Recipe,
    preparation: Preparation,
    progress: Option<Progress>,
) -> Result<Vec<u8>> {
    let fix = "leave out --keep-state, or free some memory";
    memory::require(4.0 * 8.0 * scatter.len() as f64, "writing the method's state", fix)?;
    let own = pca::state_of_scatter(scatter.clone(), k, sums.count)?;
    let setup = Setup::new(scatter.nrows(), k, recipe.seed);
    FitState {
        estimator: Guard::wrap(own, &recipe.method, &setup, &recipe.params, sums.count)?,
        k,
        preparation,
        sums: state::Sums { fed: sums.count, moments: ColumnStats::new(true), merged_squares: scatter.diag().sum() },
        // The samples were read in file order.
        extras: Extras { shuffle: false, ..recipe.extras },
        follows_mean: false,
        refine: false,
        progress,
    }
    .to_bytes()
}
