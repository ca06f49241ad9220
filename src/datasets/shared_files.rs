//! The files of a dataset: opened, hashed and loaded once for all entries that read them in the same way.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use sha2::{Digest, Sha256};

use super::catalog::{self, Locations};
use super::config::DatasetConfig;
use super::kinds::parts::corpus::Corpus;
use super::kinds::parts::kind::Files;
use super::prepare::data_matrix::DataMatrix;
use super::prepare::protocol::{self, Protocol};
use crate::io::limits::MEGABYTE;
use crate::seed::file_digest;
use crate::sys::stamp::FileStamps;
use crate::{Result, seed};

/// Below this, reading all of a file costs less than choosing what to read.
const SMALL: usize = 16 * MEGABYTE;

static OPEN: Mutex<BTreeMap<String, Weak<SharedFiles>>> = Mutex::new(BTreeMap::new());

pub struct SharedFiles {
    pub corpus: Corpus,
    pub stamps: FileStamps,
    fingerprint: OnceLock<Result<String>>,
    matrices: Mutex<BTreeMap<Extent, Result<Arc<DataMatrix>>>>,
}

/// How much of the files loading reads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    /// Everything, which is kept if it fits in this many bytes.
    Whole(usize),
    /// The first rows.
    First(usize),
    /// No more than it takes to count the rows. Trials then read the few that they choose.
    Chosen,
}

impl SharedFiles {
    pub fn open(config: &DatasetConfig, files: Files, at: &Locations) -> Result<Arc<Self>> {
        let stand_in = files.stand_in.filter(|_| config.is_imitation());
        let path = if stand_in.is_some() { Default::default() } else { catalog::locate(config, at)? };
        let mut own_keys = config.inputs();
        own_keys.retain(|key, _| key != "name" && !protocol::is_key(key));
        // A stand-in may grow to the number of samples asked for.
        let sizes = stand_in.map(|_| config.keys.protocol.generated_sizes());
        let key = format!("{:?}", (own_keys, path.canonicalize().unwrap_or(path.clone()), &at.base, sizes));

        let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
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

    /// Less than the whole, if trials use a small part of a large file. They get the same samples either way.
    pub fn extent(&self, protocol: &Protocol) -> Extent {
        let (info, budget) = (self.corpus.source.info(), protocol.budget());
        let Some(samples) = protocol.samples.filter(|_| self.corpus.splitter.is_blind()) else {
            return Extent::Whole(budget);
        };
        let bytes = |rows: usize| rows.saturating_mul(info.row_bytes());
        let part = bytes(samples + protocol.held_out(info.rows));
        let affordable = part.saturating_mul(4).max(SMALL);
        match info.rows {
            _ if part > budget / 4 => Extent::Whole(budget),
            1.. if bytes(info.rows) <= affordable => Extent::Whole(budget),
            _ if !protocol.shuffles() && protocol.test == 0.0 => Extent::First(samples),
            // Its length is unknown until it has been read, and so is a share of it.
            0 if protocol.test.fract() > 0.0 => Extent::Whole(budget),
            0 => Extent::Whole(affordable.min(budget)),
            _ => Extent::Chosen,
        }
    }

    pub fn load(&self, extent: Extent) -> Result<Arc<DataMatrix>> {
        let source = self.corpus.source.clone();
        let load = || match (extent, source.info().len()) {
            (Extent::Whole(budget), _) => DataMatrix::load(source.clone(), budget),
            (Extent::First(count), _) => DataMatrix::load_first(source.clone(), count),
            (Extent::Chosen, Some(len)) => DataMatrix::unread(source.clone(), len),
            (Extent::Chosen, None) => DataMatrix::load(source.clone(), 0),
        };
        let mut matrices = self.matrices.lock().unwrap_or_else(PoisonError::into_inner);
        matrices.entry(extent).or_insert_with(|| load().map(Arc::new)).clone()
    }
}
