//! Samples that all trials share, and the rule that splits them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::keys::Keys;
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
    /// It numbers the samples by their place in the source.
    pub truth: Option<Truth>,
    pub splitter: Box<dyn Splitter>,
}

impl Corpus {
    pub fn new(source: Arc<dyn Source>, splitter: impl Splitter + 'static) -> Self {
        Self { source, annotations: Vec::new(), truth: None, splitter: Box::new(splitter) }
    }

    /// The samples at `path`, of which any may be held out.
    pub fn read(keys: &Keys, path: &Path) -> Result<Self> {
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

    /// The rule in words, for the report.
    fn describe(&self) -> Option<String> {
        None
    }

    /// What the names of the files decide, and not their content.
    fn structure(&self, info: &SourceInfo) -> String {
        format!("{:?}", io::folder_labels(&info.files))
    }

    fn test_frame(&self, _matrix: &Arc<DataMatrix>) -> Result<Option<TestFrame>> {
        Ok(None)
    }

    /// The rows that the dataset itself holds to be outliers, ascending. Only pictures show this.
    fn outliers(&self, _matrix: &Arc<DataMatrix>) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    /// Whether it looks only at the number of rows, so that those it leaves out need never be read.
    fn is_blind(&self) -> bool {
        false
    }
}

/// Holds out any samples.
pub struct AtRandom;

impl Splitter for AtRandom {
    fn split(&self, protocol: &Protocol, matrix: &Arc<DataMatrix>, rng: &mut Rng) -> Result<Split> {
        Split::at_random(protocol, matrix.ids.len(), rng)
    }

    fn is_blind(&self) -> bool {
        true
    }
}
