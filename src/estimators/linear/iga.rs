//! IGA, the intrinsic Grassmann average: the Fréchet mean of the blocks that RIGA averages one by one.
//!
//! ```text
//! M = argmin sum_i d(M, span(X_i))^2,   by   M <- Exp_M(mean_i Log_M(span(X_i)))   from RIGA's result
//! ```
//!
//! Cost: O(N D K) an iteration, for at most 100, and the memory of all samples.
//! Reference: Chakraborty, Hauberg and Vemuri, Eq. 7 and Algorithm 1.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::riga::{self, Riga};
use crate::estimators::drivers::blockwise::{self, Blockwise};
use crate::estimators::drivers::{FitOutput, MergedParts};
use crate::estimators::{Estimator, Family, Merging, Method, Params, Setup};
use crate::grassmann::SubspaceSet;
use crate::linalg::{StoredRows, span_basis};
use crate::{Result, Subspace};

pub const METHOD: Method =
    Method::new("iga", Family::Linear, "The Fréchet mean of the spans of blocks of K samples", |setup, _| {
        run(setup, Centre::Mean)
    })
    .cost("O(NDK) an iteration")
    .reference("Chakraborty, Hauberg and Vemuri, Eq. 7")
    .batch()
    .merges(Merging::AlongGeodesic)
    .merges_subspaces()
    .memory(memory);

/// Blocks nearer than this weigh the same in a median, so one that M has reached doesn't weigh infinitely.
const MIN_DISTANCE: f64 = 1e-7;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Centre {
    Mean,
    Median,
}

pub fn run(setup: &Setup, centre: Centre) -> Result<Box<dyn Estimator>> {
    let (spans, init) = (SubspaceSet::new(setup.dim), setup.init.clone().map(Subspace::into_basis));
    blockwise::run_from_first_block(setup, None, Iga { centre, k: setup.k, spans, riga: Riga::default(), init })
}

pub fn memory(setup: &Setup, params: &Params) -> f64 {
    riga::memory(setup, params) + setup.bytes(|n, d, k| n * (1.25 * d + k))
}

#[derive(Clone, Serialize, Deserialize)]
struct Iga {
    centre: Centre,
    k: usize,
    spans: SubspaceSet,
    /// The descent starts at `init`, else at RIGA's result.
    riga: Riga,
    init: Option<Array2<f64>>,
}

impl Blockwise for Iga {
    fn start_from(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        self.spans.push(basis)?;
        self.riga.start_from(basis)
    }

    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        for block in blocks.blocks(self.k) {
            self.spans.push(span_basis(block.to_f64().view())?.view())?;
        }
        self.riga.advance(blocks)
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<FitOutput> {
        let start = match &self.init {
            Some(init) => Subspace::from_orthonormal(init.clone()),
            None => self.riga.mean(last)?,
        };
        let weight: fn(f64) -> f64 = match self.centre {
            Centre::Mean => |_| 1.0,
            Centre::Median => |distance| 1.0 / distance.max(MIN_DISTANCE),
        };
        self.spans.centre(span_basis(last)?.view(), start, weight).map(FitOutput::of)
    }

    /// With the spans of both parts at hand, the result is the centre of them all.
    fn merge(&mut self, other: Self, parts: &MergedParts) -> Result<()> {
        self.spans.append(other.spans)?;
        self.riga.merge(other.riga, parts)
    }
}
