//! The incremental SVD, with a few more directions than it is asked for.
//!
//! It keeps S = diag(sigma) V', of rank r = K + `oversample`. For each block B of samples:
//!
//! ```text
//! Z = [S; B];   E = the top r eigenvectors of Z Z';   S <- E'Z
//! ```
//!
//! S S' is diagonal, so only S B' and B B' are new. With `center` and no oversampling it is
//! scikit-learn's IncrementalPCA. With `forgetting`, each row of Z is first scaled by the root of its weight.
//!
//! Cost: about 10 D K + O(K^2) flops a sample, and 3.5 D K numbers of memory.
//! Reference: Ross, Lim, Lin and Yang, "Incremental learning for robust visual tracking", 2008.

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};
use serde::{Deserialize, Serialize};

use crate::estimators::drivers::blockwise::{self, Blockwise, PRECISION, expect_finite};
use crate::estimators::drivers::{Findings, Fit, Merger};
use crate::estimators::forgetting::{FORGETTING, Forgetting};
use crate::estimators::{Estimator, Family, Merging, Method, Param, Params, Setup};
use crate::linalg::{self, Arithmetic, DeferredUpdate, IndependentRows, Singular, StoredRows, VectorOps};
use crate::{Result, Subspace};

pub const METHOD: Method = Method::new("isvd", Family::Linear, "The SVD, updated block by block and truncated", build)
    .cost("O(DK) a sample")
    .without_start()
    .reference("Ross, Lim, Lin and Yang 2008")
    .params(&[
        Param::auto_count("oversample", 0, "Directions kept beyond K; auto is K/2, rounded up"),
        Param::auto_count("block", 1, "Samples in one update; auto is 2K"),
        CENTER,
        FORGETTING,
        PRECISION,
    ])
    .forgets()
    .block_method()
    .reads_in_place()
    .checks_finite()
    .precision_by(PRECISION)
    .follows_mean_by(CENTER)
    .uses_only_scatter()
    .merges(Merging::AsSketches)
    .memory(|setup, params| {
        let (rank, block) = sizes(setup, params);
        let z = (rank + block) as f64;
        // The careful step holds Z twice more, and some rows of its SVD.
        setup.bytes(|_, d, _| (3.0 * z + 5.0 * rank as f64) * d + 5.0 * z * z)
    });

const CENTER: Param = Param::flag("center", false, "Follow the running mean, as scikit-learn's IncrementalPCA does");

/// The rows of S and of B.
fn sizes(setup: &Setup, params: &Params) -> (usize, usize) {
    let k = setup.k;
    ((k + params.count_or("oversample", k.div_ceil(2))).min(setup.dim), params.count_or("block", 2 * k))
}

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (&Setup { k, dim, .. }, (rank, block)) = (setup, sizes(setup, params));
    let isvd = Isvd {
        k,
        block,
        forgetting: Forgetting::of(params),
        arithmetic: blockwise::arithmetic(params),
        s: linalg::padded_zeros(rank, dim),
        sigma: Array1::zeros(rank),
        mean: params.flag("center")?.then(|| Array1::zeros(dim)),
        n: 0,
        squares: 0.0,
        independent: IndependentRows::new(k, dim),
    };
    blockwise::run(setup, block, isvd)
}

#[derive(Clone, Serialize, Deserialize)]
struct Isvd {
    k: usize,
    block: usize,
    #[serde(default)]
    forgetting: Forgetting,
    #[serde(default)]
    arithmetic: Arithmetic,
    #[serde(deserialize_with = "linalg::read_padded")]
    s: Array2<f64>,
    sigma: Array1<f64>,
    /// With `center`: the mean so far, and the samples in it.
    mean: Option<Array1<f64>>,
    n: usize,
    /// The sum of the squares of every block, each by its weight.
    squares: f64,
    /// Tells tiny components from rounding. It sees the blocks that take the careful step.
    independent: IndependentRows,
}

impl Isvd {
    fn absorb<'a>(&mut self, block: StoredRows<'a>, sweeper: &mut DeferredUpdate<'a>) -> Result<()> {
        let (weights, r) = (self.weights(block.nrows()), self.s.nrows());
        let products = sweeper.measure(&mut self.s, &block, &mut self.arithmetic, |products| {
            // The rounding is a share of the block's squares, and must be small beside the K-th eigenvalue.
            let condition = products.gram.diag().sum() / (weights[0] * self.sigma[self.k - 1].powi(2));
            (products, condition)
        })?;
        let squares = products.gram.diag().into_iter().zip(weights.slice(s![r..])).map(|(square, w)| square * w);
        self.squares = weights[0] * self.squares + squares.sum::<f64>();

