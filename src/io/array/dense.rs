//! A dense array on disk, read a sample at a time in bounded memory.
//!
//! An array whose samples lie one after another is read in place. Any other (compressed, or with its samples spread
//! over the file) is first rewritten that way, to a temporary file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use memmap2::{Mmap, MmapOptions};
use ndarray::{ArrayView2, ShapeBuilder};

use crate::error::AtPath;
use crate::io::dtype::DType;
use crate::io::limits::{MEGABYTE, product};
use crate::io::source::{bad_file, refuse};
use crate::io::values::Values;
use crate::io::window::{PREFAULT_BYTES, Window};
use crate::sys::memory;
use crate::{Error, Result};

pub type Unpacker = Arc<dyn Fn(&mut dyn Write) -> io::Result<()> + Send + Sync>;

/// Where the bytes of an array are.
#[derive(Clone)]
pub enum ArrayStorage {
    /// In the file, uncompressed and contiguous, from this offset.
    InFile(u64),
    /// Compressed, scattered or in text. The function writes the plain bytes to its argument.
    Packed(Unpacker),
}

#[derive(Clone)]
pub struct DenseArray {
    pub dtype: DType,
    /// Whether the first axis runs fastest.
    pub fortran_order: bool,
    pub stored: ArrayStorage,
}

pub struct DenseRowReader {
    path: PathBuf,
    array: DenseArray,
    rows: usize,
    /// The axes of one sample.
    axes: Vec<usize>,
    /// Whether each sample's entries are next to each other in the file.
    contiguous: bool,
    prepared: OnceLock<Result<(File, u64)>>,
}

impl DenseRowReader {
    /// `rows` samples with these `axes`, along the array's last axis if `columns`, else along its first.
    pub fn new(path: &Path, array: DenseArray, rows: usize, axes: &[usize], columns: bool) -> Result<Self> {
        let contiguous = array.fortran_order == columns || rows == 1 || product(axes) == 1;
        let dense = Self { path: path.into(), array, rows, axes: axes.to_vec(), contiguous, prepared: OnceLock::new() };
        if let ArrayStorage::InFile(offset) = dense.array.stored {
            let (needed, there) = (dense.size(), path.metadata().at(path)?.len().saturating_sub(offset));
            if there < needed {
                let place = there / dense.row_bytes() as u64 + 1;
                let place = if contiguous { format!(", and stops in sample {place}") } else { String::new() };
                refuse!(
                    path,
                    "the file is truncated: it has {there} of the {needed} bytes that its header promises{place}"
                );
            }
        }
        Ok(dense)
    }

    fn row_bytes(&self) -> usize {
        product(&self.axes).saturating_mul(self.array.dtype.size)
    }

    fn size(&self) -> u64 {
        self.rows.saturating_mul(self.row_bytes()) as u64
    }

    fn prepared(&self) -> Result<&(File, u64)> {
        self.prepared.get_or_init(|| self.prepare()).as_ref().map_err(Clone::clone)
    }

    pub fn fetch(&self, ids: &[usize]) -> Result<Values> {
        let (file, start) = self.prepared()?;
        let (dtype, row_bytes) = (self.array.dtype, self.row_bytes());
        let offset = |id: usize| start + (id * row_bytes) as u64;
        let runs = || ids.chunk_by(|a, b| a + 1 == *b);
        let length = ids.len() * row_bytes;
        if dtype == DType::F64
            && start.is_multiple_of(8)
            && length >= MEGABYTE / 16
            && runs().count() == 1
            && let Some(window) = map(file, offset(ids[0]), length)
        {
            return Ok(Values::Mapped(window));
        }
        let read = |mut out: &mut [u8]| {
            runs().try_for_each(|run| {
                let part = out.split_off_mut(..run.len() * row_bytes).unwrap_or_default();
                file.read_exact_at(part, offset(run[0])).at(&self.path)
            })
        };
        if dtype == DType::F64 {
            let mut floats = vec![0.0; length / 8];
            return read(bytemuck::cast_slice_mut(&mut floats)).map(|()| Values::Floats(floats));
        }
        let mut bytes = vec![0; length];
        read(&mut bytes).map(|()| dtype.values(bytes))
    }

