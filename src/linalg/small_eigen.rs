//! The top eigenpairs of the small symmetric matrix of a block step.
//!
//! From 10 to 50 rows, ndarray-linalg takes 2.1 to 3.6 times as long, faer 2.0 to 2.8 and LAPACK's divide and
//! conquer 2.4 to 3.1. That one draws level near 200 rows, and gets the work from there.
//!
//! Householder reflections make the matrix tridiagonal, and the QL iteration finds its eigenvalues.
//! Only then are the reflections and rotations applied, to the wanted vectors alone. All matrices
//! are cut into panels two vector registers wide, so that each inner loop runs down one panel.

use ndarray::{Array1, Array2, ArrayView2};
use pulp::bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::eigen::top_eigen;
use super::large::mirror_lower;
use super::panel_rows::PanelRows;
use super::registers::Portable;

const SMALL: usize = 200;

/// The `count` largest eigenvalues, descending, and their eigenvectors as columns. Only the lower
/// triangle is read. `None` unless the squares of its entries are finite.
pub fn symmetric_eigen(lower: ArrayView2<f64>, count: usize) -> Option<(Array1<f64>, Array2<f64>)> {
    assert!(lower.is_square() && count <= lower.nrows(), "the matrix is not square, or has fewer eigenvalues");
    // On fewer rows, the wider panels would be mostly empty.
    #[cfg(target_arch = "x86_64")]
    if let (17..=SMALL, Some(wide)) = (lower.nrows(), super::registers::Avx512::new()) {
        return wide.enabled(
            #[inline(always)]
            || Eigen { lower, count }.solve(wide),
        );
    }
    if lower.nrows() <= SMALL {
        return crate::linalg::real::at_most_avx2().dispatch(Eigen { lower, count });
    }
    let mut symmetric = lower.to_owned();
    mirror_lower(&mut symmetric);
    top_eigen(symmetric, count).ok().map(|(values, vectors)| (values, vectors.reversed_axes()))
}

pub(super) struct Eigen<'a> {
    pub lower: ArrayView2<'a, f64>,
    pub count: usize,
}

impl WithSimd for Eigen<'_> {
    type Output = Option<(Array1<f64>, Array2<f64>)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.solve(Portable(simd))
    }
}

impl Eigen<'_> {
    #[inline(always)]
    fn solve<P: PanelRows>(self, simd: P) -> Option<(Array1<f64>, Array2<f64>)> {
        let (n, count, wide) = (self.lower.nrows(), self.count, P::WIDE);
        let Tridiagonal { mut diagonal, mut beside, reflections } = tridiagonalise(simd, self.lower);
        let rotations = diagonalise(&mut diagonal, &mut beside)?;
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_unstable_by(|&i, &j| diagonal[j].total_cmp(&diagonal[i]));

        let (mut vectors, mut panel) = (vec![0.0; n * count], vec![P::Row::zeroed(); n]);
        for (first, wanted) in (0..).step_by(wide).zip(order[..count].chunks(wide)) {
            panel.fill(P::Row::zeroed());
            for (column, &row) in wanted.iter().enumerate() {
                cast_slice_mut(&mut panel)[row * wide + column] = 1.0;
            }
            rotations.undo(simd, &mut panel);
            reflect(simd, &mut panel, cast_slice(&reflections));
            for (row, found) in vectors.chunks_exact_mut(count).zip(cast_slice(&panel).chunks_exact(wide)) {
                row[first..first + wanted.len()].copy_from_slice(&found[..wanted.len()]);
            }
        }
        Some((order[..count].iter().map(|&i| diagonal[i]).collect(), Array2::from_shape_vec((n, count), vectors).ok()?))
    }
}

struct Tridiagonal<P: PanelRows> {
    diagonal: Vec<f64>,
    beside: Vec<f64>,
    /// Row i is the u of the reflection I - u u' that cleared row i. It is zero from entry i on.
    reflections: Vec<P::Row>,
}

