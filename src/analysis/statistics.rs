//! Means, their 95% intervals, and paired comparisons.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;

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
        // Scaled, so that the squares of huge or tiny values stay in range.
        let unit =
            values.iter().map(|x| x.abs()).reduce(f64::max)?.max(f64::MIN_POSITIVE).log2().floor().min(1023.0).exp2();
        let scaled = || values.iter().map(|x| x / unit);
        let deviation = if values.len() > 1 { unit * scaled().std_dev() } else { 0.0 };
        Some(Self { mean: unit * scaled().mean(), deviation, count: values.len() })
    }

    /// Half the width of the mean's 95% interval. One value has none.
    pub fn half_width(&self) -> Option<f64> {
        Some(student(self.count.checked_sub(1)?)? * self.deviation / (self.count as f64).sqrt())
    }

    pub fn interval(&self) -> Option<[f64; 2]> {
        self.half_width().map(|half| [self.mean - half, self.mean + half])
    }
}

/// The 97.5% quantile of Student's t. It is found by iteration, so each is kept.
fn student(freedom: usize) -> Option<f64> {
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
fn log_deviations(values: &[f64], floor: f64) -> Option<(f64, Vec<f64>)> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{linalg, seed};

    fn sample(values: &[f64]) -> Sample {
        Sample(values.iter().copied().enumerate().collect())
    }

    // Student's sleep data. R's t.test gives the paired interval 0.7001142 to 2.4598858.
    const FIRST: [f64; 10] = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0];
    const SECOND: [f64; 10] = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];

    #[test]
    fn paired_interval_is_the_textbook_one_at_any_scale() {
        for unit in [1.0, 1e-200, 1e200] {
            let [a, b] = [SECOND, FIRST].map(|values| sample(&values).map(|x| x * unit));
            let [low, high] = a.minus(&b, Scale::Difference).unwrap().estimate().unwrap().interval().unwrap();
            assert!((low / unit - 0.700_114_2).abs() < 1e-6 && (high / unit - 2.459_885_8).abs() < 1e-6);
        }
    }

    #[test]
    fn quantiles_match_the_tables() {
        for (freedom, quantile) in [(1, 12.7062), (2, 4.3027), (30, 2.0423), (1000, 1.9623), (99_999, 1.9600)] {
            assert!((student(freedom).unwrap() - quantile).abs() < 1e-4, "{freedom}");
        }
        assert_eq!(Estimate::of(&[3.0]).unwrap().interval(), None);
    }

    #[test]
    fn pairs_go_by_trial_number() {
        let (a, b) = (Sample([(0, 1.0), (2, 5.0)].into()), Sample([(1, 100.0), (2, 3.0)].into()));
        assert_eq!(a.minus(&b, Scale::Difference).unwrap().0, [(2, 2.0)].into());
        assert!(a.minus(&b.map(|_| 0.0), Scale::Ratio).is_none());
    }

    #[test]
    fn jackknife_shortcut_equals_leaving_each_out() {
        let (_, without) = log_deviations(&FIRST, 0.0).unwrap();
        for (i, found) in without.into_iter().enumerate() {
            let rest = [&FIRST[..i], &FIRST[i + 1..]].concat();
            assert!((found - rest.std_dev().ln()).abs() < 1e-12);
        }
    }

    #[test]
    fn deviation_interval_covers_the_truth_about_95_times_in_100() {
        let mut rng = seed::rng(1, "coverage");
        let covers = |_: &usize| {
            let draws = linalg::gaussian(2, 50, &mut rng);
            let [a, b] = [0, 1].map(|row| sample(&draws.row(row).to_vec()));
            let [low, high] = a.map(|x| 3.0 * x).log_deviation_ratio(&b).unwrap().interval().unwrap();
            (low..high).contains(&3f64.ln())
        };
        let covered = (0..1000).filter(covers).count();
        assert!((925..=975).contains(&covered), "{covered}");
    }
}
