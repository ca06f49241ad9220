//! What analysis needs to know of a metric.

use crate::metrics;
use crate::store::{Manifest, Record, Results};

/// Time and peak memory are measured in every trial, and can be named wherever a metric can.
pub const SECONDS: &str = "seconds";
pub const PEAK_MEMORY: &str = "peak_memory";

#[derive(Clone, Debug)]
pub struct MetricInfo {
    /// The title of an axis or a table column.
    pub title: String,
    /// 1 where more is better, and -1 where less is.
    pub direction: f64,
    /// The minimum and the maximum that the metric can have. Error bands are clipped to them.
    pub bounds: [f64; 2],
}

impl MetricInfo {
    pub fn of(metric: &str, results: &Results) -> Self {
        let cost = |title: &str| Self { title: title.into(), direction: -1.0, bounds: [0.0, f64::INFINITY] };
        let manifest = &results.manifest;
        // A manifest of release 1 describes no metric, and its metrics are all built in.
        let title = match (metric, manifest.metrics.get(metric)) {
            (SECONDS, _) => return cost("Time (s)"),
            (PEAK_MEMORY, _) => return cost("Peak memory (MB)"),
            (_, Some(note)) => &note.title,
            (_, None) => metrics::find(metric).map_or(metric, |known| known.label),
        };
        Self {
            title: title.into(),
            direction: direction(metric, manifest).unwrap_or(-1.0),
            bounds: bounds(metric, results),
        }
    }
}

/// 1 where more of a metric is better and -1 where less is, if that is known.
pub fn direction(metric: &str, manifest: &Manifest) -> Option<f64> {
    let stored = manifest.metrics.get(metric).map(|note| note.higher_is_better);
    let higher = stored.or_else(|| Some(metrics::find(metric)?.higher_is_better()))?;
    Some(if higher { 1.0 } else { -1.0 })
}

/// The lower bound is 0, and the upper bound is that of the built-in metric, or 1 for a user's metric. A bound is
/// dropped if any recorded value lies beyond it.
fn bounds(metric: &str, results: &Results) -> [f64; 2] {
    const ROUNDING: f64 = 1e-9;
    let scores = results.records.iter().flat_map(|record| &record.scores).filter(|score| score.metric == metric);
    let (min, max) = scores.fold((0.0, 0.0), |(low, high), score| (score.value.min(low), score.value.max(high)));
    let top = metrics::find(metric).map_or(1.0, |known| known.upper_bound);
    [if min > -ROUNDING { 0.0 } else { f64::NEG_INFINITY }, if max < top + ROUNDING { top } else { f64::INFINITY }]
}

/// The metric at each checkpoint of a trial, with the samples seen by then.
pub fn checkpoints(record: &Record, metric: &str) -> Vec<(usize, f64)> {
    let scores = record.scores.iter().filter(|score| score.metric == metric);
    let timings = record.timings.iter();
    match metric {
        // Release 1 kept only the last time.
        SECONDS if record.timings.is_empty() => {
            record.scores.last().map(|last| (last.seen, record.seconds)).into_iter().collect()
        }
        SECONDS => timings.map(|timing| (timing.seen, timing.seconds)).collect(),
        PEAK_MEMORY => timings.filter_map(|timing| Some((timing.seen, timing.peak_bytes? as f64 / 1e6))).collect(),
        _ => scores.map(|score| (score.seen, score.value)).collect(),
    }
}
