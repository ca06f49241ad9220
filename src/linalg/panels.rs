//! A tile of stored cells, shifted and converted into the panels that a symmetric product reads.
//!
//! A panel holds a few entries of the product's side, for each step along the sum.

use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};

use super::cells::TypedView;
use super::instructions::Word;
use super::real::{Real, vectorised};

/// What is subtracted from a byte, to make it a signed one.
pub const BYTE_SHIFT: f64 = 128.0;
/// The most entries across a panel.
const WIDEST: usize = 48;

/// Z = (X - 1 shift') diag(weight), and which of its two symmetric products is wanted.
#[derive(Clone, Copy)]
pub struct SyrkOperand<'a> {
    pub cells: TypedView<'a>,
    pub shift: &'a [f64],
    /// Only for Z Z', and not for products of bytes.
    pub weight: Option<&'a [f64]>,
    /// Z Z', and else Z'Z.
    pub gram: bool,
}

impl SyrkOperand<'_> {
    /// The side of the product, and the terms in each of its sums.
    pub fn side_and_depth(&self) -> (usize, usize) {
        let (rows, columns) = self.cells.dim();
        if self.gram { (rows, columns) } else { (columns, rows) }
    }

    /// The part that gives these terms of the sums.
    pub fn terms(self, terms: std::ops::Range<usize>) -> Self {
        if self.gram { self.columns(terms) } else { Self { cells: self.cells.rows(terms), ..self } }
    }

    /// The part that gives these rows of the product.
    pub fn entries(self, entries: std::ops::Range<usize>) -> Self {
        if self.gram { Self { cells: self.cells.rows(entries), ..self } } else { self.columns(entries) }
    }

    fn columns(self, columns: std::ops::Range<usize>) -> Self {
        let weight = self.weight.map(|weight| &weight[columns.clone()]);
        Self { cells: self.cells.columns(columns.clone()), shift: &self.shift[columns], weight, ..self }
    }
}

pub trait Packed: Word {
    /// The terms in one word.
    const TERMS: usize;

    /// Fills a panel, which has a row for each step, and adds the terms of each entry to its sum.
    fn pack(factor: SyrkOperand, panel: ArrayViewMut2<Self>, sums: &mut [f64]);
}

impl<A: Real + Word> Packed for A {
    const TERMS: usize = 1;

    fn pack(factor: SyrkOperand, mut panel: ArrayViewMut2<A>, sums: &mut [f64]) {
        if factor.gram {
            factor.cells.shifted_into(factor.shift, panel.view_mut().reversed_axes());
            for (mut step, &weight) in panel.rows_mut().into_iter().zip(factor.weight.unwrap_or_default()) {
                step *= A::from(weight).unwrap_or_else(A::nan);
            }
            return;
        }
        factor.cells.shifted_into(factor.shift, panel.view_mut());
        let own = match panel.as_slice() {
            Some(steps) if panel.ncols() == WIDEST => column_sums::<A, WIDEST>(steps).to_vec(),
            Some(steps) if panel.ncols() == WIDEST / 2 => column_sums::<A, { WIDEST / 2 }>(steps).to_vec(),
            _ => panel.rows().into_iter().fold(vec![A::zero(); sums.len()], |mut own, step| {
                own.iter_mut().zip(step.to_slice().unwrap_or_default()).for_each(|(sum, &x)| *sum += x);
                own
            }),
        };
        sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += own.to_f64().unwrap_or(f64::NAN));
    }
}

/// A known width keeps the sums in registers.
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

impl Packed for i32 {
    const TERMS: usize = 4;

    fn pack(factor: SyrkOperand, mut panel: ArrayViewMut2<i32>, sums: &mut [f64]) {
        let TypedView::U8(bytes) = factor.cells else { panic!("only bytes have integer products") };
        // Terms by entries.
        let bytes = if factor.gram { bytes.reversed_axes() } else { bytes };
        let (whole, rest) = bytes.split_at(Axis(0), bytes.nrows() / 4 * 4);
        pack_fours(whole, panel.slice_mut(s![..whole.nrows() / 4, ..]));
        if !rest.is_empty() {
            for (word, terms) in panel.row_mut(whole.nrows() / 4).iter_mut().zip(rest.columns()) {
                *word = signed(std::array::from_fn(|term| terms.get(term).copied().unwrap_or(BYTE_SHIFT as u8)));
            }
        }
        let mut own = [0; WIDEST];
        vectorised(
            #[inline(always)]
            || {
                for step in panel.rows() {
                    for (sum, word) in own.iter_mut().zip(step.to_slice().unwrap_or_default()) {
                        *sum += (word >> 24) + (word << 8 >> 24) + (word << 16 >> 24) + (word << 24 >> 24);
                    }
                }
            },
        );
        sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += f64::from(own));
    }
}

#[inline(always)]
fn signed(bytes: [u8; 4]) -> i32 {
    (u32::from_le_bytes(bytes) ^ 0x8080_8080).cast_signed()
}

fn pack_fours(bytes: ArrayView2<u8>, mut panel: ArrayViewMut2<i32>) {
    if bytes.strides()[1] == 1 {
        return vectorised(
            #[inline(always)]
            move || {
                for (step, words) in panel.rows_mut().into_iter().enumerate() {
                    let words = words.into_slice().unwrap_or_default();
                    let term = |i: usize| &bytes.row(4 * step + i).to_slice().unwrap_or_default()[..words.len()];
                    let (a, b, c, d) = (term(0), term(1), term(2), term(3));
                    for (j, word) in words.iter_mut().enumerate() {
                        let [a, b, c, d] = [u32::from(a[j]), u32::from(b[j]), u32::from(c[j]), u32::from(d[j])];
                        *word = signed((a | b << 8 | c << 16 | d << 24).to_le_bytes());
                    }
                }
            },
        );
    }
    for (terms, mut words) in bytes.columns().into_iter().zip(panel.columns_mut()) {
        match terms.as_slice() {
            Some(terms) => words.iter_mut().zip(terms.as_chunks().0).for_each(|(word, &four)| *word = signed(four)),
            None => (0..words.len()).for_each(|i| words[i] = signed(std::array::from_fn(|term| terms[4 * i + term]))),
        }
    }
}
