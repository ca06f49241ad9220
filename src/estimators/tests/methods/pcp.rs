//! Principal component pursuit against its authors' program, and against gross errors.

use ndarray::s;

use crate::estimators::robust::pcp::Pcp;
use crate::estimators::tests::*;

#[test]
fn conforms() {
    assert_conforms("pcp", &[]);
}

#[test]
fn pcp_withstands_corrupt_entries() {
    for (n, dim) in [(300, 60), (100, 150)] {
        let (x, truth) = planted(n, dim, 2, 0.0);
        let x = x + normal(n, dim, "spikes").mapv(|z| if z.abs() > 2.3 { 4.0 * z } else { 0.0 });
        assert_below!(0.8, angle(&fit("pca", 2, &[], &x), truth.view()));
        assert_below!(angle(&fit("pcp", 2, &[], &x), truth.view()), 1e-4);
    }
}

#[test]
fn matches_its_authors_program() {
    let (x, expected) = (reference("corrupt"), reference("pcp_corrupt_low_rank"));
    let found = Pcp { sparsity: 1.0, tolerance: 1e-7, iterations: 500 }.split(x.view()).unwrap();
    assert_below!(largest(&(found.l - &expected)), 1e-5);
    assert_below!(angle(&fit("pcp", 3, &[], &x), svd(&expected).1.slice(s![..3, ..])), 1e-5);
}

/// 3% of that part lies outside any subspace of rank 3, and a linear program for the least |s|_1 is 6.0% from it.
#[test]
fn its_projection_comes_near_the_low_rank_part_where_least_squares_does_not() {
    let (x, expected) = (reference("corrupt"), reference("pcp_corrupt_low_rank"));
    let model = fit("pcp", 3, &[], &x);
    let error = |kind| {
        let found = reconstruction(kind, &[], model.subspace().unwrap(), &x);
        ((found - &expected).pow2().sum() / expected.pow2().sum()).sqrt()
    };
    assert_below!(error("pcp"), 0.065);
    assert_below!(0.35, error("pca"));
}

#[test]
fn warns_when_the_low_rank_part_has_fewer_than_k_components() {
    let [_, x, _] = with_gross_errors(200, 60);
    assert!(trained("pcp", 2, &[], &x).1.warnings().is_empty());
    assert!(trained("pcp", 40, &[], &x).1.warnings()[0].contains("below K = 40"));
}
