//! Rows of a source that are read where they lie, in their own type.

use memmap2::Mmap;
use ndarray::ArrayView2;
use rayon::prelude::*;

use super::array::cell::{Cell, Kind};
use crate::linalg::TypedView;

/// The bytes of a mapping that one thread faults in.
pub(super) const SHARED_PIECE: usize = 4 << 20;

/// Bytes stand for themselves divided by `SourceInfo::max_value`.
pub struct Window<'a>(Place<'a>);

enum Place<'a> {
    Memory(TypedView<'a>),
    File { map: Mmap, cell: Cell, dim: usize },
}

impl<'a> Window<'a> {
    pub fn of(cells: TypedView<'a>) -> Self {
        Self(Place::Memory(cells))
    }

    /// None unless the processor can use these cells as they are.
    pub(super) fn mapped(map: Mmap, cell: Cell, dim: usize) -> Option<Self> {
        typed(&map, cell, dim)?;
        Some(Self(Place::File { map, cell, dim }))
    }

    /// One that outlives its source, as a mapped file does.
    pub fn detached(self) -> Option<Window<'static>> {
        let Place::File { map, cell, dim } = self.0 else { return None };
        Some(Window(Place::File { map, cell, dim }))
    }

    /// Faults its pages in, on all threads. A prefetch would pass them by.
    pub fn touch(&self) {
        // Linux maps this much around each fault.
        const AROUND: usize = 64 << 10;
        if let Place::File { map, .. } = &self.0 {
            let touch = |piece: &[u8]| _ = std::hint::black_box(piece.iter().step_by(AROUND).max().copied());
            map.par_chunks(SHARED_PIECE).for_each(touch);
        }
    }

    pub fn cells(&self) -> TypedView<'_> {
        match &self.0 {
            Place::Memory(cells) => *cells,
            Place::File { map, cell, dim } => typed(map, *cell, *dim).unwrap_or_else(|| unreachable!("it was tried")),
        }
    }
}

fn typed(bytes: &[u8], cell: Cell, dim: usize) -> Option<TypedView<'_>> {
    fn rows<T: bytemuck::Pod>(bytes: &[u8], dim: usize) -> Option<ArrayView2<'_, T>> {
        let cells = bytemuck::try_cast_slice(bytes).ok()?;
        ArrayView2::from_shape((cells.len().checked_div(dim)?, dim), cells).ok()
    }
    Some(match (cell.kind, cell.size) {
        _ if !cell.is_native() => return None,
        (Kind::Unsigned, 1) => TypedView::U8(rows(bytes, dim)?),
        (Kind::Unsigned, 2) => TypedView::U16(rows(bytes, dim)?),
        (Kind::Unsigned, 4) => TypedView::U32(rows(bytes, dim)?),
        (Kind::Unsigned, 8) => TypedView::U64(rows(bytes, dim)?),
        (Kind::Signed, 1) => TypedView::I8(rows(bytes, dim)?),
        (Kind::Signed, 2) => TypedView::I16(rows(bytes, dim)?),
        (Kind::Signed, 4) => TypedView::I32(rows(bytes, dim)?),
        (Kind::Signed, 8) => TypedView::I64(rows(bytes, dim)?),
        (Kind::Float, 2) => TypedView::F16(rows(bytes, dim)?),
        (Kind::Float, 4) => TypedView::F32(rows(bytes, dim)?),
        (Kind::Float, 8) => TypedView::F64(rows(bytes, dim)?),
        _ => return None,
    })
}
