//! The checks that every method must pass, yours included.
//!
//! ```
//! use grassbench::estimators::{Registry, conformance};
//!
//! let outcomes = conformance::check(Registry::builtin().get("oja")?, &[("alpha", 0.2.into())], ".".as_ref());
//! assert!(outcomes.iter().all(|outcome| outcome.failure.is_none()));
//! # Ok::<(), grassbench::Error>(())
//! ```

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::{Duration, Instant};

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::{Method, Model, Params, Setup, State, Value};
use crate::{Error, Result, linalg, seed};

/// The result of one check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// What was checked.
    pub name: String,
    /// What went wrong, if anything did.
    pub failure: Option<String>,
}

/// The stream is longer than the blocks that methods gather, and no multiple of K.
const N: usize = 301;
const D: usize = 8;
const K: usize = 3;
/// How far rounding may move a result.
const ROUNDING: f64 = 1e-6;
const TIME_LIMIT: Duration = Duration::from_secs(60);

/// Runs all checks on a method. Relative paths in its parameters start at `folder`.
///
/// A method that can't fit ordinary data gets that one outcome, since the others would only repeat it.
pub fn check(method: &Method, params: &[(&str, Value)], folder: &Path) -> Vec<Outcome> {
    let outcome = |name: &str, verdict: CheckResult| Outcome { name: name.to_owned(), failure: verdict.err() };
    let first = "ordinary data gives a valid model";
    match Suite::new(method, params, folder)
        .map_err(|error| error.to_string())
        .and_then(|suite| Ok((suite.plain()?, suite)))
    {
        Err(failure) => vec![outcome(first, Err(failure))],
        Ok((model, suite)) => {
            let all = [(first, Ok(()))].into_iter().chain(suite.invariances(&model)).chain(suite.edge_cases());
            all.map(|(name, verdict)| outcome(name, verdict)).collect()
        }
    }
}

type CheckResult<T = ()> = Result<T, String>;

struct Suite<'a> {
    method: &'a Method,
    params: Params,
    folder: &'a Path,
    online: bool,
    data: Array2<f64>,
}

impl<'a> Suite<'a> {
    fn new(method: &'a Method, params: &[(&str, Value)], folder: &'a Path) -> Result<Self> {
        let params = method.check_pairs(params)?;
        let online = !method.code(&params, folder)?.batch;
        let deviations = Array1::from_shape_fn(D, |i| 0.7_f64.powi(i as i32));
        let data = linalg::gaussian(N, D, &mut seed::rng(0, "conformance")) * deviations;
        Ok(Self { method, params, folder, online, data })
    }

    /// The model of the ordinary data in one batch, which the other checks compare with.
    fn plain(&self) -> CheckResult<Model> {
        self.fits(self.data.view(), K, N, false)
    }

    fn invariances(&self, plain: &Model) -> Vec<(&'static str, CheckResult)> {
        let same = |batch, look| self.agree(plain, &self.fits(self.data.view(), K, batch, look)?);
        let repeated = self.plain().and_then(|again| match again == *plain {
            true => Ok(()),
            false => Err("two runs differ: draw all randomness from the seed".into()),
        });
        vec![
            ("the same seed gives the same model", repeated),
            ("the batch size changes nothing", same(1, false).and_then(|()| same(7, false))),
            // A batch method is only ever asked once, so one early look is test enough.
            ("a look at the model changes nothing", same(if self.online { 2 } else { N / 2 }, true)),
            ("a rejected batch changes nothing", self.with_rejections().and_then(|model| self.agree(plain, &model))),
            ("a saved state, if it gives one, goes on to the same model", self.resumes(plain)),
        ]
    }

    /// The model of a fit that, before each batch, is offered batches of three lengths whose last sample is infinite.
    fn with_rejections(&self) -> CheckResult<Model> {
        let mut bad = &self.data * 3.0;
        bad[[N - 1, 0]] = f64::INFINITY;
        let fit = || {
            let mut estimator = self.method.start_with(&self.setup(K), &self.params)?;
            for samples in self.data.axis_chunks_iter(Axis(0), 61) {
                for first in [N - 1, N - 2 * K, 0] {
                    if estimator.update(bad.slice(s![first.., ..])).is_ok() {
                        return Err(Error::invalid("it took infinity without an error"));
                    }
                }
                estimator.update(samples)?;
            }
            estimator.model()
        };
        outcome_of(fit)?.map_err(|error| error.to_string())
    }

    /// Saves and resumes a fit at several places: before the first sample, among the first K, inside a block, and after
    /// the samples from which a kernel takes its median width.
    fn resumes(&self, plain: &Model) -> CheckResult {
        let fit = |cut: usize| {
            let mut estimator = self.method.start_with(&self.setup(K), &self.params)?;
            estimator.update(self.data.slice(s![..cut, ..]))?;
            let Some(state) = estimator.save()? else { return Ok(None) };
            let state = State::from_bytes(&state.to_bytes())?;
            let mut resumed = self.method.resume_with(&self.setup(K), &self.params, &state)?;
            resumed.update(self.data.slice(s![cut.., ..]))?;
            resumed.model().map(Some)
        };
        for cut in [0, K - 1, 2 * K + 1, 101, 281] {
            let at_cut = |failure: String| format!("after {cut} samples: {failure}");
            match outcome_of(|| fit(cut))?.map_err(|error| at_cut(error.to_string()))? {
                Some(model) => self.agree(plain, &model).map_err(at_cut)?,
                None => break,
            }
        }
        Ok(())
    }

