//! Classic netCDF (CDF-1, CDF-2 and CDF-5): a header of dimensions and variables, then their data, big-endian.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use super::array::dense::{ArrayStorage, DenseArray};
use super::array::matrix::{self, as_labels};
use super::array::packing::{AttributeValue, CfPacking, DESCRIBING_ATTRIBUTES};
use super::array::variable::{Variable, VariableContent};
use super::dtype::{DType, NumberKind};
use super::format::{FileFormat, OpenedSource, Opener};
use super::options::ReadOptions;
use super::source::refuse;
use crate::error::AtPath;
use crate::io::limits::product;
use crate::{Error, Result};

pub const FORMAT: FileFormat = FileFormat {
    recognises: |head| matches!(head.bytes[..], [b'C', b'D', b'F', 1 | 2 | 5, ..]),
    extensions: &[],
    open: Opener::File(open),
};

/// netCDF's code for the type of text.
const NC_CHAR: usize = 2;

/// A variable as the header declares it.
struct NetcdfVariable {
    name: String,
    /// The name and the length of each axis. The record axis, which is unlimited, has the length 0 here.
    axes: Vec<(String, usize)>,
    attributes: HashMap<String, AttributeValue>,
    dtype: DType,
    is_text: bool,
    start: u64,
}

impl NetcdfVariable {
    fn has_records(&self) -> bool {
        self.axes.first().is_some_and(|axis| axis.1 == 0)
    }

    /// The bytes of one record, or of all if there are no records.
    fn size(&self) -> u64 {
        let lengths: Vec<usize> = self.axes.iter().skip(self.has_records().into()).map(|axis| axis.1).collect();
        product(&lengths).saturating_mul(self.dtype.size) as u64
    }
}

/// The file interleaves the records of all variables that have a record axis.
#[derive(Clone, Copy)]
struct RecordLayout {
    count: usize,
    /// The bytes from one record of a variable to its next.
    stride: u64,
}

fn open(path: &Path, options: &ReadOptions) -> OpenedSource {
    let length = path.metadata().at(path)?.len();
    let mut header = NetcdfHeaderReader { bytes: BufReader::new(File::open(path).at(path)?), version: 0 };
    let damaged = |cause| Error::reworded(path, "its netCDF header is damaged or truncated", &cause);
    let (count, declared) = header.read().map_err(damaged)?;
    let sizes: Vec<u64> = declared.iter().filter(|one| one.has_records()).map(NetcdfVariable::size).collect();
    let padded = |sum: u64, size: &u64| sum.saturating_add(size.div_ceil(4).saturating_mul(4));
    let stride = if let [only] = sizes[..] { only } else { sizes.iter().fold(0, padded) };
    // A file that was streamed doesn't know its number of records.
    let first = declared.iter().filter(|one| one.has_records()).map(|one| one.start).min().unwrap_or(length);
    let records =
        RecordLayout { count: count.unwrap_or((length.saturating_sub(first) / stride.max(1)) as usize), stride };

    let coordinate = |name: &String| {
        declared.iter().find(|one| matches!(&one.axes[..], [axis] if axis.0 == *name && one.name == *name))
    };
    let names = |axis: Option<&(String, usize)>| {
        as_labels(path, variable(path, coordinate(&axis?.0)?, records, length).ok()?).ok()
    };
    let texts = declared.iter().flat_map(|one| DESCRIBING_ATTRIBUTES.iter().filter_map(|key| one.attributes.get(*key)));
    let describing: Vec<&str> = texts.flat_map(AttributeValue::words).collect();
    let mut variables = Vec::new();
    for one in &declared {
        variables.push(Variable {
            auxiliary: coordinate(&one.name).is_some() || describing.contains(&one.name.as_str()),
            axis_names: [names(one.axes.first()), names(one.axes.last())],
            ..variable(path, one, records, length)?
        });
    }
    matrix::open(path, "classic netCDF", variables, options)
}

fn variable(path: &Path, declared: &NetcdfVariable, records: RecordLayout, length: u64) -> Result<Variable> {
    let mut shape: Vec<usize> = declared.axes.iter().map(|axis| axis.1).collect();
    let (start, size, count) =
        (declared.start, declared.size(), if declared.has_records() { records.count } else { 1 });
    let end = start.saturating_add(records.stride.saturating_mul(count.saturating_sub(1) as u64)).saturating_add(size);
    if count > 0 && end > length {
        refuse!(
            path,
            "the file is truncated within `{}`: it has {length} bytes of {end}",
            declared.name.escape_debug()
        );
    }
    let mut stored = ArrayStorage::InFile(start);
    if declared.has_records() {
        shape[0] = count;
    }
    if declared.has_records() && records.stride != size {
        let path = path.to_owned();
        stored = ArrayStorage::Packed(Arc::new(move |out| {
            let mut file = File::open(&path)?;
            (0..count as u64).try_for_each(|record| {
                file.seek(SeekFrom::Start(start + record * records.stride))?;
                io::copy(&mut (&file).take(size), out).map(drop)
            })
        }));
    }
    if declared.is_text {
        return Ok(Variable::new(&declared.name, shape, VariableContent::Other("text".into())));
    }
    let packing = CfPacking::declared(declared.dtype, true, |name| declared.attributes.get(name).cloned());
    let content = VariableContent::Dense(DenseArray { dtype: declared.dtype, fortran_order: false, stored });
    Ok(Variable { packing, ..Variable::new(&declared.name, shape, content) })
}

