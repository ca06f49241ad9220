//! The backend of a dataset whose samples a generator or a user's code makes for each trial.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::config::DatasetConfig;
use super::kinds::parts::generated::Generator;
use super::kinds::parts::keys::DatasetKeys;
use super::kinds::parts::sampler::{Request, Sampler, TrialMatrices};
use super::prepare::data_matrix::DataMatrix;
use super::prepare::lazy_rows::LazyRows;
use super::prepare::protocol::Protocol;
use super::prepare::raw_data::RawData;
use super::prepare::split::{Split, cap};
use crate::{Result, seed};

pub enum SampleMaker {
    Generator(Generator),
    Sampler(Box<dyn Sampler>),
}

pub struct CodeBackend {
    maker: SampleMaker,
    keys: DatasetKeys,
    folder: PathBuf,
    depends_on_k: bool,
    /// The single draw that all trials share under `redraw = false`, with the seed and the K that it was made for.
    fixed: Mutex<Option<((u64, usize), TrialMatrices)>>,
}

impl CodeBackend {
    pub fn new(maker: SampleMaker, config: &DatasetConfig, folder: &Path) -> Self {
        let (mut keys, depends_on_k) = (config.keys.clone(), config.depends_on_k());
        if let SampleMaker::Sampler(sampler) = &maker {
            keys.protocol = keys.protocol.without(|key| sampler.applies(key));
        }
        Self { maker, keys, folder: folder.into(), depends_on_k, fixed: Mutex::default() }
    }

    pub fn digest(&self) -> String {
        if let SampleMaker::Sampler(sampler) = &self.maker { sampler.digest() } else { String::new() }
    }

    pub fn files_read(&self) -> Vec<(PathBuf, String)> {
        if let SampleMaker::Sampler(sampler) = &self.maker { sampler.files_read() } else { Vec::new() }
    }

    /// One trial's samples, and the protocol without the steps that the user's code has applied itself.
    pub fn draw(&self, seed: u64, k: usize) -> Result<(RawData, Protocol)> {
        let TrialMatrices { all, test, truth } = self.matrices(seed, k)?;
        let changes = truth.as_ref().is_some_and(|truth| truth.changes());
        let protocol = if changes { self.keys.protocol.in_file_order() } else { self.keys.protocol.clone() };
        let (len, rng) = (all.ids.len(), &mut seed::rng(seed, "split"));
        let split = match (&self.maker, protocol.generated_sizes().0) {
            (SampleMaker::Generator(_), train) => Split::new((0..train).collect(), (train..len).collect()),
            _ if test.is_some() => Split::new(cap(&protocol, (0..len).collect(), rng), Vec::new()),
            _ => Split::at_random(&protocol, len, rng)?,
        };
        let raw = RawData::pick(&all, split, protocol.budget(), None)?;
        Ok((RawData { test: test.as_ref().map(LazyRows::all).or(raw.test), truth, ..raw }, protocol))
    }

    fn matrices(&self, seed: u64, k: usize) -> Result<TrialMatrices> {
        if self.keys.protocol.redraw {
            return self.make(seed, k);
        }
        let key = (seed, if self.depends_on_k { k } else { 0 });
        let mut fixed = self.fixed.lock().unwrap_or_else(PoisonError::into_inner);
        match &*fixed {
            Some((known, matrices)) if *known == key => Ok(matrices.clone()),
            _ => Ok(fixed.insert((key, self.make(seed, k)?)).1.clone()),
        }
    }

    fn make(&self, seed: u64, k: usize) -> Result<TrialMatrices> {
        match &self.maker {
            SampleMaker::Sampler(sampler) => {
                sampler.sample(&Request { seed, k, params: &self.keys.params, folder: &self.folder })?.check()
            }
            SampleMaker::Generator(generator) => {
                let (source, truth) = (generator.generate)(&self.keys, seed, k)?;
                let all = Arc::new(DataMatrix::load(Arc::new(source), self.keys.protocol.budget())?);
                Ok(TrialMatrices { all, test: None, truth })
            }
        }
    }
}