    fn edge_cases(&self) -> Vec<(&'static str, CheckResult)> {
        let x = self.data.view();
        let fits = |x: ArrayView2<f64>, k| self.fits(x, k, 50, false).map(drop);
        let survives = |x: ArrayView2<f64>, k| self.run(x, k, 50, false).map(drop);
        let changed = |rows: std::ops::Range<usize>, columns: std::ops::Range<usize>, value| {
            let mut x = x.to_owned();
            x.slice_mut(s![rows, columns]).fill(value);
            x
        };
        let refuses = |value: f64, allowed: bool| match self.run(changed(40..41, 2..3, value).view(), K, 50, false)? {
            Ok(_) if !allowed => Err(format!("it took {value} without an error")),
            _ => Ok(()),
        };
        let twice: Vec<usize> = (0..N).map(|i| i / 2).collect();
        vec![
            ("K = 1 gives a model", fits(x, 1)),
            ("a short last block gives a model", fits(x.slice(s![..10 * K + 1, ..]), K)),
            ("zero samples at the start give a model", fits(changed(0..2 * K, 0..D, 0.0).view(), K)),
            ("repeated samples give a model", fits(x.select(Axis(0), &twice).view(), K)),
            ("K = D gives a model or an error", survives(x, D)),
            ("K > N gives a model or an error", survives(x.slice(s![..K - 1, ..]), K)),
            ("no samples give a model or an error", survives(x.slice(s![..0, ..]), K)),
            ("only zeros give a model or an error", survives((&x * 0.0).view(), K)),
            ("one sample repeated gives a model or an error", survives(x.select(Axis(0), &[0; N]).view(), K)),
            (
                "huge scales give a model or an error",
                [1e100, 1e300].iter().try_for_each(|&c| survives((&x * c).view(), K)),
            ),
            (
                "tiny scales give a model or an error",
                [1e-100, 1e-300].iter().try_for_each(|&c| survives((&x * c).view(), K)),
            ),
            ("NaN is a missing entry or an error", refuses(f64::NAN, self.method.missing)),
            ("infinity is an error", refuses(f64::INFINITY, false)),
        ]
    }

    fn fits(&self, x: ArrayView2<f64>, k: usize, batch: usize, look: bool) -> CheckResult<Model> {
        self.run(x, k, batch, look)?.map_err(|error| error.to_string())
    }

    fn setup(&self, k: usize) -> Setup {
        Setup { deadline: Some(Instant::now() + TIME_LIMIT), folder: self.folder.into(), ..Setup::new(D, k, 7) }
    }

    /// Fits `x` in batches of `batch` samples, and with `look` asks for the model after each. Gives the method's model
    /// or its error. Every estimator that [`Method::start`] makes checks that its model is finite, orthonormal and K x
    /// D.
    fn run(&self, x: ArrayView2<f64>, k: usize, batch: usize, look: bool) -> CheckResult<Result<Model>> {
        let fit = || {
            let mut estimator = self.method.start_with(&self.setup(k), &self.params)?;
            for samples in x.axis_chunks_iter(Axis(0), batch) {
                estimator.update(samples)?;
                match look.then(|| estimator.model()) {
                    None | Some(Ok(_) | Err(Error::Rank { .. })) => {}
                    Some(Err(error)) => return Err(error),
                }
            }
            estimator.model()
        };
        outcome_of(fit)
    }

    /// Compares the products of scores, which don't depend on the basis of the subspace.
    fn agree(&self, a: &Model, b: &Model) -> CheckResult {
        let products = |model: &Model| {
            let scores = model.transform(self.data.slice(s![..4 * D, ..])).map_err(|error| error.to_string())?;
            CheckResult::Ok(linalg::gram(scores.view()))
        };
        let (a, b) = (products(a)?, products(b)?);
        let (change, size) = ((&a - &b).pow2().sum().sqrt(), a.pow2().sum().sqrt());
        if change <= ROUNDING * size {
            Ok(())
        } else {
            Err(format!("the model changed by {:.0e}, relatively", change / size))
        }
    }
}

/// The result of `work`, which may be an error. The check itself fails on a panic, a timeout or an empty message.
fn outcome_of<T>(work: impl FnOnce() -> Result<T>) -> CheckResult<Result<T>> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Err(Error::Timeout)) => Err(format!("it took over {} s on at most {N} samples", TIME_LIMIT.as_secs())),
        Ok(Err(error)) if error.to_string().trim().is_empty() => Err("its error has no message".into()),
        Ok(result) => Ok(result),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(format!("it panicked: {}", text.unwrap_or("no message")))
        }
    }
}
