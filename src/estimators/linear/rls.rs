//! Recursive least squares with a forgetting factor f, as `petrels` and `opast` use it.
//!
//! ```text
//! P /= f;   v = P w;   k = v / (1 + w . v);   P -= k v'
//! ```
//!
//! P is the inverse of the faded sum of the w w'. Along a direction that no w excites it would grow until it
//! overflowed, and long before that its rounding would swamp the other directions. So its eigenvalues are capped
//! where all that they remember weighs less than 1e-10 of the present sample.

use ndarray::{Array1, Array2, ArrayRef1, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::estimators::Param;
use crate::linalg::{self, MatrixOps, VectorOps};
use crate::terms::K;

pub const FORGETTING: Param = Param::number(
    "forgetting",
    0.98,
    "Each sample multiplies the weight of all earlier ones by this; 1 forgets nothing",
)
.within(f64::MIN_POSITIVE, 1.0);

/// The most that trace(P) |w|^2 may be. The update of P then keeps four digits.
const MAX_NOVELTY: f64 = 1e12;

#[derive(Clone, Serialize, Deserialize)]
pub struct Rls {
    p: Array2<f64>,
    /// The number of the last sample that updated P. The fading since then is applied when P is next used.
    last: f64,
}

/// The gain vector k of one sample, with two measures of how much the sample changes.
pub struct Gain {
    pub k: Array1<f64>,
    /// w . k: the fraction of the sample's residual that the step removes.
    leverage: f64,
    /// trace(P) |w|^2: the weight of the sample relative to the direction that is least determined.
    pub novelty: f64,
}

impl Rls {
    pub fn new(k: usize, delta: f64) -> Self {
        Self { p: Array2::eye(k) * delta, last: 0.0 }
    }

    pub fn is_unused(&self) -> bool {
        self.last == 0.0
    }

    /// Takes the coordinates of sample number `t`, which are not zero.
    pub fn update(&mut self, w: &ArrayRef1<f64>, f: f64, t: f64) -> Result<Gain> {
        let (growth, square) = (f.powf(self.last - t), w.squared_length());
        let cap = MAX_NOVELTY / (100.0 * w.len() as f64 * square);
        self.last = t;
        if growth * self.p.trace() * square > MAX_NOVELTY {
            self.set_eigenvalues(|value| cap.min(growth * value))?;
        } else {
            self.p.scale(growth);
        }
        let mut v = self.p.times(w);
        if w.inner(&v) < 0.0 {
            // Rounding has made P indefinite.
            self.set_eigenvalues(|value| cap.min(value))?;
            v = self.p.times(w);
        }
        let (factor, novelty) = ((1.0 + w.inner(&v)).recip(), self.p.trace() * square);
        self.p.add_square(-factor, &v);
        v.scale(factor);
        Ok(Gain { leverage: w.inner(&v), novelty, k: v })
    }

    /// P <- A P A', for coordinates that become A^-T w.
    pub fn transform(&mut self, a: ArrayView2<f64>) {
        self.p = linalg::product(linalg::product(a, self.p.view()).view(), a.t());
        linalg::mirror_lower(&mut self.p);
    }

    fn set_eigenvalues(&mut self, new: impl Fn(f64) -> f64) -> Result<()> {
        let (values, vectors) = linalg::top_eigen(self.p.clone(), self.p.nrows())?;
        let roots = values.mapv(|value| new(value.abs().max(f64::MIN_POSITIVE)).sqrt());
        self.p = linalg::gram((&vectors.t() * &roots).view());
        Ok(())
    }
}

/// Tells from the last gains whether a tracker is still learning, in all of its K directions.
#[derive(Default, Serialize, Deserialize)]
pub struct GainMonitor {
    seen: f64,
    /// The mean leverage, times the samples that are remembered. It is near K unless the tracker has stalled.
    #[serde(rename = "pace")]
    learning_rate: f64,
    /// The fraction of the samples at which some direction had almost no variance.
    #[serde(rename = "starved")]
    degenerate: f64,
}

impl GainMonitor {
    /// The means are over about this many samples.
    const WINDOW: f64 = 32.0;

    pub fn note(&mut self, gain: &Gain, f: f64) {
        self.seen += 1.0;
        let (fraction, remembered) = (self.seen.min(Self::WINDOW).recip(), self.seen.min((1.0 - f).recip()));
        let degenerate = gain.novelty > MAX_NOVELTY / (1e3 * gain.k.len() as f64);
        self.learning_rate += fraction * (gain.leverage * remembered - self.learning_rate);
        self.degenerate += fraction * (f64::from(degenerate) - self.degenerate);
    }

    pub fn warnings(&self, kind: &str) -> Vec<String> {
        let stalled = format!(
            "the last samples have hardly moved {kind}, as they are tiny beside its start or beside an earlier \
             sample: raise `delta`, rescale the data, or remove the huge samples"
        );
        let degenerate = format!(
            "the last samples have next to no variance in some of {kind}'s K directions, so those are arbitrary: \
             lower {K}, or standardise the columns"
        );
        let found = [(self.learning_rate < 0.05, stalled), (self.degenerate > 0.5, degenerate)];
        found.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect()
    }
}
