//! Further passes over the data, which rotate a span to its principal axes or move it to the best subspace.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, Axis};

use super::notes;
use super::request::Precision;
use super::solution::{Solution, degrees_of_freedom};
use crate::error::bail;
use crate::estimators::{KernelModel, Model};
use crate::interrupt::Interrupt;
use crate::linalg::{ComputeType, Krylov, KrylovGoal};
use crate::pca::{self, KrylovRun, Scaling, Tall};
use crate::planner::KRYLOV_BYTES;
use crate::stream::{ColumnStats, Input, PassOptions};
use crate::sys::memory;
use crate::terms::{K, SCALE};
use crate::{Result, Subspace, linalg};

const MOST_REFINING_PASSES: usize = 200;

/// Takes the passes that the solution's configuration asks for, if any.
pub fn improve(solution: &mut Solution, input: &Input, interrupt: Option<&Interrupt>) -> Result<()> {
    if solution.config.refine {
        refine(solution, input, interrupt)
    } else if solution.config.needs_pass_for_axes() {
        rotate_to_axes(solution, input, interrupt)
    } else {
        Ok(())
    }
}

/// Keeps the span. Its axes become the eigenvectors of the scatter of the scores, by falling variance.
fn rotate_to_axes(solution: &mut Solution, input: &Input, interrupt: Option<&Interrupt>) -> Result<()> {
    let k = solution.model.rank();
    let (mut scatter, mut stats) = (Array2::zeros((k, k)), ColumnStats::new(true));
    let options = PassOptions { block: 32, interrupt, ..PassOptions::default() };
    let pass = input.pass(options, &mut solution.standardizer.clone(), |batch, _| {
        let rows = batch.rows();
        let rows = rows.to_f64();
        let mut scores = match &solution.model {
            Model::Linear(subspace) => subspace.coordinates(rows.view())?,
            kernel => kernel.transform(rows.view())?,
        };
        if solution.config.takes_missing() {
            // A sample with no entry at all has no scores.
            scores.mapv_inplace(|score| if score.is_nan() { 0.0 } else { score });
        }
        stats.add(rows.view());
        general_mat_mul(1.0, &scores.t(), &scores, 1.0, &mut scatter);
        Ok(())
    })?;
    if !scatter.iter().all(|x| x.is_finite()) {
        bail!("the variances overflow: shrink the numbers with {SCALE}");
    }
    let ((squares, rotation), freedom) = (linalg::top_eigen(scatter, k)?, degrees_of_freedom(pass.samples));
    solution.model = rotated(&solution.model, &rotation)?;
    solution.variance = Some(squares / freedom);
    let origin = Array1::zeros(solution.width());
    solution.total_variance = solution.model.subspace().map(|_| stats.scatter_about(origin.view()).sum() / freedom);
    Ok(())
}

/// Block Krylov from a sketch's axes, until they have 99.9% of the best variance.
fn refine(solution: &mut Solution, input: &Input, interrupt: Option<&Interrupt>) -> Result<()> {
    let (floats, n, k) = (refining_type(solution, input), solution.width(), solution.model.rank());
    let Model::Linear(subspace) = &mut solution.model else { return Ok(()) };
    memory::require(Krylov::min_bytes(n, k), format_args!("refining {k} components"), format_args!("lower {K}"))?;
    let krylov = Krylov {
        n,
        k,
        goal: KrylovGoal::Variance,
        bytes: KRYLOV_BYTES.min(memory::headroom().bytes / 3.0),
        min_passes: 3,
        max_passes: MOST_REFINING_PASSES,
        condition: f64::INFINITY,
    };
    // The solver takes the basis over, since a second copy would add much to the peak memory of a video's fit.
    let start = std::mem::replace(subspace, Subspace::from_orthonormal(Array2::eye(1))).into_basis();
    let scaling = Scaling::new(&solution.standardizer, n, input.max_value(), false);
    let scatter = Tall::new(input, &solution.standardizer, &scaling, floats, interrupt);
    let KrylovRun { axes, passes, converged } = pca::krylov_on_columns(scatter, krylov, Some(start))?;
    *subspace = Subspace::from_orthonormal(axes.basis);
    subspace.fix_signs();
    solution.variance = Some(axes.squares / degrees_of_freedom(axes.stats.samples()));
    solution.warnings.extend((!converged).then(|| notes::unsettled(passes)));
    Ok(())
}

/// f32 where it is asked for or the data has no more digits, if the sketch's variances are well within its reach.
fn refining_type(solution: &Solution, input: &Input) -> ComputeType {
    let Solution { config, variance, .. } = solution;
    let is_within_reach = variance.as_ref().is_some_and(|variance| {
        let (largest, least) = (variance[0], variance[variance.len() - 1]);
        let is_resolved = largest <= pca::condition_limit(ComputeType::F32) * least;
        is_resolved && 1e-18 < least && largest < 1e18 && !config.standardize
    });
    let is_wanted = config.precision == Precision::F32 || (config.precision == Precision::Auto && input.fits_f32());
    if is_wanted && is_within_reach { ComputeType::F32 } else { ComputeType::F64 }
}

/// The model whose scores are `rotation` times those of `model`.
fn rotated(model: &Model, rotation: &Array2<f64>) -> Result<Model> {
    match model {
        Model::Linear(subspace) => {
            let mut axes = Subspace::from_orthonormal(rotation.dot(&subspace.basis()));
            axes.fix_signs();
            Ok(axes.into())
        }
        Model::Kernel(kernel) => {
            let mut parts = kernel.to_parts()?;
            for (name, array) in &mut parts.arrays {
                match name.as_str() {
                    "weights" => *array = rotation.dot(&array.view().into_dimensionality::<ndarray::Ix2>()?).into_dyn(),
                    "offset" => *array = (rotation * &*array).sum_axis(Axis(1)),
                    _ => {}
                }
            }
            let mut axes = KernelModel::from_parts(parts)?;
            axes.fix_signs();
            Ok(Model::Kernel(axes))
        }
    }
}
