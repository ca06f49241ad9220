//! What the trials show: statistics, verdicts on claims, and the regression gate.

mod catalog;
mod claims;
mod gate;
pub mod group;
mod metric;
pub mod number;
mod ranking;
mod statistics;
mod status_counts;
mod summary;
mod sweep;
#[cfg(test)]
mod tests;

pub use catalog::{BenchmarkCase, Catalog, differing_params, same_case};
pub use claims::{ClaimOutcome, ClaimVerdict, Finding, judge};
pub use gate::{Baseline, BaselineFolder, CaseChanges, ChangeKind, Comparison, TrialChange, diff, gate, orphaned};
pub use metric::{MetricInfo, SECONDS};
pub use ranking::{Standing, standings};
pub use statistics::{ComparisonScale, MeanEstimate, TrialValues};
pub use status_counts::StatusCounts;
pub use summary::ExperimentSummary;
pub use sweep::{Sweep, SweepLine, SweepPoint};
#[cfg(test)]
pub use tests::fixture;
