//! What the unit tests of `io`, `stream` and `datasets` share.

pub(crate) use std::path::{Path, PathBuf};
pub(crate) use std::process::Command;

pub(crate) use ndarray::{Array2, ArrayView2, Axis};
pub(crate) use proptest::test_runner::{Config, RngSeed};
pub(crate) use serde_json::Value;

pub(crate) use crate::Result;
pub(crate) use crate::datasets::{BUILTIN_KINDS, Dataset, DatasetConfig, Locations, Samples, Seeds, TrialData};
pub(crate) use crate::error::Fault;
pub(crate) use crate::io::options::ReadOptions;
pub(crate) use crate::stream::{Input, InputArgs, MissingPolicy};

pub(crate) const SEEDS: Seeds = Seeds { experiment: 1, trial: 2 };

pub(crate) struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

pub(crate) fn real_data() -> PathBuf {
    std::env::var_os("GRASSBENCH_DATA").expect("GRASSBENCH_DATA is not set").into()
}

pub(crate) fn run(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

pub(crate) fn input(path: &Path, options: ReadOptions) -> Result<Input> {
    Input::open(&InputArgs::of(path, options))
}

/// The options that these flags give.
pub(crate) fn flags<'a>(words: impl IntoIterator<Item = &'a str>) -> ReadOptions {
    use clap::{Args, FromArgMatches};
    let command = ReadOptions::augment_args(clap::Command::new("read").no_binary_name(true));
    ReadOptions::from_arg_matches(&command.get_matches_from(words.into_iter().filter(|word| !word.is_empty()))).unwrap()
}

pub(crate) fn read_with(path: &Path, options: ReadOptions) -> Result<Array2<f64>> {
    let input = input(path, options)?;
    let mut rows = Array2::zeros((0, input.dim()));
    input.for_each(MissingPolicy::Unchecked, collect(&mut rows))?;
    Ok(rows)
}

pub(crate) fn read(path: &Path) -> Result<Array2<f64>> {
    read_with(path, ReadOptions::default())
}

pub(crate) fn samples_and_skipped(path: &Path) -> (usize, usize) {
    let options = ReadOptions { skip_bad: true, ..ReadOptions::default() };
    let pass = input(path, options).unwrap().for_each(MissingPolicy::Unchecked, |_| Ok(())).unwrap();
    (pass.samples, pass.skipped)
}

pub(crate) fn collect(rows: &mut Array2<f64>) -> impl FnMut(ArrayView2<f64>) -> Result<()> {
    |batch| rows.append(Axis(0), batch).map_err(crate::Error::invalid)
}

#[track_caller]
pub(crate) fn assert_fails<T>(result: Result<T>, parts: &[&str]) {
    let message = result.err().expect("it should fail").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} are not all in: {message}");
}

/// Equal in shape and within `tolerance`, with NaN equal to NaN.
pub(crate) fn agree(a: &Array2<f64>, b: &Array2<f64>, tolerance: f64) -> bool {
    a.dim() == b.dim()
        && a.iter().zip(b).all(|(a, b)| a == b || (a - b).abs() <= tolerance || (a.is_nan() && b.is_nan()))
}

pub(crate) fn npy_with(descr: &str, fortran: bool, shape: &[usize], data: &[u8]) -> Vec<u8> {
    let sizes: String = shape.iter().map(|size| format!("{size}, ")).collect();
    let order = if fortran { "True" } else { "False" };
    let header = format!("{:117}\n", format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({sizes}), }}"));
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub(crate) fn npy(rows: &Array2<f64>) -> Vec<u8> {
    npy_with("<f8", false, rows.shape(), &rows.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>())
}

pub(crate) fn csv(rows: &Array2<f64>) -> String {
    rows.rows().into_iter().map(|row| row.map(f64::to_string).to_vec().join(",") + "\n").collect()
}

pub(crate) fn pgm(width: usize, height: usize, pixel: u8) -> Vec<u8> {
    [format!("P5 {width} {height} 255\n").into_bytes(), vec![pixel; width * height]].concat()
}

/// The keys of `base`, overridden by those of `more`.
pub(crate) fn with(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

/// A key that is null counts as left out.
pub(crate) fn check(keys: Value) -> Result<DatasetConfig, Fault> {
    let keys = keys.as_object().unwrap().clone().into_iter().filter(|(_, value)| !value.is_null());
    DatasetConfig::check(BUILTIN_KINDS, keys.collect())
}

pub(crate) fn dataset(keys: Value) -> Result<Dataset> {
    Dataset::open(&check(keys)?, &Locations::default())
}

pub(crate) fn draw(keys: Value) -> TrialData {
    dataset(keys).unwrap().draw(SEEDS, 2).unwrap()
}

pub(crate) fn rows(samples: &Samples) -> Array2<f64> {
    samples.to_array().unwrap()
}

/// The share of the samples' energy that lies in the span of the orthonormal `basis`.
pub(crate) fn share(samples: ArrayView2<f64>, basis: &Array2<f64>) -> f64 {
    samples.dot(&basis.t()).pow2().sum() / samples.pow2().sum()
}

/// The rows in ascending order, to compare them as a set.
pub(crate) fn sorted(rows: &Array2<f64>) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = rows.rows().into_iter().map(|row| row.to_vec()).collect();
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    rows
}
