//! The kernels, and their Gram matrices.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::linalg::{self, VectorOps, sum_over};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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

/// From this many entries in a sample on, a Gram matrix is faster by a matrix product than pair by pair.
pub const MIN_DIM_FOR_PRODUCTS: usize = 12;

impl Kernel {
    /// k(x, z) for each row z of `points`.
    pub fn values(self, x: ArrayView1<f64>, points: ArrayView2<f64>) -> Array1<f64> {
        over_rows(x, points, |x, z| self.value(x, z))
    }

    /// k(x, x)
    pub fn diagonal_value(self, x: ArrayView1<f64>) -> f64 {
        let x = x.as_standard_layout();
        let x = x.as_slice().unwrap_or_default();
        self.value(x, x)
    }

    /// The distance that sigma scales, from x to each row of `points`.
    pub fn distances(self, x: ArrayView1<f64>, points: ArrayView2<f64>) -> Array1<f64> {
        match self {
            Self::Laplacian { .. } => over_rows(x, points, |x, z| sum_over(x, z, |x, z| (x - z).abs())),
            _ => over_rows(x, points, |x, z| sum_over(x, z, |x, z| (x - z) * (x - z)).sqrt()),
        }
    }

    #[inline]
    fn value(self, x: &[f64], z: &[f64]) -> f64 {
        self.of(match self {
            Self::Gaussian { .. } => sum_over(x, z, |x, z| (x - z) * (x - z)),
            Self::Laplacian { .. } => sum_over(x, z, |x, z| (x - z).abs()),
            Self::Polynomial { .. } | Self::Linear => sum_over(x, z, |x, z| x * z),
        })
    }

    /// k(a_i, b_j) for all pairs of rows. Passing one matrix twice halves the work.
    pub fn gram(self, a: ArrayView2<f64>, b: ArrayView2<f64>) -> Result<Array2<f64>> {
        let symmetric = a.as_ptr() == b.as_ptr() && a.dim() == b.dim() && a.strides() == b.strides();
        let (a, b, dim) = (a.as_standard_layout(), b.as_standard_layout(), a.ncols().max(1));
        let by_products = dim >= MIN_DIM_FOR_PRODUCTS && !matches!(self, Self::Laplacian { .. });
        let mut gram = match (by_products, symmetric) {
            (true, true) => linalg::try_gram(a.view())?,
            (true, false) => linalg::multiply(a.view(), b.t())?,
            (false, _) => Array2::zeros((a.nrows(), b.nrows())),
        };
        let squares: Vec<f64> = b.rows().into_iter().map(|z| z.squared_length()).collect();
        let [a, b] = [&a, &b].map(|matrix| matrix.as_slice().unwrap_or_default().chunks_exact(dim));
        for (i, x) in a.enumerate() {
            linalg::count_work(b.len() * (dim + 32))?;
            let xx = ArrayView1::from(x).squared_length();
            let mut row = gram.slice_mut(s![i, ..if symmetric { i + 1 } else { b.len() }]);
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
        Ok(gram)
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

/// `of(x, z)` for each row z of `points`. It works on slices, since a row can be two entries long, and an ndarray view
/// of it would then cost more than the kernel.
#[inline(always)]
fn over_rows(x: ArrayView1<f64>, points: ArrayView2<f64>, of: impl Fn(&[f64], &[f64]) -> f64) -> Array1<f64> {
    assert_eq!(x.len(), points.ncols(), "the samples differ in length");
    let (x, points) = (x.as_standard_layout(), points.as_standard_layout());
    let (x, points) = (x.as_slice().unwrap_or_default(), points.as_slice().unwrap_or_default());
    points.chunks_exact(x.len()).map(|z| of(x, z)).collect()
}
