//! Takes one of the planner's direct routes, which compute principal components from the stored samples, and judges
//! what it finds.

use ndarray::{Array1, Array2};

use super::config::FitConfig;
use super::covariance::{self, CovarianceLearner};
use super::feed::Feed;
use super::notes;
use super::request::{Observer, Precision};
use super::search::{RankSearch, USUAL_K};
use super::solution::Solution;
use super::survey::Survey;
use crate::error::bail;
use crate::estimators::auto;
use crate::linalg::{ComputeType, GRAM_CONDITION, Krylov, KrylovGoal, StoredRows, TypedView};
use crate::pca::{self, Axes, KrylovRun, Scaling, Tall, Wide};
use crate::planner::{Arithmetic, KRYLOV_BYTES, Problem, Route, Shortfall};
use crate::stream::{Center, ColumnStats, Input, SparseBlocks, Standardizer};
use crate::sys::memory;
use crate::terms::{K, SCALE};
use crate::{Error, Result};

pub enum RouteError {
    /// The next route of the plan may do better. It gets the survey, if this route has found one on its way.
    Short(Shortfall, Option<Box<Survey>>),
    Failed(Error),
}

impl From<Error> for RouteError {
    fn from(error: Error) -> Self {
        match error {
            // NaN or an overflow in the products is for a more careful route to resolve, or to explain.
            Error::Diverged(_) => Self::Short(Shortfall::IllConditioned, None),
            other => Self::Failed(other),
        }
    }
}

impl From<Shortfall> for RouteError {
    fn from(shortfall: Shortfall) -> Self {
        Self::Short(shortfall, None)
    }
}

type Attempt = Result<Solution, RouteError>;

/// A dense route, ready to be taken.
pub struct Direct<'a> {
    input: &'a Input,
    config: &'a FitConfig,
    problem: &'a Problem,
    observer: &'a dyn Observer,
    /// It has the standard deviations, and any centre other than the mean.
    standardizer: Standardizer,
    scaling: Scaling,
}

impl<'a> Direct<'a> {
    pub fn new(
        input: &'a Input,
        config: &'a FitConfig,
        problem: &'a Problem,
        survey: Option<&Survey>,
        observer: &'a dyn Observer,
    ) -> Result<Self, RouteError> {
        let standardizer = config.standardizer(survey);
        let lacks_entries = |values: TypedView, _| StoredRows::new(values.rows(0..1), 1.0).to_f64().sum().is_nan();
        if !standardizer.left_out.is_empty() || input.with_all_rows(lacks_entries)? == Some(true) {
            return Err(Shortfall::MissingEntries.into());
        }
        let scaling = Scaling::new(&standardizer, input.dim(), input.max_value(), config.center.is_mean());
        Ok(Self { input, config, problem, observer, standardizer, scaling })
    }

    pub fn take(&self, route: Route, is_auto: bool, search: &mut RankSearch) -> Attempt {
        search.begin(USUAL_K, self.problem.highest_rank());
        let (solution, how) = match route {
            Route::Covariance(used) => (
                self.by_covariance(used, search)?,
                format!("pca: the covariance matrix, from one pass in {}", name(used)),
            ),
            Route::Gram(used) => {
                let solution = self.in_memory(|values| self.by_gram(values, used, search))?;
                (solution, format!("pca: the Gram matrix of the samples, in {}", name(used)))
            }
            Route::Krylov(used, goal) => {
                let (mut passes, floats) = (None, name(Arithmetic { integers: false, ..used }));
                let solution = self
                    .in_memory(|values| self.search(search, |k| self.by_krylov(values, k, used, goal, &mut passes)))?;
                let Some(passes) = passes else { return Ok(solution) };
                let reached = "reached at least 99.9% of the best variance, by its estimate";
                (solution, format!("block Krylov: {passes} passes in {floats} {reached}"))
            }
            Route::Sparse | Route::Pca { .. } | Route::Isvd { .. } => unreachable!("`Run::take_route` takes these"),
        };
        if is_auto {
            self.observer.note(&format!("auto chose {how}"));
        } else if matches!(route, Route::Krylov(_, KrylovGoal::Variance)) {
            self.observer.note(&format!("pca in f32 has no memory for a whole matrix, so it took {how}"));
        }
        Ok(solution)
    }

