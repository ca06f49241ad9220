//! The inverse Cholesky factor of the Gram matrix of a block.

use ndarray::{Array2, ArrayView2};
use pulp::{Arch, Simd, WithSimd};

/// L^-1, where L L' is the matrix whose lower triangle is given. `None` unless it is positive definite.
pub fn inverse_cholesky(gram: ArrayView2<f64>) -> Option<Array2<f64>> {
    Arch::new().dispatch(Elimination(gram))
}

/// Eliminating [G | I] leaves [L' | L^-1]. The two triangles share one matrix, whose rows are padded
/// to whole vectors.
struct Elimination<'a>(ArrayView2<'a, f64>);

impl WithSimd for Elimination<'_> {
    type Output = Option<Array2<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let n = self.0.nrows();
        let width = n.next_multiple_of(S::F64_LANES);
        let (mut work, mut inverse) = (vec![0.0; n * width], vec![0.0; n * n]);
        for i in 0..n {
            (0..=i).for_each(|j| work[j * width + i] = self.0[[i, j]]);
        }
        for j in 0..n {
            let (pivot, below) = work[j * width..].split_at_mut(width);
            if !(pivot[j] > 0.0 && pivot[j].is_finite()) {
                return None;
            }
            let scale = pivot[j].sqrt().recip();
            // Column j passes from G to the identity.
            pivot[j] = 1.0;
            below.chunks_exact_mut(width).for_each(|row| row[j] = 0.0);
            pivot.iter_mut().for_each(|x| *x *= scale);
            for (row, &factor) in below.chunks_exact_mut(width).zip(&pivot[j + 1..]) {
                let factor = simd.splat_f64s(-factor);
                for (x, &p) in S::as_mut_simd_f64s(row).0.iter_mut().zip(S::as_simd_f64s(pivot).0) {
                    *x = simd.mul_add_e_f64s(factor, p, *x);
                }
            }
            inverse[j * n..][..=j].copy_from_slice(&pivot[..=j]);
        }
        Array2::from_shape_vec((n, n), inverse).ok()
    }
}
