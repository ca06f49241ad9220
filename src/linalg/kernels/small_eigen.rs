//! The top eigenpairs of the small symmetric matrix of a block step.
//!
//! From 10 to 50 rows, ndarray-linalg takes 2.1 to 3.6 times as long, faer 2.0 to 2.8 and LAPACK's divide and
//! conquer 2.4 to 3.1. LAPACK draws level near 200 rows, and so larger matrices go to it.
//!
//! Householder reflections make the matrix tridiagonal, and the QL iteration finds its eigenvalues.
//! Only then are the reflections and rotations applied, to the wanted vectors alone. All matrices
//! are cut into panels two vector registers wide, so that each inner loop runs down one panel.
//!
//! Only [`dot`] adds across the lanes of a register, and it does so in the same order on AVX2 and AVX-512. So both
//! give the same bits.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use ndarray::{Array1, Array2, ArrayView2};
use pulp::{Simd, WithSimd};

use crate::linalg::lapack::dense_eigen::top_eigen;
use crate::linalg::lapack::products::mirror_lower;
use crate::linalg::simd::{dispatch_avx2, dispatch_widest};

/// Larger matrices go to LAPACK.
const MAX_ROWS: usize = 200;
/// Up to this many rows, the panels of AVX-512 would be mostly empty.
const MAX_AVX2_ROWS: usize = 16;

/// The `count` largest eigenvalues, descending, and their eigenvectors as columns. Only the lower
/// triangle is read. `None` unless the squares of its entries are finite.
pub fn symmetric_eigen(lower: ArrayView2<f64>, count: usize) -> Option<(Array1<f64>, Array2<f64>)> {
    assert!(lower.is_square() && count <= lower.nrows(), "the matrix is not square, or has fewer eigenvalues");
    match lower.nrows() {
        ..=MAX_AVX2_ROWS => dispatch_avx2(SmallEigen { lower, count }),
        rows if rows <= MAX_ROWS => dispatch_widest(SmallEigen { lower, count }),
        _ => {
            let mut symmetric = lower.to_owned();
            mirror_lower(&mut symmetric);
            top_eigen(symmetric, count).ok().map(|(values, vectors)| (values, vectors.reversed_axes()))
        }
    }
}

/// One row of a panel.
type PanelRow<S> = [<S as Simd>::f64s; 2];

/// a x + y
#[inline(always)]
fn fma<S: Simd>(simd: S, a: f64, x: PanelRow<S>, y: PanelRow<S>) -> PanelRow<S> {
    let a = simd.splat_f64s(a);
    [simd.mul_add_e_f64s(a, x[0], y[0]), simd.mul_add_e_f64s(a, x[1], y[1])]
}

/// a x
#[inline(always)]
fn scaled<S: Simd>(simd: S, a: f64, x: PanelRow<S>) -> PanelRow<S> {
    let a = simd.splat_f64s(a);
    [simd.mul_f64s(a, x[0]), simd.mul_f64s(a, x[1])]
}

/// a . b, in eight running sums: two registers of AVX2, or one of AVX-512.
#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[PanelRow<S>], b: &[PanelRow<S>]) -> f64 {
    let [mut even, mut odd] = PanelRow::<S>::zeroed();
    for (a, b) in a.iter().zip(b) {
        even = simd.mul_add_e_f64s(a[0], b[0], even);
        match S::F64_LANES {
            8 => even = simd.mul_add_e_f64s(a[1], b[1], even),
            _ => odd = simd.mul_add_e_f64s(a[1], b[1], odd),
        }
    }
    simd.reduce_sum_f64s(if S::F64_LANES == 8 { even } else { simd.add_f64s(even, odd) })
}

struct SmallEigen<'a> {
    lower: ArrayView2<'a, f64>,
    count: usize,
}

