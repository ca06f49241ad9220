//! Leave-one-out accuracy of a nearest-neighbour classifier on the scores: the fraction of the evaluation samples whose
//! nearest neighbours mostly have their class.
//!
//! A sample is never its own neighbour. A tied vote goes to the class of the nearer neighbour. Cost: N^2 K.

use ndarray::{ArrayView1, ArrayView2, Zip};

use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric, Models};
use crate::Result;
use crate::error::bail;
use crate::params::Param;

const SUMMARY: &str = "Leave-one-out accuracy of a vote among the nearest neighbours in the scores, for labelled data";

pub const METRIC: Metric = Metric::new("neighbour_accuracy", Better::Higher, SUMMARY, measure)
    .title("Nearest-neighbour accuracy")
    .at_most(1.0)
    .models(Models::All)
    .params(&[Param::count("neighbours", 5, 1, "How many nearest samples vote")]);

fn measure(input: &MetricInput) -> Result<f64> {
    let Some(labels) = input.labels() else {
        bail!("the samples have no classes: give the dataset `labels`, or drop this metric");
    };
    let neighbours = input.params().count("neighbours")?;
    if neighbours >= labels.len() {
        bail!("{} evaluation samples are too few for {neighbours} neighbours: lower `neighbours`", labels.len());
    }
    let scores = input.scores()?;
    let is_right = |&i: &usize| {
        let voters: Vec<i64> = nearest(scores.view(), i, neighbours).map(|j| labels[j]).collect();
        majority_class(&voters) == Some(labels[i])
    };
    Ok((0..labels.len()).filter(is_right).count() as f64 / labels.len() as f64)
}

/// The `count` rows nearest to row `i`, the nearest first.
fn nearest(scores: ArrayView2<f64>, i: usize, count: usize) -> impl Iterator<Item = usize> {
    let distance =
        |row: ArrayView1<f64>| Zip::from(row).and(scores.row(i)).fold(0.0, |sum, a, b| sum + (a - b).powi(2));
    let mut others: Vec<(f64, usize)> = scores.outer_iter().map(distance).zip(0..).filter(|&(_, j)| j != i).collect();
    let nearer = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    others.select_nth_unstable_by(count - 1, nearer);
    others[..count].sort_by(nearer);
    others.into_iter().take(count).map(|(_, j)| j)
}

fn majority_class(voters: &[i64]) -> Option<i64> {
    // `max_by_key` returns the last of equal maxima, so reversing the voters gives a tie to the nearest one.
    voters.iter().rev().copied().max_by_key(|class| voters.iter().filter(|&voter| voter == class).count())
}
