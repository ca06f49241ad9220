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

/// Prints the short table, or says how to get one.
pub fn tell(model: &SavedModel) {
    match variance_table(model, ROWS) {
        Some(table) => say(format!("\n{table}")),
        None => note("note: the model is a span with no variances: `fit --axes` finds its principal axes"),
    }
}

/// The variances and their shares, in at most `most` rows.
pub fn variance_table(model: &SavedModel, most: usize) -> Option<String> {
    let (variance, shares) = (model.variance.as_ref()?, model.shares());
    // About any other centre, it is no variance.
    let title = if matches!(model.center, Some(Center::None)) && model.mean.iter().all(|&x| x == 0.0) {
        "mean square>"
    } else {
        "variance>"
    };
    let (mut rows, mut so_far) = (Vec::new(), 0.0);
    for (axis, &value) in variance.iter().enumerate() {
        let mut row = vec![(axis + 1).to_string(), five_digits(value)];
        if let Some(shares) = &shares {
            so_far += shares[axis];
            row.extend([shares[axis], so_far].map(|share| format!("{:.2}%", 100.0 * share)));
        }
        rows.push(row);
    }
    if rows.len() > most {
        rows.splice(most - 2..rows.len() - 1, [vec!["...".into()]]);
    }
    let header = ["component>", title, "share>", "cumulative>"];
    Some(table(&header[..if shares.is_some() { 4 } else { 2 }], rows))
}

fn five_digits(value: f64) -> String {
    match value {
        0.0 => "0".into(),
        1e-3..1e6 => format!("{value:.*}", (4.0 - value.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.4e}"),
    }
}
