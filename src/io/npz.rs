//! NumPy's NPZ archives, and the sparse matrices that `scipy.sparse.save_npz` writes as such.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use zip::{CompressionMethod, ZipArchive};

use super::array::dense::{ArrayStorage, NumberList};
use super::array::matrix;
use super::array::sparse::{CompressedLists, CooEntries, LazySparse, READ_BATCH, SparseFormat, index};
use super::array::variable::{Variable, VariableContent};
use super::format::{FileFormat, OpenedSource, Opener};
use super::messages::excerpt;
use super::npy::ArrayHeader;
use super::options::ReadOptions;
use super::source::{bad_file, refuse};
use crate::error::AtPath;
use crate::io::limits::{MAX_COMPRESSION, product};
use crate::{Error, Result};

pub const FORMAT: FileFormat =
    FileFormat { recognises: |head| head.starts_with(b"PK\x03\x04"), extensions: &["npz"], open: Opener::File(open) };

fn open(path: &Path, options: &ReadOptions) -> OpenedSource {
    let mut variables = members(path)?;
    if let Some(sparse) = sparse_matrix(path, &variables)? {
        variables.iter_mut().for_each(|part| part.auxiliary = true);
        variables.retain(|_| sparse.is_matrix() || options.variable.is_some());
        variables.push(sparse);
    }
    matrix::open(path, "NPZ", variables, options)
}

fn members(path: &Path) -> Result<Vec<Variable>> {
    let unreadable = |cause| match cause {
        zip::result::ZipError::UnsupportedArchive(what) => {
            bad_file(path, format!("it is a zip archive of a kind that is not supported ({what}): unpack it first"))
        }
        _ => Error::reworded(path, "it is truncated, or no NPZ archive", &cause),
    };
    let length = path.metadata().at(path)?.len();
    let mut archive = ZipArchive::new(BufReader::new(File::open(path).at(path)?)).map_err(unreadable)?;
    let mut variables = Vec::new();
    for index in 0..archive.len() {
        let name = archive.name_for_index(index).and_then(|name| name.strip_suffix(".npy"));
        let Some(name) = name.filter(|name| !name.starts_with("__MACOSX/")).map(str::to_owned) else { continue };
        let mut member = archive.by_index(index).map_err(unreadable)?;
        let header = ArrayHeader::read(&mut member).map_err(|cause| bad_file(path, format!("`{name}`: {cause}")))?;
        let (owner, size, skipped) = (path.to_owned(), member.size().min(MAX_COMPRESSION * length), header.length);
        if header.data_size() > size.saturating_sub(skipped) {
            refuse!(path, "`{name}` is truncated: its header promises more than its {size} bytes");
        }
        let stored = match member.compression() {
            CompressionMethod::Stored => ArrayStorage::InFile(member.data_start() + skipped),
            _ => ArrayStorage::Packed(Arc::new(move |out| {
                let mut archive = ZipArchive::new(BufReader::new(File::open(&owner)?))?;
                let mut member = archive.by_index(index)?.take(size.saturating_add(1));
                io::copy(&mut member.by_ref().take(skipped), &mut io::sink())?;
                io::copy(&mut member, out).map(drop)
            })),
        };
        variables.push(header.variable(path, &name, stored));
    }
    if variables.is_empty() {
        refuse!(path, "it is a zip archive with no NumPy arrays in it, which is not supported: unpack it first");
    }
    Ok(variables)
}

/// The arrays of an archive, as the parts of one sparse matrix.
struct SparseMembers<'a> {
    path: &'a Path,
    variables: &'a [Variable],
}

impl SparseMembers<'_> {
    fn find(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    /// The numbers of a part, in C order.
    fn list(&self, name: &str) -> Result<NumberList> {
        match self.find(name) {
            Some(Variable { content: VariableContent::Dense(array), shape, .. }) => {
                NumberList::flat(self.path, array.clone(), shape)
            }
            _ => refuse!(self.path, "the sparse matrix is damaged: it has no numbers under `{name}`"),
        }
    }

    fn compressed(&self) -> Result<CompressedLists> {
        Ok(CompressedLists { starts: self.list("indptr")?, indices: self.list("indices")?, values: self.list("data")? })
    }
}

