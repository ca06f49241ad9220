//! The methods' kernels, under each instruction set.

use std::panic::catch_unwind;

use super::*;
use crate::linalg::kernels::{sweep_f32, thin};
use crate::linalg::simd::Real;

#[test]
fn a_sweep_equals_plain_products_at_every_edge_and_thread_count() {
    under_each_isa(|_| {
        let rng = &mut crate::seed::rng(1, "sweep");
        for (rows, samples) in [(1, 1), (2, 3), (4, 5), (7, 6), (10, 10), (11, 13)] {
            for dim in [1, 3, 8, 15, 257, 1024, 17_000] {
                let [state, block, next] = [rows, samples, samples].map(|count| gaussian(count, dim, rng));
                let (keep, weights) = (gaussian(rows, rows, rng), gaussian(samples, rows, rng));
                let update = BlockUpdate { keep: Some(keep.view()), add: Some((weights.t(), block.view().into())) };
                let (mut alone, mut shared) = (state.clone(), state.clone());
                let products = update.apply_and_measure(&mut alone, &next.view().into()).unwrap();
                let expected = keep.dot(&state) + weights.t().dot(&block);
                assert!(gap(&alone, &expected) < 1e-12);
                assert!(gap(&products.cross, &expected.dot(&next.t())) < 1e-9);
                let plain = next.dot(&next.t());
                assert!(products.gram.indexed_iter().all(|((i, j), x)| j > i || (x - plain[[i, j]]).abs() < 1e-9));
                let threads = Resources { deadline: None, parallel: true };
                assert_eq!(
                    threads.grant(|| update.apply_and_measure(&mut shared, &next.view().into())).unwrap().cross,
                    products.cross
                );
            }
        }
    });
}

fn cast<A: Real, B: Real>(x: &Array2<A>) -> Array2<B> {
    x.mapv(|entry| B::from(entry).unwrap())
}

/// Every operation in turn, on operands that are contiguous or not.
fn operations<A: Real>(k: usize, dim: usize, contiguous: bool) -> Array2<f64> {
    let operand = |rows, columns, name| match cast::<f64, A>(&normal(rows, columns, name)) {
        matrix if contiguous => matrix,
        matrix => matrix.t().as_standard_layout().into_owned().reversed_axes(),
    };
    let (mut m, vectors, mut square) = (operand(k, dim, "m"), operand(2, dim, "x"), operand(k, k, "square"));
    let (x, z, half) = (vectors.row(0), vectors.row(1), A::from(0.5).unwrap());
    let w = m.times(&x);
    let mut y = m.combination(&w);
    let length = y.length();
    y.blend(length.recip(), half, &z);
    y.add_scaled(x.inner(&z) / x.squared_length(), &x);
    m.add_outer(half, &w, &y);
    m.rotate([half, w.squared_length().recip()], &w, half, A::one(), &z);
    let largest = m.largest();
    m.scale(largest.recip());
    square.add_square(half / w.squared_length(), &w);
    let trace = square.trace();
    square.add_identity(trace);
    cast(&product(square.view(), m.view()))
}

#[test]
fn the_operations_equal_their_plain_forms_in_both_precisions() {
    under_each_isa(|_| {
        let outer = |a: &Array1<f64>, b: &Array1<f64>| &a.view().insert_axis(Axis(1)) * b;
        for (k, dim) in [(1, 1), (2, 3), (4, 16), (7, 41), (5, 47), (27, 250)] {
            let (m, vectors, square) = (normal(k, dim, "m"), normal(2, dim, "x"), normal(k, k, "square"));
            let (x, z) = (vectors.row(0), vectors.row(1));
            let (w, y) = (m.dot(&x), m.dot(&x).dot(&m));
            let y = &y / y.dot(&y).sqrt() + &z * 0.5 + &x * (x.dot(&z) / x.dot(&x));
            let (m, square) = (m + outer(&w, &y) * 0.5, square + outer(&w, &w) * (0.5 / w.dot(&w)));
            let m = &m + outer(&(&w / w.dot(&w)), &(w.dot(&m) * 0.25 + z));
            let expected = (&square + Array2::<f64>::eye(k) * square.diag().sum()).dot(&m) / gap(&m, &(&m * 0.0));
            for contiguous in [true, false] {
                assert!(gap(&operations::<f64>(k, dim, contiguous), &expected) < 1e-12, "{k} x {dim}");
                assert!(gap(&operations::<f32>(k, dim, contiguous), &expected) < 1e-4, "{k} x {dim}");
            }
        }
    });
}

