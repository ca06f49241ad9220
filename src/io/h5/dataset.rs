//! One dataset as a variable: its type, where its bytes are, and what its attributes say of its numbers.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use hdf5::dataset::Layout;
use hdf5::datatype::ByteOrder;
use hdf5::types::TypeDescriptor;
use hdf5::{Dataset, Datatype};

use super::external::{ExternalFiles, RawSegment};
use super::{attributes, ffi};
use crate::error::AtPath;
use crate::io::array::dense::{ArrayStorage, DenseArray};
use crate::io::array::packing::CfPacking;
use crate::io::array::variable::{Variable, VariableContent};
use crate::io::dtype::{DType, NumberKind};
use crate::io::limits::{MAX_COMPRESSION, MEGABYTE, product};
use crate::io::messages::excerpt;

enum Hdf5Element {
    /// Numbers whose bytes are used as they are.
    Plain(DType),
    /// Numbers that the library converts: half floats, or integers narrower than their storage.
    Converted,
    Text,
    Other(&'static str),
}

/// The dataset under `name`, as a part of the file `path`.
pub fn variable(path: &Path, name: &str, dataset: &Dataset) -> hdf5::Result<Variable> {
    let shape = if dataset.space()?.is_null() { vec![0] } else { dataset.get_shape()? };
    let (datatype, mut external_files) = (dataset.dtype()?, ExternalFiles::default());
    let element = element(&datatype);
    let content = match (&element, external_files.check(dataset, 0)) {
        (Hdf5Element::Other(what), _) => VariableContent::Other((*what).into()),
        (Hdf5Element::Text, Ok(_)) if shape.iter().skip(1).all(|&size| size == 1) => {
            let (dataset, path) = (dataset.clone(), path.to_owned());
            VariableContent::Text(Arc::new(move |range| ffi::read_texts(&dataset, range).at(&path)))
        }
        (Hdf5Element::Text, _) => VariableContent::Other("text".into()),
        (_, Err(why)) => VariableContent::Unreadable(why),
        (_, Ok(segments)) if segments.is_empty() && !is_stored(dataset) => {
            VariableContent::Other("far more data than the file stores".into())
        }
        (&Hdf5Element::Plain(dtype), Ok(segments)) => VariableContent::Dense(DenseArray {
            dtype,
            fortran_order: false,
            stored: stored(path, dataset, datatype, segments),
        }),
        (Hdf5Element::Converted, Ok(_)) => {
            let (dtype, into) = match datatype.size() {
                ..=2 => (DType::F32, Datatype::from_type::<f32>()?),
                _ => (DType::F64, Datatype::from_type::<f64>()?),
            };
            VariableContent::Dense(DenseArray { dtype, fortran_order: false, stored: by_library(dataset, into) })
        }
    };
    let mut variable =
        Variable { files: external_files.files, notes: external_files.notes, ..Variable::new(name, shape, content) };
    if let VariableContent::Dense(array) = &variable.content {
        let netcdf = dataset.attr("DIMENSION_LIST").is_ok();
        variable.packing = CfPacking::declared(array.dtype, netcdf, |name| attributes::any(dataset, name));
        if variable.files.is_empty() && has_gaps(dataset)? {
            variable
                .notes
                .push(format!("parts of `{}` were never written, and are read as its fill value", excerpt(name)));
        }
    }
    Ok(variable)
}

/// Whether parts of the dataset are known never to have been written. The size of compressed data doesn't tell.
fn has_gaps(dataset: &Dataset) -> hdf5::Result<bool> {
    let is_compressed = ffi::has_filters(&dataset.dcpl()?);
    let least = if is_compressed { 1 } else { product(&dataset.shape()).saturating_mul(dataset.dtype()?.size()) };
    Ok(dataset.layout() != Layout::Virtual && dataset.storage_size() < least as u64)
}

/// Whether the file stores enough bytes for the dataset's shape. Parts that were never written read as a fill value, so
/// a few bytes can promise terabytes.
fn is_stored(dataset: &Dataset) -> bool {
    let entries = product(&dataset.shape());
    entries <= 16 * MEGABYTE
        || entries as u64 / MAX_COMPRESSION <= dataset.storage_size()
        || dataset.layout() == Layout::Virtual
}

fn element(datatype: &Datatype) -> Hdf5Element {
    let kind = match datatype.to_descriptor() {
        Ok(TypeDescriptor::Boolean) => return Hdf5Element::Plain(DType::U8),
        Ok(TypeDescriptor::Integer(_)) => NumberKind::Signed,
        Ok(TypeDescriptor::Unsigned(_)) => NumberKind::Unsigned,
        Ok(TypeDescriptor::Float(_)) => NumberKind::Float,
        Ok(TypeDescriptor::Compound(_)) => return Hdf5Element::Other("records or complex numbers"),
        Ok(TypeDescriptor::Enum(_)) => return Hdf5Element::Other("an enumeration"),
        Ok(TypeDescriptor::Reference(_)) => return Hdf5Element::Other("references"),
        Ok(TypeDescriptor::FixedArray(..) | TypeDescriptor::VarLenArray(_)) => {
            return Hdf5Element::Other("nested arrays");
        }
        Ok(_) => return Hdf5Element::Text,
        Err(_) if datatype.conv_to::<f64>().is_some() => return Hdf5Element::Converted,
        Err(_) => return Hdf5Element::Other("references or opaque data"),
    };
    let dtype = DType::new(kind, datatype.size(), datatype.byte_order() == ByteOrder::BigEndian);
    dtype
        .filter(|_| ffi::is_plain(datatype, kind == NumberKind::Float))
        .map_or(Hdf5Element::Converted, Hdf5Element::Plain)
}

fn stored(path: &Path, dataset: &Dataset, datatype: Datatype, segments: Vec<RawSegment>) -> ArrayStorage {
    // Behind a link, the offset is one in another file.
    let is_here = Path::new(&dataset.filename()) == path;
    match dataset.offset() {
        _ if !segments.is_empty() => ArrayStorage::Packed(Arc::new(move |out| copy_segments(&segments, out))),
        Some(offset) if is_here && dataset.storage_size() > 0 => ArrayStorage::InFile(offset),
        _ => by_library(dataset, datatype),
    }
}

/// Copies external raw storage. The HDF5 library would look for these files in the current folder alone.
fn copy_segments(segments: &[RawSegment], out: &mut dyn Write) -> io::Result<()> {
    for segment in segments {
        let mut file = File::open(&segment.file)?;
        file.seek(SeekFrom::Start(segment.offset))?;
        io::copy(&mut file.take(segment.size), out)?;
    }
    Ok(())
}

fn by_library(dataset: &Dataset, datatype: Datatype) -> ArrayStorage {
    let dataset = dataset.clone();
    ArrayStorage::Packed(Arc::new(move |out| unpack(&dataset, &datatype, out)))
}

/// Writes a dataset out in slabs along its first axis: whole chunks where they fit, so that each is inflated once.
fn unpack(dataset: &Dataset, datatype: &Datatype, out: &mut dyn Write) -> io::Result<()> {
    let shape = dataset.shape();
    let (&rows, rest) = shape.split_first().unwrap_or((&1, &[]));
    let row_bytes = product(rest).saturating_mul(datatype.size()).max(1);
    let fitting = |megabytes: usize| (megabytes * MEGABYTE / row_bytes).max(1);
    let chunk = dataset.chunk().and_then(|chunk| chunk.first().copied()).unwrap_or(1).clamp(1, fitting(64));
    let step = chunk * (fitting(8) / chunk).max(1);
    crate::sys::memory::require(2.0 * (step.min(rows) * row_bytes) as f64, "unpacking it", "save it with shorter rows")
        .map_err(io::Error::other)?;
    for first in (0..rows).step_by(step) {
        let slab = ffi::read_slab(dataset, datatype, first..rows.min(first + step));
        out.write_all(&slab.map_err(|cause| io::Error::other(format!("from index {first} on: {cause}")))?)?;
    }
    Ok(())
}
