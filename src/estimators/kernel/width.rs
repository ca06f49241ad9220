//! From parameters to a kernel, whose width is taken from the first samples or checked against them.

use std::collections::BTreeMap;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use crate::estimators::feature_space::Kernel;
use crate::estimators::{Estimator, Model, Param, Params, Setup, State};
use crate::linalg::{RowBuffer, count_work};
use crate::{Error, Result};

pub const KERNEL: Param = Param::choice("kernel", &["gaussian", "laplacian", "polynomial", "linear"], "The kernel");
pub const SIGMA: Param =
    Param::number("sigma", 1.0, "The kernel's width; \"median\" is the median distance among the first 256 samples")
        .or("median");
pub const DEGREE: Param = Param::count("degree", 3, 1, "The polynomial kernel is (x . z + 1)^degree");

/// The number of first samples that a median width is taken from. All methods use it, so that they share a kernel.
const MEDIAN_SAMPLES: usize = 256;
/// A given width is checked against as many of those samples as hold this many entries, but at least
/// [`MIN_CHECKED_SAMPLES`].
const CHECKED_ENTRIES: usize = 1 << 17;
const MIN_CHECKED_SAMPLES: usize = 32;
/// A kernel is too narrow if a typical sample has a value below exp(-7) = 0.001 with its nearest neighbour.
const MAX_NEIGHBOUR_EXPONENT: f64 = 7.0;
/// A kernel is too wide if its width is above this many times the median distance.
const MAX_WIDTH_RATIO: f64 = 30.0;

/// The estimator that `build` makes for the kernel in `params`.
pub fn with_kernel(
    setup: &Setup,
    params: &Params,
    build: impl Fn(&Setup, Kernel) -> Result<Box<dyn Estimator>> + Send + 'static,
) -> Result<Box<dyn Estimator>> {
    let of_width: fn(f64) -> Kernel = match params.text("kernel")? {
        "gaussian" => |sigma| Kernel::Gaussian { sigma },
        "laplacian" => |sigma| Kernel::Laplacian { sigma },
        "polynomial" => {
            return build(setup, Kernel::Polynomial { degree: params.count("degree")?.try_into().unwrap_or(i32::MAX) });
        }
        _ => return build(setup, Kernel::Linear),
    };
    let given = params.number("sigma").ok();
    let running = given.map(|sigma| build(setup, of_width(sigma))).transpose()?;
    let (head, sigma) = (RowBuffer::new(setup.dim), given);
    Ok(Box::new(WidthSelector { setup: setup.clone(), of_width, build, given: given.is_some(), head, sigma, running }))
}

/// Wraps the estimator of a kernel that has a width: it waits for the median width, or checks the given one.
struct WidthSelector<F> {
    setup: Setup,
    of_width: fn(f64) -> Kernel,
    build: F,
    /// Whether `sigma` was given as a number.
    given: bool,
    /// The first samples. They are kept to check a given width, and dropped once a median width is known.
    head: RowBuffer,
    sigma: Option<f64>,
    /// The method's estimator. Until the median width is known, each call of `model` starts it anew.
    running: Option<Box<dyn Estimator>>,
}

#[derive(Serialize, Deserialize)]
struct WidthState {
    head: RowBuffer,
    running: Option<(f64, State)>,
}

impl<F: Fn(&Setup, Kernel) -> Result<Box<dyn Estimator>>> WidthSelector<F> {
    /// The distances among the first samples, below the diagonal.
    fn distances(&self) -> Result<Array2<f64>> {
        let (head, unit) = (self.head.view(), (self.of_width)(1.0));
        let mut distances = Array2::zeros((head.nrows(), head.nrows()));
        for (i, x) in head.rows().into_iter().enumerate() {
            count_work(head.len())?;
            distances.slice_mut(s![i, ..i]).assign(&unit.distances(x, head.slice(s![..i, ..])));
        }
        Ok(distances)
    }

    /// Starts an estimator with the median width on the first samples.
    fn start_at_median(&mut self) -> Result<f64> {
        let sigma = match median_of_positive(self.distances()?) {
            Some(sigma) if sigma.is_finite() => sigma,
            Some(_) => {
                return Err(Error::Diverged("the distances between samples overflowed: rescale the data".into()));
            }
            None if self.head.count() < MEDIAN_SAMPLES => return Err(Error::Rank { found: 0, needed: self.setup.k }),
            None => {
                return Err(Error::invalid(format_args!(
                    "the first {MEDIAN_SAMPLES} samples are equal: give `sigma` as a number"
                )));
            }
        };
        self.running.insert((self.build)(&self.setup, (self.of_width)(sigma))?).update(self.head.view())?;
        Ok(sigma)
    }

