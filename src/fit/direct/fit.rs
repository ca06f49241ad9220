//! Whether a fit can take the direct routes, with which samples at hand, and what the user is told.

use super::columns::Columns;
use super::plan::Job;
use super::routes::Route;
use super::samples::{Samples, Stop};
use super::saving::has_small_state;
use super::solver::Solver;
use crate::Result;
use crate::estimators::{auto, pca};
use crate::fit::estimate::SampleForm;
use crate::fit::recipe::Recipe;
use crate::fit::request::{Components, Observer, Outcome, Precision};
use crate::fit::{share, survey};
use crate::linalg::{ComputeType, Goal};
use crate::stream::{Center, Input, Preparation};
use crate::sys::memory;

/// Up to this many entries, `pca` itself is as quick. It is exact, and always keeps its state.
const SMALL: f64 = 1e6;
/// The most decoded samples that are held, in bytes. A film is expected to stream.
const MOST_HELD: f64 = 2e9;
const MOST_HELD_OF_A_FILM: f64 = 1.7e8;
/// Up to this D, one pass for the covariance costs less than several that each decode or wait for a disk.
const NARROW: usize = 4096;
/// The K that a search for a share begins with.
const FIRST_GUESS: usize = 32;

/// Nothing if this fit is for an estimator: another method, a pipe, or samples that need more care.
pub fn fit(input: &Input, asked: &Recipe, components: Components, observer: &dyn Observer) -> Result<Option<Outcome>> {
    let (info, is_auto) = (input.info(), asked.is_auto());
    let is_large = info.rows as f64 * info.dim as f64 > SMALL || asked.precision == Precision::F32;
    if !(is_auto || asked.is_exact()) || !is_large || !input.rereadable() || asked.stays_sparse(input) {
        return Ok(None);
    }
    let is_single = match asked.precision {
        Precision::Auto => is_auto && input.fits_f32(),
        other => other == Precision::F32,
    };
    let params = if is_auto { pca::METHOD.check(Default::default())? } else { asked.params.clone() };
    let recipe = Recipe { method: pca::METHOD, params, batch: true, ..asked.clone() };
    let seeks_mean = matches!(recipe.center, Center::Mean | Center::Running);
    let job = Job {
        // A count that is not known is taken to be large.
        rows: if info.rows > 0 { info.rows } else { usize::MAX / info.dim },
        dim: info.dim,
        k: if let Components::Count(k) = components { k } else { FIRST_GUESS.min(info.dim) },
        // In f32, rounding is above the exact goal's tolerance.
        goal: if is_auto || is_single { Goal::Variance } else { Goal::Exact },
        searching: matches!(components, Components::Share(_)),
        in_bytes: info.max_value.is_some() && seeks_mean && ComputeType::has_bytes(),
        memory: memory::headroom().bytes,
    };
    let stop = Stop(observer.interrupt().map(|interrupt| &interrupt.asked));
    let operands = if is_single { ComputeType::F32 } else { ComputeType::F64 };
    let work = Work { input, recipe: &recipe, observer, stop, operands, is_auto };
    match work.run(job, components) {
        // The signal that asks for a stop also ends the programs that we read from, which looks like damage.
        _ if stop.is_asked() => Ok(Some(Outcome::Stopped)),
        other => other,
    }
}

struct Work<'a> {
    input: &'a Input,
    recipe: &'a Recipe,
    observer: &'a dyn Observer,
    stop: Stop<'a>,
    operands: ComputeType,
    is_auto: bool,
}

