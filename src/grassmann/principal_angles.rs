//! The principal angles between a subspace M and the span of a raw block X, from K x K factorisations only.
//!
//! With W = L^-T, where L L' = X'X:
//!
//! ```text
//! U diag(c) V' = SVD(M'X W);   th = arccos(c)
//! ```
//!
//! Forming X'X squares the condition number, so a block that is nearly rank-deficient is left to
//! [`Geodesic`](super::Geodesic).

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip};

use crate::linalg::{inverse_cholesky, product, symmetric_eigen, thin_svd};

/// The largest cond(X)^2 that is accepted. The relative error is that many times the machine precision.
const MAX_CONDITION: f64 = 1e8;
/// Below this cosine, the eigenvectors of C C' are too inexact to stand in for the SVD of C = M'X W.
const SMALL_COSINE: f64 = 1e-4;
/// Below this distance, arccos loses too many digits to measure it.
const SMALL_DISTANCE: f64 = 1e-2;

/// Whether the caller's step depends on the distance, which must then be accurate too.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DistanceUse {
    Ignored,
    Needed,
}

pub(super) struct PrincipalAngles {
    pub u: Array2<f64>,
    pub c: Array1<f64>,
    pub th: Array1<f64>,
    v: Array2<f64>,
    /// W'
    w: Array2<f64>,
    /// The geodesic distance, |th|.
    pub distance: f64,
}

impl PrincipalAngles {
    /// The angles from `cross` = M'X and `gram` = X'X, or `None` if those can't give them accurately. The second value
    /// is the factor by which the rounding error of the two products is magnified.
    pub fn new(cross: ArrayView2<f64>, gram: &Array2<f64>, distance: DistanceUse) -> (Option<Self>, f64) {
        let needs_distance = distance == DistanceUse::Needed;
        let is_accurate = |angles: &Self| !needs_distance || angles.distance >= SMALL_DISTANCE;
        let Some(angles) = Self::solve(cross, gram).filter(is_accurate) else { return (None, f64::INFINITY) };
        // The trace of the inverse of X'X for unit samples, since rounding is relative to each sample's length.
        let condition = angles.w.pow2().sum_axis(Axis(0)).iter().zip(gram.diag()).map(|(w, g)| w * g).sum::<f64>();
        let for_distance = if needs_distance { angles.distance.min(1.0).powi(-2) } else { 1.0 };
        (Some(angles), condition * for_distance)
    }

    fn solve(cross: ArrayView2<f64>, gram: &Array2<f64>) -> Option<Self> {
        let trace = gram.diag().sum();
        if !(cross.is_square() && (1e-200..1e200).contains(&trace)) {
            return None;
        }
        let w = inverse_cholesky(gram.view()).filter(|w| trace * w.fold(0.0, |sum, x| sum + x * x) < MAX_CONDITION)?;
        let (u, c, v) = svd(&product(cross, w.t()))?;
        let th = c.mapv(|c| c.min(1.0).acos());
        Some(Self { distance: th.fold(0.0, |sum, th| sum + th * th).sqrt(), u, c, th, v, w })
    }

    /// The matrix that combines the block's rows into its principal vectors, with vector j scaled to `lengths[j]`.
    pub fn principal_weights(&self, lengths: &Array1<f64>) -> Array2<f64> {
        product((&self.v * lengths).t(), self.w.view())
    }

    /// The matrix that combines the block's rows into the unit tangent toward the block, plus a part that lies in M.
    pub fn tangent_weights(&self) -> Array2<f64> {
        let lengths = Zip::from(&self.th).map_collect(|&th| if th > 0.0 { th / th.sin() } else { 1.0 } / self.distance);
        product(self.u.view(), self.principal_weights(&lengths).view())
    }
}

/// U, c and V of the SVD of a square matrix of cosines.
fn svd(overlap: &Array2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let (squares, u) = symmetric_eigen(product(overlap.view(), overlap.t()).view(), overlap.nrows())?;
    if *squares.last()? > SMALL_COSINE * SMALL_COSINE {
        let c = squares.sqrt();
        let v = product(overlap.t(), u.view()) * c.recip();
        return Some((u, c, v));
    }
    let (u, c, vt) = thin_svd(overlap.view()).ok()?;
    Some((u, c, vt.reversed_axes()))
}
