//! Random Fourier features.
//!
//! ```text
//! z(x) = [cos(W x), sin(W x)] / sqrt(M),   so that z(x) . z(y) -> k(x, y) as M grows
//! ```
//!
//! The M rows of W are normal for the Gaussian kernel and Cauchy for the Laplacian, over sigma. They
//! depend on the seed alone, so all methods of a trial get the same features.
//!
//! Cost: 2MD a sample. Reference: Rahimi and Recht, "Random features for large-scale kernel machines", 2007.

use ndarray::{Array2, ArrayView2, Axis, Zip};
use rand::Rng as _;

use super::kernel::Kernel;
use crate::error::bail;
use crate::{Error, Result, linalg, seed};

/// The `count` x `dim` matrix W of random frequencies.
pub fn draw_frequencies(kernel: Kernel, count: usize, dim: usize, seed: u64) -> Result<Array2<f64>> {
    let mut rng = seed::rng(seed, "features");
    match kernel {
        Kernel::Gaussian { sigma } => Ok(linalg::gaussian(count, dim, &mut rng) / sigma),
        Kernel::Laplacian { sigma } => {
            let cauchy = rand_distr::Cauchy::new(0.0, sigma.recip()).map_err(Error::invalid)?;
            Ok(Array2::from_shape_simple_fn((count, dim), || rng.sample(cauchy)))
        }
        Kernel::Polynomial { .. } | Kernel::Linear => bail!("random features need a gaussian or laplacian kernel"),
    }
}

/// The N x 2M features of N samples.
pub fn fourier_features(samples: ArrayView2<f64>, frequencies: ArrayView2<f64>) -> Result<Array2<f64>> {
    let count = frequencies.nrows();
    let (mut features, size) = (Array2::zeros((samples.nrows(), 2 * count)), (count as f64).sqrt().recip());
    let phases = linalg::multiply(samples, frequencies.t())?;
    let (cosines, sines) = features.view_mut().split_at(Axis(1), count);
    Zip::from(cosines).and(sines).and(&phases).for_each(|cosine, sine, phase| {
        let (sin, cos) = phase.sin_cos();
        (*cosine, *sine) = (size * cos, size * sin);
    });
    Ok(features)
}
