//! The direct routes of `auto` and `pca`, against the eigenvalues of the same stored numbers in f64.

use super::*;
use crate::fit::Precision;
use crate::linalg::TypedView;
use crate::stream::BorrowedArray;

/// N and D that take the covariance matrix, the Gram matrix, Krylov on either side, and Krylov from a sketch.
const SHAPES: [(usize, usize, &str); 5] = [
    (25_500, 40, "covariance"),
    (60, 17_000, "Gram"),
    (1100, 1150, "Krylov"),
    (1150, 1100, "Krylov"),
    (450, 16_400, "Krylov"),
];
const K: usize = 3;

impl Bench {
    fn singles(&self, rows: &Array2<f64>) -> Input {
        let values: Vec<f32> = rows.iter().map(|&x| x as f32).collect();
        open(&[self.write("npy", npy("<f4", rows.shape(), bytemuck::cast_slice(&values)))]).unwrap()
    }

    fn bytes(&self, rows: &Array2<f64>) -> Input {
        open(&[self.write("npy", npy("|u1", rows.shape(), &Vec::from_iter(rows.iter().map(|&x| x as u8))))]).unwrap()
    }
}

/// As f32 holds them. The deviations are those of the columns.
fn draw(count: usize, dim: usize, mean: f64, deviation: impl Fn(f64) -> f64) -> Array2<f64> {
    let deviations = Array1::from_shape_fn(dim, |i| deviation(i as f64 + 1.0));
    (linalg::gaussian(count, dim, &mut seed::rng(3, "direct")) * deviations + mean).mapv(|x| f64::from(x as f32))
}

fn auto() -> FitRequest {
    request("auto", K, Center::Mean)
}

/// The model's fraction of the best variance. Its mean, variances and total must be true to `tolerance`.
#[track_caller]
fn fraction_of_best(model: &SavedModel, rows: &Array2<f64>, tolerance: f64) -> f64 {
    let (prepared, k, freedom) = (model.prepare(rows.view()), model.model.rank(), (rows.nrows() - 1) as f64);
    let short = if rows.nrows() < rows.ncols() { prepared.view() } else { prepared.t() };
    let best = linalg::leading_eigen(linalg::gram(short), k).unwrap().0 / freedom;
    let basis = subspace(model).basis();
    let found = prepared.dot(&basis.t()).pow2().sum_axis(Axis(0)) / freedom;
    let off_centre = prepared.mean_axis(Axis(0)).unwrap().pow2().sum().sqrt() / best[0].sqrt();
    let gaps = [
        if matches!(model.center, Some(Center::Mean | Center::Running)) { off_centre } else { 0.0 },
        gap(&(model.variance.clone().unwrap() / &found), &Array1::ones(k)),
        (model.total_variance.unwrap() * freedom / prepared.pow2().sum() - 1.0).abs(),
        gap(&basis.dot(&basis.t()), &Array2::eye(k)) * 1e3,
    ];
    assert!(gaps.iter().all(|&gap| gap < tolerance), "{:?}: {gaps:?}", rows.dim());
    assert_eq!(model.samples as usize, rows.nrows());
    found.sum() / best.sum()
}

#[test]
fn auto_reaches_the_best_variance_on_every_spectrum_by_every_route() {
    for (count, dim, route) in SHAPES {
        let harmonic = draw(count, dim, 1.0, |i| i.powf(-0.5));
        let mut order = Vec::from_iter(0..count);
        order.sort_by(|&a, &b| harmonic[[a, 0]].total_cmp(&harmonic[[b, 0]]));
        let cases = [
            ("sorted", harmonic.select(Axis(0), &order)),
            ("flat", draw(count, dim, 0.0, |_| 1.0)),
            ("steep", draw(count, dim, 0.0, |i| i.powi(-3))),
            ("spiked", draw(count, dim, 0.0, |i| if i < 3.0 { 10.0 } else { 1.0 })),
            ("a mean of 1e4 deviations", draw(count, dim, 1e4, |i| i.powf(-0.5))),
            ("scales 1e6 apart", draw(count, dim, 0.0, |i| if i < 3.0 { 1e6 } else { 1.0 / i })),
        ];
        for (name, rows) in cases {
            let bench = Bench::new();
            let model = bench.fit_input(bench.singles(&rows), &auto()).unwrap();
            assert!(fraction_of_best(&model, &rows, 1e-4) >= 0.999, "{name}, {count} x {dim}");
            if name.starts_with("a mean") {
                let said = bench.said.take();
                assert!(said.contains(route) && said.contains("f32"), "{said}");
            }
        }
    }
}

