//! The random subspace that serves as a control.

use crate::estimators::tests::*;

#[test]
fn conforms() {
    assert_conforms("random", &[]);
}

#[test]
fn ignores_the_data() {
    let (x, truth) = planted(300, 20, 3, 0.02);
    assert_below!(1.0, angle(&fit("random", 3, &[], &x), truth.view()));
    assert_eq!(fit("random", 3, &[], &x), fit("random", 3, &[], &power_law(9, 20)));
}
