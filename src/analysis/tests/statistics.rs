use statrs::statistics::Statistics;

use crate::analysis::statistics::*;
use crate::{linalg, seed};

fn trial_values(values: &[f64]) -> TrialValues {
    TrialValues(values.iter().copied().enumerate().collect())
}

// Student's sleep data. R's t.test gives the paired interval 0.7001142 to 2.4598858.
const FIRST: [f64; 10] = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0];
const SECOND: [f64; 10] = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];

#[test]
fn paired_interval_is_the_textbook_one_at_any_scale() {
    for unit in [1.0, 1e-200, 1e200] {
        let [a, b] = [SECOND, FIRST].map(|values| trial_values(&values).map(|x| x * unit));
        let [low, high] = a.minus(&b, ComparisonScale::Difference).unwrap().estimate().unwrap().interval().unwrap();
        assert!((low / unit - 0.700_114_2).abs() < 1e-6 && (high / unit - 2.459_885_8).abs() < 1e-6);
    }
}

#[test]
fn quantiles_match_the_tables() {
    for (degrees_of_freedom, quantile) in [(1, 12.7062), (2, 4.3027), (30, 2.0423), (1000, 1.9623), (99_999, 1.9600)] {
        assert!((t_quantile(degrees_of_freedom).unwrap() - quantile).abs() < 1e-4, "{degrees_of_freedom}");
    }
    assert_eq!(MeanEstimate::of(&[3.0]).unwrap().interval(), None);
}

#[test]
fn pairs_go_by_trial_number() {
    let (a, b) = (TrialValues([(0, 1.0), (2, 5.0)].into()), TrialValues([(1, 100.0), (2, 3.0)].into()));
    assert_eq!(a.minus(&b, ComparisonScale::Difference).unwrap().0, [(2, 2.0)].into());
    assert!(a.minus(&b.map(|_| 0.0), ComparisonScale::Ratio).is_none());
}

#[test]
fn jackknife_shortcut_equals_leaving_each_out() {
    let (_, without) = log_std_devs(&FIRST, 0.0).unwrap();
    for (i, found) in without.into_iter().enumerate() {
        let rest = [&FIRST[..i], &FIRST[i + 1..]].concat();
        assert!((found - rest.std_dev().ln()).abs() < 1e-12);
    }
}

#[test]
fn deviation_interval_covers_the_truth_about_95_times_in_100() {
    let mut rng = seed::rng(1, "coverage");
    let covers = |_: &usize| {
        let normal = linalg::gaussian(2, 50, &mut rng);
        let [a, b] = [0, 1].map(|row| trial_values(&normal.row(row).to_vec()));
        let [low, high] = a.map(|x| 3.0 * x).log_std_dev_ratio(&b).unwrap().interval().unwrap();
        (low..high).contains(&3f64.ln())
    };
    let covered = (0..1000).filter(covers).count();
    assert!((925..=975).contains(&covered), "{covered}");
}

#[test]
fn equal_values_have_exactly_that_mean() {
    assert_eq!(MeanEstimate::of(&[0.1; 3]), Some(MeanEstimate { mean: 0.1, std_dev: 0.0, count: 3 }));
}
