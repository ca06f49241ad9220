//! The Fréchet mean and median of subspaces.

use ndarray::Array2;

use super::job::Job;
use crate::error::bail;
use crate::fit::Observer;
use crate::grassmann::SubspaceSet;
use crate::{Result, Subspace};

/// Each is a descent of up to 100 steps.
const ROUNDS: usize = 30;
/// A round that moves less than this has settled.
const SETTLED: f64 = 1e-7;
/// Subspaces nearer than this weigh the same in a median, so one that is reached doesn't weigh infinitely.
const NEAR: f64 = 1e-7;

pub fn mean(subspaces: &[Subspace], job: &Job) -> Result<Subspace> {
    centre(subspaces, |_| 1.0, job)
}

pub fn median(subspaces: &[Subspace], job: &Job) -> Result<Subspace> {
    centre(subspaces, |distance| 1.0 / distance.max(NEAR), job)
}

/// The descent starts at the running mean, as in `iga`.
fn centre(subspaces: &[Subspace], weight: fn(f64) -> f64, job: &Job) -> Result<Subspace> {
    let Some(mut centre) = subspaces.first().cloned() else { bail!("give at least one subspace") };
    let (mut set, nothing) = (SubspaceSet::new(centre.dim()), Array2::zeros((0, centre.dim())));
    for (before, subspace) in subspaces.iter().enumerate() {
        centre = centre.geodesic(subspace, 1.0 / (before + 1) as f64)?;
        set.push(subspace.basis())?;
    }
    for _ in 0..ROUNDS {
        let earlier = centre.clone();
        centre = set.centre(nothing.view(), centre, weight)?;
        if centre.distance(&earlier)? < SETTLED {
            return Ok(centre);
        }
    }
    job.warn("the centre of the subspaces has not settled: they may lie too far apart to have one");
    Ok(centre)
}
