//! The datasets and methods of a plan, each with its hashes and with the files that those hashes cover.

use std::path::Path;
use std::time::SystemTime;

use super::digests::Digests;
use super::keys::{DataKey, MethodKey};
use super::named_files::NamedFiles;
use crate::config::{AlgorithmEntry, DatasetEntry, Experiment};
use crate::datasets::{Dataset, Locations};
use crate::estimators::Family;
use crate::metrics::MetricEntry;
use crate::store::ManifestDataset;
use crate::sys::stamp::FileStamps;
use crate::{Error, Result, seed};

#[derive(Default)]
pub struct OpenedData {
    /// `None` if the dataset's files are missing.
    pub dataset: Option<Dataset>,
    /// The dataset's entry in the manifest. Its `key` is the canonical variant of the hash.
    pub note: ManifestDataset,
    pub key: DataKey,
    /// The hash of `key` with the defaults that the experiment writes out.
    pub as_written: String,
    pub stamps: FileStamps,
    /// The files that the keys of a user's own kind of dataset name.
    pub named: NamedFiles,
}

impl OpenedData {
    pub fn open(experiment: &Experiment, entry: &DatasetEntry, at: &Locations, digests: &Digests) -> Result<Self> {
        let note = ManifestDataset {
            stand_in: entry.spec.is_stand_in(),
            title: entry.spec.title.clone(),
            ..ManifestDataset::default()
        };
        let named = NamedFiles::find(entry.spec.user_code_values(), &[&at.base], digests);
        let dataset = match open_when_unchanging(entry, at) {
            Err(Error::MissingData(help)) => {
                return Ok(Self { note: ManifestDataset { missing: Some(help), ..note }, ..Self::default() });
            }
            other => other.map_err(|cause| entry.place.error(cause))?,
        };
        check_against_size(experiment, entry, &dataset)?;
        let sha256 = dataset.fingerprint()?;
        let key = DataKey {
            seed: experiment.seed,
            label: entry.label.clone(),
            sha256: sha256.clone(),
            written: entry.spec.inputs().into_iter().collect(),
            defaults: entry.spec.defaults().into_iter().collect(),
        };
        let note = ManifestDataset {
            sha256,
            key: key.canonical(),
            code: digest_of([dataset.code_digest(), named.digest.clone()]),
            description: dataset.describe(),
            samples: dataset.train_len().unwrap_or(0),
            dim: dataset.dim().unwrap_or(0),
            ..note
        };
        Ok(Self { stamps: dataset.stamps(), dataset: Some(dataset), note, as_written: key.as_written(), key, named })
    }
}

/// Opens a dataset whose files are not being written. The files are known only after their headers have been read, so
/// they can't be stamped beforehand. If one was written during the opening, the dataset is opened again.
fn open_when_unchanging(entry: &DatasetEntry, at: &Locations) -> Result<Dataset> {
    for _ in 0..3 {
        let began = SystemTime::now();
        let dataset = Dataset::open(&entry.spec, at)?;
        if !dataset.stamps().written_since(began) {
            return Ok(dataset);
        }
    }
    Err(Error::Invalid(format!("the files of `{}` are still being written: run again when they are done", entry.label)))
}

/// The checks of K, memory and checkpoints that need the size of the data.
fn check_against_size(experiment: &Experiment, entry: &DatasetEntry, dataset: &Dataset) -> Result<()> {
    for method in experiment.algorithms.iter().filter(|method| method.datasets.contains(&entry.spec.name)) {
        let Some(&k) = method.ks.last() else { continue };
        dataset.require_memory(k).map_err(|cause| entry.place.error(cause))?;
        if let Some(dim) = dataset.dim().filter(|&dim| k > dim && !method.method.is_kernel(&method.params)) {
            let message = format!("K = {k} is above the dimension {dim} of `{}`: lower `k`", entry.label);
            return Err(entry.place.error(message));
        }
        if let Some(samples) = dataset.train_len().filter(|_| !method.batch) {
            experiment.checkpoints.stops(k, samples * entry.spec.passes()).map_err(|cause| entry.place.error(cause))?;
        }
    }
    Ok(())
}

pub struct OpenedMethod {
    pub as_written: String,
    pub canonical: String,
    /// The hash of the method's source code, of its metrics' source code, and of the files in `named`.
    pub code: String,
    /// The files that the parameters of the method and of its metrics name.
    pub named: NamedFiles,
}

impl OpenedMethod {
    pub fn open(experiment: &Experiment, entry: &AlgorithmEntry, digests: &Digests) -> Self {
        // A method in this process may also open a path from the working folder.
        let bases = [experiment.folder.as_path(), Path::new(".")];
        let bases = if entry.method.family == Family::External { &bases[..1] } else { &bases };
        let metrics = || experiment.metrics_of(entry);
        let values = entry.free_values();
        let named = NamedFiles::find(values.iter().chain(metrics().flat_map(MetricEntry::values)), bases, digests);
        let mut code = vec![entry.code.clone(), named.digest.clone()];
        code.extend(metrics().map(MetricEntry::code));
        // A metric that is used only for tuning enters the input hash by name alone, so its keys are added here.
        let tuned_on = metrics().skip(experiment.metrics.len());
        code.extend(tuned_on.map(|metric| format!("{} {:?}", metric.inputs(), metric.better)));
        let key = MethodKey(experiment, entry);
        Self { as_written: key.as_written(), canonical: key.canonical(), code: digest_of(code), named }
    }
}

/// The digest of `parts`, or an empty string if they are all empty.
fn digest_of(parts: impl AsRef<[String]>) -> String {
    let parts = parts.as_ref();
    if parts.iter().all(String::is_empty) { String::new() } else { seed::digest(parts.join("\n")) }
}
