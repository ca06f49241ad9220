//! The unit tangent from a subspace toward the span of a raw block, for a method that averages several of them.

use ndarray::Array2;

use super::geodesic::Geodesic;
use super::principal_angles::{DistanceUse, PrincipalAngles};
use crate::Result;
use crate::linalg::{BlockProducts, DeferredUpdate, PrecisionState, StoredRows, check_deadline, span_basis};

/// Toward a subspace that is nearer than this, the direction is rounding error.
pub(crate) const MIN_TANGENT_DISTANCE: f64 = 1e-9;

/// Adds Log_M(span(X)) / d to `sum`, and returns the distance d from M to the span of the block X. A block of zeros
/// has no distance. What is added may also have a part inside M, which [`Subspace::exp`](super::Subspace::exp) ignores.
///
/// `m` has orthonormal rows, and is not changed. The kernel that multiplies it takes it mutably.
pub(crate) fn add_unit_tangent(
    sum: &mut Array2<f64>,
    m: &mut Array2<f64>,
    block: StoredRows,
    arithmetic: &mut PrecisionState,
) -> Result<Option<f64>> {
    let mut update = DeferredUpdate::default();
    let solve = |BlockProducts { cross, gram }| PrincipalAngles::new(cross.view(), &gram, DistanceUse::Needed);
    if let Some(angles) = update.measure(m, &block, arithmetic, solve)? {
        update.defer(angles.tangent_weights(), block);
        update.flush(sum)?;
        return Ok(Some(angles.distance));
    }
    // The block is ill-conditioned or very near, so it is orthonormalised first.
    check_deadline()?;
    let toward = span_basis(block.to_f64().view())?;
    if toward.nrows() == 0 {
        return Ok(None);
    }
    let path = Geodesic::new(m.view(), toward.view())?;
    if path.length() >= MIN_TANGENT_DISTANCE {
        sum.scaled_add(1.0 / path.length(), &path.velocity());
    }
    Ok(Some(path.length()))
}
