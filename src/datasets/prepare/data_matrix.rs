//! The good rows of a source: held in memory if they fit, else read again for each walk.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::error::bail;
use crate::io::classes::ClassNames;
use crate::io::limits::chunk_rows;
use crate::io::source::{Access, Chunk, Chunks, Source, chunks_from, fetch_all, find_missing, read_ahead};
use crate::io::values::Values;
use crate::stream::RowCache;
use crate::sys::memory;
use crate::{Error, Result};

/// What a trial's lists of row numbers take for each sample.
pub const INDEX_BYTES: f64 = 40.0;
pub const STREAM_INSTEAD: &str = "lower the dataset's `memory`, so that it is streamed, or use fewer `samples`";

/// A row's number is its position among the good rows, from 0, in file order.
pub struct DataMatrix {
    pub source: Arc<dyn Source>,
    /// The source's id of each row.
    pub ids: Vec<usize>,
    /// One for each row, or none at all.
    labels: Vec<i64>,
    pub skipped: usize,
    /// The place of the first NaN.
    pub first_missing: Option<String>,
    cache: Option<RowCache>,
}

impl DataMatrix {
    /// Reads the whole source once, and keeps it if it takes at most `budget` bytes.
    pub fn load(source: Arc<dyn Source>, budget: usize) -> Result<Self> {
        let info = source.info();
        let expected = info.rows.saturating_mul(info.row_bytes());
        let cache = (expected <= budget).then(|| RowCache::new(info, info.rows, budget, STREAM_INSTEAD));
        let mut matrix = Self::empty(&source, cache);
        read_ahead(info, || source.scan(), |chunk| matrix.add(chunk).map(ControlFlow::Continue))?;
        matrix.expect_samples()
    }

    /// Reads and keeps only the first `count` rows.
    pub fn load_first(source: Arc<dyn Source>, count: usize) -> Result<Self> {
        let mut matrix = Self::caching(&source, count);
        let mut chunks = source.scan()?;
        while matrix.ids.len() < count
            && let Some(chunk) = chunks.next().transpose()?
        {
            let mut wanted = Chunk { skipped: chunk.skipped, ..Chunk::default() };
            (0..chunk.ids.len().min(count - matrix.ids.len())).for_each(|row| wanted.push(&chunk, row, matrix.dim()));
            matrix.add(wanted)?;
        }
        matrix.expect_samples()
    }

    /// A source of `len` rows, of which none is read until it is asked for.
    pub fn unread(source: Arc<dyn Source>, len: usize) -> Result<Self> {
        memory::require(INDEX_BYTES * len as f64, format_args!("choosing among {len} samples"), "set `range`")?;
        Self { ids: (0..len).collect(), ..Self::empty(&source, None) }.expect_samples()
    }

    /// A matrix that holds just these rows, which ascend.
    pub fn hold(&self, rows: &[usize]) -> Result<Self> {
        let mut part = Self::caching(&self.source, rows.len());
        self.read(rows, |chunk| part.add(chunk))?;
        Ok(part)
    }

    /// An empty matrix that will keep about `rows` rows, whatever their size.
    fn caching(source: &Arc<dyn Source>, rows: usize) -> Self {
        Self::empty(source, Some(RowCache::new(source.info(), rows, usize::MAX, STREAM_INSTEAD)))
    }

    fn empty(source: &Arc<dyn Source>, cache: Option<RowCache>) -> Self {
        Self { source: source.clone(), ids: Vec::new(), labels: Vec::new(), skipped: 0, first_missing: None, cache }
    }

    fn expect_samples(self) -> Result<Self> {
        if self.ids.is_empty() {
            bail!("{} holds no samples", self.source.info().name);
        }
        Ok(self)
    }

    /// Checks and adds the next rows.
    fn add(&mut self, chunk: Chunk) -> Result<()> {
        let missing = find_missing(&*self.source, &chunk.ids, chunk.values.floats())?;
        self.first_missing = self.first_missing.take().or(missing);
        self.ids.extend(&chunk.ids);
        self.labels.extend(&chunk.labels);
        self.skipped += chunk.skipped;
        if let Some(cache) = &mut self.cache
            && !cache.append_values(chunk.values)?
        {
            self.cache = None;
        }
        Ok(())
    }

    pub fn dim(&self) -> usize {
        self.source.info().dim
    }

    pub fn is_held(&self) -> bool {
        self.cache.is_some()
    }

    /// Whether rows can be had in any order at no extra cost.
    pub fn is_indexed(&self) -> bool {
        self.is_held() || self.source.info().access == Access::Indexed
    }

    pub fn class_names(&self) -> ClassNames {
        self.source.class_names()
    }

    pub fn labels_of(&self, rows: &[usize]) -> Vec<i64> {
        rows.iter().filter_map(|&row| self.labels.get(row).copied()).collect()
    }

    /// The numbers of the rows with these ids, if the matrix has them all.
    pub fn rows_of(&self, ids: impl Iterator<Item = usize>) -> Option<Vec<usize>> {
        ids.map(|id| self.ids.binary_search(&id).ok()).collect()
    }

    /// Visits these rows in this order, giving the values that hold each and where it starts in them.
    pub fn walk(&self, rows: &[usize], mut visit: impl FnMut(&Values, usize) -> Result<()>) -> Result<()> {
        let dim = self.dim();
        match self.cache.as_ref().and_then(RowCache::values) {
            Some(held) => rows.iter().try_for_each(|row| visit(held, row * dim)),
            None => self.read(rows, |chunk| (0..chunk.ids.len()).try_for_each(|row| visit(&chunk.values, row * dim))),
        }
    }

    /// Reads these rows from the source.
    fn read(&self, rows: &[usize], mut visit: impl FnMut(Chunk) -> Result<()>) -> Result<()> {
        let (info, ids) = (self.source.info(), rows.iter().map(|&row| self.ids[row]));
        let start = || match info.access {
            Access::Indexed => Ok(fetch_all(&*self.source, ids)),
            _ => self.reorder(ids.collect()),
        };
        read_ahead(info, start, |chunk| match chunk.skipped {
            0 => visit(chunk).map(ControlFlow::Continue),
            _ => Err(self.changed()),
        })
    }

    /// The rows of a sequential source in the order of `ids`. A row that comes before its turn waits in memory,
    /// so an order that came through a bounded buffer needs no more than that buffer.
    fn reorder(&self, ids: Vec<usize>) -> Result<Chunks<'_>> {
        let mut wanted = ids.clone();
        wanted.sort_unstable();
        let (mut chunks, mut waiting, mut order) = (self.source.scan()?, HashMap::new(), ids.into_iter().peekable());
        Ok(chunks_from(move || {
            let Some(next) = order.peek() else { return Ok(None) };
            if !waiting.contains_key(next) {
                let chunk = chunks.next().ok_or_else(|| self.changed())??;
                let rows = chunk.ids.iter().enumerate().filter(|(_, id)| wanted.binary_search(id).is_ok());
                waiting.extend(rows.map(|(row, &id)| (id, chunk.row(row, self.dim()))));
            }
            let mut ready = Chunk::default();
            while ready.ids.len() < chunk_rows(self.source.info().row_bytes())
                && let Some(row) = order.peek().and_then(|id| waiting.remove(id))
            {
                ready.push(&row, 0, self.dim());
                order.next();
            }
            Ok(Some(ready))
        }))
    }

    fn changed(&self) -> Error {
        Error::invalid(format!("{} changed during the run: start it again", self.source.info().name))
    }
}
