//! The opened input, and the ways to read it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use ndarray::{Array2, ArrayView2, Axis};
use sha2::{Digest, Sha256};

use super::batcher::Batch;
use super::cache::RowCache;
use super::callback::{CallbackRows, CallbackSource};
use super::finite_check::MissingPolicy;
use super::in_memory::{BorrowedArray, InMemory};
use super::open::InputArgs;
use super::pass::{self, PassOptions, PassSummary};
use super::standardizer::Standardizer;
use super::temporary_copy::TemporaryCopy;
use crate::Result;
use crate::interrupt::Interrupt;
use crate::io::options::ReadOptions;
use crate::io::selection;
use crate::io::source::{Access, Layout, Source, SourceInfo, SparseChunks};
use crate::io::{SparseChunk, Window};
use crate::linalg::TypedView;

/// Files, folders, a pipe or an array, as one stream of samples. Unless it is cached, it is read in memory that does
/// not grow with their number.
pub struct Input {
    source: Box<dyn Source>,
    /// The options that pick samples from the files, as text.
    selection: String,
    cache: Option<Cached>,
}

/// All samples of an input, in memory.
struct Cached {
    rows: CachedRows,
    ids: Vec<usize>,
    /// The bad frames that were left out.
    skipped: usize,
}

enum CachedRows {
    /// The source is an array in memory.
    InSource,
    Mapped(Window<'static>),
    Decoded(RowCache),
}

impl Input {
    pub fn open(args: &InputArgs) -> Result<Self> {
        let ReadOptions { variable, columns, range, stride, fps, skip_lines, .. } = &args.options;
        let options = ReadOptions { no_classes: true, ..args.options.clone() };
        let selection = format!("{:?}", (variable, columns, range, stride, fps, skip_lines));
        Ok(Self { selection, ..Self::of(InputArgs { options, ..args.clone() }.open()?) })
    }

    /// An array that is read where it lies. `name` is what messages call it, and `columns` may be empty.
    pub fn of_array(name: &str, columns: Vec<String>, array: impl BorrowedArray) -> Result<Self> {
        Ok(Self::of(Box::new(InMemory::new(name, columns, Box::new(array))?)))
    }

    /// A matrix that only the caller can read.
    pub fn of_callback(name: &str, columns: Vec<String>, rows: CallbackRows) -> Self {
        Self::of(Box::new(CallbackSource::new(name, columns, rows)))
    }

    fn of(source: Box<dyn Source>) -> Self {
        Self { source, selection: String::new(), cache: None }
    }

    /// With every entry multiplied by `scale`, if there is one.
    pub fn scaled(self, scale: Option<f64>) -> Result<Self> {
        Ok(Self { source: selection::of(self.source, &ReadOptions { scale, ..ReadOptions::default() })?, ..self })
    }

    /// Copies all samples to a temporary file, so that they can be read more than once.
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

    /// The number of samples, if it is certain.
    pub fn samples(&self) -> Option<usize> {
        self.cache.as_ref().map(|cached| cached.ids.len()).or(self.info().len())
    }

    /// The number of samples where it is certain, else half of what is estimated, so that no job is refused wrongly.
    pub fn fewest_samples(&self) -> Option<usize> {
        self.samples().or(Some(self.info().rows / 2).filter(|&rows| rows > 0))
    }

    /// Where a user finds an entry of the row with this id.
    pub fn place(&self, id: usize, entry: usize) -> String {
        self.source.place(id, entry)
    }

    /// A digest that recognises the same files wherever they have moved: of their sizes, and of pieces of the first
    /// and the last.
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

    /// Visits standardised batches, each with the standardizer as it is just after that batch.
    pub fn pass(
        &self,
        options: PassOptions,
        standardizer: &mut Standardizer,
        mut visit: impl FnMut(&Batch, &Standardizer) -> Result<()>,
    ) -> Result<PassSummary> {
        // A shuffled order must not depend on the cache, since a resumed fit finds its place in that order.
        let cached = self.cache.as_ref().filter(|_| options.shuffle.is_none());
        let rows = match cached {
            Some(cached) => self.rows_of(cached)?.map(|rows| (rows, cached.skipped)),
            None => None,
        };
        pass::run(&*self.source, rows, options, standardizer, &mut visit)
    }

    /// Visits the samples as f64, neither centred nor scaled.
    pub fn for_each(
        &self,
        missing: MissingPolicy,
        mut visit: impl FnMut(ArrayView2<f64>) -> Result<()>,
    ) -> Result<PassSummary> {
        let options = PassOptions { missing, ..PassOptions::default() };
        self.pass(options, &mut Standardizer::default(), |batch, _| visit(batch.rows().to_f64().view()))
    }

