//! NumPy's NPY files.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use npyz::{Endianness, NpyHeader, Order, TypeChar};

use super::array::dense::{ArrayStorage, DenseArray, NumberList};
use super::array::matrix;
use super::array::variable::{Variable, VariableContent};
use super::dtype::{DType, NumberKind};
use super::format::{FileFormat, OpenedSource, Opener};
use super::options::ReadOptions;
use crate::error::AtPath;
use crate::io::limits::product;

const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: u64 = 1 << 16;

pub const FORMAT: FileFormat =
    FileFormat { recognises: |head| head.starts_with(MAGIC), extensions: &["npy"], open: Opener::File(open) };

fn open(path: &Path, options: &ReadOptions) -> OpenedSource {
    let mut file = File::open(path).at(path)?;
    let header = ArrayHeader::read(&mut file).at(path)?;
    let (start, end) = (header.length, header.length.saturating_add(header.data_size()));
    let mut variable = header.variable(path, "", ArrayStorage::InFile(start));
    if file.metadata().at(path)?.len() > end {
        let more = "there is more after its array, as when numpy.save is called twice: only the first array is read";
        variable.notes.push(more.into());
    }
    matrix::open_single(path, "NPY", variable, options)
}

pub struct ArrayHeader {
    /// The bytes before the data.
    pub length: u64,
    shape: Vec<usize>,
    fortran_order: bool,
    element: NpyElement,
}

enum NpyElement {
    Number(DType),
    /// Strings that are padded to this many characters, each stored as a number of this type.
    Text(DType, usize),
    Other(&'static str),
}

impl ArrayHeader {
    pub fn read(file: &mut dyn Read) -> Result<Self, &'static str> {
        let bytes = header_bytes(file)?;
        let header = NpyHeader::from_reader(&bytes[..]).map_err(|_| "its NPY header can't be understood")?;
        let shape = header.shape().iter().map(|&size| size as usize).collect();
        let fortran_order = header.order() == Order::Fortran;
        Ok(Self { length: bytes.len() as u64, shape, fortran_order, element: element(&header.dtype()) })
    }

    /// The bytes of data that the header promises, if they are numbers or text.
    pub fn data_size(&self) -> u64 {
        let each = match self.element {
            NpyElement::Number(dtype) => dtype.size,
            NpyElement::Text(letter, letters) => letter.size.saturating_mul(letters),
            NpyElement::Other(_) => 0,
        };
        product(&self.shape).saturating_mul(each) as u64
    }

    pub fn variable(self, path: &Path, name: &str, stored: ArrayStorage) -> Variable {
        let content = match self.element {
            NpyElement::Number(dtype) => {
                VariableContent::Dense(DenseArray { dtype, fortran_order: self.fortran_order, stored })
            }
            NpyElement::Text(dtype, letters) => {
                let count = product(&self.shape).saturating_mul(letters);
                let list = NumberList::new(path, DenseArray { dtype, fortran_order: false, stored }, count);
                list.map_or_else(|_| VariableContent::Other("text".into()), |list| texts(list, dtype, letters))
            }
            NpyElement::Other(what) => VariableContent::Other(what.into()),
        };
        Variable::new(name, self.shape, content)
    }
}

/// Strings of bytes or of code points, padded with zeros.
fn texts(list: NumberList, letter: DType, letters: usize) -> VariableContent {
    let text = move |codes: &[f64]| {
        let codes = codes.iter().map(|&code| code as u32).take_while(|&code| code != 0);
        match letter.size {
            1 => String::from_utf8_lossy(&codes.map(|code| code as u8).collect::<Vec<_>>()).into_owned(),
            _ => codes.map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)).collect(),
        }
    };
    VariableContent::Text(Arc::new(move |range: Range<usize>| {
        Ok(list.read(range.start * letters..range.end * letters)?.chunks(letters).map(text).collect())
    }))
}

/// The whole header, if it is safe to give to the parser, which trusts lengths, sizes and nesting.
fn header_bytes(file: &mut dyn Read) -> Result<Vec<u8>, &'static str> {
    let mut bytes = Vec::new();
    file.take(MAX_HEADER).read_to_end(&mut bytes).map_err(|_| "its NPY header can't be read")?;
    let (start, length) = match bytes.strip_prefix(MAGIC) {
        Some(&[1, _, a, b, ..]) => (10, u32::from_le_bytes([a, b, 0, 0])),
        Some(&[_, _, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d])),
        _ => return Err("it doesn't start as an NPY file does"),
    };
    let end = start + length as usize;
    if end > bytes.len() {
        return Err(match bytes.len() as u64 {
            MAX_HEADER => "its header is as long as only records with many fields make it, and those are not supported",
            _ => "it is truncated within its NPY header",
        });
    }
    bytes.truncate(end);
    // Python 2 wrote its long integers as `6L`.
    for at in start + 1..end {
        if bytes[at] == b'L' && bytes[at - 1].is_ascii_digit() {
            bytes[at] = b' ';
        }
    }
    let (text, mut depth) = (String::from_utf8_lossy(&bytes[start..]), 0);
    for letter in text.chars() {
        depth = (depth + i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter))).max(0);
        if depth > 5 {
            return Err("it holds nested records, which are not supported: save a plain array");
        }
    }
    let shape = text.rsplit("shape").next().and_then(|rest| rest.split(')').next()).unwrap_or_default();
    let sizes = shape.split(|letter: char| !letter.is_ascii_digit()).filter_map(|digits| digits.parse::<f64>().ok());
    if sizes.map(|size| size.max(1.0)).product::<f64>() > 1e18 {
        return Err("its header promises more data than any file holds");
    }
    Ok(bytes)
}

fn element(descr: &npyz::DType) -> NpyElement {
    let npyz::DType::Plain(plain) = descr else { return NpyElement::Other("records with named fields") };
    let (size, big_endian) = (plain.size_field() as usize, plain.endianness() == Endianness::Big);
    let text = |width| match DType::new(NumberKind::Unsigned, width, big_endian) {
        Some(letter) if size > 0 => NpyElement::Text(letter, size),
        _ => NpyElement::Other("text"),
    };
    let kind = match plain.type_char() {
        TypeChar::Bool | TypeChar::Uint => NumberKind::Unsigned,
        TypeChar::Int => NumberKind::Signed,
        TypeChar::Float => NumberKind::Float,
        TypeChar::ByteStr => return text(1),
        TypeChar::UnicodeStr => return text(4),
        TypeChar::Complex => return NpyElement::Other("complex numbers"),
        TypeChar::DateTime | TypeChar::TimeDelta => return NpyElement::Other("dates or times"),
        TypeChar::Object => return NpyElement::Other("pickled Python objects"),
        _ => return NpyElement::Other("raw bytes"),
    };
    DType::new(kind, size, big_endian).map_or(NpyElement::Other("another CPU's long floats"), NpyElement::Number)
}
