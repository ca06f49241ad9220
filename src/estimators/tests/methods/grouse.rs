//! GROUSE against its equations and its authors' program.

use ndarray_linalg::Inverse;

use crate::estimators::linear::grouse::{Angle, Grouse};
use crate::estimators::online::Online;
use crate::estimators::tests::*;

#[test]
fn conforms() {
    assert_conforms("grouse", &[]);
    assert_conforms("grouse", &[("rule", "greedy".into())]);
}

#[test]
fn greedy_grouse_ends_on_the_last_sample() {
    let x = power_law(40, 23);
    let scores = fit("grouse", K, &[("rule", "greedy".into())], &x).transform(x.view()).unwrap();
    assert_below!((scores.row(39).pow2().sum() / x.row(39).pow2().sum() - 1.0).abs(), 1e-12);
}

#[test]
fn grouse_equals_its_rule_when_it_overshoots() {
    let (x, _) = planted(300, 23, K, 0.05);
    let mut u = random_start(&x);
    for (_, x) in numbered(&x) {
        let w = u.dot(&u.t()).inv().unwrap().dot(&u.dot(&x));
        let (p, r) = (w.dot(&u), &x - &w.dot(&u));
        let th = 0.25 * length(&r) * length(&w);
        if th < std::f64::consts::FRAC_PI_2 {
            u += &outer(&(&w / length(&w)), &(&p * ((th.cos() - 1.0) / length(&p)) + &r * (th.sin() / length(&r))));
        }
    }
    assert_below!(angle(&fit("grouse", K, &[("rule", "constant".into()), ("step", 0.25.into())], &x), u.view()), 1e-8);
}

#[test]
fn matches_its_authors_program_with_and_without_missing_entries() {
    assert_matches_reference("grouse", "clean", &[("step", 0.5.into())]);
}

#[test]
fn finds_a_clear_subspace_and_skips_zeros() {
    assert_learns("grouse", &[("step", 5.into())]);
}

#[test]
fn the_basis_stays_orthonormal_under_steps_that_overshoot() {
    let mut grouse = Grouse { angle: Angle::Constant(0.7), u: Subspace::random(7, 8, 0).unwrap().into() };
    for x in normal(3000, 8, "overshoot").rows() {
        grouse.step(x, 1.0).unwrap();
        assert_below!((linalg::gram(grouse.u.rows().view()) - Array2::<f64>::eye(7)).abs().sum(), 1e-10);
    }
}