    fn search(&self, search: &mut RankSearch, mut attempt: impl FnMut(usize) -> Attempt) -> Attempt {
        loop {
            if let Some(solution) = search.judge(Ok(attempt(search.k)?), self.observer)? {
                return Ok(solution);
            }
        }
    }

    fn in_memory(&self, solve: impl FnOnce(TypedView) -> Attempt) -> Attempt {
        let solved = self.input.with_all_rows(|values, skipped| Ok(Solution { skipped, ..solve(values)? }))?;
        solved.unwrap_or_else(|| Err(Error::invalid("this route needs the samples in memory").into()))
    }

    fn by_covariance(&self, arithmetic: Arithmetic, search: &mut RankSearch) -> Attempt {
        let mut learner =
            CovarianceLearner::new(self.config, self.input, &self.standardizer, &self.scaling, arithmetic, search.k);
        let feed = Feed::of(self.input);
        let feed = if self.problem.searches_k { feed } else { feed.with_checkpoints(self.observer) };
        let mut columns = Standardizer::default();
        let skipped = match feed.run(&mut learner, &mut columns) {
            Err(Error::Diverged(_)) if !columns.left_out.is_empty() => return Err(Shortfall::MissingEntries.into()),
            summary => summary?.skipped,
        };
        let (scatter, stats) = learner.into_scatter()?;
        self.search(search, |k| {
            let (config, standardizer) = (self.config, self.standardizer_after(&stats));
            let save = || covariance::state(&scatter, k, config, standardizer, None);
            let mut state = Ok(None);
            // The eigenproblem stays on this thread, which is the only one known to be ready for OpenBLAS.
            let eigenpairs = rayon::in_place_scope(|scope| {
                match rayon::current_num_threads() > 1 {
                    true => scope.spawn(|_| state = save()),
                    false => state = save(),
                }
                pca::top_eigenpairs(&scatter, k, arithmetic.floats)
            });
            let (squares, basis) = eigenpairs?;
            let solution = self.accept(Axes { basis, squares, stats: stats.clone() }, arithmetic)?;
            Ok(Solution { state: state?, skipped, ..solution })
        })
    }

    fn by_gram(&self, values: TypedView, arithmetic: Arithmetic, search: &mut RankSearch) -> Attempt {
        let wide = Wide::new(values, &self.scaling, arithmetic.floats);
        let gram = wide.gram(arithmetic.integers)?;
        self.search(search, |k| {
            let (squares, vectors) = pca::top_eigenpairs(&gram, k, arithmetic.floats)?;
            self.accept(wide.axes(squares, vectors)?, arithmetic)
        })
    }

    /// `passes` gets the number of passes, if the iterations have converged.
    fn by_krylov(
        &self,
        values: TypedView,
        k: usize,
        arithmetic: Arithmetic,
        goal: KrylovGoal,
        passes: &mut Option<usize>,
    ) -> Attempt {
        let (problem, floats) = (Problem { k, ..*self.problem }, arithmetic.floats);
        let krylov = Krylov {
            n: problem.side(),
            k,
            goal,
            bytes: KRYLOV_BYTES.min(problem.memory / 4.0),
            min_passes: 3,
            max_passes: problem.krylov_passes(arithmetic).ok_or(Shortfall::TooSlow)?,
            condition: pca::condition_limit(floats),
        };
        let KrylovRun { axes, passes: taken, converged } = match problem.is_tall() {
            true => pca::krylov_on_columns(
                Tall::new(self.input, &self.standardizer, &self.scaling, floats, None),
                krylov,
                None,
            )?,
            false => pca::krylov_on_rows(&Wide::new(values, &self.scaling, floats), krylov)?,
        };
        if !converged && problem.matrix_fits() {
            return Err(Shortfall::TooSlow.into());
        }
        let mut solution = self.accept(axes, arithmetic)?;
        if goal == KrylovGoal::Variance {
            // The model must not pass for an exact one.
            solution.config.method = auto::METHOD;
        }
        solution.warnings.extend((!converged).then(|| notes::unsettled(taken)));
        *passes = converged.then_some(taken);
        Ok(solution)
    }

