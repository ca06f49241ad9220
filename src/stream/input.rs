//! The opened input, and the ways to read it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use ndarray::{Array2, ArrayView2, Axis};
use sha2::{Digest, Sha256};

use super::copy::TemporaryCopy;
use super::in_memory::{BorrowedArray, InMemory};
use super::lent::{CallbackRows, CallbackSource};
use super::open::InputArgs;
use super::pass;
use super::pass_options::{PassOptions, Tally};
use super::preparation::Preparation;
use super::screen::MissingPolicy;
use crate::io::options::ReadOptions;
use crate::io::selection;
use crate::io::source::{Access, Chunk, Layout, Source, SourceInfo, SparseChunks, read_ahead};
use crate::io::sparse_chunk::SparseChunk;
use crate::io::window::Window;
use crate::linalg::StoredRows;
use crate::{Error, Result};

/// Samples that are read in memory that does not grow with their number.
pub struct Input {
    pub(super) source: Box<dyn Source>,
    /// The options that pick samples from the files, as text.
    selection: String,
}

impl Input {
    pub fn open(args: &InputArgs) -> Result<Self> {
        let ReadOptions { variable, columns, range, stride, fps, skip_lines, .. } = &args.options;
        let options = ReadOptions { no_classes: true, ..args.options.clone() };
        Ok(Self {
            source: InputArgs { options, ..args.clone() }.open()?,
            selection: format!("{:?}", (variable, columns, range, stride, fps, skip_lines)),
        })
    }

    /// An array that is read where it lies. `name` is what messages call it, and `columns` may be empty.
    pub fn of_array(name: &str, columns: Vec<String>, array: impl BorrowedArray) -> Result<Self> {
        Ok(Self { source: Box::new(InMemory::new(name, columns, Box::new(array))?), selection: String::new() })
    }

    /// A matrix that only the caller can read.
    pub fn of_lent(name: &str, columns: Vec<String>, rows: CallbackRows) -> Self {
        Self { source: Box::new(CallbackSource::new(name, columns, rows)), selection: String::new() }
    }

    /// With every entry multiplied by `scale`, if there is one.
    pub fn scaled(self, scale: Option<f64>) -> Result<Self> {
        Ok(Self { source: selection::of(self.source, &ReadOptions { scale, ..ReadOptions::default() })?, ..self })
    }

    /// Reads it all into a temporary file.
    pub fn into_rereadable(self) -> Result<Self> {
        Ok(Self { source: Box::new(TemporaryCopy::of(&*self.source)?), ..self })
    }

    pub fn info(&self) -> &SourceInfo {
        self.source.info()
    }

    pub fn name(&self) -> String {
        self.info().name.clone()
    }

    pub fn dim(&self) -> usize {
        self.info().dim
    }

    /// The names of a table's columns of data.
    pub fn column_names(&self) -> &[String] {
        &self.info().names
    }

    pub fn layout(&self) -> Layout {
        self.info().layout
    }

    /// The frames a second of a video, as it is read.
    pub fn frame_rate(&self) -> Option<f64> {
        self.info().frame_rate
    }

    /// The format, and everything that was detected or left out.
    pub fn describe(&self) -> String {
        self.info().description.clone()
    }

    /// Whether it is stored as f32, or in 16 bits or fewer.
    pub fn fits_f32(&self) -> bool {
        self.info().fits_f32 || self.info().max_value.is_some()
    }

    pub fn rereadable(&self) -> bool {
        self.info().access != Access::Once
    }

    /// The number of samples where it is certain, else half of what is estimated, so that no job is refused wrongly.
    pub fn fewest_samples(&self) -> Option<usize> {
        self.info().len().or(Some(self.info().rows / 2).filter(|&rows| rows > 0))
    }

    /// Where a user finds an entry of the row with this id.
    pub fn place(&self, id: usize, entry: usize) -> String {
        self.source.place(id, entry)
    }

