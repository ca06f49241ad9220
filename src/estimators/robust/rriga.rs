//! RRIGA, the recursive robust intrinsic Grassmann average: stochastic descent toward the Fréchet median.
//!
//! With d the distance from M to the span of block n:
//!
//! ```text
//! M <- Exp_M( Log_M(span(X_n)) / (n d) )
//! ```
//!
//! That step has length 1/n whatever K is, while distances grow like sqrt(K). `step = "scaled"`,
//! which is not in the paper, takes a length of min(d, mean(d) / n). With `batch` above 1, the unit
//! tangents of that many blocks are averaged, and n counts batches.
//!
//! Cost: 5 D K + O(K^2) flops a sample, and 2 D K numbers of memory.
//! Reference: Chakraborty, Hauberg and Vemuri, Eq. 16.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::estimators::drivers::blockwise::{self, Blockwise, PRECISION};
use crate::estimators::drivers::{FitOutput, MergedParts};
use crate::estimators::linear::riga;
use crate::estimators::{Estimator, Family, Merging, Method, Param, Params, Setup};
use crate::grassmann::{MIN_TANGENT_DISTANCE, MovingSubspace, add_unit_tangent};
use crate::linalg::{PrecisionState, StoredRows};
use crate::{Result, Subspace};

pub const METHOD: Method =
    Method::new("rriga", Family::Robust, "The running Fréchet median of the spans of blocks of K samples", build)
        .cost("O(DK) a sample")
        .reference("Chakraborty, Hauberg and Vemuri, Eq. 16")
        .params(&[
            Param::choice(
                "step",
                &["paper", "scaled"],
                "A step of length 1/n as printed, or scaled by the mean distance",
            ),
            Param::count("batch", 1, 1, "Blocks whose directions are averaged for one step"),
            PRECISION,
        ])
        .block_method()
        .reads_in_place()
        .checks_finite()
        .precision_by(PRECISION)
        .merges(Merging::AlongGeodesic)
        .merges_subspaces()
        .memory(riga::memory);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let step = StepRule { scaled: params.text("step")? == "scaled", n: 1.0, distances: 0.0 };
    let (init, arithmetic) = (setup.init.as_ref().map(Subspace::basis), blockwise::arithmetic(params));
    match params.count("batch")? {
        1 => blockwise::run_from_first_block(setup, init, Rriga { step, m: MovingSubspace::new(arithmetic) }),
        size => {
            blockwise::run_from_first_block(setup, init, MiniBatch { step, size, arithmetic, ..Default::default() })
        }
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct StepRule {
    scaled: bool,
    /// The number of steps so far, where the start counts as the first, and the sum of their distances d.
    n: f64,
    distances: f64,
}

impl StepRule {
    /// Counts a step toward a block at distance d, and gives the fraction of the way to go.
    fn fraction(&mut self, d: f64) -> f64 {
        self.distances += d;
        let mean = self.distances / self.n;
        self.n += 1.0;
        match self.scaled {
            _ if d < MIN_TANGENT_DISTANCE => 0.0,
            false => 1.0 / (self.n * d),
            true => (mean / (self.n * d)).min(1.0),
        }
    }

    fn merge(&mut self, other: Self) {
        self.n += other.n;
        self.distances += other.distances;
    }
}

/// One step for each block: M <- geodesic(M, span(X), fraction(d)).
#[derive(Clone, Serialize, Deserialize)]
struct Rriga {
    step: StepRule,
    m: MovingSubspace,
}

impl Blockwise for Rriga {
    fn start_from(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        self.m.start_from(basis);
        Ok(())
    }

    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        self.m.measure_and_move_toward_each(blocks, |d| self.step.fraction(d))
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<FitOutput> {
        self.advanced_by(last)?.m.into_subspace().map(FitOutput::of)
    }

    fn merge(&mut self, other: Self, parts: &MergedParts) -> Result<()> {
        self.step.merge(other.step);
        self.m.move_toward(other.m, parts.their_fraction())
    }
}

/// One step for each `size` blocks X_i, with d the mean of their distances d_i:
///
/// ```text
/// M <- Exp_M( fraction(d) d mean_i(Log_M(span(X_i)) / d_i) )
/// ```
#[derive(Clone, Default, Serialize, Deserialize)]
struct MiniBatch {
    step: StepRule,
    size: usize,
    m: Array2<f64>,
    #[serde(default)]
    arithmetic: PrecisionState,
    /// The sum of the unit tangents toward this batch's blocks, the sum of their distances, and their number.
    #[serde(rename = "directions")]
    tangents: Array2<f64>,
    distances: f64,
    blocks: usize,
}

impl MiniBatch {
    fn subspace(&self) -> Subspace {
        Subspace::from_orthonormal(self.m.clone())
    }

    /// Takes the step for the blocks so far, however few, and starts the next batch.
    fn end_batch(&mut self) -> Result<()> {
        if self.blocks == 0 {
            return Ok(());
        }
        let d = self.distances / self.blocks as f64;
        self.tangents *= self.step.fraction(d) * d / self.blocks as f64;
        let moved = Subspace::from_rows(self.subspace().exp(self.tangents.view())?.basis())?;
        self.m.assign(&moved.basis());
        self.tangents.fill(0.0);
        (self.distances, self.blocks) = (0.0, 0);
        Ok(())
    }
}

impl Blockwise for MiniBatch {
    fn start_from(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        (self.m, self.tangents) = (basis.as_standard_layout().into_owned(), Array2::zeros(basis.dim()));
        Ok(())
    }

    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        for x in blocks.blocks(self.m.nrows()) {
            let Some(d) = add_unit_tangent(&mut self.tangents, &mut self.m, x, &mut self.arithmetic)? else { continue };
            self.distances += d;
            self.blocks += 1;
            if self.blocks == self.size {
                self.end_batch()?;
            }
        }
        Ok(())
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<FitOutput> {
        let mut ended = self.advanced_by(last)?;
        ended.end_batch()?;
        Ok(FitOutput::of(ended.subspace()))
    }

    fn merge(&mut self, mut other: Self, parts: &MergedParts) -> Result<()> {
        self.end_batch().and(other.end_batch())?;
        self.step.merge(other.step);
        let between = self.subspace().geodesic(&other.subspace(), parts.their_fraction())?;
        self.m.assign(&between.basis());
        Ok(())
    }
}
