//! An array in the caller's memory as a source, without a copy.

use std::ops::Range;

use ndarray::{Array2, s};

use crate::Result;
use crate::error::{AtPath, bail};
use crate::io::limits::check_size;
use crate::io::source::{Chunk, Source, SourceInfo};
use crate::io::values::Values;
use crate::io::window::Window;
use crate::linalg::TypedView;

/// Whatever keeps an array alive and unchanged.
pub trait BorrowedArray: Send + Sync + 'static {
    /// One sample a row.
    fn view(&self) -> TypedView<'_>;
}

pub struct InMemory {
    info: SourceInfo,
    array: Box<dyn BorrowedArray>,
}

impl InMemory {
    pub fn new(name: &str, names: Vec<String>, array: Box<dyn BorrowedArray>) -> Result<Self> {
        let view = array.view();
        let (rows, dim) = view.dim();
        if rows == 0 || dim == 0 {
            bail!("{name} holds no samples: its shape is {rows} x {dim}");
        }
        check_size(rows, dim).at(name)?;
        let info = SourceInfo {
            name: name.into(),
            description: format!("{rows} x {dim} array"),
            names,
            dim,
            rows,
            max_value: matches!(view, TypedView::U8(_)).then_some(1.0),
            fits_f32: view.fits_f32(),
            native: true,
            ..SourceInfo::default()
        };
        Ok(Self { info, array })
    }
}

impl Source for InMemory {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        let view = self.array.view();
        if let TypedView::U8(bytes) = view {
            let mut data = Vec::with_capacity(ids.len() * self.info.dim);
            for row in ids.iter().map(|&id| bytes.row(id)) {
                match row.as_slice() {
                    Some(row) => data.extend_from_slice(row),
                    None => data.extend(row),
                }
            }
            return Ok(Chunk::new(ids, Values::Bytes { data, max_value: 1.0 }));
        }
        let (mut floats, zeros, mut done) = (Array2::zeros((ids.len(), self.info.dim)), vec![0.0; self.info.dim], 0);
        for run in ids.chunk_by(|a, b| a + 1 == *b) {
            view.rows(run[0]..run[0] + run.len())
                .shifted_into(&zeros, floats.slice_mut(s![done..done + run.len(), ..]));
            done += run.len();
        }
        Ok(Chunk::new(ids, Values::Floats(floats.into_raw_vec_and_offset().0)))
    }

    fn window(&self, rows: Range<usize>) -> Result<Option<Window<'_>>> {
        Ok(Some(Window::of(self.array.view().rows(rows))))
    }
}
