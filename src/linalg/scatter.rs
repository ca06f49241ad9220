//! The scatter matrix X'X of a stream, in a form that loses none of its small components.
//!
//! The rows are kept until they outnumber their entries (or fill 64 MB, where Lanczos on them is faster). From then
//! on they are summed. A sum keeps columns of any scale apart, but one huge row would round all others away, so
//! such rows stay as they are.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use serde::{Deserialize, Serialize};

use super::eigen::Eigen;
use super::lanczos::{leading_eigen, spares_gram};
use super::large::{add_to_lower, mirror_lower};
use super::ops::VectorOps;
use super::rows::RowBuffer;
use super::svd::{GRAM_CONDITION, gram_root, principal_axes};
use crate::Result;
use crate::sys::memory;

/// The entries that may be kept for the sake of speed or accuracy alone.
const SMALL: usize = 1 << 23;
/// The fewest rows whose median length is trusted.
const FEW: usize = 64;

#[derive(Clone, Serialize, Deserialize)]
pub struct Scatter {
    /// The rows that are not in the sum.
    rows: RowBuffer,
    /// How many are kept before there is a sum.
    room: usize,
    /// The lower triangle of X'X for the others.
    sum: Option<Array2<f64>>,
    /// The largest squared length of a row that is summed.
    limit: f64,
}

impl Scatter {
    pub fn new(dim: usize, k: usize) -> Self {
        Self { rows: RowBuffer::new(dim), room: room(dim, k), sum: None, limit: 0.0 }
    }

    /// As it is after `count` rows with this sum, of which none was huge.
    #[cfg(feature = "cli")]
    pub fn of_sum(sum: Array2<f64>, k: usize, count: usize) -> Self {
        let (dim, limit) = (sum.nrows(), GRAM_CONDITION * sum.diag().sum() / count as f64);
        Self { sum: Some(sum), limit, ..Self::new(dim, k) }
    }

    /// The most bytes that it and [`top`](Self::top) take, for N rows.
    pub fn peak_bytes(n: usize, dim: usize, k: usize) -> f64 {
        let (kept, short) = (n.min(room(dim, k)) as f64, n.min(dim) as f64);
        // The matrix that is solved, with Lanczos' vectors or LAPACK's workspace.
        let solver = if 5 * k > n.min(dim) { 4.0 } else { 1.6 } * short * short;
        let held = if n > room(dim, k) { (kept * dim as f64).max(short * short) } else { kept * dim as f64 };
        8.0 * (held + solver + 4.0 * k as f64 * dim as f64)
    }

    /// The rows of D entries that it holds after N.
    #[cfg(feature = "cli")]
    pub fn rows_held(n: usize, dim: usize, k: usize) -> usize {
        if n <= room(dim, k) { n } else { dim }
    }

    /// Makes room for the N rows to come, if they will all be kept.
    pub fn expect(&mut self, n: usize) -> Result<()> {
        if n <= self.room { self.rows.reserve(n) } else { Ok(()) }
    }

    pub fn add(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        if self.sum.is_none() && self.rows.count() + batch.nrows() <= self.room {
            return self.rows.extend(batch);
        }
        // Huge rows that come in such numbers are the ordinary ones.
        if self.sum.is_none() || self.rows.count() > self.room.max(SMALL / self.rows.dim()) {
            self.start_sum()?;
            let kept = self.rows.take();
            let first = kept.rows().into_iter().chain(batch.rows().into_iter().take(FEW));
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
        // The sum of far larger rows is kept apart, as they would have been.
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

fn room(dim: usize, k: usize) -> usize {
    dim.max(if spares_gram(dim, k) { SMALL / dim } else { FEW })
}

/// Rows with the scatter that this lower triangle holds.
fn root(mut lower: Array2<f64>) -> Result<Array2<f64>> {
    mirror_lower(&mut lower);
    gram_root(lower)
}
