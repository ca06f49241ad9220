//! The robust incremental SVD. It weighs single samples, so an outlier doesn't spoil its block.
//!
//! It keeps a sketch S of r = K + `oversample` rows, whose top K axes are V. For block n, of samples x_i scaled to
//! unit length:
//!
//! ```text
//! d_i = |x_i - V V' x_i|;   B_i = x_i min(1, median(d) / d_i)^power
//! S <- the top r rows sigma_j v_j' of the SVD of [(1 - 1/n)^fade S; B]
//! ```
//!
//! Blocks are unweighted until S has rank K, and zero samples are left out. `guards` adds two rules: see [`Trust`].
//! The distances come from the products S X' that the SVD needs anyway.
//!
//! Cost: that of `isvd` with the same block.
//! Reference: this project's own, with no proof. It joins spherical PCA (Locantore et al. 1999), the reweighting of
//! the fast median subspace (Lerman and Maunu 2018) and the incremental SVD. See docs/new-methods.md.

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};
use serde::{Deserialize, Serialize};

use crate::estimators::drivers::blockwise::{self, Blockwise, PRECISION, expect_finite};
use crate::estimators::drivers::{Fit, Merger};
use crate::estimators::forgetting::{FORGETTING, Forgetting};
use crate::estimators::{Estimator, Family, Merging, Method, Param, Params, Setup};
use crate::linalg::{
    self, Arithmetic, DeferredUpdate, IndependentRows, Products, Singular, StoredRows, Update, VectorOps,
};
use crate::{Result, Subspace};

pub const METHOD: Method =
    Method::new("risvd", Family::Robust, "The incremental SVD of unit samples, weighted by their distance", build)
        .cost("O(DK) a sample")
        .without_start()
        .reference("This project's own, after Locantore et al. 1999 and Lerman and Maunu 2018")
        .params(&[
            Param::number(
                "power",
                4.0,
                "How steeply a sample's weight falls beyond the median distance; 0 weighs all alike",
            )
            .within(0.0, 16.0),
            Param::number("fade", 0.5, "Block n scales the sketch by 1 - 1/n to this power, so that early blocks fade")
                .within(0.0, 16.0),
            Param::flag("guards", true, "Also resist blocks full of outliers, and outliers that hold an axis"),
            Param::auto_count("oversample", 0, "Directions kept beyond K; auto is K/2, rounded up"),
            Param::auto_count("block", 3, "Samples in one update; auto is 2K, and at least 20"),
            FORGETTING,
            PRECISION,
        ])
        .forgets()
        .block_method()
        .reads_in_place()
        .checks_finite()
        .precision_by(PRECISION)
        .merges(Merging::AlongGeodesic)
        .merges_subspaces()
        .memory(|setup, params| {
            let (rank, block) = sizes(setup, params);
            let z = (rank + block) as f64;
            // The careful step holds Z three times more, and some rows of its SVD.
            setup.bytes(|_, d, _| (4.0 * z + 5.0 * rank as f64) * d + 5.0 * z * z)
        });

/// The rows of S and of B.
fn sizes(setup: &Setup, params: &Params) -> (usize, usize) {
    let k = setup.k;
    ((k + params.count_or("oversample", k.div_ceil(2))).min(setup.dim), params.count_or("block", (2 * k).max(20)))
}

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (&Setup { k, dim, .. }, (rank, block)) = (setup, sizes(setup, params));
    let risvd = Risvd {
        k,
        block,
        fade: params.number("fade")?,
        forgetting: Forgetting::of(params),
        trust: Trust { power: params.number("power")?, guards: params.flag("guards")?, cutoff: 1.0 },
        arithmetic: blockwise::arithmetic(params),
        s: linalg::padded_zeros(rank, dim),
        sigma: Array1::zeros(rank),
        n: 0.0,
        independent: IndependentRows::new(k, dim),
    };
    blockwise::run(setup, block, risvd)
}

#[derive(Clone, Serialize, Deserialize)]
struct Risvd {
    k: usize,
    block: usize,
    fade: f64,
    forgetting: Forgetting,
    trust: Trust,
    arithmetic: Arithmetic,
    #[serde(deserialize_with = "linalg::read_padded")]
    s: Array2<f64>,
    sigma: Array1<f64>,
    /// The blocks so far.
    n: f64,
    /// Tells tiny components from rounding. It sees the blocks that take the careful step.
    independent: IndependentRows,
}

impl Risvd {
    /// Takes a block X with its products. `lengths` are those that its samples came with. Gives the E' of
    /// S <- E'[S; X], unless the careful step has changed S itself.
    fn step(&mut self, x: &StoredRows, products: Products, lengths: &Array1<f64>) -> Result<Option<Array2<f64>>> {
        self.n += 1.0;
        let (r, b) = products.cross.dim();
        let to_unit = products.gram.diag().sqrt().recip();
        let weights = self.trust.weights(&(&products.cross * &to_unit), &self.sigma, self.k, lengths);
        let old = (1.0 - 1.0 / self.n).powf(self.fade) * self.forgetting.after(b).sqrt();
        let new = to_unit * weights * self.forgetting.weights(b).sqrt();
        let scales = concatenate(Axis(0), &[Array1::from_elem(r, old).view(), new.view()])?;

        if let Some((sigma, e)) = linalg::top_of_stack(&self.sigma, &products, &scales, self.k) {
            self.sigma = sigma;
            self.independent.mark_complete();
            return Ok(Some(e));
        }
        let x = x.to_f64();
        self.independent.count(x.view())?;
        self.careful_step(concatenate(Axis(0), &[self.s.view(), x.view()])? * scales.insert_axis(Axis(1)))?;
        Ok(None)
    }

