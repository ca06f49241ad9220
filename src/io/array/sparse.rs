//! Sparse matrices, from which rows are taken without their zeros.
//!
//! A matrix that is compressed along its samples (CSR) is read from the disk as it is needed. Any other is sorted in
//! memory.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::dense::NumberList;
use crate::io::parallel;
use crate::io::source::{bad_file, refuse};
use crate::io::sparse_chunk::SparseChunk;
use crate::sys::memory;
use crate::{Error, Result};

/// The entries that are read from a list at once.
pub const READ_BATCH: usize = 1 << 15;

/// The most entries that are reserved ahead of a read, since the pointers of a damaged file can state any number.
const MAX_RESERVED: usize = 1 << 20;

/// A sparse matrix that has not been read yet.
pub struct LazySparse {
    /// About how many entries are stored.
    pub count: usize,
    pub load: Box<dyn Fn() -> Result<SparseFormat> + Send + Sync>,
}

pub enum SparseFormat {
    Csr(CompressedLists),
    Csc(CompressedLists),
    Coo(CooEntries),
}

/// The three lists of CSR or CSC, which SciPy calls `indptr`, `indices` and `data`. Line `i`, a row or a column, has
/// the entries `starts[i]..starts[i + 1]` of the other two lists.
#[derive(Clone)]
pub struct CompressedLists {
    pub starts: NumberList,
    pub indices: NumberList,
    pub values: NumberList,
}

/// Entries in any order, each with its row and column.
pub struct CooEntries {
    path: PathBuf,
    shape: [usize; 2],
    /// The number of entries that the header states. It guides the growth of `list`, but is never allocated at once.
    promised: usize,
    list: Vec<(u32, u32, f64)>,
}

impl LazySparse {
    pub fn new(count: usize, load: impl Fn() -> Result<SparseFormat> + Send + Sync + 'static) -> Self {
        Self { count, load: Box::new(load) }
    }

    pub fn transposed(self) -> Self {
        Self::new(self.count, move || (self.load)().map(SparseFormat::transposed))
    }
}

impl SparseFormat {
    fn transposed(self) -> Self {
        match self {
            Self::Csr(lines) => Self::Csc(lines),
            Self::Csc(lines) => Self::Csr(lines),
            Self::Coo(mut entries) => {
                entries.list.iter_mut().for_each(|(row, column, _)| std::mem::swap(row, column));
                Self::Coo(entries)
            }
        }
    }
}

impl CooEntries {
    pub fn new(path: &Path, shape: [usize; 2], promised: usize) -> Self {
        Self { path: path.into(), shape, promised, list: Vec::new() }
    }

    /// Adds an entry, with its row and column counted from 0.
    pub fn push(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        let (Some(row), Some(column)) = (checked_u32(row, self.shape[0]), checked_u32(column, self.shape[1])) else {
            return Err(out_of_bounds(&self.path));
        };
        let held = self.list.len();
        if held == self.list.capacity() {
            let more = if held < self.promised { (self.promised - held).min(held.max(4096)) } else { 1 + held / 8 };
            let what = format!("{}: sorting more than {held} sparse entries", self.path.display());
            memory::require(16.0 * more as f64, what, "save it as CSR with scipy.sparse.save_npz, which is streamed")?;
            self.list.reserve_exact(more);
        }
        self.list.push((row, column, value));
        Ok(())
    }
}

fn checked_u32(index: usize, size: usize) -> Option<u32> {
    u32::try_from(index).ok().filter(|_| index < size)
}

/// A stored number as an index. A negative or fractional one becomes `usize::MAX`, which lies outside every matrix.
pub fn index(number: f64) -> usize {
    let whole = number as i64;
    if whole >= 0 && whole as f64 == number { whole as usize } else { usize::MAX }
}

fn out_of_bounds(path: &Path) -> Error {
    bad_file(path, "the sparse matrix is damaged: an entry lies outside it")
}

impl CompressedLists {
    /// How many entries these lines have, if the pointers are right.
    fn entries(&self, lines: Range<usize>) -> Result<usize> {
        let start = |line: usize| self.starts.read(line..line + 1).map(|start| index(start[0]));
        Ok(start(lines.end)?.saturating_sub(start(lines.start)?))
    }

