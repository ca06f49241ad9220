//! Random orders of rows, in bounded memory.

use rand::Rng as _;
use rand::seq::SliceRandom;

use crate::Result;
use crate::io::limits::{chunk_rows, shuffle_rows};
use crate::io::source::{Access, Chunk, Chunks, Source, chunks_from, fetch_all};
use crate::seed::{self, Rng};

/// Passes `items` through a buffer of `capacity`, from which each leaves at a random turn.
/// If they all fit in the buffer, every order is equally likely.
pub fn buffered<T>(items: impl Iterator<Item = T>, capacity: usize, mut rng: Rng) -> impl Iterator<Item = T> {
    let (mut items, mut buffer) = (items.fuse(), Vec::new());
    std::iter::from_fn(move || {
        buffer.extend(items.by_ref().take(capacity - buffer.len()));
        (!buffer.is_empty()).then(|| buffer.swap_remove(rng.random_range(0..buffer.len())))
    })
}

/// A uniformly random order of rows that can be read in any order. Rows that can only be read from their start pass
/// through a buffer instead, so that no more than the buffer holds must wait for their turn.
pub fn order(mut rows: Vec<usize>, is_indexed: bool, row_bytes: usize, mut rng: Rng) -> Vec<usize> {
    if !is_indexed {
        return buffered(rows.into_iter(), shuffle_rows(row_bytes), rng).collect();
    }
    rows.shuffle(&mut rng);
    rows
}

/// The rows of a source: in file order, or with a seed in a random [`order`].
pub(super) fn chunks(source: &dyn Source, shuffle: Option<u64>) -> Result<Chunks<'_>> {
    let Some(seed) = shuffle else { return source.scan() };
    let (info, rng) = (source.info(), seed::rng(seed, "order"));
    if info.access == Access::Indexed {
        let ids = order((0..info.rows).collect(), true, info.row_bytes(), rng);
        return Ok(fetch_all(source, ids.into_iter()));
    }
    let rows = source.scan()?.flat_map(|chunk| match chunk {
        Ok(chunk) => {
            let skipped = (chunk.skipped > 0).then(|| Chunk { skipped: chunk.skipped, ..Chunk::default() });
            (0..chunk.ids.len()).map(|row| chunk.row(row, info.dim)).chain(skipped).map(Ok).collect()
        }
        Err(error) => vec![Err(error)],
    });
    let mut rows = buffered(rows, shuffle_rows(info.row_bytes()), rng).peekable();
    Ok(chunks_from(move || {
        let (mut chunk, more) = (Chunk::default(), rows.peek().is_some());
        for row in rows.by_ref().take(chunk_rows(info.row_bytes())) {
            match row? {
                row if row.ids.is_empty() => chunk.skipped += row.skipped,
                row => chunk.push(&row, 0, info.dim),
            }
        }
        Ok(more.then_some(chunk))
    }))
}
