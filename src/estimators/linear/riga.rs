//! RIGA, the recursive intrinsic Grassmann average.
//!
//! Cut the stream into blocks of K samples. Block n moves the estimate 1/n of the way to its span:
//!
//! ```text
//! M_1 = span(X_1);   M_n = geodesic(M_(n-1), span(X_n), 1/n)
//! ```
//!
//! With `forgetting` = f, the count n becomes f^K n + 1 at each block, which makes M a weighted mean.
//!
//! Cost: 5 D K + O(K^2) flops a sample, and 2 D K numbers of memory.
//! Reference: Chakraborty, Hauberg and Vemuri, Eq. 8.

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use crate::estimators::drivers::blockwise::{self, Blockwise, PRECISION};
use crate::estimators::drivers::{FitOutput, MergedParts};
use crate::estimators::forgetting::{FORGETTING, Forgetting};
use crate::estimators::{Estimator, Family, Merging, Method, Params, Setup};
use crate::grassmann::MovingSubspace;
use crate::linalg::StoredRows;
use crate::{Result, Subspace};

pub const METHOD: Method =
    Method::new("riga", Family::Linear, "The running Fréchet mean of the spans of blocks of K samples", build)
        .cost("O(DK) a sample")
        .reference("Chakraborty, Hauberg and Vemuri, Eq. 8")
        .params(&[FORGETTING, PRECISION])
        .forgets()
        .block_method()
        .reads_in_place()
        .checks_finite()
        .precision_by(PRECISION)
        .merges(Merging::AlongGeodesic)
        .merges_subspaces()
        .memory(memory);

pub fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let riga =
        Riga { m: MovingSubspace::new(blockwise::arithmetic(params)), n: 1.0, forgetting: Forgetting::of(params) };
    blockwise::run_from_first_block(setup, setup.init.as_ref().map(Subspace::basis), riga)
}

/// The peak bytes: the subspace and a block, and the copies that a model or the fallback step works on.
pub fn memory(setup: &Setup, _: &Params) -> f64 {
    setup.bytes(|_, d, k| 10.0 * k * d + 16.0 * k * k)
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Riga {
    m: MovingSubspace,
    /// The sum of the weights of the blocks so far.
    n: f64,
    #[serde(default)]
    forgetting: Forgetting,
}

impl Riga {
    /// The mean if the stream ended with the short block `last`.
    pub fn mean(&self, last: ArrayView2<f64>) -> Result<Subspace> {
        self.advanced_by(last)?.m.into_subspace()
    }
}

impl Blockwise for Riga {
    fn start_from(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        self.m.start_from(basis);
        self.n = 1.0;
        Ok(())
    }

    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        let kept = self.forgetting.after(self.m.rank());
        self.m.move_toward_each(blocks, || {
            self.n = kept * self.n + 1.0;
            1.0 / self.n
        })
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<FitOutput> {
        self.mean(last).map(FitOutput::of)
    }

    fn merge(&mut self, other: Self, parts: &MergedParts) -> Result<()> {
        self.n += other.n;
        self.m.move_toward(other.m, parts.their_fraction())
    }
}
