//! Exact PCA of a sparse matrix X, which is never filled in. With centre m and deviations s, the method sees
//! Z = (X - 1 m') diag(1/s) only through products:
//!
//! ```text
//! w = v / s;   y = X w - (m . w) 1;   Z'Z v = (X'y - (1 . y) m) / s
//! ```

use std::cell::RefCell;

use ndarray::{Array1, Array2, ArrayView2, Axis, azip};
use rayon::prelude::*;

use super::drive::Driven;
use super::estimate::Estimate;
use super::lanes::{Blocks, LANES};
use super::recipe::Recipe;
use super::request::Observer;
use super::training::degrees_of_freedom;
use super::{notes, survey};
use crate::error::bail;
use crate::linalg::{PANEL, Panel, Resources};
use crate::stream::{Center, Input, Offset, Preparation};
use crate::sys::memory;
use crate::{Result, Subspace, linalg};

/// One lane's part of X'y, and of the sum of y.
type Lane = (Vec<Panel>, Panel);

pub struct SparseSamples<'a> {
    input: &'a Input,
    blocks: Blocks<'a>,
    preparation: Preparation,
    center: Array1<f64>,
    deviation: Array1<f64>,
    /// The sum of the squares of Z.
    squares: f64,
}

impl<'a> SparseSamples<'a> {
    /// `k` lets a job that is too large be refused at once.
    pub fn read(input: &'a Input, recipe: &Recipe, k: usize, observer: &dyn Observer) -> Result<Self> {
        let (dim, entries) = (input.dim(), input.info().nonzeros.unwrap_or(0));
        if k > dim {
            bail!("K = {k} is more than the {dim} entries of a sample: lower K");
        }
        let working = linalg::operator_eigen_bytes(dim, k) + (8 * (LANES + 2) * PANEL) as f64 * dim as f64;
        memory::require(working, format_args!("sparse pca with K = {k}, D = {dim}"), "lower K")?;
        let fits = 1.2 * 12.0 * entries as f64 + 2.0 * working < memory::headroom().bytes;
        let (blocks, moments) = Blocks::read(input, fits)?;
        let center = match recipe.center {
            Center::None => Array1::zeros(dim),
            Center::Median => survey::median(input, &[])?,
            Center::Mean | Center::Running => moments.mean(),
        };
        let all: Vec<usize> = (0..dim).collect();
        let divisors = recipe.standardize.then(|| survey::divisors(input, &moments, &all, observer)).transpose()?;
        if !recipe.standardize {
            notes::tell_of_a_ruling_column(input, &moments.deviation(), observer);
        }
        let deviation = divisors.clone().unwrap_or_else(|| Array1::ones(dim));
        let squares = (moments.scatter_about(center.view()) / deviation.pow2()).sum();
        if !squares.is_finite() {
            bail!("{}: the squares of its entries overflow: shrink them with --scale", input.name());
        }
        let offset = Offset::Fixed(center.clone());
        let preparation = Preparation { left_out: Vec::new(), offset, deviation: divisors, samples: moments.samples() };
        Ok(Self { input, blocks, preparation, center, deviation, squares })
    }

    #[cfg(test)]
    pub fn without_holding(mut self) -> Self {
        self.blocks.held = None;
        self
    }

    pub fn highest_rank(&self) -> usize {
        self.input.dim().min(self.preparation.samples)
    }

    pub fn principal(&self, k: usize) -> Result<Driven> {
        let (dim, on_all_threads) = (self.input.dim(), Resources { parallel: true, ..Resources::granted() });
        let lanes = RefCell::new(vec![(vec![Panel::default(); dim], Panel::default()); LANES]);
        let apply = |rows: ArrayView2<f64>| self.times_scatter(rows, &mut lanes.borrow_mut());
        let (squares, axes) = on_all_threads.grant(|| linalg::operator_eigen(dim, k, apply))?;
        let mut subspace = Subspace::from_orthonormal(axes);
        subspace.fix_signs();
        let freedom = degrees_of_freedom(self.preparation.samples);
        let estimate = Estimate {
            model: subspace.into(),
            center: self.center.clone(),
            variance: Some(squares / freedom),
            total_variance: Some(self.squares / freedom),
            unseen: Vec::new(),
            warnings: Vec::new(),
            state: None,
        };
        Ok(Driven { estimate, preparation: self.preparation.clone(), skipped: 0 })
    }

    /// Z'Z v for each row v. The lanes' products are zero before and after.
    fn times_scatter(&self, rows: ArrayView2<f64>, lanes: &mut [Lane]) -> Result<Array2<f64>> {
        let mut image = Array2::zeros(rows.dim());
        for (v, mut image) in rows.axis_chunks_iter(Axis(0), PANEL).zip(image.axis_chunks_iter_mut(Axis(0), PANEL)) {
            let (mut w, mut shift) = (vec![Panel::default(); v.ncols()], Panel::default());
            for (j, v) in v.rows().into_iter().enumerate() {
                let scaled = &v / &self.deviation;
                w.iter_mut().zip(&scaled).for_each(|(panel, &entry)| panel.0[j] = entry);
                shift.0[j] = self.center.dot(&scaled);
            }
            self.blocks.pass(lanes, |(products, y_sum), block| {
                y_sum.add(1.0, linalg::add_sparse_scatter(block.rows(), &w, shift, products));
                Ok(())
            })?;
            let mut products = w;
            let y_sum = drain(lanes, &mut products);
            for (j, image) in image.rows_mut().into_iter().enumerate() {
                azip!((value in image, product in &products[..], m in &self.center, s in &self.deviation) {
                    *value = (product.0[j] - y_sum.0[j] * m) / s;
                });
            }
        }
        Ok(image)
    }
}

/// Moves the sum of the lanes' products to `total`, and gives that of their sums of y.
fn drain(lanes: &mut [Lane], total: &mut [Panel]) -> Panel {
    const STRIP: usize = 2048;
    let mut y_sum = Panel::default();
    let mut strips: Vec<_> = total.chunks_mut(STRIP).map(|total| (total, Vec::new())).collect();
    for (products, own_sum) in lanes {
        y_sum.add(1.0, std::mem::take(own_sum));
        strips.iter_mut().zip(products.chunks_mut(STRIP)).for_each(|((_, parts), part)| parts.push(part));
    }
    strips.into_par_iter().for_each(|(total, parts)| {
        total.fill(Panel::default());
        for part in parts {
            total.iter_mut().zip(part).for_each(|(sum, more)| sum.add(1.0, std::mem::take(more)));
        }
    });
    y_sum
}
