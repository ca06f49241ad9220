//! GROUSE: gradient descent along geodesics, on the observed entries O of each sample.
//!
//! ```text
//! w = argmin |U_O w - x_O|;   r = x_O - U_O w on O, 0 elsewhere;   th = step |r| |w| / t
//! U += ((cos th - 1) U w / |w| + sin th r / |r|) w' / |w|          if th < pi/2
//! ```
//!
//! Cost: 6DK a complete sample, O(DK + |O| K^2) an incomplete one. Reference: Balzano, Nowak and
//! Recht, "Online identification and tracking of subspaces from highly incomplete information", 2010.

use std::f64::consts::FRAC_PI_2;

use crate::Result;
use crate::estimators::support::{Rule, Tracker, one_by_one};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{RANK_TOLERANCE, norm};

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
    ]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let angle = match params.text("rule")? {
        "greedy" => Angle::Greedy,
        "constant" => Angle::Constant(params.number("step")?),
        _ => Angle::Diminishing(params.number("step")?),
    };
    let (w, r) = (vec![0.0; setup.k], vec![0.0; setup.dim]);
    one_by_one(setup, Grouse { angle, u: Tracker::new(setup)?, w, r, r_o: Vec::new() })
}

enum Angle {
    Diminishing(f64),
    Constant(f64),
    Greedy,
}

struct Grouse {
    angle: Angle,
    u: Tracker,
    w: Vec<f64>,
    r: Vec<f64>,
    r_o: Vec<f64>,
}

impl Rule for Grouse {
    fn step(&mut self, x: &[f64], t: f64) -> Result<()> {
        let Self { angle, u, w, r, r_o } = self;
        if !u.observe(x, None, r_o)? {
            return Ok(());
        }
        u.fit(w, r_o);
        u.subtract(r_o, w);
        let (r_norm, w_norm) = (norm(r_o), norm(w));
        let greedy = r_norm.atan2(w_norm);
        let th = match *angle {
            Angle::Diminishing(step) => step * r_norm * w_norm / t,
            Angle::Constant(step) => step * r_norm * w_norm,
            Angle::Greedy => greedy,
        };
        if th >= FRAC_PI_2 || r_norm.min(w_norm) <= RANK_TOLERANCE * r_norm.max(w_norm) {
            return Ok(());
        }
        u.spread(r, r_o);
        if th > greedy {
            // A turn past the sample would amplify what rounding left of U in r.
            u.reject(r);
            u.rotate(w, r, th);
        } else {
            u.rotate_toward(x, w, r, th);
        }
        Ok(())
    }

    fn rows(&self) -> Result<Vec<f64>> {
        Ok(self.u.basis().to_vec())
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, ArrayView2};

    use super::*;
    use crate::{linalg, seed};

    #[test]
    fn the_basis_stays_orthonormal_under_steps_that_overshoot() {
        let (k, dim) = (7, 8);
        let u = Tracker::new(&Setup::new(dim, k, 0)).unwrap();
        let mut grouse = Grouse { angle: Angle::Constant(0.7), u, w: vec![0.0; k], r: vec![0.0; dim], r_o: Vec::new() };
        for x in linalg::gaussian(3000, dim, &mut seed::rng(0, "overshoot")).rows() {
            grouse.step(&x.to_vec(), 1.0).unwrap();
            let gram = linalg::gram(ArrayView2::from_shape((k, dim), grouse.u.basis()).unwrap());
            assert!((gram - Array2::<f64>::eye(k)).abs().sum() < 1e-10);
        }
    }
}
