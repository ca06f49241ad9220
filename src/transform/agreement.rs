//! Checks that samples have the columns or the image shape that a model was fitted to.

use std::collections::HashSet;

use crate::Result;
use crate::error::bail;
use crate::io::Layout;
use crate::store::SavedModel;
use crate::stream::Input;
use crate::terms::{COLUMNS, LABELS, SCALE};

/// Refuses samples whose entries would be mistaken for other ones. Returns a warning if that is possible but not
/// certain.
pub fn check(saved: &SavedModel, model_name: &str, input: &Input) -> Result<Option<String>> {
    let (data, (dim, wanted)) = (input.name(), (input.dim(), saved.model.dim()));
    let trained: HashSet<&String> = saved.columns.iter().collect();
    let mut renamed = input.column_names().iter().zip(&saved.columns).filter(|(now, then)| now != then);
    let problem = |(now, then): (&String, &String)| {
        let (now, then) = (now.escape_debug(), then.escape_debug());
        format!("{data}: its entry named `{now}` stands where the training table had `{then}`")
    };
    if let Some(extra) = input.column_names().iter().find(|name| !trained.contains(name))
        && dim > wanted
        && !trained.is_empty()
    {
        let extra = extra.escape_debug();
        bail!("{data}: {model_name} was not fitted on its column `{extra}`: leave such columns out with {LABELS}");
    }
    if let Some(moved) = renamed.clone().find(|(now, _)| trained.contains(now)) {
        bail!("{}: put the columns (with {COLUMNS}, the rows) in the same order", problem(moved));
    }
    if let (Some(now), Some(then)) = (picture_options(input.layout()), picture_options(saved.layout))
        && now != then
    {
        bail!(
            "{data}: its pictures are as with `{now}`, but {model_name} takes {wanted} entries in another shape: add `{then}`"
        );
    }
    if dim != wanted {
        bail!(
            "{data}: its samples have {dim} entries, but {model_name} takes {wanted}: read it with the options that `fit` had"
        );
    }
    let warning = picture_warning(input.layout(), saved.layout).map(|warning| format!("{data}: {warning}"));
    Ok(renamed.next().map(problem).or(warning))
}

/// The options that give pictures this shape.
fn picture_options(layout: Layout) -> Option<String> {
    let Layout::Image { width, height, channels, .. } = layout else { return None };
    Some(format!("--size {width}x{height} --pixels {}", if channels == 1 { "grey" } else { "rgb" }))
}

/// A warning if the pixel order or the maximum pixel value differs from training. For an array both are only inferred
/// from its format, so a difference does not prove a mistake.
fn picture_warning(now: Layout, then: Layout) -> Option<String> {
    let order = |column_major| if column_major { "columns" } else { "rows" };
    match (now, then) {
        (Layout::Image { column_major: now, .. }, Layout::Image { column_major: then, .. }) if now != then => {
            Some(format!("its pixels seem to run by {}, and the training pixels by {}", order(now), order(then)))
        }
        (Layout::Image { max_value: now, .. }, Layout::Image { max_value: then, .. })
            if (now / then - 1.0).abs() > 1e-9 =>
        {
            Some(format!("its white seems to be {now}, where in training it was {then}: {SCALE} converts it"))
        }
        _ => None,
    }
}
