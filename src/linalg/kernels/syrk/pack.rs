//! Shifts and converts a tile of the operand, and packs it into the panels that the microkernel reads.
//!
//! A panel has a column for each of a few rows of the product, and a row for each step along the sum.

use std::ops::Range;

use bytemuck::Pod;
use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};

use crate::linalg::simd::{Real, vectorised};
use crate::linalg::storage::typed_view::TypedView;

/// The shift that turns an unsigned byte into a signed one.
pub const BYTE_SHIFT: f64 = 128.0;
/// The width of the widest panel.
const MAX_PANEL_WIDTH: usize = 48;

/// Z = (X - 1 shift') diag(weight), and which of its two symmetric products is wanted.
#[derive(Clone, Copy)]
pub struct SyrkOperand<'a> {
    /// X, as it is stored.
    pub values: TypedView<'a>,
    pub shift: &'a [f64],
    /// Weights apply only to Z Z', and not to products of bytes.
    pub weight: Option<&'a [f64]>,
    /// True for the Gram matrix Z Z', and false for Z'Z.
    pub gram: bool,
}

impl SyrkOperand<'_> {
    /// The number of rows of the product, and the number of terms in each of its sums.
    pub fn side_and_depth(&self) -> (usize, usize) {
        let (rows, columns) = self.values.dim();
        if self.gram { (rows, columns) } else { (columns, rows) }
    }

    /// The part of the operand that gives these terms of the sums.
    pub fn terms(self, terms: Range<usize>) -> Self {
        if self.gram { self.columns(terms) } else { Self { values: self.values.rows(terms), ..self } }
    }

    /// The part of the operand that gives these rows of the product.
    pub fn entries(self, entries: Range<usize>) -> Self {
        if self.gram { Self { values: self.values.rows(entries), ..self } } else { self.columns(entries) }
    }

    /// Writes Z into a matrix of its shape.
    pub(super) fn convert_into<A: Real>(&self, mut z: ArrayViewMut2<A>) {
        self.values.shifted_into(self.shift, z.view_mut());
        for (mut column, &weight) in z.columns_mut().into_iter().zip(self.weight.filter(|_| self.gram).unwrap_or(&[])) {
            column *= A::round_from(weight);
        }
    }

    fn columns(self, columns: Range<usize>) -> Self {
        let weight = self.weight.map(|weight| &weight[columns.clone()]);
        Self { values: self.values.columns(columns.clone()), shift: &self.shift[columns], weight, ..self }
    }
}

/// What one lane of a vector holds: a float, or four signed bytes in an `i32`.
pub trait SyrkLane: Pod + Default + Into<f64> + Send + Sync {
    /// The number of terms in one lane.
    const TERMS: usize;

    /// Fills a panel, and adds the terms of each of its columns to `sums`. For Z Z' in floats it leaves `sums` alone.
    fn pack(operand: SyrkOperand, panel: ArrayViewMut2<Self>, sums: &mut [f64]);
}

impl<A: Real> SyrkLane for A {
    const TERMS: usize = 1;

    fn pack(operand: SyrkOperand, mut panel: ArrayViewMut2<A>, sums: &mut [f64]) {
        if operand.gram {
            return operand.convert_into(panel.reversed_axes());
        }
        operand.convert_into(panel.view_mut());
        add_column_sums(panel.view(), sums);
    }
}

/// Sums each column of a tile with contiguous rows in the tile's own type, and adds the result to `sums`.
pub fn add_column_sums<A: Real>(tile: ArrayView2<A>, sums: &mut [f64]) {
    let tile_sums = match tile.as_slice() {
        Some(rows) if tile.ncols() == MAX_PANEL_WIDTH => column_sums::<A, MAX_PANEL_WIDTH>(rows).to_vec(),
        Some(rows) if tile.ncols() == MAX_PANEL_WIDTH / 2 => column_sums::<A, { MAX_PANEL_WIDTH / 2 }>(rows).to_vec(),
        _ => tile.rows().into_iter().fold(vec![A::zero(); sums.len()], |mut tile_sums, row| {
            tile_sums.iter_mut().zip(row.to_slice().unwrap_or_default()).for_each(|(sum, &x)| *sum += x);
            tile_sums
        }),
    };
    sums.iter_mut().zip(tile_sums).for_each(|(sum, term)| *sum += term.into());
}

