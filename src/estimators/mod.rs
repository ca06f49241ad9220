//! Subspace estimators behind one trait and one registry. To write a method of your own, start at [`online`].
//!
//! ```
//! use grassbench::estimators::{Registry, Setup};
//! use grassbench::ndarray::array;
//!
//! let mut riga = Registry::builtin().get("riga")?.start(&Setup::new(3, 1, 7), &[])?;
//! riga.update(array![[1.0, 0.1, 0.0], [2.0, -0.2, 0.0]].view())?;
//! let scores = riga.model()?.transform(array![[3.0, 0.0, 0.0]].view())?;
//! assert!((scores[[0, 0]] - 3.0).abs() < 1e-9);
//! # Ok::<(), grassbench::Error>(())
//! ```

pub mod conformance;
mod drivers;
mod estimator;
mod external;
mod feature_space;
mod forgetting;
mod guard;
mod kernel;
mod linear;
mod method;
mod model;
mod registry;
mod robust;
mod setup;
mod start;
mod state;
#[cfg(test)]
mod tests;
mod truncated_svd;

pub use drivers::online;
pub use estimator::Estimator;
pub use feature_space::KernelModel;
pub(crate) use feature_space::KernelModelParts;
pub use forgetting::FORGETTING;
pub(crate) use forgetting::Forgetting;
pub(crate) use guard::Guard;
pub(crate) use linear::{auto, pca};
pub use method::{Family, Merging, Method};
pub use model::Model;
pub use registry::Registry;
pub use setup::Setup;
pub use state::State;

pub use crate::grassmann::Basis;
pub use crate::params::{Param, Params, Value};
