//! The backend of a dataset that reads files.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::catalog::Locations;
use super::config::DatasetConfig;
use super::kinds::parts::kind::FileOrigin;
use super::prepare::data_matrix::DataMatrix;
use super::prepare::protocol::Protocol;
use super::prepare::raw_data::RawData;
use super::prepare::split::Split;
use super::shared_files::{LoadExtent, SharedFiles};
use crate::io::source::SourceInfo;
use crate::sys::stamp::FileStamps;
use crate::{Result, seed};

pub struct FileBackend {
    shared: Arc<SharedFiles>,
    protocol: Protocol,
    extent: LoadExtent,
    matrix: OnceLock<Result<Arc<DataMatrix>>>,
    /// The few rows that the pending trials use, if `matrix` itself is not kept in memory.
    chosen: OnceLock<Arc<DataMatrix>>,
}

impl FileBackend {
    pub fn open(config: &DatasetConfig, files: FileOrigin, at: &Locations) -> Result<Self> {
        let (shared, protocol) = (SharedFiles::open(config, files, at)?, config.keys.protocol.clone());
        let extent = shared.extent(&protocol);
        let opened = Self { shared, protocol, extent, matrix: OnceLock::new(), chosen: OnceLock::new() };
        opened.train_len()?;
        Ok(opened)
    }

    pub fn info(&self) -> &SourceInfo {
        self.shared.corpus.source.info()
    }

    pub fn describe(&self) -> String {
        let description = &self.info().description;
        self.shared.corpus.splitter.describe().map_or(description.clone(), |rule| format!("{description}; {rule}"))
    }

    pub fn fingerprint(&self) -> Result<String> {
        self.shared.fingerprint()
    }

    pub fn stamps(&self) -> &FileStamps {
        &self.shared.stamps
    }

    /// The number of training samples. `None` if only loading would tell, and that has not happened yet.
    pub fn train_len(&self) -> Result<Option<usize>> {
        let splitter = &self.shared.corpus.splitter;
        match (self.loaded(), self.info().len()) {
            (Some(matrix), _) => splitter.train_len(&self.protocol, &mut matrix.ids.iter().copied()).map(Some),
            (None, Some(len)) => splitter.train_len(&self.protocol, &mut (0..len)).map(Some),
            (None, None) => Ok(None),
        }
    }

    /// An estimate of the number of rows that loading keeps in memory, if they fit the budget.
    pub fn rows_to_load(&self) -> usize {
        match self.extent {
            LoadExtent::Whole(_) => self.info().rows,
            LoadExtent::First(_) | LoadExtent::Chosen => self.protocol.samples.unwrap_or(0),
        }
    }

    /// Whether trials read their samples from the files again on every pass.
    pub fn will_stream(&self) -> bool {
        let (info, budget) = (self.info(), self.protocol.budget());
        let is_held = self.loaded().map_or(info.rows.saturating_mul(info.row_bytes()) <= budget, DataMatrix::is_held);
        !is_held && self.extent == LoadExtent::Whole(budget)
    }

    pub fn loaded(&self) -> Option<&DataMatrix> {
        self.matrix.get()?.as_deref().ok()
    }

    fn matrix(&self) -> Result<Arc<DataMatrix>> {
        self.matrix.get_or_init(|| self.shared.load(self.extent)).clone()
    }

    /// Reads the files. If each trial uses only a few rows, one pass collects the rows of the draws from all `seeds`.
    pub fn load(&self, seeds: BTreeSet<u64>) -> Result<()> {
        let (matrix, budget) = (self.matrix()?, self.protocol.budget());
        if matrix.is_held() || self.extent == LoadExtent::Whole(budget) {
            return Ok(());
        }
        let mut rows = BTreeSet::new();
        for seed in seeds {
            let split = self.split(&matrix, seed)?;
            rows.extend(split.train.into_iter().chain(split.test));
            if rows.len() * self.info().row_bytes() > budget {
                return Ok(());
            }
        }
        let chosen = Arc::new(matrix.hold(&Vec::from_iter(rows))?);
        self.chosen.get_or_init(|| chosen);
        Ok(())
    }

    fn split(&self, matrix: &Arc<DataMatrix>, seed: u64) -> Result<Split> {
        self.shared.corpus.splitter.split(&self.protocol, matrix, &mut seed::rng(seed, "split"))
    }

    pub fn draw(&self, seed: u64) -> Result<RawData> {
        let (matrix, corpus) = (self.matrix()?, &self.shared.corpus);
        let raw = RawData::pick(&matrix, self.split(&matrix, seed)?, self.protocol.budget(), self.chosen.get())?;
        let test_frame = corpus.splitter.test_frame(&matrix)?;
        let outliers = corpus.splitter.outliers(&matrix)?.into_iter().map(|row| matrix.ids[row]).collect();
        let row_of = move |id| matrix.ids.partition_point(|&other| other < id);
        Ok(RawData { test_frame, outliers, truth: corpus.truth.clone().map(|truth| truth.renumbered(row_of)), ..raw })
    }
}
