//! The three routes from samples to K principal axes.

use ndarray::{Array1, Array2, s};

use super::columns::{Columns, Sums};
use super::plan::Job;
use super::samples::{Samples, Stop};
use super::tall::Tall;
use super::trust;
use super::wide::{Wide, best_for_axes};
use crate::linalg::{self, ComputeType, Goal, Krylov};
use crate::{Error, Result};

/// More memory than this for a Krylov space saves few passes, and a film's fit is to stay under 300 MB.
pub const KRYLOV_BYTES: f64 = 1.1e8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Covariance,
    Gram,
    Krylov { passes: usize, converged: bool },
}

pub struct Found {
    pub route: Route,
    /// The sum of the squared scores along each axis.
    pub squares: Array1<f64>,
    pub axes: Array2<f64>,
    pub sums: Sums,
}

/// One try, in one type of float.
pub struct Trial<'a> {
    pub job: Job,
    pub samples: &'a Samples<'a>,
    pub columns: &'a Columns,
    pub operands: ComputeType,
    pub stop: Stop<'a>,
}

impl Trial<'_> {
    fn wide(&self) -> Option<Wide<'_>> {
        let cells = self.samples.cells().filter(|_| !self.job.is_tall())?;
        Some(Wide::new(cells, self.columns, self.operands, self.stop))
    }

    /// The Gram matrix of wide samples that are at hand.
    pub fn gram(&self) -> Result<Option<Array2<f64>>> {
        self.wide().map(|wide| wide.gram(self.job.in_bytes)).transpose()
    }

    pub fn by_gram(&self, gram: &Array2<f64>) -> Result<Option<Found>> {
        let (Some(wide), Some((squares, vectors))) = (self.wide(), self.eigen(gram)?) else { return Ok(None) };
        let (axes, sums) = wide.axes(vectors)?;
        Ok(axes.map(|axes| Found { route: Route::Gram, squares, axes, sums }))
    }

    pub fn by_covariance(&self, scatter: &Array2<f64>, sums: &Sums) -> Result<Option<Found>> {
        let found = |(squares, axes)| Found { route: Route::Covariance, squares, axes, sums: sums.clone() };
        Ok(self.eigen(scatter)?.map(found))
    }

    fn eigen(&self, matrix: &Array2<f64>) -> Result<Option<(Array1<f64>, Array2<f64>)>> {
        if !matrix.sum().is_finite() {
            return Ok(None);
        }
        // A matrix from f32 is little better than this itself.
        let tolerance = if self.operands == ComputeType::F32 { 1e-5 } else { 1e-9 };
        unless_diverged(linalg::leading_eigen_within(matrix.view(), self.job.k, tolerance))
    }

    pub fn by_krylov(&self) -> Result<Option<Found>> {
        let Job { k, goal, memory, .. } = self.job;
        let (bytes, most_passes) = (KRYLOV_BYTES.min(memory / 4.0), self.job.most_passes());
        let condition = trust::limit(self.operands);
        let krylov = Krylov { n: self.job.side(), k, goal, least_passes: 3, bytes, most_passes, condition };
        let Self { samples, columns, operands, stop, .. } = *self;
        let (wide, mut tall) = (self.wide(), Tall { samples, columns, operands, stop, sums: None });
        let start = wide.as_ref().map(|wide| wide.start(&krylov)).transpose()?.flatten();
        // The sketch has seen every direction, so two passes can confirm it.
        let (sketches, least_passes) = if start.is_some() { (1, 2) } else { (0, 3) };
        let solved = Krylov { least_passes, ..krylov }.solve(start, |rows, image| match &wide {
            Some(wide) => wide.apply(rows, image),
            None => tall.apply(rows, image),
        });
        let Some(ritz) = unless_diverged(solved)?.filter(|ritz| ritz.values[k - 1] > 0.0) else { return Ok(None) };
        let route =
            Route::Krylov { passes: ritz.passes + usize::from(wide.is_some()) + sketches, converged: ritz.converged };
        let top = (ritz.values.slice(s![..k]).to_owned(), ritz.vectors.slice(s![..k, ..]).to_owned());
        let Some(wide) = wide else {
            return Ok(tall.sums.map(|sums| Found { route, squares: top.0, axes: top.1, sums }));
        };
        let best = if goal == Goal::Exact { Some(top) } else { unless_diverged(best_for_axes(&ritz, k))? };
        let Some((squares, vectors)) = best else { return Ok(None) };
        let (axes, sums) = wide.axes(vectors)?;
        Ok(axes.map(|axes| Found { route, squares, axes, sums }))
    }
}

/// NaN or an overflow is for a more careful route to explain.
fn unless_diverged<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Diverged(_)) => Ok(None),
        other => other.map(Some),
    }
}
