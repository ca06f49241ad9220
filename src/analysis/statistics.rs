//! Means, their 95% intervals, and paired comparisons.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};

use polars::prelude::{ChunkAgg, ChunkVar, Float64Chunked};
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;

use super::metric::SECONDS;
use crate::config::Band;

/// Values that differ by less than this share of their size differ by rounding alone.
const ROUNDING: f64 = 1e-12;

/// A mean, and the standard deviation of the values behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// 0 for a single value.
    pub deviation: f64,
    pub count: usize,
}

impl Estimate {
    pub fn of(values: &[f64]) -> Option<Self> {
        let (&first, count) = (values.first()?, values.len());
        if count == 1 {
            return Some(Self { mean: first, deviation: 0.0, count });
        }
        // Scaled, so that the squares of huge or tiny values stay in range, and taken from the first
        // value, so that equal values have exactly that mean and no deviation.
        let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, x| x.abs().max(largest));
        let unit = largest.log2().floor().min(1023.0).exp2();
        let origin = first / unit;
        let offsets = Float64Chunked::from_vec("offset".into(), values.iter().map(|x| x / unit - origin).collect());
        Some(Self { mean: unit * (origin + offsets.mean()?), deviation: unit * offsets.std(1)?, count })
    }

    /// Orders two means, each times `direction`. Those that differ by rounding alone are equal.
    pub fn compare(&self, other: &Self, direction: f64) -> Ordering {
        let [a, b] = [self, other].map(|estimate| direction * estimate.mean);
        if (a - b).abs() <= ROUNDING * a.abs().max(b.abs()) { Ordering::Equal } else { a.total_cmp(&b) }
    }

    /// Half the width of the mean's 95% interval. One value has none.
    pub fn half_width(&self) -> Option<f64> {
        Some(student(self.count.checked_sub(1)?)? * self.deviation / (self.count as f64).sqrt())
    }

    /// How far a band reaches to each side of the mean. One value has no band.
    pub fn spread(&self, band: Band) -> Option<f64> {
        match band {
            Band::Deviation => (self.count > 1).then_some(self.deviation),
            Band::Interval => self.half_width(),
            Band::None => None,
        }
    }

    pub fn interval(&self) -> Option<[f64; 2]> {
        self.half_width().map(|half| [self.mean - half, self.mean + half])
    }
}

/// The 97.5% quantile of Student's t. It is found by iteration, so each is kept.
pub(super) fn student(freedom: usize) -> Option<f64> {
    thread_local!(static KNOWN: RefCell<HashMap<usize, Option<f64>>> = RefCell::default());
    let find = || StudentsT::new(0.0, 1.0, freedom as f64).ok().map(|t| t.inverse_cdf(0.975));
    KNOWN.with_borrow_mut(|known| *known.entry(freedom).or_insert_with(find))
}

/// Whether two values are compared by their difference or by their ratio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Difference,
    /// Worked in logarithms, so a mean is a geometric mean.
    Ratio,
}

impl Scale {
    /// Times are compared by their ratio, and every other metric by its difference.
    pub fn for_metric(metric: &str) -> Self {
        if metric == SECONDS { Self::Ratio } else { Self::Difference }
    }
}

/// One value for each trial number.
#[derive(Clone, Debug, Default)]
pub struct Sample(pub BTreeMap<usize, f64>);

impl Sample {
    pub fn estimate(&self) -> Option<Estimate> {
        Estimate::of(&self.0.values().copied().collect::<Vec<_>>())
    }

    pub fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|(&trial, &x)| (trial, f(x))).collect())
    }

    /// The trials that both have.
    fn pairs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (usize, f64, f64)> + 'a {
        self.0.iter().filter_map(|(trial, &a)| Some((*trial, a, *other.0.get(trial)?)))
    }

    /// `self - other` or `ln(self / other)`, trial by trial. `None` if one of those is not finite.
    pub fn minus(&self, other: &Self, scale: Scale) -> Option<Self> {
        let one = |(trial, a, b): (usize, f64, f64)| {
            let gap = match scale {
                _ if (a - b).abs() <= ROUNDING * a.abs() => 0.0,
                Scale::Difference => a - b,
                Scale::Ratio => a.ln() - b.ln(),
            };
            gap.is_finite().then_some((trial, gap))
        };
        self.pairs(other).map(one).collect::<Option<_>>().map(Self)
    }

    /// The logarithm of `self`'s deviation over `other`'s, with the interval of the paired jackknife.
    /// Unlike the F interval, that holds for results with heavy tails. Needs three pairs.
    pub fn log_deviation_ratio(&self, other: &Self) -> Option<Estimate> {
        let (a, b): (Vec<f64>, Vec<f64>) = self.pairs(other).map(|(_, a, b)| (a, b)).unzip();
        if a.len() < 3 {
            return None;
        }
        let floor = (ROUNDING * a.iter().chain(&b).abs_max()).max(f64::MIN_POSITIVE);
        let ((all_a, without_a), (all_b, without_b)) = (log_deviations(&a, floor)?, log_deviations(&b, floor)?);
        let without: Vec<f64> = without_a.iter().zip(without_b).map(|(a, b)| a - b).collect();
        let deviation = (a.len() - 1) as f64 * Estimate::of(&without)?.deviation;
        Some(Estimate { mean: all_a - all_b, deviation, count: a.len() })
    }
}

/// The logarithm of the deviation of all the values, and of all but each one in turn.
pub(super) fn log_deviations(values: &[f64], floor: f64) -> Option<(f64, Vec<f64>)> {
    let Estimate { mean, deviation, count } = Estimate::of(values)?;
    let n = count as f64;
    let without = |x: &f64| {
        let z = if deviation > floor { (x - mean) / deviation } else { 0.0 };
        let share = (n - 1.0 - z * z * n / (n - 1.0)).max(0.0) / (n - 2.0);
        (deviation * share.sqrt()).max(floor).ln()
    };
    Some((deviation.max(floor).ln(), values.iter().map(without).collect()))
}

/// The least-squares slope of ln y against ln x, where that is defined.
pub fn log_slope(points: &[(f64, f64)]) -> Option<f64> {
    let (x, y): (Vec<f64>, Vec<f64>) = points.iter().map(|(x, y)| (x.ln(), y.ln())).unzip();
    Some(x.iter().covariance(y.iter()) / x.iter().variance()).filter(|slope| slope.is_finite())
}
