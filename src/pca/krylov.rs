//! Block Krylov on the scatter matrix or on the Gram matrix, neither of which is formed.

use ndarray::{Array1, Array2, Axis, s};

use super::conditioning::Axes;
use super::tall::Tall;
use super::wide::Wide;
use crate::linalg::{self, Krylov, KrylovGoal, Ritz};
use crate::{Error, Result};

pub struct KrylovRun {
    pub axes: Axes,
    /// The number of passes over the samples.
    pub passes: usize,
    pub converged: bool,
}

/// Iterates on vectors of D entries, from the rows of `start` or from random ones.
pub fn krylov_on_columns(mut tall: Tall, krylov: Krylov, start: Option<Array2<f64>>) -> Result<KrylovRun> {
    let Ritz { values, vectors, passes, converged, .. } = krylov.solve(start, |rows, image| tall.apply(rows, image))?;
    let (squares, basis) = (values.slice_move(s![..krylov.k]), vectors.slice_move(s![..krylov.k, ..]));
    Ok(KrylovRun { axes: Axes { basis, squares, stats: tall.into_stats() }, passes, converged })
}

/// Iterates on vectors of N entries. One more pass turns those to axes.
pub fn krylov_on_rows(wide: &Wide, krylov: Krylov) -> Result<KrylovRun> {
    let (k, start) = (krylov.k, wide.sketch_start(&krylov)?);
    // The sketch has seen every direction, so two passes can confirm it.
    let (sketch_passes, min_passes) = if start.is_some() { (1, 2) } else { (0, krylov.min_passes) };
    let ritz = Krylov { min_passes, ..krylov }.solve(start, |rows, image| wide.apply(rows, image))?;
    if !ritz.values[k - 1].is_normal() || ritz.values[k - 1] < 0.0 {
        return Err(Error::Diverged("the smallest component has no variance".into()));
    }
    let (squares, vectors) = match krylov.goal {
        KrylovGoal::Exact => (ritz.values.slice(s![..k]).to_owned(), ritz.vectors.slice(s![..k, ..]).to_owned()),
        KrylovGoal::Variance => best_for_axes(&ritz, k)?,
    };
    let passes = sketch_passes + ritz.passes + 1;
    Ok(KrylovRun { axes: wide.axes(squares, vectors)?, passes, converged: ritz.converged })
}

/// The axes U Z are half an iteration ahead of the Ritz vectors U. This gives the K combinations of U that make the
/// best axes, and the sums of squares along those axes, which (U G)(U G)' yields without a further pass.
fn best_for_axes(ritz: &Ritz, k: usize) -> Result<(Array1<f64>, Array2<f64>)> {
    // Far smaller Ritz values are rounding, which the division would enlarge.
    let usable = ritz.values.iter().take_while(|&&value| value > 1e-2 * ritz.values[k - 1]).count().max(k);
    let lengths = ritz.values.slice(s![..usable]).sqrt().insert_axis(Axis(1));
    let [vectors, images] = [&ritz.vectors, &ritz.images].map(|rows| &rows.slice(s![..usable, ..]) / &lengths);
    let (squares, rotation) = linalg::top_eigen(linalg::gram(images.view()), k)?;
    Ok((squares, rotation.dot(&vectors)))
}