impl Work<'_> {
    fn run(&self, mut job: Job, components: Components) -> Result<Option<Outcome>> {
        let Self { input, recipe, observer, stop, operands, .. } = *self;
        if job.k > job.side() && !job.searching {
            return Ok(None);
        }
        let Some((samples, dense)) = self.samples(&mut job)? else { return Ok(None) };
        let needs_survey = recipe.standardize || recipe.center == Center::Median;
        let survey =
            if needs_survey { survey::survey(input, recipe, observer)?.preparation } else { Preparation::default() };
        let most = if samples.cells().is_some() { job.dim.min(job.rows.saturating_sub(1)) } else { job.dim };
        if !survey.left_out.is_empty() || most == 0 || (job.k > most && !job.searching) {
            return Ok(None);
        }
        // A Gram matrix sums over the columns, and so must weigh them first.
        job.in_bytes &= job.is_tall() || !recipe.standardize;
        let (survey, columns, samples) = (&survey, &Columns::new(input, recipe.center, &survey), &samples);
        let (matrix, skipped, route) = (None, samples.skipped(), None);
        let mut solver = Solver {
            input,
            recipe,
            observer,
            stop,
            survey,
            columns,
            samples,
            job,
            operands,
            dense,
            matrix,
            skipped,
            route,
        };
        let mut solve = || match components {
            Components::Count(k) => solver.principal(k),
            Components::Share(share) => {
                share::search(share, job.k.min(most), most, recipe, observer, |k| solver.principal(k))
            }
        };
        // Only the pass for the covariance has anything to save. Elsewhere Ctrl-C may as well end the process.
        let driven = match observer.interrupt().filter(|_| samples.cells().is_none() && !job.searching) {
            Some(interrupt) => interrupt.heeded_during(solve)?,
            None => solve()?,
        };
        let (Some(driven), Some(route)) = (driven, solver.route) else { return Ok(None) };
        let is_rough = matches!(route, Route::Krylov { .. }) && job.goal == Goal::Variance;
        self.tell(route, solver.operands, solver.job.in_bytes, is_rough);
        let recipe = Recipe { method: if is_rough { auto::METHOD } else { pca::METHOD }, ..recipe.clone() };
        driven.conclude(input, &recipe, &SampleForm::of_input(input), observer).map(Some)
    }

    /// The samples, and whether the whole matrix must be formed. It puts the true N into the job, if it finds that.
    fn samples(&self, job: &mut Job) -> Result<Option<(Samples<'_>, bool)>> {
        let (input, keeps_state) = (self.input, self.recipe.extras.keep_state);
        let streamed = (job.is_tall() && job.dense_fits()).then_some((Samples::Streamed(input), true));
        if keeps_state || (job.is_tall() && (has_small_state(job.dim) || job.dense_is_cheaper())) {
            return Ok(streamed);
        }
        let held = if input.frame_rate().is_some() { MOST_HELD_OF_A_FILM } else { MOST_HELD };
        let Some(samples) = Samples::whole(input, [job.memory / 2.0, held.min(job.memory / 2.0)], self.stop)? else {
            return Ok(streamed.filter(|_| !self.is_auto || job.dim <= NARROW.max(40 * job.k)));
        };
        job.rows = samples.cells().map_or(0, |cells| cells.dim().0);
        job.memory = memory::headroom().bytes;
        // An explicit `pca` in f32 is as exact as f32 allows.
        let dense = !self.is_auto && job.goal == Goal::Variance && job.dense_fits();
        Ok(Some((samples, dense)))
    }

    fn tell(&self, route: Route, operands: ComputeType, in_bytes: bool, is_rough: bool) {
        let float = if operands == ComputeType::F32 { "f32" } else { "f64" };
        let exact = if in_bytes { "integers" } else { float };
        let how = match route {
            Route::Covariance => format!("pca: the covariance matrix, from one pass in {exact}"),
            Route::Gram => format!("pca: the Gram matrix of the samples, in {exact}"),
            Route::Krylov { passes, converged: true } => {
                format!(
                    "block Krylov: {passes} passes in {float} reached at least 99.9% of the best variance, by its estimate"
                )
            }
            Route::Krylov { passes, converged: false } => {
                return self.observer.warn(&format!("the components had not settled after {passes} passes"));
            }
        };
        if self.is_auto {
            self.observer.note(&format!("auto chose {how}"));
        } else if is_rough {
            self.observer.note(&format!("pca in f32 has no memory for a whole matrix, so it took {how}"));
        }
    }
}