    /// The SVD of the stack itself.
    fn careful_step(&mut self, z: Array2<f64>) -> Result<()> {
        let top = linalg::singular_rows(z.view(), self.s.nrows())?;
        self.sigma = top.values;
        self.s.assign(&top.rows);
        Ok(())
    }

    /// For a block with zero samples, or with squares that leave the range of floats.
    fn rescale_and_step(&mut self, block: ArrayView2<f64>) -> Result<()> {
        expect_finite(block)?;
        let nonzero: Vec<usize> = (0..block.nrows()).filter(|&i| block.row(i).largest() > 0.0).collect();
        if nonzero.is_empty() {
            return Ok(());
        }
        let sizes: Array1<f64> = nonzero.iter().map(|&i| block.row(i).largest()).collect();
        let x = Array2::from_shape_fn((nonzero.len(), block.ncols()), |(i, j)| block[[nonzero[i], j]] / sizes[i]);
        let x = StoredRows::from(x.view());
        let products = Update::default().apply_and_measure(&mut self.s, &x)?;
        let lengths = products.gram.diag().sqrt() * sizes;
        self.step(&x, products, &lengths)?.map_or(Ok(()), |e| Update::of(e.view(), x).apply(&mut self.s))
    }
}

impl Blockwise for Risvd {
    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        let mut sweeper = DeferredUpdate::default();
        for block in blocks.blocks(self.block) {
            // Rounding must be small beside the K-th eigenvalue, and beside the squared distances.
            let condition = (block.nrows() as f64 / self.sigma[self.k - 1].powi(2)).max(self.trust.cutoff.powi(-2));
            let products = sweeper.measure(&mut self.s, &block, &mut self.arithmetic, |found| (found, condition))?;
            let lengths = products.gram.diag().sqrt();
            if !lengths.iter().all(|length| (1e-50..1e50).contains(length)) {
                self.rescale_and_step(block.to_f64().view())?;
            } else if let Some(e) = self.step(&block, products, &lengths)? {
                sweeper.defer(e, block);
            }
        }
        sweeper.flush(&mut self.s)
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<Fit> {
        let mut ended = self.clone();
        ended.advance(&last.into())?;
        let Self { k, s, sigma, independent, .. } = ended;
        let top = Singular { values: sigma.slice_move(s![..k]), rows: s.slice_move(s![..k, ..]) };
        top.expect_rank(k, || Ok(independent.found()))?;
        Ok(Fit::of(Subspace::from_orthonormal(linalg::sketch_axes(top)?)))
    }

    /// The other part's S is one more block, whose samples have their weights already.
    fn merge(&mut self, other: Self, _: &Merger) -> Result<()> {
        self.n += other.n;
        self.trust.cutoff = self.trust.cutoff.max(other.trust.cutoff);
        self.independent.merge(other.independent)?;
        self.careful_step(concatenate(Axis(0), &[self.s.view(), other.s.view()])?)
    }
}

/// The weights of a block's samples. The guards are these:
///
/// - The median of a block that is mostly outliers is an outlier's. So the cutoff rises by at most [`MARKED`] a block.
/// - Outliers that are dense in a few directions can take axes from the inliers, and then look near. The sign of it
///   is that the whole sketch fits the median sample markedly better than its top K axes do. In such a block, samples
///   also lose weight for being much nearer than the median, or markedly longer.
#[derive(Clone, Serialize, Deserialize)]
struct Trust {
    power: f64,
    guards: bool,
    /// The distance up to which the last block's samples had full weight.
    cutoff: f64,
}

/// The ratios at which the guards act.
const MARKED: f64 = 1.5;
const MUCH: f64 = 2.0;
/// A distance is the root of a difference from 1, so below this it is rounding.
const NEAREST: f64 = 1e-6;
/// An axis with less than this share of the largest singular value is too inexact to measure distances by.
const FAINTEST: f64 = 1e-7;

impl Trust {
    /// `cross` is S X', for unit samples.
    fn weights(&mut self, cross: &Array2<f64>, sigma: &Array1<f64>, k: usize, lengths: &Array1<f64>) -> Array1<f64> {
        let rank = sigma.iter().take_while(|&&value| value > FAINTEST * sigma[0]).count();
        if rank < k {
            return Array1::ones(lengths.len());
        }
        let distances_to = |axes: usize| {
            let mut squares = Array1::<f64>::ones(lengths.len());
            for (row, sigma) in cross.rows().into_iter().zip(sigma).take(axes) {
                squares.zip_mut_with(&row, |square, product| *square -= (product / sigma).powi(2));
            }
            squares.mapv_into(|square| square.max(NEAREST * NEAREST).sqrt())
        };
        let d = distances_to(k);
        let typical = median(&d);
        self.cutoff = if self.guards { typical.min(MARKED * self.cutoff) } else { typical };
        let mut ratios = d.mapv(|d| (self.cutoff / d).min(1.0));
        if self.guards && typical > MARKED * median(&distances_to(rank)) {
            let longest = MARKED * median(lengths);
            ndarray::azip!((ratio in &mut ratios, d in &d, length in lengths) {
                *ratio = ratio.min(MUCH * d / typical).min(longest / length);
            });
        }
        ratios.powf(self.power)
    }
}

fn median(values: &Array1<f64>) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}
