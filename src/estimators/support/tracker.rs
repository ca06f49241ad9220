//! An orthonormal basis U that is fitted to part of a sample, and turned toward it.

use rand::seq::SliceRandom;

use super::{blend, invert_gram};
use crate::estimators::Setup;
use crate::linalg::{add_combination, add_outer, norm, project};
use crate::{Result, seed};

/// Below this pivot of U_O'U_O, the observed entries don't determine the coordinates.
const SINGULAR: f64 = 1e-12;

#[derive(Clone)]
pub struct Tracker {
    basis: Vec<f64>,
    complete: bool,
    /// For an incomplete sample: O, U_O and (U_O'U_O)^-1.
    observed: Vec<usize>,
    restricted: Vec<f64>,
    inverse: Vec<f64>,
    /// Workspaces of K and of D entries.
    short: Vec<f64>,
    long: Vec<f64>,
}

impl Tracker {
    pub fn new(setup: &Setup) -> Result<Self> {
        Ok(Self {
            basis: setup.start()?.basis().iter().copied().collect(),
            complete: true,
            observed: Vec::new(),
            restricted: Vec::new(),
            inverse: vec![0.0; setup.k * setup.k],
            short: vec![0.0; setup.k],
            long: vec![0.0; setup.dim],
        })
    }

    /// U, one vector a row.
    pub fn basis(&self) -> &[f64] {
        &self.basis
    }

    /// Sets O to the entries of `x` that aren't NaN, or to a random share of them, and `x_o` to
    /// their values. Returns false if they are too few to fit U to.
    pub fn observe(&mut self, x: &[f64], subsample: Option<(f64, &mut seed::Rng)>, x_o: &mut Vec<f64>) -> Result<bool> {
        x_o.clear();
        let subsample = subsample.filter(|&(share, _)| share < 1.0);
        self.complete = subsample.is_none() && !norm(x).is_nan();
        if self.complete {
            x_o.extend_from_slice(x);
            return Ok(true);
        }
        self.observed.clear();
        self.observed.extend((0..x.len()).filter(|&i| !x[i].is_nan()));
        if let Some((share, rng)) = subsample {
            let count = (share * self.observed.len() as f64).round() as usize;
            // The chosen ones end up at the back.
            let others = self.observed.partial_shuffle(rng, count).1.len();
            self.observed.drain(..others);
            self.observed.sort_unstable();
        }
        if self.observed.len() < self.short.len() {
            return Ok(false);
        }
        x_o.extend(self.observed.iter().map(|&i| x[i]));
        self.restricted.clear();
        for row in self.basis.chunks_exact(x.len()) {
            self.restricted.extend(self.observed.iter().map(|&i| row[i]));
        }
        invert_gram(&mut self.inverse, &self.restricted, 0.0, SINGULAR)
    }

    /// w = argmin |U_O w - target|
    pub fn fit(&mut self, w: &mut [f64], target: &[f64]) {
        if self.complete {
            project(w, &self.basis, target);
        } else {
            project(&mut self.short, &self.restricted, target);
            project(w, &self.inverse, &self.short);
        }
    }

    /// v_O -= U_O w
    pub fn subtract(&self, v_o: &mut [f64], w: &[f64]) {
        add_combination(v_o, -1.0, w, if self.complete { &self.basis } else { &self.restricted });
    }

    /// v = v_O on O, and 0 elsewhere
    pub fn spread(&self, v: &mut [f64], v_o: &[f64]) {
        if self.complete {
            v.copy_from_slice(v_o);
        } else {
            v.fill(0.0);
            self.observed.iter().zip(v_o).for_each(|(&i, &value)| v[i] = value);
        }
    }

    /// v -= U U'v
    pub fn reject(&mut self, v: &mut [f64]) {
        project(&mut self.short, &self.basis, v);
        add_combination(v, -1.0, &self.short, &self.basis);
    }

    /// U += ((cos th - 1) U a + sin th v / |v|) a', with a = w / |w| and v orthogonal to U.
    pub fn rotate(&mut self, w: &[f64], v: &[f64], th: f64) {
        self.long.fill(0.0);
        add_combination(&mut self.long, 1.0, w, &self.basis);
        self.turn(w, v, th);
    }

    /// The same for the residual r of `x`, which spares a product when U w is just x - r.
    pub fn rotate_toward(&mut self, x: &[f64], w: &[f64], r: &[f64], th: f64) {
        if !self.complete {
            return self.rotate(w, r, th);
        }
        self.long.iter_mut().zip(x.iter().zip(r)).for_each(|(p, (x, r))| *p = x - r);
        self.turn(w, r, th);
    }

    /// The rotation, once the long workspace holds U w.
    fn turn(&mut self, w: &[f64], v: &[f64], th: f64) {
        let length = norm(w);
        blend(&mut self.long, (th.cos() - 1.0) / length, th.sin() / norm(v), v);
        add_outer(&mut self.basis, length.recip(), w, &self.long);
    }
}
