//! The methods that take one sample at a time, against their equations written out plainly.

use ndarray::{concatenate, s};
use ndarray_linalg::Inverse;

use super::*;

const K: usize = 5;

/// Ordinary samples, and ones with a common offset that makes them ill-conditioned.
fn streams() -> [Array2<f64>; 2] {
    [power_law(150, 23), power_law(150, 23) + 30.0]
}

fn random_start(x: &Array2<f64>) -> Array2<f64> {
    setup(x, K).start().unwrap().into_basis()
}

fn first_normalised(x: &Array2<f64>) -> Array2<f64> {
    let first = x.slice(s![..K, ..]);
    &first / &first.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1))
}

fn numbered(x: &Array2<f64>) -> impl Iterator<Item = (f64, Array1<f64>)> {
    x.outer_iter().enumerate().map(|(i, x)| (i as f64 + 1.0, x.to_owned()))
}

#[test]
fn oja_equals_a_step_and_a_qr_factorisation() {
    for x in streams() {
        let mut v = random_start(&x);
        for (t, x) in numbered(&x) {
            v = linalg::orthonormalise((outer(&v.dot(&x), &x) * (2.0 / (23.0 * t.sqrt())) + v).view()).unwrap();
        }
        assert_below!(angle(&fit("oja", K, &[("alpha", 2.into())], &x), v.view()), 1e-10);
    }
}

#[test]
fn em_pca_equals_its_statistics_formed_in_full() {
    for x in streams() {
        let mut noise = x.slice(s![..K, ..]).pow2().mean().unwrap();
        let mut v = random_start(&x) * (noise * 23.0 / K as f64).sqrt();
        let (mut s0, mut s1, mut s2, mut sum) = (0.0, &v * 0.0, Array2::zeros((K, K)), &v * 0.0);
        for (t, x) in numbered(&x) {
            let (g, p) = (t.powf(-0.7), (v.dot(&v.t()) + Array2::<f64>::eye(K) * noise).inv().unwrap());
            let y = p.dot(&v.dot(&x));
            s0 += g * (x.dot(&x) - s0);
            s1 = s1 * (1.0 - g) + outer(&y, &x) * g;
            s2 = s2 * (1.0 - g) + (outer(&y, &y) + p * noise) * g;
            if t >= 2.0 * K as f64 {
                v = s2.inv().unwrap().dot(&s1);
                noise = (s0 - (&v * &s1).sum()) / 23.0;
                sum.scaled_add(t, &v);
            }
        }
        assert_below!(angle(&fit("em-pca", K, &[("alpha", 0.7.into())], &x), sum.view()), 1e-6);
    }
}

#[test]
fn em_pca_of_the_paper_equals_its_rule() {
    let x = power_law(150, 23);
    let (mut v, mut sum) = (random_start(&x), Array2::zeros((K, 23)));
    for (t, x) in numbered(&x) {
        let (g, y) = ((t + 1.0).powf(-0.6), v.dot(&v.t()).inv().unwrap().dot(&v.dot(&x)));
        v = v * (1.0 - g) + outer(&y, &x) * (g / y.dot(&y));
        sum.scaled_add(t / v.pow2().sum().sqrt(), &v);
    }
    assert_below!(angle(&fit("em-pca", K, &[("form", "paper".into())], &x), sum.view()), 1e-8);
}

#[test]
fn ccipca_equals_its_rule() {
    for x in streams() {
        let (mut u, mut l) = (first_normalised(&x), [1e-8; K]);
        for (t, mut x) in numbered(&x) {
            let f = (t - 2.0).max(1.0) / (t + 1.0);
            for (mut u, l) in u.rows_mut().into_iter().zip(&mut l) {
                let v = &u * (f * *l) + &x * ((1.0 - f) * x.dot(&u));
                *l = length(&v);
                u.assign(&(v / *l));
                x -= &(&u * x.dot(&u));
            }
        }
        assert_below!(angle(&fit("ccipca", K, &[], &x), u.view()), 1e-6);
    }
}

#[test]
fn fsm_equals_its_rule() {
    // With the offset, one rounding error in the input already moves the plain rule by 1e-7.
    for (x, bound) in streams().into_iter().zip([1e-12, 1e-6]) {
        let (mut w, mut m, mut total) = (first_normalised(&x) / 100.0, Array2::<f64>::eye(K) / 100.0, 0.0);
        for (t, x) in numbered(&x) {
            total += length(&x);
            let (a, x) = (2.0 / (t + 4.0), x * (t / total));
            let y = m.inv().unwrap().dot(&w.dot(&x));
            w = w * (1.0 - a) + outer(&y, &x) * a;
            m = m * (1.0 - a) + outer(&y, &y) * a;
        }
        assert_below!(angle(&fit("fsm", K, &[], &x), w.view()), bound);
    }
}

