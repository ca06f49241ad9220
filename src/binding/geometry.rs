//! The Fréchet mean and median of subspaces.

use ndarray::Array2;

use super::job::Job;
use crate::error::bail;
use crate::fit::Observer;
use crate::grassmann::SubspaceSet;
use crate::{Result, Subspace};

/// The most calls of `SubspaceSet::centre`, each of which takes up to 100 steps of gradient descent.
const MAX_ROUNDS: usize = 30;
/// The descent has converged when a round moves the centre by less than this distance.
const TOLERANCE: f64 = 1e-7;
/// The median weighs a subspace by 1 / distance. This floor on the distance keeps the weight finite.
const MIN_DISTANCE: f64 = 1e-7;

pub fn mean(subspaces: &[Subspace], job: &Job) -> Result<Subspace> {
    centre(subspaces, |_| 1.0, job)
}

pub fn median(subspaces: &[Subspace], job: &Job) -> Result<Subspace> {
    centre(subspaces, |distance| 1.0 / distance.max(MIN_DISTANCE), job)
}

/// Finds the weighted centre by gradient descent from the running mean, as in `iga`. `weight` maps the distance of a
/// subspace from the centre to its weight.
fn centre(subspaces: &[Subspace], weight: fn(f64) -> f64, job: &Job) -> Result<Subspace> {
    let Some(mut centre) = subspaces.first().cloned() else { bail!("give at least one subspace") };
    let (mut set, no_extra_rows) = (SubspaceSet::new(centre.dim()), Array2::zeros((0, centre.dim())));
    for (index, subspace) in subspaces.iter().enumerate() {
        centre = centre.geodesic(subspace, 1.0 / (index + 1) as f64)?;
        set.push(subspace.basis())?;
    }
    for _ in 0..MAX_ROUNDS {
        let previous = centre.clone();
        centre = set.centre(no_extra_rows.view(), centre, weight)?;
        if centre.distance(&previous)? < TOLERANCE {
            return Ok(centre);
        }
    }
    job.warn("the centre of the subspaces has not settled: they may lie too far apart to have one");
    Ok(centre)
}
