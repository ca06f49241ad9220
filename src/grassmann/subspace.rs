//! A point of the Grassmann manifold.

use ndarray::{Array1, Array2, ArrayView2, Zip};

use super::geodesic::Geodesic;
use crate::error::bail;
use crate::{Error, Result, linalg, seed};

/// A K-dimensional subspace of R^D, held as K orthonormal rows.
///
/// ```
/// use grassbench::{Subspace, ndarray::array};
///
/// let x = Subspace::from_rows(array![[1.0, 0.0]].view())?;
/// let y = Subspace::from_rows(array![[1.0, 1.0]].view())?;
/// let halfway = x.geodesic(&y, 0.5)?;
/// assert!((x.distance(&halfway)? - std::f64::consts::FRAC_PI_8).abs() < 1e-12);
/// # Ok::<(), grassbench::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Subspace {
    basis: Array2<f64>,
}

impl Subspace {
    /// The span of these rows, which must be independent. Their order is kept: the first j rows of
    /// the basis span the first j given.
    pub fn from_rows(rows: ArrayView2<f64>) -> Result<Self> {
        if rows.is_empty() {
            bail!("a subspace needs at least one row and one column");
        }
        let basis = linalg::span_basis(rows)?;
        match basis.nrows() {
            found if found < rows.nrows() => Err(Error::Rank { found, needed: rows.nrows() }),
            _ => Ok(Self { basis }),
        }
    }

    /// A uniformly distributed subspace of rank `k` in R^`dim`.
    pub fn random(k: usize, dim: usize, seed: u64) -> Result<Self> {
        Self::from_rows(linalg::gaussian(k, dim, &mut seed::rng(seed, "subspace")).view())
    }

    /// The span of rows that the caller knows to be orthonormal. They are not checked.
    pub(crate) fn from_orthonormal(basis: Array2<f64>) -> Self {
        Self { basis: if basis.is_standard_layout() { basis } else { basis.as_standard_layout().into_owned() } }
    }

    /// The K x D basis.
    pub fn basis(&self) -> ArrayView2<'_, f64> {
        self.basis.view()
    }

    /// Gives up the K x D basis, in row-major order.
    pub fn into_basis(self) -> Array2<f64> {
        self.basis
    }

    /// K, the subspace's own dimension.
    pub fn rank(&self) -> usize {
        self.basis.nrows()
    }

    /// D, the dimension of the space around it.
    pub fn dim(&self) -> usize {
        self.basis.ncols()
    }

    /// The K principal angles to `other` in radians, ascending, accurate near 0 and near pi/2.
    pub fn principal_angles(&self, other: &Self) -> Result<Array1<f64>> {
        self.expect_shape(other.basis())?;
        let overlap = other.basis.dot(&self.basis.t());
        let (_, cosines, _) = linalg::thin_svd(overlap.view())?;
        let (_, sines, _) = linalg::thin_svd((&other.basis - overlap.dot(&self.basis)).view())?;
        Ok(Zip::from(sines.slice(ndarray::s![..;-1])).and(&cosines).map_collect(|s, &c| s.atan2(c)))
    }

    /// The geodesic distance to `other`: the 2-norm of the principal angles.
    pub fn distance(&self, other: &Self) -> Result<f64> {
        Ok(self.path_to(other)?.length())
    }

    /// The point a fraction `s` of the way along the shortest path to `other`.
    pub fn geodesic(&self, other: &Self, s: f64) -> Result<Self> {
        if !s.is_finite() {
            bail!("the fraction of a geodesic must be finite, not {s}");
        }
        Ok(Self::from_orthonormal(self.path_to(other)?.at(s)))
    }

    /// The tangent vector that [`exp`](Self::exp) takes to `other`. Row j is the velocity of row j
    /// of the basis.
    pub fn log(&self, other: &Self) -> Result<Array2<f64>> {
        Ok(self.path_to(other)?.velocity())
    }

    /// The end of the geodesic with this K x D velocity. Any part of it inside the subspace is ignored.
    pub fn exp(&self, tangent: ArrayView2<f64>) -> Result<Self> {
        self.expect_shape(tangent)?;
        let h = &tangent - tangent.dot(&self.basis.t()).dot(&self.basis);
        let (squares, ut) = linalg::top_eigen(linalg::gram(h.view()), self.rank())?;
        let angles = squares.mapv(|square| square.max(0.0).sqrt());
        let sinc = angles.mapv(|th| if th > 0.0 { th.sin() / th } else { 1.0 });
        let of = |diagonal: Array1<f64>| (&ut.t() * &diagonal).dot(&ut);
        Ok(Self::from_orthonormal(of(angles.cos()).dot(&self.basis) + of(sinc).dot(&h)))
    }

    /// The N x K coordinates of the nearest points. NaN marks an entry that is left out of the fit,
    /// and a sample with no other has NaN coordinates.
    pub(crate) fn coordinates(&self, samples: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut scores = samples.dot(&self.basis.t());
        for (mut w, x) in scores.rows_mut().into_iter().zip(samples.rows()).filter(|(w, _)| w[0].is_nan()) {
            let observed: Vec<usize> = (0..x.len()).filter(|&i| !x[i].is_nan()).collect();
            if observed.is_empty() {
                continue;
            }
            let seen = self.basis.select(ndarray::Axis(1), &observed);
            let (squares, ut) = linalg::top_eigen(linalg::gram(seen.view()), self.rank())?;
            let inverse = squares.mapv(|square| if square > 1e-12 { square.recip() } else { 0.0 });
            w.assign(&(ut.dot(&seen.dot(&x.select(ndarray::Axis(0), &observed))) * inverse).dot(&ut));
        }
        Ok(scores)
    }

    /// Flips rows so that the entry of largest magnitude in each is positive.
    pub(crate) fn fix_signs(&mut self) {
        for mut row in self.basis.rows_mut() {
            // As integers, the sizes of floats keep their order, and their maximum compiles to vector instructions.
            let size = |x: &f64| x.abs().to_bits().cast_signed();
            let largest = linalg::vectorised(|| row.fold(0, |top, x| top.max(size(x))));
            if row.iter().find(|x| size(x) == largest).is_some_and(|&x| x < 0.0) {
                row *= -1.0;
            }
        }
    }

    fn path_to(&self, other: &Self) -> Result<Geodesic<'_>> {
        self.expect_shape(other.basis())?;
        Geodesic::new(self.basis(), other.basis())
    }

    fn expect_shape(&self, other: ArrayView2<f64>) -> Result<()> {
        if other.dim() != self.basis.dim() {
            bail!("K x D differs: {} x {} against {} x {}", self.rank(), self.dim(), other.nrows(), other.ncols());
        }
        Ok(())
    }
}