    pub fn window(&self, rows: Range<usize>) -> Result<Option<Window<'static>>> {
        let ((file, start), row_bytes) = (self.prepared()?, self.row_bytes());
        let map = map(file, start + (rows.start * row_bytes) as u64, rows.len() * row_bytes);
        Ok(map.and_then(|map| Window::mapped(map, self.array.dtype, product(&self.axes))))
    }

    /// A file with the samples one after another, each in C order, and where they start in it.
    fn prepare(&self) -> Result<(File, u64)> {
        let (file, start) = match &self.array.stored {
            ArrayStorage::InFile(offset) => (File::open(&self.path).at(&self.path)?, *offset),
            ArrayStorage::Packed(unpack) => (self.temporary(&**unpack)?, 0),
        };
        let reversed = self.array.fortran_order && self.axes.iter().filter(|&&size| size > 1).count() > 1;
        if self.contiguous && !reversed {
            return Ok((file, start));
        }
        Ok((self.temporary(|out| self.rearrange(&file, start, out))?, 0))
    }

    fn temporary(&self, fill: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<File> {
        let folder = std::env::temp_dir();
        let file = tempfile::tempfile().at(&folder)?;
        let mut out = BufWriter::new(&file);
        if let Err(cause) = fill(&mut out).and_then(|()| out.flush()) {
            return Err(match cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
                Some(Error::Invalid(text)) => bad_file(&self.path, text),
                Some(own) => own.clone(),
                None if cause.kind() == io::ErrorKind::StorageFull => {
                    bad_file(folder, format!("no room to unpack {}: set TMPDIR to a larger disk", self.path.display()))
                }
                None => Error::reworded(&self.path, "the data is damaged or truncated", &cause),
            });
        }
        drop(out);
        let (needed, there) = (self.size(), file.metadata().at(&folder)?.len());
        if there < needed {
            refuse!(&self.path, "the data is truncated: it has {there} of the {needed} bytes that its header promises");
        }
        Ok(file)
    }

    /// Rewrites the array a slab of samples at a time.
    fn rearrange(&self, file: &File, start: u64, out: &mut dyn Write) -> io::Result<()> {
        let (dim, size) = (product(&self.axes), self.array.dtype.size);
        // For each entry of a sample in C order, its number in the stored order.
        let stored =
            ndarray::Array::from_shape_vec(self.axes.clone().set_f(self.array.fortran_order), (0..dim).collect());
        let stored: Vec<usize> = stored.map_err(io::Error::other)?.into_iter().collect();
        let most = (32 * MEGABYTE / self.row_bytes()).clamp(1, self.rows);
        let (mut slab, mut rewritten) = (vec![0; most * dim * size], vec![0; most * dim * size]);
        for first in (0..self.rows).step_by(most) {
            let rows = most.min(self.rows - first);
            let (slab, rewritten) = (&mut slab[..rows * dim * size], &mut rewritten[..rows * dim * size]);
            if self.contiguous || rows == self.rows {
                file.read_exact_at(slab, start + (first * dim * size) as u64)?;
            } else {
                for (entry, part) in slab.chunks_mut(rows * size).enumerate() {
                    file.read_exact_at(part, start + ((entry * self.rows + first) * size) as u64)?;
                }
            }
            let gather = match size {
                1 => gather::<1>,
                2 => gather::<2>,
                4 => gather::<4>,
                8 => gather::<8>,
                _ => gather::<16>,
            };
            gather(slab, !self.contiguous, &stored, rewritten)?;
            out.write_all(rewritten)?;
        }
        Ok(())
    }
}

/// Maps a range of the file. None where the file or the address space doesn't allow that: a plain read then finds the
/// reason, if there is one.
#[allow(unsafe_code)]
fn map(file: &File, offset: u64, length: usize) -> Option<Mmap> {
    let there = file.metadata().is_ok_and(|entry| entry.len() >= offset + length as u64);
    let mut options = MmapOptions::new();
    options.offset(offset).len(length);
    // The pages of a larger map are left to `Window::touch`, which faults them in on several threads.
    if length <= PREFAULT_BYTES * 4 {
        options.populate();
    }
    // SAFETY: the window is only read, and it lies within the file unless that is cut short meanwhile.
    there.then(|| unsafe { options.map(file) }.ok())?
}

/// An array as one list of numbers, of which any range can be read.
#[derive(Clone)]
pub struct NumberList {
    dense: Arc<DenseRowReader>,
    len: usize,
}

impl NumberList {
    pub fn new(path: &Path, array: DenseArray, len: usize) -> Result<Self> {
        Self::flat(path, array, &[len])
    }

    /// The entries of an array of this shape, in C order.
    pub fn flat(path: &Path, array: DenseArray, shape: &[usize]) -> Result<Self> {
        let (rows, axes) = shape.split_first().unwrap_or((&1, &[]));
        Ok(Self { dense: Arc::new(DenseRowReader::new(path, array, *rows, axes, false)?), len: product(shape) })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Unpacks the list now if it is compressed, and not at the first read.
    pub fn prepare(&self) -> Result<()> {
        if self.len == 0 { Ok(()) } else { self.dense.prepared().map(drop) }
    }

    pub fn read(&self, range: Range<usize>) -> Result<Vec<f64>> {
        Ok(self.dense.array.dtype.floats(&self.bytes(range)?))
    }

    /// The numbers as text, from their stored type: an identifier of 64 bits keeps all its digits.
    pub fn texts(&self, range: Range<usize>) -> Result<Vec<String>> {
        Ok(self.dense.array.dtype.texts(&self.bytes(range)?))
    }

    fn bytes(&self, range: Range<usize>) -> Result<Vec<u8>> {
        let (path, size) = (&self.dense.path, self.dense.array.dtype.size);
        if range.start > range.end || range.end > self.len {
            refuse!(path, "it is damaged: a list of {} numbers is shorter than the others need", self.len);
        } else if range.is_empty() {
            return Ok(Vec::new());
        }
        let (file, start) = self.dense.prepared()?;
        let what = format_args!("{}: a list of {} numbers", path.display(), range.len());
        memory::require(range.len() as f64 * (size + 24) as f64, what, "use a machine with more")?;
        let mut bytes = vec![0; range.len() * size];
        file.read_exact_at(&mut bytes, start + (range.start * size) as u64).at(path).map(|()| bytes)
    }
}

/// Copies the columns `order` of a slab of N-byte numbers, a strip at a time so that both sides stay in cache.
fn gather<const N: usize>(slab: &[u8], by_column: bool, order: &[usize], out: &mut [u8]) -> io::Result<()> {
    const STRIP: usize = 64;
    let (numbers, dim) = (slab.as_chunks::<N>().0, order.len());
    let slab =
        ArrayView2::from_shape((numbers.len() / dim, dim).set_f(by_column), numbers).map_err(io::Error::other)?;
    for (strip, entries) in order.chunks(STRIP).enumerate() {
        for (from, to) in slab.rows().into_iter().zip(out.as_chunks_mut::<N>().0.chunks_mut(dim)) {
            to[strip * STRIP..].iter_mut().zip(entries).for_each(|(out, &entry)| *out = from[entry]);
        }
    }
    Ok(())
}
