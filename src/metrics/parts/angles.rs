//! Principal angles from a model to the top K eigenvectors of a covariance.
//!
//! Where eigenvalue K ties with later ones, many subspaces are equally good: each holds the eigenvectors above the
//! tie, and lies within the span of those and the tied ones. Every measure here is to the nearest of them.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};

use crate::datasets::Covariance;
use crate::error::bail;
use crate::grassmann::Geodesic;
use crate::{Error, Result, Subspace, linalg};

const MOST_STEPS: usize = 500;

/// The equally good subspaces.
pub struct Target<'a> {
    /// The rows that all of them hold.
    above: ArrayView2<'a, f64>,
    /// Those rows, then the tied ones. If the tie fills the rest of the space it is left out, as a model's other
    /// directions then lie in it, wherever they point.
    pub span: ArrayView2<'a, f64>,
}

/// Eigenvalues nearer than this to number `k` differ from it only by rounding.
fn tolerance(c: &Covariance, k: usize) -> f64 {
    1e-13 * c.values[0] + 1e-10 * (eigenvalue(c, k) - c.floor).max(0.0)
}

/// Number `k`, counted from 1.
fn eigenvalue(c: &Covariance, k: usize) -> f64 {
    c.values.get(k - 1).copied().unwrap_or(c.floor)
}

/// Whether the last of these leading eigenvalues ties with number `k`, so that later ones may too.
pub fn tie_may_go_on(c: &Covariance, k: usize) -> bool {
    let (value, tolerance) = (eigenvalue(c, k), tolerance(c, k));
    value > tolerance && value - c.values[c.values.len() - 1] <= tolerance
}

impl<'a> Target<'a> {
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

    fn has_choice(&self) -> bool {
        self.span.nrows() > self.above.nrows()
    }

    /// The nearest subspace can be no nearer than `above` is to V, or V to the span. By Parrott's theorem, one
    /// subspace meets both bounds.
    pub fn largest_angle(&self, v: &Subspace) -> Result<f64> {
        let widest = |larger, smaller: ArrayView2<f64>| match smaller.nrows() {
            0 => Ok(0.0),
            _ => Geodesic::new(larger, smaller).map(|path| path.widest()),
        };
        let outside = if self.has_choice() { widest(self.span.view(), v.basis())? } else { 0.0 };
        Ok(widest(v.basis(), self.above)?.max(outside))
    }

    /// The sum of the angles' squared sines, and the number of angles.
    pub fn squared_sines(&self, v: &Subspace) -> Result<(f64, usize)> {
        let nearest = match self.has_choice() {
            true => self.with(self.best_aligned(v.basis(), v.rank())?.view())?,
            false => self.above.to_owned(),
        };
        let outside = &nearest - &nearest.dot(&v.basis().t()).dot(&v.basis());
        Ok((outside.pow2().sum(), nearest.nrows()))
    }

    /// The geodesic distance.
    pub fn distance(&self, v: &Subspace) -> Result<f64> {
        match (self.above.nrows(), self.has_choice()) {
            (0, false) => Ok(0.0),
            (_, false) => Ok(Geodesic::new(v.basis(), self.above)?.length()),
            (0, true) => Ok(Geodesic::new(self.span, v.basis())?.length()),
            (above, true) => {
                // The choice with the least sum of squared sines, and the one with the largest product of cosines.
                let (turn, _, _) = linalg::thin_svd(v.basis().dot(&self.above.t()).view())?;
                let rest = &v.basis() - &turn.dot(&turn.t()).dot(&v.basis());
                let starts = [self.best_aligned(v.basis(), v.rank())?, self.best_aligned(rest.view(), v.rank())?];
                let [first, second] = starts.map(|start| self.descend(v, start, above));
                Ok(first?.min(second?))
            }
        }
    }

    /// There is no closed form where only some directions are free. So this moves the free ones along the part of
    /// the geodesic to V that stays among the tied directions, until the distance stops falling.
    fn descend(&self, v: &Subspace, mut free: Array2<f64>, above: usize) -> Result<f64> {
        let mut distance = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let candidate = self.with(free.view())?;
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

    /// As combinations of the tied rows, the directions that hold most of `rows`, enough to make up rank `k`.
    fn best_aligned(&self, rows: ArrayView2<f64>, k: usize) -> Result<Array2<f64>> {
        let (_, _, directions) = linalg::thin_svd(rows.dot(&self.tied().t()).view())?;
        Ok(directions.slice_move(s![..k - self.above.nrows(), ..]))
    }

    /// The basis that these combinations of the tied rows complete.
    fn with(&self, free: ArrayView2<f64>) -> Result<Array2<f64>> {
        concatenate(Axis(0), &[self.above.view(), free.dot(&self.tied()).view()]).map_err(Error::invalid)
    }
}
