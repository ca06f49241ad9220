//! Fits of an orthonormal basis U to the observed entries O of one sample: by least squares, and robustly.

use ndarray::{Array1, Array2, ArrayRef1, ArrayView1, ArrayView2, Axis, CowArray, Ix1, Ix2};
use rand::seq::SliceRandom;

use super::subspace::Subspace;
use crate::linalg::{MatrixOps, VectorOps, count_work, entrywise, inverse_gram, soft_threshold};
use crate::{Result, seed};

/// Below this pivot of U_O'U_O, the observed entries don't determine the coordinates.
const MIN_PIVOT: f64 = 1e-12;

pub(crate) struct Observed<'a> {
    /// x_O
    pub x: CowArray<'a, f64, Ix1>,
    /// U_O, as rows.
    u: CowArray<'a, f64, Ix2>,
    subset: Option<EntrySubset>,
}

/// The entries O, where they are not all of the D.
struct EntrySubset {
    dim: usize,
    entries: Vec<usize>,
    /// (U_O'U_O)^-1
    inverse: Array2<f64>,
}

/// The settings of [`Observed::least_absolute`].
#[derive(Clone, Copy)]
pub(crate) struct Admm {
    /// The most rounds.
    pub rounds: usize,
    /// The growth of the penalty in a round.
    pub rho: f64,
    /// The iteration stops at a residual below this.
    pub tolerance: f64,
}

impl<'a> Observed<'a> {
    /// O is the entries of `x` that aren't NaN. `None` if they are too few to fit U to.
    pub fn new(u: ArrayView2<'a, f64>, x: ArrayView1<'a, f64>) -> Option<Self> {
        match x.squared_length().is_nan() {
            true => Self::restricted(u, x, observed_entries(x)),
            false => Some(Self { x: x.into(), u: u.into(), subset: None }),
        }
    }

    /// O is a random `fraction` of the entries of `x` that aren't NaN. `None` if they are too few to fit U to.
    pub fn subsampled(
        u: ArrayView2<'a, f64>,
        x: ArrayView1<'a, f64>,
        fraction: f64,
        rng: &mut seed::Rng,
    ) -> Option<Self> {
        if fraction >= 1.0 {
            return Self::new(u, x);
        }
        let mut entries = observed_entries(x);
        let count = (fraction * entries.len() as f64).round() as usize;
        let mut chosen = entries.partial_shuffle(rng, count).0.to_vec();
        chosen.sort_unstable();
        Self::restricted(u, x, chosen)
    }

    fn restricted(u: ArrayView2<f64>, x: ArrayView1<f64>, entries: Vec<usize>) -> Option<Self> {
        if entries.len() < u.nrows() {
            return None;
        }
        let mut picked = Vec::with_capacity(u.nrows() * entries.len());
        u.rows().into_iter().for_each(|row| picked.extend(entries.iter().map(|&i| row[i])));
        let u_o = Array2::from_shape_vec((u.nrows(), entries.len()), picked).ok()?;
        let x_o: Array1<f64> = entries.iter().map(|&i| x[i]).collect();
        let inverse = inverse_gram(u_o.view(), 0.0, MIN_PIVOT)?;
        Some(Self { x: x_o.into(), u: u_o.into(), subset: Some(EntrySubset { dim: x.len(), entries, inverse }) })
    }

    /// argmin |U_O w - target|
    pub fn least_squares(&self, target: &ArrayRef1<f64>) -> Array1<f64> {
        let products = self.u.times(target);
        match &self.subset {
            Some(subset) => subset.inverse.times(&products),
            None => products,
        }
    }

    /// x_O - U_O w
    pub fn residual(&self, w: &ArrayRef1<f64>) -> Array1<f64> {
        let mut r = self.x.to_owned();
        self.u.add_combination_to(&mut r, -1.0, w);
        r
    }

    /// The vector that is v_O on O, and 0 elsewhere.
    pub fn zero_filled(self, v_o: Array1<f64>) -> Array1<f64> {
        let Some(EntrySubset { dim, entries, .. }) = self.subset else { return v_o };
        let mut v = Array1::zeros(dim);
        entries.into_iter().zip(v_o).for_each(|(i, value)| v[i] = value);
        v
    }

    /// The w of U_O w + s = x_O with the least |s|_1, and the multiplier y of that constraint. x_O is not zero.
    ///
    /// ```text
    /// from s = y = 0 and b = 1.25 / |x_O|:
    ///     w = argmin |U_O w - (x_O - s - y/b)|;   s = soft(x_O - U_O w - y/b, 1/b)
    ///     h = U_O w + s - x_O;   y += b h;   b *= rho;   stop if |h| < tolerance
    /// ```
    pub fn least_absolute(&self, admm: Admm) -> Result<(Array1<f64>, Array1<f64>)> {
        let (mut w, mut y) = (Array1::zeros(self.u.nrows()), Array1::zeros(self.x.len()));
        let (mut target, mut r, mut h) = (self.x.to_owned(), self.x.to_owned(), self.x.to_owned());
        let mut b = 1.25 / self.x.length();
        for _ in 0..admm.rounds {
            count_work(2 * self.u.len())?;
            w = self.least_squares(&target);
            self.u.add_combination_to(&mut r, -1.0, &w);
            let (threshold, next_threshold) = (b.recip(), (b * admm.rho).recip());
            entrywise([&mut r, &mut h, &mut y, &mut target], [&self.x], move |[r, h, y, target], [x]| {
                let s = soft_threshold(*r - *y * threshold, threshold);
                *h = s - *r;
                *y += b * *h;
                *target = x - s - *y * next_threshold;
                // The next round subtracts its U_O w from this.
                *r = x;
            });
            b *= admm.rho;
            if h.length() < admm.tolerance {
                break;
            }
        }
        Ok((w, y))
    }

    /// argmin |x_O - U_O w|_1, with a penalty that grows slowly enough for ADMM to converge.
    pub fn least_absolute_converged(&self) -> Result<Array1<f64>> {
        let tolerance = 1e-10 * self.x.length();
        match tolerance.is_normal() {
            true => Ok(self.least_absolute(Admm { rounds: 200, rho: 1.15, tolerance })?.0),
            false => Ok(self.least_squares(&self.x)),
        }
    }
}

fn observed_entries(x: ArrayView1<f64>) -> Vec<usize> {
    (0..x.len()).filter(|&i| !x[i].is_nan()).collect()
}

/// The N x K coordinates that `fit` finds for each sample. One with too few entries gets those of least squares.
pub(crate) fn fit_each(
    subspace: &Subspace,
    samples: ArrayView2<f64>,
    fit: impl Fn(&Observed) -> Result<Array1<f64>>,
) -> Result<Array2<f64>> {
    let mut coordinates = Array2::zeros((samples.nrows(), subspace.rank()));
    for (mut w, x) in coordinates.rows_mut().into_iter().zip(samples.as_standard_layout().rows()) {
        match Observed::new(subspace.basis(), x) {
            Some(observed) => w.assign(&fit(&observed)?),
            None => w.assign(&subspace.coordinates(x.insert_axis(Axis(0)))?.row(0)),
        }
    }
    Ok(coordinates)
}
