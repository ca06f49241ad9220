//! One trial's data, with a cache of the costly references that all its models are scored against.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ndarray::{Array2, ArrayView2};

use super::angles::tie_may_continue;
use super::spectrum::{SampleSpectrum, SpectrumSolver};
use crate::Result;
use crate::datasets::{Covariance, Samples, TrialData};
use crate::error::bail;

const MAX_MEMO_ENTRIES: usize = 3;

static NEXT_ID: AtomicU64 = AtomicU64::new(0);

/// A new identifier for a set of samples, unique in this process. See `MetricInput::data_id`.
pub(super) fn new_id() -> u64 {
    NEXT_ID.fetch_add(1, Ordering::Relaxed)
}

pub struct Evaluation<'a> {
    pub(in crate::metrics) data: &'a TrialData,
    pub(super) id: u64,
    /// The spectra of the evaluation samples, keyed by the number of eigenpairs.
    spectra: Memo<usize, SampleSpectrum>,
    /// The Gram matrices of the evaluation samples, keyed by the kernel's id.
    pub(super) grams: Memo<String, Array2<f64>>,
    train: OnceLock<Result<Array2<f64>>>,
    test: OnceLock<Result<Array2<f64>>>,
}

impl<'a> Evaluation<'a> {
    pub fn new(data: &'a TrialData) -> Self {
        Self {
            data,
            id: new_id(),
            spectra: Memo(Mutex::default()),
            grams: Memo(Mutex::default()),
            train: OnceLock::new(),
            test: OnceLock::new(),
        }
    }

    /// At least `k` eigenpairs of the evaluation samples' covariance, or all that are not zero.
    pub(in crate::metrics) fn spectrum(&self, k: usize) -> Result<Arc<SampleSpectrum>> {
        let solver = SpectrumSolver::for_samples(&self.data.eval);
        let count = solver.eigenpairs(k);
        self.spectra.get(count, || solver.decompose(&self.data.eval, count))
    }

    /// The covariance to whose principal subspace distances at rank `k` are measured. It is the truth at the end of
    /// training if the dataset has one. Otherwise it is the covariance of the evaluation samples, with every eigenpair
    /// that ties with eigenvalue `k`.
    pub(in crate::metrics) fn reference(&self, k: usize) -> Result<Arc<Covariance>> {
        if let Some(truth) = &self.data.truth {
            return Ok(truth.last.clone());
        }
        let mut spectrum = self.spectrum(k)?;
        if !spectrum.converged {
            bail!("the eigenvalues lie too close to find the principal subspace: use expressed_variance");
        }
        while !spectrum.is_complete && tie_may_continue(&spectrum.covariance, k) {
            spectrum = self.spectrum(2 * spectrum.covariance.values.len())?;
        }
        Ok(spectrum.covariance.clone())
    }

    /// Like [`Self::reference`], but a truth that changes over time is taken at the last of the first `seen` samples.
    pub(in crate::metrics) fn reference_after(&self, seen: usize, k: usize) -> Result<Arc<Covariance>> {
        self.data.truth_after(seen)?.map_or_else(|| self.reference(k), Ok)
    }

    pub(super) fn train_array(&self) -> Result<ArrayView2<'_, f64>> {
        cached_array(&self.train, self.data.train.first_pass())
    }

    pub(super) fn test_array(&self) -> Result<ArrayView2<'_, f64>> {
        cached_array(&self.test, &self.data.eval)
    }
}

fn cached_array<'a>(array: &'a OnceLock<Result<Array2<f64>>>, samples: &Samples) -> Result<ArrayView2<'a, f64>> {
    array.get_or_init(|| samples.to_array()).as_ref().map(|array| array.view()).map_err(Clone::clone)
}

/// A small cache of computed values, which also remembers errors.
pub(super) struct Memo<K, V>(Mutex<HashMap<K, Result<Arc<V>>>>);

impl<K: Hash + Eq, V> Memo<K, V> {
    pub fn get(&self, key: K, compute: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // Without this limit, a grid over K or over the kernel's width would keep a large matrix for each value.
        if known.len() == MAX_MEMO_ENTRIES && !known.contains_key(&key) {
            known.clear();
        }
        known.entry(key).or_insert_with(|| compute().map(Arc::new)).clone()
    }
}
