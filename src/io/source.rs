//! What every format and generator gives: rows, a chunk at a time.

use std::fmt::Display;
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread;

use super::classes::ClassNames;
use super::parallel;
use super::sparse_chunk::SparseChunk;
use super::values::{Values, all_finite};
use super::window::Window;
use crate::io::limits::chunk_rows;
use crate::{Error, Result};

/// What the entries of a sample mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Layout {
    #[default]
    Flat,
    /// Pixels with their channels interleaved, from 0 to `max_value`.
    Image {
        width: usize,
        height: usize,
        channels: usize,
        column_major: bool,
        #[serde(rename = "white")]
        max_value: f64,
    },
    /// The x, y and z of each vertex in turn.
    Vertices,
}

impl Layout {
    /// An image in reading order, from 0 to 1.
    pub fn image(width: usize, height: usize, channels: usize) -> Self {
        Self::Image { width, height, channels, column_major: false, max_value: 1.0 }
    }

    /// The index in a sample of the entry that comes at `position` when the image is read row by row.
    #[inline]
    pub fn row_major_index(self, position: usize) -> usize {
        let Self::Image { width, height, channels, column_major: true, .. } = self else { return position };
        let (pixel, channel) = (position / channels, position % channels);
        (pixel % width * height + pixel / width) * channels + channel
    }
}

/// In which order, and how often, the rows of a source can be read.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Access {
    /// Any rows, with ids from 0 to its length.
    #[default]
    Indexed,
    /// From the start, as often as needed.
    Sequential,
    /// From the start, once.
    Once,
}

/// What is known of a source before it is read.
///
/// Four fields say how the numbers are stored and reached. `max_value` is set exactly for 8-bit data, which f32 always
/// holds, whether or not `fits_f32` says so: a caller that chooses a precision must test both. `native` excludes
/// `max_value` in a file, where only f64 is native, but not for an array in memory. `access` is independent of the
/// other three, but only `Access::Indexed` sources offer `Source::fetch`, `Source::window` and an exact `rows`. Whether
/// a window can be had doesn't follow from `native`: ask `Source::window`.
#[derive(Clone, Default)]
pub struct SourceInfo {
    pub name: String,
    pub description: String,
    /// The name of each entry of a sample, if the file gives them: a table's columns of data, say.
    pub names: Vec<String>,
    /// The title of each column of `Chunk::label_text`. A column with no name in the file has an empty one.
    pub label_titles: Vec<String>,
    /// The index in `label_titles` of the column that names the rows.
    pub row_names: Option<usize>,
    /// For a sparse matrix, about how many entries it stores.
    pub nonzeros: Option<usize>,
    /// The guesses that were made about the file. `open` prints them on stderr.
    pub notes: Vec<String>,
    pub dim: usize,
    /// The number of rows: exact for indexed sources (bad frames included), else an estimate or 0.
    pub rows: usize,
    pub access: Access,
    pub layout: Layout,
    /// The frames a second of a video.
    pub frame_rate: Option<f64>,
    /// For 8-bit data, the number by which a stored byte is divided: 255 for images and videos, 1 for arrays, and
    /// either divided by the option `scale`. Chunks then hold `Values::Bytes`, except where a folder mixes in deeper
    /// images.
    pub max_value: Option<f64>,
    /// Whether the values are stored as f32 or in 16 bits or fewer, so that products in f32 lose little. It describes
    /// the storage only: chunks hold f64 or bytes either way.
    pub fits_f32: bool,
    /// Every file that a read depends on. It is empty for generated data and for a table from a pipe.
    pub files: Vec<PathBuf>,
    pub skips_bad: bool,
    /// Whether fetching rows takes no decoding, so that `read_ahead` would gain nothing from a second thread.
    pub native: bool,
}

impl SourceInfo {
    pub fn of_file(path: &Path) -> Self {
        Self { name: path.display().to_string(), files: vec![path.into()], ..Self::default() }
    }

    /// The number of samples, if it is certain.
    pub fn len(&self) -> Option<usize> {
        (self.access == Access::Indexed && !self.skips_bad).then_some(self.rows)
    }

    pub fn row_bytes(&self) -> usize {
        self.dim * if self.max_value.is_some() { 1 } else { 8 }
    }
}

/// Some rows of a source.
#[derive(Default)]
pub struct Chunk {
    /// The source's own number for each row. They ascend in file order.
    pub ids: Vec<usize>,
    pub values: Values,
    /// The class of each row as a number, or empty if the source has no classes.
    pub labels: Vec<i64>,
    /// With the option `label_text`, each row's name and labels as the file has them, under `SourceInfo::label_titles`.
    /// One list for each row, or none at all.
    pub label_text: Vec<Vec<String>>,
    /// The number of bad samples that the option `skip_bad` left out.
    pub skipped: usize,
}

impl Chunk {
    pub fn new(ids: &[usize], values: Values) -> Self {
        Self { ids: ids.to_vec(), values, ..Self::default() }
    }

    /// Adds one row of `other`.
    pub fn push(&mut self, other: &Self, row: usize, dim: usize) {
        self.ids.push(other.ids[row]);
        self.values.append(&other.values, row * dim..(row + 1) * dim);
        self.labels.extend(other.labels.get(row));
        self.label_text.extend(other.label_text.get(row).cloned());
    }

    /// A copy of one row.
    pub fn row(&self, row: usize, dim: usize) -> Self {
        let mut single = Self::default();
        single.push(self, row, dim);
        single
    }
}

