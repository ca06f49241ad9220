//! One dataset as a variable: its type, where its bytes are, and what its attributes say of its numbers.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use hdf5::dataset::Layout;
use hdf5::datatype::ByteOrder;
use hdf5::types::TypeDescriptor;
use hdf5::{Dataset, Datatype};

use super::elsewhere::{Needs, Segment};
use super::{attributes, library};
use crate::error::AtPath;
use crate::io::array::cell::{Cell, Kind};
use crate::io::array::dense::{Array, Stored};
use crate::io::array::packing::Packing;
use crate::io::array::variable::{Content, Variable};
use crate::io::limits::{MAX_COMPRESSION, MEGABYTE, product};
use crate::io::messages::excerpt;

enum Element {
    /// Numbers whose bytes are used as they are.
    Plain(Cell),
    /// Numbers that the library converts: half floats, or integers narrower than their storage.
    Converted,
    Text,
    Other(&'static str),
}

/// The dataset under `name`, as a part of the file `path`.
pub fn variable(path: &Path, name: &str, dataset: &Dataset) -> hdf5::Result<Variable> {
    let shape = if dataset.space()?.is_null() { vec![0] } else { dataset.get_shape()? };
    let (dtype, mut needs) = (dataset.dtype()?, Needs::default());
    let element = element(&dtype);
    let content = match (&element, needs.check(dataset, 0)) {
        (Element::Other(what), _) => Content::Other((*what).into()),
        (Element::Text, Ok(_)) if shape.iter().skip(1).all(|&size| size == 1) => {
            let (dataset, path) = (dataset.clone(), path.to_owned());
            Content::Text(Arc::new(move |range| library::read_texts(&dataset, range).at(&path)))
        }
        (Element::Text, _) => Content::Other("text".into()),
        (_, Err(why)) => Content::Unreadable(why),
        (_, Ok(segments)) if segments.is_empty() && !is_stored(dataset) => {
            Content::Other("far more data than the file stores".into())
        }
        (&Element::Plain(cell), Ok(segments)) => {
            Content::Dense(Array { cell, fortran: false, stored: stored(path, dataset, dtype, segments) })
        }
        (Element::Converted, Ok(_)) => {
            let (cell, into) = match dtype.size() {
                ..=2 => (Cell::SINGLE, Datatype::from_type::<f32>()?),
                _ => (Cell::DOUBLE, Datatype::from_type::<f64>()?),
            };
            Content::Dense(Array { cell, fortran: false, stored: by_library(dataset, into) })
        }
    };
    let mut variable = Variable { files: needs.files, notes: needs.notes, ..Variable::new(name, shape, content) };
    if let Content::Dense(array) = &variable.content {
        let netcdf = dataset.attr("DIMENSION_LIST").is_ok();
        variable.packing = Packing::declared(array.cell, netcdf, |name| attributes::any(dataset, name));
        if variable.files.is_empty() && has_gaps(dataset)? {
            variable
                .notes
                .push(format!("parts of `{}` were never written, and are read as its fill value", excerpt(name)));
        }
    }
    Ok(variable)
}

/// Whether parts are known not to be stored. The size of compressed data doesn't tell.
fn has_gaps(dataset: &Dataset) -> hdf5::Result<bool> {
    let is_compressed = library::has_filters(&dataset.dcpl()?);
    let least = if is_compressed { 1 } else { product(&dataset.shape()).saturating_mul(dataset.dtype()?.size()) };
    Ok(dataset.layout() != Layout::Virtual && dataset.storage_size() < least as u64)
}

/// Parts that were never written read as a fill value, so a few bytes can promise terabytes.
fn is_stored(dataset: &Dataset) -> bool {
    let entries = product(&dataset.shape());
    entries <= 16 * MEGABYTE
        || entries as u64 / MAX_COMPRESSION <= dataset.storage_size()
        || dataset.layout() == Layout::Virtual
}

fn element(dtype: &Datatype) -> Element {
    let kind = match dtype.to_descriptor() {
        Ok(TypeDescriptor::Boolean) => return Element::Plain(Cell::BYTE),
        Ok(TypeDescriptor::Integer(_)) => Kind::Signed,
        Ok(TypeDescriptor::Unsigned(_)) => Kind::Unsigned,
        Ok(TypeDescriptor::Float(_)) => Kind::Float,
        Ok(TypeDescriptor::Compound(_)) => return Element::Other("records or complex numbers"),
        Ok(TypeDescriptor::Enum(_)) => return Element::Other("an enumeration"),
        Ok(TypeDescriptor::Reference(_)) => return Element::Other("references"),
        Ok(TypeDescriptor::FixedArray(..) | TypeDescriptor::VarLenArray(_)) => return Element::Other("nested arrays"),
        Ok(_) => return Element::Text,
        Err(_) if dtype.conv_to::<f64>().is_some() => return Element::Converted,
        Err(_) => return Element::Other("references or opaque data"),
    };
    let cell = Cell::new(kind, dtype.size(), dtype.byte_order() == ByteOrder::BigEndian);
    cell.filter(|_| library::is_plain(dtype, kind == Kind::Float)).map_or(Element::Converted, Element::Plain)
}

fn stored(path: &Path, dataset: &Dataset, dtype: Datatype, segments: Vec<Segment>) -> Stored {
    // Behind a link, the offset is one in another file.
    let is_here = Path::new(&dataset.filename()) == path;
    match dataset.offset() {
        _ if !segments.is_empty() => Stored::Packed(Arc::new(move |out| copy_segments(&segments, out))),
        Some(offset) if is_here && dataset.storage_size() > 0 => Stored::At(offset),
        _ => by_library(dataset, dtype),
    }
}

/// The library would look for these files in the current folder alone.
fn copy_segments(segments: &[Segment], out: &mut dyn Write) -> io::Result<()> {
    for segment in segments {
        let mut file = File::open(&segment.file)?;
        file.seek(SeekFrom::Start(segment.offset))?;
        io::copy(&mut file.take(segment.size), out)?;
    }
    Ok(())
}

fn by_library(dataset: &Dataset, dtype: Datatype) -> Stored {
    let dataset = dataset.clone();
    Stored::Packed(Arc::new(move |out| unpack(&dataset, &dtype, out)))
}

/// Writes a dataset out in slabs along its first axis: whole chunks where they fit, so that each is inflated once.
fn unpack(dataset: &Dataset, dtype: &Datatype, out: &mut dyn Write) -> io::Result<()> {
    let shape = dataset.shape();
    let (&rows, rest) = shape.split_first().unwrap_or((&1, &[]));
    let row_bytes = product(rest).saturating_mul(dtype.size()).max(1);
    let fitting = |megabytes: usize| (megabytes * MEGABYTE / row_bytes).max(1);
    let chunk = dataset.chunk().and_then(|chunk| chunk.first().copied()).unwrap_or(1).clamp(1, fitting(64));
    let step = chunk * (fitting(8) / chunk).max(1);
    crate::sys::memory::require(2.0 * (step.min(rows) * row_bytes) as f64, "unpacking it", "save it with shorter rows")
        .map_err(io::Error::other)?;
    for first in (0..rows).step_by(step) {
        let slab = library::read_slab(dataset, dtype, first..rows.min(first + step));
        out.write_all(&slab.map_err(|cause| io::Error::other(format!("from index {first} on: {cause}")))?)?;
    }
    Ok(())
}