struct NetcdfHeaderReader {
    bytes: BufReader<File>,
    version: u8,
}

impl NetcdfHeaderReader {
    /// The number of records if it is known, and the variables.
    fn read(&mut self) -> io::Result<(Option<usize>, Vec<NetcdfVariable>)> {
        self.version = self.number(4)? as u8;
        let unknown = if self.version == 5 { u64::MAX } else { u32::MAX.into() };
        let records = Some(self.count()?).filter(|&count| count as u64 != unknown);
        let dimensions = self.list(|header| Ok((header.name()?, header.count()?)))?;
        self.attributes()?;
        Ok((records, self.list(|header| header.variable(&dimensions))?))
    }

    fn variable(&mut self, dimensions: &[(String, usize)]) -> io::Result<NetcdfVariable> {
        let (name, rank) = (self.name()?, self.count()?);
        let mut axes = Vec::new();
        for _ in 0..rank {
            let axis = dimensions.get(self.count()?).filter(|_| rank <= 64);
            axes.push(axis.ok_or_else(|| io::Error::other("a variable has an axis that is not declared"))?.clone());
        }
        let (attributes, code) = (self.attributes()?, self.number(4)? as usize);
        // Pass over `vsize`, which overflows for large variables.
        self.count()?;
        let start = self.number(if self.version == 1 { 4 } else { 8 })?;
        Ok(NetcdfVariable { name, axes, attributes, dtype: dtype(code)?, is_text: code == NC_CHAR, start })
    }

    fn attributes(&mut self) -> io::Result<HashMap<String, AttributeValue>> {
        let attribute = |header: &mut Self| {
            let (name, code, count) = (header.name()?, header.number(4)? as usize, header.count()?);
            let dtype = dtype(code)?;
            let bytes = header.padded(count.saturating_mul(dtype.size))?;
            let value = match code {
                NC_CHAR => AttributeValue::Text(String::from_utf8_lossy(&bytes).trim_end_matches('\0').into()),
                _ => AttributeValue::Numbers {
                    numbers: dtype.floats(&bytes),
                    are_integers: dtype.kind != NumberKind::Float,
                },
            };
            Ok((name, value))
        };
        Ok(self.list(attribute)?.into_iter().collect())
    }

    /// Reads a list, which is a tag, a count and that many items. Memory grows only as the items arrive.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> io::Result<T>) -> io::Result<Vec<T>> {
        self.number(4)?;
        let mut items = Vec::new();
        for _ in 0..self.count()? {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn name(&mut self) -> io::Result<String> {
        match self.count()? {
            length @ 1..=1024 => Ok(String::from_utf8_lossy(&self.padded(length)?).into()),
            _ => Err(io::Error::other("a name is empty or far too long")),
        }
    }

    fn padded(&mut self, length: usize) -> io::Result<Vec<u8>> {
        if length > 1 << 24 {
            return Err(io::Error::other("an attribute is far too long"));
        }
        let mut bytes = vec![0; length.next_multiple_of(4)];
        self.bytes.read_exact(&mut bytes)?;
        bytes.truncate(length);
        Ok(bytes)
    }

    fn count(&mut self) -> io::Result<usize> {
        Ok(self.number(if self.version == 5 { 8 } else { 4 })? as usize)
    }

    fn number(&mut self, size: usize) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.bytes.read_exact(&mut bytes[8 - size..]).map(|()| u64::from_be_bytes(bytes))
    }
}

fn dtype(code: usize) -> io::Result<DType> {
    use NumberKind::{Float, Signed, Unsigned};
    let classic = [(Signed, 1), (Unsigned, 1), (Signed, 2), (Signed, 4), (Float, 4), (Float, 8)];
    let newer = [(Unsigned, 1), (Unsigned, 2), (Unsigned, 4), (Signed, 8), (Unsigned, 8)];
    let known = classic.into_iter().chain(newer).nth(code.wrapping_sub(1));
    known.and_then(|(kind, size)| DType::new(kind, size, true)).ok_or_else(|| io::Error::other("a type is unknown"))
}
