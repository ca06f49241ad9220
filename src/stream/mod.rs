//! Files, folders or a pipe as one stream of samples, for `fit`, `transform` and `inspect`.

pub mod center;
mod chain;
pub mod column_stats;
mod copy;
mod in_memory;
mod input;
mod labelled;
mod lent;
mod open;
mod order;
mod pass;
mod pass_options;
mod preparation;
mod screen;
pub mod shuffle;
#[cfg(test)]
mod tests;

pub use center::Center;
pub use column_stats::{ColumnStats, name_columns};
pub use in_memory::BorrowedArray;
pub use input::{Input, read_matrix};
pub use lent::{CallbackRows, Piece};
pub use open::InputArgs;
pub use pass_options::PassOptions;
pub use preparation::{Offset, Preparation};
pub use screen::MissingPolicy;
