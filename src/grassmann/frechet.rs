//! The Fréchet mean and median of a set of subspaces, by descent from a start.
//!
//! ```text
//! M <- Exp_M( sum_i w_i Log_M(Y_i) / sum_i w_i )
//! ```
//!
//! With w_i = 1 this is gradient descent on Eq. 7. With w_i = 1 / d(M, Y_i) it is Weiszfeld's
//! iteration for Eq. 15.

use ndarray::{Array2, ArrayView2, s};

use super::Subspace;
use crate::linalg::thin_svd;
use crate::{Error, Result};

const ITERATIONS: usize = 100;
const TOLERANCE: f64 = 1e-9;

/// Subspaces of rank up to K, with their orthonormal bases stacked.
pub(crate) struct Spans {
    rows: Array2<f64>,
    ranks: Vec<usize>,
}

impl Spans {
    pub fn new(dim: usize) -> Self {
        Self { rows: Array2::zeros((0, dim)), ranks: Vec::new() }
    }

    pub fn push(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        if basis.nrows() > 0 {
            self.ranks.push(basis.nrows());
            self.rows.append(ndarray::Axis(0), basis).map_err(Error::invalid)?;
        }
        Ok(())
    }

    /// The weighted centre of these and of `last`. `weight` takes a distance, and `go_on` may stop the descent.
    pub fn centre(
        &self,
        last: ArrayView2<f64>,
        mut centre: Subspace,
        weight: fn(f64) -> f64,
        go_on: impl Fn() -> Result<()>,
    ) -> Result<Subspace> {
        for _ in 0..ITERATIONS {
            go_on()?;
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
    let mut weights = m.basis().dot(&rows.t());
    let (mut start, mut total) = (0, 0.0);
    for rank in ranks {
        let mut overlap = weights.slice_mut(s![.., start..start + rank]);
        let (u, c, vt) = thin_svd(overlap.view())?;
        let th = c.mapv(|c| c.min(1.0).acos());
        let w = weight(th.dot(&th).sqrt());
        overlap.assign(&(u * th.mapv(|th| if th > 0.0 { w * th / th.sin() } else { w })).dot(&vt));
        (start, total) = (start + rank, total + w);
    }
    let sum = weights.dot(&rows);
    Ok((&sum - sum.dot(&m.basis().t()).dot(&m.basis()), total))
}