#[inline(always)]
fn tridiagonalise<P: PanelRows>(simd: P, lower: ArrayView2<f64>) -> Tridiagonal<P> {
    let (n, wide, zero) = (lower.nrows(), P::WIDE, P::Row::zeroed());
    let panels = n.div_ceil(wide);
    let mut a = vec![zero; panels * n];
    let entries: &mut [f64] = cast_slice_mut(&mut a);
    for i in 0..n {
        for j in 0..=i {
            let entry = lower[[i, j]];
            entries[(j / wide * n + i) * wide + j % wide] = entry;
            entries[(i / wide * n + j) * wide + i % wide] = entry;
        }
    }
    let (mut diagonal, mut beside) = (vec![0.0; n], vec![0.0; n]);
    // A reflection changes A by -(v p' + p v'). That waits for the pass that multiplies A by the next u.
    let (mut reflections, mut p, mut q) = (vec![zero; (n + 1) * panels], vec![zero; panels], vec![zero; panels]);
    for i in (0..n).rev() {
        let (u, v) = reflections[i * panels..][..2 * panels].split_at_mut(panels);
        let (vs, ps): (&[f64], &[f64]) = (cast_slice(v), cast_slice(&p));
        for c in 0..=i / wide {
            u[c] = simd.fma(-vs[i], p[c], simd.fma(-ps[i], v[c], a[c * n + i]));
        }
        let us: &mut [f64] = cast_slice_mut(u);
        diagonal[i] = us[i];
        us[i..].fill(0.0);
        let (square, used) = (simd.dot(u, u), i.div_ceil(wide));
        if square < 1e-280 {
            u.fill(zero);
        } else {
            let last: &mut f64 = &mut cast_slice_mut(u)[i - 1];
            let length = square.sqrt().copysign(*last);
            let scale = (square + length * *last).sqrt().recip();
            (beside[i - 1], *last) = (-length, *last + length);
            for u in &mut u[..used] {
                *u = simd.times(scale, *u);
            }
        }
        let us: &[f64] = cast_slice(u);
        for c in 0..used {
            let (v_part, p_part, mut sum) = (v[c], p[c], zero);
            for (((row, &vj), &pj), &uj) in a[c * n..][..i].iter_mut().zip(vs).zip(ps).zip(us) {
                *row = simd.fma(-vj, p_part, simd.fma(-pj, v_part, *row));
                sum = simd.fma(uj, *row, sum);
            }
            q[c] = sum;
        }
        let half = simd.dot(&q[..used], u) / 2.0;
        for c in 0..used {
            p[c] = simd.fma(-half, u[c], q[c]);
        }
    }
    Tridiagonal { diagonal, beside, reflections }
}

/// Applies every reflection to a panel, each in the pass that finds the next one's weights.
#[inline(always)]
fn reflect<P: PanelRows>(simd: P, panel: &mut [P::Row], reflections: &[f64]) {
    let (width, mut weights) = (reflections.len() / (panel.len() + 1), P::Row::zeroed());
    for i in 0..panel.len() {
        let (u, next) = reflections[i * width..].split_at(width);
        let mut sum = P::Row::zeroed();
        for ((row, &u), &next) in panel[..=i].iter_mut().zip(u).zip(next) {
            *row = simd.fma(-u, weights, *row);
            sum = simd.fma(next, *row, sum);
        }
        weights = sum;
    }
}

struct Rotations {
    /// The lowest and highest row that each sweep turned.
    sweeps: Vec<(usize, usize)>,
    /// Cosines and sines, in the order in which they were found.
    turns: Vec<(f64, f64)>,
}

impl Rotations {
    #[inline(always)]
    fn undo<P: PanelRows>(&self, simd: P, panel: &mut [P::Row]) {
        let mut left = &self.turns[..];
        for &(low, high) in self.sweeps.iter().rev() {
            let (earlier, turns) = left.split_at(left.len() - (high - low));
            let rows = &mut panel[low..=high];
            let mut x = rows[0];
            for (i, &(cos, sin)) in (1..rows.len()).zip(turns.iter().rev()) {
                let y = rows[i];
                rows[i - 1] = simd.fma(cos, x, simd.times(sin, y));
                x = simd.fma(-sin, x, simd.times(cos, y));
            }
            (rows[high - low], left) = (x, earlier);
        }
    }
}

/// The implicit QL iteration with Wilkinson's shift. It leaves the eigenvalues in `d`.
#[inline(always)]
fn diagonalise(d: &mut [f64], e: &mut [f64]) -> Option<Rotations> {
    let n = d.len();
    let negligible = f64::EPSILON * d.iter().zip(&*e).fold(0.0, |top: f64, (d, e)| top.max(d.abs() + e.abs()));
    let (mut sweeps, mut turns) = (Vec::with_capacity(3 * n), Vec::with_capacity(3 * n * n / 2));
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
                // The loop is one chain of dependent steps, so the root is kept out of g and the carry.
                let (r, inverse) = (square.sqrt(), square.recip());
                let t = ((d[i] - shifted) * f + 2.0 * b * g) * inverse;
                (sin, cos) = (f * inverse * r, g * inverse * r);
                (carry, g) = (f * t, g * t - b);
                (e[i + 1], d[i + 1]) = (r, shifted + carry);
                turns.push((cos, sin));
            }
            d[0] -= carry;
            (e[0], e[last]) = (g, 0.0);
        }
    }
    d.iter().all(|value| value.is_finite()).then_some(Rotations { sweeps, turns })
}
