//! Further passes over the data, which turn a span to principal axes or move it to the best subspace.

use std::sync::atomic::AtomicBool;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::direct::{Stop, refine};
use super::estimate::Estimate;
use super::recipe::Recipe;
use super::training::degrees_of_freedom;
use crate::estimators::{KernelModel, Model};
use crate::stream::ColumnStats;
use crate::stream::{Input, Offset, PassOptions, Preparation};
use crate::{Error, Result, Subspace, linalg};

/// The samples about an estimate's centre.
pub struct Rereader<'a> {
    input: &'a Input,
    recipe: &'a Recipe,
    preparation: Preparation,
    stop: Option<&'a AtomicBool>,
}

impl<'a> Rereader<'a> {
    pub fn new(
        input: &'a Input,
        recipe: &'a Recipe,
        first: &Preparation,
        estimate: &Estimate,
        stop: Option<&'a AtomicBool>,
    ) -> Self {
        let (left_out, deviation) = (first.left_out.clone(), first.deviation.clone());
        let preparation =
            Preparation { left_out, offset: Offset::Fixed(estimate.center.clone()), deviation, samples: 0 };
        Self { input, recipe, preparation, stop }
    }

    /// Gives N - 1.
    fn pass(&self, mut visit: impl FnMut(ArrayView2<f64>) -> Result<()>) -> Result<f64> {
        let options = PassOptions { block: 32, stop: self.stop, ..PassOptions::default() };
        let tally = self.input.pass(options, &mut self.preparation.clone(), |batch, _| visit(batch))?;
        if tally.stopped {
            Err(Error::invalid("the fit was interrupted"))
        } else {
            Ok(degrees_of_freedom(tally.samples))
        }
    }

    /// Keeps the span. Its axes become the eigenvectors of the scatter of the scores, by falling variance.
    pub fn turn_to_axes(&self, estimate: &mut Estimate) -> Result<()> {
        let k = estimate.model.rank();
        let (mut scatter, mut moments) = (Array2::zeros((k, k)), ColumnStats::new(true));
        let freedom = self.pass(|batch| {
            let mut scores = match &estimate.model {
                Model::Linear(subspace) => subspace.coordinates(batch)?,
                kernel => kernel.transform(batch)?,
            };
            if self.recipe.takes_missing() {
                // A sample with no entry at all has no scores.
                scores.mapv_inplace(|score| if score.is_nan() { 0.0 } else { score });
                moments.add_observed(batch);
            } else {
                moments.add_complete(batch);
            }
            general_mat_mul(1.0, &scores.t(), &scores, 1.0, &mut scatter);
            Ok(())
        })?;
        if !scatter.iter().all(|x| x.is_finite()) {
            return Err(Error::invalid("the variances overflow: shrink the numbers with --scale"));
        }
        let (squares, turn) = linalg::top_eigen(scatter, k)?;
        estimate.model = turned(&estimate.model, &turn)?;
        estimate.variance = Some(squares / freedom);
        let origin = Array1::zeros(estimate.center.len());
        estimate.total_variance =
            estimate.model.subspace().map(|_| moments.scatter_about(origin.view()).sum() / freedom);
        Ok(())
    }

    /// Moves a good linear estimate on until it has 99.9% of the best variance.
    pub fn refine(&self, estimate: &mut Estimate) -> Result<()> {
        let Model::Linear(subspace) = &mut estimate.model else { return Ok(()) };
        let (Self { input, recipe, preparation, .. }, mut freedom) = (self, 1.0);
        // The solver takes the rows over, since a second copy would be felt in a film.
        let start = std::mem::replace(subspace, Subspace::from_orthonormal(Array2::eye(1))).into_basis();
        let ritz = if preparation.left_out.is_empty() {
            let operands = refine::operands(input, recipe.precision, estimate.variance.as_ref(), recipe.standardize);
            let (ritz, samples) = refine::refine_on(input, preparation, operands, Stop(self.stop), start)?;
            freedom = degrees_of_freedom(samples);
            ritz
        } else {
            refine::refine(start, |rows, mut image| {
                freedom = self.pass(|batch| {
                    refine::add_image(batch, rows, image.view_mut());
                    Ok(())
                })?;
                Ok(())
            })?
        };
        if !ritz.converged {
            estimate.warnings.push(format!("the components had not settled after {} passes", ritz.passes));
        }
        *subspace = Subspace::from_orthonormal(ritz.vectors);
        subspace.fix_signs();
        estimate.variance = Some(ritz.values / freedom);
        Ok(())
    }
}

/// The model whose scores are `turn` times those of `model`.
fn turned(model: &Model, turn: &Array2<f64>) -> Result<Model> {
    match model {
        Model::Linear(subspace) => {
            let mut axes = Subspace::from_orthonormal(turn.dot(&subspace.basis()));
            axes.fix_signs();
            Ok(axes.into())
        }
        Model::Kernel(kernel) => {
            let mut parts = kernel.to_parts()?;
            for (name, array) in &mut parts.arrays {
                match name.as_str() {
                    "weights" => *array = turn.dot(&array.view().into_dimensionality::<ndarray::Ix2>()?).into_dyn(),
                    "offset" => *array = (turn * &*array).sum_axis(Axis(1)),
                    _ => {}
                }
            }
            let mut axes = KernelModel::from_parts(parts)?;
            axes.fix_signs();
            Ok(Model::Kernel(axes))
        }
    }
}
