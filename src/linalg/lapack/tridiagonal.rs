//! The eigenpairs of a large symmetric matrix: the steps of LAPACK's drivers, with deadline checks in between.
//!
//! LAPACK sees our rows as columns, and so works on what is our upper triangle.

use std::ffi::{c_char, c_int};

use cblas_sys::{CblasColMajor, CblasLower, CblasNoTrans};
use ndarray::{Array1, Array2, Axis, s};

use super::dense_eigen::row_major;
use super::qr::reflect;
use crate::linalg::resources::check_deadline;
use crate::{Error, Result};

/// The number of reflections between two deadline checks. It is LAPACK's own block size.
const PANEL: usize = 32;

unsafe extern "C" {
    /// Reduces `count` columns. lapack-sys leaves out such inner routines.
    fn dlatrd_(
        triangle: *const c_char,
        n: *const c_int,
        count: *const c_int,
        a: *mut f64,
        a_stride: *const c_int,
        off_diagonal: *mut f64,
        tau: *mut f64,
        w: *mut f64,
        w_stride: *const c_int,
        triangle_length: usize,
    );
}

/// The `count` largest eigenvalues of a symmetric matrix, ascending, and their eigenvectors as rows.
pub fn eigen_in_steps(a: Array2<f64>, count: usize) -> Result<(Array1<f64>, Array2<f64>)> {
    let mut a = row_major(a);
    let n = a.nrows();
    assert!(a.is_square() && a.is_standard_layout() && n > 1 && (1..=n).contains(&count), "the shapes don't fit");
    // Scaling by a power of two is exact, and keeps the squares from overflowing or vanishing.
    let size = a.fold(f64::MIN_POSITIVE, |top, entry| top.max(entry.abs())).log2().floor().exp2();
    a /= size;
    let (matrix, tau) = Tridiagonal::of(&mut a)?;
    let some = if count < n { matrix.largest(count) } else { None };
    check_deadline()?;
    let (values, mut vectors) = some.map_or_else(|| matrix.all(), Ok)?;
    let first = values.len() - count;
    vectors.slice_collapse(s![first.., ..]);
    reflect(a.slice_mut(s![..n - 1, 1..]), &tau[..n - 1], vectors.slice_mut(s![.., 1..]), false)?;
    Ok((&values.slice(s![first..]) * size, vectors))
}

struct Tridiagonal {
    diagonal: Vec<f64>,
    off_diagonal: Vec<f64>,
}

impl Tridiagonal {
    /// Reduces `a`, and leaves the Householder vectors in it. Also returns their factors, LAPACK's `tau`.
    fn of(a: &mut Array2<f64>) -> Result<(Self, Vec<f64>)> {
        let (n, stride, panel, lower) = (a.nrows(), a.nrows() as i32, PANEL as i32, b'L' as c_char);
        let (mut diagonal, mut off_diagonal, mut tau) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
        let (mut work, mut done) = (vec![0.0; n.max(PANEL) * PANEL], 0);
        while n - done > PANEL {
            check_deadline()?;
            let left = (n - done) as i32;
            // SAFETY: `corner` starts the trailing square of `left` rows, and `work` holds n x PANEL entries.
            #[rustfmt::skip]
            unsafe {
                let corner = a.as_mut_ptr().add(done * (n + 1));
                dlatrd_(
                    &lower, &left, &panel, corner, &stride, off_diagonal[done..].as_mut_ptr(), tau[done..].as_mut_ptr(),
                    work.as_mut_ptr(), &stride, 1,
                );
                cblas_sys::cblas_dsyr2k(
                    CblasColMajor, CblasLower, CblasNoTrans, left - panel, panel, -1.0, corner.add(PANEL), stride,
                    work.as_ptr().add(PANEL), stride, 1.0, corner.add(PANEL * (n + 1)), stride,
                );
            };
            for j in done..done + PANEL {
                (diagonal[j], a[[j, j + 1]]) = (a[[j, j]], off_diagonal[j]);
            }
            done += PANEL;
        }
        // SAFETY: the trailing square has n - done rows, and each vector that many entries from `done` on.
        #[rustfmt::skip]
        unsafe {
            lapack_sys::dsytrd_(
                &lower, &((n - done) as i32), a.as_mut_ptr().add(done * (n + 1)), &stride,
                diagonal[done..].as_mut_ptr(), off_diagonal[done..].as_mut_ptr(), tau[done..].as_mut_ptr(),
                work.as_mut_ptr(), &(panel * panel), &mut 0,
            );
        };
        Ok((Self { diagonal, off_diagonal }, tau))
    }

    /// The `count` largest eigenpairs, by bisection and inverse iteration. These can fail in a cluster of eigenvalues.
    fn largest(&self, count: usize) -> Option<(Array1<f64>, Array2<f64>)> {
        let (n, d, e) = (self.diagonal.len(), self.diagonal.as_ptr(), self.off_diagonal.as_ptr());
        let (mut values, mut vectors, mut work) = (Array1::zeros(n), Array2::zeros((count, n)), vec![0.0; 5 * n]);
        let [mut blocks, mut splits, mut failed, mut iwork] = [n, n, n, 3 * n].map(|length| vec![0; length]);
        let (size, first, mut found, mut info) = (n as i32, (n - count + 1) as i32, 0, 0);
        let [by_index, by_block] = b"IB".map(|flag| flag as c_char);
        // SAFETY: every buffer has at least the size that LAPACK documents, and `vectors` has a row for each found.
        #[rustfmt::skip]
        unsafe {
            lapack_sys::dstebz_(
                &by_index, &by_block, &size, &0.0, &0.0, &first, &size, &0.0, d, e, &mut found, &mut 0,
                values.as_mut_ptr(), blocks.as_mut_ptr(), splits.as_mut_ptr(), work.as_mut_ptr(), iwork.as_mut_ptr(),
                &mut info,
            );
            if info != 0 || found as usize != count {
                return None;
            }
            lapack_sys::dstein_(
                &size, d, e, &found, values.as_ptr(), blocks.as_ptr(), splits.as_ptr(), vectors.as_mut_ptr(), &size,
                work.as_mut_ptr(), iwork.as_mut_ptr(), failed.as_mut_ptr(), &mut info,
            );
        };
        let mut ascending: Vec<usize> = (0..count).collect();
        ascending.sort_by(|&i, &j| f64::total_cmp(&values[i], &values[j]));
        (info == 0).then(|| (values.select(Axis(0), &ascending), vectors.select(Axis(0), &ascending)))
    }

    /// All eigenpairs, by divide and conquer.
    fn all(mut self) -> Result<(Array1<f64>, Array2<f64>)> {
        let n = self.diagonal.len();
        let (mut vectors, mut work, mut iwork) =
            (Array2::zeros((n, n)), vec![0.0; 1 + 4 * n + n * n], vec![0; 3 + 5 * n]);
        let ([size, work_len, iwork_len], mut info) = ([n, work.len(), iwork.len()].map(|count| count as i32), 0);
        // SAFETY: every buffer has the size that LAPACK documents for dstedc.
        #[rustfmt::skip]
        unsafe {
            lapack_sys::dstedc_(
                &(b'I' as c_char), &size, self.diagonal.as_mut_ptr(), self.off_diagonal.as_mut_ptr(),
                vectors.as_mut_ptr(), &size, work.as_mut_ptr(), &work_len, iwork.as_mut_ptr(), &iwork_len, &mut info,
            );
        };
        match info {
            0 => Ok((self.diagonal.into(), vectors)),
            _ => Err(Error::Diverged(format!("the eigensolver stopped with code {info}"))),
        }
    }
}