impl WithSimd for SmallEigen<'_> {
    type Output = Option<(Array1<f64>, Array2<f64>)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (n, count, panel_width) = (self.lower.nrows(), self.count, 2 * S::F64_LANES);
        let Reduction { mut diagonal, mut off_diagonal, reflections } = tridiagonalise(simd, self.lower);
        let rotations = diagonalise(&mut diagonal, &mut off_diagonal)?;
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_unstable_by(|&i, &j| diagonal[j].total_cmp(&diagonal[i]));

        let (mut vectors, mut panel) = (vec![0.0; n * count], vec![PanelRow::<S>::zeroed(); n]);
        for (first, wanted) in (0..).step_by(panel_width).zip(order[..count].chunks(panel_width)) {
            panel.fill(PanelRow::<S>::zeroed());
            for (column, &row) in wanted.iter().enumerate() {
                cast_slice_mut(&mut panel)[row * panel_width + column] = 1.0;
            }
            rotations.undo(simd, &mut panel);
            reflect(simd, &mut panel, cast_slice(&reflections));
            for (row, found) in vectors.chunks_exact_mut(count).zip(cast_slice(&panel).chunks_exact(panel_width)) {
                row[first..first + wanted.len()].copy_from_slice(&found[..wanted.len()]);
            }
        }
        Some((order[..count].iter().map(|&i| diagonal[i]).collect(), Array2::from_shape_vec((n, count), vectors).ok()?))
    }
}

struct Reduction<S: Simd> {
    diagonal: Vec<f64>,
    off_diagonal: Vec<f64>,
    /// Row i is the u of the reflection I - u u' that cleared row i. It is zero from entry i on.
    reflections: Vec<PanelRow<S>>,
}

#[inline(always)]
fn tridiagonalise<S: Simd>(simd: S, lower: ArrayView2<f64>) -> Reduction<S> {
    let (n, panel_width, zero) = (lower.nrows(), 2 * S::F64_LANES, PanelRow::<S>::zeroed());
    let panels = n.div_ceil(panel_width);
    let mut a = vec![zero; panels * n];
    let entries: &mut [f64] = cast_slice_mut(&mut a);
    for i in 0..n {
        for j in 0..=i {
            let entry = lower[[i, j]];
            entries[(j / panel_width * n + i) * panel_width + j % panel_width] = entry;
            entries[(i / panel_width * n + j) * panel_width + i % panel_width] = entry;
        }
    }
    let (mut diagonal, mut off_diagonal) = (vec![0.0; n], vec![0.0; n]);
    // A reflection v changes A by -(v p' + p v'). The change is deferred to the pass that multiplies A by the next u.
    let (mut reflections, mut p, mut q) = (vec![zero; (n + 1) * panels], vec![zero; panels], vec![zero; panels]);
    for i in (0..n).rev() {
        let (u, v) = reflections[i * panels..][..2 * panels].split_at_mut(panels);
        let (vs, ps): (&[f64], &[f64]) = (cast_slice(v), cast_slice(&p));
        for c in 0..=i / panel_width {
            u[c] = fma(simd, -vs[i], p[c], fma(simd, -ps[i], v[c], a[c * n + i]));
        }
        let us: &mut [f64] = cast_slice_mut(u);
        diagonal[i] = us[i];
        us[i..].fill(0.0);
        let (square, used) = (dot(simd, u, u), i.div_ceil(panel_width));
        if square < 1e-280 {
            u.fill(zero);
        } else {
            let last: &mut f64 = &mut cast_slice_mut(u)[i - 1];
            let length = square.sqrt().copysign(*last);
            let scale = (square + length * *last).sqrt().recip();
            (off_diagonal[i - 1], *last) = (-length, *last + length);
            for u in &mut u[..used] {
                *u = scaled(simd, scale, *u);
            }
        }
        let us: &[f64] = cast_slice(u);
        for c in 0..used {
            let (v_part, p_part, mut sum) = (v[c], p[c], zero);
            for (((row, &vj), &pj), &uj) in a[c * n..][..i].iter_mut().zip(vs).zip(ps).zip(us) {
                *row = fma(simd, -vj, p_part, fma(simd, -pj, v_part, *row));
                sum = fma(simd, uj, *row, sum);
            }
            q[c] = sum;
        }
        let half = dot(simd, &q[..used], u) / 2.0;
        for c in 0..used {
            p[c] = fma(simd, -half, u[c], q[c]);
        }
    }
    Reduction { diagonal, off_diagonal, reflections }
}

