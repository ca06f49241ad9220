//! GRASTA: geodesic descent on the 1-norm of the residual, over the observed entries O.
//!
//! ```text
//! from s = y = 0 and b = 1.25 / |x_O|, for at most J rounds (ADMM):
//!     w = argmin |U_O w - (x_O - s - y/b)|;   s = soft(x_O - U_O w - y/b, 1/b)
//!     h = U_O w + s - x_O;   y += b h;   b *= rho;   stop if |h| < tolerance
//! g = y - U U'y, with y = 0 off O;   U turns by th from U w toward -g
//! ```
//!
//! The angle th and J follow [`Schedule`]. For video the authors use `rounds = 20`, `max_rounds = 20`,
//! `max_mu = 1e4`, `warmup = 100`, `subsample = 0.1` and `constant_step = 0.01`.
//!
//! Cost: O(DK + J |O| K + |O| K^2) a sample. Reference: He, Balzano and Szlam, "Incremental gradient on
//! the Grassmannian for online foreground and background separation in subsampled video", 2012.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_3, PI};

use crate::error::bail;
use crate::estimators::support::{Rule, Tracker, one_by_one, soft};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{RANK_TOLERANCE, dot, norm, vectorised};
use crate::{Result, seed};

pub const METHOD: Method = Method::new("grasta", Family::Robust, "Grassmannian descent on the 1-norm", build)
    .cost("O(DK) a round of ADMM; O(DK^2) more with missing entries")
    .reference("He, Balzano and Szlam 2012")
    .takes_missing()
    .params(&[
        share("subsample", 1.0, "The share of a sample's entries that is used"),
        Param::number("constant_step", 0.0, "A fixed angle in radians; 0 is the adaptive rule").within(0.0, FRAC_PI_2),
        Param::count("rounds", 5, 1, "The rounds of ADMM at the lowest levels"),
        Param::count("max_rounds", 60, 1, "The rounds of ADMM at the highest levels"),
        Param::number("rho", 1.8, "The growth of ADMM's penalty in a round").within(1.0, 10.0),
        Param::number("tolerance", 1e-6, "ADMM stops at a residual below this"),
        Param::number("max_mu", 15.0, "The damping at which the level rises and the step halves").within(3.0, f64::MAX),
        Param::count("max_level", 20, 0, "The most halvings of the step"),
        Param::count("warmup", 0, 0, "How many first samples are trained on repeatedly, by the adaptive rule"),
        Param::count("warmup_passes", 10, 1, "The passes over those samples"),
        share("warmup_subsample", 0.3, "The share of their entries that a pass uses"),
    ]);

const fn share(name: &'static str, default: f64, help: &'static str) -> Param {
    Param::number(name, default, help).within(f64::MIN_POSITIVE, 1.0)
}

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    for name in ["subsample", "warmup_subsample"].into_iter().take(1 + usize::from(params.count("warmup")? > 0)) {
        if ((params.number(name)? * setup.dim as f64).round() as usize) < setup.k {
            bail!("`{name}` leaves fewer than K = {} of a sample's {} entries: raise it", setup.k, setup.dim);
        }
    }
    let (short, long) = (vec![0.0; setup.k], vec![0.0; setup.dim]);
    let schedule = Schedule {
        min_rounds: params.count("rounds")?,
        max_rounds: params.count("max_rounds")?,
        max_mu: params.number("max_mu")?,
        max_level: params.count("max_level")?,
        mu: 1.0,
        level: 0,
        unit: None,
        last_g: long.clone(),
        last_w: short.clone(),
    };
    let admm = Admm { rho: params.number("rho")?, tolerance: params.number("tolerance")?, ..Admm::default() };
    let rng = seed::rng(setup.seed, "grasta");
    let grasta = Grasta {
        descent: Descent { u: Tracker::new(setup)?, admm, schedule, rng, w: short, g: long },
        setup: setup.clone(),
        subsample: params.number("subsample")?,
        constant_step: Some(params.number("constant_step")?).filter(|&step| step > 0.0),
        warmup: params.count("warmup")?,
        warmup_passes: params.count("warmup_passes")?,
        warmup_subsample: params.number("warmup_subsample")?,
        held: Vec::new(),
    };
    one_by_one(setup, grasta)
}

struct Grasta {
    descent: Descent,
    setup: Setup,
    subsample: f64,
    constant_step: Option<f64>,
    warmup: usize,
    warmup_passes: usize,
    warmup_subsample: f64,
    /// The samples of a warm-up that is not yet full.
    held: Vec<f64>,
}

impl Grasta {
    fn warmed_up(&self) -> Result<Descent> {
        let mut descent = self.descent.clone();
        for x in (0..self.warmup_passes).flat_map(|_| self.held.chunks_exact(self.setup.dim)) {
            self.setup.check_deadline()?;
            descent.step(x, self.warmup_subsample, None)?;
        }
        Ok(descent)
    }
}

