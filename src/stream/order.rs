//! The rows of a source, as they are stored or shuffled.

use rand::seq::SliceRandom;

use crate::io::limits::{chunk_rows, shuffle_rows};
use crate::io::source::{Access, Chunk, Chunks, Source, chunks_from, fetch_all};
use crate::stream::shuffle;
use crate::{Result, seed};

/// With a seed, an indexed source is read in a uniformly random order, and any other through a bounded buffer.
pub fn chunks(source: &dyn Source, shuffle: Option<u64>) -> Result<Chunks<'_>> {
    let Some(seed) = shuffle else { return source.scan() };
    let (info, mut rng) = (source.info(), seed::rng(seed, "order"));
    if info.access == Access::Indexed {
        let mut ids: Vec<usize> = (0..info.rows).collect();
        ids.shuffle(&mut rng);
        return Ok(fetch_all(source, ids.into_iter()));
    }
    let rows = source.scan()?.flat_map(|chunk| match chunk {
        Ok(chunk) => {
            let skipped = (chunk.skipped > 0).then(|| Chunk { skipped: chunk.skipped, ..Chunk::default() });
            (0..chunk.ids.len()).map(|row| chunk.row(row, info.dim)).chain(skipped).map(Ok).collect()
        }
        Err(error) => vec![Err(error)],
    });
    let mut rows = shuffle::buffered(rows, shuffle_rows(info.row_bytes()), rng).peekable();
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
