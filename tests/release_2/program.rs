//! A program that uses every public name that release 2 added. It must compile and run as it is, so never edit it.
//!
//! With arguments it is the whole command with more methods, metrics and dataset kinds. With none it checks the
//! library.

#![allow(deprecated)]

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use grassbench::cli::{CountingAllocator, main_with_registry};
use grassbench::estimators::{self, Estimator, Family, Method, Model, Setup, State, Value, conformance};
use grassbench::ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, array, s};
use grassbench::registry::{
    Better, DataArrays, DatasetKind, Metric, MetricInput, Models, Param, Params, Registry, Request, Sampler, Scorer,
};
use grassbench::{Error, Result, Subspace};

// The two examples of release 2, which need only compile.
#[allow(dead_code)]
mod own_method;
#[allow(dead_code)]
mod own_study;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

const COUNTER: Method = Method::new("counter", Family::Linear, "Keeps its start, and counts", counter)
    .params(&[Param::number("gain", 1.0, "An optional key").optional("no gain"), Param::any("Ignored")])
    .memory(|setup, _| (8 * setup.k * setup.dim + setup.samples.unwrap_or(0)) as f64);

fn counter(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    Ok(Box::new(Counter { start: setup.start()?, gain: params.get("gain"), seen: 0 }))
}

struct Counter {
    start: Subspace,
    gain: Option<f64>,
    seen: usize,
}

impl Estimator for Counter {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.seen += batch.nrows();
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        Ok(self.start.clone().into())
    }

    fn peak_bytes(&self) -> Option<u64> {
        None
    }

    fn files_read(&self) -> Vec<(PathBuf, String)> {
        Vec::new()
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.gain.map(|gain| Array1::from_elem(self.start.rank(), gain))
    }

    fn total_variance(&self) -> Option<f64> {
        self.gain
    }

    fn center(&self) -> Option<Array1<f64>> {
        None
    }

    fn warnings(&self) -> Vec<String> {
        self.gain.iter().map(|gain| format!("the gain is {gain}")).collect()
    }

    fn diagnostics(&self) -> BTreeMap<String, f64> {
        [("counted".to_owned(), self.seen as f64)].into()
    }

    fn save(&self) -> Result<Option<State>> {
        State::of(&self.seen).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        self.seen = state.read()?;
        Ok(())
    }

    fn merge(&mut self, other: &State, _shift: Option<ArrayView1<f64>>) -> Result<()> {
        self.seen += other.read::<usize>()?;
        Ok(())
    }
}

/// Samples in the plane of the first two of four axes.
fn plane(count: usize) -> Array2<f64> {
    Array2::from_shape_fn((count, 4), |(i, j)| if j < 2 { ((i + 1) as f64 * (j + 1) as f64).sin() } else { 0.0 })
}

fn axes() -> Array2<f64> {
    Array2::eye(4).slice_move(s![..2, ..])
}

const PLANE: DatasetKind = DatasetKind::new("plane", "Samples in a plane", |request| {
    let Request { seed, k, params, folder, .. } = *request;
    let _: (u64, usize, &Path) = (seed, k, folder);
    let own: BTreeMap<&str, &Value> = request.own_keys();
    assert_eq!(own.into_keys().collect::<Vec<_>>(), ["count"]);
    let count = params.count("count")?;
    Ok(DataArrays::new(plane(count)).labels(vec![7; count]).test(plane(5)).test_labels(vec![9; 5]).truth(axes()))
})
.params(&[Param::count("count", 1, 1, "The training samples").required()]);

const KEPT: DatasetKind =
    DatasetKind::stateful("kept", "Samples that are made once", |_: &Params, _: &Path| Ok(Box::new(Kept(plane(30)))));

struct Kept(Array2<f64>);

impl Sampler for Kept {
    fn sample(&self, _: &Request) -> Result<DataArrays> {
        Ok(DataArrays::new(self.0.clone()).changing_truth(vec![axes(), axes()], vec![0, 10]))
    }

    fn digest(&self) -> String {
        "kept".to_owned()
    }

    fn files_read(&self) -> Vec<(PathBuf, String)> {
        Vec::new()
    }

    fn applies(&self, _key: &str) -> bool {
        false
    }
}

const LEAK: Metric = Metric::new("leak", Better::Lower, "The squares of the basis outside the truth", leak)
    .title("Leak")
    .models(Models::Linear)
    .params(&[Param::number("times", 1.0, "A factor")]);

fn leak(input: &MetricInput) -> Result<f64> {
    let (basis, truth): (ArrayView2<f64>, Option<Array2<f64>>) = (input.basis()?, input.truth()?);
    let (train, test, mean): (ArrayView2<f64>, ArrayView2<f64>, ArrayView1<f64>) =
        (input.train()?, input.test()?, input.mean());
    assert_eq!(input.model().subspace(), Some(input.subspace()?));
    assert_eq!((input.scores()?.dim(), mean.len()), ((test.nrows(), 2), 4));
    if let Some(labels) = input.labels() {
        assert_eq!((labels, input.train_labels()), (vec![9; 5], Some(vec![7; train.nrows()])));
    }
    let _: u64 = input.data_id();
    let inside = basis.dot(&truth.ok_or_else(|| Error::invalid("no truth"))?.t()).pow2().sum();
    Ok(input.params().number("times")? * (2.0 - inside))
}

const SEEN: Metric = Metric::stateful("seen-so-far", "The samples seen", |_: &Params, _: &Path| Ok(Box::new(Seen)));

struct Seen;

impl Scorer for Seen {
    fn score(&self, input: &MetricInput) -> Result<f64> {
        Ok(input.seen() as f64)
    }

