//! The samples in their stored type: a slab at a time, or all at once.

use std::sync::atomic::{AtomicBool, Ordering};

use ndarray::ArrayView2;

use super::held::Held;
use crate::io::{Chunk, Values, Window};
use crate::linalg::{self, TypedView};
use crate::stream::Input;
use crate::{Error, Result};

/// The entries of a slab: enough to keep all threads busy, and soon enough done for Ctrl-C.
const SLAB: usize = 8 << 20;

/// Ends a pass with an error, once a stop is asked for.
#[derive(Clone, Copy)]
pub struct Stop<'a>(pub Option<&'a AtomicBool>);

impl Stop<'_> {
    pub fn is_asked(self) -> bool {
        self.0.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    pub fn check(self) -> Result<()> {
        if self.is_asked() {
            return Err(Error::invalid("the fit was interrupted"));
        }
        linalg::check_deadline()
    }
}

/// What a visitor of slabs asks for next.
#[derive(PartialEq)]
pub enum Next {
    More,
    Enough,
}

/// Bytes are as stored, and so `SourceInfo::max_value` times what they stand for.
pub enum Samples<'a> {
    Streamed(&'a Input),
    InPlace(Window<'a>),
    /// With the number of bad frames that were left out.
    Held(Held, usize),
}

impl<'a> Samples<'a> {
    /// All of them at once, unless that means mapping or holding more bytes than these.
    pub fn whole(input: &'a Input, [mapped, held]: [f64; 2], stop: Stop) -> Result<Option<Self>> {
        let info = input.info();
        if let Some(first) = input.window(0..1)? {
            let bytes = (info.rows * info.dim) as f64 * first.cells().size() as f64;
            let fits = info.files.is_empty() || bytes <= mapped;
            if let Some(window) = fits.then(|| input.window(0..info.rows)).transpose()?.flatten() {
                return Ok(Some(Self::InPlace(window)));
            }
        }
        let Some(mut all) = Held::with_room(input, held) else { return Ok(None) };
        let mut fits = true;
        let skipped = Self::Streamed(input).slabs(stop, |cells| {
            fits = all.append(cells);
            Ok(if fits { Next::More } else { Next::Enough })
        })?;
        Ok(fits.then_some(Self::Held(all, skipped)))
    }

    /// None while they are streamed.
    pub fn cells(&self) -> Option<TypedView<'_>> {
        match self {
            Self::Streamed(_) => None,
            Self::InPlace(window) => Some(window.cells()),
            Self::Held(held, _) => Some(held.cells()),
        }
    }

    /// The bad frames that were left out of the whole.
    pub fn skipped(&self) -> usize {
        if let Self::Held(_, skipped) = self { *skipped } else { 0 }
    }

    /// Gives the number of bad frames that were left out.
    pub fn slabs(&self, stop: Stop, mut visit: impl FnMut(TypedView) -> Result<Next>) -> Result<usize> {
        let mut visit = |cells: TypedView| stop.check().and_then(|()| visit(cells));
        let all = match self {
            Self::Streamed(input) => return stream(input, visit),
            Self::InPlace(window) => window.cells(),
            Self::Held(held, _) => held.cells(),
        };
        for rows in slab_rows(all.dim()) {
            if visit(all.rows(rows))? == Next::Enough {
                break;
            }
        }
        Ok(self.skipped())
    }
}

fn slab_rows((rows, dim): (usize, usize)) -> impl Iterator<Item = std::ops::Range<usize>> {
    let each = rows.div_ceil((rows * dim).div_ceil(SLAB).max(1)).max(32);
    (0..rows).step_by(each).map(move |first| first..rows.min(first + each))
}

fn stream(input: &Input, mut visit: impl FnMut(TypedView) -> Result<Next>) -> Result<usize> {
    let (info, mut skipped) = (input.info(), 0);
    if input.window(0..1)?.is_some() {
        for rows in slab_rows((info.rows, info.dim)) {
            // No window spans two files.
            let next = match input.window(rows.clone())? {
                Some(window) => visit(window.cells())?,
                None => visit_decoded(input.fetch(rows)?, input, &mut visit)?,
            };
            if next == Next::Enough {
                break;
            }
        }
        return Ok(0);
    }
    input.chunks(|chunk| {
        skipped += chunk.skipped;
        Ok(chunk.ids.is_empty() || visit_decoded(chunk, input, &mut visit)? == Next::More)
    })?;
    Ok(skipped)
}

fn visit_decoded(chunk: Chunk, input: &Input, visit: impl FnOnce(TypedView) -> Result<Next>) -> Result<Next> {
    let (shape, max_value) = ((chunk.ids.len(), input.dim()), input.info().max_value);
    match chunk.values {
        Values::Bytes { data, max_value: own } if Some(own) == max_value => {
            visit(TypedView::U8(ArrayView2::from_shape(shape, &data)?))
        }
        values if max_value.is_none() && !values.is_bytes() => {
            visit(TypedView::F64(ArrayView2::from_shape(shape, values.floats())?))
        }
        values => {
            let floats = values.divided(max_value.map_or(1.0, f64::recip)).into_floats();
            visit(TypedView::F64(ArrayView2::from_shape(shape, &floats)?))
        }
    }
}
