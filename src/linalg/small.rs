//! Factorisations of the K x K matrices of a block step. LAPACK's overhead dominates at this size.

use ndarray::{Array1, Array2, ArrayView2};
use pulp::{Arch, Simd, WithSimd};

/// L^-1, where L L' is the matrix whose lower triangle is given. `None` unless it is positive definite.
pub fn inverse_cholesky(gram: ArrayView2<f64>) -> Option<Array2<f64>> {
    let n = gram.nrows();
    // Eliminating [G | I] leaves [L' | L^-1]. The two triangles share the rows of one matrix, and
    // row j is zero in column j while it serves as the pivot.
    let mut work = Array2::zeros((n, n));
    let entries = work.as_slice_mut()?;
    for i in 0..n {
        (0..=i).for_each(|j| entries[j * n + i] = gram[[i, j]]);
    }
    for j in 0..n {
        let (pivot, below) = entries[j * n..].split_at_mut(n);
        if !(pivot[j] > 0.0 && pivot[j].is_finite()) {
            return None;
        }
        let scale = pivot[j].sqrt().recip();
        pivot[j] = 1.0;
        pivot.iter_mut().for_each(|x| *x *= scale);
        for (i, row) in (j + 1..).zip(below.chunks_exact_mut(n)) {
            let factor = pivot[i];
            row[..=j].iter_mut().zip(&pivot[..=j]).for_each(|(x, p)| *x -= factor * p);
            row[i..].iter_mut().zip(&pivot[i..]).for_each(|(x, p)| *x -= factor * p);
        }
        pivot[j + 1..].fill(0.0);
    }
    Some(work)
}

/// All eigenvalues, descending, and eigenvectors as rows, of the symmetric matrix whose lower
/// triangle is given. Its entries must be of a size whose squares are finite. `None` if they are not.
pub fn symmetric_eigen(lower: ArrayView2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    Arch::new().dispatch(Eigen(lower))
}

struct Eigen<'a>(ArrayView2<'a, f64>);

impl WithSimd for Eigen<'_> {
    type Output = Option<(Array1<f64>, Array2<f64>)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let n = self.0.nrows();
        let mut a = Padded::zeros::<S>(n);
        for i in 0..n {
            for j in 0..=i {
                let entry = self.0[[i, j]];
                (a.row(i)[j], a.row(j)[i]) = (entry, entry);
            }
        }
        let (mut diagonal, mut beside, mut vectors) = tridiagonalise(simd, a);
        diagonalise(simd, &mut diagonal, &mut beside, &mut vectors)?;
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_unstable_by(|&i, &j| diagonal[j].total_cmp(&diagonal[i]));
        let mut sorted = Vec::with_capacity(n * n);
        order.iter().for_each(|&i| sorted.extend_from_slice(&vectors.row(i)[..n]));
        Some((order.iter().map(|&i| diagonal[i]).collect(), Array2::from_shape_vec((n, n), sorted).ok()?))
    }
}

/// An n x n matrix whose rows are padded with zeros to whole vectors, so that no loop has a remainder.
struct Padded {
    n: usize,
    width: usize,
    entries: Vec<f64>,
}

impl Padded {
    #[inline(always)]
    fn zeros<S: Simd>(n: usize) -> Self {
        let width = n.next_multiple_of(S::F64_LANES);
        Self { n, width, entries: vec![0.0; n * width] }
    }

    #[inline(always)]
    fn row(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[i * self.width..][..self.width]
    }
}

#[inline(always)]
fn lanes<S: Simd>(entries: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(entries).0
}

#[inline(always)]
fn lanes_mut<S: Simd>(entries: &mut [f64]) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(entries).0
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let ((a2, a1), (b2, b1)) = (lanes::<S>(a).as_chunks::<2>(), lanes::<S>(b).as_chunks::<2>());
    let (mut even, mut odd) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    for (a, b) in a2.iter().zip(b2) {
        (even, odd) = (simd.mul_add_e_f64s(a[0], b[0], even), simd.mul_add_e_f64s(a[1], b[1], odd));
    }
    for (&a, &b) in a1.iter().zip(b1) {
        even = simd.mul_add_e_f64s(a, b, even);
    }
    simd.reduce_sum_f64s(simd.add_f64s(even, odd))
}

#[inline(always)]
fn axpy<S: Simd>(simd: S, y: &mut [f64], a: f64, x: &[f64]) {
    let a = simd.splat_f64s(a);
    for (y, &x) in lanes_mut::<S>(y).iter_mut().zip(lanes::<S>(x)) {
        *y = simd.mul_add_e_f64s(a, x, *y);
    }
}

