//! Tests of fitting, resuming and merging, and what they share.

mod columns;
mod direct;
mod files;
mod forgetting;
mod in_place;
mod merging;
mod planning;
mod resuming;
mod sparse;
mod variances;

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::time::Duration;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::{Components, FitRequest, FitResult, Observer};
use crate::estimators::{Family, Registry};
use crate::interrupt::Interrupt;
use crate::store::SavedModel;
use crate::stream::{Center, Input, InputArgs};
use crate::{Result, Subspace, linalg, seed};

/// Files in a scratch folder, and all that the fits on them have said.
struct Bench {
    folder: tempfile::TempDir,
    files: Cell<usize>,
    said: RefCell<String>,
    checkpoints: RefCell<Vec<SavedModel>>,
    /// With this, every batch is followed by a checkpoint.
    checkpointing: bool,
    /// With this, the first checkpoint is followed by an interrupt.
    interrupt: Option<Interrupt>,
}

impl Observer for Bench {
    fn note(&self, text: &str) {
        *self.said.borrow_mut() += &format!("{text}\n");
    }

    fn warn(&self, text: &str) {
        self.note(text);
    }

    fn checkpoint_interval(&self, _: Duration) -> Option<Duration> {
        self.checkpointing.then_some(Duration::ZERO)
    }

    fn checkpoint(&self, model: &SavedModel) -> Result<()> {
        self.checkpoints.borrow_mut().push(self.stored(model));
        self.interrupt.iter().for_each(|interrupt| _ = interrupt.request_if_watched());
        Ok(())
    }

    fn interrupt(&self) -> Option<&Interrupt> {
        self.interrupt.as_ref()
    }
}

impl Bench {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (files, said, checkpoints) = Default::default();
        Self { folder, files, said, checkpoints, checkpointing: false, interrupt: None }
    }

    fn write(&self, extension: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(format!("{}.{extension}", self.files.replace(self.files.get() + 1)));
        std::fs::write(&path, bytes).unwrap();
        path
    }

    fn file(&self, rows: ArrayView2<f64>) -> PathBuf {
        let bytes: Vec<u8> = rows.iter().flat_map(|x| x.to_le_bytes()).collect();
        self.write("npy", npy("<f8", rows.shape(), &bytes))
    }

    fn input(&self, rows: ArrayView2<f64>) -> Input {
        open(&[self.file(rows)]).unwrap()
    }

    /// The model after a trip through its file.
    fn stored(&self, model: &SavedModel) -> SavedModel {
        let path = self.write("h5", "");
        model.write(&path).unwrap();
        SavedModel::read_with_state(&path).unwrap()
    }

    fn finished(&self, outcome: Result<FitResult>) -> Result<SavedModel> {
        Ok(self.stored(&outcome?.model))
    }

    fn fit_input(&self, input: Input, request: &FitRequest) -> Result<SavedModel> {
        self.finished(super::fit(input, request, &Registry::builtin(), self))
    }

    #[track_caller]
    fn fit(&self, rows: ArrayView2<f64>, request: &FitRequest) -> SavedModel {
        self.fit_input(self.input(rows), request).unwrap_or_else(|error| panic!("{request:?}: {error}"))
    }

    fn resume(&self, old: &SavedModel, rows: ArrayView2<f64>, request: &FitRequest) -> Result<SavedModel> {
        self.finished(super::resume(self.input(rows), ("old", old.clone()), request, &Registry::builtin(), self))
    }

    fn merge(&self, parts: &[SavedModel]) -> Result<SavedModel> {
        let parts = parts.iter().enumerate().map(|(number, part)| Ok((format!("part {number}"), part.clone())));
        Ok(self.stored(&super::merge(parts, false, &Registry::builtin(), self)?))
    }

    /// Whether this has been said since the last such question.
    fn has_said(&self, text: &str) -> bool {
        self.said.take().contains(text)
    }
}

fn npy(descr: &str, shape: &[usize], data: &[u8]) -> Vec<u8> {
    let sizes: String = shape.iter().map(|size| format!("{size}, ")).collect();
    let header = format!("{:117}\n", format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({sizes}), }}"));
    [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), data].concat()
}

