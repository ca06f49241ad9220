//! Sparse PCA, against an SVD of the matrix filled in.

use std::io::Write;

use rand::Rng as _;

use super::*;
use crate::fit::FitConfig;
use crate::fit::direct::by_sparse_products;
use crate::fit::search::RankSearch;
use crate::pca::sparse_axes;
use crate::stream::{SparseBlocks, Standardizer};

/// Mostly zeros, with an empty column, a constant one, and a full one far from zero.
fn matrix(count: usize, dim: usize) -> Array2<f64> {
    let mut rng = seed::rng(1, "sparse");
    Array2::from_shape_fn((count, dim), |(_, column)| match column {
        0 => 0.0,
        1 => 0.1,
        2 => 1e3 + rng.random::<f64>(),
        _ if rng.random_bool(0.05) => 20.0 * rng.random::<f64>() / (column as f64).sqrt(),
        _ => 0.0,
    })
}

/// As `scipy.sparse.save_npz` writes it.
fn csr(bench: &Bench, rows: ArrayView2<f64>) -> PathBuf {
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in rows.rows() {
        for (column, &x) in row.indexed_iter().filter(|(_, x)| **x != 0.0) {
            columns.push(column);
            values.extend(x.to_le_bytes());
        }
        starts.push(columns.len());
    }
    let whole = |list: &[usize]| npy("<i8", &[list.len()], &Vec::from_iter(list.iter().flat_map(|x| x.to_le_bytes())));
    let members = [
        ("indices", whole(&columns)),
        ("indptr", whole(&starts)),
        ("format", npy("|S3", &[], b"csr")),
        ("shape", whole(rows.shape())),
        ("data", npy("<f8", &[columns.len()], &values)),
    ];
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&bytes).unwrap();
    }
    bench.write("npz", archive.finish().unwrap().into_inner())
}

/// The sparse route, which the planner would not choose for so small a matrix.
fn sparse_fit(input: &Input, request: &FitRequest, bench: &Bench) -> Result<SavedModel> {
    let config = FitConfig::new(request, &Registry::builtin())?;
    by_sparse_products(input, &config, &mut RankSearch::new(request.components.unwrap(), true), bench)?.into_model()
}

#[test]
fn implicit_centring_and_standardising_equal_the_explicit_ones() {
    let bench = Bench::new();
    for (count, dim, k) in [(300, 70, 5), (30, 200, 3), (200, 9, 6)] {
        let rows = matrix(count, dim);
        let (top, bottom) = rows.view().split_at(Axis(0), count / 3);
        let input = open(&[csr(&bench, top), csr(&bench, bottom)]).unwrap();
        for standardize in [false, true] {
            let request = FitRequest { standardize, ..request("pca", k, Center::Mean) };
            assert_is_pca(&sparse_fit(&input, &request, &bench).unwrap(), rows.view(), 1e-7);
        }
        let [cached, reread] = [true, false].map(|cache| SparseBlocks::read(&input, cache).unwrap().0);
        let axes = |blocks| sparse_axes(blocks, &Standardizer::default(), dim, k).unwrap();
        assert_eq!(axes(&cached), axes(&reread));
    }
}

#[test]
fn a_large_sparse_file_takes_the_sparse_route_by_default() {
    let (bench, mut rows) = (Bench::new(), matrix(40, 26_000));
    let request = FitRequest { components: Some(Components::Count(2)), ..FitRequest::default() };
    let model = bench.fit_input(open(&[csr(&bench, rows.view())]).unwrap(), &request).unwrap();
    assert!(bench.has_said("keeps the matrix sparse") && model.state.is_none());
    assert_is_pca(&model, rows.view(), 1e-7);
    rows[[7, 30]] = f64::NAN;
    assert_fails(bench.fit_input(open(&[csr(&bench, rows.view())]).unwrap(), &request), "sample 8, entry 31");
}

#[test]
fn a_matrix_of_zeros_has_a_model_of_no_axes_where_k_may_fall_to_the_rank() {
    let (bench, rows) = (Bench::new(), Array2::zeros((40, 26_000)));
    let (input, exact) = (|| open(&[csr(&bench, rows.view())]).unwrap(), request("pca", 2, Center::Mean));
    assert_fails(bench.fit_input(input(), &exact), "rank 0");
    let request = FitRequest { components: Some(Components::UpToRank(2)), ..exact };
    let model = crate::fit::fit(input(), &request, &Registry::builtin(), &bench).unwrap().model;
    assert_eq!((model.model.rank(), model.total_variance), (0, Some(0.0)));
    assert_eq!(crate::fit::complete(model, 2).unwrap().variance, Some(Array1::zeros(2)));
}

#[test]
fn threads_change_no_bit_and_no_error() {
    let (bench, mut rows) = (Bench::new(), matrix(300, 200));
    let on_threads = |threads, rows: &Array2<f64>| {
        let (input, pool) = (open(&[csr(&bench, rows.view())]).unwrap(), rayon::ThreadPoolBuilder::new());
        pool.num_threads(threads)
            .build()
            .unwrap()
            .install(|| Ok(sparse_fit(&input, &request("pca", 3, Center::Mean), &Bench::new())?.model))
    };
    assert_eq!(on_threads(1, &rows).unwrap(), on_threads(3, &rows).unwrap());
    rows.slice_mut(ndarray::s![75.., 9]).fill(f64::INFINITY);
    assert_fails(on_threads(3, &rows), "sample 76, entry 10");
}

#[test]
fn other_centres_are_implicit_too() {
    let (bench, rows) = (Bench::new(), matrix(200, 30));
    let input = open(&[csr(&bench, rows.view())]).unwrap();
    for center in [Center::None, Center::Median] {
        let request = request("pca", 3, center);
        let sparse = sparse_fit(&input, &request, &bench).unwrap();
        let dense = bench.fit(rows.view(), &request);
        assert!(sparse.model.subspace().unwrap().distance(subspace(&dense)).unwrap() < 1e-6, "{center:?}");
        assert!(gap(&sparse.variance.unwrap(), &dense.variance.unwrap()) < 1e-10);
        assert!(gap(&sparse.total_variance, &dense.total_variance) < 1e-10 && sparse.mean == dense.mean);
    }
}

#[test]
fn a_column_in_far_larger_units_drowns_no_component() {
    let bench = Bench::new();
    let request = request("pca", 4, Center::Mean);
    let principal = |rows: &Array2<f64>| {
        let input = open(&[csr(&bench, rows.view())]).unwrap();
        sparse_fit(&input, &request, &bench)
    };
    for factor in [1e3, 3e6, 1e8] {
        let mut rows = matrix(300, 200);
        rows.column_mut(2).mapv_inplace(|x| factor * (x - 1e3));
        let (sparse, dense) = (principal(&rows).unwrap(), bench.fit(rows.view(), &request));
        assert!(sparse.model.subspace().unwrap().distance(subspace(&dense)).unwrap() < 1e-6, "{factor}");
        let ratios = sparse.variance.unwrap() / dense.variance.unwrap();
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-6), "{factor}: {ratios}");

        let three =
            Array2::from_shape_fn(rows.dim(), |(row, column)| rows[[row, 2 + column % 3]] * (column % 7) as f64);
        assert!(matches!(principal(&three), Err(crate::Error::Rank { found: 3, .. })), "{factor}");
    }
    assert!(bench.has_said("differ in scale"));
}