        let scales = weights.sqrt();
        if let Some((sigma, e)) = linalg::top_of_stack(&self.sigma, &products, &scales, self.k) {
            self.sigma = sigma;
            self.independent.mark_complete();
            sweeper.defer(e, block);
            return Ok(());
        }
        let block = block.to_f64();
        expect_finite(block.view())?;
        self.independent.count(block.view())?;
        let z = concatenate(Axis(0), &[self.s.view(), block.view()])?;
        drop(block);
        self.careful_step(z * scales.insert_axis(Axis(1)))
    }

    /// The weights of the rows of Z, for a block of `rows`. The row between two means has its weight already.
    fn weights(&self, rows: usize) -> Array1<f64> {
        let (r, b) = (self.s.nrows(), rows - usize::from(self.mean.is_some()));
        let mut weights = Array1::ones(r + rows);
        weights.slice_mut(s![..r]).fill(self.forgetting.after(b));
        weights.slice_mut(s![r..r + b]).assign(&self.forgetting.weights(b));
        weights
    }

    /// The SVD of Z itself.
    fn careful_step(&mut self, z: Array2<f64>) -> Result<()> {
        let top = linalg::singular_rows(z.view(), self.s.nrows())?;
        self.sigma = top.values;
        self.s.assign(&top.rows);
        Ok(())
    }

    /// With `center`: the block about its own mean, and one more row for the distance between the two means.
    fn centred<'a>(&mut self, block: StoredRows<'a>) -> Result<StoredRows<'a>> {
        let Some(mean) = &mut self.mean else { return Ok(block) };
        let (f, b) = (self.forgetting, block.nrows());
        let (earlier, new) = (f.after(b) * f.total(self.n), f.total(b));
        let (own, share) = (block.mean(&f.weights(b), new)?, new / (earlier + new));
        let mut gap = &own - &*mean;
        mean.add_scaled(share, &gap);
        gap.scale((earlier * share).sqrt());
        self.n += b;
        Ok(block.about(own.into_raw_vec_and_offset().0).and_row(gap.into_raw_vec_and_offset().0))
    }
}

impl Blockwise for Isvd {
    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        if self.mean.is_some() && blocks.is_centred() {
            // Stored rows have room for one centre only.
            return self.advance(&blocks.to_f64().view().into());
        }
        let mut sweeper = DeferredUpdate::default();
        for block in blocks.blocks(self.block) {
            let block = self.centred(block)?;
            self.absorb(block, &mut sweeper)?;
        }
        sweeper.flush(&mut self.s)
    }

    fn fit(&self, last: ArrayView2<f64>, seen: usize) -> Result<Fit> {
        let mut ended = self.clone();
        ended.advance(&last.into())?;
        let Self { k, s, sigma, mean, squares, independent, .. } = ended;
        let top = Singular { values: sigma.slice_move(s![..k]), rows: s.slice_move(s![..k, ..]) };
        top.expect_rank(k, || Ok(independent.found()))?;
        let freedom = self.forgetting.degrees_of_freedom(seen);
        let findings = Findings {
            variances: Some(top.values.pow2() / freedom),
            total_variance: Some(squares / freedom),
            center: mean,
            ..Findings::default()
        };
        Ok(Fit { model: Subspace::from_orthonormal(linalg::sketch_axes(top)?).into(), findings })
    }

    /// The other part's S is one more block.
    fn merge(&mut self, other: Self, merger: &Merger) -> Result<()> {
        let mut gap = merger.shift.map_or_else(|| Array1::zeros(self.s.ncols()), |shift| shift.to_owned());
        // A part that was centred beforehand has a mean of zero.
        let mut between = other.mean.unwrap_or_else(|| Array1::zeros(gap.len()));
        if let Some(ours) = &mut self.mean {
            between -= &*ours;
            ours.add_scaled(merger.share(), &between);
            self.n += merger.theirs;
        }
        gap += &between;
        let between = merger.row_between(gap.view()).insert_axis(Axis(0));
        self.squares += other.squares + between.pow2().sum();
        self.independent.merge(other.independent)?;
        self.careful_step(concatenate(Axis(0), &[self.s.view(), other.s.view(), between.view()])?)
    }
}