#[test]
fn f64_takes_over_where_f32_would_lose_a_component_or_its_range() {
    for (count, dim, _) in &SHAPES[..3] {
        let deviations: [fn(f64) -> f64; 3] = [|i| if i < 2.0 { 100.0 } else { 1.0 / i }, |i| 1e25 / i, |i| 1e-25 / i];
        for deviation in deviations {
            let (bench, rows) = (Bench::new(), draw(*count, *dim, 0.0, deviation));
            let model = bench.fit_input(bench.singles(&rows), &auto()).unwrap();
            assert!(bench.has_said("in f64") && fraction_of_best(&model, &rows, 1e-8) >= 0.999);
        }
    }
}

#[test]
fn pca_stays_exact_unless_f32_is_asked_for() {
    for (count, dim, _) in SHAPES {
        let (bench, rows) = (Bench::new(), draw(count, dim, 5.0, f64::recip));
        let fit = |request| bench.fit_input(bench.singles(&rows), &request).unwrap();
        let exact = fit(request("pca", K, Center::Mean));
        assert!(exact.algorithm == "pca" && fraction_of_best(&exact, &rows, 1e-10) > 1.0 - 1e-12);
        let single = fit(FitRequest { precision: Precision::F32, ..request("pca", K, Center::Mean) });
        assert!((1e-11..1e-5).contains(&subspace(&single).distance(subspace(&exact)).unwrap()));
        fit(FitRequest { precision: Precision::F64, ..auto() });
        assert!(bench.has_said("in f64"));
    }
}

#[test]
fn every_centre_and_standardising_hold_for_floats_and_bytes() {
    for (count, dim, _) in SHAPES {
        let mut rows = draw(count, dim, 100.0, |i| 30.0 / i.sqrt()).mapv(|x| x.round().clamp(0.0, 255.0));
        // Standardised, the columns still have components.
        let shared = rows.slice(s![.., ..3]).to_owned();
        (3..dim).for_each(|j| {
            rows.column_mut(j).zip_mut_with(&shared.column(j % 7 % 3), |x, y| *x = ((*x + y) / 2.0).round())
        });
        rows.column_mut(5).fill(7.0);
        let bench = Bench::new();
        for (center, standardize) in
            [(Center::Running, false), (Center::Mean, true), (Center::Median, false), (Center::None, true)]
        {
            let input = if center == Center::None { bench.singles(&rows) } else { bench.bytes(&rows) };
            let model = bench.fit_input(input, &FitRequest { standardize, ..request("auto", K, center) }).unwrap();
            assert!(fraction_of_best(&model, &rows, 1e-4) >= 0.999, "{center:?}");
            assert_eq!(model.mean[5], if center == Center::None { 0.0 } else { 7.0 });
            assert_eq!(model.deviation.is_some(), standardize);
        }
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    for (count, dim, _) in SHAPES {
        let rows = draw(count, dim, 1.0, |i| i.powf(-0.5));
        let fit = |threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let (bench, _turn) = (Bench::new(), linalg::blas::lock());
                let model = bench.fit_input(bench.singles(&rows), &auto()).unwrap();
                (subspace(&model).basis().to_owned(), model.mean, model.variance, model.total_variance, model.state)
            })
        };
        assert!(fit(1) == fit(3));
    }
}

