//! The summary of a model that `fit`, `merge` and `inspect` print.

use std::path::Path;

use super::output::{note, say, table};
use crate::store::SavedModel;
use crate::stream::Center;

/// After a fit, a longer table shows only its first rows and its last.
pub const ROWS: usize = 12;

pub fn headline(path: &Path, model: &SavedModel) -> String {
    format!("{}: {}, K = {}, D = {}", path.display(), model.algorithm, model.model.rank(), model.mean.len())
}

/// Prints the shortened table of variances, or says how to get a model that has them.
pub fn tell(model: &SavedModel) {
    match variance_table(model, ROWS) {
        Some(table) => say(format!("\n{table}")),
        None => note("note: the model is a span with no variances: `fit --axes` finds its principal axes"),
    }
}

/// The table of the variances and their fractions of the total, in at most `limit` rows.
pub fn variance_table(model: &SavedModel, limit: usize) -> Option<String> {
    let (variance, fractions) = (model.variance.as_ref()?, model.explained_variance_ratio());
    // For data that was not centred, the values are mean squares and not variances.
    let title = if matches!(model.center, Some(Center::None)) && model.mean.iter().all(|&x| x == 0.0) {
        "mean square>"
    } else {
        "variance>"
    };
    let (mut rows, mut cumulative) = (Vec::new(), 0.0);
    for (axis, &value) in variance.iter().enumerate() {
        let mut row = vec![(axis + 1).to_string(), five_digits(value)];
        if let Some(fractions) = &fractions {
            cumulative += fractions[axis];
            row.extend([fractions[axis], cumulative].map(|fraction| format!("{:.2}%", 100.0 * fraction)));
        }
        rows.push(row);
    }
    if rows.len() > limit {
        rows.splice(limit - 2..rows.len() - 1, [vec!["...".into()]]);
    }
    let header = ["component>", title, "share>", "cumulative>"];
    Some(table(&header[..if fractions.is_some() { 4 } else { 2 }], rows))
}

fn five_digits(value: f64) -> String {
    match value {
        0.0 => "0".into(),
        1e-3..1e6 => format!("{value:.*}", (4.0 - value.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.4e}"),
    }
}
