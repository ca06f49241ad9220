//! The datasets and methods of a plan, each with its hashes and the files that those stand for.

use std::path::Path;
use std::time::SystemTime;

use super::digests::Digests;
use super::keys::{DataKey, MethodKey};
use super::named_files::NamedFiles;
use crate::config::{AlgorithmEntry, DatasetEntry, Experiment};
use crate::datasets::{Dataset, Locations};
use crate::estimators::Family;
use crate::metrics::MetricEntry;
use crate::store::DataNote;
use crate::sys::stamp::FileStamps;
use crate::{Error, Result, seed};

#[derive(Default)]
pub struct OpenedData {
    /// `None` where it is missing.
    pub dataset: Option<Dataset>,
    /// Its `key` is that of the barest spelling.
    pub note: DataNote,
    pub key: DataKey,
    pub as_written: String,
    pub stamps: FileStamps,
    /// The files that the keys of a kind of one's own name.
    pub named: NamedFiles,
}

impl OpenedData {
    pub fn open(experiment: &Experiment, entry: &DatasetEntry, at: &Locations, digests: &Digests) -> Result<Self> {
        let note =
            DataNote { stand_in: entry.spec.is_stand_in(), title: entry.spec.title.clone(), ..DataNote::default() };
        let named = NamedFiles::find(entry.spec.own_values(), &[&at.base], digests);
        let dataset = match open_at_rest(entry, at) {
            Err(Error::MissingData(help)) => {
                return Ok(Self { note: DataNote { missing: Some(help), ..note }, ..Self::default() });
            }
            other => other.map_err(|cause| entry.place.error(cause))?,
        };
        check_fit(experiment, entry, &dataset)?;
        let sha256 = dataset.fingerprint()?;
        let key = DataKey {
            seed: experiment.seed,
            label: entry.label.clone(),
            sha256: sha256.clone(),
            written: entry.spec.inputs().into_iter().collect(),
            defaults: entry.spec.defaults().into_iter().collect(),
        };
        let note = DataNote {
            sha256,
            key: key.bare(),
            code: digest_of([dataset.code(), named.digest.clone()]),
            description: dataset.describe(),
            samples: dataset.train_len().unwrap_or(0),
            dim: dataset.dim().unwrap_or(0),
            ..note
        };
        Ok(Self { stamps: dataset.stamps(), dataset: Some(dataset), note, as_written: key.as_written(), key, named })
    }
}

/// Which files a dataset has is known only once their headers are read, so one written meanwhile is opened again.
fn open_at_rest(entry: &DatasetEntry, at: &Locations) -> Result<Dataset> {
    for _ in 0..3 {
        let began = SystemTime::now();
        let dataset = Dataset::open(&entry.spec, at)?;
        if !dataset.stamps().written_since(began) {
            return Ok(dataset);
        }
    }
    Err(Error::Invalid(format!("the files of `{}` are still being written: run again when they are done", entry.label)))
}

/// What could not be checked without the data's size.
fn check_fit(experiment: &Experiment, entry: &DatasetEntry, dataset: &Dataset) -> Result<()> {
    for method in experiment.algorithms.iter().filter(|method| method.datasets.contains(&entry.spec.name)) {
        let Some(&k) = method.ks.last() else { continue };
        dataset.check_room(k).map_err(|cause| entry.place.error(cause))?;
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
    pub bare: String,
    /// The hash of its source, of that of its metrics, and of `named`.
    pub code: String,
    /// The files that its parameters and those of its metrics name.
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
        // The inputs have only the name of the metric that it is tuned on.
        let tuned_on = metrics().skip(experiment.metrics.len());
        code.extend(tuned_on.map(|metric| format!("{} {:?}", metric.inputs(), metric.better)));
        let key = MethodKey(experiment, entry);
        Self { as_written: key.as_written(), bare: key.bare(), code: digest_of(code), named }
    }
}

/// Empty where all the parts are.
fn digest_of(parts: impl AsRef<[String]>) -> String {
    let parts = parts.as_ref();
    if parts.iter().all(String::is_empty) { String::new() } else { seed::digest(parts.join("\n")) }
}