/// Applies every reflection to a panel, each in the pass that finds the next one's weights.
#[inline(always)]
fn reflect<S: Simd>(simd: S, panel: &mut [PanelRow<S>], reflections: &[f64]) {
    let (width, mut weights) = (reflections.len() / (panel.len() + 1), PanelRow::<S>::zeroed());
    for i in 0..panel.len() {
        let (u, next) = reflections[i * width..].split_at(width);
        let mut sum = PanelRow::<S>::zeroed();
        for ((row, &u), &next) in panel[..=i].iter_mut().zip(u).zip(next) {
            *row = fma(simd, -u, weights, *row);
            sum = fma(simd, next, *row, sum);
        }
        weights = sum;
    }
}

struct Rotations {
    /// The lowest and highest row that each QL sweep rotated.
    sweeps: Vec<(usize, usize)>,
    /// Cosines and sines, in the order in which they were found.
    angles: Vec<(f64, f64)>,
}

impl Rotations {
    /// Applies the rotations to a panel, from the last to the first.
    #[inline(always)]
    fn undo<S: Simd>(&self, simd: S, panel: &mut [PanelRow<S>]) {
        let mut left = &self.angles[..];
        for &(low, high) in self.sweeps.iter().rev() {
            let (earlier, angles) = left.split_at(left.len() - (high - low));
            let rows = &mut panel[low..=high];
            let mut x = rows[0];
            for (i, &(cos, sin)) in (1..rows.len()).zip(angles.iter().rev()) {
                let y = rows[i];
                rows[i - 1] = fma(simd, cos, x, scaled(simd, sin, y));
                x = fma(simd, -sin, x, scaled(simd, cos, y));
            }
            (rows[high - low], left) = (x, earlier);
        }
    }
}

/// The implicit QL iteration with Wilkinson's shift, on the diagonal `d` and the off-diagonal `e`. It leaves the
/// eigenvalues in `d`.
#[inline(always)]
fn diagonalise(d: &mut [f64], e: &mut [f64]) -> Option<Rotations> {
    let n = d.len();
    let negligible = f64::EPSILON * d.iter().zip(&*e).fold(0.0, |top: f64, (d, e)| top.max(d.abs() + e.abs()));
    let (mut sweeps, mut angles) = (Vec::with_capacity(3 * n), Vec::with_capacity(3 * n * n / 2));
    for low in 0..n {
        while let high = low + e[low..n - 1].iter().position(|e| e.abs() <= negligible).unwrap_or(n - 1 - low)
            && high > low
        {
            if sweeps.len() > 30 * n {
                return None;
            }
            sweeps.push((low, high));
            let (d, e) = (&mut d[low..=high], &mut e[low..=high]);
            let (half, last) = ((d[1] - d[0]) / 2.0, high - low);
            let mut g = d[last] - d[0] + e[0] * e[0] / (half + (half * half + e[0] * e[0]).sqrt().copysign(half));
            let (mut sin, mut cos, mut carry) = (1.0, 1.0, 0.0);
            for i in (0..last).rev() {
                let (f, b) = (sin * e[i], cos * e[i]);
                let (square, shifted) = (f * f + g * g, d[i + 1] - carry);
                // The loop is one chain of dependent steps, so g and the carry are computed without the square root.
                let (r, inverse) = (square.sqrt(), square.recip());
                let t = ((d[i] - shifted) * f + 2.0 * b * g) * inverse;
                (sin, cos) = (f * inverse * r, g * inverse * r);
                (carry, g) = (f * t, g * t - b);
                (e[i + 1], d[i + 1]) = (r, shifted + carry);
                angles.push((cos, sin));
            }
            d[0] -= carry;
            (e[0], e[last]) = (g, 0.0);
        }
    }
    d.iter().all(|value| value.is_finite()).then_some(Rotations { sweeps, angles })
}
