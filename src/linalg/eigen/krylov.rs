//! The K largest eigenpairs of a positive semidefinite matrix A whose every product is a pass over the data.
//!
//! From a block of a few more than K rows, each pass adds the residuals of the best block so far:
//!
//! ```text
//! (theta, U) = the top eigenpairs of A within span(Q);   Q <- [Q; U A - theta U]
//! ```
//!
//! It stops on an estimate of its own error. When the memory for Q is full, it restarts from the best half of Q.
//! Reference: Musco and Musco, "Randomized block Krylov methods", 2015.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis, s};

use crate::linalg::kernels::ops::VectorOps;
use crate::linalg::kernels::strip::whole_groups;
use crate::linalg::lapack::dense_eigen::top_eigen;
use crate::linalg::lapack::products::{gram, set_multiplied};
use crate::linalg::storage::random::gaussian;
use crate::{Error, Result, seed};

/// The estimated fraction of the best variance that may be missing. The true one is mostly a tenth of the estimate.
const MAX_SHORTFALL: f64 = 4e-4;
/// The fraction of each component's variance that may be missing, so that a dominant one can't hide the others' errors.
const MAX_SHORTFALL_EACH: f64 = 1e-2;
/// An exact pair's residual is below this fraction of its eigenvalue.
const TOLERANCE: f64 = 1e-9;
/// The fraction of the largest eigenvalue that rounding in f64 leaves uncertain.
const NOISE: f64 = 256.0 * f64::EPSILON;

/// When [`Krylov`] stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KrylovGoal {
    /// At least 99.9% of the best variance.
    Variance,
    /// Each residual is below 1e-9 of its eigenvalue, or down to rounding error.
    Exact,
}

/// The block Krylov solver for the top `k` eigenpairs of an `n` x `n` matrix.
#[derive(Clone, Copy)]
pub struct Krylov {
    pub n: usize,
    pub k: usize,
    pub goal: KrylovGoal,
    /// The memory for Q and Q A. Each gets a little over two blocks, even if this is less.
    pub bytes: f64,
    /// The fewest passes for [`KrylovGoal::Variance`], at least 2. A direction that the start nearly lacks takes 3 to appear.
    pub min_passes: usize,
    pub max_passes: usize,
    /// The largest ratio of the first eigenvalue to the last that the products resolve. At four times this ratio,
    /// [`solve`](Self::solve) fails.
    pub condition: f64,
}

/// A block of approximate eigenpairs, descending.
pub struct Ritz {
    pub values: Array1<f64>,
    pub vectors: Array2<f64>,
    /// The vectors times A.
    pub images: Array2<f64>,
    pub passes: usize,
    pub converged: bool,
}

impl Krylov {
    /// The number of rows that each pass multiplies.
    pub fn block_rows(n: usize, k: usize) -> usize {
        whole_groups(k + 2).min(n)
    }

    /// The least memory that [`solve`](Self::solve) needs.
    pub fn min_bytes(n: usize, k: usize) -> f64 {
        8.0 * 6.0 * Self::block_rows(n, k) as f64 * n as f64
    }