fn open(paths: &[PathBuf]) -> Result<Input> {
    Input::open(&InputArgs { data: paths.to_vec(), ..InputArgs::default() })
}

fn request(kind: &str, k: usize, center: Center) -> FitRequest {
    let components = Some(Components::Count(k));
    FitRequest { algorithm: Some(kind.into()), components, center: Some(center), ..FitRequest::default() }
}

/// The methods in this process, online ones only or all.
fn kinds(online: bool) -> Vec<&'static str> {
    let registry = Registry::builtin();
    let methods = registry.methods().iter().filter(|method| method.family != Family::External);
    methods.filter(|method| !(online && method.batch)).map(|method| method.kind).collect()
}

/// Samples whose deviations fall along random axes, about a mean of 1 in each entry.
fn samples(count: usize, dim: usize, seed: u64) -> Array2<f64> {
    let deviations = Array1::from_shape_fn(dim, |axis| 0.7_f64.powi(axis as i32));
    let axes = Subspace::random(dim, dim, 0).unwrap();
    (linalg::gaussian(count, dim, &mut seed::rng(seed, "samples")) * deviations).dot(&axes.basis()) + 1.0
}

/// All variances and the first `k` axes, by an SVD of samples that are centred already.
fn by_svd(centred: ArrayView2<f64>, k: usize) -> (Array1<f64>, Subspace) {
    let (_, values, axes) = linalg::thin_svd(centred).unwrap();
    (values.pow2() / (centred.nrows() - 1) as f64, Subspace::from_rows(axes.slice(s![..k, ..])).unwrap())
}

fn centred(rows: ArrayView2<f64>) -> Array2<f64> {
    &rows - &rows.mean_axis(Axis(0)).unwrap()
}

fn subspace(model: &SavedModel) -> &Subspace {
    model.model.subspace().unwrap()
}

fn scores(model: &SavedModel, rows: ArrayView2<f64>) -> Array2<f64> {
    model.model.transform(model.prepare(rows).view()).unwrap()
}

/// The largest difference, over the largest entry of `expected` or 1.
#[track_caller]
fn gap<'a>(found: impl IntoIterator<Item = &'a f64>, expected: impl IntoIterator<Item = &'a f64>) -> f64 {
    let (found, expected): (Vec<f64>, Vec<f64>) =
        (Vec::from_iter(found.into_iter().copied()), Vec::from_iter(expected.into_iter().copied()));
    assert!(found.len() == expected.len() && found.iter().all(|x| x.is_finite()), "{found:?}");
    let size = expected.iter().fold(1.0, |size: f64, x| size.max(x.abs()));
    found.iter().zip(&expected).map(|(a, b)| (a - b).abs() / size).fold(0.0, f64::max)
}

/// The model has the mean, axes and variances of the PCA of `rows`.
#[track_caller]
fn assert_is_pca(model: &SavedModel, rows: ArrayView2<f64>, tolerance: f64) {
    let (k, mut prepared) = (model.model.rank(), centred(rows));
    if model.deviation.is_some() {
        prepared /= &rows.std_axis(Axis(0), 0.0).mapv(|deviation| if deviation > 1e-13 { deviation } else { 1.0 });
    }
    let (variance, axes) = by_svd(prepared.view(), k);
    let gaps = [
        gap(&model.mean, &rows.mean_axis(Axis(0)).unwrap()),
        subspace(model).distance(&axes).unwrap(),
        gap(model.variance.as_ref().unwrap(), variance.slice(s![..k])),
        gap(&model.total_variance, &[variance.sum()]),
        gap(&scores(model, rows).var_axis(Axis(0), 1.0), variance.slice(s![..k])),
    ];
    assert!(gaps.iter().all(|&gap| gap < tolerance), "{}: {gaps:?}", model.algorithm);
    assert_eq!(model.samples as usize, rows.nrows());
}

#[track_caller]
fn assert_fails<T>(result: Result<T>, part: &str) {
    let message = result.err().expect("it should fail").to_string();
    assert!(message.contains(part), "no `{part}` in: {message}");
}
