//! Output for people to read: figures, tables, the HTML report, and the results of the gate.

mod comparison;
mod csv;
mod escape;
mod figure;
mod fill;
mod html;
mod index;
mod leaderboard;
mod markup;
mod math;
mod overview;
mod page;
mod reproduction;
mod symbols;
mod table;
#[cfg(test)]
mod tests;
mod titles;
mod write;

pub use comparison::{comparison_junit, comparison_markdown, comparison_text};
pub use figure::model::{components, in_format_of, scree};
pub use fill::{StoredExperiments, fill};
pub use index::write_index;
pub use overview::summary_text;
pub use table::text_table;
pub use write::write;
