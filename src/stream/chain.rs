//! Several sources with the same columns, one after another.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::Result;
use crate::io;
use crate::io::options::ReadOptions;
use crate::io::source::{Access, Chunk, Chunks, Layout, Source, SourceInfo, chunks_from, refuse};
use crate::io::sparse_chunk::SparseChunk;
use crate::io::window::Window;

/// The parts that stay open. Others are opened for each use, which bounds descriptors and memory.
const KEPT_OPEN: usize = 16;

pub struct Chain {
    info: SourceInfo,
    parts: Vec<ChainedFile>,
    options: ReadOptions,
}

struct ChainedFile {
    path: PathBuf,
    open: Option<Arc<dyn Source>>,
    rows: usize,
    /// What is added to the part's own ids.
    first_id: usize,
}

self_cell::self_cell!(
    /// A scan that keeps its source open.
    struct OwningScan {
        owner: Arc<dyn Source>,
        #[not_covariant]
        dependent: Chunks,
    }
);

impl Chain {
    pub fn open(name: String, paths: Vec<PathBuf>, options: ReadOptions) -> Result<Self> {
        let (mut parts, mut whole) = (Vec::new(), None::<SourceInfo>);
        for path in paths {
            let source: Arc<dyn Source> = io::open(&path, &options)?.into();
            let own = source.info();
            match &mut whole {
                Some(whole) => extend(whole, own, options.label_text)?,
                None => whole = Some(own.clone()),
            }
            let (rows, keep) = (own.rows, parts.len() < KEPT_OPEN || own.access == Access::Once);
            parts.push(ChainedFile { path, open: keep.then_some(source), rows, first_id: 0 });
        }
        let mut info = whole.unwrap_or_default();
        info.description = format!("{} parts; {} is {}", parts.len(), info.name, info.description);
        info.name = name;
        // Sparse rows are fetched by their ids.
        info.nonzeros = info.nonzeros.filter(|_| info.access == Access::Indexed);

        // Only an indexed source knows how many ids it has. The others each get an equal part of all possible ids.
        let (ids_each, mut next) = (usize::MAX / parts.len(), 0);
        for part in &mut parts {
            part.first_id = next;
            next += if info.access == Access::Indexed { part.rows } else { ids_each };
        }
        Ok(Self { info, parts, options })
    }

    fn source(&self, part: &ChainedFile) -> Result<Arc<dyn Source>> {
        if let Some(source) = &part.open {
            return Ok(source.clone());
        }
        let source = io::open(&part.path, &self.options)?;
        if (source.info().dim, source.info().rows) != (self.info.dim, part.rows) {
            refuse!(&part.path, "it changed while it was read: start again");
        }
        Ok(source.into())
    }

    /// Each run of ids that lie in one part, as that part's own ids.
    fn by_part<'a>(&'a self, ids: &'a [usize]) -> impl Iterator<Item = (&'a ChainedFile, Vec<usize>)> {
        ids.chunk_by(|&a, &b| std::ptr::eq(self.part_of(a), self.part_of(b))).map(|run| {
            let part = self.part_of(run[0]);
            (part, run.iter().map(|id| id - part.first_id).collect())
        })
    }

    fn part_of(&self, id: usize) -> &ChainedFile {
        &self.parts[self.parts.partition_point(|part| part.first_id <= id) - 1]
    }
}

