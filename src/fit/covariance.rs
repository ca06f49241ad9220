//! The covariance route as a fit's learner. Its matrix is saved as the state that the `pca` estimator would have had,
//! so that such a fit can be resumed and merged.

use ndarray::Array2;

use super::config::FitConfig;
use super::feed::Learner;
use super::solution::Solution;
use super::state::{FedStats, FitState, ReadPosition};
use crate::estimators::{self, Guard, Setup};
use crate::linalg::ComputeType;
use crate::pca::{self, Axes, CovarianceSum, Scaling, Tall};
use crate::planner::{Arithmetic, has_small_state};
use crate::stream::{Batch, ColumnStats, Input, MissingPolicy, PassOptions, Standardizer};
use crate::{Error, Result};

pub struct CovarianceLearner<'a> {
    config: &'a FitConfig,
    input: &'a Input,
    /// The standardizer that `scaling` stands for. The pass itself gets the stored values.
    standardizer: &'a Standardizer,
    scaling: &'a Scaling,
    floats: ComputeType,
    k: usize,
    sum: CovarianceSum<'a>,
}

impl<'a> CovarianceLearner<'a> {
    pub fn new(
        config: &'a FitConfig,
        input: &'a Input,
        standardizer: &'a Standardizer,
        scaling: &'a Scaling,
        Arithmetic { floats, integers }: Arithmetic,
        k: usize,
    ) -> Self {
        let sum = CovarianceSum::new(scaling, if integers { ComputeType::Bytes } else { floats });
        Self { config, input, standardizer, scaling, floats, k, sum }
    }

    pub fn into_scatter(self) -> Result<(Array2<f64>, ColumnStats)> {
        self.sum.scatter().ok_or_else(|| Error::invalid(format_args!("{} holds no samples", self.input.name())))
    }
}

impl Learner for CovarianceLearner<'_> {
    fn pass_options(&self, input: &Input) -> PassOptions<'static> {
        PassOptions { missing: MissingPolicy::WholeColumns, ..Tall::pass_options(input) }
    }

    fn update(&mut self, batch: &Batch, columns: &Standardizer) -> Result<()> {
        if !columns.left_out.is_empty() {
            return Err(Error::Diverged("the first sample has missing entries".into()));
        }
        self.sum.add(batch)
    }

    /// A sum that can't resolve the components so far is not saved, since a resumed fit would inherit its rounding.
    fn checkpoint(&mut self, _: &Standardizer, position: ReadPosition) -> Result<Option<Solution>> {
        let Some((scatter, stats)) = self.sum.scatter() else { return Ok(None) };
        let axes = match pca::top_eigenpairs(&scatter, self.k, self.floats) {
            Ok((squares, basis)) => Axes { basis, squares, stats },
            Err(Error::Diverged(_)) => return Ok(None),
            Err(other) => return Err(other),
        };
        if axes.condition(self.scaling, self.floats) > pca::condition_limit(self.floats) {
            return Ok(None);
        }
        let standardizer = self.scaling.standardizer_after(self.standardizer, &axes.stats, true);
        let state = state(&scatter, self.k, self.config, standardizer.clone(), Some(position))?;
        let total = self.scaling.total_squares(&axes.stats);
        let solution = Solution::of_axes(self.config, self.input, standardizer, (axes.squares, axes.basis), total);
        Ok(Some(Solution { state, ..solution }))
    }
}

/// The state of `pca` with this scatter matrix, if it is small or wanted. A checkpoint always wants it.
pub fn state(
    scatter: &Array2<f64>,
    k: usize,
    config: &FitConfig,
    standardizer: Standardizer,
    position: Option<ReadPosition>,
) -> Result<Option<Vec<u8>>> {
    let (dim, samples) = (scatter.nrows(), standardizer.samples);
    if !(config.extras.keep_state || position.is_some() || has_small_state(dim)) {
        return Ok(None);
    }
    FitState::require_memory(8.0 * scatter.len() as f64)?;
    let own = estimators::pca::state_of_scatter(scatter.clone(), k, samples)?;
    let estimator = Guard::wrap(own, &config.method, &Setup::new(dim, k, config.seed), &config.params, samples)?;
    let stats = FedStats { fed: samples, merged_squares: scatter.diag().sum(), ..FedStats::default() };
    let mut state = FitState::new(estimator, k, config, standardizer, stats, position);
    // The samples were read in file order.
    state.extras.shuffle = false;
    state.to_bytes().map(Some)
}