    /// Visits `count` lines from `first` on, with the index and the value of each entry. Indices are below `size`.
    fn visit(
        &self,
        path: &Path,
        [first, count]: [usize; 2],
        size: usize,
        mut visit: impl FnMut(usize, &[u32], &[f64]) -> Result<()>,
    ) -> Result<()> {
        let mut line = first;
        while line < first + count {
            let starts = self.starts.read(line..1 + (first + count).min(line + 4096))?;
            let starts: Vec<usize> = starts.into_iter().map(index).collect();
            if !starts.is_sorted() || starts[starts.len() - 1] > self.indices.len().min(self.values.len()) {
                refuse!(path, "the sparse matrix is damaged: its pointers don't fit its entries");
            }
            let starts = &starts[..starts.partition_point(|&start| start - starts[0] <= READ_BATCH).max(2)];
            let stored = starts[0]..starts[starts.len() - 1];
            let (indices, values) = (self.indices.read(stored.clone())?, self.values.read(stored.clone())?);
            let whole: Vec<u32> = indices.iter().map(|&number| number as u32).collect();
            if !whole.iter().zip(&indices).all(|(&own, &number)| f64::from(own) == number && (own as usize) < size) {
                return Err(out_of_bounds(path));
            }
            for ends in starts.windows(2) {
                let own = ends[0] - stored.start..ends[1] - stored.start;
                visit(line, &whole[own.clone()], &values[own])?;
                line += 1;
            }
        }
        Ok(())
    }
}

/// A sparse matrix whose rows are samples.
pub struct SparseRowReader {
    path: PathBuf,
    sparse: LazySparse,
    /// The number of samples, and of entries in one.
    shape: [usize; 2],
    prepared: OnceLock<Result<PreparedRows>>,
}

enum PreparedRows {
    OnDisk(Box<CompressedLists>),
    /// The sample, the entry and the value of each nonzero, sorted in that order.
    Sorted(Vec<(u32, u32, f64)>),
}

impl SparseRowReader {
    pub fn new(path: &Path, sparse: LazySparse, shape: [usize; 2]) -> Self {
        Self { path: path.into(), sparse, shape, prepared: OnceLock::new() }
    }

    fn prepare(&self) -> Result<PreparedRows> {
        let [samples, dim] = self.shape;
        let mut list = match (self.sparse.load)()? {
            SparseFormat::Csr(lines) => {
                self.prepare_lines(&lines, samples)?;
                return Ok(PreparedRows::OnDisk(Box::new(lines)));
            }
            SparseFormat::Csc(lines) => {
                self.prepare_lines(&lines, dim)?;
                let mut entries = CooEntries::new(&self.path, self.shape, lines.values.len());
                lines.visit(&self.path, [0, dim], samples, |entry, samples, values| {
                    samples
                        .iter()
                        .zip(values)
                        .try_for_each(|(&sample, &value)| entries.push(sample as usize, entry, value))
                })?;
                entries.list
            }
            SparseFormat::Coo(entries) => entries.list,
        };
        parallel::sort(&mut list, |&(sample, entry, _)| u64::from(sample) << 32 | u64::from(entry));
        Ok(PreparedRows::Sorted(list))
    }

    fn prepare_lines(&self, lines: &CompressedLists, count: usize) -> Result<()> {
        if lines.starts.len() != count + 1 {
            refuse!(&self.path, "the sparse matrix is damaged: its pointers don't fit its shape");
        }
        // Unpacking can take longer than all else, and the two long lists can be unpacked side by side.
        parallel::map([&lines.values, &lines.indices].into_iter(), NumberList::prepare).into_iter().collect()
    }

    pub fn fetch(&self, ids: &[usize]) -> Result<SparseChunk> {
        let mut chunk = SparseChunk::default();
        match self.prepared.get_or_init(|| self.prepare()).as_ref().map_err(Clone::clone)? {
            PreparedRows::OnDisk(lines) => {
                for run in ids.chunk_by(|a, b| a + 1 == *b) {
                    chunk.reserve(lines.entries(run[0]..run[0] + run.len())?.min(MAX_RESERVED));
                    lines.visit(&self.path, [run[0], run.len()], self.shape[1], |id, columns, values| {
                        chunk.push_lists(id, columns, values);
                        Ok(())
                    })?;
                }
            }
            PreparedRows::Sorted(list) => {
                let mut entries = Vec::new();
                for &id in ids {
                    let from = &list[list.partition_point(|entry| (entry.0 as usize) < id)..];
                    let own = from.iter().take_while(|entry| entry.0 as usize == id);
                    entries.clear();
                    entries.extend(own.map(|&(_, entry, value)| (entry, value)));
                    chunk.push_row(id, &mut entries);
                }
            }
        }
        Ok(chunk)
    }
}
