//! Inverses, Cholesky factors and orthonormal bases.

use ndarray::array;
use ndarray_linalg::{Inverse, QR};

use super::*;
use crate::linalg::lapack::qr::lq_in_steps;

#[test]
fn the_inverse_cholesky_factor_whitens() {
    under_each_isa(|_| {
        let x = gaussian(9, 30, &mut crate::seed::rng(3, "cholesky"));
        let whitened = inverse_cholesky(wide_gram(x.view()).view()).unwrap().dot(&x);
        assert!(gap(&whitened.dot(&whitened.t()), &Array2::eye(9)) < 1e-13);
        assert!(inverse_cholesky(Array2::ones((2, 2)).view()).is_none());
    });
}

#[test]
fn the_inverse_agrees_with_lapack_and_respects_its_floor() {
    under_each_isa(|_| {
        for n in [1, 4, 7, 10, 13, 20, 21, 120] {
            let x = normal(n, 3 * n, "inverse");
            let expected = (gram(x.view()) + Array2::<f64>::eye(n)).inv().unwrap();
            assert!(gap(&inverse_gram(x.view(), 1.0, 0.0).unwrap(), &expected) < 1e-14);
            assert!(inverse(Array2::eye(n) * 1e-13, 1e-12).is_none());
        }
    });
}

#[test]
fn both_pivoted_factors_give_the_matrix_back_and_stop_at_its_rank() {
    for (n, rank) in [(1, 1), (9, 4), (64, 64), (200, 150), (130, 130)] {
        let g = gram(normal(n, rank, "pivots").view());
        let by_columns = pivoted_cholesky_by_columns(g.diag().to_owned(), 1e-9, |p| g.row(p).to_owned());
        for PivotedCholesky { pivots, rows } in [pivoted_cholesky(g.clone(), 1e-9).unwrap(), by_columns.unwrap()] {
            assert!(pivots.len() == rank && gap(&gram(rows.t()), &g) < 1e-10, "rank {rank} of {n}");
            let triangle = rows.select(Axis(1), &pivots);
            assert!(triangle.indexed_iter().all(|((i, j), &entry)| j >= i || entry == 0.0));
            assert!(triangle.diag().windows(2).into_iter().all(|pair| pair[0] >= pair[1]));
        }
    }
}

#[test]
fn a_factorisation_in_panels_equals_lapack_s_even_in_its_signs() {
    for (rows, dim) in [(1, 5), (70, 70), (100, 300), (90, 40)] {
        let x = normal(rows, dim, "panels");
        let ((q, r), (expected_q, expected_r)) = (lq_in_steps(x.clone()).unwrap(), x.t().qr().unwrap());
        assert!(gap(&q, &expected_q.reversed_axes()) < 1e-12 && gap(&r, &expected_r) < 1e-11, "{rows} x {dim}");
    }
}

#[test]
fn a_large_row_space_has_the_rank_of_its_rows() {
    let mut x = normal(260, 280, "rank");
    assert_eq!(row_space(x.view()).unwrap().nrows(), 260);
    let sum = &x.row(3) + &x.row(100);
    x.row_mut(200).assign(&sum);
    assert_eq!(row_space(x.view()).unwrap().nrows(), 259);
}

#[test]
fn independence_does_not_depend_on_the_scales_of_rows_and_columns() {
    let x = normal(9, 3, "scores").dot(&normal(3, 6, "axes"));
    for size in [1.0, 1e11, 1e18] {
        let mut first_huge = x.clone();
        first_huge.row_mut(0).scale(size);
        for x in [first_huge, &x * &array![1.0, size, 1.0, 1.0, 1.0, 1.0]] {
            assert_eq!((span_basis(x.view()).unwrap().nrows(), scale_free_rank(x.view()).unwrap()), (3, 3), "{size:e}");
        }
    }
}

#[test]
fn a_single_entry_of_a_slice_is_orthonormalised() {
    let column = array![[2.0], [3.0]];
    let unit = crate::linalg::orthonormalise(column.slice(ndarray::s![1..2, 0..1])).unwrap();
    assert_eq!(unit.abs(), array![[1.0]]);
}
