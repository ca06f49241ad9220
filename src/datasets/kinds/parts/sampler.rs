//! The interface of a user's own kind of dataset: what it is given for a trial, and what it returns.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndarray::{Array2, Axis};

use super::generated::GeneratedSource;
use crate::Result;
use crate::datasets::prepare::data_matrix::DataMatrix;
use crate::datasets::prepare::protocol;
use crate::datasets::prepare::truth::Truth;
use crate::error::bail;
use crate::io::source::Chunk;
use crate::io::values::Values;
use crate::params::{Params, Value};

/// The trial that samples are wanted for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request<'a> {
    /// The source of all of the samples' randomness.
    pub seed: u64,
    /// K, the rank of the trial's models.
    pub k: usize,
    /// The entry's keys, including the keys that all datasets have.
    pub params: &'a Params,
    /// The folder that relative paths are resolved against.
    pub folder: &'a Path,
}

impl Request<'_> {
    /// The entry's keys, without the keys that all datasets have.
    pub fn own_keys(&self) -> BTreeMap<&str, &Value> {
        let keys = self.params.all().iter().map(|(name, value)| (name.as_str(), value));
        keys.filter(|(name, _)| !protocol::is_key(name)).collect()
    }
}

/// Makes the samples of one dataset entry. Trials call it from several threads.
pub trait Sampler: Send + Sync {
    /// Makes the samples of one trial. The same request must give the same samples.
    fn sample(&self, request: &Request) -> Result<DataArrays>;

    /// A digest of all that the samples depend on outside this program and the request, such as a script or a file.
    /// Cached trials are recomputed when it changes.
    fn digest(&self) -> String {
        String::new()
    }

    /// The files that the sampler has read so far, each with its SHA-256 (in hexadecimal) at the time of reading. A
    /// cached trial is used only while they are unchanged.
    fn files_read(&self) -> Vec<(PathBuf, String)> {
        Vec::new()
    }

    /// Whether the sampler itself applies this key, one of those that all datasets have, so that grassbench must not.
    /// It may claim `samples`, `test` and the keys that damage samples, such as `outliers` and `missing`.
    fn applies(&self, _key: &str) -> bool {
        false
    }
}

impl Sampler for fn(&Request) -> Result<DataArrays> {
    fn sample(&self, request: &Request) -> Result<DataArrays> {
        self(request)
    }
}

/// The samples of one trial, one a row. NaN marks a missing entry.
#[derive(Clone, Debug)]
pub struct DataArrays {
    train: Array2<f64>,
    labels: Option<Vec<i64>>,
    test: Option<Array2<f64>>,
    test_labels: Option<Vec<i64>>,
    truth: Option<(Vec<Array2<f64>>, Vec<usize>)>,
}

/// The samples of one trial, before any of them is held out.
#[derive(Clone)]
pub struct TrialMatrices {
    pub all: Arc<DataMatrix>,
    /// The test samples, if the user's code has held them out itself.
    pub test: Option<Arc<DataMatrix>>,
    pub truth: Option<Truth>,
}

impl DataArrays {
    /// N x D training samples.
    pub fn new(train: Array2<f64>) -> Self {
        Self { train, labels: None, test: None, test_labels: None, truth: None }
    }

    /// The class of each training sample.
    pub fn labels(self, labels: Vec<i64>) -> Self {
        Self { labels: Some(labels), ..self }
    }

    /// The samples that metrics score. Without them, the key `test` holds out some of the training samples.
    pub fn test(self, test: Array2<f64>) -> Self {
        Self { test: Some(test), ..self }
    }

    /// The class of each test sample.
    pub fn test_labels(self, labels: Vec<i64>) -> Self {
        Self { test_labels: Some(labels), ..self }
    }

    /// K x D rows that span the true subspace. They need not be orthonormal.
    pub fn truth(self, rows: Array2<f64>) -> Self {
        self.changing_truth(vec![rows], vec![0])
    }

    /// True subspaces, and for each the first training sample that it holds for, counted from 0. The samples then
    /// keep their order, unless the key `order` says otherwise.
    pub fn changing_truth(self, subspaces: Vec<Array2<f64>>, from: Vec<usize>) -> Self {
        Self { truth: Some((subspaces, from)), ..self }
    }

    pub(crate) fn check(self) -> Result<TrialMatrices> {
        let (len, dim) = self.train.dim();
        if let Some(width) = self.test.as_ref().map(Array2::ncols).filter(|&width| width != dim) {
            bail!("a sample of `train` has {dim} entries, but one of `test` has {width}");
        } else if let Some(start) = self.truth.iter().flat_map(|(_, from)| from).find(|&&first| first >= len.max(1)) {
            bail!("`truth_from` names sample {start}, but `train` has only {len}, counted from 0");
        }
        Ok(TrialMatrices {
            all: matrix("train", self.train, self.labels)?,
            test: self.test.map(|test| matrix("test", test, self.test_labels)).transpose()?,
            truth: self.truth.map(|(spans, from)| Truth::subspaces(&spans, from, dim)).transpose()?,
        })
    }
}

fn matrix(name: &str, rows: Array2<f64>, labels: Option<Vec<i64>>) -> Result<Arc<DataMatrix>> {
    let (len, dim) = rows.dim();
    if rows.is_empty() {
        bail!("`{name}` is {len} x {dim}, so it holds no samples");
    } else if let Some(count) = labels.as_ref().map(Vec::len).filter(|&count| count != len) {
        bail!("`{name}` has {len} samples, but {count} labels");
    }
    let labels = labels.unwrap_or_default();
    let source = GeneratedSource::new(&format!("`{name}`"), len, dim, move |ids| {
        let values = ids.iter().flat_map(|&id| rows.index_axis(Axis(0), id)).copied().collect();
        let labels = ids.iter().filter_map(|&id| labels.get(id).copied()).collect();
        Chunk { labels, ..Chunk::new(ids, Values::Floats(values)) }
    });
    Ok(Arc::new(DataMatrix::load(Arc::new(source), usize::MAX)?))
}
