//! A temporary copy of a pipe or a gzipped file, for the readers that must seek.

use std::io;
use std::ops::Range;
use std::path::Path;

use tempfile::NamedTempFile;

use super::classes::ClassNames;
use super::format::{ByteStream, OpenedSource};
use super::source::{Chunk, Chunks, Source, SourceInfo, bad_file};
use super::sparse_chunk::SparseChunk;
use super::window::Window;
use crate::error::AtPath;
use crate::{Error, Result};

struct Spooled {
    info: SourceInfo,
    inner: Box<dyn Source>,
    copy: NamedTempFile,
}

/// Copies `bytes` to a temporary file, and opens that under `name`. `amend` corrects the `SourceInfo` that the reader
/// gives for the copy.
pub fn open(
    name: &str,
    mut bytes: ByteStream,
    open: impl FnOnce(&Path) -> OpenedSource,
    amend: impl FnOnce(SourceInfo) -> SourceInfo,
) -> OpenedSource {
    let mut copy = NamedTempFile::new().at(std::env::temp_dir())?;
    io::copy(&mut bytes, &mut copy).map_err(|cause| match cause.kind() {
        io::ErrorKind::StorageFull => bad_file(name, "there is no room for a copy of it: set TMPDIR to a larger disk"),
        _ => Error::reworded(name, "it is damaged or truncated", &cause),
    })?;
    let inner = open(copy.path()).map_err(|error| renamed(error, copy.path(), name))?;
    let info = amend(SourceInfo { name: name.into(), ..inner.info().clone() });
    Ok(Box::new(Spooled { info, inner, copy }))
}

/// `error` with the name that the user knows in place of the path of the copy.
fn renamed(error: Error, copy: &Path, name: &str) -> Error {
    match error {
        Error::Io { path, cause } if path == copy => bad_file(name, cause),
        Error::Os { path, cause, errno } if path == copy => Error::Os { path: name.into(), cause, errno },
        Error::Invalid(text) => Error::Invalid(text.replace(&*copy.to_string_lossy(), name)),
        other => other,
    }
}

impl Spooled {
    fn renamed(&self, error: Error) -> Error {
        renamed(error, self.copy.path(), &self.info.name)
    }
}

impl Source for Spooled {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        self.inner.fetch(ids).map_err(|error| self.renamed(error))
    }

    fn scan(&self) -> Result<Chunks<'_>> {
        let chunks = self.inner.scan().map_err(|error| self.renamed(error))?;
        Ok(Box::new(chunks.map(|chunk| chunk.map_err(|error| self.renamed(error)))))
    }

    fn window(&self, rows: Range<usize>) -> Result<Option<Window<'_>>> {
        self.inner.window(rows).map_err(|error| self.renamed(error))
    }

    fn fetch_sparse(&self, ids: &[usize]) -> Result<SparseChunk> {
        self.inner.fetch_sparse(ids).map_err(|error| self.renamed(error))
    }

    fn class_names(&self) -> ClassNames {
        self.inner.class_names()
    }

    fn place(&self, id: usize, entry: usize) -> String {
        self.inner.place(id, entry).replace(&*self.copy.path().to_string_lossy(), &self.info.name)
    }
}
