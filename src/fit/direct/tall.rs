//! Products with the D x D scatter matrix, which is never formed. Each is one pass: V <- (V Z') Z, a band of rows at
//! a time, so that the second product finds the band in cache.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;

use super::columns::{Columns, Sums};
use super::samples::{Next, Samples, Stop};
use crate::Result;
use crate::linalg::{ComputeType, Strip, TypedView, set_multiplied, strips};

/// The entries of a band, unless that would leave it too few rows.
const BAND: usize = 1 << 20;

pub struct Tall<'a> {
    pub samples: &'a Samples<'a>,
    pub columns: &'a Columns,
    pub operands: ComputeType,
    pub stop: Stop<'a>,
    /// The first pass finds them.
    pub sums: Option<Sums>,
}

impl Tall<'_> {
    /// Writes V times the scatter matrix of the prepared samples into `image`, which is zero.
    pub fn apply(&mut self, v: ArrayView2<f64>, mut image: ArrayViewMut2<f64>) -> Result<()> {
        let (is_first, weight) = (self.sums.is_none(), &self.columns.weight);
        self.samples.slabs(self.stop, |cells| {
            let sums = self.sums.get_or_insert_with(|| self.columns.begin(cells, self.operands));
            let slab = Slab { cells, shift: &sums.shift, operands: self.operands };
            slab.add_image(v, weight, image.view_mut());
            if is_first {
                let [own, squares] = slab.moments();
                (sums.count, sums.sums, sums.squares) =
                    (sums.count + cells.dim().0, own + &sums.sums, squares + &sums.squares);
            }
            Ok(Next::More)
        })?;
        image *= weight;
        let Some(gap) = self.sums.as_ref().map(|sums| self.columns.gap(sums).insert_axis(Axis(0))) else {
            return Ok(());
        };
        set_multiplied(image, 1.0, -1.0, v.dot(&gap.t()).view(), gap.view())
    }
}

/// Rows of Z.
#[derive(Clone, Copy)]
pub struct Slab<'a> {
    pub cells: TypedView<'a>,
    pub shift: &'a [f64],
    pub operands: ComputeType,
}

impl<'a> Slab<'a> {
    pub fn strip(&self, columns: std::ops::Range<usize>) -> Strip<'a> {
        Strip::new(self.cells, self.shift, columns, self.operands)
    }

    /// image += V diag(weight) Z'Z
    pub fn add_image(&self, v: ArrayView2<f64>, weight: &Array1<f64>, mut image: ArrayViewMut2<f64>) {
        let (rows, dim) = self.cells.dim();
        let each = (BAND / dim).max(16 * v.nrows()).next_multiple_of(32);
        if rows < 2 * each {
            return rayon::scope(|_| self.add_band(v, weight, image));
        }
        let own_image = |first: usize| {
            let (band, mut image) = (self.cells.rows(first..rows.min(first + each)), Array2::zeros(v.dim()));
            Self { cells: band, ..*self }.add_band(v, weight, image.view_mut());
            image
        };
        let images: Vec<_> = (0..rows).into_par_iter().step_by(each).with_max_len(1).map(own_image).collect();
        images.iter().for_each(|own| image += own);
    }

    fn add_band(&self, v: ArrayView2<f64>, weight: &Array1<f64>, mut image: ArrayViewMut2<f64>) {
        let strips = strips(v.ncols());
        let own_scores = |at: &std::ops::Range<usize>| {
            self.strip(at.clone()).scores((&v.slice(s![.., at.clone()]) * &weight.slice(s![at.clone()])).view())
        };
        let parts: Vec<_> = strips.par_iter().map(own_scores).collect();
        let scores = parts.into_iter().reduce(|sum, part| sum + part).unwrap_or_default();
        let pieces = cut(image.view_mut(), &strips);
        pieces.into_par_iter().zip(strips).for_each(|(mut piece, at)| piece += &self.strip(at).combine(scores.view()));
    }

    fn moments(&self) -> [Array1<f64>; 2] {
        let none = Array2::zeros((0, self.cells.dim().0));
        let parts: Vec<_> = strips(self.shift.len())
            .into_par_iter()
            .map(|at| self.strip(at).combine_and_measure(none.view()).1)
            .collect();
        [0, 1].map(|which| parts.iter().flat_map(|part| &part[which]).copied().collect())
    }
}

/// The columns of each strip.
pub fn cut<'a>(mut rest: ArrayViewMut2<'a, f64>, strips: &[std::ops::Range<usize>]) -> Vec<ArrayViewMut2<'a, f64>> {
    let mut pieces = Vec::new();
    for strip in strips {
        let (piece, after) = rest.split_at(Axis(1), strip.len());
        pieces.push(piece);
        rest = after;
    }
    pieces
}