    /// Keeps all samples in memory for the passes to come, unless that means mapping more than `most_mapped` bytes
    /// of a file, or holding more than `most_decoded` bytes.
    pub fn cache(&mut self, most_mapped: f64, most_decoded: f64) -> Result<()> {
        self.cache = match self.mapped(most_mapped)? {
            Some(rows) => Some(Cached { rows, ids: (0..self.info().rows).collect(), skipped: 0 }),
            None => self.decoded(most_decoded as usize)?,
        };
        Ok(())
    }

    fn mapped(&self, most_bytes: f64) -> Result<Option<CachedRows>> {
        let Some(rows @ 1..) = self.info().len() else { return Ok(None) };
        let Some(first) = self.source.window(0..1)? else { return Ok(None) };
        if !self.info().files.is_empty() && (rows * self.dim()) as f64 * first.view().size() as f64 > most_bytes {
            return Ok(None);
        }
        let all = self.source.window(0..rows)?.inspect(Window::touch);
        Ok(all.map(|all| all.detached().map_or(CachedRows::InSource, CachedRows::Mapped)))
    }

    fn decoded(&self, budget: usize) -> Result<Option<Cached>> {
        let info = self.info();
        let entry_bytes = if info.max_value.is_some() {
            1
        } else if info.fits_f32 {
            4
        } else {
            8
        };
        if info.rows.saturating_mul(info.dim * entry_bytes) > budget {
            return Ok(None);
        }
        let mut rows = RowCache::new(info, info.rows, budget, "free some memory").allowing_f32(entry_bytes == 4);
        let (mut ids, full) = (Vec::new(), Interrupt::new());
        let options = PassOptions { in_place: true, interrupt: Some(&full), ..PassOptions::default() };
        let read = self.pass(options, &mut Standardizer::default(), |batch, _| {
            ids.extend_from_slice(batch.ids);
            if !rows.append(batch)? {
                full.request();
            }
            Ok(())
        });
        if full.is_requested() {
            return Ok(None);
        }
        Ok(Some(Cached { rows: CachedRows::Decoded(rows), ids, skipped: read?.skipped }))
    }

    /// Drops the cache, to free its memory.
    pub fn uncache(&mut self) {
        self.cache = None;
    }

    pub fn is_cached(&self) -> bool {
        self.cache.is_some()
    }

    /// Calls `work` with all samples of a cached input, as they are stored, and the number of bad frames left out.
    pub fn with_all_rows<T>(&self, work: impl FnOnce(TypedView, usize) -> T) -> Result<Option<T>> {
        let Some(cached) = &self.cache else { return Ok(None) };
        Ok(match self.rows_of(cached)? {
            Some(rows) => Some(work(rows.values, cached.skipped)),
            None => self.source.window(0..cached.ids.len())?.map(|all| work(all.view(), 0)),
        })
    }

    /// What the stored values of 8-bit samples are divided by. The cache knows better than the file's header, since
    /// it turns a mixture of types into f64.
    pub fn max_value(&self) -> Option<f64> {
        match &self.cache {
            Some(Cached { rows: CachedRows::Decoded(cache), .. }) => {
                let rows = cache.rows(&[]).ok()?;
                matches!(rows.values, TypedView::U8(_)).then_some(rows.max_value)
            }
            _ => self.info().max_value,
        }
    }

    /// None if the source itself holds the rows.
    fn rows_of<'a>(&self, cached: &'a Cached) -> Result<Option<Batch<'a>>> {
        match &cached.rows {
            CachedRows::InSource => Ok(None),
            CachedRows::Mapped(all) => Ok(Some(Batch::stored(all.view(), self.info().max_value, &cached.ids))),
            CachedRows::Decoded(cache) => cache.rows(&cached.ids).map(Some),
        }
    }

    /// The rows without their zeros, where `SourceInfo::nonzeros` says that the input is sparse.
    pub fn sparse_chunks(&self) -> Result<SparseChunks<'_>> {
        self.source.scan_sparse()
    }

    /// These rows of a sparse input, without their zeros.
    pub fn sparse_rows(&self, rows: Range<usize>) -> Result<SparseChunk> {
        self.source.fetch_sparse(&rows.collect::<Vec<_>>())
    }
}

/// A whole small file of finite numbers.
pub fn read_matrix(path: &Path) -> Result<Array2<f64>> {
    let input = Input::open(&InputArgs::of(path, ReadOptions::default()))?;
    let mut rows = Array2::zeros((0, input.dim()));
    input.for_each(MissingPolicy::Nowhere, |batch| Ok(rows.append(Axis(0), batch)?))?;
    Ok(rows)
}