    fn bad_width(&self) -> Option<BadWidth> {
        let sigma = self.sigma.filter(|_| self.given && self.head.count() > 2)?;
        let lower = self.distances().ok()?;
        let nearest = (&lower + &lower.t()).fold_axis(Axis(1), f64::INFINITY, |&least, &distance| match distance {
            0.0 => least,
            _ => least.min(distance),
        });
        let (median, nearest) = (median_of_positive(lower)?, median_of_positive(nearest)?);
        let exponent = match (self.of_width)(sigma) {
            Kernel::Gaussian { .. } => (nearest / sigma).powi(2) / 2.0,
            _ => nearest / sigma,
        };
        let (too_narrow, too_wide) = (exponent > MAX_NEIGHBOUR_EXPONENT, sigma > MAX_WIDTH_RATIO * median);
        (too_narrow || too_wide).then_some(BadWidth { sigma, median, too_wide })
    }
}

/// A given width that is far from the distances between the samples.
struct BadWidth {
    sigma: f64,
    median: f64,
    too_wide: bool,
}

impl BadWidth {
    fn message(&self) -> String {
        let (side, effect) = match self.too_wide {
            true => ("above", "the kernel hardly tells them apart"),
            false => ("below", "the Gram matrix is nearly the identity and the scores are noise"),
        };
        let Self { sigma, median, .. } = self;
        format!(
            "the kernel's width sigma = {sigma} is far {side} the distances between samples, so {effect}: \
             try sigma=median, which is about {median:.2e}"
        )
    }
}

fn median_of_positive(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|&value| value > 0.0).collect();
    values.sort_unstable_by(f64::total_cmp);
    let count = values.len();
    (count > 0).then(|| values[(count - 1) / 2].midpoint(values[count / 2]))
}

impl<F: Fn(&Setup, Kernel) -> Result<Box<dyn Estimator>> + Send> Estimator for WidthSelector<F> {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        let wanted = match self.sigma {
            Some(_) if self.given => (CHECKED_ENTRIES / self.setup.dim).clamp(MIN_CHECKED_SAMPLES, MEDIAN_SAMPLES),
            Some(_) => 0,
            None => MEDIAN_SAMPLES,
        };
        let (head, mut rest) = batch.split_at(Axis(0), batch.nrows().min(wanted.saturating_sub(self.head.count())));
        self.head.extend(head)?;
        if self.sigma.is_some() {
            rest = batch;
        } else if self.head.count() == MEDIAN_SAMPLES {
            self.sigma = Some(self.start_at_median()?);
            self.head.take();
        }
        match &mut self.running {
            Some(running) if !rest.is_empty() => running.update(rest),
            _ => Ok(()),
        }
    }

    fn model(&mut self) -> Result<Model> {
        if self.sigma.is_none() {
            self.start_at_median()?;
        }
        match self.running.as_mut().ok_or(Error::Rank { found: 0, needed: self.setup.k })?.model() {
            // More samples would not help, as it is the kernel that lacks the rank.
            Err(error @ Error::Rank { .. }) => match self.bad_width() {
                Some(bad_width) if bad_width.too_wide && self.head.count() >= MIN_CHECKED_SAMPLES => {
                    Err(Error::Invalid(bad_width.message()))
                }
                _ => Err(error),
            },
            other => other,
        }
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.running.as_ref()?.variances()
    }

    fn diagnostics(&self) -> BTreeMap<String, f64> {
        self.running.iter().flat_map(|running| running.diagnostics()).collect()
    }

    fn warnings(&self) -> Vec<String> {
        let own = self.bad_width().map(|bad_width| bad_width.message());
        own.into_iter().chain(self.running.iter().flat_map(|running| running.warnings())).collect()
    }

    fn save(&self) -> Result<Option<State>> {
        let mut saved = WidthState { head: self.head.clone(), running: None };
        if let (Some(sigma), Some(running)) = (self.sigma, &self.running) {
            let Some(state) = running.save()? else { return Ok(None) };
            saved.running = Some((sigma, state));
        }
        State::of(&saved).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        let WidthState { head, running } = state.read()?;
        (self.head, self.sigma, self.running) = (head, None, None);
        if let Some((sigma, state)) = running {
            self.running.insert((self.build)(&self.setup, (self.of_width)(sigma))?).restore(&state)?;
            self.sigma = Some(sigma);
        }
        Ok(())
    }
}