pub type Chunks<'a> = Box<dyn Iterator<Item = Result<Chunk>> + 'a>;
pub type SparseChunks<'a> = Box<dyn Iterator<Item = Result<SparseChunk>> + 'a>;

/// A matrix whose rows are samples. An indexed one implements `fetch`, any other `scan`.
pub trait Source: Send + Sync {
    fn info(&self) -> &SourceInfo;

    /// The rows with these ids, in this order.
    fn fetch(&self, _ids: &[usize]) -> Result<Chunk> {
        Err(Error::invalid(format!("{} can only be read from its start", self.info().name)))
    }

    /// All rows in file order.
    fn scan(&self) -> Result<Chunks<'_>> {
        Ok(fetch_all(self, 0..self.info().rows))
    }

    /// A view of these rows in place, if they can be used without decoding. The range is not empty.
    fn window(&self, _rows: Range<usize>) -> Result<Option<Window<'_>>> {
        Ok(None)
    }

    /// The rows with these ids without their zeros, if `SourceInfo::nonzeros` says that the source is sparse.
    fn fetch_sparse(&self, _ids: &[usize]) -> Result<SparseChunk> {
        Err(Error::invalid(format!("{} holds no sparse matrix", self.info().name)))
    }

    /// All rows of a sparse source in file order, a few megabytes of entries at a time.
    fn scan_sparse(&self) -> Result<SparseChunks<'_>> {
        let SourceInfo { rows, nonzeros, .. } = *self.info();
        let step = chunk_rows(12 * nonzeros.unwrap_or(0).div_ceil(rows.max(1)));
        let fetch = move |first: usize| self.fetch_sparse(&(first..rows.min(first + step)).collect::<Vec<_>>());
        Ok(Box::new((0..rows).step_by(step).map(fetch)))
    }

    /// The names of the classes that the file gives as text. It has them all once the source has been read.
    fn class_names(&self) -> ClassNames {
        ClassNames::new()
    }

    /// The location of an entry of a row, as a message gives it: a line and a column, say.
    fn place(&self, id: usize, entry: usize) -> String {
        format!("{}: sample {}, entry {} (counted from 1)", self.info().name, id + 1, entry + 1)
    }
}

/// The rows of an indexed source that have these ids.
pub fn fetch_all<'a, S: Source + ?Sized>(source: &'a S, mut ids: impl Iterator<Item = usize> + 'a) -> Chunks<'a> {
    let rows = chunk_rows(source.info().row_bytes());
    Box::new(std::iter::from_fn(move || {
        let ids: Vec<usize> = ids.by_ref().take(rows).collect();
        (!ids.is_empty()).then(|| source.fetch(&ids))
    }))
}

/// The chunks that `next` gives, up to its first `None` or error.
pub fn chunks_from<'a>(mut next: impl FnMut() -> Result<Option<Chunk>> + 'a) -> Chunks<'a> {
    let mut over = false;
    Box::new(std::iter::from_fn(move || {
        let chunk = if over { None } else { next().transpose() };
        over = !matches!(chunk, Some(Ok(_)));
        chunk
    }))
}

/// Visits the chunks that `start` gives, until they end or `visit` breaks. Where decoding takes time, another thread
/// reads the next chunk meanwhile.
pub fn read_ahead<'a>(
    info: &SourceInfo,
    start: impl FnOnce() -> Result<Chunks<'a>> + Send,
    mut visit: impl FnMut(Chunk) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let mut visit_all = |chunks: Chunks| {
        for chunk in chunks {
            if visit(chunk?)?.is_break() {
                break;
            }
        }
        Ok(())
    };
    let one_chunk = info.access == Access::Indexed && info.rows <= chunk_rows(info.row_bytes());
    // A pipe can block for ever, and its thread would then hold up the report of an error.
    let no_gain = one_chunk || info.native || info.files.is_empty();
    if no_gain || parallel::threads() == 1 || thread::available_parallelism().is_ok_and(|cores| cores.get() == 1) {
        return visit_all(start()?);
    }
    let threads = parallel::threads();
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(1);
        // Sending fails only when the visitor has stopped, which ends the reading thread too.
        scope.spawn(move || {
            parallel::inherit(threads);
            match start() {
                Ok(mut chunks) => chunks.all(|chunk| sender.send(chunk).is_ok()),
                Err(error) => sender.send(Err(error)).is_ok(),
            }
        });
        visit_all(Box::new(receiver.into_iter()))
    })
}

/// Refuses infinity in these rows, and gives the location of their first NaN.
pub fn find_missing(source: &dyn Source, ids: &[usize], values: &[f64]) -> Result<Option<String>> {
    if all_finite(values) {
        return Ok(None);
    }
    let dim = source.info().dim;
    let place = |at: usize| source.place(ids[at / dim], at % dim);
    match values.iter().position(|value| value.is_infinite()) {
        Some(at) => Err(Error::invalid(format!("{} is infinite: correct it, or mark it missing with NaN", place(at)))),
        None => Ok(values.iter().position(|value| value.is_nan()).map(place)),
    }
}

/// An error about the content of a file.
pub fn bad_file(path: impl AsRef<Path>, cause: impl Display) -> Error {
    Error::Io { path: path.as_ref().into(), cause: cause.to_string() }
}

/// Returns early with a formatted error about a file.
macro_rules! refuse {
    ($path:expr, $($text:tt)*) => { return Err($crate::io::source::bad_file($path, format!($($text)*))) };
}
pub(crate) use refuse;
