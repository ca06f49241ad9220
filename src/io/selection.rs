//! The reading options that apply to every format: `range`, `stride` and `scale`.

use std::ops::Range;

use super::classes::ClassNames;
use super::options::ReadOptions;
use super::source::{Access, Chunk, Chunks, Layout, Source, SourceInfo, chunks_from, fetch_all};
use super::sparse_chunk::SparseChunk;
use super::window::Window;
use crate::Result;
use crate::error::bail;

struct SelectedRows {
    inner: Box<dyn Source>,
    info: SourceInfo,
    indexed: bool,
    start: usize,
    end: usize,
    stride: usize,
    divisor: f64,
}

/// The part of `inner` that the options ask for, in their units.
pub fn of(inner: Box<dyn Source>, options: &ReadOptions) -> Result<Box<dyn Source>> {
    if options.range.is_none() && options.stride.is_none() && options.scale.is_none() {
        return Ok(inner);
    }
    let [start, end] = options.range.unwrap_or([0, usize::MAX]);
    let (stride, divisor) = (options.stride.unwrap_or(1), 1.0 / options.scale.unwrap_or(1.0));
    let mut info = inner.info().clone();
    let indexed = info.access == Access::Indexed;
    if indexed && start >= info.rows {
        bail!("{} has {} samples, so a range cannot start at {start}", info.name, info.rows);
    }
    let all = info.rows.max(1) as f64;
    info.rows = info.rows.min(end).saturating_sub(start).div_ceil(stride);
    info.frame_rate = info.frame_rate.map(|rate| rate / stride as f64);
    info.nonzeros = info.nonzeros.map(|count| (count as f64 * info.rows as f64 / all) as usize);
    info.max_value = info.max_value.map(|max_value| max_value * divisor);
    if let Layout::Image { max_value, .. } = &mut info.layout {
        *max_value /= divisor;
    }
    Ok(Box::new(SelectedRows { inner, info, indexed, start, end, stride, divisor }))
}

impl SelectedRows {
    fn scaled(&self, chunk: Chunk) -> Chunk {
        if self.divisor == 1.0 { chunk } else { Chunk { values: chunk.values.divided(self.divisor), ..chunk } }
    }

    fn inner_id(&self, id: usize) -> usize {
        if self.indexed { self.start + id * self.stride } else { id }
    }
}

impl Source for SelectedRows {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        let mut chunk = self.inner.fetch(&ids.iter().map(|&id| self.inner_id(id)).collect::<Vec<_>>())?;
        chunk.ids.iter_mut().for_each(|id| *id = (*id - self.start) / self.stride);
        Ok(self.scaled(chunk))
    }

    fn scan(&self) -> Result<Chunks<'_>> {
        if self.indexed {
            return Ok(fetch_all(self, 0..self.info.rows));
        }
        let (mut chunks, mut seen) = (self.inner.scan()?, 0);
        Ok(chunks_from(move || {
            let Some(chunk) = (seen < self.end).then(|| chunks.next()).flatten().transpose()? else { return Ok(None) };
            let mut kept = Chunk { skipped: chunk.skipped, ..Chunk::default() };
            for (row, position) in (seen..seen + chunk.ids.len()).enumerate() {
                if (self.start..self.end).contains(&position) && (position - self.start).is_multiple_of(self.stride) {
                    kept.push(&chunk, row, self.info.dim);
                }
            }
            seen += chunk.ids.len();
            Ok(Some(self.scaled(kept)))
        }))
    }

    fn window(&self, rows: Range<usize>) -> Result<Option<Window<'_>>> {
        // A window holds unscaled numbers. Only bytes can still be scaled, through `SourceInfo::max_value`.
        let is_as_stored = self.indexed && self.stride == 1 && (self.divisor == 1.0 || self.info.max_value.is_some());
        if is_as_stored { self.inner.window(self.start + rows.start..self.start + rows.end) } else { Ok(None) }
    }

    fn fetch_sparse(&self, ids: &[usize]) -> Result<SparseChunk> {
        let mut chunk = self.inner.fetch_sparse(&ids.iter().map(|&id| self.inner_id(id)).collect::<Vec<_>>())?;
        chunk.values.iter_mut().for_each(|value| *value /= self.divisor);
        Ok(SparseChunk { ids: ids.to_vec(), ..chunk })
    }

    fn class_names(&self) -> ClassNames {
        self.inner.class_names()
    }

    fn place(&self, id: usize, entry: usize) -> String {
        self.inner.place(self.inner_id(id), entry)
    }
}
