//! Averaged RIGA against its equations, closed forms, and RIGA.

use ndarray::{array, concatenate, s};
use rand::Rng;

use crate::estimators::tests::*;

#[test]
fn conforms() {
    assert_conforms("ariga", &[]);
    assert_conforms("ariga", &[("every", 1.into()), ("step", 9.into())]);
}

#[test]
fn follows_its_equations_also_on_ill_conditioned_blocks() {
    let params = [("step", 0.7.into()), ("fade", 2.into()), ("every", 1.into())];
    for (x, k) in
        [(decaying(400, 12), 1), (decaying(603, 40), 4), (decaying(300, 50) + 1e2, 5), (decaying(300, 50) + 1e5, 5)]
    {
        let mut spans = x.axis_chunks_iter(Axis(0), k).map(|block| Subspace::from_rows(block).unwrap());
        let first = spans.next().unwrap();
        let (mut m, mut a) = (first.clone(), first);
        for (n, span) in (2..).map(f64::from).zip(spans.take(x.nrows() / k - 1)) {
            m = m.geodesic(&span, 0.7 / n.sqrt()).unwrap();
            a = a.geodesic(&m, 3.0 / (n + 2.0)).unwrap();
        }
        let whole = x.slice(s![..x.nrows() / k * k, ..]);
        assert_below!(fit_blocks("ariga", &params, whole, k).distance(&a).unwrap(), 1e-6, "K = {k}");
    }
}

fn lines(angles: &[f64]) -> Array2<f64> {
    Array2::from(angles.iter().map(|angle| [angle.cos(), angle.sin()]).collect::<Vec<_>>())
}

/// With steps that go all the way, the path is the lines themselves.
#[test]
fn lines_in_the_plane_get_the_stated_weights() {
    let x = lines(&[0.1, 0.9, 0.2, 0.6]);
    let cases: [(Given, [f64; 4]); 4] = [
        (&[("every", 1.into())], [1.0, 2.0, 3.0, 4.0]),
        (&[("every", 1.into()), ("fade", 0.into())], [1.0; 4]),
        (&[("every", 1.into()), ("forgetting", 0.5.into())], [1.0 / 8.0, 2.0 / 4.0, 3.0 / 2.0, 4.0]),
        // The third stands for the second too, and the last is still pending when the stream ends.
        (&[("every", 2.into())], [1.0, 0.0, 5.0, 4.0]),
    ];
    for (params, weights) in cases {
        let mean = array![0.1, 0.9, 0.2, 0.6].dot(&Array1::from(weights.to_vec())) / weights.iter().sum::<f64>();
        let model = fit("ariga", 1, &[params, &[("step", 9.into())]].concat(), &x);
        assert_below!(angle(&model, lines(&[mean]).view()), 1e-12, "{params:?}");
    }
}

#[test]
fn blocks_of_zeros_and_the_scale_change_nothing() {
    let x = power_law(90, 7);
    let plain = fit("ariga", 3, &[], &x);
    let gapped = concatenate![Axis(0), x.slice(s![..21, ..]), Array2::zeros((15, 7)), x.slice(s![21.., ..])];
    for changed in [gapped, &x * 1e300, &x * 1e-300] {
        assert_below!(angle(&fit("ariga", 3, &[], &changed), basis(&plain)), 1e-9);
    }
}

#[test]
fn merged_parts_meet_on_the_geodesic_and_go_on_with_both_counts() {
    let params = [("step", 9.into()), ("fade", 0.into()), ("every", 1.into())];
    let mut whole = trained("ariga", 1, &params, &lines(&[0.1, 0.9, 0.2])).1;
    whole.merge(&trained("ariga", 1, &params, &lines(&[0.6, 0.7])).1.save().unwrap().unwrap(), None).unwrap();
    assert_below!(angle(&whole.model().unwrap(), lines(&[0.5]).view()), 1e-12);
    whole.update(lines(&[1.1]).view()).unwrap();
    assert_below!(angle(&whole.model().unwrap(), lines(&[0.6]).view()), 1e-12);
}

/// The eigenvalues of the `gaussian` dataset, descending.
fn spectrum(name: &str, dim: usize, rng: &mut seed::Rng) -> Array1<f64> {
    match name {
        "wishart" => svd(&linalg::gaussian(dim, dim, rng)).0.pow2(),
        "uniform" => svd(&Array2::from_shape_simple_fn((dim, dim), || rng.random())).0.pow2(),
        _ => Array1::range(1.0, dim as f64 + 0.5, 1.0).recip(),
    }
}

fn assert_halves_what_riga_leaves(dim: usize, k: usize, trials: u64) {
    for name in ["wishart", "uniform", "power"] {
        let (mut ariga, mut riga) = (0.0, 0.0);
        for trial in 0..trials {
            let rng = &mut seed::rng(trial, name);
            let values = spectrum(name, dim, rng);
            let x = linalg::gaussian(10_000, dim, rng) * values.sqrt();
            let left =
                |kind| 1.0 - basis(&fit(kind, k, &[], &x)).pow2().dot(&values).sum() / values.slice(s![..k]).sum();
            ariga += left("ariga");
            riga += left("riga");
        }
        assert_below!(ariga, riga / 2.0, "{name}");
    }
}

#[test]
fn leaves_under_half_of_rigas_unexpressed_variance_at_small_k() {
    assert_halves_what_riga_leaves(50, 2, 3);
}

#[test]
fn leaves_under_half_of_rigas_unexpressed_variance_at_large_k() {
    assert_halves_what_riga_leaves(250, 20, 1);
}
