//! OPAST: projection approximation subspace tracking, with a basis that stays orthonormal.
//!
//! ```text
//! y = W'x;   r = x - W y;   k = the gain of recursive least squares on y, from Z = delta I
//! W <- the polar factor of W + r k'
//! ```
//!
//! That factor is W with its direction W k rotated toward r, by atan(|r| |k|).
//!
//! Cost: 8DK a sample. Reference: Abed-Meraim, Chkeif and Hua, "Fast orthonormal PAST algorithm", 2000.

use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use super::rls::{FORGETTING, GainMonitor, Rls};
use crate::Result;
use crate::estimators::online::{self, Online};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::grassmann::Basis;
use crate::linalg::{MatrixOps, VectorOps};

pub const METHOD: Method = Method::new("opast", Family::Linear, "Orthonormal projection approximation tracking", build)
    .cost("O(DK) a sample")
    .reference("Abed-Meraim, Chkeif and Hua 2000")
    .params(&[
        FORGETTING,
        Param::number("delta", 1.0, "The start weighs as much as a sample of squared length 1 / delta"),
    ])
    .memory(|setup, _| setup.bytes(|_, d, k| (5.0 * k + 2.0) * d + 6.0 * k * k));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (f, z) = (params.number("forgetting")?, Rls::new(setup.k, params.number("delta")?));
    online::run(setup, Opast { f, w: setup.start()?.into(), z, monitor: GainMonitor::default() })
}

#[derive(Serialize, Deserialize)]
struct Opast {
    f: f64,
    w: Basis,
    z: Rls,
    #[serde(rename = "watch")]
    monitor: GainMonitor,
}

impl Online for Opast {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        let y = self.w.coordinates(x);
        if !y.squared_length().is_normal() {
            return Ok(());
        }
        let gain = self.z.update(&y, self.f, t)?;
        self.monitor.note(&gain, self.f);

        let mut r = x.to_owned();
        self.w.rows().add_combination_to(&mut r, -1.0, &y);
        if gain.k.length() * y.length() > 1.0 {
            // So large a gain would amplify the part of r that rounding left inside W.
            self.w.project_out(&mut r);
        }
        let tangent = r.length() * gain.k.length();
        if tangent > 0.0 {
            self.w.rotate(&gain.k, &r, tangent.atan());
        }
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.w.rows().clone())
    }

    fn warnings(&self) -> Vec<String> {
        self.monitor.warnings("opast")
    }
}
