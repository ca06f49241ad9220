//! Accelerated alternating projections against their authors' program, and against gross errors.

use ndarray::s;

use crate::estimators::robust::acc_alt_proj::{AccAltProj, METHOD};
use crate::estimators::tests::*;

#[test]
fn conforms() {
    assert_conforms("acc-alt-proj", &[]);
}

#[test]
fn matches_its_authors_program_also_when_transposed() {
    let (x, expected) = (reference("corrupt"), reference("acc_alt_proj_corrupt_low_rank"));
    let method = AccAltProj::new(&METHOD.check_pairs(&[]).unwrap()).unwrap();
    for (x, expected) in [(x.view(), expected.view()), (x.t(), expected.t())] {
        let (l, iterations) = method.split(x, 3).unwrap();
        assert_below!(((l.matrix().unwrap() - expected).pow2().sum() / expected.pow2().sum()).sqrt(), 1e-8);
        assert_eq!(iterations, Some(28));
    }
    assert_below!(angle(&fit("acc-alt-proj", 3, &[], &x), svd(&expected).1.slice(s![..3, ..])), 1e-8);
}

#[test]
fn recovers_the_low_rank_part_at_any_scale() {
    let [clean, corrupt, truth] = with_gross_errors(100, 60);
    let params = [("tol", 1e-9.into()), ("beta_init", 0.05.into())];
    for scale in [1e-200, 1.0, 1e200] {
        let (model, estimator) = trained("acc-alt-proj", 2, &params, &(&corrupt * scale));
        assert_below!(angle(&model, truth.view()), 1e-6);
        assert_eq!(estimator.warnings(), [""; 0]);
    }
    let subspace = Subspace::from_rows(truth.view()).unwrap();
    assert_below!(largest(&(reconstruction("acc-alt-proj", &[], &subspace, &corrupt) - clean)), 1e-6);
}

#[test]
fn warns_when_the_first_threshold_misses_the_errors() {
    let (clean, truth) = planted(100, 100, 5, 0.0);
    let x = clean * 0.1 + normal(100, 100, "signs").mapv(|z| if z.abs() > 1.5 { z.signum() } else { 0.0 });
    let (model, estimator) = trained("acc-alt-proj", 5, &[], &x);
    assert_below!(0.5, angle(&model, truth.view()));
    assert!(estimator.warnings().concat().contains("lower `beta_init`"));
    assert_below!(angle(&fit("acc-alt-proj", 5, &[("beta_init", 0.05.into())], &x), truth.view()), 1e-2);
}

#[test]
fn it_warns_just_when_it_is_wrong() {
    let (clean, truth) = planted(200, 30, 3, 0.002);
    let errors = normal(200, 30, "signs").mapv(|z| if z.abs() > 2.05 { z.signum() } else { 0.0 });
    let outcomes = [1.0, 2.0, 4.0, 5.0, 6.0, 20.0].map(|size| {
        let (model, estimator) = trained("acc-alt-proj", 3, &[], &(&errors * size + &clean));
        let wrong = angle(&model, truth.view()) > 0.1;
        assert_eq!(estimator.warnings().concat().contains("may be wrong"), wrong, "with errors of {size}");
        wrong
    });
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
    assert!(warned("acc-alt-proj", 3, &[], &reference("corrupt")).contains("may be wrong"));
}

#[test]
fn warns_when_it_has_not_settled_or_has_too_low_a_rank() {
    let x = reference("corrupt");
    assert!(warned("acc-alt-proj", 3, &[("iterations", 2.into())], &x).contains("did not settle"));
    assert!(warned("acc-alt-proj", 3, &[], &planted(60, 20, 2, 1e-9).0).contains("rank 2, below K = 3"));
}
