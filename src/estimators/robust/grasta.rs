//! GRASTA: geodesic descent on the 1-norm of the residual, over the observed entries O.
//!
//! ```text
//! w and the multiplier y of   min |s|_1 with U_O w + s = x_O,   by at most J rounds of ADMM
//! g = y - U U'y, with y = 0 off O;   U rotates by th from U w toward -g
//! ```
//!
//! The angle th and J follow [`Schedule`]. For video the authors use `rounds = 20`, `max_rounds = 20`,
//! `max_mu = 1e4`, `warmup = 100`, `subsample = 0.1` and `constant_step = 0.01`.
//!
//! Cost: O(DK + J |O| K + |O| K^2) a sample. Reference: He, Balzano and Szlam, "Incremental gradient on
//! the Grassmannian for online foreground and background separation in subsampled video", 2012.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_3, PI};

use ndarray::{Array1, Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use crate::error::bail;
use crate::estimators::online::{self, Online};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::grassmann::{Admm, Basis, Observed, fit_each};
use crate::linalg::{RANK_TOLERANCE, RowBuffer, VectorOps};
use crate::{Result, seed};

pub const METHOD: Method = Method::new("grasta", Family::Robust, "Grassmannian descent on the 1-norm", build)
    .cost("O(DK) a round of ADMM; O(DK^2) more with missing entries")
    .reference("He, Balzano and Szlam 2012")
    .takes_missing()
    .params(&[
        fraction("subsample", 1.0, "The fraction of a sample's entries that is used"),
        Param::number("constant_step", 0.0, "A fixed angle in radians; 0 is the adaptive rule").within(0.0, FRAC_PI_2),
        Param::count("rounds", 5, 1, "The rounds of ADMM at the lowest levels"),
        Param::count("max_rounds", 60, 1, "The rounds of ADMM at the highest levels"),
        Param::number("rho", 1.8, "The growth of ADMM's penalty in a round").within(1.0, 10.0),
        Param::number("tolerance", 1e-6, "ADMM stops at a residual below this"),
        Param::number("max_mu", 15.0, "The damping at which the level rises and the step halves").within(3.0, f64::MAX),
        Param::count("max_level", 20, 0, "The most halvings of the step"),
        Param::count("warmup", 0, 0, "How many first samples are trained on repeatedly, by the adaptive rule"),
        Param::count("warmup_passes", 10, 1, "The passes over those samples"),
        fraction("warmup_subsample", 0.3, "The fraction of their entries that a pass uses"),
    ])
    .projects_by(|_, subspace, samples| fit_each(subspace, samples, |x| x.least_absolute_converged()))
    .memory(|setup, params| {
        let warmup = params.count_or("warmup", 0).min(setup.samples.unwrap_or(0)) as f64;
        setup.bytes(|_, d, k| (5.0 * k + 10.0 + warmup) * d)
    });

const fn fraction(name: &'static str, default: f64, help: &'static str) -> Param {
    Param::number(name, default, help).within(f64::MIN_POSITIVE, 1.0)
}

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    for name in ["subsample", "warmup_subsample"].into_iter().take(1 + usize::from(params.count("warmup")? > 0)) {
        if ((params.number(name)? * setup.dim as f64).round() as usize) < setup.k {
            bail!("`{name}` leaves fewer than K = {} of a sample's {} entries: raise it", setup.k, setup.dim);
        }
    }
    let schedule = Schedule {
        min_rounds: params.count("rounds")?,
        max_rounds: params.count("max_rounds")?,
        max_mu: params.number("max_mu")?,
        max_level: params.count("max_level")?,
        mu: 1.0,
        level: 0,
        unit: None,
        stalled: StallCount::default(),
        last_g: Array1::zeros(setup.dim),
        last_w: Array1::zeros(setup.k),
    };
    let (rho, tolerance) = (params.number("rho")?, params.number("tolerance")?);
    let grasta = Grasta {
        descent: Descent { u: setup.start()?.into(), rho, tolerance, schedule, rng: seed::rng(setup.seed, "grasta") },
        subsample: params.number("subsample")?,
        constant_step: Some(params.number("constant_step")?).filter(|&step| step > 0.0),
        warmup: params.count("warmup")?,
        warmup_passes: params.count("warmup_passes")?,
        warmup_subsample: params.number("warmup_subsample")?,
        held: RowBuffer::new(setup.dim),
    };
    online::run(setup, grasta)
}

#[derive(Serialize, Deserialize)]
struct Grasta {
    descent: Descent,
    subsample: f64,
    constant_step: Option<f64>,
    warmup: usize,
    warmup_passes: usize,
    warmup_subsample: f64,
    /// The samples of a warm-up that is not yet full.
    held: RowBuffer,
}

impl Grasta {
    /// A copy of the descent that has made its warm-up passes over the held samples.
    fn warmed_up(&self) -> Result<Descent> {
        let (mut descent, held) = (self.descent.clone(), self.held.view());
        for x in (0..self.warmup_passes).flat_map(|_| held.rows()) {
            descent.step(x, self.warmup_subsample, None)?;
        }
        Ok(descent)
    }
}

impl Online for Grasta {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        if t as usize > self.warmup {
            return self.descent.step(x, self.subsample, self.constant_step);
        }
        self.held.push(x)?;
        if t as usize == self.warmup {
            self.descent = self.warmed_up()?;
            self.held.take();
        }
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.warmed_up()?.u.rows().clone())
    }

    fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.descent.schedule.stalled.warning())
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Descent {
    u: Basis,
    rho: f64,
    tolerance: f64,
    schedule: Schedule,
    #[serde(with = "seed::saved")]
    rng: seed::Rng,
}

