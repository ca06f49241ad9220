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
//! Blocks are unweighted until S has rank K, and zero samples are left out. `guards` adds two rules: see [`Weighting`].
//! The distances come from the products S X' that the SVD needs anyway.
//!
//! Cost: the same as `isvd` with the same block size.
//! Reference: this project's own, with no proof. It joins spherical PCA (Locantore et al. 1999), the reweighting of
//! the fast median subspace (Lerman and Maunu 2018) and the incremental SVD. See docs/new-methods.md.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::estimators::drivers::blockwise::{self, Blockwise, PRECISION, expect_finite};
use crate::estimators::drivers::{FitOutput, MergedParts};
use crate::estimators::forgetting::{FORGETTING, Forgetting};
use crate::estimators::truncated_svd::{MeasuredBlock, OVERSAMPLE, SvdUpdate, TruncatedSvd, WithSvd};
use crate::estimators::{Estimator, Family, Merging, Method, Param, Params, Setup};
use crate::linalg::{StoredRows, VectorOps};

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
            OVERSAMPLE,
            Param::auto_count("block", 3, "Samples in one update; auto is 2K, and at least 20"),
            FORGETTING,
            PRECISION,
        ])
        .forgets()
        .block_method()
        .reads_in_place()
        .checks_finite()
        .precision_by(PRECISION)
        .merges(Merging::AsSketches)
        .merges_subspaces()
        .memory(|setup, params| TruncatedSvd::memory(setup, params, block_size(setup, params), 4.0));

/// The lengths of samples whose products neither overflow nor underflow.
const SAFE_LENGTHS: Range<f64> = 1e-50..1e50;

fn block_size(setup: &Setup, params: &Params) -> usize {
    params.count_or("block", (2 * setup.k).max(20))
}

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let weighting = Weighting { power: params.number("power")?, guards: params.flag("guards")?, cutoff: 1.0 };
    let (block, fade) = (block_size(setup, params), params.number("fade")?);
    let method = Risvd { block, fade, forgetting: Forgetting::of(params), weighting, n: 0.0 };
    blockwise::run(setup, block, WithSvd { svd: TruncatedSvd::new(setup, params), method })
}

#[derive(Clone, Serialize, Deserialize)]
struct Risvd {
    block: usize,
    fade: f64,
    forgetting: Forgetting,
    #[serde(rename = "trust")]
    weighting: Weighting,
    /// The number of blocks so far.
    n: f64,
}

impl Risvd {
    fn step<'a>(&mut self, svd: &mut SvdUpdate<'a>, samples: StoredRows<'a>) -> Result<()> {
        let Some((x, lengths)) = self.measure_nonzero(svd, samples)? else { return Ok(()) };
        self.n += 1.0;
        let (b, to_unit) = (lengths.len(), x.squared_lengths().sqrt().recip());
        let weights = self.weighting.weights(&(x.cross() * &to_unit), svd.sigma(), svd.k(), &lengths);
        let old = (1.0 - 1.0 / self.n).powf(self.fade) * self.forgetting.after(b).sqrt();
        let new = to_unit * weights * self.forgetting.weights(b).sqrt();
        svd.append(x, old, &new)
    }

    /// Measures the samples that aren't zero, if there are any, and gives their lengths. A block with a length outside
    /// [`SAFE_LENGTHS`] is replaced by a copy in which the largest entry of each sample is 1.
    fn measure_nonzero<'a>(
        &self,
        svd: &mut SvdUpdate<'a>,
        samples: StoredRows<'a>,
    ) -> Result<Option<(MeasuredBlock<'a>, Array1<f64>)>> {
        // The rounding error must be small beside the K-th eigenvalue, and beside the squared distances.
        let for_distances = self.weighting.cutoff.powi(-2);
        let x = svd.measure(samples, |squares, sigma_k| (squares.len() as f64 / sigma_k.powi(2)).max(for_distances))?;
        let lengths = x.squared_lengths().sqrt();
        if lengths.iter().all(|length| SAFE_LENGTHS.contains(length)) {
            return Ok(Some((x, lengths)));
        }
        let x = x.to_f64();
        expect_finite(x.view())?;
        let nonzero: Vec<usize> = (0..x.nrows()).filter(|&i| x.row(i).largest() > 0.0).collect();
        if nonzero.is_empty() {
            return Ok(None);
        }
        let largest: Array1<f64> = nonzero.iter().map(|&i| x.row(i).largest()).collect();
        let scaled = Array2::from_shape_fn((nonzero.len(), x.ncols()), |(i, j)| x[[nonzero[i], j]] / largest[i]);
        let scaled = svd.measure_copy(scaled)?;
        let lengths = scaled.squared_lengths().sqrt() * largest;
        Ok(Some((scaled, lengths)))
    }
}