    fn standardizer_after(&self, stats: &ColumnStats) -> Standardizer {
        self.scaling.standardizer_after(&self.standardizer, stats, self.config.center == Center::Running)
    }

    /// The solution with these axes, if the arithmetic has resolved them.
    fn accept(&self, axes: Axes, arithmetic: Arithmetic) -> Attempt {
        let (floats, condition) = (arithmetic.floats, axes.condition(&self.scaling, arithmetic.floats));
        let is_forced_f32 = floats == ComputeType::F32 && self.config.precision == Precision::F32;
        let is_resolved = condition <= pca::condition_limit(floats);
        let stats = || self.scaling.in_data_units(&axes.stats);
        if !is_resolved && is_forced_f32 && condition <= GRAM_CONDITION {
            self.observer
                .warn("the variances differ too much for f32, so the smallest are rough: leave out --precision");
        } else if !is_resolved {
            let is_accurate = floats == ComputeType::F64 && !arithmetic.integers && axes.stats.is_finite();
            let survey = || Box::new(Survey { left_out: Vec::new(), stats: stats(), median: None, deviation: None });
            return Err(RouteError::Short(Shortfall::IllConditioned, is_accurate.then(survey)));
        }
        if !self.config.standardize && notes::may_differ_in_units(self.input) {
            notes::tell_of_units(self.input, &stats().deviation(), &Vec::from_iter(0..self.input.dim()), self.observer);
        }
        let (standardizer, total) = (self.standardizer_after(&axes.stats), self.scaling.total_squares(&axes.stats));
        Ok(Solution::of_axes(self.config, self.input, standardizer, (axes.squares, axes.basis), total))
    }
}

fn name(arithmetic: Arithmetic) -> &'static str {
    match arithmetic.floats {
        _ if arithmetic.integers => "integers",
        ComputeType::F32 => "f32",
        _ => "f64",
    }
}

/// The sparse route. It is exact, so it never falls short.
pub fn by_sparse_products(
    input: &Input,
    config: &FitConfig,
    search: &mut RankSearch,
    observer: &dyn Observer,
) -> Result<Solution> {
    let (dim, k) = (input.dim(), search.k);
    if k > dim {
        bail!("K = {k} is more than the {dim} entries of a sample: lower {K}");
    }
    let workspace = pca::sparse_workspace(dim, k);
    memory::require(workspace, format_args!("sparse pca with K = {k}, D = {dim}"), format_args!("lower {K}"))?;
    // A cached entry takes 12 bytes.
    let fits = 1.2 * 12.0 * input.info().nonzeros.unwrap_or(0) as f64 + 2.0 * workspace < memory::headroom().bytes;
    let (blocks, stats) = SparseBlocks::read(input, fits)?;

    // A running mean gives `pca` the same components as the mean does.
    let config =
        &FitConfig { center: if config.center.is_mean() { Center::Mean } else { config.center }, ..config.clone() };
    let survey = Survey::of_stats(stats, Vec::new(), input, config, observer)?;
    if !config.standardize {
        notes::tell_of_a_dominant_column(input, &survey.stats.deviation(), observer);
    }
    let standardizer = Standardizer { samples: survey.stats.samples(), ..config.standardizer(Some(&survey)) };
    let variances = survey.deviation.as_ref().map_or_else(|| Array1::ones(dim), |deviation| deviation.pow2());
    let total = (survey.stats.scatter_about(standardizer.center(dim).view()) / variances).sum();
    if !total.is_finite() {
        bail!("{}: the squares of its entries overflow: shrink them with {SCALE}", input.name());
    }
    search.begin(USUAL_K, dim.min(standardizer.samples));
    loop {
        let axes = match pca::sparse_axes(&blocks, &standardizer, dim, search.k) {
            Err(Error::Rank { found: 0, .. }) if search.allows_rank_zero => {
                Ok((Array1::zeros(0), Array2::zeros((0, dim))))
            }
            axes => axes,
        };
        let attempt = axes.map(|axes| Solution::of_axes(config, input, standardizer.clone(), axes, total));
        if let Some(solution) = search.judge(attempt, observer)? {
            return Ok(solution);
        }
    }
}