/// Adds what is known of the next part, which must agree with those before it.
fn extend(whole: &mut SourceInfo, part: &SourceInfo, label_text: bool) -> Result<()> {
    let first = &whole.name;
    if let Some((at, (own, usual))) = part.names.iter().zip(&whole.names).enumerate().find(|(_, (a, b))| a != b) {
        let (own, usual, number) = (own.escape_debug(), usual.escape_debug(), at + 1);
        refuse!(
            &part.name,
            "its column {number} of data is `{own}`, where the files before it, from {first} on, have `{usual}`: \
             give all files the same columns, in the same order"
        );
    }
    if part.dim != whole.dim {
        let (own, usual) = (part.dim, whole.dim);
        refuse!(
            &part.name,
            "its samples have {own} entries, but those of {first} have {usual}: give all files the same columns"
        );
    }
    if part.layout != whole.layout && part.layout != Layout::Flat && whole.layout != Layout::Flat {
        refuse!(&part.name, "its samples have another shape or range than those of {first}: convert one of them");
    }
    if label_text && part.label_titles != whole.label_titles {
        refuse!(&part.name, "its columns of labels are not those of {first}: give all files the same columns");
    }
    if whole.names.is_empty() {
        whole.names.clone_from(&part.names);
    }
    whole.access = match (whole.access, part.access) {
        (Access::Once, _) | (_, Access::Once) => Access::Once,
        (Access::Indexed, Access::Indexed) => Access::Indexed,
        _ => Access::Sequential,
    };
    whole.rows = whole.rows.saturating_add(part.rows);
    whole.max_value = whole.max_value.filter(|_| whole.max_value == part.max_value);
    whole.files.extend_from_slice(&part.files);
    whole.nonzeros = whole.nonzeros.zip(part.nonzeros).map(|(so_far, more)| so_far.saturating_add(more));
    whole.skips_bad |= part.skips_bad;
    whole.fits_f32 &= part.fits_f32;
    whole.native &= part.native;
    Ok(())
}

fn renumbered(mut chunk: Chunk, part: &ChainedFile) -> Chunk {
    chunk.ids.iter_mut().for_each(|id| *id += part.first_id);
    chunk
}

impl Source for Chain {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        // In ascending order, each part is opened once.
        let mut sorted = ids.to_vec();
        sorted.sort_unstable();
        let mut pieces = Vec::new();
        for (part, own) in self.by_part(&sorted) {
            pieces.push((part.first_id, renumbered(self.source(part)?.fetch(&own)?, part)));
        }
        if pieces.len() == 1 && sorted == ids {
            return Ok(pieces.remove(0).1);
        }
        let mut chunk = Chunk { skipped: pieces.iter().map(|(_, piece)| piece.skipped).sum(), ..Chunk::default() };
        for id in ids {
            let (_, piece) = &pieces[pieces.partition_point(|(first, _)| first <= id) - 1];
            if let Ok(row) = piece.ids.binary_search(id) {
                chunk.push(piece, row, self.info.dim);
            }
        }
        Ok(chunk)
    }

    fn window(&self, rows: Range<usize>) -> Result<Option<Window<'_>>> {
        let part = self.part_of(rows.start);
        let own = rows.start - part.first_id..rows.end - part.first_id;
        if self.info.access != Access::Indexed || own.end > part.rows {
            return Ok(None);
        }
        Ok(self.source(part)?.window(own)?.and_then(Window::detached))
    }

    fn fetch_sparse(&self, ids: &[usize]) -> Result<SparseChunk> {
        let mut chunk = SparseChunk { ids: ids.to_vec(), ..SparseChunk::default() };
        for (part, own) in self.by_part(ids) {
            let piece = self.source(part)?.fetch_sparse(&own)?;
            let before = chunk.values.len();
            chunk.starts.extend(piece.starts[1..].iter().map(|start| before + start));
            chunk.columns.extend(piece.columns);
            chunk.values.extend(piece.values);
            chunk.label_text.extend(piece.label_text);
        }
        Ok(chunk)
    }

    fn scan(&self) -> Result<Chunks<'_>> {
        let (mut parts, mut current) = (self.parts.iter(), None::<(&ChainedFile, OwningScan)>);
        Ok(chunks_from(move || {
            loop {
                if let Some((part, scan)) = &mut current
                    && let Some(chunk) = scan.with_dependent_mut(|_, chunks| chunks.next())
                {
                    return Ok(Some(renumbered(chunk?, part)));
                }
                current = None;
                let Some(part) = parts.next() else { return Ok(None) };
                current = Some((part, OwningScan::try_new(self.source(part)?, |source| source.scan())?));
            }
        }))
    }

    fn place(&self, id: usize, entry: usize) -> String {
        let part = self.part_of(id);
        match self.source(part) {
            Ok(source) => source.place(id - part.first_id, entry),
            Err(_) => format!("{}: an entry", part.path.display()),
        }
    }
}