    /// Knows the same files again, wherever they have moved: by their sizes, and by pieces of the first and the last.
    pub fn fingerprint(&self) -> Option<String> {
        const PIECE: u64 = 1 << 16;
        let files = &self.info().files;
        let ends = [files.first()?, files.last()?];
        let mut digest = Sha256::new_with_prefix(&self.selection);
        for file in files {
            digest.update(file.metadata().ok()?.len().to_le_bytes());
        }
        for path in ends.into_iter().filter(|path| path.is_file()) {
            let (mut file, mut pieces) = (File::open(path).ok()?, Vec::new());
            let last_piece = file.metadata().ok()?.len().saturating_sub(PIECE);
            for eighth in 0..=8 {
                file.seek(SeekFrom::Start(last_piece * eighth / 8)).ok()?;
                file.by_ref().take(PIECE).read_to_end(&mut pieces).ok()?;
            }
            digest.update(pieces);
        }
        self.rereadable().then(|| format!("{:x}", digest.finalize()))
    }

    /// Feeds prepared batches, each with the preparation as it is just after it.
    pub fn pass(
        &self,
        options: PassOptions,
        preparation: &mut Preparation,
        mut visit: impl FnMut(ArrayView2<f64>, &Preparation) -> Result<()>,
    ) -> Result<Tally> {
        self.pass_stored(options, preparation, |batch, preparation| visit(batch.to_f64().view(), preparation))
    }

    /// The same for a visitor that converts the samples itself, and so gains by `PassOptions::in_place`.
    pub fn pass_stored(
        &self,
        options: PassOptions,
        preparation: &mut Preparation,
        mut visit: impl FnMut(&StoredRows, &Preparation) -> Result<()>,
    ) -> Result<Tally> {
        pass::run(&*self.source, options, preparation, &mut visit)
    }

    /// Feeds the samples as they are stored. Infinity is refused, and so is NaN unless it is allowed.
    pub fn checked(&self, allow_nan: bool, mut visit: impl FnMut(ArrayView2<f64>) -> Result<()>) -> Result<Tally> {
        let gaps = if allow_nan { MissingPolicy::Anywhere } else { MissingPolicy::Nowhere };
        self.pass(PassOptions { gaps, ..PassOptions::default() }, &mut Preparation::default(), |batch, _| visit(batch))
    }

    /// Feeds the samples as they are stored, NaN and infinity too.
    pub fn raw(&self, mut visit: impl FnMut(ArrayView2<f64>) -> Result<()>) -> Result<Tally> {
        self.pass(PassOptions::default(), &mut Preparation::default(), |batch, _| visit(batch))
    }

    /// These rows in their stored type and unchecked, if they can be had without decoding.
    pub fn window(&self, rows: Range<usize>) -> Result<Option<Window<'_>>> {
        if self.info().len().is_some_and(|len| rows.end <= len) && !rows.is_empty() {
            Ok(self.source.window(rows)?.inspect(Window::touch))
        } else {
            Ok(None)
        }
    }

    /// These rows of an indexed input, unchecked.
    pub fn fetch(&self, rows: Range<usize>) -> Result<Chunk> {
        self.source.fetch(&Vec::from_iter(rows))
    }

    /// Feeds the chunks as they are decoded, unchecked, for as long as `visit` gives true.
    pub fn chunks(&self, mut visit: impl FnMut(Chunk) -> Result<bool>) -> Result<()> {
        let mut has_enough = false;
        let read = read_ahead(
            self.info(),
            || self.source.scan(),
            |chunk| {
                has_enough = !visit(chunk)?;
                if has_enough { Err(Error::invalid("the pass ended early")) } else { Ok(()) }
            },
        );
        if has_enough { Ok(()) } else { read }
    }

    /// The rows without their zeros, where `SourceInfo::nonzeros` says that the input is sparse.
    pub fn sparse_chunks(&self) -> Result<SparseChunks<'_>> {
        self.source.scan_sparse()
    }

    /// Some of those rows.
    pub fn sparse_rows(&self, rows: Range<usize>) -> Result<SparseChunk> {
        self.source.fetch_sparse(&rows.collect::<Vec<_>>())
    }
}

/// A whole small file of finite numbers.
pub fn read_matrix(path: &Path) -> Result<Array2<f64>> {
    let input = Input::open(&InputArgs::of(path, ReadOptions::default()))?;
    let mut rows = Array2::zeros((0, input.dim()));
    input.checked(false, |batch| Ok(rows.append(Axis(0), batch)?))?;
    Ok(rows)
}
