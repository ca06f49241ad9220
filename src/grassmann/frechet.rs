//! The Fréchet mean and median of a set of subspaces, by descent from a start.
//!
//! ```text
//! M <- Exp_M( sum_i w_i Log_M(Y_i) / sum_i w_i )
//! ```
//!
//! With w_i = 1 this is gradient descent on Eq. 7. With w_i = 1 / d(M, Y_i) it is Weiszfeld's
//! iteration for Eq. 15.

use ndarray::{Array2, ArrayView2, s};
use serde::{Deserialize, Serialize};

use super::subspace::Subspace;
use crate::Result;
use crate::linalg::{RowBuffer, check_deadline, multiply, thin_svd};

const ITERATIONS: usize = 100;
const TOLERANCE: f64 = 1e-9;

/// Subspaces of rank up to K, with their orthonormal bases stacked.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SubspaceSet {
    rows: RowBuffer,
    ranks: Vec<usize>,
}

impl SubspaceSet {
    pub fn new(dim: usize) -> Self {
        Self { rows: RowBuffer::new(dim), ranks: Vec::new() }
    }

    /// Adds the span of these orthonormal rows, unless there are none.
    pub fn push(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        if basis.nrows() > 0 {
            self.rows.extend(basis)?;
            self.ranks.push(basis.nrows());
        }
        Ok(())
    }

    pub fn append(&mut self, other: Self) -> Result<()> {
        self.rows.extend(other.rows.view())?;
        self.ranks.extend(other.ranks);
        Ok(())
    }

    /// The weighted centre of these subspaces and of the span of the orthonormal rows `last`, by descent from `centre`.
    /// `weight` gives the weight of a subspace from its distance to the centre.
    pub fn centre(&self, last: ArrayView2<f64>, mut centre: Subspace, weight: fn(f64) -> f64) -> Result<Subspace> {
        for _ in 0..ITERATIONS {
            let (mut sum, mut total) = weighted_logs(&centre, self.rows.view(), &self.ranks, weight)?;
            if last.nrows() > 0 {
                let (log, w) = weighted_logs(&centre, last, &[last.nrows()], weight)?;
                (sum, total) = (sum + log, total + w);
            }
            let step = sum / total;
            centre = Subspace::from_rows(centre.exp(step.view())?.basis())?;
            if step.fold(0.0, |sum, x| sum + x * x).sqrt() < TOLERANCE {
                break;
            }
        }
        Ok(centre)
    }
}

/// sum_i w_i Log_M(Y_i) and sum_i w_i. Each logarithm is the part of U diag(th / sin th) V' Y_i
/// outside M, so two large products serve all blocks.
fn weighted_logs(
    m: &Subspace,
    rows: ArrayView2<f64>,
    ranks: &[usize],
    weight: fn(f64) -> f64,
) -> Result<(Array2<f64>, f64)> {
    let mut weights = multiply(m.basis(), rows.t())?;
    let (mut start, mut total) = (0, 0.0);
    for rank in ranks {
        check_deadline()?;
        let mut overlap = weights.slice_mut(s![.., start..start + rank]);
        let (u, c, vt) = thin_svd(overlap.view())?;
        let th = c.mapv(|c| c.min(1.0).acos());
        let w = weight(th.dot(&th).sqrt());
        overlap.assign(&(u * th.mapv(|th| if th > 0.0 { w * th / th.sin() } else { w })).dot(&vt));
        (start, total) = (start + rank, total + w);
    }
    let sum = multiply(weights.view(), rows)?;
    Ok((&sum - sum.dot(&m.basis().t()).dot(&m.basis()), total))
}