#[test]
fn a_sweep_in_f32_equals_plain_products_at_every_edge_and_thread_count() {
    under_each_isa(|_| {
        let rng = &mut crate::seed::rng(2, "sweep");
        let shapes = [(1, 1, 1), (2, 3, 15), (4, 5, 16), (7, 6, 113), (10, 10, 512), (5, 9, 1030), (11, 13, 9000)];
        for (rows, samples, dim) in shapes {
            let [state, block, next] = [rows, samples, samples].map(|count| gaussian(count, dim, rng));
            let (mixing, weights) = (gaussian(rows, rows, rng), gaussian(samples, rows, rng));
            for keep in [None, Some(mixing.view())] {
                let update = BlockUpdate { keep, add: Some((weights.t(), block.view().into())) };
                let [(alone, products), (shared, again)] = [false, true].map(|parallel| {
                    let mut state = state.clone();
                    let sweep = || sweep_f32::sweep(&update, &mut state, &next.view().into());
                    let products = Resources { deadline: None, parallel }.grant(sweep).unwrap();
                    (state, products)
                });
                let expected = keep.map_or(state.clone(), |keep| keep.dot(&state)) + weights.t().dot(&block);
                assert!(gap(&alone, &expected) < 1e-5);
                assert!(gap(&products.cross, &expected.dot(&next.t())) < 1e-6 * dim as f64);
                let plain = next.dot(&next.t());
                let is_near = |((i, j), x): (_, &f64)| j > i || (x - plain[[i, j]]).abs() < 1e-6 * dim as f64;
                assert!(products.gram.indexed_iter().all(is_near));
                assert!(alone == shared && products.cross == again.cross);
            }
        }
    });
}

#[test]
fn stored_bytes_have_the_bits_of_a_plain_division() {
    under_each_isa(|_| {
        let bytes = Array2::from_shape_fn((3, 600), |(i, j)| (7 * i + j) as u8);
        let center = normal(1, 600, "centre").row(0).to_vec();
        for max_value in [1.0, 255.0, 15.0, 100.0, 255.0 / 0.3, 1e-3] {
            let expected = bytes.mapv(|byte| f64::from(byte) / max_value) - ndarray::aview1(&center);
            let stored = StoredRows::new(TypedView::U8(bytes.view()), max_value).about(&center[..]);
            assert!(stored.to_f64() == expected, "{max_value}");
        }
    });
}

#[test]
fn a_rule_is_applied_to_every_entry() {
    under_each_isa(|_| {
        for length in [0, 1, 7, 67] {
            let rows = normal(3, length, "entries");
            let (mut a, mut b) = (rows.row(0).to_owned(), rows.row(1).to_owned());
            entrywise([&mut a, &mut b], [&rows.row(2)], |[a, b], [c]| (*a, *b) = (*b * c, *a - c));
            assert_eq!([a, b], [&rows.row(1) * &rows.row(2), &rows.row(0) - &rows.row(2)]);
        }
    });
}

#[test]
fn every_kernel_checks_its_shapes() {
    let misuses: [fn(Array2<f64>, Array1<f64>); 12] = [
        |m, x| drop(m.times(&x)),
        |m, x| drop(m.combination(&x)),
        |mut m, x| m.add_outer(1.0, &x, &x),
        |mut m, x| m.row_mut(0).add_scaled(1.0, &x),
        |m, mut x| entrywise([&mut x], [&m.row(0)], |_, _| {}),
        |m, _| drop(product(m.view(), m.view())),
        |m, _| drop(multiply(m.view(), m.view())),
        |m, _| drop(symmetric_eigen(m.view(), 1)),
        |m, _| drop(inverse_cholesky(m.view())),
        |m, _| drop(inverse(m, 0.0)),
        |m, _| drop(solve_lower(m.view(), m.clone())),
        |mut m, _| drop(BlockUpdate::default().apply_and_measure(&mut m, &Array2::ones((2, 9)).view().into())),
    ];
    for (number, misuse) in misuses.into_iter().enumerate() {
        assert!(catch_unwind(|| misuse(Array2::ones((2, 3)), Array1::ones(4))).is_err(), "misuse {number}");
    }
    assert!(top_eigen(Array2::ones((3, 2)), 1).unwrap_err().to_string().contains("not square"));
}

#[test]
fn thin_products_are_right_and_have_the_same_bits_on_any_threads() {
    under_each_isa(|_| {
        let rng = &mut crate::seed::rng(1, "thin");
        let [x, left, right] = [(127, 4203), (3, 127), (3, 4203)].map(|(rows, columns)| gaussian(rows, columns, rng));
        let both = || (thin::times(left.view(), x.view()).unwrap(), times_transpose(right.view(), x.view()).unwrap());
        let alone = both();
        assert!(gap(&alone.0, &left.dot(&x)) < 1e-10 && gap(&alone.1, &right.dot(&x.t())) < 1e-10);
        assert_eq!(Resources { parallel: true, ..Resources::granted() }.grant(both), alone);
        assert!(gap(&thin::times_scatter(right.view(), x.view()).unwrap(), &right.dot(&x.t()).dot(&x)) < 1e-9);
    });
}
