//! A count sketch S = Z R of a wide matrix Z = (X - 1 shift') diag(weight), for which S S' / 2 estimates Z Z'.
//!
//! Each column of Z is added, with a random sign, to one column in each half of S. Adjacent columns go to adjacent
//! places, so that the additions are whole vectors. It takes one pass, and waits for memory. No library has such a
//! routine, so it was timed against none.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use pulp::{Simd, WithSimd};
use rand::Rng;
use rayon::prelude::*;

use crate::linalg::simd::{dispatch_widest, prefetch};
use crate::linalg::storage::alloc::{AlignedVec, large_zeros};
use crate::linalg::storage::typed_view::TypedView;
use crate::seed;

/// The number of adjacent columns of Z that go to adjacent columns of S.
const PIECE: usize = 512;
/// The rows in one task, whose part of S stays in cache.
const ROWS: usize = 8;

/// The sketch S, which has twice `half` columns. It is computed in f32, with fixed random numbers.
pub fn count_sketch(matrix: TypedView, shift: &[f64], weight: &[f64], half: usize) -> Array2<f32> {
    assert!(half >= PIECE && half.is_multiple_of(16), "the sketch is too narrow, or ragged");
    let ((rows, dim), mut rng) = (matrix.dim(), seed::rng(0, "sketch"));
    // For each piece: its shift, and then its weights with the signs for each half of S.
    let mut factors = AlignedVec::<f32>::zeros(3 * dim.next_multiple_of(PIECE));
    for (j, (&shift, &weight)) in shift.iter().zip(weight).enumerate() {
        let (entry, signs) = (&mut factors[j / PIECE * 3 * PIECE + j % PIECE..], rng.random::<u8>());
        let signed = |bit: u8| (weight * (f64::from(signs >> bit & 1) * 2.0 - 1.0)) as f32;
        (entry[0], entry[PIECE], entry[2 * PIECE]) = (shift as f32, signed(0), signed(1));
    }
    // A piece may overhang its half, and the overhang is wrapped around at the end. In the first half a piece starts on
    // a cache line, for speed.
    let (padded_half, stride) = (half + PIECE, 2 * (half + PIECE) + 16);
    let mut place = |_| [16 * rng.random_range(0..half / 16), padded_half + rng.random_range(0..half)];
    let places = Vec::from_iter((0..dim).step_by(PIECE).map(&mut place));
    let in_place = match matrix {
        TypedView::F32(view) if view.strides()[1] == 1 => Some(view),
        _ => None,
    };

    let mut sketch = large_zeros(rows, 2 * half);
    let bands: Vec<_> = sketch.axis_chunks_iter_mut(Axis(0), ROWS).enumerate().collect();
    bands.into_par_iter().for_each(|(index, mut band)| {
        let rows = index * ROWS..index * ROWS + band.nrows();
        let (mut sums, mut buffer) = (AlignedVec::zeros(rows.len() * stride), Array2::zeros((rows.len(), PIECE)));
        let mut sums = ArrayViewMut2::from_shape((rows.len(), stride), &mut sums).unwrap_or_else(|_| unreachable!());
        for ((first, &places), factors) in (0..dim).step_by(PIECE).zip(&places).zip(factors.chunks(3 * PIECE)) {
            let (columns, (piece_shift, weights)) = (first..dim.min(first + PIECE), factors.split_at(PIECE));
            let (x, shift) = match in_place.filter(|_| columns.len() == PIECE) {
                Some(view) => (view.slice_move(s![rows.clone(), columns]), piece_shift),
                None => {
                    let piece = matrix.rows(rows.clone()).columns(columns.clone());
                    piece.shifted_into(&shift[columns.clone()], buffer.slice_mut(s![.., ..columns.len()]));
                    (buffer.view(), &[0.0; PIECE][..])
                }
            };
            dispatch_widest(AddPiece { x, shift, weights, places, sums: sums.view_mut() });
        }
        for (mut out, sums) in band.axis_chunks_iter_mut(Axis(1), half).zip(sums.axis_chunks_iter(Axis(1), padded_half))
        {
            out.assign(&sums.slice(s![.., ..half]));
            out.slice_mut(s![.., ..PIECE]).zip_mut_with(&sums.slice(s![.., half..]), |out, overhang| *out += overhang);
        }
    });
    sketch
}

/// Adds one piece of each row of Z to two places in that row of `sums`.
struct AddPiece<'a> {
    x: ArrayView2<'a, f32>,
    shift: &'a [f32],
    /// The signed weights for the first place, and then those for the second.
    weights: &'a [f32],
    places: [usize; 2],
    sums: ArrayViewMut2<'a, f32>,
}

impl WithSimd for AddPiece<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (count, [first_place, second_place]) = (PIECE / S::F32_LANES, self.places);
        let shift = &S::as_simd_f32s(self.shift).0[..count];
        let (first_weights, second_weights) = S::as_simd_f32s(self.weights).0[..2 * count].split_at(count);
        for (x, sums) in self.x.rows().into_iter().zip(self.sums.rows_mut()) {
            let x = &S::as_simd_f32s(x.to_slice().unwrap_or_default()).0[..count];
            let (first, second) = sums.into_slice().unwrap_or_default().split_at_mut(second_place);
            let first = &mut S::as_mut_simd_f32s(&mut first[first_place..]).0[..count];
            let second = &mut S::as_mut_simd_f32s(second).0[..count];
            for i in 0..count {
                prefetch(x.as_ptr().wrapping_add(i + count));
                let z = simd.sub_f32s(x[i], shift[i]);
                first[i] = simd.mul_add_e_f32s(z, first_weights[i], first[i]);
                second[i] = simd.mul_add_e_f32s(z, second_weights[i], second[i]);
            }
        }
    }
}