/// Householder's reduction A = Q'T Q. Gives T's diagonal, the entries beside it, and Q.
#[inline(always)]
fn tridiagonalise<S: Simd>(simd: S, mut a: Padded) -> (Vec<f64>, Vec<f64>, Padded) {
    let (n, width) = (a.n, a.width);
    let (mut diagonal, mut beside, mut p) = (vec![0.0; n], vec![0.0; n], vec![0.0; width]);
    // Row i becomes the v of the reflection I - v v' that clears it left of the subdiagonal.
    for i in (0..n).rev() {
        let used = i.next_multiple_of(S::F64_LANES);
        let (above, v) = a.entries.split_at_mut(i * width);
        diagonal[i] = v[i];
        v[i..width].fill(0.0);
        let (v, p) = (&mut v[..used], &mut p[..used]);
        let square = dot(simd, v, v);
        if square < 1e-280 {
            v.fill(0.0);
            continue;
        }
        let length = square.sqrt().copysign(v[i - 1]);
        let scale = (square + length * v[i - 1]).sqrt().recip();
        beside[i - 1] = -length;
        v[i - 1] += length;
        v.iter_mut().for_each(|x| *x *= scale);
        for (p, row) in p.iter_mut().zip(above.chunks_exact(width)) {
            *p = dot(simd, &row[..used], v);
        }
        p[i..].fill(0.0);
        let half = dot(simd, p, v) / 2.0;
        axpy(simd, p, -half, v);
        for (j, row) in above.chunks_exact_mut(width).enumerate() {
            let (vj, pj) = (simd.splat_f64s(-v[j]), simd.splat_f64s(-p[j]));
            for ((x, &p), &v) in lanes_mut::<S>(row).iter_mut().zip(lanes::<S>(p)).zip(lanes::<S>(v)) {
                *x = simd.mul_add_e_f64s(vj, p, simd.mul_add_e_f64s(pj, v, *x));
            }
        }
    }
    let mut q = Padded::zeros::<S>(n);
    for i in 0..n {
        q.row(i)[i] = 1.0;
        let v = &a.row(i)[..i.next_multiple_of(S::F64_LANES)];
        for (j, p) in p[..i].iter_mut().enumerate() {
            *p = dot(simd, &q.row(j)[..v.len()], v);
        }
        for (j, p) in p[..i].iter().enumerate() {
            axpy(simd, q.row(j), -p, v);
        }
    }
    (diagonal, beside, q)
}

/// The implicit QL iteration with Wilkinson's shift. Each rotation also turns two rows of Q.
#[inline(always)]
fn diagonalise<S: Simd>(simd: S, d: &mut [f64], e: &mut [f64], q: &mut Padded) -> Option<()> {
    let n = d.len();
    let negligible = f64::EPSILON * d.iter().zip(&*e).fold(0.0, |top: f64, (d, e)| top.max(d.abs() + e.abs()));
    let mut rounds = 0;
    for low in 0..n {
        while let high = (low..n - 1).find(|&i| e[i].abs() <= negligible).unwrap_or(n - 1)
            && high > low
        {
            rounds += 1;
            if rounds > 30 * n {
                return None;
            }
            let gap = (d[low + 1] - d[low]) / (2.0 * e[low]);
            let mut g = d[high] - d[low] + e[low] / (gap + (gap * gap + 1.0).sqrt().copysign(gap));
            let (mut sin, mut cos, mut carry) = (1.0, 1.0, 0.0);
            for i in (low..high).rev() {
                let (f, b) = (sin * e[i], cos * e[i]);
                let square = f * f + g * g;
                // The root and the division do not wait for each other.
                let (r, inverse) = (square.sqrt(), square.recip());
                e[i + 1] = r;
                (sin, cos) = (f * inverse * r, g * inverse * r);
                let shifted = d[i + 1] - carry;
                let t = (d[i] - shifted) * sin + 2.0 * b * cos;
                carry = sin * t;
                d[i + 1] = shifted + carry;
                g = cos * t - b;

                let (upper, lower) = q.entries[i * q.width..][..2 * q.width].split_at_mut(q.width);
                let (c, s, minus_s) = (simd.splat_f64s(cos), simd.splat_f64s(sin), simd.splat_f64s(-sin));
                for (x, y) in lanes_mut::<S>(upper).iter_mut().zip(lanes_mut::<S>(lower)) {
                    let turned = simd.mul_add_e_f64s(minus_s, *y, simd.mul_f64s(c, *x));
                    (*x, *y) = (turned, simd.mul_add_e_f64s(s, *x, simd.mul_f64s(c, *y)));
                }
            }
            d[low] -= carry;
            (e[low], e[high]) = (g, 0.0);
        }
    }
    d.iter().all(|value| value.is_finite()).then_some(())
}
