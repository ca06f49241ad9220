//! Online kernel PCA: Sanger's rule on a growing dictionary of samples, with Gram matrix G.
//!
//! ```text
//! k = kernel values with the dictionary;   b = G^-1 k;   y = A'k
//! if k(x, x) - k . b > threshold, x joins the dictionary, and b is the last unit vector
//! A += eta (b y' - A triu(y y')),   eta = step / (1 + t / decay)
//! ```
//!
//! With G = L L', the rule runs on V = L'A and the coordinates c = L^-1 k, where it needs one triangular
//! solve and no inverse: y = V'c, and V += eta (c y' - V triu(y y')). Features are not centred.
//!
//! Cost: O(m (m + D + K)) a sample, for m in the dictionary. Reference: Honeine, "Online kernel
//! principal component analysis: a reduced-order model", 2012.

use ndarray::{Array1, ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::width::{DEGREE, KERNEL, SIGMA, with_kernel};
use crate::estimators::feature_space::{Kernel, KernelModel};
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Setup, State};
use crate::linalg::{self, MatrixOps, PackedLowerTriangular, RowBuffer, VectorOps};
use crate::{Error, Result, seed};

pub const METHOD: Method =
    Method::new("online-kpca", Family::Kernel, "Sanger's rule on a dictionary of samples", build)
        .cost("O(m (m + D + K)) a sample, for a dictionary of m")
        .reference("Honeine 2012")
        .params(&[
            KERNEL,
            SIGMA,
            DEGREE,
            Param::number(
                "threshold",
                0.01,
                "A sample joins the dictionary if its squared distance from it is above this",
            ),
            Param::number("step", 0.5, "The first step size"),
            Param::number("decay", 100.0, "The samples after which the step has halved"),
        ])
        // This is for the smallest dictionary. The memory is checked again as the dictionary grows.
        .memory(|setup, _| setup.bytes(|_, d, k| (2.0 * k + 32.0) * d + 5.0 * k * k));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (threshold, step, decay) = (params.number("threshold")?, params.number("step")?, params.number("decay")?);
    with_kernel(setup, params, move |setup, kernel| {
        let (dictionary, l, v) = (RowBuffer::new(setup.dim), PackedLowerTriangular::default(), RowBuffer::new(setup.k));
        Ok(Box::new(OnlineKpca { kernel, threshold, step, decay, seed: setup.seed, t: 0.0, dictionary, l, v }))
    })
}

#[derive(Serialize, Deserialize)]
struct OnlineKpca {
    kernel: Kernel,
    threshold: f64,
    step: f64,
    decay: f64,
    seed: u64,
    t: f64,
    dictionary: RowBuffer,
    l: PackedLowerTriangular,
    /// m x K
    v: RowBuffer,
}

impl OnlineKpca {
    fn step(&mut self, x: ArrayView1<f64>) -> Result<()> {
        let mut c = self.l.solve(self.kernel.values(x, self.dictionary.view()));
        let squared_distance = self.kernel.diagonal_value(x) - c.squared_length();
        if !squared_distance.is_finite() {
            return Err(Error::Diverged("the kernel overflowed: rescale the data".into()));
        }
        if squared_distance > self.threshold {
            c.append(Axis(0), ArrayView1::from(&[squared_distance.sqrt()]))?;
            self.enlarge(x, &c)?;
        }
        if c.iter().all(|&entry| entry == 0.0) {
            return Ok(());
        }
        self.t += 1.0;
        let eta = self.step / (1.0 + self.t / self.decay);
        let y = self.v.view().combination(&c);
        self.v.view_mut().add_outer_deflated(eta, &c, &y);
        Ok(())
    }

    /// Adds `x`, with its coordinates `c`, to the dictionary. V's first row is random, and each later one starts at
    /// zero.
    fn enlarge(&mut self, x: ArrayView1<f64>, c: &Array1<f64>) -> Result<()> {
        self.l.push(c)?;
        self.dictionary.push(x)?;
        match self.v.count() {
            0 => {
                let start = linalg::gaussian(1, self.v.dim(), &mut seed::rng(self.seed, "online-kpca"));
                self.v.extend((start * (0.1 * c[0])).view())
            }
            _ => self.v.push(Array1::zeros(self.v.dim()).view()),
        }
    }
}

impl Estimator for OnlineKpca {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        for x in batch.rows() {
            let m = self.dictionary.count();
            linalg::count_work((m + 1) * (m + x.len() + self.v.dim() + 32))?;
            self.step(x)?;
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        let (m, k) = self.v.view().dim();
        if m < k {
            return Err(Error::Rank { found: m, needed: k });
        }
        let (basis, points) = (linalg::orthonormalise(self.v.view().t())?, self.dictionary.view().to_owned());
        let lower = self.l.to_square();
        Ok(KernelModel::from_coordinates(self.kernel, points, lower.view(), basis.view(), Array1::zeros(k)).into())
    }

    fn save(&self) -> Result<Option<State>> {
        State::of(self).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        *self = state.read()?;
        Ok(())
    }
}
