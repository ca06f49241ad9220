//! The parts that several methods are built from.

mod averaged;
mod batch;
mod dense;
mod eigen;
mod online;
mod thin;
mod tracker;

pub use averaged::Averaged;
pub use batch::{Samples, all_at_once, unit_scaled};
pub use dense::{add_product, blend, entries, invert, invert_gram, soft, solve_lower};
pub use eigen::{expect_rank, leading, leading_of, principal, spares_gram};
pub use online::{Rule, after_first_samples, one_by_one, span, start_from};
pub use thin::times_transpose;
pub use tracker::Tracker;
