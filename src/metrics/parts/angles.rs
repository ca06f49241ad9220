//! Principal angles from a model to the top K eigenvectors of a covariance.
//!
//! Where eigenvalue K ties with later ones, many subspaces are equally good: each holds the eigenvectors above the
//! tie, and lies within the span of those and the tied ones. Every measure here is to the nearest of them.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};

use crate::datasets::Covariance;
use crate::error::bail;
use crate::grassmann::Geodesic;
use crate::{Error, Result, Subspace, linalg};

const MAX_DESCENT_STEPS: usize = 500;

/// The set of principal subspaces of rank K of a covariance. It has one member unless eigenvalue K is tied.
pub struct OptimalSubspaces<'a> {
    /// The eigenvectors above the tie, which every principal subspace contains.
    above: ArrayView2<'a, f64>,
    /// The rows of `above`, followed by the tied eigenvectors. If the tie fills the rest of the space the tied ones are
    /// left out, since a model's other directions then lie in their span wherever they point.
    pub span: ArrayView2<'a, f64>,
}

/// Eigenvalues closer than this to eigenvalue `k` differ from it only by rounding, and count as tied with it.
fn tolerance(c: &Covariance, k: usize) -> f64 {
    1e-13 * c.values[0] + 1e-10 * (eigenvalue(c, k) - c.floor).max(0.0)
}

/// Eigenvalue `k`, counted from 1.
fn eigenvalue(c: &Covariance, k: usize) -> f64 {
    c.values.get(k - 1).copied().unwrap_or(c.floor)
}

/// Whether the last computed eigenvalue of `c` ties with eigenvalue `k`, so that uncomputed ones may tie too.
pub fn tie_may_continue(c: &Covariance, k: usize) -> bool {
    let (value, tolerance) = (eigenvalue(c, k), tolerance(c, k));
    value > tolerance && value - c.values[c.values.len() - 1] <= tolerance
}

impl<'a> OptimalSubspaces<'a> {
    pub fn new(c: &'a Covariance, k: usize) -> Result<Self> {
        if c.values[0] <= 0.0 {
            bail!("the evaluation samples are all zero after centring, so they have no principal subspace");
        }
        let (value, tolerance) = (eigenvalue(c, k), tolerance(c, k));
        let count_above = |level: f64| c.values.iter().filter(|&&other| other > level).count();
        let (above, through) = (count_above(value + tolerance), count_above(value - tolerance));
        let (above, span) = match through {
            _ if value - c.floor <= tolerance => (above, above),
            _ if through <= k => (k, k),
            _ if through == c.vectors.ncols() => (above, above),
            _ => (above, through),
        };
        Ok(Self { above: c.vectors.slice(s![..above, ..]), span: c.vectors.slice(s![..span, ..]) })
    }

    fn is_ambiguous(&self) -> bool {
        self.span.nrows() > self.above.nrows()
    }

    /// The largest principal angle from V to the nearest principal subspace. It is at least the angle from `above` to
    /// V, and at least the angle from V to `span`. By Parrott's theorem, one subspace attains the larger of the two
    /// bounds.
    pub fn largest_angle(&self, v: &Subspace) -> Result<f64> {
        let largest = |larger, smaller: ArrayView2<f64>| match smaller.nrows() {
            0 => Ok(0.0),
            _ => Geodesic::new(larger, smaller).map(|path| path.widest()),
        };
        let outside = if self.is_ambiguous() { largest(self.span.view(), v.basis())? } else { 0.0 };
        Ok(largest(v.basis(), self.above)?.max(outside))
    }

    /// The sum of the squared sines of the principal angles to the nearest principal subspace, and the number of
    /// angles.
    pub fn squared_sines(&self, v: &Subspace) -> Result<(f64, usize)> {
        let nearest = match self.is_ambiguous() {
            true => self.basis_with(self.best_aligned(v.basis(), v.rank())?.view())?,
            false => self.above.to_owned(),
        };
        let outside = &nearest - &nearest.dot(&v.basis().t()).dot(&v.basis());
        Ok((outside.pow2().sum(), nearest.nrows()))
    }

    /// The geodesic distance from V to the nearest principal subspace.
    pub fn distance(&self, v: &Subspace) -> Result<f64> {
        match (self.above.nrows(), self.is_ambiguous()) {
            (0, false) => Ok(0.0),
            (_, false) => Ok(Geodesic::new(v.basis(), self.above)?.length()),
            (0, true) => Ok(Geodesic::new(self.span, v.basis())?.length()),
            (above, true) => {
                // Descend from two starts: the subspace with the least sum of squared sines, and the one with the
                // largest product of cosines.
                let (rotation, _, _) = linalg::thin_svd(v.basis().dot(&self.above.t()).view())?;
                let rest = &v.basis() - &rotation.dot(&rotation.t()).dot(&v.basis());
                let starts = [self.best_aligned(v.basis(), v.rank())?, self.best_aligned(rest.view(), v.rank())?];
                let [first, second] = starts.map(|start| self.descend(v, start, above));
                Ok(first?.min(second?))
            }
        }
    }

    /// Minimises the geodesic distance to V over the `free` directions, for which there is no closed form when the
    /// first `above` directions are fixed. Each step moves them along the component of the geodesic to V that lies in
    /// the tied eigenspace, until the distance stops falling.
    fn descend(&self, v: &Subspace, mut free: Array2<f64>, above: usize) -> Result<f64> {
        let mut distance = f64::INFINITY;
        for _ in 0..MAX_DESCENT_STEPS {
            let candidate = self.basis_with(free.view())?;
            let path = Geodesic::new(candidate.view(), v.basis())?;
            if path.length() >= distance * (1.0 - 1e-15) {
                return Ok(distance.min(path.length()));
            }
            distance = path.length();
            free += &path.velocity().slice(s![above.., ..]).dot(&self.tied().t());
            free = linalg::orthonormalise(free.view())?;
        }
        Ok(distance)
    }

    fn tied(&self) -> ArrayView2<'_, f64> {
        self.span.slice(s![self.above.nrows().., ..])
    }

    /// The directions in the tied eigenspace that capture most of `rows`, as coefficients of the tied eigenvectors.
    /// There are enough of them to complete `above` to rank `k`.
    fn best_aligned(&self, rows: ArrayView2<f64>, k: usize) -> Result<Array2<f64>> {
        let (_, _, directions) = linalg::thin_svd(rows.dot(&self.tied().t()).view())?;
        Ok(directions.slice_move(s![..k - self.above.nrows(), ..]))
    }

    /// The rows of `above`, followed by the combinations of the tied eigenvectors whose coefficients are `free`.
    fn basis_with(&self, free: ArrayView2<f64>) -> Result<Array2<f64>> {
        concatenate(Axis(0), &[self.above.view(), free.dot(&self.tied()).view()]).map_err(Error::invalid)
    }
}
