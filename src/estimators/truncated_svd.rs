//! The truncated SVD of a stream of weighted rows, which `isvd` and `risvd` share.
//!
//! It keeps the sketch S = diag(sigma) V', of r = K + `oversample` rows. To append a block B with weights:
//!
//! ```text
//! Z = [old S; diag(new) B];   E = the top r eigenvectors of Z Z';   S <- E'Z
//! ```
//!
//! S S' is diagonal, so only S B' and B B' are new. Where Z Z' is too ill-conditioned, the SVD of Z itself is taken.
//!
//! For speed, S <- E'Z is deferred, and fused with the next block's S B' and B B' into one pass over S. Only this file
//! knows that: [`TruncatedSvd::for_each_block`] completes the last update before it returns.

use ndarray::{Array1, Array2, ArrayView1, Axis, CowArray, Ix2, concatenate, s};
use serde::{Deserialize, Serialize};

use super::drivers::blockwise::{self, expect_finite};
use super::{Param, Params, Setup};
use crate::linalg::{
    self, BlockProducts, BlockUpdate, DeferredUpdate, IndependentRows, PrecisionState, SingularRows, StoredRows,
};
use crate::{Result, Subspace};

pub const OVERSAMPLE: Param = Param::auto_count("oversample", 0, "Directions kept beyond K; auto is K/2, rounded up");

#[derive(Clone, Serialize)]
pub struct TruncatedSvd {
    /// The number of leading components that must stay accurate, and that [`top`](Self::top) gives.
    k: usize,
    arithmetic: PrecisionState,
    s: Array2<f64>,
    sigma: Array1<f64>,
    /// Counts the independent rows of ill-conditioned blocks, to tell a tiny component from rounding error.
    independent: IndependentRows,
}

impl TruncatedSvd {
    /// The SVD of no rows, for a method with the keys [`OVERSAMPLE`] and [`PRECISION`](blockwise::PRECISION).
    pub fn new(setup: &Setup, params: &Params) -> Self {
        let (&Setup { k, dim, .. }, r) = (setup, Self::rank(setup, params));
        Self {
            k,
            arithmetic: blockwise::arithmetic(params),
            s: linalg::padded_zeros(r, dim),
            sigma: Array1::zeros(r),
            independent: IndependentRows::new(k, dim),
        }
    }

    /// The peak memory in bytes, for blocks of `block` rows. The fallback to a full SVD sets it: that holds `copies`
    /// arrays of the size of Z, and some rows of the SVD.
    pub fn memory(setup: &Setup, params: &Params, block: usize, copies: f64) -> f64 {
        let r = Self::rank(setup, params);
        let z = (r + block) as f64;
        setup.bytes(|_, d, _| (copies * z + 5.0 * r as f64) * d + 5.0 * z * z)
    }

    /// r, the number of rows of S.
    fn rank(setup: &Setup, params: &Params) -> usize {
        (setup.k + params.count_or(OVERSAMPLE.name, setup.k.div_ceil(2))).min(setup.dim)
    }

    /// D, the number of entries in a row.
    pub fn dim(&self) -> usize {
        self.s.ncols()
    }

    /// Calls `step` with each block of `size` rows, and a shorter last one, for it to weigh and append.
    pub fn for_each_block<'a>(
        &'a mut self,
        rows: &'a StoredRows,
        size: usize,
        mut step: impl FnMut(&mut SvdUpdate<'a>, StoredRows<'a>) -> Result<()>,
    ) -> Result<()> {
        let mut update = SvdUpdate { svd: self, deferred: DeferredUpdate::default() };
        rows.blocks(size).try_for_each(|block| step(&mut update, block))?;
        update.deferred.flush(&mut update.svd.s)
    }

    /// Appends the rows of the other sketch, and `extra_row` if there is one, all at weight 1.
    pub fn merge(&mut self, other: Self, extra_row: Option<ArrayView1<f64>>) -> Result<()> {
        self.independent.merge(other.independent)?;
        let mut parts = vec![self.s.view(), other.s.view()];
        parts.extend(extra_row.as_ref().map(|row| row.view().insert_axis(Axis(0))));
        let z = concatenate(Axis(0), &parts)?;
        self.set_to_svd_of(z)
    }

    /// The top K singular values and right singular vectors, or the error that the rows have a lower rank.
    pub fn top(self) -> Result<(Array1<f64>, Subspace)> {
        let Self { k, s, sigma, independent, .. } = self;
        let top = SingularRows { values: sigma.slice_move(s![..k]), rows: s.slice_move(s![..k, ..]) };
        top.expect_rank(k, || Ok(independent.found()))?;
        Ok((top.values.clone(), Subspace::from_orthonormal(linalg::sketch_axes(top)?)))
    }

    fn set_to_svd_of(&mut self, z: Array2<f64>) -> Result<()> {
        let top = linalg::singular_rows(z.view(), self.s.nrows())?;
        self.sigma = top.values;
        self.s.assign(&top.rows);
        Ok(())
    }
}

/// A [`TruncatedSvd`] while blocks are appended to it. Each block is measured, and then appended or dropped.
pub struct SvdUpdate<'a> {
    svd: &'a mut TruncatedSvd,
    deferred: DeferredUpdate<'a>,
}