/// The sparse matrix that the arrays make up, if they do.
fn sparse_matrix(path: &Path, variables: &[Variable]) -> Result<Option<Variable>> {
    let parts = SparseMembers { path, variables };
    let (Some(Variable { content: VariableContent::Text(layout), .. }), Some(_), Some(data)) =
        (parts.find("format"), parts.find("shape"), parts.find("data"))
    else {
        return Ok(None);
    };
    let (layout, sizes) = (layout(0..1)?.concat(), parts.list("shape")?);
    let sizes: Vec<usize> = sizes.read(0..sizes.len().min(32))?.into_iter().map(index).collect();
    let other = |what: String| Ok(Some(Variable::new("", sizes.clone(), VariableContent::Other(what))));
    let shape = match (&data.content, &sizes[..]) {
        (VariableContent::Other(what), _) => return other(format!("sparse {what}")),
        (_, &[rows, columns]) => [rows, columns],
        _ => return other("a sparse array that is no matrix".into()),
    };
    let (count, owner, stored) = (product(&data.shape), path.to_owned(), data.shape.clone());
    let sparse = match (layout.as_str(), &stored[..]) {
        ("csr" | "csc", _) => {
            let (lines, form) =
                (parts.compressed()?, if layout == "csr" { SparseFormat::Csr } else { SparseFormat::Csc });
            LazySparse::new(count, move || Ok(form(lines.clone())))
        }
        ("coo", _) => {
            // Newer versions may keep both indices in one array.
            let (rows, columns, skip) = match parts.find("coords") {
                Some(_) => (parts.list("coords")?, parts.list("coords")?, count),
                None => (parts.list("row")?, parts.list("col")?, 0),
            };
            let lists = [rows, columns, parts.list("data")?];
            LazySparse::new(count, move || coo_entries(&owner, shape, &lists, skip))
        }
        ("bsr", &[_, height, width]) if height * width > 0 => {
            let lines = parts.compressed()?;
            LazySparse::new(count, move || bsr_entries(&owner, shape, &lines, [height, width]))
        }
        ("dia", &[_, length]) => {
            let (offsets, values) = (parts.list("offsets")?, parts.list("data")?);
            LazySparse::new(count, move || dia_entries(&owner, shape, &offsets, &values, length))
        }
        _ => return other(format!("a sparse matrix in the layout `{}`", excerpt(&layout))),
    };
    Ok(Some(Variable::new("", sizes, VariableContent::Sparse(sparse))))
}

/// The entries of SciPy's COO format. The column indices start at `skip` in their list.
fn coo_entries(
    path: &Path,
    shape: [usize; 2],
    [rows, columns, values]: &[NumberList; 3],
    skip: usize,
) -> Result<SparseFormat> {
    let mut entries = CooEntries::new(path, shape, values.len());
    for first in (0..values.len()).step_by(READ_BATCH) {
        let end = values.len().min(first + READ_BATCH);
        let places = rows.read(first..end)?.into_iter().zip(columns.read(skip + first..skip + end)?);
        for ((row, column), value) in places.zip(values.read(first..end)?) {
            entries.push(index(row), index(column), value)?;
        }
    }
    Ok(SparseFormat::Coo(entries))
}

/// The entries of SciPy's BSR format: compressed rows whose entries are dense blocks.
fn bsr_entries(
    path: &Path,
    shape: [usize; 2],
    lines: &CompressedLists,
    [height, width]: [usize; 2],
) -> Result<SparseFormat> {
    let (mut entries, size) = (CooEntries::new(path, shape, lines.values.len()), height * width);
    for line in 0..shape[0] / height {
        let ends = lines.starts.read(line..line + 2)?;
        let (first, end) = (index(ends[0]), index(ends[1]));
        let columns = lines.indices.read(first..end)?;
        let values = lines.values.read(first.saturating_mul(size)..end.saturating_mul(size))?;
        for (column, block) in columns.into_iter().zip(values.chunks(size)) {
            let left = index(column).saturating_mul(width);
            for (at, &value) in block.iter().enumerate().filter(|(_, value)| **value != 0.0) {
                entries.push(line * height + at / width, left.saturating_add(at % width), value)?;
            }
        }
    }
    Ok(SparseFormat::Coo(entries))
}

/// The entries of SciPy's DIA format. Each diagonal has `length` values, by column. Those that fall outside the matrix
/// are padding.
fn dia_entries(
    path: &Path,
    shape: [usize; 2],
    offsets: &NumberList,
    values: &NumberList,
    length: usize,
) -> Result<SparseFormat> {
    let mut entries = CooEntries::new(path, shape, values.len());
    for (diagonal, offset) in offsets.read(0..offsets.len())?.into_iter().enumerate() {
        let first = diagonal.saturating_mul(length);
        for (column, value) in values.read(first..first.saturating_add(length.min(shape[1])))?.into_iter().enumerate() {
            let row = index(column as f64 - offset);
            if row < shape[0] && value != 0.0 {
                entries.push(row, column, value)?;
            }
        }
    }
    Ok(SparseFormat::Coo(entries))
}
