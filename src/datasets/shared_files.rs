//! The files of a dataset: opened, hashed and loaded once for all entries that read them in the same way.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use sha2::{Digest, Sha256};

use super::catalog::{self, Locations};
use super::config::DatasetConfig;
use super::kinds::parts::corpus::Corpus;
use super::kinds::parts::kind::FileOrigin;
use super::prepare::data_matrix::DataMatrix;
use super::prepare::protocol::{self, Protocol};
use crate::io::limits::MEGABYTE;
use crate::seed::file_digest;
use crate::sys::stamp::FileStamps;
use crate::{Result, seed};

/// Reading all of a file of up to this size costs less than selecting rows from it.
const SMALL_FILE_BYTES: usize = 16 * MEGABYTE;

/// The files that some dataset has open, keyed by their path and the keys that say how they are read.
static OPEN_FILES: Mutex<BTreeMap<String, Weak<SharedFiles>>> = Mutex::new(BTreeMap::new());

pub struct SharedFiles {
    pub corpus: Corpus,
    pub stamps: FileStamps,
    fingerprint: OnceLock<Result<String>>,
    matrices: Mutex<BTreeMap<LoadExtent, Result<Arc<DataMatrix>>>>,
}

/// How much of the files loading reads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LoadExtent {
    /// All rows, which are kept in memory if they fit in this many bytes.
    Whole(usize),
    /// This many rows from the start.
    First(usize),
    /// Only as much as it takes to count the rows. Each trial then reads the few rows that it chooses.
    Chosen,
}

impl SharedFiles {
    pub fn open(config: &DatasetConfig, files: FileOrigin, at: &Locations) -> Result<Arc<Self>> {
        let stand_in = files.stand_in.filter(|_| config.uses_generated_stand_in());
        let path = if stand_in.is_some() { Default::default() } else { catalog::locate(config, at)? };
        let mut own_keys = config.inputs();
        own_keys.retain(|key, _| key != "name" && !protocol::is_key(key));
        // A stand-in may grow to the number of samples asked for.
        let sizes = stand_in.map(|_| config.keys.protocol.generated_sizes());
        let key = format!("{:?}", (own_keys, path.canonicalize().unwrap_or(path.clone()), &at.base, sizes));

        let mut open = OPEN_FILES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(shared) = open.get(&key).and_then(Weak::upgrade).filter(|shared| shared.stamps.changed().is_none())
        {
            return Ok(shared);
        }
        let corpus = match stand_in {
            Some(stand_in) => (stand_in.open)(&config.keys)?,
            None => (files.open)(&config.keys, &path, &at.base)?,
        };
        let stamps = FileStamps::take(corpus.source.info().files.iter().chain(&corpus.annotations).cloned());
        let shared = Arc::new(Self { corpus, stamps, fingerprint: OnceLock::new(), matrices: Mutex::default() });
        open.retain(|_, shared| shared.strong_count() > 0);
        open.insert(key, Arc::downgrade(&shared));
        Ok(shared)
    }

    pub fn fingerprint(&self) -> Result<String> {
        self.fingerprint.get_or_init(|| self.hash_files()).clone()
    }

    /// The hash of a single file is the one that `sha256sum` prints. The hash of several files also covers what their
    /// names decide, such as labels and frame numbers.
    fn hash_files(&self) -> Result<String> {
        match self.stamps.paths().collect::<Vec<_>>()[..] {
            [] => Ok(seed::digest("")),
            [file] => file_digest(file),
            ref files => {
                let mut all = Sha256::new().chain_update(self.corpus.splitter.structure(self.corpus.source.info()));
                for file in files {
                    all.update(file_digest(file)?);
                }
                Ok(format!("{:x}", all.finalize()))
            }
        }
    }

    /// How much to load: less than everything if trials use a small part of a large file. They get the same samples
    /// either way.
    pub fn extent(&self, protocol: &Protocol) -> LoadExtent {
        let (info, budget) = (self.corpus.source.info(), protocol.budget());
        let Some(samples) = protocol.samples.filter(|_| self.corpus.splitter.needs_only_row_count()) else {
            return LoadExtent::Whole(budget);
        };
        let bytes = |rows: usize| rows.saturating_mul(info.row_bytes());
        let part = bytes(samples + protocol.held_out(info.rows));
        let affordable = part.saturating_mul(4).max(SMALL_FILE_BYTES);
        match info.rows {
            _ if part > budget / 4 => LoadExtent::Whole(budget),
            1.. if bytes(info.rows) <= affordable => LoadExtent::Whole(budget),
            _ if !protocol.shuffles() && protocol.test == 0.0 => LoadExtent::First(samples),
            // The number of rows is unknown until the file has been read, and so is the size of a fractional `test`.
            0 if protocol.test.fract() > 0.0 => LoadExtent::Whole(budget),
            0 => LoadExtent::Whole(affordable.min(budget)),
            _ => LoadExtent::Chosen,
        }
    }

    pub fn load(&self, extent: LoadExtent) -> Result<Arc<DataMatrix>> {
        let source = self.corpus.source.clone();
        let load = || match (extent, source.info().len()) {
            (LoadExtent::Whole(budget), _) => DataMatrix::load(source.clone(), budget),
            (LoadExtent::First(count), _) => DataMatrix::load_first(source.clone(), count),
            (LoadExtent::Chosen, Some(len)) => DataMatrix::unread(source.clone(), len),
            (LoadExtent::Chosen, None) => DataMatrix::load(source.clone(), 0),
        };
        let mut matrices = self.matrices.lock().unwrap_or_else(PoisonError::into_inner);
        matrices.entry(extent).or_insert_with(|| load().map(Arc::new)).clone()
    }
}
