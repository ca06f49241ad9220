//! A view of a source's rows in place, in their stored type.

use memmap2::Mmap;
use ndarray::ArrayView2;
use rayon::prelude::*;

use super::dtype::{DType, NumberKind};
use crate::linalg::TypedView;

/// The bytes of a memory map that one thread faults in at a time.
pub(super) const PREFAULT_BYTES: usize = 4 << 20;

/// Rows in memory or in a mapped file. Bytes must still be divided by `SourceInfo::max_value`.
pub struct Window<'a>(WindowData<'a>);

enum WindowData<'a> {
    Memory(TypedView<'a>),
    File { map: Mmap, dtype: DType, dim: usize },
}

impl<'a> Window<'a> {
    pub fn of(view: TypedView<'a>) -> Self {
        Self(WindowData::Memory(view))
    }

    /// None unless `dtype` is a native type, and the map is aligned for it.
    pub(super) fn mapped(map: Mmap, dtype: DType, dim: usize) -> Option<Self> {
        typed_view(&map, dtype, dim)?;
        Some(Self(WindowData::File { map, dtype, dim }))
    }

    /// This window without its borrow of the source. Only a mapped file allows that.
    pub fn detached(self) -> Option<Window<'static>> {
        let WindowData::File { map, dtype, dim } = self.0 else { return None };
        Some(Window(WindowData::File { map, dtype, dim }))
    }

    /// Faults in the pages of a mapped file, on all threads. A CPU prefetch ignores a page that isn't mapped yet.
    pub fn touch(&self) {
        // At each page fault, Linux maps this many bytes around the address.
        const FAULT_AROUND: usize = 64 << 10;
        if let WindowData::File { map, .. } = &self.0 {
            let touch = |piece: &[u8]| _ = std::hint::black_box(piece.iter().step_by(FAULT_AROUND).max().copied());
            map.par_chunks(PREFAULT_BYTES).for_each(touch);
        }
    }

    pub fn view(&self) -> TypedView<'_> {
        match &self.0 {
            WindowData::Memory(view) => *view,
            WindowData::File { map, dtype, dim } => {
                typed_view(map, *dtype, *dim).unwrap_or_else(|| unreachable!("it was tried"))
            }
        }
    }
}

fn typed_view(bytes: &[u8], dtype: DType, dim: usize) -> Option<TypedView<'_>> {
    fn rows<T: bytemuck::Pod>(bytes: &[u8], dim: usize) -> Option<ArrayView2<'_, T>> {
        let numbers = bytemuck::try_cast_slice(bytes).ok()?;
        ArrayView2::from_shape((numbers.len().checked_div(dim)?, dim), numbers).ok()
    }
    Some(match (dtype.kind, dtype.size) {
        _ if !dtype.is_native() => return None,
        (NumberKind::Unsigned, 1) => TypedView::U8(rows(bytes, dim)?),
        (NumberKind::Unsigned, 2) => TypedView::U16(rows(bytes, dim)?),
        (NumberKind::Unsigned, 4) => TypedView::U32(rows(bytes, dim)?),
        (NumberKind::Unsigned, 8) => TypedView::U64(rows(bytes, dim)?),
        (NumberKind::Signed, 1) => TypedView::I8(rows(bytes, dim)?),
        (NumberKind::Signed, 2) => TypedView::I16(rows(bytes, dim)?),
        (NumberKind::Signed, 4) => TypedView::I32(rows(bytes, dim)?),
        (NumberKind::Signed, 8) => TypedView::I64(rows(bytes, dim)?),
        (NumberKind::Float, 2) => TypedView::F16(rows(bytes, dim)?),
        (NumberKind::Float, 4) => TypedView::F32(rows(bytes, dim)?),
        (NumberKind::Float, 8) => TypedView::F64(rows(bytes, dim)?),
        _ => return None,
    })
}
