//! Kernels, their random features, and models in their feature spaces.

mod fourier;
mod kernel;
mod model;
mod parts;

pub use fourier::{draw_frequencies, fourier_features};
pub use kernel::{Kernel, MIN_DIM_FOR_PRODUCTS};
pub use model::{CHUNK, FeatureMap, KernelModel, Transformer};
pub use parts::KernelModelParts;
