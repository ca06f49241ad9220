//! How methods stand among one another, on one dataset at one K.

use std::cmp::Ordering;

use super::catalog::Cell;
use super::statistics::{Estimate, Sample, Scale};
use crate::config::Selector;

/// One method's place in a contest.
#[derive(Clone, Debug)]
pub struct Standing {
    pub estimate: Option<Estimate>,
    /// Whether every trial has a value.
    pub complete: bool,
    /// From 1. Methods that tie share the mean of their ranks.
    pub rank: f64,
    pub best: bool,
    /// Whether the 95% interval of its paired difference from the best includes a tie.
    pub near_best: bool,
}

/// The standing of each cell. Finished trials are no fair sample of all trials, so a method that lost some comes after
/// every one that lost none. `direction` is 1 where more is better, and -1 where less is.
pub fn standings(cells: &[&Cell], metric: &str, only: &Selector, direction: f64) -> Vec<Standing> {
    let samples: Vec<Sample> = cells.iter().map(|cell| cell.sample(metric, only)).collect();
    let unranked = |(cell, sample): (&&Cell, &Sample)| {
        let complete = sample.0.len() == cell.records.len();
        Standing { estimate: sample.estimate(), complete, rank: 0.0, best: false, near_best: false }
    };
    let all: Vec<Standing> = cells.iter().zip(&samples).map(unranked).collect();
    // Less is better.
    let order = |a: &Standing, b: &Standing| match (a.estimate, b.estimate) {
        (Some(x), Some(y)) => b.complete.cmp(&a.complete).then(y.compare(&x, direction)),
        (x, y) => y.is_some().cmp(&x.is_some()),
    };
    let winner = (0..all.len()).min_by(|&a, &b| order(&all[a], &all[b]));
    let scale = Scale::for_metric(metric);
    let ranked = |(own, sample): (&Standing, &Sample)| {
        let count = |wanted| all.iter().filter(|other| order(other, own) == wanted).count() as f64;
        let (ahead, level) = (count(Ordering::Less), count(Ordering::Equal));
        let best = ahead == 0.0 && own.estimate.is_some();
        let gap = winner.and_then(|winner| sample.minus(&samples[winner], scale)?.estimate()?.interval());
        let near_best = !best && own.complete && gap.is_some_and(|[low, high]| low <= 0.0 && 0.0 <= high);
        Standing { rank: ahead + (level + 1.0) / 2.0, best, near_best, ..own.clone() }
    };
    all.iter().zip(&samples).map(ranked).collect()
}
