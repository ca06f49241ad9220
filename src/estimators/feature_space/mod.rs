//! Kernels, their random features, and models in their feature spaces.

mod fourier;
mod kernel;
mod model;
mod parts;

pub use fourier::{draw_frequencies, fourier_features};
pub use kernel::{Kernel, WIDE};
pub use model::{CHUNK, KernelModel, Map, Transformer};
pub use parts::Parts;
