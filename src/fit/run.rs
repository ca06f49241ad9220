//! A whole fit of one input. It runs forward: survey the columns once, take a route, and if that falls short, the next.

use super::config::FitConfig;
use super::direct::{Direct, RouteError, by_sparse_products};
use super::feed::Feed;
use super::partial::PartialFit;
use super::request::{Components, FitRequest, FitResult, Observer, Precision};
use super::search::RankSearch;
use super::solution::{SampleForm, Solution};
use super::survey::Survey;
use crate::error::bail;
use crate::estimators::Registry;
use crate::linalg::ComputeType;
use crate::planner::{Problem, Route, Shortfall};
use crate::stream::{Center, Input};
use crate::terms::{INIT, K_OPTION};
use crate::{Error, Result};

pub fn fit(mut input: Input, request: &FitRequest, registry: &Registry, observer: &dyn Observer) -> Result<FitResult> {
    let config = FitConfig::new(request, registry)?;
    let components = match request.components {
        None => bail!("give {K_OPTION}: a number of components, or a fraction such as 0.9"),
        Some(Components::Fraction(_)) if config.is_kernel() => {
            bail!("a kernel model has no total variance to take a fraction of: give {K_OPTION} as a whole number")
        }
        Some(Components::Fraction(_)) if config.init.is_some() => {
            bail!("{INIT} fixes K: give {K_OPTION} as its number of rows")
        }
        Some(components) => components,
    };
    let problem = config.problem(&input, components, request.may_approximate);
    // A binary pipe has been copied already, so its sparse rows can be read again.
    let stays_sparse = problem.is_some_and(|problem| problem.stays_sparse()) && config.center != Center::Median;
    if !input.rereadable() && !stays_sparse && config.needs_several_passes(request.center, components) {
        config.require_memory(input.dim(), components.count().unwrap_or(1), None)?;
        observer.note(&format!("{}: this fit takes several passes, so it is copied to a temporary file", input.name()));
        input = input.into_rereadable()?;
    }
    let mut search = RankSearch::new(components, input.rereadable() || stays_sparse);
    search.allows_rank_zero = matches!(components, Components::UpToRank(_)) && config.is_exact();
    let mut run = Run { input, request, config, observer, search, survey: None };
    run.solve()?.conclude(&run.input, observer)
}

/// What the routes of one fit share.
struct Run<'a> {
    input: Input,
    request: &'a FitRequest,
    config: FitConfig,
    observer: &'a dyn Observer,
    search: RankSearch,
    /// What is known of the columns, once a pass has read them.
    survey: Option<Survey>,
}

