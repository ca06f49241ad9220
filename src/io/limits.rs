//! Sizes: the limits that refuse absurd input, and the budgets that bound memory.

/// The most entries in one sample.
pub const MAX_DIM: usize = 50_000_000;
/// The most samples in one file.
pub const MAX_SAMPLES: usize = 2_000_000_000;
/// The most samples that are generated.
pub const MAX_GENERATED: usize = 100_000_000;
/// The most entries in all samples together.
pub const MAX_ENTRIES: usize = 1_000_000_000_000;
/// The most entries in the eigenvectors of a generated covariance.
pub const MAX_FACTOR: usize = 1 << 28;
/// The largest dimension of a covariance that is drawn as a full matrix.
pub const MAX_FULL_DIM: usize = 8192;
/// No compression in a supported format shrinks data by more than this.
pub const MAX_COMPRESSION: u64 = 10_000;

pub const MEGABYTE: usize = 1 << 20;
/// The longest line of a text file, in bytes.
pub const MAX_LINE: usize = 256 * MEGABYTE;
/// A dataset above this many megabytes is streamed, unless its `memory` key says otherwise.
pub const DEFAULT_MEMORY: f64 = 2048.0;

/// The rows in a batch of f64: few enough to stay in cache, but enough for a matrix product to pay.
pub fn batch_rows(dim: usize) -> usize {
    let bytes = 8 * dim.max(1);
    (MEGABYTE / bytes).max((8 * MEGABYTE / bytes).clamp(1, 32))
}

/// The rows that are read at once.
pub fn chunk_rows(row_bytes: usize) -> usize {
    (8 * MEGABYTE / row_bytes.max(1)).clamp(1, 16_384)
}

/// The rows in the buffer that shuffles a stream.
pub fn shuffle_rows(row_bytes: usize) -> usize {
    (64 * MEGABYTE / row_bytes.max(1)).clamp(2, 100_000)
}

/// Says why a matrix of this size is refused.
pub fn check_size(samples: usize, dim: usize) -> Result<(), String> {
    if dim > MAX_DIM {
        Err(format!("a sample has {dim} entries, above the limit of {MAX_DIM}"))
    } else if samples > MAX_SAMPLES {
        Err(format!("there are {samples} samples, above the limit of {MAX_SAMPLES}"))
    } else if samples.saturating_mul(dim) > MAX_ENTRIES {
        Err(format!("{samples} samples of {dim} entries are above the limit of {MAX_ENTRIES} entries in all"))
    } else {
        Ok(())
    }
}

/// The product of `sizes`, which saturates at `usize::MAX`.
pub fn product(sizes: &[usize]) -> usize {
    sizes.iter().fold(1, |product, &size| product.saturating_mul(size))
}
