use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rand::Rng;
use rayon::prelude::*;

use super::cells::TypedView;
use super::instructions::{Aligned, Instructions, Kernel, Register};
use super::tile::prefetch;
use super::wide::large_zeros;
use crate::seed;

/// Adjacent columns go to adjacent places, this many at a time.
const PIECE: usize = 512;
/// The rows of a task, whose part of S stays in cache.
const ROWS: usize = 8;

/// S has twice `half` columns. Its products are in f32.
pub fn embed(cells: TypedView, shift: &[f64], weight: &[f64], half: usize) -> Array2<f32> {
    assert!(half >= PIECE && half.is_multiple_of(16), "the sketch is too narrow, or ragged");
    let ((rows, dim), mut rng) = (cells.dim(), seed::rng(0, "sketch"));
    // For each piece: its shift, and its weights with two sets of signs.
    let mut factors = Aligned::<f32>::zeros(3 * dim.next_multiple_of(PIECE));
    for (j, (&shift, &weight)) in shift.iter().zip(weight).enumerate() {
        let (own, signs) = (&mut factors[j / PIECE * 3 * PIECE + j % PIECE..], rng.random::<u8>());
        let signed = |bit: u8| (weight * (f64::from(signs >> bit & 1) * 2.0 - 1.0)) as f32;
        (own[0], own[PIECE], own[2 * PIECE]) = (shift as f32, signed(0), signed(1));
    }
    // A piece may overhang its half, and that part is wrapped around at the end. One place is on a cache line, for speed.
    let (room, stride) = (half + PIECE, 2 * (half + PIECE) + 16);
    let mut place = |_| [16 * rng.random_range(0..half / 16), room + rng.random_range(0..half)];
    let places = Vec::from_iter((0..dim).step_by(PIECE).map(&mut place));
    let in_place = match cells {
        TypedView::F32(view) if view.strides()[1] == 1 => Some(view),
        _ => None,
    };

    let mut sketch = large_zeros(rows, 2 * half);
    let bands: Vec<_> = sketch.axis_chunks_iter_mut(Axis(0), ROWS).enumerate().collect();
    bands.into_par_iter().for_each(|(number, mut band)| {
        let rows = number * ROWS..number * ROWS + band.nrows();
        let (mut sums, mut buffer) = (Aligned::zeros(rows.len() * stride), Array2::zeros((rows.len(), PIECE)));
        let mut sums = ArrayViewMut2::from_shape((rows.len(), stride), &mut sums).unwrap_or_else(|_| unreachable!());
        for ((first, &places), factors) in (0..dim).step_by(PIECE).zip(&places).zip(factors.chunks(3 * PIECE)) {
            let (columns, (own_shift, weights)) = (first..dim.min(first + PIECE), factors.split_at(PIECE));
            let (x, shift) = match in_place.filter(|_| columns.len() == PIECE) {
                Some(view) => (view.slice_move(s![rows.clone(), columns]), own_shift),
                None => {
                    let own = cells.rows(rows.clone()).columns(columns.clone());
                    own.shifted_into(&shift[columns.clone()], buffer.slice_mut(s![.., ..columns.len()]));
                    (buffer.view(), &[0.0; PIECE][..])
                }
            };
            // SAFETY: every row and slice has a whole piece, from each of the two places on.
            unsafe { Instructions::best().run(AddPiece { x, shift, weights, places, sums: sums.view_mut() }) };
        }
        for (mut out, sums) in band.axis_chunks_iter_mut(Axis(1), half).zip(sums.axis_chunks_iter(Axis(1), room)) {
            out.assign(&sums.slice(s![.., ..half]));
            out.slice_mut(s![.., ..PIECE]).zip_mut_with(&sums.slice(s![.., half..]), |out, overhang| *out += overhang);
        }
    });
    sketch
}

struct AddPiece<'a> {
    x: ArrayView2<'a, f32>,
    shift: &'a [f32],
    /// A piece for each place.
    weights: &'a [f32],
    places: [usize; 2],
    sums: ArrayViewMut2<'a, f32>,
}

impl Kernel<f32> for AddPiece<'_> {
    #[inline(always)]
    unsafe fn run<R: Register<f32>>(mut self) {
        let (shift, weights, places) = (self.shift.as_ptr(), self.weights.as_ptr(), self.places);
        for (x, mut sums) in self.x.rows().into_iter().zip(self.sums.rows_mut()) {
            let (x, sums) = (x.as_ptr(), sums.as_mut_ptr());
            for at in (0..PIECE).step_by(R::LANES) {
                prefetch(x.wrapping_add(at + PIECE));
                unsafe {
                    let z = R::load(x.add(at)).less(R::load(shift.add(at)));
                    for (which, place) in places.into_iter().enumerate() {
                        let sum = sums.add(place + at);
                        R::load(sum).add_product(z, R::load(weights.add(which * PIECE + at))).store(sum);
                    }
                }
            }
        }
    }
}