impl Run<'_> {
    fn problem(&self) -> Option<Problem> {
        self.config.problem(&self.input, self.search.wanted, self.request.may_approximate)
    }

    fn solve(&mut self) -> Result<Solution> {
        if let Some((most_mapped, most_decoded)) = self.problem().and_then(|problem| problem.cache_budget()) {
            self.input.cache(most_mapped, most_decoded)?;
        }
        let Some(problem) = self.problem() else {
            self.warn_of_unused_start(&self.config);
            return self.by_method(self.config.clone());
        };
        let mut plan = problem.plan();
        loop {
            let route = plan.route();
            let shortfall = match self.take_route(route, plan.is_auto, &problem) {
                Ok(solution) if plan.checks_remainder && !route.is_exact() && solution.has_tiny_remainder() => {
                    Shortfall::InexactRemainder
                }
                Ok(solution) => return Ok(solution),
                // Only the exact routes give a model of samples that are all the same.
                Err(RouteError::Failed(Error::Rank { found: 0, .. })) if plan.checks_remainder && !route.is_exact() => {
                    Shortfall::InexactRemainder
                }
                Err(RouteError::Failed(error)) => return Err(error),
                Err(RouteError::Short(shortfall, survey)) => {
                    self.survey = self.survey.take().or(survey.map(|survey| *survey));
                    shortfall
                }
            };
            plan.fall_back(shortfall);
            let leaves_f32 = route.floats() == Some(ComputeType::F32) && plan.route().floats() != route.floats();
            if leaves_f32 && shortfall == Shortfall::IllConditioned && self.config.precision == Precision::F32 {
                self.observer.warn("f32 can't resolve these components, so the fit is in f64");
            }
        }
    }

    fn take_route(&mut self, route: Route, is_auto: bool, problem: &Problem) -> Result<Solution, RouteError> {
        let (config, observer) = (self.config.on_route(route)?, self.observer);
        self.warn_of_unused_start(&config);
        let tell = |reason: &str| {
            if is_auto {
                observer.note(&format!("auto chose {}: {reason}", config.method.kind));
            }
        };
        match route {
            Route::Sparse => {
                tell("it is exact, and keeps the matrix sparse");
                by_sparse_products(&self.input, &config, &mut self.search, observer).map_err(RouteError::Failed)
            }
            Route::Pca { reason } | Route::Isvd { reason, .. } => {
                tell(reason);
                // The cache spares `pca` a second reading, unless it shuffles, or needs that memory for itself.
                let is_crowded = || config.require_memory(problem.dim, self.search.k, problem.samples).is_err();
                if config.is_exact() && (config.extras.shuffle || is_crowded()) {
                    self.input.uncache();
                }
                self.by_method(config).map_err(RouteError::Failed)
            }
            Route::Covariance(_) | Route::Gram(_) | Route::Krylov(..) => {
                // These routes find the mean themselves, so only standard deviations and a median need a survey.
                if config.standardize || config.center == Center::Median {
                    self.take_survey(&config)?;
                }
                let direct = Direct::new(&self.input, &config, problem, self.survey.as_ref(), observer)?;
                direct.take(route, is_auto, &mut self.search)
            }
        }
    }

    fn warn_of_unused_start(&self, config: &FitConfig) {
        if config.init.is_some() && !config.method.has_start {
            self.observer.warn(&format!("{} has no start, so {INIT} changes nothing", config.method.kind));
        }
    }

    fn take_survey(&mut self, config: &FitConfig) -> Result<()> {
        if self.survey.is_none() {
            self.survey = Some(Survey::take(&self.input, config, self.observer)?);
        }
        Ok(())
    }

    /// Starts the method, feeds it the input and finishes it, for each K that the search tries.
    fn by_method(&mut self, mut config: FitConfig) -> Result<Solution> {
        let (observer, form) = (self.observer, SampleForm::of_input(&self.input));
        config.settle_center(self.request.center, &self.input, observer)?;
        config.settle_precision(&self.input, observer)?;

        // The method starts before the survey, so that a job that is wrong or too large is refused at once.
        let (is_final, estimated) = (self.search.wanted.count().is_some(), self.input.fewest_samples());
        let start = |k, samples| PartialFit::new(config.clone(), form.clone(), k, samples);
        let mut started = is_final.then(|| start(self.search.k, estimated)).transpose()?;
        if !is_final {
            config.require_memory(form.dim, 1, estimated)?;
        }
        if config.needs_survey() {
            self.take_survey(&config)?;
        }
        let standardizer = config.standardizer(self.survey.as_ref());
        // The survey is dropped here, since for large images it takes much memory.
        let surveyed = self.survey.take().map(|survey| survey.stats.samples());
        let (samples, width) = (surveyed.or(estimated), form.dim - standardizer.left_out.len());
        // Centring takes one dimension from the samples.
        let independent = surveyed.map(|samples| samples - usize::from(config.center == Center::Mean));
        let most = independent.map_or(width, |independent| independent.min(width)).max(1);
        self.search.begin(first_guess(&config, most), most);

        let feed = Feed { is_checked: surveyed.is_some(), ..Feed::of(&self.input) };
        loop {
            let mut fit = started.take().map_or_else(|| start(self.search.k, samples), Ok)?;
            fit.prepare(standardizer.clone(), samples)?;
            let attempt = match fit.finish(feed, is_final, observer) {
                Err(Error::Rank { found: 0, .. }) if self.search.allows_rank_zero && config.is_exact() => {
                    fit.solution_of_rank_zero()
                }
                attempt => attempt,
            };
            if let Some(solution) = self.search.judge(attempt, observer)? {
                return Ok(solution);
            }
        }
    }
}

/// The K that a method tries first in a search for a fraction of the variance.
fn first_guess(config: &FitConfig, highest_rank: usize) -> usize {
    match config.is_exact() {
        // Up to this size, all eigenvectors cost less than a second fit.
        true if highest_rank <= 1024 => highest_rank,
        true => 64,
        false => 16,
    }
}
