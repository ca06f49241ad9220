//! Verdicts on claims.

mod compare;
mod criterion;
mod finding;
mod judge;
mod measure;
mod partly;

pub use finding::{ClaimOutcome, ClaimVerdict, Finding};
pub use judge::judge;
