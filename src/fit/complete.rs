//! Principal components beyond the rank of the samples: further orthonormal axes, along which nothing varies.

use ndarray::{Array1, Array2, s};

use super::state::FitState;
use crate::error::bail;
use crate::estimators::{Guard, pca};
use crate::store::SavedModel;
use crate::{Result, Subspace, linalg};

/// Gives `k` axes to a model that has all the variance of its samples in fewer.
pub fn complete(mut model: SavedModel, k: usize) -> Result<SavedModel> {
    let Some(found) = model.model.subspace().map(Subspace::basis) else { bail!("a kernel model can't be completed") };
    let rank = found.nrows();
    if k <= rank {
        return Ok(model);
    }
    let mut rows = Array2::zeros((k, found.ncols()));
    rows.slice_mut(s![..rank, ..]).assign(&found);
    let mut axes = linalg::orthonormalise(rows.view())?;
    axes.slice_mut(s![..rank, ..]).assign(&found);
    let mut subspace = Subspace::from_orthonormal(axes);
    subspace.fix_signs();

    // Only the state of `pca` serves another K.
    let state = FitState::take_from(&mut model)?.filter(|_| model.algorithm == pca::METHOD.kind);
    model.state = state.map(|state| with_rank(state, k)?.to_bytes()).transpose()?;
    model.model = subspace.into();
    model.variance = model.variance.map(|own| Array1::from_shape_fn(k, |j| own.get(j).copied().unwrap_or(0.0)));
    Ok(model)
}

/// The state of `pca` for another K.
pub(super) fn with_rank(state: FitState, k: usize) -> Result<FitState> {
    Ok(FitState { estimator: Guard::with_rank(&state.estimator, k)?, k, ..state })
}
