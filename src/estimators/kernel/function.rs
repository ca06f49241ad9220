//! The kernels, and their Gram matrices.

use ndarray::{Array2, ArrayView2, s};

use crate::linalg;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kernel {
    /// exp(-|x - z|^2 / (2 sigma^2))
    Gaussian { sigma: f64 },
    /// exp(-|x - z|_1 / sigma)
    Laplacian { sigma: f64 },
    /// (x . z + 1)^degree
    Polynomial { degree: i32 },
    /// x . z
    Linear,
}

/// From this many entries on, a matrix product beats taking each pair by itself.
pub const WIDE: usize = 12;

impl Kernel {
    /// k(x, z)
    #[inline]
    pub fn value(self, x: &[f64], z: &[f64]) -> f64 {
        self.of(match self {
            Self::Gaussian { .. } => sum_over(x, z, |x, z| (x - z) * (x - z)),
            Self::Laplacian { .. } => sum_over(x, z, |x, z| (x - z).abs()),
            Self::Polynomial { .. } | Self::Linear => sum_over(x, z, |x, z| x * z),
        })
    }

    /// The distance that sigma scales.
    pub fn distance(self, x: &[f64], z: &[f64]) -> f64 {
        match self {
            Self::Laplacian { .. } => sum_over(x, z, |x, z| (x - z).abs()),
            _ => sum_over(x, z, |x, z| (x - z) * (x - z)).sqrt(),
        }
    }

    /// k(a_i, b_j) for all pairs of rows. Passing one matrix twice halves the work.
    pub fn gram(self, a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
        let symmetric = a.as_ptr() == b.as_ptr() && a.dim() == b.dim() && a.strides() == b.strides();
        let (a, b, dim) = (a.as_standard_layout(), b.as_standard_layout(), a.ncols().max(1));
        let by_products = dim >= WIDE && !matches!(self, Self::Laplacian { .. });
        let mut gram = match (by_products, symmetric) {
            (true, true) => linalg::gram(a.view()),
            (true, false) => a.dot(&b.t()),
            (false, _) => Array2::zeros((a.nrows(), b.nrows())),
        };
        let [a, b] = [&a, &b].map(|matrix| matrix.as_slice().unwrap_or_default().chunks_exact(dim));
        let squares: Vec<f64> = b.clone().map(|z| linalg::dot(z, z)).collect();
        for (i, x) in a.enumerate() {
            let (xx, mut row) = (linalg::dot(x, x), gram.slice_mut(s![i, ..if symmetric { i + 1 } else { b.len() }]));
            for ((entry, z), zz) in row.iter_mut().zip(b.clone()).zip(&squares) {
                let square = xx + zz - 2.0 * *entry;
                *entry = match self {
                    Self::Polynomial { .. } | Self::Linear if by_products => self.of(*entry),
                    // The distance of a close pair is lost in the rounding of its products.
                    Self::Gaussian { .. } if by_products && square > 1e-5 * (xx + zz) => self.of(square),
                    _ => self.value(x, z),
                };
            }
        }
        if symmetric {
            linalg::mirror_lower(&mut gram);
        }
        gram
    }

    /// The kernel as a function of the squared distance, the 1-norm distance or the product.
    #[inline]
    fn of(self, measure: f64) -> f64 {
        // Values near the underflow add nothing, and make every later product slow.
        let decay = |exponent: f64| if exponent > 230.0 { 0.0 } else { (-exponent).exp() };
        match self {
            Self::Gaussian { sigma } => decay(measure / (2.0 * sigma * sigma)),
            Self::Laplacian { sigma } => decay(measure / sigma),
            Self::Polynomial { degree } => (measure + 1.0).powi(degree),
            Self::Linear => measure,
        }
    }
}

/// Eight running sums let the compiler use vector instructions.
#[inline(always)]
fn sum_over(x: &[f64], z: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((x8, x1), (z8, z1)) = (x.as_chunks::<8>(), z.as_chunks::<8>());
    let rest = x1.iter().zip(z1).fold(0.0, |sum, (&x, &z)| sum + term(x, z));
    if x8.is_empty() {
        return rest;
    }
    let mut sums = [0.0; 8];
    for (x, z) in x8.iter().zip(z8) {
        (0..8).for_each(|i| sums[i] += term(x[i], z[i]));
    }
    rest + sums.iter().sum::<f64>()
}