#[test]
fn a_covariance_can_be_resumed_merged_and_interrupted() {
    let rows = samples(60_000, 40, 1);
    let (first, second) = rows.view().split_at(Axis(0), 26_000);
    let bench = Bench::new();
    let parts = [first, second].map(|part| bench.fit(part, &auto()));
    assert!(bench.has_said("covariance matrix, from one pass"));
    assert_is_pca(&bench.merge(&parts).unwrap(), rows.view(), 1e-9);
    assert_is_pca(&bench.resume(&parts[0], second, &FitRequest::default()).unwrap(), rows.view(), 1e-9);

    // A text file comes in several chunks.
    let text: String =
        rows.rows().into_iter().map(|row| row.iter().map(|x| format!("{x} ")).collect::<String>() + "\n").collect();
    let stopping = Bench { checkpointing: true, interrupt: Some(Interrupt::new()), ..Bench::new() };
    let file = [stopping.write("txt", text)];
    let outcome = crate::fit::fit(open(&file).unwrap(), &auto(), &Registry::builtin(), &stopping);
    let last = stopping.checkpoints.borrow_mut().pop().unwrap();
    assert!(matches!(outcome, Err(crate::Error::Interrupted)) && last.unfinished && last.samples < 60_000);
    let resumed =
        crate::fit::resume(open(&file).unwrap(), ("old", last), &FitRequest::default(), &Registry::builtin(), &bench);
    assert_is_pca(&bench.finished(resumed).unwrap(), rows.view(), 1e-9);
}

#[test]
fn a_fraction_keeps_the_fewest_components_that_reach_it() {
    for (count, dim, _) in &SHAPES[..2] {
        let (bench, rows) = (Bench::new(), draw(*count, *dim, 1.0, |i| i.powf(-0.6)));
        let asked = FitRequest { components: Some(Components::Fraction(0.8)), ..auto() };
        let model = bench.fit_input(bench.singles(&rows), &asked).unwrap();
        let (variance, wanted) = (model.variance.clone().unwrap(), 0.8 * model.total_variance.unwrap());
        assert!(variance.sum() > wanted && variance.slice(s![..-1]).sum() <= wanted);
        assert!(fraction_of_best(&model, &rows, 1e-4) > 0.99999);
    }
}

#[test]
fn what_is_wrong_with_the_data_is_told_as_ever() {
    for (count, dim, _) in &SHAPES[..3] {
        let (bench, mut rows) = (Bench::new(), draw(*count, *dim, 1.0, f64::recip));
        rows.column_mut(2).fill(f64::NAN);
        assert_eq!(bench.fit_input(bench.singles(&rows), &auto()).unwrap().left_out, [2]);
        rows.column_mut(2).fill(1.0);
        for (value, word) in [(f64::NAN, "is missing"), (f64::INFINITY, "is infinite")] {
            rows[[count - 2, 7]] = value;
            let place = format!("sample {}, entry 8 (counted from 1) {word}", count - 1);
            assert_fails(bench.fit_input(bench.singles(&rows), &auto()), &place);
        }
        rows.slice_mut(s![.., 2..]).fill(1.0);
        assert!(matches!(bench.fit_input(bench.singles(&rows), &auto()), Err(crate::Error::Rank { found: 2, .. })));
    }
}

#[test]
fn an_array_by_columns_gives_what_its_file_does() {
    struct Transposed(Array2<f32>);
    impl BorrowedArray for Transposed {
        fn view(&self) -> TypedView<'_> {
            TypedView::F32(self.0.t())
        }
    }
    for (count, dim, _) in SHAPES {
        let (bench, rows) = (Bench::new(), draw(count, dim, 1.0, f64::recip));
        let array = Transposed(Array2::from_shape_fn((dim, count), |(j, i)| rows[[i, j]] as f32));
        let inputs = [bench.singles(&rows), Input::of_array("X", Vec::new(), array).unwrap()];
        let [from_file, from_array] = inputs.map(|input| bench.fit_input(input, &auto()).unwrap());
        assert_eq!(subspace(&from_file).basis(), subspace(&from_array).basis());
    }
}