impl Descent {
    /// One step on a random `fraction` of the sample's entries, by a `constant` angle or else by the schedule's.
    fn step(&mut self, x: ArrayView1<f64>, fraction: f64, constant: Option<f64>) -> Result<()> {
        let observed = Observed::subsampled(self.u.rows().view(), x.view(), fraction, &mut self.rng);
        let Some(observed) = observed else { return Ok(()) };
        let x_length = observed.x.length();
        if x_length == 0.0 {
            return Ok(());
        }
        let admm = Admm { rounds: self.schedule.rounds(), rho: self.rho, tolerance: self.tolerance };
        let (w, y) = observed.least_absolute(admm)?;
        self.schedule.stalled.note_fit(&observed, &w);
        if w.length() <= RANK_TOLERANCE * x_length {
            return Ok(());
        }
        let Some(g) = self.part_outside_u(observed.zero_filled(y)) else { return Ok(()) };
        let th = constant.unwrap_or_else(|| self.schedule.angle(&g, &w));
        self.u.rotate(&w, &g, -th);
        Ok(())
    }

    /// y - U U'y, unless that is only rounding error.
    fn part_outside_u(&self, mut y: Array1<f64>) -> Option<Array1<f64>> {
        let before = y.length();
        self.u.project_out(&mut y);
        let after = y.length();
        if after <= RANK_TOLERANCE * before {
            return None;
        }
        if 2.0 * after < before {
            // Most of y cancelled, so what is left is not yet orthogonal to U.
            self.u.project_out(&mut y);
        }
        Some(y)
    }
}

/// The authors' adaptive step. The damping mu grows while successive gradients disagree. At its cap
/// the level L rises, which halves the step and buys more rounds of ADMM.
///
/// ```text
/// mu = max(1, mu - tanh(5 cos(gradient, last gradient)));   th = min(pi/3, C 2^-L |g| |w| / (1 + mu))
/// ```
#[derive(Clone, Serialize, Deserialize)]
struct Schedule {
    min_rounds: usize,
    max_rounds: usize,
    max_mu: f64,
    max_level: usize,
    mu: f64,
    level: usize,
    /// C, which the first gradient sets.
    unit: Option<f64>,
    stalled: StallCount,
    /// The factors of the last gradient g w', at unit length.
    last_g: Array1<f64>,
    last_w: Array1<f64>,
}

impl Schedule {
    /// Smaller steps need a more exact gradient. So the rounds of ADMM double at each of these levels but the last,
    /// and from the last on they are `max_rounds`.
    const LEVELS_OF_MORE_ROUNDS: [usize; 4] = [4, 7, 10, 14];

    /// J, the most rounds of ADMM at the present level.
    fn rounds(&self) -> usize {
        match Self::LEVELS_OF_MORE_ROUNDS.iter().position(|&limit| self.level < limit) {
            Some(doublings) => (self.min_rounds << doublings).min(self.max_rounds),
            None => self.max_rounds,
        }
    }

    /// The angle th for the gradient g w'. Also updates mu and the level.
    fn angle(&mut self, g: &Array1<f64>, w: &Array1<f64>) -> f64 {
        let (g_length, w_length) = (g.length(), w.length());
        let size = g_length * w_length;
        let unit = *self.unit.get_or_insert(PI / size);
        self.stalled.note_gradient(unit * size);
        let cosine = self.last_g.inner(g) * self.last_w.inner(w) / size;
        (self.last_g, self.last_w) = (g * g_length.recip(), w * w_length.recip());
        self.mu = (self.mu - (5.0 * cosine).tanh()).max(1.0);
        let th = FRAC_PI_3.min(unit * (-(self.level as f64)).exp2() * size / (1.0 + self.mu));
        if self.mu <= 1.0 {
            (self.level, self.mu) = (self.level - usize::from(self.level > 1), 3.0);
        } else if self.mu > self.max_mu && self.level < self.max_level {
            (self.level, self.mu) = (self.level + 1, (self.max_mu - 1.0) / 2.0);
        } else {
            self.mu = self.mu.min(self.max_mu);
        }
        th
    }
}

/// The number of consecutive gradients that were tiny beside the first. It only decides on a warning, and has no effect
/// on the steps.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
struct StallCount(usize);

impl StallCount {
    /// With C |g| |w| below this, the adaptive steps hardly move U.
    const TINY_GRADIENT: f64 = 1e-4;
    /// A residual below this fraction of its sample shows that the gradients are tiny because U has converged.
    const SMALL_RESIDUAL: f64 = 1e-2;

    fn note_gradient(&mut self, scaled_size: f64) {
        self.0 = if scaled_size < Self::TINY_GRADIENT { self.0 + 1 } else { 0 };
    }

    fn note_fit(&mut self, observed: &Observed, w: &Array1<f64>) {
        if self.0 > 0 && observed.residual(w).length() < Self::SMALL_RESIDUAL * observed.x.length() {
            self.0 = 0;
        }
    }

    fn warning(&self) -> Option<String> {
        let warning = "grasta scales its steps to the first sample, which is far larger than the last ones, so it \
                       has hardly moved: remove that sample, shuffle the samples, or set `constant_step`";
        (self.0 >= 10).then(|| warning.to_owned())
    }
}
