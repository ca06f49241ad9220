//! Means, their 95% confidence intervals, and paired comparisons.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};

use polars::prelude::{ChunkAgg, ChunkVar, Float64Chunked};
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;

use super::metric::SECONDS;
use crate::config::ErrorBand;

/// Two values whose relative difference is below this are taken to differ by rounding alone.
const ROUNDING: f64 = 1e-12;

/// A mean, and the standard deviation of the values behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeanEstimate {
    pub mean: f64,
    /// The sample standard deviation, which is 0 for a single value.
    pub std_dev: f64,
    pub count: usize,
}

impl MeanEstimate {
    pub fn of(values: &[f64]) -> Option<Self> {
        let (&first, count) = (values.first()?, values.len());
        if count == 1 {
            return Some(Self { mean: first, std_dev: 0.0, count });
        }
        // The values are scaled by a power of two, so that their squares neither overflow nor underflow. They are also
        // shifted by the first value, so that equal values have exactly that mean and a standard deviation of 0.
        let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, x| x.abs().max(largest));
        let unit = largest.log2().floor().min(1023.0).exp2();
        let origin = first / unit;
        let offsets = Float64Chunked::from_vec("offset".into(), values.iter().map(|x| x / unit - origin).collect());
        Some(Self { mean: unit * (origin + offsets.mean()?), std_dev: unit * offsets.std(1)?, count })
    }

    /// Orders two means after multiplying each by `direction`. Means that differ by rounding alone are equal.
    pub fn compare(&self, other: &Self, direction: f64) -> Ordering {
        let [a, b] = [self, other].map(|estimate| direction * estimate.mean);
        if (a - b).abs() <= ROUNDING * a.abs().max(b.abs()) { Ordering::Equal } else { a.total_cmp(&b) }
    }

    /// Half the width of the mean's 95% confidence interval, or `None` for a single value.
    pub fn half_width(&self) -> Option<f64> {
        Some(t_quantile(self.count.checked_sub(1)?)? * self.std_dev / (self.count as f64).sqrt())
    }

    /// How far an error band extends to each side of the mean, or `None` for a single value.
    pub fn spread(&self, band: ErrorBand) -> Option<f64> {
        match band {
            ErrorBand::Deviation => (self.count > 1).then_some(self.std_dev),
            ErrorBand::Interval => self.half_width(),
            ErrorBand::None => None,
        }
    }

    pub fn interval(&self) -> Option<[f64; 2]> {
        self.half_width().map(|half| [self.mean - half, self.mean + half])
    }
}

/// The 97.5% quantile of Student's t distribution. statrs finds it by iteration, so the results are cached.
pub(super) fn t_quantile(degrees_of_freedom: usize) -> Option<f64> {
    thread_local!(static KNOWN: RefCell<HashMap<usize, Option<f64>>> = RefCell::default());
    let find = || StudentsT::new(0.0, 1.0, degrees_of_freedom as f64).ok().map(|t| t.inverse_cdf(0.975));
    KNOWN.with_borrow_mut(|known| *known.entry(degrees_of_freedom).or_insert_with(find))
}

/// Whether two values are compared by their difference or by their ratio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComparisonScale {
    Difference,
    /// Ratios are kept as logarithms, so their mean is a geometric mean.
    Ratio,
}

impl ComparisonScale {
    /// Times are compared by their ratio, and every other metric by its difference.
    pub fn for_metric(metric: &str) -> Self {
        if metric == SECONDS { Self::Ratio } else { Self::Difference }
    }
}

/// One metric's value in each trial, by trial number.
#[derive(Clone, Debug, Default)]
pub struct TrialValues(pub BTreeMap<usize, f64>);

impl TrialValues {
    pub fn estimate(&self) -> Option<MeanEstimate> {
        MeanEstimate::of(&self.0.values().copied().collect::<Vec<_>>())
    }

    pub fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|(&trial, &x)| (trial, f(x))).collect())
    }

    /// The number and the two values of each trial that both `self` and `other` have.
    fn pairs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (usize, f64, f64)> + 'a {
        self.0.iter().filter_map(|(trial, &a)| Some((*trial, a, *other.0.get(trial)?)))
    }

    /// `self - other` or `ln(self / other)`, trial by trial. `None` if one of those is not finite.
    pub fn minus(&self, other: &Self, scale: ComparisonScale) -> Option<Self> {
        let one = |(trial, a, b): (usize, f64, f64)| {
            let gap = match scale {
                _ if (a - b).abs() <= ROUNDING * a.abs() => 0.0,
                ComparisonScale::Difference => a - b,
                ComparisonScale::Ratio => a.ln() - b.ln(),
            };
            gap.is_finite().then_some((trial, gap))
        };
        self.pairs(other).map(one).collect::<Option<_>>().map(Self)
    }

    /// The logarithm of the ratio of `self`'s standard deviation to `other`'s, with the interval of the paired
    /// jackknife. Unlike the interval of the F test, that is valid for heavy-tailed results. It needs three pairs.
    pub fn log_std_dev_ratio(&self, other: &Self) -> Option<MeanEstimate> {
        let (a, b): (Vec<f64>, Vec<f64>) = self.pairs(other).map(|(_, a, b)| (a, b)).unzip();
        if a.len() < 3 {
            return None;
        }
        let floor = (ROUNDING * a.iter().chain(&b).abs_max()).max(f64::MIN_POSITIVE);
        let ((all_a, without_a), (all_b, without_b)) = (log_std_devs(&a, floor)?, log_std_devs(&b, floor)?);
        let without: Vec<f64> = without_a.iter().zip(without_b).map(|(a, b)| a - b).collect();
        let std_dev = (a.len() - 1) as f64 * MeanEstimate::of(&without)?.std_dev;
        Some(MeanEstimate { mean: all_a - all_b, std_dev, count: a.len() })
    }
}

/// The logarithm of the standard deviation of all values, and its leave-one-out versions. No standard deviation is
/// taken to be below `floor`.
pub(super) fn log_std_devs(values: &[f64], floor: f64) -> Option<(f64, Vec<f64>)> {
    let MeanEstimate { mean, std_dev, count } = MeanEstimate::of(values)?;
    let n = count as f64;
    let without = |x: &f64| {
        let z = if std_dev > floor { (x - mean) / std_dev } else { 0.0 };
        let variance_ratio = (n - 1.0 - z * z * n / (n - 1.0)).max(0.0) / (n - 2.0);
        (std_dev * variance_ratio.sqrt()).max(floor).ln()
    };
    Some((std_dev.max(floor).ln(), values.iter().map(without).collect()))
}

/// The least-squares slope of ln y against ln x, where that is defined.
pub fn log_slope(points: &[(f64, f64)]) -> Option<f64> {
    let (x, y): (Vec<f64>, Vec<f64>) = points.iter().map(|(x, y)| (x.ln(), y.ln())).unzip();
    Some(x.iter().covariance(y.iter()) / x.iter().variance()).filter(|slope| slope.is_finite())
}
