//! The geodesic from one subspace toward another, in a form that is defined at every angle.
//!
//! ```text
//! U diag(c) V' = SVD(M'Y);   R = Y V - M U diag(c);   th_j = atan2(|R_j|, c_j)
//! M(s) = M + (M U diag(cos(s th) - 1) + normalised(R) diag(sin(s th))) U'
//! ```
//!
//! It equals Eq. 4 of the paper wherever M'Y can be inverted.

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip};

use crate::Result;
use crate::linalg::thin_svd;

/// The path from the span of M toward that of Y. Where Y has r < K rows, r directions move.
pub(crate) struct Geodesic<'a> {
    from: ArrayView2<'a, f64>,
    u: Array2<f64>,
    /// The principal vectors in M, and the unit directions in which they rotate.
    principal: Array2<f64>,
    direction: Array2<f64>,
    angles: Array1<f64>,
}

impl<'a> Geodesic<'a> {
    /// The geodesic between the spans of `from` and `toward`, which both have orthonormal rows.
    pub fn new(from: ArrayView2<'a, f64>, toward: ArrayView2<f64>) -> Result<Self> {
        let (u, cosines, vt) = thin_svd(from.dot(&toward.t()).view())?;
        let principal = u.t().dot(&from);
        let mut direction = vt.dot(&toward);
        let angles =
            Zip::from(direction.rows_mut()).and(principal.rows()).and(&cosines).map_collect(|mut r, p, &cosine| {
                r.scaled_add(-cosine, &p);
                let sine = r.dot(&r).sqrt();
                if sine > 0.0 {
                    r /= sine;
                }
                sine.atan2(cosine)
            });
        Ok(Self { from, u, principal, direction, angles })
    }

    /// The distance between the ends (Eq. 5).
    pub fn length(&self) -> f64 {
        self.angles.dot(&self.angles).sqrt()
    }

    /// The largest principal angle.
    pub fn widest(&self) -> f64 {
        self.angles.fold(0.0, |top, &angle| angle.max(top))
    }

    /// The basis a fraction `s` of the way along.
    pub fn at(&self, s: f64) -> Array2<f64> {
        let angles = (&self.angles * s).insert_axis(Axis(1));
        let mut change = &self.direction * angles.sin();
        change.zip_mut_with(&(&self.principal * (angles.cos() - 1.0)), |a, b| *a += b);
        self.u.dot(&change) + self.from
    }

    /// The velocity at the start: the logarithm of the far end.
    pub fn velocity(&self) -> Array2<f64> {
        (&self.u * &self.angles).dot(&self.direction)
    }
}
