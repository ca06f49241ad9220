//! A dataset of an experiment. It is opened and loaded once, and then each trial draws its own data from it.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::catalog::Locations;
use super::code_backend::{CodeBackend, SampleMaker};
use super::config::DatasetConfig;
use super::file_backend::FileBackend;
use super::kinds::parts::kind::SampleOrigin;
use super::prepare::data_matrix::{DataMatrix, INDEX_BYTES, STREAM_INSTEAD};
use super::prepare::protocol::Protocol;
use super::prepare::steps::{KnownCenter, Steps};
use super::prepare::trial_data::TrialData;
use crate::sys::memory;
use crate::sys::stamp::FileStamps;
use crate::{Result, seed};

/// The seeds from which one trial's data is drawn.
#[derive(Clone, Copy, Debug)]
pub struct Seeds {
    /// The seed that all trials share. With `redraw = false` it decides everything but the order of the samples.
    pub experiment: u64,
    pub trial: u64,
}

pub struct Dataset {
    config: DatasetConfig,
    backend: DatasetBackend,
    center: KnownCenter,
    summary: Mutex<DrawSummary>,
}

/// Where the samples come from: files that all trials share, or code that makes them for each trial.
enum DatasetBackend {
    Files(Box<FileBackend>),
    Code(Box<CodeBackend>),
}

/// What has been learnt about the dataset from the trials that have drawn from it so far.
#[derive(Default)]
struct DrawSummary {
    notes: BTreeSet<String>,
    first_missing: Option<String>,
    /// The number and the dimension of the training samples.
    shape: Option<(usize, usize)>,
}

impl Dataset {
    /// Opens the dataset, reading only headers and listings.
    pub fn open(config: &DatasetConfig, at: &Locations) -> Result<Self> {
        let from_code = |code| DatasetBackend::Code(Box::new(CodeBackend::new(code, config, &at.base)));
        let backend = match config.kind.origin {
            SampleOrigin::Files(files) => DatasetBackend::Files(Box::new(FileBackend::open(config, files, at)?)),
            SampleOrigin::Generator(generator) => from_code(SampleMaker::Generator(generator)),
            SampleOrigin::Function(function) => from_code(SampleMaker::Sampler(Box::new(function))),
            SampleOrigin::Sampler(start) => from_code(SampleMaker::Sampler(start(&config.keys.params, &at.base)?)),
        };
        Ok(Self { config: config.clone(), backend, center: KnownCenter::new(), summary: Mutex::default() })
    }

    fn protocol(&self) -> &Protocol {
        &self.config.keys.protocol
    }

    fn file_backend(&self) -> Option<&FileBackend> {
        if let DatasetBackend::Files(files) = &self.backend { Some(files) } else { None }
    }

    fn loaded(&self) -> Option<&DataMatrix> {
        self.file_backend()?.loaded()
    }

    fn summary(&self) -> MutexGuard<'_, DrawSummary> {
        self.summary.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The dimension D of the samples. If a user's code makes them, it is unknown until the first draw.
    pub fn dim(&self) -> Option<usize> {
        match (self.file_backend(), self.config.kind.origin) {
            (Some(files), _) => Some(files.info().dim),
            (_, SampleOrigin::Generator(generator)) => Some((generator.dim)(&self.config.keys)),
            _ => self.summary().shape.map(|(_, dim)| dim),
        }
    }

    /// What is read and how it is split, for the report. It mentions any departure from the standard protocol.
    pub fn describe(&self) -> String {
        self.file_backend().map_or_else(|| format!("generated ({})", self.config.kind.name), FileBackend::describe)
    }

    /// The number of training samples in one pass. `None` if only loading or drawing them would tell, and that has not
    /// happened yet.
    pub fn train_len(&self) -> Option<usize> {
        match (self.file_backend(), self.config.kind.origin) {
            (Some(files), _) => files.train_len().ok().flatten(),
            (_, SampleOrigin::Generator(_)) => self.protocol().samples,
            _ => self.summary().shape.map(|(len, _)| len),
        }
    }

    /// Refuses samples that can't fit in memory, and a K for which the generator can't make samples.
    pub fn require_memory(&self, k: usize) -> Result<()> {
        let (protocol, dim) = (self.protocol(), self.dim().unwrap_or(0));
        let (rows, row_bytes, workspace) = match (self.file_backend(), self.config.kind.origin) {
            (Some(files), _) => (files.rows_to_load(), files.info().row_bytes(), 0.0),
            (_, SampleOrigin::Generator(generator)) => {
                let (train, test) = protocol.generated_sizes();
                (train + test, 8 * dim, (generator.workspace)(&self.config.keys, k)?)
            }
            _ => return Ok(()),
        };
        // Allow 8 rows of f64 for the working buffers: a batch, a chunk, the centre and a few column sums.
        let streamed = workspace + INDEX_BYTES * rows as f64 + 64.0 * dim as f64;
        let what = format!("dataset `{}`", self.config.name);
        memory::require(streamed, &what, "use fewer or smaller samples")?;
        match rows.saturating_mul(row_bytes) {
            held if held <= protocol.budget() => memory::require(streamed + held as f64, what, STREAM_INSTEAD),
            _ => Ok(()),
        }
    }