    /// `start` has rows near the answer. `apply` adds its first argument times A to the second, which is zero.
    pub fn solve(
        &self,
        start: Option<Array2<f64>>,
        mut apply: impl FnMut(ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()>,
    ) -> Result<Ritz> {
        let (n, k, b) = (self.n, self.k, Self::block_rows(self.n, self.k));
        let capacity = ((self.bytes / (16 * n) as f64) as usize).clamp(7 * b / 3, 480.clamp(6 * b, 20 * b)).min(n);
        let (mut q, mut image, mut projected) =
            (Array2::zeros((capacity, n)), Array2::zeros((capacity, n)), Array2::zeros((capacity, capacity)));
        // A fixed start makes the answer the same for every seed.
        let mut rng = seed::rng(0, "krylov");
        let given = start.as_ref().map_or(0, |start| start.nrows());
        start.into_iter().for_each(|start| q.slice_mut(s![..given, ..]).assign(&start));
        q.slice_mut(s![given..b, ..]).assign(&gaussian(b - given, n, &mut rng));
        let (mut size, mut fresh, mut passes, mut history) = (0, b, 0, Vec::new());
        loop {
            let (old, new) = q.slice_mut(s![..size + fresh, ..]).split_at(Axis(0), size);
            let added = size..size + orthonormalise_against(new, old.view())?;
            let is_stuck = added.is_empty();
            if !is_stuck {
                image.slice_mut(s![added.clone(), ..]).fill(0.0);
                apply(q.slice(s![added.clone(), ..]), image.slice_mut(s![added.clone(), ..]))?;
                size = added.end;
                let border = image.slice(s![added.clone(), ..]).dot(&q.slice(s![..size, ..]).t());
                projected.slice_mut(s![added.clone(), ..size]).assign(&border);
                projected.slice_mut(s![..size, added]).assign(&border.t());
            }

            fresh = b.min(n - size);
            let kept = if size + fresh > capacity { (capacity / 2).max(2 * b).min(capacity - fresh) } else { b };
            let (values, mut rotation) = top_eigen(projected.slice(s![..size, ..size]).to_owned(), kept)?;
            if size + fresh > capacity {
                [&mut q, &mut image].into_iter().for_each(|rows| rotate_in_place(rows, rotation.view()));
                projected.slice_mut(s![..kept, ..kept]).assign(&Array2::from_diag(&values));
                (size, rotation) = (kept, Array2::eye(kept));
            }
            let (values, rotation) = (values.slice_move(s![..b]), rotation.slice_move(s![..b, ..]));
            passes += 1;
            if passes >= 3 && values[0] / (4.0 * self.condition) > values[k - 1].abs() {
                return Err(Error::Diverged("the smallest components are lost in rounding".into()));
            }

            let mut converged = is_stuck || size == n;
            if !converged {
                let (old, rest) = q.view_mut().split_at(Axis(0), size);
                let (mut residuals, rotation) = (rest.slice_move(s![..fresh, ..]), rotation.slice(s![..fresh, ..]));
                set_multiplied(residuals.view_mut(), 0.0, 1.0, rotation, image.slice(s![..size, ..]))?;
                let scaled = &rotation * &values.slice(s![..fresh]).insert_axis(Axis(1));
                set_multiplied(residuals.view_mut(), 1.0, -1.0, scaled.view(), old.view())?;
                residuals /= values[0].max(f64::MIN_POSITIVE);
                let lengths = residuals.map_axis(Axis(1), |row| row.squared_length().sqrt());
                converged = fresh >= k && self.is_reached(&values, &(lengths * values[0]), &mut history);
            }
            if converged || passes >= self.max_passes {
                for rows in [&mut q, &mut image] {
                    rotate_in_place(rows, rotation.view());
                    rows.slice_axis_inplace(Axis(0), (..b).into());
                }
                return Ok(Ritz { values, vectors: q, images: image, passes, converged });
            }
        }
    }

    /// Whether the goal is reached. `history` keeps each pass's sum of the top K values, and its estimated shortfall.
    fn is_reached(&self, values: &Array1<f64>, residuals: &Array1<f64>, history: &mut Vec<(f64, f64)>) -> bool {
        let (mut pairs, last, noise) =
            (values.iter().zip(residuals).take(self.k), values[values.len() - 1], NOISE * values[0]);
        if self.goal == KrylovGoal::Exact {
            return pairs.all(|(value, &residual)| residual <= TOLERANCE * value + noise);
        }
        // Estimate what each value would gain from a direction outside Q with the block's last eigenvalue. The gain is
        // the residual if the gap to that eigenvalue is small, and the residual squared over the gap if it is large.
        let (total, mut missing, mut each_is_near) = (values.slice(s![..self.k]).sum(), 0.0, true);
        for (value, residual) in pairs {
            let half_gap = (value - last) / 2.0;
            let gain = half_gap.hypot(*residual) - half_gap;
            missing += gain / total;
            each_is_near &= gain <= MAX_SHORTFALL_EACH * value + noise;
        }
        history.push((total, missing));
        // Extrapolate the gains of all later passes as a geometric series.
        let (gain, ratio) = match history[..] {
            [.., (earlier, _), (before, _), _] => {
                (total - before, (total - before) / (before - earlier).max(f64::MIN_POSITIVE))
            }
            [(before, lacked), _] => (total - before, missing / lacked.max(f64::MIN_POSITIVE)),
            _ => return false,
        };
        let to_come = gain / total / (1.0 / ratio.clamp(1e-9, 0.98) - 1.0);
        history.len() >= self.min_passes && each_is_near && missing <= MAX_SHORTFALL && to_come <= MAX_SHORTFALL
    }
}

/// Overwrites the first rows of `new` with an orthonormal basis of its part outside `old`, and returns their number.
fn orthonormalise_against(mut new: ArrayViewMut2<f64>, old: ArrayView2<f64>) -> Result<usize> {
    for mut row in new.rows_mut() {
        row /= row.squared_length().sqrt().max(f64::MIN_POSITIVE);
    }
    // Orthonormalising through a Gram matrix loses digits, which the second round restores.
    for threshold in [1e-12, 1e-2] {
        let overlap = new.dot(&old.t());
        set_multiplied(new.view_mut(), 1.0, -1.0, overlap.view(), old)?;
        let (squares, rotation) = top_eigen(gram(new.view()), new.nrows())?;
        let count = squares.iter().take_while(|&&square| square > threshold).count();
        rotate_in_place(
            &mut new,
            (&rotation.slice(s![..count, ..]) / &squares.slice(s![..count]).sqrt().insert_axis(Axis(1))).view(),
        );
        new.slice_axis_inplace(Axis(0), (..count).into());
    }
    Ok(new.nrows())
}

/// Replaces the first rows by `rotation` times the first rows, with no second copy of them.
fn rotate_in_place(rows: &mut ndarray::ArrayRef2<f64>, rotation: ArrayView2<f64>) {
    for mut columns in rows.axis_chunks_iter_mut(Axis(1), 2048) {
        let turned = rotation.dot(&columns.slice(s![..rotation.ncols(), ..]));
        columns.slice_mut(s![..rotation.nrows(), ..]).assign(&turned);
    }
}
