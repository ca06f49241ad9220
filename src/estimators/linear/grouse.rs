//! GROUSE: gradient descent along geodesics, on the observed entries O of each sample.
//!
//! ```text
//! w = argmin |U_O w - x_O|;   r = x_O - U_O w on O, 0 elsewhere;   th = step |r| |w| / t
//! U += ((cos th - 1) U w / |w| + sin th r / |r|) w' / |w|          if th < pi/2
//! ```
//!
//! Cost: 8DK a complete sample, O(DK + |O| K^2) an incomplete one. Reference: Balzano, Nowak and
//! Recht, "Online identification and tracking of subspaces from highly incomplete information", 2010.

use std::f64::consts::FRAC_PI_2;

use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::estimators::online::{self, Online};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::grassmann::{Basis, Observed};
use crate::linalg::{RANK_TOLERANCE, VectorOps};

pub const METHOD: Method = Method::new("grouse", Family::Linear, "Gradient descent on the Grassmannian", build)
    .cost("O(DK) a sample; O(DK^2) with missing entries")
    .reference("Balzano, Nowak and Recht 2010")
    .takes_missing()
    .params(&[
        Param::number("step", 1.0, "The step size; the best value depends on the data's scale"),
        Param::choice(
            "rule",
            &["diminishing", "constant", "greedy"],
            "Divide the step by t, keep it, or ignore it and turn all the way to each sample",
        ),
    ])
    .memory(|setup, _| setup.bytes(|_, d, k| (5.0 * k + 4.0) * d));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let angle = match params.text("rule")? {
        "greedy" => Angle::Greedy,
        "constant" => Angle::Constant(params.number("step")?),
        _ => Angle::Diminishing(params.number("step")?),
    };
    online::run(setup, Grouse { angle, u: setup.start()?.into() })
}

#[derive(Serialize, Deserialize)]
pub enum Angle {
    Diminishing(f64),
    Constant(f64),
    Greedy,
}

#[derive(Serialize, Deserialize)]
pub struct Grouse {
    pub angle: Angle,
    pub u: Basis,
}

impl Online for Grouse {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        let Some(observed) = Observed::new(self.u.rows().view(), x.view()) else { return Ok(()) };
        let w = observed.least_squares(&observed.x);
        let r_o = observed.residual(&w);
        let (r_length, w_length) = (r_o.length(), w.length());
        let greedy = r_length.atan2(w_length);
        let th = match self.angle {
            Angle::Diminishing(step) => step * r_length * w_length / t,
            Angle::Constant(step) => step * r_length * w_length,
            Angle::Greedy => greedy,
        };
        if th >= FRAC_PI_2 || r_length.min(w_length) <= RANK_TOLERANCE * r_length.max(w_length) {
            return Ok(());
        }
        let mut r = observed.zero_filled(r_o);
        if th > greedy {
            // A rotation past the sample would amplify the part of r that rounding left inside U.
            self.u.project_out(&mut r);
        }
        self.u.rotate(&w, &r, th);
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.u.rows().clone())
    }
}