#[test]
fn or_pca_equals_its_rule() {
    let (x, lambda) = (power_law(60, 23), 23_f64.powf(-0.5));
    let (mut l, ridge) = (random_start(&x), Array2::<f64>::eye(K) * lambda);
    let given = Setup { init: Some(Subspace::from_orthonormal(l.clone())), ..setup(&x, K) };
    let (mut a, mut b) = (ridge.clone(), &l * 0.0);
    for (_, x) in numbered(&x) {
        let (mut r, mut e, solver) = (Array1::zeros(K), &x * 0.0, (l.dot(&l.t()) + &ridge).inv().unwrap().dot(&l));
        for _ in 0..100 {
            let next_r = solver.dot(&(&x - &e));
            let next_e = (&x - &next_r.dot(&l)).mapv(|a| a.signum() * (a.abs() - lambda).max(0.0));
            let change = length(&(&next_r - &r)).max(length(&(&next_e - &e)));
            (r, e) = (next_r, next_e);
            if change < 1e-6 * length(&x) {
                break;
            }
        }
        a += &outer(&r, &r);
        b += &outer(&r, &(x - e));
        for j in 0..K {
            let change = (&b.row(j) - &a.row(j).dot(&l)) / a[[j, j]];
            l.row_mut(j).scaled_add(1.0, &change);
        }
    }
    assert_below!(angle(&try_fit("or-pca", &given, &[], &x).unwrap(), l.view()), 1e-9);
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
fn every_online_method_finds_a_clear_subspace() {
    let (x, truth) = planted(3000, 20, 3, 0.02);
    let cases: [(&str, Given); 9] = [
        ("oja", &[("alpha", 10.into())]),
        ("em-pca", &[]),
        ("em-pca", &[("form", "paper".into())]),
        ("grouse", &[("step", 5.into())]),
        ("ccipca", &[]),
        ("fsm", &[]),
        ("frequent-directions", &[]),
        ("grasta", &[]),
        ("or-pca", &[]),
    ];
    for (kind, params) in cases {
        assert_below!(angle(&fit(kind, 3, params, &x), truth.view()), 0.06, "{kind}");
    }
    assert_below!(1.0, angle(&fit("random", 3, &[], &x), truth.view()));
}

#[test]
fn em_pca_is_exact_on_data_of_rank_k() {
    let (x, truth) = planted(3000, 20, 3, 0.0);
    assert_below!(angle(&fit("em-pca", 3, &[], &x), truth.view()), 1e-4);
}

#[test]
fn grasta_withstands_gross_errors_from_a_share_of_the_entries() {
    let (x, truth) = planted(1500, 200, 2, 1e-4);
    let x = x + normal(1500, 200, "spikes").mapv(|z| if z > 1.7 { 3.0 } else { 0.0 });
    let video = [
        ("rounds", 20.into()),
        ("max_rounds", 20.into()),
        ("max_mu", 1e4.into()),
        ("warmup", 100.into()),
        ("subsample", 0.1.into()),
        ("constant_step", 0.01.into()),
    ];
    assert_below!(1.0, angle(&fit("pca", 2, &[], &x), truth.view()));
    assert_below!(angle(&fit("grasta", 2, &[("subsample", 0.3.into())], &x), truth.view()), 0.05);
    assert_below!(angle(&fit("grasta", 2, &video, &x), truth.view()), 0.1);
}

#[test]
fn zero_samples_change_nothing() {
    let x = power_law(60, 9);
    let padded = concatenate![Axis(0), Array2::zeros((4, 9)), x];
    for kind in ["oja", "em-pca", "grouse", "ccipca", "fsm", "frequent-directions", "grasta", "or-pca"] {
        assert_eq!(fit(kind, 2, &[], &x), fit(kind, 2, &[], &padded), "{kind}");
    }
}

#[test]
fn frequent_directions_meets_its_error_bound() {
    // The direction of most variance comes last and in small pieces, which defeats plain truncation.
    let mut late = Array2::zeros((900, 40));
    late.slice_mut(s![..6, ..6]).diag_mut().fill(3.0);
    late.slice_mut(s![6.., 39]).fill(1.0);
    late += &(normal(900, 40, "late") * 0.01);
    for (x, k, l) in [(power_law(500, 40), 4, 8), (power_law(500, 40), 2, 20), (late, 3, 6)] {
        let best = svd(&x).0.slice(s![k..]).pow2().sum();
        let scores = fit("frequent-directions", k, &[("sketch", l.into())], &x).transform(x.view()).unwrap();
        assert_below!(x.pow2().sum() - scores.pow2().sum(), (1.0 + k as f64 / (l - k) as f64) * best);
    }
}

#[test]
fn frequent_directions_equals_shrinking_by_the_svd() {
    for x in streams() {
        let mut rows = Array2::zeros((0, 23));
        for x in x.rows() {
            if rows.nrows() == 4 * K {
                let (sigma, vt) = svd(&rows);
                let shrunk = sigma.slice(s![..2 * K]).mapv(|s| (s * s - sigma[2 * K - 1].powi(2)).max(0.0).sqrt());
                rows = &vt.slice(s![..2 * K, ..]) * &shrunk.insert_axis(Axis(1));
            }
            rows.push_row(x).unwrap();
        }
        assert_below!(angle(&fit("frequent-directions", K, &[], &x), svd(&rows).1.slice(s![..K, ..])), 1e-7);
    }
}
