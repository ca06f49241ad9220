//! A pipe's samples in a temporary file, for the fits that read them more than once.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use crate::Result;
use crate::error::{AtPath, bail};
use crate::io::source::{Access, Chunk, Source, SourceInfo};
use crate::io::values::Values;

pub struct TemporaryCopy {
    info: SourceInfo,
    file: File,
    /// The bad frames that were left out of it. They are counted with the first sample.
    skipped: usize,
}

impl TemporaryCopy {
    pub fn of(source: &dyn Source) -> Result<Self> {
        let (info, folder) = (source.info(), std::env::temp_dir());
        let (mut file, mut rows, mut skipped) = (tempfile::tempfile().at(&folder)?, 0, 0);
        for chunk in source.scan()? {
            let chunk = chunk?;
            rows += chunk.ids.len();
            skipped += chunk.skipped;
            if let Err(cause) = file.write_all(bytemuck::cast_slice(&chunk.values.into_floats())) {
                bail!("{} can't be copied to {} ({cause}): set TMPDIR to a larger disk", info.name, folder.display());
            }
        }
        let (access, files, fits_f32) = (Access::Indexed, Vec::new(), info.fits_f32 || info.max_value.is_some());
        let info =
            SourceInfo { rows, access, files, fits_f32, max_value: None, nonzeros: None, native: true, ..info.clone() };
        Ok(Self { info, file, skipped })
    }
}

impl Source for TemporaryCopy {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        let (dim, mut filled) = (self.info.dim, 0);
        let mut entries = vec![0.0; ids.len() * dim];
        for run in ids.chunk_by(|a, b| a + 1 == *b) {
            let bytes = bytemuck::cast_slice_mut(&mut entries[filled..filled + run.len() * dim]);
            self.file.read_exact_at(bytes, (8 * run[0] * dim) as u64).at(std::env::temp_dir())?;
            filled += run.len() * dim;
        }
        let skipped = if ids.contains(&0) { self.skipped } else { 0 };
        Ok(Chunk { skipped, ..Chunk::new(ids, Values::Floats(entries)) })
    }
}