/// A width that is known at compile time keeps the sums in registers.
fn column_sums<A: Real, const WIDTH: usize>(steps: &[A]) -> [A; WIDTH] {
    vectorised(
        #[inline(always)]
        || {
            let mut sums = [A::zero(); WIDTH];
            for step in steps.as_chunks::<WIDTH>().0 {
                (0..WIDTH).for_each(|j| sums[j] += step[j]);
            }
            sums
        },
    )
}

impl SyrkLane for i32 {
    const TERMS: usize = 4;

    fn pack(operand: SyrkOperand, mut panel: ArrayViewMut2<i32>, sums: &mut [f64]) {
        let TypedView::U8(bytes) = operand.values else { panic!("only bytes have integer products") };
        // From here on, a row is a term, and a column is a row of the product.
        let bytes = if operand.gram { bytes.reversed_axes() } else { bytes };
        let (whole, rest) = bytes.split_at(Axis(0), bytes.nrows() / 4 * 4);
        pack_fours(whole, panel.slice_mut(s![..whole.nrows() / 4, ..]));
        if !rest.is_empty() {
            for (lane, terms) in panel.row_mut(whole.nrows() / 4).iter_mut().zip(rest.columns()) {
                *lane = signed(std::array::from_fn(|term| terms.get(term).copied().unwrap_or(BYTE_SHIFT as u8)));
            }
        }
        let mut tile_sums = [0; MAX_PANEL_WIDTH];
        vectorised(
            #[inline(always)]
            || {
                for step in panel.rows() {
                    for (sum, lane) in tile_sums.iter_mut().zip(step.to_slice().unwrap_or_default()) {
                        *sum += (lane >> 24) + (lane << 8 >> 24) + (lane << 16 >> 24) + (lane << 24 >> 24);
                    }
                }
            },
        );
        sums.iter_mut().zip(tile_sums).for_each(|(sum, tile_sums)| *sum += f64::from(tile_sums));
    }
}

/// Subtracts [`BYTE_SHIFT`] from four bytes, and puts them in one lane.
#[inline(always)]
fn signed(bytes: [u8; 4]) -> i32 {
    (u32::from_le_bytes(bytes) ^ 0x8080_8080).cast_signed()
}

/// Packs each four rows of `bytes` into one row of `panel`.
fn pack_fours(bytes: ArrayView2<u8>, mut panel: ArrayViewMut2<i32>) {
    if bytes.strides()[1] == 1 {
        return vectorised(
            #[inline(always)]
            move || {
                for (step, lanes) in panel.rows_mut().into_iter().enumerate() {
                    let lanes = lanes.into_slice().unwrap_or_default();
                    let term = |i: usize| &bytes.row(4 * step + i).to_slice().unwrap_or_default()[..lanes.len()];
                    let (a, b, c, d) = (term(0), term(1), term(2), term(3));
                    for (j, lane) in lanes.iter_mut().enumerate() {
                        let [a, b, c, d] = [u32::from(a[j]), u32::from(b[j]), u32::from(c[j]), u32::from(d[j])];
                        *lane = signed((a | b << 8 | c << 16 | d << 24).to_le_bytes());
                    }
                }
            },
        );
    }
    for (terms, mut lanes) in bytes.columns().into_iter().zip(panel.columns_mut()) {
        match terms.as_slice() {
            Some(terms) => lanes.iter_mut().zip(terms.as_chunks().0).for_each(|(lane, &four)| *lane = signed(four)),
            None => (0..lanes.len()).for_each(|i| lanes[i] = signed(std::array::from_fn(|term| terms[4 * i + term]))),
        }
    }
}
