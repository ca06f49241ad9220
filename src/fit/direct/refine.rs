//! Block Krylov from a sketch's axes, for samples that are too large to hold and costly to read.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, s};

use super::columns::Columns;
use super::routes::KRYLOV_BYTES;
use super::samples::{Samples, Stop};
use super::tall::{Slab, Tall};
use super::trust::F32_CONDITION;
use crate::Result;
use crate::fit::request::Precision;
use crate::linalg::{ComputeType, Goal, Krylov, Ritz, TypedView};
use crate::stream::{Center, Input, Preparation};
use crate::sys::memory;

const MOST_PASSES: usize = 200;

/// Moves the rows of `start` to the best subspace. `apply` writes its first argument times the scatter matrix.
pub fn refine(
    start: Array2<f64>,
    apply: impl FnMut(ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()>,
) -> Result<Ritz> {
    let (k, n) = start.dim();
    memory::require(Krylov::least_bytes(n, k), format_args!("refining {k} components"), "lower K")?;
    let bytes = KRYLOV_BYTES.min(memory::headroom().bytes / 3.0);
    let krylov = Krylov {
        n,
        k,
        goal: Goal::Variance,
        least_passes: 3,
        bytes,
        most_passes: MOST_PASSES,
        condition: f64::INFINITY,
    };
    let ritz = krylov.solve(Some(start), apply)?;
    let (values, vectors) = (ritz.values.slice_move(s![..k]), ritz.vectors.slice_move(s![..k, ..]));
    Ok(Ritz { values, vectors, images: Array2::zeros((0, 0)), ..ritz })
}

/// f32 where it is asked for, or where the data has no more and a sketch's variances are well within its reach.
pub fn operands(
    input: &Input,
    precision: Precision,
    variance: Option<&Array1<f64>>,
    standardised: bool,
) -> ComputeType {
    let is_within_reach = variance.is_some_and(|variance| {
        let (largest, least) = (variance[0], variance[variance.len() - 1]);
        largest <= F32_CONDITION * least && 1e-18 < least && largest < 1e18 && !standardised
    });
    let is_wanted = precision == Precision::F32 || (precision == Precision::Auto && input.fits_f32());
    if is_wanted && is_within_reach { ComputeType::F32 } else { ComputeType::F64 }
}

/// [`refine`] on the samples as they are stored, with their number. `preparation` has a fixed centre, and leaves nothing out.
pub fn refine_on(
    input: &Input,
    preparation: &Preparation,
    operands: ComputeType,
    stop: Stop,
    start: Array2<f64>,
) -> Result<(Ritz, usize)> {
    let (samples, columns) = (&Samples::Streamed(input), &Columns::new(input, Center::Median, preparation));
    let mut tall = Tall { samples, columns, operands, stop, sums: None };
    let ritz = refine(start, |rows, image| tall.apply(rows, image))?;
    Ok((ritz, tall.sums.map_or(0, |sums| sums.count)))
}

/// image += V X'X, for prepared samples.
pub fn add_image(batch: ArrayView2<f64>, v: ArrayView2<f64>, image: ArrayViewMut2<f64>) {
    let slab = Slab { cells: TypedView::F64(batch.view()), shift: &vec![0.0; v.ncols()], operands: ComputeType::F64 };
    slab.add_image(v, &Array1::ones(v.ncols()), image);
}
