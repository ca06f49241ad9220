//! The keys of methods, metrics and datasets: declared once, and checked before any work starts.

mod param;
mod param_type;
mod values;

pub use param::Param;
/// The value of a parameter. Numbers, strings and booleans convert with `into()`.
pub use serde_json::Value;
pub use values::Params;
