//! Every in-process method on the same samples, and how RIGA's cost grows with D, K and N.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use grassbench::estimators::{Registry, Setup};
use grassbench::ndarray::Array2;
use rand::{Rng, SeedableRng};

/// Gaussian samples with eigenvalues 1/i.
fn samples(count: usize, dim: usize) -> Array2<f64> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    Array2::from_shape_fn((count, dim), |(_, i)| {
        rng.sample::<f64, _>(rand_distr::StandardNormal) / (i as f64 + 1.0).sqrt()
    })
}

fn measure(criterion: &mut Criterion, group: &str, kind: &str, (dim, k, count): (usize, usize, usize)) {
    let (registry, x) = (Registry::builtin(), samples(count, dim));
    let method = registry.get(kind).unwrap();
    let id = BenchmarkId::new(kind, format!("D={dim} K={k} N={count}"));
    criterion.benchmark_group(group).throughput(Throughput::Elements(count as u64)).bench_function(id, |bencher| {
        bencher.iter(|| {
            let mut estimator = method.start(&Setup::new(dim, k, 0), &[]).unwrap();
            estimator.update(x.view()).unwrap();
            estimator.model().unwrap()
        })
    });
}

fn methods(criterion: &mut Criterion) {
    for method in Registry::builtin().methods().iter().filter(|method| !["python", "command"].contains(&method.kind()))
    {
        measure(criterion, "methods", method.kind(), (250, 10, 1000));
    }
}

fn growth(criterion: &mut Criterion) {
    let by_dim = [250, 1000, 4000, 16_000].map(|dim| (dim, 10, 2000));
    let by_rank = [2, 5, 20, 50].map(|k| (4000, k, 2000));
    let by_count = [8000, 32_000].map(|count| (1000, 10, count));
    by_dim.into_iter().chain(by_rank).chain(by_count).for_each(|shape| measure(criterion, "growth", "riga", shape));
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = methods, growth
}
criterion_main!(benches);
