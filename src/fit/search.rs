//! The search for K, where the user gave a fraction of the variance, or where K may pass the rank of the samples.

use super::request::{Components, Observer};
use super::solution::Solution;
use crate::error::bail;
use crate::terms::{AXES, K_OPTION};
use crate::{Error, Result};

/// The K that the planner plans for while K is unknown, and that the direct routes try first.
pub const USUAL_K: usize = 32;

/// It outlasts a route that falls short, so that the next route goes on from the K that was reached.
pub struct RankSearch {
    pub wanted: Components,
    /// The K to try now.
    pub k: usize,
    /// Whether samples that are all the same give a model with no axes, and no error.
    pub allows_rank_zero: bool,
    /// The highest rank that the samples can have.
    most: usize,
    /// Whether the samples can be read again for another K.
    can_retry: bool,
}

impl RankSearch {
    pub fn new(wanted: Components, can_retry: bool) -> Self {
        Self { wanted, k: wanted.count().unwrap_or(1), allows_rank_zero: false, most: usize::MAX, can_retry }
    }

    /// Tells a search for a fraction where a route would begin, and the `most` components that it can find.
    pub fn begin(&mut self, first_guess: usize, most: usize) {
        if self.wanted.count().is_none() {
            (self.k, self.most) = (self.k.max(first_guess).min(most), most);
        }
    }

    /// Gives the solution if it is the one that was wanted. Otherwise `k` is now the next K to try.
    pub fn judge(&mut self, attempt: Result<Solution>, observer: &dyn Observer) -> Result<Option<Solution>> {
        let may_lower = self.can_retry && !matches!(self.wanted, Components::Count(_));
        let mut solution = match attempt {
            Err(Error::Rank { found, .. }) if may_lower && 0 < found && found < self.k => {
                (self.k, self.most) = (found, found);
                return Ok(None);
            }
            other => other?,
        };
        let Components::Fraction(fraction) = self.wanted else { return Ok(Some(solution)) };
        let (Some(variance), Some(total)) = (&solution.variance, solution.total_variance) else {
            let kind = solution.config.method.kind;
            bail!("{kind} finds only a span, and {K_OPTION} {fraction} needs the variances along its axes: add {AXES}");
        };
        let (k, mut explained) = (self.k, 0.0);
        let last_needed = variance.iter().position(|variance| {
            explained += variance;
            explained > fraction * total
        });
        if let Some(last) = last_needed {
            solution.truncate(last + 1);
            return Ok(Some(solution));
        }
        if k == self.most {
            observer.warn(&format!("all {k} components explain only {:.4} of the variance", explained / total));
            return Ok(Some(solution));
        }
        // No further axis explains more than the last one, so at least this many more are needed.
        let at_least = ((fraction * total - explained) / variance[k - 1]).ceil() as usize;
        self.k = k.saturating_add(at_least.saturating_mul(2).max(k)).min(8 * k).min(self.most);
        observer.note(&format!("{k} components explain {:.3} of the variance: trying {}", explained / total, self.k));
        Ok(None)
    }
}
