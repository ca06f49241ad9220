//! Orthonormal bases, by Householder reflections.

use std::ffi::c_char;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use ndarray_linalg::{QRInto, SVD};

use super::products::{ONE_CALL, row_stride};
use crate::linalg::resources::check_deadline;
use crate::{Error, Result};

/// A singular value counts toward the rank above this fraction of the largest.
pub const RANK_TOLERANCE: f64 = 1e-10;

/// The number of reflections that are found between two deadline checks.
const PANEL: usize = 32;

/// As many orthonormal rows as `x` has (at most D), the first j of which span the first j of `x`.
/// If `x` is rank-deficient, the result is completed with other directions.
pub fn orthonormalise(x: ArrayView2<f64>) -> Result<Array2<f64>> {
    Ok(lq(x)?.0)
}

/// Orthonormal rows that span the rows of `x`: as many as its numerical rank.
pub fn row_space(x: ArrayView2<f64>) -> Result<Array2<f64>> {
    if x.is_empty() {
        return Ok(Array2::zeros((0, x.ncols())));
    }
    let (q, r) = lq(x)?;
    if has_clearly_full_rank(&r)? {
        return Ok(q);
    }
    let (Some(u), sigma, _) = r.svd(true, false)? else { return Ok(q) };
    let rank = sigma.iter().filter(|&&value| value > RANK_TOLERANCE * sigma[0]).count();
    Ok(if rank == q.nrows() { q } else { u.slice(s![.., ..rank]).t().dot(&q) })
}

/// Whether a large triangular factor has full rank by LAPACK's estimate of its condition number. That spares it an SVD,
/// which no deadline could stop.
fn has_clearly_full_rank(r: &Array2<f64>) -> Result<bool> {
    if !r.is_square() || r.nrows() < 256 {
        return Ok(false);
    }
    check_deadline()?;
    let (r, n) = (r.as_standard_layout(), r.nrows());
    let (mut work, mut iwork, size, mut inverse_condition, mut info) = (vec![0.0; 3 * n], vec![0; n], n as i32, 0.0, 0);
    let [one_norm, lower, not_unit] = b"1LN".map(|flag| flag as c_char);
    // SAFETY: the matrix is contiguous and n x n, and the buffers have the sizes that LAPACK documents.
    #[rustfmt::skip]
    unsafe {
        lapack_sys::dtrcon_(
            &one_norm, &lower, &not_unit, &size, r.as_ptr(), &size, &mut inverse_condition,
            work.as_mut_ptr(), iwork.as_mut_ptr(), &mut info,
        );
    };
    Ok(info == 0 && inverse_condition > 10.0 * n as f64 * RANK_TOLERANCE)
}

/// Q and R, where X = R'Q with orthonormal rows in Q.
fn lq(x: ArrayView2<f64>) -> Result<(Array2<f64>, Array2<f64>)> {
    if !x.iter().all(|entry| entry.is_finite()) {
        return Err(Error::Diverged("the estimate is no longer finite: take smaller steps or rescale the data".into()));
    }
    // ndarray-linalg refuses the strides that slicing leaves on a single entry.
    let x = if x.len() == 1 { Array2::from_elem((1, 1), x[[0, 0]]) } else { x.as_standard_layout().into_owned() };
    if x.len().saturating_mul(x.nrows().min(x.ncols())) > ONE_CALL / 2 {
        return lq_in_steps(x);
    }
    let (q, r) = x.reversed_axes().qr_into()?;
    let q = q.reversed_axes();
    Ok((if q.is_standard_layout() { q } else { q.as_standard_layout().into_owned() }, r))
}

/// [`lq`] with the same reflections, but a panel at a time, so that it can stop at the deadline. LAPACK
/// sees our rows as columns.
pub fn lq_in_steps(mut a: Array2<f64>) -> Result<(Array2<f64>, Array2<f64>)> {
    assert!(a.is_standard_layout() && !a.is_empty(), "the matrix is empty, or not in row-major order");
    let (rank, dim) = (a.nrows().min(a.ncols()), a.ncols());
    let (mut tau, mut work) = (vec![0.0; rank], vec![0.0; 64 * PANEL]);
    let panels = (0..rank).step_by(PANEL).map(|first| first..rank.min(first + PANEL));
    for panel in panels.clone() {
        check_deadline()?;
        let (mut reflections, later) = a.slice_mut(s![panel.start.., panel.start..]).split_at(Axis(0), panel.len());
        let ([length, count, stride, work_len], tau) =
            ([reflections.ncols(), reflections.nrows(), dim, work.len()].map(|count| count as i32), &mut tau[panel]);
        // SAFETY: the panel has `count` rows of `length` entries, `stride` apart, and `tau` has one entry for each.
        #[rustfmt::skip]
        unsafe {
            lapack_sys::dgeqrf_(
                &length, &count, reflections.as_mut_ptr(), &stride, tau.as_mut_ptr(),
                work.as_mut_ptr(), &work_len, &mut 0,
            );
        };
        reflect(reflections, tau, later, true)?;
    }
    let r = Array2::from_shape_fn((rank, a.nrows()), |(i, j)| if i <= j { a[[j, i]] } else { 0.0 });
    let mut q = Array2::zeros((rank, dim));
    q.diag_mut().fill(1.0);
    for panel in panels.rev() {
        let first = panel.start;
        reflect(a.slice_mut(s![panel.clone(), first..]), &tau[panel], q.slice_mut(s![first.., first..]), false)?;
    }
    Ok((q, r))
}

/// Applies to each of `rows` the reflections that LAPACK left in the rows of `reflections`, from the first to the
/// last if `forward` and else from the last. LAPACK modifies `reflections`, but restores them.
pub fn reflect(
    mut reflections: ArrayViewMut2<f64>,
    tau: &[f64],
    mut rows: ArrayViewMut2<f64>,
    forward: bool,
) -> Result<()> {
    assert!(reflections.dim() == (tau.len(), rows.ncols()) && tau.len() <= rows.ncols(), "the reflections don't fit");
    let [left, order] = [b'L', if forward { b'T' } else { b'N' }].map(|flag| flag as c_char);
    let at_once = (ONE_CALL / (2 * reflections.len()).max(1)).max(PANEL);
    for mut rows in rows.axis_chunks_iter_mut(Axis(0), at_once) {
        check_deadline()?;
        let (Some(reflection_stride), Some(stride)) = (row_stride(&reflections), row_stride(&rows)) else {
            panic!("the rows are not contiguous")
        };
        let mut work = vec![0.0; 64 * rows.nrows() + 65 * 64];
        let [length, count, steps, work_len] =
            [rows.ncols(), rows.nrows(), tau.len(), work.len()].map(|count| count as i32);
        // SAFETY: both matrices have the shapes and strides that are passed, and `work` is as large as LAPACK asks.
        #[rustfmt::skip]
        unsafe {
            lapack_sys::dormqr_(
                &left, &order, &length, &count, &steps, reflections.as_mut_ptr(), &reflection_stride, tau.as_ptr(),
                rows.as_mut_ptr(), &stride, work.as_mut_ptr(), &work_len, &mut 0,
            );
        };
    }
    Ok(())
}
