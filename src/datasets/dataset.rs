//! A dataset of an experiment: opened once, loaded once, and drawn from by every trial.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::catalog::Locations;
use super::code_backend::{Code, FromCode};
use super::config::DatasetConfig;
use super::file_backend::FromFiles;
use super::kinds::parts::kind::Origin;
use super::prepare::data_matrix::{DataMatrix, INDEX_BYTES, STREAM_INSTEAD};
use super::prepare::protocol::Protocol;
use super::prepare::steps::{KnownCenter, Steps};
use super::prepare::trial_data::TrialData;
use crate::sys::memory;
use crate::sys::stamp::FileStamps;
use crate::{Result, seed};

/// The seeds of one draw.
#[derive(Clone, Copy, Debug)]
pub struct Seeds {
    /// The same in every trial: with `redraw = false` it decides all but the order.
    pub experiment: u64,
    pub trial: u64,
}

pub struct Dataset {
    config: DatasetConfig,
    supply: Supply,
    center: KnownCenter,
    found: Mutex<Found>,
}

enum Supply {
    Files(Box<FromFiles>),
    Code(Box<FromCode>),
}

/// What the draws so far have shown.
#[derive(Default)]
struct Found {
    notes: BTreeSet<String>,
    first_missing: Option<String>,
    /// Of the training samples.
    shape: Option<(usize, usize)>,
}

impl Dataset {
    /// Reads headers and listings only.
    pub fn open(config: &DatasetConfig, at: &Locations) -> Result<Self> {
        let from_code = |code| Supply::Code(Box::new(FromCode::new(code, config, &at.base)));
        let supply = match config.kind.origin {
            Origin::Files(files) => Supply::Files(Box::new(FromFiles::open(config, files, at)?)),
            Origin::Generator(generator) => from_code(Code::Generator(generator)),
            Origin::Function(function) => from_code(Code::Sampler(Box::new(function))),
            Origin::Sampler(start) => from_code(Code::Sampler(start(&config.keys.params, &at.base)?)),
        };
        Ok(Self { config: config.clone(), supply, center: KnownCenter::new(), found: Mutex::default() })
    }

    fn protocol(&self) -> &Protocol {
        &self.config.keys.protocol
    }

    fn stored(&self) -> Option<&FromFiles> {
        if let Supply::Files(files) = &self.supply { Some(files) } else { None }
    }

    fn loaded(&self) -> Option<&DataMatrix> {
        self.stored()?.loaded()
    }

    fn found(&self) -> MutexGuard<'_, Found> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// D. For a kind of one's own it is unknown until the first draw.
    pub fn dim(&self) -> Option<usize> {
        match (self.stored(), self.config.kind.origin) {
            (Some(files), _) => Some(files.info().dim),
            (_, Origin::Generator(generator)) => Some((generator.dim)(&self.config.keys)),
            _ => self.found().shape.map(|(_, dim)| dim),
        }
    }

    /// What is read and how it is split, for the report: it says where the protocol had to give way.
    pub fn describe(&self) -> String {
        self.stored().map_or_else(|| format!("generated ({})", self.config.kind.name), FromFiles::describe)
    }

    /// The number of training samples in one pass, if it is known without decoding, or they have been loaded.
    pub fn train_len(&self) -> Option<usize> {
        match (self.stored(), self.config.kind.origin) {
            (Some(files), _) => files.train_len().ok().flatten(),
            (_, Origin::Generator(_)) => self.protocol().samples,
            _ => self.found().shape.map(|(len, _)| len),
        }
    }

    /// Refuses a K that the samples can't be made for, and samples that can't fit in memory.
    pub fn check_room(&self, k: usize) -> Result<()> {
        let (protocol, dim) = (self.protocol(), self.dim().unwrap_or(0));
        let (rows, row_bytes, workspace) = match (self.stored(), self.config.kind.origin) {
            (Some(files), _) => (files.rows_to_load(), files.info().row_bytes(), 0.0),
            (_, Origin::Generator(generator)) => {
                let (train, test) = protocol.generated_sizes();
                (train + test, 8 * dim, (generator.workspace)(&self.config.keys, k)?)
            }
            _ => return Ok(()),
        };
        // A batch, a chunk, the centre and a few sums each take at least a row.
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
        self.stored().map_or_else(|| Ok(seed::digest("")), FromFiles::fingerprint)
    }