impl Blockwise for WithSvd<Risvd> {
    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        self.svd.for_each_block(blocks, self.method.block, |svd, block| self.method.step(svd, block))
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<FitOutput> {
        let (_, axes) = self.advanced_by(last)?.svd.top()?;
        Ok(FitOutput::of(axes))
    }

    /// The rows of the other part's sketch have their weights already. The distance between the parts' means has no
    /// such weight, so it is left out.
    fn merge(&mut self, other: Self, _: &MergedParts) -> Result<()> {
        let (ours, theirs) = (&mut self.method, other.method);
        ours.n += theirs.n;
        ours.weighting.cutoff = ours.weighting.cutoff.max(theirs.weighting.cutoff);
        self.svd.merge(other.svd, None)
    }
}

/// Weighs the samples of a block by their distances from the estimate. `guards` adds two rules:
///
/// - In a block that is mostly outliers, the median distance is an outlier's. So the cutoff rises by a factor of at
///   most [`GUARD_RATIO`] a block.
/// - Outliers that are dense in a few directions can take axes from the inliers, and then look near. The sign of it
///   is that the whole sketch fits the median sample [`GUARD_RATIO`] times better than its top K axes do. In such a
///   block, samples also lose weight for being [`NEAR_RATIO`] times nearer than the median, or [`GUARD_RATIO`] times
///   longer.
#[derive(Clone, Serialize, Deserialize)]
struct Weighting {
    power: f64,
    guards: bool,
    /// The distance up to which the last block's samples had full weight.
    cutoff: f64,
}

const GUARD_RATIO: f64 = 1.5;
const NEAR_RATIO: f64 = 2.0;
/// A distance is computed as sqrt(1 - |V'x|^2), so one below this is rounding error.
const MIN_DISTANCE: f64 = 1e-6;
/// An axis with less than this fraction of the largest singular value is too inexact to measure distances by.
const MIN_RELATIVE_SIGMA: f64 = 1e-7;

impl Weighting {
    /// The weight of each sample. `cross` is S X' for the samples at unit length, and `lengths` are their own lengths.
    fn weights(&mut self, cross: &Array2<f64>, sigma: &Array1<f64>, k: usize, lengths: &Array1<f64>) -> Array1<f64> {
        let rank = sigma.iter().take_while(|&&value| value > MIN_RELATIVE_SIGMA * sigma[0]).count();
        if rank < k {
            return Array1::ones(lengths.len());
        }
        let distances_to = |axes: usize| {
            let mut squares = Array1::<f64>::ones(lengths.len());
            for (row, sigma) in cross.rows().into_iter().zip(sigma).take(axes) {
                squares.zip_mut_with(&row, |square, product| *square -= (product / sigma).powi(2));
            }
            squares.mapv_into(|square| square.max(MIN_DISTANCE * MIN_DISTANCE).sqrt())
        };
        let d = distances_to(k);
        let median_d = median(&d);
        self.cutoff = if self.guards { median_d.min(GUARD_RATIO * self.cutoff) } else { median_d };
        let mut ratios = d.mapv(|d| (self.cutoff / d).min(1.0));
        if self.guards && median_d > GUARD_RATIO * median(&distances_to(rank)) {
            let longest = GUARD_RATIO * median(lengths);
            ndarray::azip!((ratio in &mut ratios, d in &d, length in lengths) {
                *ratio = ratio.min(NEAR_RATIO * d / median_d).min(longest / length);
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
