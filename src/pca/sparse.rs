//! Exact PCA of a sparse matrix X, which is never filled in. With centre m and deviations s, the method sees
//! Z = (X - 1 m') diag(1/s) only through products:
//!
//! ```text
//! w = v / s;   y = X w - (m . w) 1;   Z'Z v = (X'y - (1 . y) m) / s
//! ```

use std::cell::RefCell;

use ndarray::{Array1, Array2, ArrayView2, Axis, azip};
use rayon::prelude::*;

use crate::linalg::{PANEL, Resources, SparsePanel};
use crate::stream::{SPARSE_PARTITIONS, SparseBlocks, Standardizer};
use crate::{Result, linalg};

/// One partition's part of X'y, and of the sum of y.
type PartialProduct = (Vec<SparsePanel>, SparsePanel);

/// The bytes that [`sparse_axes`] needs beside the matrix.
pub fn sparse_workspace(dim: usize, k: usize) -> f64 {
    linalg::operator_eigen_bytes(dim, k) + (8 * (SPARSE_PARTITIONS + 2) * PANEL) as f64 * dim as f64
}

/// The sums of the squared scores along the top `k` axes, and those axes.
pub fn sparse_axes(
    blocks: &SparseBlocks,
    standardizer: &Standardizer,
    dim: usize,
    k: usize,
) -> Result<(Array1<f64>, Array2<f64>)> {
    let deviation = standardizer.deviation.clone().unwrap_or_else(|| Array1::ones(dim));
    let scatter = SparseScatter { blocks, center: standardizer.center(dim), deviation };
    let partitions = RefCell::new(vec![(vec![SparsePanel::default(); dim], SparsePanel::default()); SPARSE_PARTITIONS]);
    let apply = |rows: ArrayView2<f64>| scatter.times(rows, &mut partitions.borrow_mut());
    Resources { parallel: true, ..Resources::granted() }.grant(|| linalg::operator_eigen(dim, k, apply))
}

struct SparseScatter<'a> {
    blocks: &'a SparseBlocks<'a>,
    center: Array1<f64>,
    deviation: Array1<f64>,
}

impl SparseScatter<'_> {
    /// Z'Z v for each row v. The partitions' products are zero before and after.
    fn times(&self, rows: ArrayView2<f64>, partitions: &mut [PartialProduct]) -> Result<Array2<f64>> {
        let mut image = Array2::zeros(rows.dim());
        for (v, mut image) in rows.axis_chunks_iter(Axis(0), PANEL).zip(image.axis_chunks_iter_mut(Axis(0), PANEL)) {
            let (mut w, mut shift) = (vec![SparsePanel::default(); v.ncols()], SparsePanel::default());
            for (j, v) in v.rows().into_iter().enumerate() {
                let scaled = &v / &self.deviation;
                w.iter_mut().zip(&scaled).for_each(|(panel, &entry)| panel.0[j] = entry);
                shift.0[j] = self.center.dot(&scaled);
            }
            self.blocks.pass(partitions, |(products, y_sum), block| {
                y_sum.add(1.0, linalg::add_sparse_scatter(block.rows(), &w, shift, products));
                Ok(())
            })?;
            let mut products = w;
            let y_sum = drain(partitions, &mut products);
            for (j, image) in image.rows_mut().into_iter().enumerate() {
                azip!((value in image, product in &products[..], m in &self.center, s in &self.deviation) {
                    *value = (product.0[j] - y_sum.0[j] * m) / s;
                });
            }
        }
        Ok(image)
    }
}

/// Moves the sum of the partitions' products to `total`, and gives the total of their sums of y.
fn drain(partitions: &mut [PartialProduct], total: &mut [SparsePanel]) -> SparsePanel {
    const STRIP: usize = 2048;
    let mut y_sum = SparsePanel::default();
    let mut strips: Vec<_> = total.chunks_mut(STRIP).map(|total| (total, Vec::new())).collect();
    for (products, own_sum) in partitions {
        y_sum.add(1.0, std::mem::take(own_sum));
        strips.iter_mut().zip(products.chunks_mut(STRIP)).for_each(|((_, parts), part)| parts.push(part));
    }
    strips.into_par_iter().for_each(|(total, parts)| {
        total.fill(SparsePanel::default());
        for part in parts {
            total.iter_mut().zip(part).for_each(|(sum, more)| sum.add(1.0, std::mem::take(more)));
        }
    });
    y_sum
}