    /// The SHA-256 of every file that is read, and of the labels and frame numbers that their names give.
    pub fn fingerprint(&self) -> Result<String> {
        self.file_backend().map_or_else(|| Ok(seed::digest("")), FileBackend::fingerprint)
    }

    /// The digest of the user's code that makes the samples, or an empty string if there is none. It is part of a
    /// trial's cache key but not of its inputs, so that the gate treats an edit to it like an edit to a method.
    pub fn code_digest(&self) -> String {
        if let DatasetBackend::Code(code) = &self.backend { code.digest() } else { String::new() }
    }

    /// The files that the user's code has read so far, each with its SHA-256 at the time of reading.
    pub fn files_read(&self) -> Vec<(PathBuf, String)> {
        if let DatasetBackend::Code(code) = &self.backend { code.files_read() } else { Vec::new() }
    }

    /// An estimate of the memory that each draw holds on its own, or 0 if that is not known in advance.
    pub fn bytes_per_draw(&self) -> f64 {
        let (train, test) = self.protocol().generated_sizes();
        let is_held = matches!(self.config.kind.origin, SampleOrigin::Generator(_)) && !self.will_stream();
        if is_held && self.protocol().redraw {
            8.0 * (train + test) as f64 * self.dim().unwrap_or(0) as f64
        } else {
            0.0
        }
    }

    /// The stamp of every file that the dataset reads, taken after reading the headers and before reading the samples.
    pub fn stamps(&self) -> FileStamps {
        self.file_backend().map(FileBackend::stamps).cloned().unwrap_or_default()
    }

    /// Whether the dataset is too large to keep in memory, so that the trials of a group share each pass over it.
    pub fn will_stream(&self) -> bool {
        let (train, test) = self.protocol().generated_sizes();
        match (self.file_backend(), self.config.kind.origin) {
            (Some(files), _) => files.will_stream(),
            (_, SampleOrigin::Generator(_)) => (train + test) * 8 * self.dim().unwrap_or(0) > self.protocol().budget(),
            _ => false,
        }
    }

    /// Decodes the files once, and keeps the samples if they fit in memory. If each trial uses only a few of the
    /// samples, it keeps just the ones that these `trials` use.
    pub fn load(&self, trials: impl IntoIterator<Item = Seeds>) -> Result<()> {
        self.file_backend()
            .map_or(Ok(()), |files| files.load(trials.into_iter().map(|seeds| self.seed(seeds)).collect()))
    }

    /// The number of unreadable frames that loading skipped.
    pub fn skipped(&self) -> usize {
        self.loaded().map_or(0, |matrix| matrix.skipped)
    }

    /// The file and position of the first NaN that was read, for the error of a method that does not accept NaN.
    pub fn first_missing(&self) -> Option<String> {
        self.loaded().and_then(|matrix| matrix.first_missing.clone()).or_else(|| self.summary().first_missing.clone())
    }

    /// Notes on what the draws so far did without being asked to, such as leaving out an empty column.
    pub fn notes(&self) -> Vec<String> {
        self.summary().notes.iter().map(|note| format!("dataset `{}`: {note}", self.config.name)).collect()
    }

    fn seed(&self, seeds: Seeds) -> u64 {
        if self.protocol().redraw { seeds.trial } else { seeds.experiment }
    }

    /// The data of one trial: split, damaged, centred and ordered.
    pub fn draw(&self, seeds: Seeds, k: usize) -> Result<TrialData> {
        let seed = self.seed(seeds);
        let (raw, protocol) = match &self.backend {
            DatasetBackend::Files(files) => (files.draw(seed)?, self.protocol().clone()),
            DatasetBackend::Code(code) => self.require_memory(k).and_then(|()| code.draw(seed, k))?,
        };
        let mut summary = self.summary();
        // Keep the largest shape, so that the result does not depend on which trial came last.
        summary.shape = summary.shape.max(Some((raw.train.rows.len(), raw.train.dim())));
        summary.first_missing = summary.first_missing.take().or_else(|| raw.train.matrix.first_missing.clone());
        drop(summary);
        let is_whole = self.loaded().is_some_and(|matrix| matrix.ids.len() == raw.train.rows.len());
        let steps = Steps {
            protocol: &protocol,
            damage: self.config.kind.damage,
            seed,
            order_seed: seeds.trial,
            known_center: is_whole.then_some(&self.center),
            generated: self.file_backend().is_none(),
            note: &|note| self.summary().notes.extend([note]),
        };
        steps.apply(raw)
    }
}
