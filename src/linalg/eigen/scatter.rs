//! The scatter matrix X'X of a stream, in a form that loses none of its small components.
//!
//! The rows are kept until they outnumber their entries (or fill 64 MB, where Lanczos on them is faster). From then
//! on they are summed. A sum keeps columns of any scale apart, but one huge row would round all others away, so
//! such rows stay as they are.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use serde::{Deserialize, Serialize};

use super::lanczos::{lanczos_beats_gram, leading_eigen};
use super::svd::{GRAM_CONDITION, gram_root, principal_axes};
use crate::Result;
use crate::linalg::kernels::ops::VectorOps;
use crate::linalg::lapack::dense_eigen::Eigen;
use crate::linalg::lapack::products::{add_to_lower, mirror_lower};
use crate::linalg::storage::row_buffer::RowBuffer;
use crate::sys::memory;

/// The number of entries, 64 MB, that may be kept only for the sake of speed or accuracy.
const SPARE_ENTRIES: usize = 1 << 23;
/// The fewest rows whose median length is trusted.
const MIN_MEDIAN_ROWS: usize = 64;

/// X'X, as a sum for most rows and the other rows themselves.
#[derive(Clone, Serialize, Deserialize)]
pub struct ScatterMatrix {
    /// The rows that are not in the sum.
    rows: RowBuffer,
    /// The number of rows that are kept before the sum is started.
    #[serde(rename = "room")]
    max_kept: usize,
    /// The lower triangle of X'X for the rows that are not kept.
    sum: Option<Array2<f64>>,
    /// The largest squared length of a row that is summed.
    limit: f64,
}

impl ScatterMatrix {
    pub fn new(dim: usize, k: usize) -> Self {
        Self { rows: RowBuffer::new(dim), max_kept: max_kept(dim, k), sum: None, limit: 0.0 }
    }

    /// The state after `count` rows whose X'X is `sum`, and of which none was huge.
    pub fn of_sum(sum: Array2<f64>, k: usize, count: usize) -> Self {
        let (dim, limit) = (sum.nrows(), GRAM_CONDITION * sum.diag().sum() / count as f64);
        Self { sum: Some(sum), limit, ..Self::new(dim, k) }
    }

    /// The most bytes that the state and [`top`](Self::top) take, for N rows.
    pub fn peak_bytes(n: usize, dim: usize, k: usize) -> f64 {
        let (kept, short) = (n.min(max_kept(dim, k)) as f64, n.min(dim) as f64);
        // The matrix that is solved, with Lanczos' vectors or LAPACK's workspace.
        let solver = if 5 * k > n.min(dim) { 4.0 } else { 1.6 } * short * short;
        let held = if n > max_kept(dim, k) { (kept * dim as f64).max(short * short) } else { kept * dim as f64 };
        8.0 * (held + solver + 4.0 * k as f64 * dim as f64)
    }

    /// The size of the state after N rows, in rows of D entries.
    pub fn rows_held(n: usize, dim: usize, k: usize) -> usize {
        if n <= max_kept(dim, k) { n } else { dim }
    }

    /// Reserves memory for the N rows to come, if they will all be kept.
    pub fn expect(&mut self, n: usize) -> Result<()> {
        if n <= self.max_kept { self.rows.reserve(n) } else { Ok(()) }
    }

    pub fn add(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        if self.sum.is_none() && self.rows.count() + batch.nrows() <= self.max_kept {
            return self.rows.extend(batch);
        }
        // Set the limit from the median row when the sum starts, and again when too many rows have been kept as huge.
        if self.sum.is_none() || self.rows.count() > self.max_kept.max(SPARE_ENTRIES / self.rows.dim()) {
            self.start_sum()?;
            let kept = self.rows.take();
            let first = kept.rows().into_iter().chain(batch.rows().into_iter().take(MIN_MEDIAN_ROWS));
            let mut squares: Vec<f64> = first.map(|row| row.squared_length()).filter(|&square| square > 0.0).collect();
            squares.sort_unstable_by(f64::total_cmp);
            self.limit = squares.get(squares.len() / 2).map_or(0.0, |median| GRAM_CONDITION * median);
            self.sum_or_keep(kept.view())?;
        }
        self.sum_or_keep(batch)
    }

    /// Adds the scatter of other rows.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        let Some(theirs) = other.sum else { return self.add(other.rows.view()) };
        // If one sum has far larger rows than the other, it is kept as the rows of its square root, like any huge rows.
        let (low, high) = (self.limit.min(other.limit), self.limit.max(other.limit));
        match &mut self.sum {
            Some(ours) if high <= GRAM_CONDITION * low => *ours += &theirs,
            Some(_) if other.limit > self.limit => self.rows.extend(root(theirs)?.view())?,
            ours => {
                let larger = ours.replace(theirs).map(root).transpose()?;
                let kept = self.rows.take();
                larger.iter().try_for_each(|rows| self.rows.extend(rows.view()))?;
                self.limit = other.limit;
                self.sum_or_keep(kept.view())?;
            }
        }
        self.add(other.rows.view())
    }

    /// The K largest eigenpairs, descending. Fails if the rank is below K.
    pub fn top(&self, k: usize) -> Result<Eigen> {
        let Some(sum) = &self.sum else { return principal_axes(self.rows.view(), k) };
        let mut whole = sum.clone();
        add_to_lower(whole.view_mut(), 1.0, self.rows.view().t())?;
        mirror_lower(&mut whole);
        let (values, vectors) = leading_eigen(whole, k)?;
        if values[k - 1] > 0.0 && values[k - 1] * GRAM_CONDITION >= values[0] {
            return Ok((values, vectors));
        }
        principal_axes(concatenate(Axis(0), &[self.rows.view(), root(sum.clone())?.view()])?.view(), k)
    }

    fn start_sum(&mut self) -> Result<()> {
        if self.sum.is_none() {
            let dim = self.rows.dim();
            let what = format_args!("the {dim} x {dim} covariance matrix");
            memory::require(8.0 * dim as f64 * dim as f64, what, "use an online method such as `isvd`")?;
            self.sum = Some(Array2::zeros((dim, dim)));
        }
        Ok(())
    }

    fn sum_or_keep(&mut self, rows: ArrayView2<f64>) -> Result<()> {
        let Some(sum) = &mut self.sum else { return self.rows.extend(rows) };
        let mut first = 0;
        for (i, row) in rows.rows().into_iter().enumerate() {
            if row.squared_length() > self.limit {
                add_to_lower(sum.view_mut(), 1.0, rows.slice(s![first..i, ..]).t())?;
                self.rows.push(row)?;
                first = i + 1;
            }
        }
        add_to_lower(sum.view_mut(), 1.0, rows.slice(s![first.., ..]).t())
    }
}

/// The number of rows to keep before summing them.
fn max_kept(dim: usize, k: usize) -> usize {
    dim.max(if lanczos_beats_gram(dim, k) { SPARE_ENTRIES / dim } else { MIN_MEDIAN_ROWS })
}

/// Rows R for which R'R is the matrix with this lower triangle.
fn root(mut lower: Array2<f64>) -> Result<Array2<f64>> {
    mirror_lower(&mut lower);
    gram_root(lower)
}
