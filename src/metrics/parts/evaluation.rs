//! One trial's data, with the costly things that all its models are measured against.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ndarray::{Array2, ArrayView2};

use super::angles::tie_may_go_on;
use super::spectrum::{Route, Spectrum};
use crate::Result;
use crate::datasets::{Covariance, Samples, TrialData};
use crate::error::bail;

const MOST_KEPT: usize = 3;

static NEXT_ID: AtomicU64 = AtomicU64::new(0);

/// A number for one set of samples.
pub(super) fn new_id() -> u64 {
    NEXT_ID.fetch_add(1, Ordering::Relaxed)
}

pub struct Evaluation<'a> {
    pub(in crate::metrics) data: &'a TrialData,
    pub(super) id: u64,
    /// By the number of eigenpairs.
    spectra: Memo<usize, Spectrum>,
    /// By kernel.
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
    pub(in crate::metrics) fn spectrum(&self, k: usize) -> Result<Arc<Spectrum>> {
        let route = Route::for_samples(&self.data.eval);
        let count = route.eigenpairs(k);
        self.spectra.get(count, || route.decompose(&self.data.eval, count))
    }

    /// What distances at rank `k` are measured to: the truth at the end of training, or else the covariance of the
    /// evaluation samples, with every eigenpair that ties with number `k`.
    pub(in crate::metrics) fn reference(&self, k: usize) -> Result<Arc<Covariance>> {
        if let Some(truth) = &self.data.truth {
            return Ok(truth.last.clone());
        }
        let mut spectrum = self.spectrum(k)?;
        if !spectrum.settled {
            bail!("the eigenvalues lie too close to find the principal subspace: use expressed_variance");
        }
        while !spectrum.whole && tie_may_go_on(&spectrum.c, k) {
            spectrum = self.spectrum(2 * spectrum.c.values.len())?;
        }
        Ok(spectrum.c.clone())
    }

    /// The same, but with the truth of the last of `seen` samples.
    pub(in crate::metrics) fn reference_after(&self, seen: usize, k: usize) -> Result<Arc<Covariance>> {
        self.data.truth_after(seen)?.map_or_else(|| self.reference(k), Ok)
    }

    pub(super) fn train_array(&self) -> Result<ArrayView2<'_, f64>> {
        held(&self.train, self.data.train.first_pass())
    }

    pub(super) fn test_array(&self) -> Result<ArrayView2<'_, f64>> {
        held(&self.test, &self.data.eval)
    }
}

fn held<'a>(array: &'a OnceLock<Result<Array2<f64>>>, samples: &Samples) -> Result<ArrayView2<'a, f64>> {
    array.get_or_init(|| samples.to_array()).as_ref().map(|array| array.view()).map_err(Clone::clone)
}

pub(super) struct Memo<K, V>(Mutex<HashMap<K, Result<Arc<V>>>>);

impl<K: Hash + Eq, V> Memo<K, V> {
    pub fn get(&self, key: K, compute: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // A grid over K or over the kernel's width would otherwise keep a large matrix for each value.
        if known.len() == MOST_KEPT && !known.contains_key(&key) {
            known.clear();
        }
        known.entry(key).or_insert_with(|| compute().map(Arc::new)).clone()
    }
}
