//! From a checked experiment to its list of trials, with their data opened and their keys known.

use std::collections::BTreeMap;
use std::path::Path;

use super::digests::Digests;
use super::opened::{OpenedData, OpenedMethod};
use super::redact::Redactor;
use super::{Shard, keys};
use crate::config::{AlgorithmEntry, DatasetEntry, Experiment};
use crate::datasets::{Locations, Seeds};
use crate::metrics::{Better, MetricEntry};
use crate::store::{
    BuildInfo, Cache, FORMAT_VERSION, Machine, Manifest, ManifestDataset, ManifestMethod, ManifestMetric, Record,
    TrialId,
};
use crate::{Result, seed};

/// An experiment that is ready to run.
pub struct ExperimentPlan {
    pub experiment: Experiment,
    pub shard: Option<Shard>,
    /// One for each of `experiment.datasets`, in the same order.
    pub(super) data: Vec<OpenedData>,
    /// One for each of `experiment.algorithms`, in the same order.
    pub(super) methods: Vec<OpenedMethod>,
    pub(super) digests: Digests,
    pub(super) redactor: Redactor,
    pub(super) program: BuildInfo,
    /// The values of `OPENBLAS_CORETYPE` and `GRASSBENCH_ISA`. They change both times and rounding, so they are part
    /// of every cache key.
    kernel_settings: String,
}

/// One trial to run: its dataset and algorithm as indices into the experiment, its K and its trial number.
#[derive(Clone, Copy)]
pub struct TrialJob {
    pub dataset: usize,
    pub algorithm: usize,
    pub k: usize,
    pub trial: usize,
}

impl ExperimentPlan {
    /// Opens every dataset, and checks what could not be checked without it.
    pub fn new(experiment: Experiment, data: Option<&Path>, shard: Option<Shard>) -> Result<Self> {
        let at = Locations { base: experiment.folder.clone(), data: data.map(Into::into) };
        let digests = Digests::default();
        let methods = experiment.algorithms.iter().map(|entry| OpenedMethod::open(&experiment, entry, &digests));
        let opened = experiment.datasets.iter().map(|entry| OpenedData::open(&experiment, entry, &at, &digests));
        Ok(Self {
            methods: methods.collect(),
            data: opened.collect::<Result<_>>()?,
            redactor: Redactor::new(&at.base, at.data_folder()),
            program: BuildInfo::this()?,
            kernel_settings: ["OPENBLAS_CORETYPE", "GRASSBENCH_ISA"]
                .map(|name| std::env::var(name).unwrap_or_default())
                .concat(),
            digests,
            experiment,
            shard,
        })
    }

    /// The trials of this shard. Trials that can share their data are adjacent.
    pub fn jobs(&self) -> Vec<TrialJob> {
        let mut jobs = Vec::new();
        for (dataset, data) in self.experiment.datasets.iter().enumerate() {
            let entries = self.experiment.algorithms.iter().enumerate();
            let entries = entries.filter(|(_, entry)| entry.datasets.contains(&data.spec.name));
            let mut pairs: Vec<_> =
                entries.flat_map(|(index, entry)| entry.ks.iter().map(move |&k| (k, index))).collect();
            // Start with the largest K, which is slowest, so that the run does not end with one thread on a long trial.
            pairs.sort_by_key(|&(k, _)| std::cmp::Reverse(k));
            for trial in 0..self.experiment.trials {
                jobs.extend(pairs.iter().map(|&(k, algorithm)| TrialJob { dataset, algorithm, k, trial }));
            }
        }
        jobs.retain(|&job| self.shard.is_none_or(|shard| Shard::of(&self.id(job), shard.count) == shard.index));
        jobs
    }

