//! The fast block step: a move along a geodesic with K x K factorisations only.
//!
//! With the U, V, W, cosines c and angles th of the [`PrincipalAngles`] to the raw block X:
//!
//! ```text
//! b = sin(s th) / sin(th);   a = cos(s th) - b c
//! M <- M U diag(a) U' + X W V diag(b) U'
//! ```
//!
//! M is held as N T with a K x K matrix T, which absorbs the first term. That leaves 5 D K flops a
//! sample, in one pass over N for each block. A block that is nearly rank-deficient takes the step of
//! [`Geodesic`] instead.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::geodesic::Geodesic;
use super::principal_angles::{DistanceUse, PrincipalAngles};
use super::subspace::Subspace;
use crate::linalg::{
    BlockProducts, BlockUpdate, DeferredUpdate, PrecisionState, StoredRows, check_deadline, inverse_cholesky,
    padded_copy, product, span_basis, wide_gram,
};
use crate::{Error, Result};

/// T is multiplied into N before it can shrink a vector to this fraction of its length, so that T^-1 stays accurate.
const MIN_SINGULAR_VALUE: f64 = 1e-2;
/// Orthonormality is restored after this many steps.
const STEPS_PER_ORTHONORMALISATION: u32 = 64;

/// A subspace that moves toward the span of one block after another. The default has no rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct MovingSubspace {
    /// The basis, as rows, is `t * n`.
    #[serde(deserialize_with = "crate::linalg::read_padded")]
    n: Array2<f64>,
    t: Array2<f64>,
    t_inverse: Array2<f64>,
    /// The steps since N was last orthonormalised.
    steps: u32,
    /// A lower bound on the smallest singular value of T, and of its inverse.
    #[serde(rename = "shrunk")]
    singular_bound: f64,
    #[serde(default)]
    arithmetic: PrecisionState,
}

/// How far to go toward each block.
struct StepSize<F> {
    /// Given the distance to a block, the fraction of the way to go.
    fraction: F,
    /// If `fraction` depends on the distance, a block that is very near takes the slower, more accurate step.
    distance: DistanceUse,
}

impl MovingSubspace {
    /// A subspace with no rows, until [`start_from`](Self::start_from) is called.
    pub fn new(arithmetic: PrecisionState) -> Self {
        Self { arithmetic, ..Self::default() }
    }

    /// Sets M to the span of these orthonormal rows.
    pub fn start_from(&mut self, basis: ArrayView2<f64>) {
        let t = Array2::eye(basis.nrows());
        *self = Self {
            n: padded_copy(basis),
            t_inverse: t.clone(),
            t,
            steps: 0,
            singular_bound: 1.0,
            arithmetic: self.arithmetic,
        };
    }

    pub fn rank(&self) -> usize {
        self.n.nrows()
    }

    /// For each block X of K rows, and a shorter last one: M <- geodesic(M, span(X), fraction()).
    /// A block of zeros doesn't count.
    pub fn move_toward_each(&mut self, blocks: &StoredRows, mut fraction: impl FnMut() -> f64) -> Result<()> {
        self.advance(blocks, StepSize { fraction: |_| fraction(), distance: DistanceUse::Ignored })
    }

    /// As [`move_toward_each`](Self::move_toward_each), but `fraction` is given the distance from M to the block.
    pub fn measure_and_move_toward_each(
        &mut self,
        blocks: &StoredRows,
        fraction: impl FnMut(f64) -> f64,
    ) -> Result<()> {
        self.advance(blocks, StepSize { fraction, distance: DistanceUse::Needed })
    }

    /// M <- geodesic(M, other, fraction)
    pub fn move_toward(&mut self, other: Self, fraction: f64) -> Result<()> {
        self.start_from(self.clone().into_subspace()?.geodesic(&other.into_subspace()?, fraction)?.basis());
        Ok(())
    }

    /// Rows that span M. They are well conditioned, but not orthonormal.
    pub fn spanning_rows(&self) -> ArrayView2<'_, f64> {
        self.n.view()
    }

    pub fn into_subspace(mut self) -> Result<Subspace> {
        self.orthonormalise()?;
        Ok(Subspace::from_orthonormal(self.n))
    }

    fn advance(&mut self, blocks: &StoredRows, mut step: StepSize<impl FnMut(f64) -> f64>) -> Result<()> {
        let mut update = DeferredUpdate::default();
        for block in blocks.blocks(self.rank()) {
            if self.steps >= STEPS_PER_ORTHONORMALISATION {
                update.flush(&mut self.n)?;
                self.orthonormalise()?;
            }
            let angles =
                update.measure(&mut self.n, &block, &mut self.arithmetic, |BlockProducts { cross, gram }| {
                    PrincipalAngles::new(product(self.t.view(), cross.view()).view(), &gram, step.distance)
                })?;
            match angles {
                Some(angles) => update.defer(self.fast_step(&angles, (step.fraction)(angles.distance))?, block),
                None => self.fallback_step(block.to_f64().view(), &mut step)?,
            }
        }
        update.flush(&mut self.n)
    }

    /// Updates T for a fraction s of the way. Returns the matrix that combines the block's rows into the change to N.
    fn fast_step(&mut self, angles: &PrincipalAngles, s: f64) -> Result<Array2<f64>> {
        let PrincipalAngles { u, c, th, .. } = angles;
        let (mut a, mut b) = (c.clone(), c.clone());
        ndarray::azip!((a in &mut a, b in &mut b, &c in c, &th in th) {
            let (sin, cos) = (s * th).sin_cos();
            *b = if th > 0.0 { sin / ((1.0 - c) * (1.0 + c)).sqrt() } else { s };
            *a = cos - *b * c;
        });

        // The outer U' only rotates the basis within its span, so it is left out.
        self.t = product((u * &a).t(), self.t.view());
        self.steps += 1;
        self.singular_bound *= a.fold(1.0, |least: f64, a| least.min(a.abs()).min(a.abs().recip()));
        if self.singular_bound < MIN_SINGULAR_VALUE {
            self.multiply_out()?;
        } else {
            self.t_inverse = product(self.t_inverse.view(), (u * &a.recip()).view());
        }
        Ok(product(self.t_inverse.view(), angles.principal_weights(&b).view()))
    }

    /// The fallback for an ill-conditioned block: orthonormalises it, and takes the step of [`Geodesic`].
    fn fallback_step(&mut self, block: ArrayView2<f64>, step: &mut StepSize<impl FnMut(f64) -> f64>) -> Result<()> {
        check_deadline()?;
        let toward = span_basis(block)?;
        if toward.nrows() > 0 {
            self.orthonormalise()?;
            let path = Geodesic::new(self.n.view(), toward.view())?;
            let moved = path.at((step.fraction)(path.length()));
            self.n.assign(&moved);
        }
        Ok(())
    }

    /// N <- T N and T <- I.
    fn multiply_out(&mut self) -> Result<()> {
        BlockUpdate { keep: Some(self.t.view()), add: None }.apply(&mut self.n)?;
        self.t = Array2::eye(self.n.nrows());
        self.t_inverse.assign(&self.t);
        self.singular_bound = 1.0;
        Ok(())
    }

    /// Makes N itself the basis, orthonormal to rounding again.
    fn orthonormalise(&mut self) -> Result<()> {
        // N is well conditioned, since `singular_bound` is never small, so one Cholesky step suffices.
        let lost = || Error::Diverged("the basis lost its rank".into());
        self.t = inverse_cholesky(wide_gram(self.n.view()).view()).ok_or_else(lost)?;
        self.multiply_out()?;
        self.steps = 0;
        Ok(())
    }
}
