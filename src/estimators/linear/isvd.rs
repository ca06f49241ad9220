//! The incremental SVD, with a few more directions than it is asked for.
//!
//! It keeps a sketch S = diag(sigma) V', of rank r = K + `oversample`. For each block B of samples:
//!
//! ```text
//! S <- the top r rows sigma_j v_j' of the SVD of [S; B]
//! ```
//!
//! With `center` and no oversampling it is scikit-learn's IncrementalPCA. With `forgetting`, each row of [S; B] is
//! first scaled by the square root of its weight.
//!
//! Cost: about 10 D K + O(K^2) flops a sample, and 3.5 D K numbers of memory.
//! Reference: Ross, Lim, Lin and Yang, "Incremental learning for robust visual tracking", 2008.

use ndarray::{Array1, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::estimators::drivers::blockwise::{self, Blockwise, PRECISION};
use crate::estimators::drivers::{FitDetails, FitOutput, MergedParts};
use crate::estimators::forgetting::{FORGETTING, Forgetting};
use crate::estimators::truncated_svd::{OVERSAMPLE, SvdUpdate, TruncatedSvd, WithSvd};
use crate::estimators::{Estimator, Family, Merging, Method, Param, Params, Setup};
use crate::linalg::{StoredRows, VectorOps};

pub const METHOD: Method = Method::new("isvd", Family::Linear, "The SVD, updated block by block and truncated", build)
    .cost("O(DK) a sample")
    .without_start()
    .reference("Ross, Lim, Lin and Yang 2008")
    .params(&[
        OVERSAMPLE,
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
    .memory(|setup, params| TruncatedSvd::memory(setup, params, block_size(setup, params), 3.0));

const CENTER: Param = Param::flag("center", false, "Follow the running mean, as scikit-learn's IncrementalPCA does");

fn block_size(setup: &Setup, params: &Params) -> usize {
    params.count_or("block", 2 * setup.k)
}

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (block, mean) = (block_size(setup, params), params.flag(CENTER.name)?.then(|| Array1::zeros(setup.dim)));
    let method = Isvd { block, forgetting: Forgetting::of(params), mean, n: 0, squares: 0.0 };
    blockwise::run(setup, block, WithSvd { svd: TruncatedSvd::new(setup, params), method })
}

#[derive(Clone, Serialize, Deserialize)]
struct Isvd {
    block: usize,
    #[serde(default)]
    forgetting: Forgetting,
    /// With `center`: the mean so far, and the number of samples in it.
    mean: Option<Array1<f64>>,
    n: usize,
    /// The weighted sum of the squares of all rows, which gives the total variance.
    squares: f64,
}

impl Isvd {
    fn step<'a>(&mut self, svd: &mut SvdUpdate<'a>, samples: StoredRows<'a>) -> Result<()> {
        let (old, new) = self.weights(samples.nrows());
        // The rounding error is relative to the block's sum of squares, and must be small beside the K-th eigenvalue.
        let b = svd.measure(self.centred(samples)?, |squares, sigma_k| squares.sum() / (old * sigma_k.powi(2)))?;
        let added: f64 = b.squared_lengths().iter().zip(&new).map(|(square, weight)| square * weight).sum();
        self.squares = old * self.squares + added;
        svd.append(b, old.sqrt(), &new.sqrt())
    }

    /// The weight of S, and that of each row of the block that `count` samples become. The row that
    /// [`centred`](Self::centred) adds is weighted already.
    fn weights(&self, count: usize) -> (f64, Array1<f64>) {
        let of_added_row = self.mean.is_some().then_some(1.0);
        (self.forgetting.after(count), self.forgetting.weights(count).into_iter().chain(of_added_row).collect())
    }

    /// With `center`: the block about its own mean, and one more row for the distance between that and the mean so far.
    fn centred<'a>(&mut self, block: StoredRows<'a>) -> Result<StoredRows<'a>> {
        let Some(mean) = &mut self.mean else { return Ok(block) };
        let (f, b) = (self.forgetting, block.nrows());
        let (earlier, new) = (f.after(b) * f.total(self.n), f.total(b));
        let (own, fraction) = (block.mean(&f.weights(b), new)?, new / (earlier + new));
        let mut gap = &own - &*mean;
        mean.add_scaled(fraction, &gap);
        gap.scale((earlier * fraction).sqrt());
        self.n += b;
        Ok(block.about(own.into_raw_vec_and_offset().0).with_row(gap.into_raw_vec_and_offset().0))
    }

    /// Takes on the other part's mean and sums. Returns the row that adds the scatter between the two parts' means.
    fn merge(&mut self, other: Self, dim: usize, parts: &MergedParts) -> Array1<f64> {
        let mut gap = parts.shift.map_or_else(|| Array1::zeros(dim), |shift| shift.to_owned());
        // A part that was centred beforehand has a mean of zero.
        let mut between = other.mean.unwrap_or_else(|| Array1::zeros(dim));
        if let Some(ours) = &mut self.mean {
            between -= &*ours;
            ours.add_scaled(parts.their_fraction(), &between);
            self.n += parts.theirs;
        }
        gap += &between;
        let row = parts.row_between(gap.view());
        self.squares += other.squares + row.pow2().sum();
        row
    }
}

impl Blockwise for WithSvd<Isvd> {
    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        if self.method.mean.is_some() && blocks.is_centred() {
            // `StoredRows` can subtract only one centre, so the caller's is applied in a copy.
            return self.advance(&blocks.to_f64().view().into());
        }
        self.svd.for_each_block(blocks, self.method.block, |svd, block| self.method.step(svd, block))
    }

    fn fit(&self, last: ArrayView2<f64>, seen: usize) -> Result<FitOutput> {
        let Self { svd, method: Isvd { forgetting, mean, squares, .. } } = self.advanced_by(last)?;
        let ((sigma, axes), freedom) = (svd.top()?, forgetting.degrees_of_freedom(seen));
        let details = FitDetails {
            variances: Some(sigma.pow2() / freedom),
            total_variance: Some(squares / freedom),
            center: mean,
            ..FitDetails::default()
        };
        Ok(FitOutput { model: axes.into(), details })
    }

    fn merge(&mut self, other: Self, parts: &MergedParts) -> Result<()> {
        let between = self.method.merge(other.method, self.svd.dim(), parts);
        self.svd.merge(other.svd, Some(between.view()))
    }
}
