//! RoIGA, the robust intrinsic Grassmann average: the Fréchet median of the blocks' spans.
//!
//! ```text
//! M = argmin sum_i d_i,   by   M <- Exp_M( sum_i Log_M(span(X_i)) / d_i  /  sum_i 1 / d_i )
//! ```
//!
//! with d_i = d(M, span(X_i)). This is Weiszfeld's iteration, started at RIGA's result.
//!
//! Cost: O(N D K) an iteration, for at most 100, and the memory of all samples.
//! Reference: Chakraborty, Hauberg and Vemuri, Eq. 15.

use crate::estimators::linear::iga::{self, Centre};
use crate::estimators::{Family, Merging, Method};

pub const METHOD: Method =
    Method::new("roiga", Family::Robust, "The Fréchet median of the spans of blocks of K samples", |setup, _| {
        iga::run(setup, Centre::Median)
    })
    .cost("O(NDK) an iteration")
    .reference("Chakraborty, Hauberg and Vemuri, Eq. 15")
    .batch()
    .merges(Merging::AlongGeodesic)
    .merges_subspaces()
    .memory(iga::memory);
