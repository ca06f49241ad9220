//! Samples that all trials share, and the rule that splits them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::keys::DatasetKeys;
use crate::Result;
use crate::datasets::prepare::data_matrix::DataMatrix;
use crate::datasets::prepare::protocol::Protocol;
use crate::datasets::prepare::split;
use crate::datasets::prepare::split::Split;
use crate::datasets::prepare::trial_data::TestFrame;
use crate::datasets::prepare::truth::Truth;
use crate::io;
use crate::io::source::{Source, SourceInfo, refuse};
use crate::seed::Rng;

pub struct Corpus {
    pub source: Arc<dyn Source>,
    /// Other files that results depend on, such as labels.
    pub annotations: Vec<PathBuf>,
    /// The true subspace, if known. It numbers the samples by their position in `source`.
    pub truth: Option<Truth>,
    pub splitter: Box<dyn Splitter>,
}

impl Corpus {
    pub fn new(source: Arc<dyn Source>, splitter: impl Splitter + 'static) -> Self {
        Self { source, annotations: Vec::new(), truth: None, splitter: Box::new(splitter) }
    }

    /// Opens the samples at `path`, to be split at random.
    pub fn read(keys: &DatasetKeys, path: &Path) -> Result<Self> {
        expect_rereadable(path)?;
        Ok(Self::new(io::open(path, &keys.options)?.into(), AtRandom))
    }
}

pub fn expect_rereadable(path: &Path) -> Result<()> {
    if path.metadata().is_ok_and(|entry| !entry.is_file() && !entry.is_dir()) {
        refuse!(path, "an experiment reads its data more than once, so it needs a file, not a pipe");
    }
    Ok(())
}

/// A dataset's rule for what a trial trains on and what it holds out.
pub trait Splitter: Send + Sync {
    fn split(&self, protocol: &Protocol, matrix: &Arc<DataMatrix>, rng: &mut Rng) -> Result<Split>;

    /// The number of training samples among the rows with these ids.
    fn train_len(&self, protocol: &Protocol, ids: &mut dyn ExactSizeIterator<Item = usize>) -> Result<usize> {
        split::train_len(protocol, ids.len())
    }

    /// A description of the rule, for the report.
    fn describe(&self) -> Option<String> {
        None
    }

    /// What the names of the files decide, such as labels, as text for the dataset's fingerprint.
    fn structure(&self, info: &SourceInfo) -> String {
        format!("{:?}", io::folder_labels(&info.files))
    }

    fn test_frame(&self, _matrix: &Arc<DataMatrix>) -> Result<Option<TestFrame>> {
        Ok(None)
    }

    /// The rows that the dataset itself regards as outliers, ascending. They are only used to mark pictures in figures.
    fn outliers(&self, _matrix: &Arc<DataMatrix>) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    /// Whether the split depends only on the number of rows, so that the rows which it leaves out need not be read.
    fn needs_only_row_count(&self) -> bool {
        false
    }
}

/// Holds out samples chosen uniformly at random.
pub struct AtRandom;

impl Splitter for AtRandom {
    fn split(&self, protocol: &Protocol, matrix: &Arc<DataMatrix>, rng: &mut Rng) -> Result<Split> {
        Split::at_random(protocol, matrix.ids.len(), rng)
    }

    fn needs_only_row_count(&self) -> bool {
        true
    }
}
