//! Passes over a sparse input on all threads, without filling it in.
//!
//! Its blocks of rows are dealt to a fixed number of partitions, each with sums of its own. So the number of threads
//! changes no bit.

use std::borrow::Cow;

use ndarray::Array1;
use rayon::prelude::*;

use super::column_stats::ColumnStats;
use super::input::Input;
use crate::error::bail;
use crate::io::SparseChunk;
use crate::{Result, linalg};

pub const SPARSE_PARTITIONS: usize = 8;
/// The stored entries in a block, if all rows are equally full.
const BLOCK_ENTRIES: usize = 1 << 19;
const MOST_BLOCK_ROWS: usize = 1 << 16;

pub struct SparseBlocks<'a> {
    input: &'a Input,
    block_rows: usize,
    /// The blocks of each partition. None if they don't fit in memory, and are read again for each pass.
    cached: Option<Vec<Vec<SparseChunk>>>,
}

impl<'a> SparseBlocks<'a> {
    /// Reads the matrix once, for the statistics of its columns. The zeros that are not stored count too.
    pub fn read(input: &'a Input, cache: bool) -> Result<(Self, ColumnStats)> {
        let (rows, entries) = (input.info().rows, input.info().nonzeros.unwrap_or(0));
        let count = entries.div_ceil(BLOCK_ENTRIES).max(rows.div_ceil(MOST_BLOCK_ROWS)).max(1);
        let block_rows = rows.div_ceil(count.next_multiple_of(SPARSE_PARTITIONS)).max(1);
        let blocks = Self { input, block_rows, cached: None };
        let origin = input.sparse_rows(0..rows.min(1))?.to_dense(input.dim());
        let mut partitions = vec![(vec![[0.0; 3]; input.dim()], Vec::new()); SPARSE_PARTITIONS];
        blocks.pass(&mut partitions, |(powers, cached), block| {
            add_powers(input, &block, &origin, powers)?;
            cached.extend(cache.then(|| compact(block.into_owned())));
            Ok(())
        })?;

        let (powers, cached): (Vec<_>, Vec<_>) = partitions.into_iter().unzip();
        let [stored, sums, squares] = [0, 1, 2].map(|power| {
            Array1::from_shape_fn(input.dim(), |column| powers.iter().map(|own| own[column][power]).sum::<f64>())
        });
        let (zeros, first_row) = (rows as f64 - stored, Array1::from(origin.clone()));
        let mut stats = ColumnStats::about(origin);
        stats.add_sums(rows, (sums - &zeros * &first_row).view(), (squares + zeros * first_row.pow2()).view());
        Ok((Self { cached: cache.then_some(cached), ..blocks }, stats))
    }

    /// Visits each block with its partition's state. Of several errors, it gives the first in the file.
    pub fn pass<P: Send>(
        &self,
        partitions: &mut [P],
        visit: impl Fn(&mut P, Cow<SparseChunk>) -> Result<()> + Sync,
    ) -> Result<()> {
        linalg::check_deadline()?;
        let (rows, step) = (self.input.info().rows, self.block_rows);
        let errors = partitions.par_iter_mut().with_max_len(1).enumerate().filter_map(|(number, partition)| {
            (number * step..rows).step_by(SPARSE_PARTITIONS * step).enumerate().find_map(|(index, first)| {
                let block = match &self.cached {
                    Some(cached) => Ok(Cow::Borrowed(&cached[number][index])),
                    None => self.input.sparse_rows(first..rows.min(first + step)).map(Cow::Owned),
                };
                block.and_then(|block| visit(partition, block)).err().map(|error| (first, error))
            })
        });
        errors.min_by_key(|(first, _)| *first).map_or(Ok(()), |(_, error)| Err(error))
    }
}

/// For each column, adds 1, d and d^2 for every stored entry, where d is its difference from the origin.
fn add_powers(input: &Input, block: &SparseChunk, origin: &[f64], powers: &mut [[f64; 3]]) -> Result<()> {
    for (&id, (columns, values)) in block.ids.iter().zip(block.rows()) {
        for (column, &x) in columns.iter().map(|&column| column as usize).zip(values) {
            if !x.is_finite() {
                bail!("{} is {x}, which sparse pca can't take: correct it", input.place(id, column));
            }
            let ([count, sum, squares], difference) = (&mut powers[column], x - origin[column]);
            *count += 1.0;
            *sum += difference;
            *squares += difference * difference;
        }
    }
    Ok(())
}

fn compact(mut block: SparseChunk) -> SparseChunk {
    block.columns.shrink_to_fit();
    block.values.shrink_to_fit();
    block
}
