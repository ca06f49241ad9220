//! Kernel RIGA: `riga` on the samples' coordinates in feature space.
//!
//! ```text
//! G = C C' (Lemma 2);   riga(rows of C, minus their mean) (Eq. 14)
//! ```
//!
//! G is often singular, so the Cholesky factorisation pivots, and stops at its numerical rank r. A new
//! sample's coordinates are a triangular solve on its kernel values with the r pivots.
//!
//! Cost: O(N r (r + D)). Reference: Chakraborty, Hauberg and Vemuri, Sec. 3.1.

use ndarray::{Array1, ArrayView2, Axis};

use super::width::{DEGREE, KERNEL, SIGMA, with_kernel};
use crate::error::bail;
use crate::estimators::drivers::FitOutput;
use crate::estimators::drivers::batch::{self, BatchMethod};
use crate::estimators::feature_space::{CHUNK, Kernel, KernelModel, MIN_DIM_FOR_PRODUCTS};
use crate::estimators::linear::riga;
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Setup};
use crate::linalg::{self, PivotedCholesky, VectorOps};
use crate::sys::memory;
use crate::{Error, Result};

pub const METHOD: Method =
    Method::new("kriga", Family::Kernel, "RIGA on the Cholesky factor of the Gram matrix", build)
        .cost("O(N r (r + D)), for a Gram matrix of rank r")
        .reference("Chakraborty, Hauberg and Vemuri, Sec. 3.1")
        .batch()
        .params(&[
            KERNEL,
            SIGMA,
            DEGREE,
            Param::number("tolerance", 1e-12, "The factorisation stops at a pivot below this fraction of the first")
                .within(1e-15, 0.5),
        ])
        // Samples of few entries need no Gram matrix. The memory for their factor is checked as it grows.
        .memory(|setup, _| {
            setup.bytes(|n, d, k| {
                2.0 * n * d + 4.0 * k * n + if d < MIN_DIM_FOR_PRODUCTS as f64 { 0.0 } else { 2.0 * n * n }
            })
        });

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let tolerance = params.number("tolerance")?;
    with_kernel(setup, params, move |setup, kernel| batch::run(setup, Kriga { kernel, tolerance }))
}

struct Kriga {
    kernel: Kernel,
    tolerance: f64,
}

impl BatchMethod for Kriga {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        let factor = self.factorise(x)?;
        let (c, rank) = (factor.rows.t(), factor.pivots.len());
        if rank < setup.k {
            // A kernel of products squares the ratio of the scales, and can lose what the samples have.
            let by_products = matches!(self.kernel, Kernel::Linear | Kernel::Polynomial { .. });
            let lost = by_products && linalg::scale_free_rank(x)? >= setup.k;
            return Err(if lost { linalg::unresolved() } else { Error::Rank { found: rank, needed: setup.k } });
        }
        let mean = factor.rows.sum_axis(Axis(1)) / x.nrows() as f64;
        let mut riga = riga::build(&Setup { dim: rank, stops_at_error: true, ..setup.clone() }, &Params::default())?;
        for coordinates in c.axis_chunks_iter(Axis(0), CHUNK) {
            riga.update((coordinates.as_standard_layout().into_owned() - &mean).view())?;
        }
        let Model::Linear(subspace) = riga.model()? else { bail!("riga returned no subspace") };
        memory::require(8.0 * (rank * rank) as f64, "the model of kriga", "use fewer samples, or `online-kriga`")?;
        let lower = factor.triangle().reversed_axes();
        let (points, basis) = (x.select(Axis(0), &factor.pivots), subspace.basis());
        Ok(FitOutput::of(KernelModel::from_coordinates(self.kernel, points, lower.view(), basis, basis.dot(&mean))))
    }
}

impl Kriga {
    fn factorise(&self, x: ArrayView2<f64>) -> Result<PivotedCholesky> {
        let diagonal: Array1<f64> = x.rows().into_iter().map(|x| self.kernel.diagonal_value(x)).collect();
        let floor = self.tolerance * diagonal.largest();
        if !floor.is_finite() {
            return Err(Error::Diverged("the kernel overflowed: rescale the data".into()));
        }
        // Samples of few entries have a Gram matrix of low rank.
        match x.ncols() < MIN_DIM_FOR_PRODUCTS {
            true => linalg::pivoted_cholesky_by_columns(diagonal, floor, |p| self.kernel.values(x.row(p), x)),
            false => linalg::pivoted_cholesky(self.kernel.gram(x, x)?, floor),
        }
    }
}
