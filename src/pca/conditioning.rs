//! What a route finds, and whether its arithmetic was precise enough for that spectrum.

use ndarray::{Array1, Array2};

use super::scaling::Scaling;
use crate::linalg::{self, ComputeType, GRAM_CONDITION};
use crate::stream::ColumnStats;
use crate::{Error, Result};

/// Products in f32 are off by about 1e-7 of the largest variance, and so by at most 0.1% of one this much smaller.
const F32_CONDITION: f64 = 1e4;

/// The principal axes, by falling variance.
pub struct Axes {
    pub basis: Array2<f64>,
    /// The sum of the squared scores along each axis.
    pub squares: Array1<f64>,
    /// The statistics of the stored values, which a route finds on its way.
    pub stats: ColumnStats,
}

impl Axes {
    /// The largest sum of squares that entered the products, over the smallest that is wanted of them. It is
    /// infinite where the numbers left the range of `floats`.
    pub fn condition(&self, scaling: &Scaling, floats: ComputeType) -> f64 {
        let Self { squares, stats, .. } = self;
        let bound: f64 = if floats == ComputeType::F32 { 1e12 } else { 1e100 };
        let (largest, least) = (squares[0] + scaling.mean_correction(stats).pow2().sum(), squares[squares.len() - 1]);
        let deviations = [largest, least].map(|square| (square / stats.samples() as f64).sqrt());
        // The products see these deviations in each column's stored units.
        let stored = scaling.weight.iter().flat_map(|weight| deviations.map(|deviation| deviation / weight));
        let in_range = stored.chain(deviations).all(|size| (bound.recip()..bound).contains(&size));
        if in_range && stats.squares().sum().is_finite() { largest / least } else { f64::INFINITY }
    }
}

/// The largest [`Axes::condition`] that products in this type resolve.
pub fn condition_limit(floats: ComputeType) -> f64 {
    if floats == ComputeType::F32 { F32_CONDITION } else { GRAM_CONDITION }
}

/// The top eigenvalues and eigenvectors of a covariance or Gram matrix that was summed in `floats`.
pub fn top_eigenpairs(matrix: &Array2<f64>, k: usize, floats: ComputeType) -> Result<(Array1<f64>, Array2<f64>)> {
    if !matrix.sum().is_finite() {
        return Err(Error::Diverged("the products of the samples are not finite".into()));
    }
    // A matrix from f32 is itself little more accurate than 1e-5.
    linalg::leading_eigen_within(matrix.view(), k, if floats == ComputeType::F32 { 1e-5 } else { 1e-9 })
}