    /// The digest of the code of a kind of one's own, and else empty. It belongs in a trial's key but not among its
    /// inputs, so that the gate judges an edit to it as it does an edit to a method.
    pub fn code(&self) -> String {
        if let Supply::Code(code) = &self.supply { code.digest() } else { String::new() }
    }

    /// The files that such code has read so far, each with its SHA-256 at that time.
    pub fn files_read(&self) -> Vec<(PathBuf, String)> {
        if let Supply::Code(code) = &self.supply { code.files_read() } else { Vec::new() }
    }

    /// About the bytes that each draw holds for itself, where that is known beforehand.
    pub fn bytes_of_a_draw(&self) -> f64 {
        let (train, test) = self.protocol().generated_sizes();
        let is_held = matches!(self.config.kind.origin, Origin::Generator(_)) && !self.will_stream();
        if is_held && self.protocol().redraw {
            8.0 * (train + test) as f64 * self.dim().unwrap_or(0) as f64
        } else {
            0.0
        }
    }

    /// The stamp of every file that the dataset reads, taken after reading the headers and before reading the samples.
    pub fn stamps(&self) -> FileStamps {
        self.stored().map(FromFiles::stamps).cloned().unwrap_or_default()
    }

    /// Whether it is too large to be held, so that the trials of a group share each pass over it.
    pub fn will_stream(&self) -> bool {
        let (train, test) = self.protocol().generated_sizes();
        match (self.stored(), self.config.kind.origin) {
            (Some(files), _) => files.will_stream(),
            (_, Origin::Generator(_)) => (train + test) * 8 * self.dim().unwrap_or(0) > self.protocol().budget(),
            _ => false,
        }
    }

    /// Decodes the files once, and keeps the samples if they fit in memory. Where trials use only a few of them, it
    /// keeps those of these `trials`.
    pub fn load(&self, trials: impl IntoIterator<Item = Seeds>) -> Result<()> {
        self.stored().map_or(Ok(()), |files| files.load(trials.into_iter().map(|seeds| self.seed(seeds)).collect()))
    }

    /// The bad frames that loading skipped.
    pub fn skipped(&self) -> usize {
        self.loaded().map_or(0, |matrix| matrix.skipped)
    }

    /// The file and place of the first NaN that was read, for the error of a method that can't take it.
    pub fn first_missing(&self) -> Option<String> {
        self.loaded().and_then(|matrix| matrix.first_missing.clone()).or_else(|| self.found().first_missing.clone())
    }

    /// What the draws so far did that the keys didn't ask for, such as leaving out a column.
    pub fn notes(&self) -> Vec<String> {
        self.found().notes.iter().map(|note| format!("dataset `{}`: {note}", self.config.name)).collect()
    }

    fn seed(&self, seeds: Seeds) -> u64 {
        if self.protocol().redraw { seeds.trial } else { seeds.experiment }
    }

    /// The data of one trial: split, damaged, centred and ordered.
    pub fn draw(&self, seeds: Seeds, k: usize) -> Result<TrialData> {
        let seed = self.seed(seeds);
        let (raw, protocol) = match &self.supply {
            Supply::Files(files) => (files.draw(seed)?, self.protocol().clone()),
            Supply::Code(code) => self.check_room(k).and_then(|()| code.draw(seed, k))?,
        };
        let mut found = self.found();
        // The largest, so that it does not depend on which trial came last.
        found.shape = found.shape.max(Some((raw.train.rows.len(), raw.train.dim())));
        found.first_missing = found.first_missing.take().or_else(|| raw.train.matrix.first_missing.clone());
        drop(found);
        let is_whole = self.loaded().is_some_and(|matrix| matrix.ids.len() == raw.train.rows.len());
        let steps = Steps {
            protocol: &protocol,
            damage: self.config.kind.damage,
            seed,
            order_seed: seeds.trial,
            known_center: is_whole.then_some(&self.center),
            generated: self.stored().is_none(),
            note: &|note| self.found().notes.extend([note]),
        };
        steps.apply(raw)
    }
}
