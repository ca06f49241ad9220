//! The fewest components that explain a share of the variance. K is raised until a fit has them.

use super::drive::Driven;
use super::recipe::Recipe;
use super::request::Observer;
use crate::error::bail;
use crate::{Error, Result};

/// Up to this size, all eigenvectors cost less than a second fit.
const ALL_AT_ONCE: usize = 1024;

/// The K to try first, where the rank is at `most` this.
pub fn first_guess(recipe: &Recipe, most: usize) -> usize {
    match recipe.is_exact() {
        true if most <= ALL_AT_ONCE => most,
        true => 64,
        false => most.min(16),
    }
}

pub fn search(
    share: f64,
    mut k: usize,
    mut most: usize,
    recipe: &Recipe,
    observer: &dyn Observer,
    mut attempt: impl FnMut(usize) -> Result<Option<Driven>>,
) -> Result<Option<Driven>> {
    loop {
        let mut driven = match attempt(k) {
            Ok(Some(driven)) => driven,
            Err(Error::Rank { found, .. }) if 0 < found && found < k => {
                (k, most) = (found, found);
                continue;
            }
            other => return other,
        };
        let (Some(variance), Some(total)) = (&driven.estimate.variance, driven.estimate.total_variance) else {
            let kind = recipe.method.kind;
            bail!("{kind} finds only a span, and -k {share} needs the variances along its axes: add --axes");
        };
        let mut explained = 0.0;
        let reached = variance.iter().position(|variance| {
            explained += variance;
            explained > share * total
        });
        if let Some(last) = reached {
            driven.estimate.truncate(last + 1);
            return Ok(Some(driven));
        }
        if k == most {
            observer.warn(&format!("all {k} components explain only {:.4} of the variance", explained / total));
            return Ok(Some(driven));
        }
        // No further axis explains more than the last one.
        let at_least = ((share * total - explained) / variance[k - 1]).ceil() as usize;
        k = k.saturating_add(at_least.saturating_mul(2).max(k)).min(8 * k).min(most);
        let tried = variance.len();
        observer.note(&format!("{tried} components explain {:.3} of the variance: trying {k}", explained / total));
    }
}
