//! The fast block step: a move along a geodesic with K x K factorisations only.
//!
//! With the U, V, W, cosines c and angles th of the [`Approach`] to the raw block X:
//!
//! ```text
//! b = sin(s th) / sin(th);   a = cos(s th) - b c
//! M <- M U diag(a) U' + X W V diag(b) U'
//! ```
//!
//! M is held as N T with a K x K matrix T, which absorbs the first term. That leaves 5 D K flops a
//! sample, in one pass over N for each block. A block that is near to losing rank takes the step of
//! [`Geodesic`] instead.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::approach::Approach;
use super::geodesic::Geodesic;
use super::subspace::Subspace;
use crate::linalg::{
    Arithmetic, DeferredUpdate, Products, StoredRows, Update, check_deadline, inverse_cholesky, product, spaced,
    span_basis, wide_gram,
};
use crate::{Error, Result};

/// T is folded into N before it can shrink a vector to this share, so that T^-1 stays accurate.
const SHRUNK: f64 = 1e-2;
/// Orthonormality is restored after this many steps.
const SETTLE: u32 = 64;

/// A subspace that moves toward the span of one block after another. The default has no rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct MovingSubspace {
    /// The basis, as rows, is `t * n`.
    #[serde(deserialize_with = "crate::linalg::read_padded")]
    n: Array2<f64>,
    t: Array2<f64>,
    t_inverse: Array2<f64>,
    /// Since T was last folded in: the steps, and a bound on its smallest singular value.
    steps: u32,
    shrunk: f64,
    #[serde(default)]
    arithmetic: Arithmetic,
}

/// How far to go toward each block.
struct StepSize<F> {
    /// The share of the way to a block at a given distance.
    share: F,
    /// Whether the share depends on that distance. A block that is very near then takes the careful step.
    measured: bool,
}

impl MovingSubspace {
    /// One that has no rows yet.
    pub fn new(arithmetic: Arithmetic) -> Self {
        Self { arithmetic, ..Self::default() }
    }

    /// Puts it at these orthonormal rows.
    pub fn start_from(&mut self, basis: ArrayView2<f64>) {
        let t = Array2::eye(basis.nrows());
        *self = Self { n: spaced(basis), t_inverse: t.clone(), t, steps: 0, shrunk: 1.0, arithmetic: self.arithmetic };
    }

    pub fn rank(&self) -> usize {
        self.n.nrows()
    }

    /// For each block X of K rows, and a shorter last one: M <- geodesic(M, span(X), share()).
    /// A block of zeros doesn't count.
    pub fn move_toward_each(&mut self, blocks: &StoredRows, mut share: impl FnMut() -> f64) -> Result<()> {
        self.advance(blocks, StepSize { share: |_| share(), measured: false })
    }

    /// The same with a share that depends on the distance from M to the block.
    pub fn measure_and_move_toward_each(&mut self, blocks: &StoredRows, share: impl FnMut(f64) -> f64) -> Result<()> {
        self.advance(blocks, StepSize { share, measured: true })
    }

    /// M <- geodesic(M, other, share)
    pub fn move_toward(&mut self, other: Self, share: f64) -> Result<()> {
        self.start_from(self.clone().into_subspace()?.geodesic(&other.into_subspace()?, share)?.basis());
        Ok(())
    }

    /// Rows that span M. They are well conditioned, but not orthonormal.
    pub fn spanning_rows(&self) -> ArrayView2<'_, f64> {
        self.n.view()
    }

    pub fn into_subspace(mut self) -> Result<Subspace> {
        self.settle()?;
        Ok(Subspace::from_orthonormal(self.n))
    }

    fn advance(&mut self, blocks: &StoredRows, mut step: StepSize<impl FnMut(f64) -> f64>) -> Result<()> {
        let mut sweeper = DeferredUpdate::default();
        for block in blocks.blocks(self.rank()) {
            if self.steps >= SETTLE {
                sweeper.flush(&mut self.n)?;
                self.settle()?;
            }
            let approach = sweeper.measure(&mut self.n, &block, &mut self.arithmetic, |Products { cross, gram }| {
                Approach::new(product(self.t.view(), cross.view()).view(), &gram, step.measured)
            })?;
            match approach {
                Some(approach) => sweeper.defer(self.fast_step(&approach, (step.share)(approach.distance))?, block),
                None => self.careful_step(block.to_f64().view(), &mut step)?,
            }
        }
        sweeper.flush(&mut self.n)
    }

    /// Updates T for a share s of the way, and gives the weights of the block's rows in the change to N.
    fn fast_step(&mut self, approach: &Approach, s: f64) -> Result<Array2<f64>> {
        let Approach { u, c, th, .. } = approach;
        let (mut a, mut b) = (c.clone(), c.clone());
        ndarray::azip!((a in &mut a, b in &mut b, &c in c, &th in th) {
            let (sin, cos) = (s * th).sin_cos();
            *b = if th > 0.0 { sin / ((1.0 - c) * (1.0 + c)).sqrt() } else { s };
            *a = cos - *b * c;
        });

        // The outer U' only turns the basis within its span, so it is left out.
        self.t = product((u * &a).t(), self.t.view());
        self.steps += 1;
        self.shrunk *= a.fold(1.0, |least: f64, a| least.min(a.abs()).min(a.abs().recip()));
        if self.shrunk < SHRUNK {
            self.fold()?;
        } else {
            self.t_inverse = product(self.t_inverse.view(), (u * &a.recip()).view());
        }
        Ok(product(self.t_inverse.view(), approach.principal_weights(&b).view()))
    }

    fn careful_step(&mut self, block: ArrayView2<f64>, step: &mut StepSize<impl FnMut(f64) -> f64>) -> Result<()> {
        check_deadline()?;
        let toward = span_basis(block)?;
        if toward.nrows() > 0 {
            self.settle()?;
            let path = Geodesic::new(self.n.view(), toward.view())?;
            let moved = path.at((step.share)(path.length()));
            self.n.assign(&moved);
        }
        Ok(())
    }

    /// N <- T N and T <- I.
    fn fold(&mut self) -> Result<()> {
        Update { keep: Some(self.t.view()), add: None }.apply(&mut self.n)?;
        self.t = Array2::eye(self.n.nrows());
        self.t_inverse.assign(&self.t);
        self.shrunk = 1.0;
        Ok(())
    }

    /// Makes N itself the basis, orthonormal to rounding again.
    fn settle(&mut self) -> Result<()> {
        // N is well conditioned, since `shrunk` is bounded, so one Cholesky step suffices.
        let lost = || Error::Diverged("the basis lost its rank".into());
        self.t = inverse_cholesky(wide_gram(self.n.view()).view()).ok_or_else(lost)?;
        self.fold()?;
        self.steps = 0;
        Ok(())
    }
}
