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
use crate::estimators::drivers::{Fit, Merger};
use crate::estimators::linear::riga;
use crate::estimators::{Estimator, Family, Merging, Method, Param, Params, Setup};
use crate::grassmann::{Approach, Geodesic, MovingSubspace};
use crate::linalg::{Arithmetic, DeferredUpdate, Products, StoredRows, check_deadline, span_basis};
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

/// A block nearer than this has no direction.
const NEAR: f64 = 1e-9;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let step = Step { scaled: params.text("step")? == "scaled", n: 1.0, distances: 0.0 };
    let (init, arithmetic) = (setup.init.as_ref().map(Subspace::basis), blockwise::arithmetic(params));
    match params.count("batch")? {
        1 => blockwise::run_from_first_block(setup, init, Rriga { step, m: MovingSubspace::new(arithmetic) }),
        size => blockwise::run_from_first_block(setup, init, Batched { step, size, arithmetic, ..Batched::default() }),
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Step {
    scaled: bool,
    n: f64,
    distances: f64,
}

impl Step {
    /// The share of the way to the next block, which lies at distance d.
    fn share(&mut self, d: f64) -> f64 {
        self.distances += d;
        let mean = self.distances / self.n;
        self.n += 1.0;
        match self.scaled {
            _ if d < NEAR => 0.0,
            false => 1.0 / (self.n * d),
            true => (mean / (self.n * d)).min(1.0),
        }
    }

    fn merge(&mut self, other: Self) {
        self.n += other.n;
        self.distances += other.distances;
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Rriga {
    step: Step,
    m: MovingSubspace,
}

impl Blockwise for Rriga {
    fn start_from(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        self.m.start_from(basis);
        Ok(())
    }

    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        self.m.measure_and_move_toward_each(blocks, |d| self.step.share(d))
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<Fit> {
        let mut ended = self.clone();
        ended.advance(&last.into())?;
        ended.m.into_subspace().map(Fit::of)
    }

    fn merge(&mut self, other: Self, merger: &Merger) -> Result<()> {
        self.step.merge(other.step);
        self.m.move_toward(other.m, merger.share())
    }
}

/// RRIGA with one step for several blocks.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Batched {
    step: Step,
    size: usize,
    m: Array2<f64>,
    #[serde(default)]
    arithmetic: Arithmetic,
    /// Sums over the blocks of this batch. The directions may have a part in M, which is no part of the step.
    directions: Array2<f64>,
    distances: f64,
    blocks: usize,
}

impl Batched {
    fn subspace(&self) -> Subspace {
        Subspace::from_orthonormal(self.m.clone())
    }

    /// Adds the unit tangent toward a block, and gives its distance. A block of zeros has none.
    fn add_direction(&mut self, block: StoredRows) -> Result<Option<f64>> {
        let mut sweeper = DeferredUpdate::default();
        let solve = |Products { cross, gram }| Approach::new(cross.view(), &gram, true);
        if let Some(approach) = sweeper.measure(&mut self.m, &block, &mut self.arithmetic, solve)? {
            sweeper.defer(approach.direction_weights(), block);
            return sweeper.flush(&mut self.directions).map(|()| Some(approach.distance));
        }
        check_deadline()?;
        let toward = span_basis(block.to_f64().view())?;
        if toward.nrows() == 0 {
            return Ok(None);
        }
        let path = Geodesic::new(self.m.view(), toward.view())?;
        if path.length() >= NEAR {
            self.directions.scaled_add(1.0 / path.length(), &path.velocity());
        }
        Ok(Some(path.length()))
    }

    fn end_batch(&mut self) -> Result<()> {
        if self.blocks == 0 {
            return Ok(());
        }
        let d = self.distances / self.blocks as f64;
        self.directions *= self.step.share(d) * d / self.blocks as f64;
        let moved = Subspace::from_rows(self.subspace().exp(self.directions.view())?.basis())?;
        self.m.assign(&moved.basis());
        self.directions.fill(0.0);
        (self.distances, self.blocks) = (0.0, 0);
        Ok(())
    }
}

impl Blockwise for Batched {
    fn start_from(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        (self.m, self.directions) = (basis.as_standard_layout().into_owned(), Array2::zeros(basis.dim()));
        Ok(())
    }

    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        for block in blocks.blocks(self.m.nrows()) {
            let Some(distance) = self.add_direction(block)? else { continue };
            self.distances += distance;
            self.blocks += 1;
            if self.blocks == self.size {
                self.end_batch()?;
            }
        }
        Ok(())
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<Fit> {
        let mut ended = self.clone();
        ended.advance(&last.into())?;
        ended.end_batch()?;
        Ok(Fit::of(ended.subspace()))
    }

    fn merge(&mut self, mut other: Self, merger: &Merger) -> Result<()> {
        self.end_batch().and(other.end_batch())?;
        self.step.merge(other.step);
        let between = self.subspace().geodesic(&other.subspace(), merger.share())?;
        self.m.assign(&between.basis());
        Ok(())
    }
}