impl Rule for Grasta {
    fn step(&mut self, x: &[f64], t: f64) -> Result<()> {
        if t as usize > self.warmup {
            return self.descent.step(x, self.subsample, self.constant_step);
        }
        self.held.extend_from_slice(x);
        if t as usize == self.warmup {
            (self.descent, self.held) = (self.warmed_up()?, Vec::new());
        }
        Ok(())
    }

    fn rows(&self) -> Result<Vec<f64>> {
        Ok(if self.held.is_empty() { self.descent.u.basis().to_vec() } else { self.warmed_up()?.u.basis().to_vec() })
    }
}

#[derive(Clone)]
struct Descent {
    u: Tracker,
    admm: Admm,
    schedule: Schedule,
    rng: seed::Rng,
    w: Vec<f64>,
    g: Vec<f64>,
}

impl Descent {
    fn step(&mut self, x: &[f64], share: f64, constant: Option<f64>) -> Result<()> {
        let Self { u, admm, schedule, rng, w, g } = self;
        if !u.observe(x, Some((share, rng)), &mut admm.x)? || norm(&admm.x) == 0.0 {
            return Ok(());
        }
        admm.solve(u, w, schedule.rounds());
        u.spread(g, &admm.y);
        let y_norm = norm(g);
        u.reject(g);
        let g_norm = norm(g);
        if g_norm <= RANK_TOLERANCE * y_norm || norm(w) <= RANK_TOLERANCE * norm(&admm.x) {
            return Ok(());
        }
        if 2.0 * g_norm < y_norm {
            // Most of y cancelled, so what is left is not yet orthogonal to U.
            u.reject(g);
        }
        u.rotate(w, g, -constant.unwrap_or_else(|| schedule.angle(g, w)));
        Ok(())
    }
}

/// Fits U_O w + s = x_O with the least |s|_1.
#[derive(Clone, Default)]
struct Admm {
    rho: f64,
    tolerance: f64,
    x: Vec<f64>,
    y: Vec<f64>,
    /// x - s - y/b
    target: Vec<f64>,
    /// x - U w, then h
    rest: Vec<f64>,
}

impl Admm {
    fn solve(&mut self, u: &mut Tracker, w: &mut [f64], rounds: usize) {
        let Self { rho, tolerance, x, y, target, rest } = self;
        y.clear();
        y.resize(x.len(), 0.0);
        target.clone_from(x);
        let mut b = 1.25 / norm(x);
        for _ in 0..rounds {
            u.fit(w, target);
            rest.clone_from(x);
            u.subtract(rest, w);
            let (slack, next_slack) = (b.recip(), (b * *rho).recip());
            vectorised(|| {
                for (((rest, y), target), x) in rest.iter_mut().zip(y.iter_mut()).zip(target.iter_mut()).zip(x.iter()) {
                    let s = soft(*rest - *y * slack, slack);
                    *rest = s - *rest;
                    *y += b * *rest;
                    *target = x - s - *y * next_slack;
                }
            });
            b *= *rho;
            if norm(rest) < *tolerance {
                break;
            }
        }
    }
}

/// The authors' adaptive step. The damping mu grows while successive gradients disagree. At its cap
/// the level L rises, which halves the step and buys more rounds of ADMM.
///
/// ```text
/// mu = max(1, mu - tanh(5 cos(gradient, last gradient)));   th = min(pi/3, C 2^-L |g| |w| / (1 + mu))
/// ```
#[derive(Clone)]
struct Schedule {
    min_rounds: usize,
    max_rounds: usize,
    max_mu: f64,
    max_level: usize,
    mu: f64,
    level: usize,
    /// C, which the first gradient sets.
    unit: Option<f64>,
    /// The factors of the last gradient g w', at unit length.
    last_g: Vec<f64>,
    last_w: Vec<f64>,
}

impl Schedule {
    fn rounds(&self) -> usize {
        match [4, 7, 10, 14].iter().position(|&limit| self.level < limit) {
            Some(doublings) => (self.min_rounds << doublings).min(self.max_rounds),
            None => self.max_rounds,
        }
    }

    fn angle(&mut self, g: &[f64], w: &[f64]) -> f64 {
        let (g_norm, w_norm) = (norm(g), norm(w));
        let size = g_norm * w_norm;
        let unit = *self.unit.get_or_insert(PI / size);
        let agreement = dot(&self.last_g, g) * dot(&self.last_w, w) / size;
        for (last, now, length) in [(&mut self.last_g, g, g_norm), (&mut self.last_w, w, w_norm)] {
            let inverse = length.recip();
            last.iter_mut().zip(now).for_each(|(last, now)| *last = now * inverse);
        }
        self.mu = (self.mu - (5.0 * agreement).tanh()).max(1.0);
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
