//! HDF5, and the formats that are kept in it: netCDF-4, AnnData, 10x, pandas' stores, MAT v7.3 and Octave's.

mod attributes;
mod conventions;
mod dataset;
mod external;
#[allow(unsafe_code)]
mod ffi;
mod groups;
mod matlab;
mod tree;

use std::path::Path;

use super::array::matrix;
use super::format::{FileFormat, FileHead, OpenedSource, Opener};
use super::options::ReadOptions;
use super::source::bad_file;

pub const FORMAT: FileFormat =
    FileFormat { recognises, extensions: &["h5", "hdf5", "h5ad", "nc4"], open: Opener::File(open) };

pub const MAT: FileFormat = FileFormat {
    recognises: |head| head.has(124, b"\0\x02IM") || head.has(124, b"\x02\0MI"),
    extensions: &[],
    open: Opener::File(open_mat),
};

/// An HDF5 file may start with a user block, which moves the signature to 512, 1024 or 2048.
fn recognises(head: &FileHead) -> bool {
    head.starts_with(b"\x89HDF") || [512, 1024, 2048].iter().any(|&offset| head.has(offset, b"\x89HDF\r\n\x1a\n"))
}

fn open(path: &Path, options: &ReadOptions) -> OpenedSource {
    let listed = hdf5::File::open(path).and_then(|file| tree::variables(path, &file));
    let (format, variables) = listed.map_err(|cause| bad_file(path, format!("it can't be read as HDF5: {cause}")))?;
    matrix::open(path, format, variables, options)
}

fn open_mat(path: &Path, options: &ReadOptions) -> OpenedSource {
    let listed = hdf5::File::open(path).and_then(|file| matlab::variables(path, &file));
    let variables = listed.map_err(|cause| bad_file(path, format!("it can't be read as MAT v7.3: {cause}")))?;
    matrix::open(path, "MAT v7.3", variables, options)
}