    /// Splits `jobs` into groups of adjacent trials that see the same samples in the same order.
    pub(super) fn groups<'a>(&self, jobs: &'a [TrialJob]) -> impl Iterator<Item = &'a [TrialJob]> + Send {
        jobs.chunk_by(|a, b| {
            (a.dataset, a.trial) == (b.dataset, b.trial) && (a.k == b.k || !self.entries(*a).0.spec.depends_on_k())
        })
    }

    pub(super) fn entries(&self, job: TrialJob) -> (&DatasetEntry, &AlgorithmEntry) {
        (&self.experiment.datasets[job.dataset], &self.experiment.algorithms[job.algorithm])
    }

    pub fn id(&self, job: TrialJob) -> TrialId {
        let (data, entry) = self.entries(job);
        TrialId {
            dataset: data.label.clone(),
            algorithm: entry.name.clone(),
            params: entry.label.clone(),
            k: job.k,
            trial: job.trial,
        }
    }

    /// The seeds of a trial's data. They derive from the dataset's name and not from its grid point, so that
    /// comparisons between grid points are paired too.
    pub(super) fn seeds(&self, job: TrialJob) -> Seeds {
        let experiment = seed::derive(self.experiment.seed, &self.entries(job).0.spec.name);
        Seeds { experiment, trial: seed::derive(experiment, &format!("trial {}", job.trial)) }
    }

    /// The record of a trial that has not run.
    pub fn pending_record(&self, job: TrialJob) -> Record {
        let (data, method) = (&self.data[job.dataset], &self.methods[job.algorithm]);
        let inputs = keys::inputs(&data.as_written, &method.as_written, job.k, job.trial);
        let is_canonical = data.as_written == data.note.key && method.as_written == method.canonical;
        let canonical_inputs = if is_canonical {
            String::new()
        } else {
            keys::inputs(&data.note.key, &method.canonical, job.k, job.trial)
        };
        let (dataset, algorithm) = self.entries(job);
        let canonical = if is_canonical { &inputs } else { &canonical_inputs };
        let hash = seed::digest(format!("{canonical} {} {} {}", data.note.code, method.code, self.kernel_settings));
        let why = if self.is_missing(job) { "the dataset is missing" } else { "the run stopped at a failure" };
        Record {
            key: format!("{}-{}", self.program.build, &hash[..16]),
            inputs,
            canonical_inputs,
            id: self.id(job),
            source: dataset.spec.name.clone(),
            kind: algorithm.method.kind().into(),
            stand_in: data.note.stand_in,
            settings: dataset.settings.clone().into_iter().chain(algorithm.settings.clone()).collect(),
            message: why.into(),
            ..Record::default()
        }
    }

    /// The cached record of this key, unless a file that its trial read has changed since.
    pub fn cached<'a>(&self, cache: &'a Cache, key: &str) -> Option<&'a Record> {
        cache.records.get(key).filter(|record| self.changed_file(record).is_none())
    }

    /// The first of the files that a trial read whose content has changed since.
    pub(super) fn changed_file<'a>(&self, record: &'a Record) -> Option<&'a str> {
        let has_digest = |name: &str, sha256| self.digests.has_digest(&self.experiment.folder.join(name), sha256);
        record.files_read.iter().find(|(name, sha256)| !has_digest(name, sha256)).map(|(name, _)| name.as_str())
    }

    /// The first data file that has been written since it was hashed.
    pub fn changed_data(&self) -> Option<&Path> {
        self.data.iter().find_map(|data| data.stamps.changed())
    }

    pub fn is_missing(&self, job: TrialJob) -> bool {
        self.data[job.dataset].dataset.is_none()
    }

    /// The manifest's entry for each dataset, keyed by the `dataset` column of the tables.
    pub fn notes(&self) -> BTreeMap<String, ManifestDataset> {
        let labels = self.experiment.datasets.iter().map(|entry| entry.label.clone());
        labels.zip(self.data.iter().map(|data| data.note.clone())).collect()
    }

    pub fn method_notes(&self) -> Vec<ManifestMethod> {
        let note = |(entry, method): (&AlgorithmEntry, &OpenedMethod)| ManifestMethod {
            algorithm: entry.name.clone(),
            params: entry.label.clone(),
            title: entry.title.clone(),
            code: method.code.clone(),
        };
        self.experiment.algorithms.iter().zip(&self.methods).map(note).collect()
    }

    pub(super) fn manifest(&self, records: &[Record]) -> Manifest {
        let mut datasets = self.notes();
        for (entry, data) in self.experiment.datasets.iter().zip(&self.data) {
            let (Some(note), Some(dataset)) = (datasets.get_mut(&entry.label), &data.dataset) else { continue };
            let own = records.iter().filter(|record| record.id.dataset == entry.label);
            let seen = || own.filter_map(|record| Some(record.scores.last()?.seen)).max().unwrap_or(0);
            note.samples = dataset.train_len().unwrap_or_else(|| seen() / entry.spec.passes());
            note.dim = dataset.dim().unwrap_or(0);
        }
        let metric = |entry: &MetricEntry| {
            let note = ManifestMetric { title: entry.title.clone(), higher_is_better: entry.better == Better::Higher };
            (entry.name.clone(), note)
        };
        for note in datasets.values_mut() {
            note.missing.iter_mut().chain([&mut note.description]).for_each(|text| self.redactor.apply(text));
        }
        let Experiment { name, title, profile, folder, resolved, .. } = &self.experiment;
        Manifest {
            format_version: FORMAT_VERSION,
            name: name.clone(),
            title: title.clone(),
            profile: profile.clone(),
            folder: folder.clone(),
            folder_from_results: None,
            config: resolved.clone(),
            datasets,
            metrics: self.experiment.metrics.iter().map(metric).collect(),
            methods: self.method_notes(),
            program: self.program.clone(),
            machine: Machine::this(rayon::current_num_threads()),
            shard: self.shard.map(|shard| [shard.index, shard.count]),
        }
    }
}
