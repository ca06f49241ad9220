//! A matrix that stays with the caller, who converts a few rows at a time.

use std::sync::Arc;

use crate::Result;
use crate::error::bail;
use crate::io::source::{Chunk, Source, SourceInfo};
use crate::io::sparse_chunk::SparseChunk;
use crate::io::values::Values;

/// Some rows of a matrix.
pub enum Piece {
    /// One row after another.
    Dense(Vec<f64>),
    /// In compressed sparse row form. Within a row the columns ascend, and none comes twice.
    Sparse {
        /// Where each row begins in the other two lists, and where the last one ends.
        starts: Vec<usize>,
        /// The column of each entry.
        columns: Vec<u32>,
        /// The entries.
        values: Vec<f64>,
    },
}

type ReadRows = dyn Fn(&[usize]) -> Result<Piece> + Send + Sync;

/// A matrix of any type and layout, known by a function that reads it.
#[derive(Clone)]
pub struct CallbackRows {
    /// N and D.
    pub shape: (usize, usize),
    /// How many entries it stores, if it is sparse.
    pub nonzeros: Option<usize>,
    /// Gives the rows with these numbers.
    pub read: Arc<ReadRows>,
}

pub struct CallbackSource {
    info: SourceInfo,
    read: Arc<ReadRows>,
}

impl CallbackSource {
    pub fn new(
        name: &str,
        names: Vec<String>,
        CallbackRows { shape: (rows, dim), nonzeros, read }: CallbackRows,
    ) -> Self {
        Self {
            info: SourceInfo { name: name.into(), rows, dim, nonzeros, names, native: true, ..SourceInfo::default() },
            read,
        }
    }

    /// SciPy lets a matrix hold indices that lie outside it.
    fn sparse(&self, ids: &[usize], piece: Piece) -> Result<SparseChunk> {
        match piece {
            Piece::Sparse { starts, columns, values }
                if starts.len() == ids.len() + 1
                    && starts.is_sorted()
                    && starts[ids.len()] == values.len()
                    && columns.len() == values.len()
                    && columns.iter().all(|&column| (column as usize) < self.info.dim) =>
            {
                Ok(SparseChunk { ids: ids.to_vec(), starts, columns, values, ..SparseChunk::default() })
            }
            _ => bail!("{}: its entries don't agree with its shape: build the matrix again", self.info.name),
        }
    }
}

impl Source for CallbackSource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        let entries = match (self.read)(ids)? {
            Piece::Dense(entries) if entries.len() == ids.len() * self.info.dim => entries,
            piece => self.sparse(ids, piece)?.to_dense(self.info.dim),
        };
        Ok(Chunk::new(ids, Values::Floats(entries)))
    }

    fn fetch_sparse(&self, ids: &[usize]) -> Result<SparseChunk> {
        self.sparse(ids, (self.read)(ids)?)
    }
}
