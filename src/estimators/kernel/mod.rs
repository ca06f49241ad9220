//! Estimators of a subspace in a kernel's feature space.

mod choice;
pub mod features;
mod function;
pub mod kpca;
pub mod kriga;
mod model;
pub mod online_kpca;
pub mod online_kriga;
#[cfg(feature = "cli")]
mod parts;

pub use model::KernelModel;
#[cfg(feature = "cli")]
pub use parts::Parts;
