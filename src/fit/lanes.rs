//! Passes over a sparse matrix on all threads.
//!
//! Its blocks of rows are dealt to a fixed number of lanes, each with sums of its own. So the threads change no bit.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::error::bail;
use crate::io::SparseChunk;
use crate::stream::{ColumnStats, Input};
use crate::{Result, linalg};

pub const LANES: usize = 8;
/// The entries in a block, if rows are equally full.
const BLOCK: usize = 1 << 19;
/// The most rows in one.
const MOST_ROWS: usize = 1 << 16;

pub struct Blocks<'a> {
    input: &'a Input,
    rows_in_one: usize,
    /// Those of each lane. None if they don't fit in memory, and are read again for each pass.
    pub held: Option<Vec<Vec<SparseChunk>>>,
}

impl<'a> Blocks<'a> {
    /// Reads the matrix once, for its columns' moments. The zeros that are not stored count too.
    pub fn read(input: &'a Input, hold: bool) -> Result<(Self, ColumnStats)> {
        let (rows, entries) = (input.info().rows, input.info().nonzeros.unwrap_or(0));
        let count = entries.div_ceil(BLOCK).max(rows.div_ceil(MOST_ROWS)).max(1).next_multiple_of(LANES);
        let blocks = Self { input, rows_in_one: rows.div_ceil(count).max(1), held: None };
        let origin = input.sparse_rows(0..rows.min(1))?.to_dense(input.dim());
        let mut lanes = vec![(vec![Sums::default(); input.dim()], Vec::new()); LANES];
        blocks.pass(&mut lanes, |(sums, held), block| {
            add_rows(input, &block, &origin, sums)?;
            held.extend(hold.then(|| compact(block.into_owned())));
            Ok(())
        })?;
        let (sums, held): (Vec<_>, Vec<_>) = lanes.into_iter().unzip();
        let total = |(at, origin): (usize, &f64)| {
            let over_lanes = |part: fn(&Sums) -> f64| sums.iter().map(|lane| part(&lane[at])).sum::<f64>();
            let zeros = rows as f64 - over_lanes(|sums| sums.stored);
            (over_lanes(|sums| sums.sum) - zeros * origin, over_lanes(|sums| sums.squares) + zeros * origin.powi(2))
        };
        let (sums, squares) = origin.iter().enumerate().map(total).unzip();
        Ok((Self { held: hold.then_some(held), ..blocks }, ColumnStats::from_sums(rows, origin, sums, squares)))
    }

    /// Visits each block with its lane. Of several errors, it gives the one that comes first in the file.
    pub fn pass<L: Send>(
        &self,
        lanes: &mut [L],
        visit: impl Fn(&mut L, Cow<SparseChunk>) -> Result<()> + Sync,
    ) -> Result<()> {
        linalg::check_deadline()?;
        let (rows, step) = (self.input.info().rows, self.rows_in_one);
        let faults = lanes.par_iter_mut().with_max_len(1).enumerate().filter_map(|(number, lane)| {
            (number * step..rows).step_by(LANES * step).enumerate().find_map(|(turn, first)| {
                let block = match &self.held {
                    Some(held) => Ok(Cow::Borrowed(&held[number][turn])),
                    None => self.input.sparse_rows(first..rows.min(first + step)).map(Cow::Owned),
                };
                block.and_then(|block| visit(lane, block)).err().map(|error| (first, error))
            })
        });
        faults.min_by_key(|(first, _)| *first).map_or(Ok(()), |(_, error)| Err(error))
    }
}

/// Of a column's stored entries: their number, their differences from the first sample, and the squares of those.
#[derive(Clone, Copy, Default)]
struct Sums {
    stored: f64,
    sum: f64,
    squares: f64,
}

fn add_rows(input: &Input, block: &SparseChunk, origin: &[f64], sums: &mut [Sums]) -> Result<()> {
    for (&id, (columns, values)) in block.ids.iter().zip(block.rows()) {
        for (at, &x) in columns.iter().map(|&column| column as usize).zip(values) {
            if !x.is_finite() {
                bail!("{} is {x}, which sparse pca can't take: correct it", input.place(id, at));
            }
            let (own, difference) = (&mut sums[at], x - origin[at]);
            own.stored += 1.0;
            own.sum += difference;
            own.squares += difference * difference;
        }
    }
    Ok(())
}

fn compact(mut block: SparseChunk) -> SparseChunk {
    block.columns.shrink_to_fit();
    block.values.shrink_to_fit();
    block
}
