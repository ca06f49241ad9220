//! PETRELS: recursive least squares for each row u_i of U, on the observed entries O of each sample.
//!
//! ```text
//! w = the shortest argmin |U_O w - x_O|
//! for i in O:   k_i = the gain of row i's recursion on w, from P_i = delta I;   u_i += (x_i - u_i . w) k_i
//! ```
//!
//! Until an entry is missing, all rows share one recursion. Noise makes the columns of U grow without end, each at
//! its own rate. So when U has grown large it is made orthonormal and each P_i is changed to match, which in exact
//! arithmetic changes no later span.
//!
//! Cost: O(|O| K^2) a sample, and D K^2 numbers once an entry is missing. Reference: Chi, Eldar and Calderbank,
//! "PETRELS: parallel subspace estimation and tracking by recursive least squares from partial observations", 2013.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use super::rls::{FORGETTING, Gain, GainMonitor, Rls};
use crate::Result;
use crate::estimators::online::{self, Online};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{self, MatrixOps, RANK_TOLERANCE, VectorOps};
use crate::sys::memory;
use crate::terms::K;

pub const METHOD: Method = Method::new("petrels", Family::Linear, "Recursive least squares, row by row", build)
    .cost("O(DK^2) a sample; D K^2 numbers with missing entries")
    .reference("Chi, Eldar and Calderbank 2013")
    .takes_missing()
    .params(&[
        FORGETTING,
        Param::number("delta", 100.0, "The start weighs as much as a sample of squared length 1 / delta"),
    ])
    .memory(|setup, _| setup.bytes(|_, d, k| (6.0 * k + 4.0) * d + 6.0 * k * k));

/// The mean squared length of U's columns at which it is made orthonormal.
const MAX_MEAN_SQUARE: f64 = 1e4;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (f, p) = (params.number("forgetting")?, vec![Rls::new(setup.k, params.number("delta")?)]);
    online::run(
        setup,
        Petrels {
            f,
            u: setup.start()?.into_basis(),
            p,
            monitor: GainMonitor::default(),
            fitted: 0,
            underdetermined: 0,
        },
    )
}

#[derive(Serialize, Deserialize)]
struct Petrels {
    f: f64,
    u: Array2<f64>,
    /// One recursion for all rows of U, or one for each row once an entry has been missing.
    p: Vec<Rls>,
    #[serde(rename = "watch")]
    monitor: GainMonitor,
    /// The number of samples with over K observed entries, and the number with too few to leave a residual.
    fitted: usize,
    #[serde(rename = "underseen")]
    underdetermined: usize,
}

impl Petrels {
    /// The step for a complete sample, while all rows have the same recursion.
    fn step_together(&mut self, x: ArrayView1<f64>, t: f64) -> Result<Option<Gain>> {
        let Some(w) = least_squares(self.u.view(), x)? else { return Ok(None) };
        let (gain, r) = (self.p[0].update(&w, self.f, t)?, &x - self.u.combination(&w));
        self.u.add_outer(1.0, &gain.k, &r);
        Ok(Some(gain))
    }

    /// The step with a recursion for each row. Returns the gain of the row that is best determined.
    fn step_by_rows(&mut self, x: ArrayView1<f64>, observed: &[usize], t: f64) -> Result<Option<Gain>> {
        let u_o = Array2::from_shape_fn((self.u.nrows(), observed.len()), |(j, o)| self.u[[j, observed[o]]]);
        let x_o: Array1<f64> = observed.iter().map(|&i| x[i]).collect();
        let Some(w) = least_squares(u_o.view(), x_o.view())? else { return Ok(None) };
        let mut least: Option<Gain> = None;
        for (&i, r_i) in observed.iter().zip(x_o - u_o.combination(&w)) {
            linalg::count_work(4 * w.len() * w.len())?;
            let gain = self.p[i].update(&w, self.f, t)?;
            self.u.column_mut(i).scaled_add(r_i, &gain.k);
            least = least.filter(|least| least.novelty <= gain.novelty).or(Some(gain));
        }
        Ok(least)
    }

    fn give_each_row_its_recursion(&mut self) -> Result<()> {
        let (k, dim) = self.u.dim();
        if self.p.len() < dim {
            let what = format_args!("petrels with missing entries, K = {k} and D = {dim}");
            memory::require(8.0 * dim as f64 * (k * k + 12) as f64, what, format_args!("lower {K}, or use `grouse`"))?;
            self.p.resize(dim, self.p[0].clone());
        }
        Ok(())
    }

    fn orthonormalise(&mut self) -> Result<()> {
        let q = linalg::orthonormalise(self.u.view())?;
        let to_q = linalg::solve_lower(self.u.dot(&q.t()).view(), Array2::eye(q.nrows()));
        for p in &mut self.p {
            linalg::count_work(2 * q.nrows().pow(3))?;
            p.transform(to_q.view());
        }
        self.u = q;
        Ok(())
    }
}

/// The shortest w with the least |U w - x|, unless it is zero.
fn least_squares(u: ArrayView2<f64>, x: ArrayView1<f64>) -> Result<Option<Array1<f64>>> {
    let w = match linalg::inverse_gram(u, 0.0, 1e-9 * u.squared_length()) {
        Some(inverse) => inverse.times(&u.times(&x)),
        None => {
            let (left, values, right) = linalg::thin_svd(u)?;
            let inverse = values.mapv(|value| if value > RANK_TOLERANCE * values[0] { value.recip() } else { 0.0 });
            left.dot(&(right.dot(&x) * inverse))
        }
    };
    Ok(w.squared_length().is_normal().then_some(w))
}

impl Online for Petrels {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        let (k, dim) = self.u.dim();
        let gain = if self.p.len() == 1 && x.all_finite() {
            self.fitted += 1;
            self.step_together(x, t)?
        } else {
            let observed: Vec<usize> = (0..dim).filter(|&i| !x[i].is_nan()).collect();
            *if observed.len() > k.min(dim - 1) { &mut self.fitted } else { &mut self.underdetermined } += 1;
            self.give_each_row_its_recursion()?;
            self.step_by_rows(x, &observed, t)?
        };
        gain.iter().for_each(|gain| self.monitor.note(gain, self.f));
        if self.u.squared_length() > MAX_MEAN_SQUARE * k as f64 { self.orthonormalise() } else { Ok(()) }
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.u.clone())
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.monitor.warnings("petrels");
        if self.underdetermined > self.fitted {
            warnings
                .push(format!("most samples have at most K observed entries, which teach petrels nothing: lower {K}"));
        }
        let unseen = self.p.iter().filter(|p| p.is_unused()).count();
        if self.p.len() > 1 && unseen > 0 {
            let count = format!("{unseen} of the {} entries", self.p.len());
            warnings.push(format!("{count} were never observed, so petrels' basis is arbitrary there: drop them"));
        }
        warnings
    }
}
