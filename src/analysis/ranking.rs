//! The ranking of methods on one dataset at one K.

use std::cmp::Ordering;

use super::catalog::BenchmarkCase;
use super::statistics::{ComparisonScale, MeanEstimate, TrialValues};
use crate::config::Selector;

/// One method's result and rank among the methods that it is compared with.
#[derive(Clone, Debug)]
pub struct Standing {
    pub estimate: Option<MeanEstimate>,
    /// Whether every trial has a value.
    pub complete: bool,
    /// The rank, from 1. Methods that tie get the mean of their ranks.
    pub rank: f64,
    pub best: bool,
    /// Whether the 95% interval of its paired difference from the best includes a tie.
    pub near_best: bool,
}

/// The standing of each case. The finished trials are a biased sample of all trials, so a method with unfinished trials
/// ranks after every method that has none. `direction` is 1 where more is better, and -1 where less is.
pub fn standings(cases: &[&BenchmarkCase], metric: &str, filter: &Selector, direction: f64) -> Vec<Standing> {
    let all_values: Vec<TrialValues> = cases.iter().map(|case| case.trial_values(metric, filter)).collect();
    let unranked = |(case, trial_values): (&&BenchmarkCase, &TrialValues)| {
        let complete = trial_values.0.len() == case.records.len();
        Standing { estimate: trial_values.estimate(), complete, rank: 0.0, best: false, near_best: false }
    };
    let all: Vec<Standing> = cases.iter().zip(&all_values).map(unranked).collect();
    // `Ordering::Less` means that `a` ranks ahead of `b`.
    let order = |a: &Standing, b: &Standing| match (a.estimate, b.estimate) {
        (Some(x), Some(y)) => b.complete.cmp(&a.complete).then(y.compare(&x, direction)),
        (x, y) => y.is_some().cmp(&x.is_some()),
    };
    let winner = (0..all.len()).min_by(|&a, &b| order(&all[a], &all[b]));
    let scale = ComparisonScale::for_metric(metric);
    let ranked = |(own, trial_values): (&Standing, &TrialValues)| {
        let count = |wanted| all.iter().filter(|other| order(other, own) == wanted).count() as f64;
        let (ahead, tied) = (count(Ordering::Less), count(Ordering::Equal));
        let best = ahead == 0.0 && own.estimate.is_some();
        let gap = winner.and_then(|winner| trial_values.minus(&all_values[winner], scale)?.estimate()?.interval());
        let near_best = !best && own.complete && gap.is_some_and(|[low, high]| low <= 0.0 && 0.0 <= high);
        Standing { rank: ahead + (tied + 1.0) / 2.0, best, near_best, ..own.clone() }
    };
    all.iter().zip(&all_values).map(ranked).collect()
}