    fn models(&self) -> Models {
        Models::All
    }

    fn digest(&self) -> String {
        "seen".to_owned()
    }

    fn files_read(&self) -> Vec<(PathBuf, String)> {
        Vec::new()
    }

    fn applies(&self, _: &MetricInput) -> bool {
        true
    }

    fn needs_truth(&self) -> bool {
        false
    }
}

fn registry() -> Registry {
    Registry::builtin().with_method(COUNTER).with_metric(LEAK).with_metric(SEEN).with_dataset(PLANE).with_dataset(KEPT)
}

fn listings() -> Result<()> {
    let registry = registry();
    let (methods, metrics, datasets): (&estimators::Registry, &[Metric], &[DatasetKind]) =
        (registry.methods(), registry.metrics(), registry.datasets());
    for kind in "auto ariga risvd petrels opast ada-oja fast-median tyler acc-alt-proj nystrom-kpca counter".split(' ')
    {
        assert_eq!(methods.get(kind)?.kind(), kind);
    }
    assert!(["subspace_distance", "leak"].iter().all(|name| metrics.iter().any(|metric| metric.name() == *name)));
    assert!(["gaussian", "plane"].iter().all(|name| datasets.iter().any(|kind| kind.name() == *name)));
    assert!(Registry::from(estimators::Registry::builtin().with(COUNTER)?).methods().get("counter").is_ok());
    assert!(conformance::check(&COUNTER, &[], Path::new(".")).iter().all(|outcome| outcome.failure.is_none()));
    Ok(())
}

fn states() -> Result<()> {
    let (registry, x) = (registry(), plane(40) + array![1.0, 2.0, 3.0, 4.0]);
    let (first, rest) = x.view().split_at(Axis(0), 17);
    let mut setup = Setup::new(4, 2, 1);
    setup.samples = Some(40);
    let fit = |kind: &str, params: &[(&str, Value)], x: ArrayView2<f64>| {
        let mut estimator = registry.methods().get(kind)?.start(&setup, params)?;
        estimator.update(x).map(|()| estimator)
    };

    let centred = [("center", true.into()), ("forgetting", 1.into()), ("precision", "f64".into())];
    let bytes: Vec<u8> = fit("isvd", &centred, first)?.save()?.unwrap().to_bytes();
    let mut resumed = registry.methods().get("isvd")?.resume(&setup, &centred, &State::from_bytes(&bytes)?)?;
    resumed.update(rest)?;
    assert_eq!(resumed.model()?, fit("isvd", &centred, x.view())?.model()?);
    assert!((resumed.center().unwrap() - x.mean_axis(Axis(0)).unwrap()).abs().sum() < 1e-12);
    let total = x.var_axis(Axis(0), 1.0).sum();
    assert!((resumed.total_variance().unwrap() - total).abs() < 1e-12);
    assert!((resumed.variances().unwrap().sum() - total).abs() < 1e-12);

    let mut merged = fit("pca", &[], first)?;
    merged.merge(&fit("pca", &[], rest)?.save()?.unwrap(), None)?;
    let (merged, whole) = (merged.model()?, fit("pca", &[], x.view())?.model()?);
    assert!(merged.subspace().unwrap().distance(whole.subspace().unwrap())? < 1e-9);

    let given = [("gain", 2.into()), ("anything", "else".into())];
    let (mut own, other) = (fit("counter", &given, first)?, fit("counter", &given, rest)?.save()?.unwrap());
    own.merge(&other, Some(Array1::zeros(4).view()))?;
    assert_eq!((own.diagnostics()["counted"], own.warnings()), (40.0, vec!["the gain is 2".to_owned()]));
    assert_eq!((own.peak_bytes(), own.files_read(), own.variances()), (None, vec![], Some(array![2.0, 2.0])));
    own.restore(&other)?;
    assert_eq!(own.diagnostics()["counted"], 23.0);
    assert_eq!(State::of(&(1, "a"))?.read::<(u8, String)>()?, (1, "a".to_owned()));
    Ok(())
}

/// Variants, conversions and marker traits, which need only compile.
fn types() {
    fn shared<T: Clone + std::fmt::Debug + Send + Sync>() {}
    fn copied<T: Copy>() {}
    fn compared<T: Eq>() {}
    fn written<T: serde::Serialize>() {}
    fn read<T: serde::de::DeserializeOwned>() {}
    fn sampler<T: Sampler>() {}
    let _ = [Models::Linear, Models::Kernel, Models::All];
    let _ = |better| match better {
        Better::Lower => 0,
        Better::Higher => 1,
    };
    let _ = (Error::Interrupted, |cause: grassbench::ndarray::ShapeError| Error::from(cause));
    let _: fn(&Params) -> &BTreeMap<String, Value> = Params::all;
    let _ = [shared::<Registry>, shared::<Metric>, shared::<DatasetKind>, shared::<DataArrays>, shared::<State>];
    let _ = [shared::<Request>, shared::<Better>, shared::<Models>];
    let _ = [copied::<Metric>, copied::<DatasetKind>, copied::<Request>, copied::<Better>, copied::<Models>];
    let _ = [compared::<State>, compared::<Better>, compared::<Models>];
    let _ = [written::<State>, read::<State>, read::<Better>, sampler::<fn(&Request) -> Result<DataArrays>>];
}

fn main() -> ExitCode {
    if std::env::args().len() > 1 {
        return main_with_registry(registry());
    }
    types();
    listings().and_then(|()| states()).unwrap();
    println!("all held");
    ExitCode::SUCCESS
}
