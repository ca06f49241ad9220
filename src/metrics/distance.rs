//! How far a model is from the top K eigenvectors of C, as in `expressed_variance`.
//!
//! Where only r < K eigenvalues stand above the rest, the r angles to their span are measured.

use ndarray::s;

use super::spectrum::Spectrum;
use super::{Evaluation, Measure, Metric};
use crate::data::Truth;
use crate::error::bail;
use crate::grassmann::Geodesic;
use crate::{Result, Subspace};

pub const GEODESIC: Metric = Metric {
    name: "subspace_distance",
    label: "Distance to the principal subspace (rad)",
    summary: "Geodesic distance to the principal subspace",
    higher_is_better: false,
    suits: |_| true,
    measure: Measure::Linear(|evaluation, models| measure(evaluation, models, |path| path.length())),
};

pub const LARGEST_ANGLE: Metric = Metric {
    name: "largest_angle",
    label: "Largest principal angle (rad)",
    summary: "Largest principal angle to the principal subspace",
    higher_is_better: false,
    suits: |_| true,
    measure: Measure::Linear(|evaluation, models| measure(evaluation, models, |path| path.widest())),
};

fn measure(evaluation: &Evaluation, models: &[&Subspace], read: fn(&Geodesic) -> f64) -> Result<Vec<f64>> {
    let against = |v: &Subspace, c: &Truth| {
        let standing = c.values.iter().filter(|&&value| value - c.floor > 1e-13 * c.values[0]).count();
        let top = c.vectors.slice(s![..standing.clamp(1, v.rank()), ..]);
        Ok(read(&Geodesic::new(v.basis(), top)?))
    };
    let one = |v: &&Subspace| match &evaluation.draw.truth {
        Some(truth) => against(v, truth),
        None => match &*evaluation.spectrum(v.rank())? {
            Spectrum { c, settled: true } => against(v, c),
            _ => bail!("the eigenvalues lie too close to find the principal subspace: use expressed_variance"),
        },
    };
    models.iter().map(one).collect()
}