impl<'a> SvdUpdate<'a> {
    /// K, the number of components that the model will have.
    pub fn k(&self) -> usize {
        self.svd.k
    }

    /// The r singular values so far, in descending order.
    pub fn sigma(&self) -> &Array1<f64> {
        &self.svd.sigma
    }

    /// Takes the products S B' and B B' of a block, in f32 if that is wanted and accurate enough.
    ///
    /// `condition` is given the squared lengths of the block's rows and the K-th singular value. It returns the factor
    /// by which the method magnifies the rounding error of the products.
    pub fn measure(
        &mut self,
        block: StoredRows<'a>,
        condition: impl Fn(ArrayView1<f64>, f64) -> f64,
    ) -> Result<MeasuredBlock<'a>> {
        let TruncatedSvd { k, arithmetic, s, sigma, .. } = &mut *self.svd;
        let products = self.deferred.measure(s, &block, arithmetic, |products| {
            let condition = condition(products.gram.diag(), sigma[*k - 1]);
            (products, condition)
        })?;
        Ok(MeasuredBlock { rows: BlockRows::InPlace(block), products })
    }

    /// Takes the products, in f64, of a block that the method has computed itself.
    pub fn measure_copy(&mut self, block: Array2<f64>) -> Result<MeasuredBlock<'a>> {
        self.deferred.flush(&mut self.svd.s)?;
        let products = BlockUpdate::default().apply_and_measure(&mut self.svd.s, &block.view().into())?;
        Ok(MeasuredBlock { rows: BlockRows::Copy(block), products })
    }

    /// S <- the top r rows sigma_j v_j' of the SVD of [old S; diag(new) B], for the block B that was last measured.
    /// Fails if B holds NaN or infinity.
    pub fn append(&mut self, block: MeasuredBlock<'a>, old: f64, new: &Array1<f64>) -> Result<()> {
        let svd = &mut *self.svd;
        let scales = concatenate(Axis(0), &[Array1::from_elem(svd.s.nrows(), old).view(), new.view()])?;
        let Some((sigma, e)) = linalg::top_of_stack(&svd.sigma, &block.products, &scales, svd.k) else {
            return self.append_by_full_svd(block, scales);
        };
        svd.sigma = sigma;
        svd.independent.mark_complete();
        match block.rows {
            BlockRows::InPlace(rows) => self.deferred.defer(e, rows),
            BlockRows::Copy(rows) => BlockUpdate::of(e.view(), rows.view().into()).apply(&mut svd.s)?,
        }
        Ok(())
    }

    /// The fallback for an ill-conditioned Z Z', which NaN and infinity also lead to.
    fn append_by_full_svd(&mut self, block: MeasuredBlock, scales: Array1<f64>) -> Result<()> {
        let rows = block.to_f64();
        expect_finite(rows.view())?;
        self.svd.independent.count(rows.view())?;
        let z = concatenate(Axis(0), &[self.svd.s.view(), rows.view()])?;
        // Freed before the SVD, which is the peak of the memory.
        drop(rows);
        self.svd.set_to_svd_of(z * scales.insert_axis(Axis(1)))
    }
}

/// A block B with the products that its weights may depend on.
pub struct MeasuredBlock<'a> {
    rows: BlockRows<'a>,
    products: BlockProducts,
}

enum BlockRows<'a> {
    /// Rows of the caller's batch. They outlive the step, so their update can be deferred.
    InPlace(StoredRows<'a>),
    Copy(Array2<f64>),
}

impl MeasuredBlock<'_> {
    /// S B'
    pub fn cross(&self) -> &Array2<f64> {
        &self.products.cross
    }

    /// |b_i|^2 for each row.
    pub fn squared_lengths(&self) -> ArrayView1<'_, f64> {
        self.products.gram.diag()
    }

    pub fn to_f64(&self) -> CowArray<'_, f64, Ix2> {
        match &self.rows {
            BlockRows::InPlace(rows) => rows.to_f64(),
            BlockRows::Copy(rows) => rows.view().into(),
        }
    }
}

/// The whole state of a method that is built on a [`TruncatedSvd`]. On disk, the fields of both parts lie side by side.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "SavedWithSvd<M>")]
pub struct WithSvd<M> {
    #[serde(flatten)]
    pub svd: TruncatedSvd,
    #[serde(flatten)]
    pub method: M,
}

/// How [`WithSvd`] is read. The fields of the SVD are listed, since serde buffers a flattened field at 32 bytes a
/// number, which for S would be four times its size.
#[derive(Deserialize)]
struct SavedWithSvd<M> {
    k: usize,
    #[serde(default)]
    arithmetic: PrecisionState,
    #[serde(deserialize_with = "linalg::read_padded")]
    s: Array2<f64>,
    sigma: Array1<f64>,
    independent: IndependentRows,
    #[serde(flatten)]
    method: M,
}

impl<M> From<SavedWithSvd<M>> for WithSvd<M> {
    fn from(SavedWithSvd { k, arithmetic, s, sigma, independent, method }: SavedWithSvd<M>) -> Self {
        Self { svd: TruncatedSvd { k, arithmetic, s, sigma, independent }, method }
    }
}
