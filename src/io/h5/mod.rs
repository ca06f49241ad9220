//! HDF5, and the formats that are kept in it: netCDF-4, AnnData, 10x, pandas' stores, MAT v7.3 and Octave's.

mod attributes;
mod dataset;
mod elsewhere;
mod groups;
#[allow(unsafe_code)]
mod library;
mod matlab;
mod naming;
mod tree;

use std::path::Path;

use super::array::matrix;
use super::options::ReadOptions;
use super::reader::{Format, Head, Open, Opened};
use super::source::bad_file;

pub const FORMAT: Format = Format { recognises, extensions: &["h5", "hdf5", "h5ad", "nc4"], open: Open::File(open) };

pub const MAT: Format = Format {
    recognises: |head| head.has(124, b"\0\x02IM") || head.has(124, b"\x02\0MI"),
    extensions: &[],
    open: Open::File(open_mat),
};

/// A block of the user's own may come before the mark.
fn recognises(head: &Head) -> bool {
    head.starts_with(b"\x89HDF") || [512, 1024, 2048].iter().any(|&offset| head.has(offset, b"\x89HDF\r\n\x1a\n"))
}

fn open(path: &Path, options: &ReadOptions) -> Opened {
    let listed = hdf5::File::open(path).and_then(|file| tree::variables(path, &file));
    let (format, variables) = listed.map_err(|cause| bad_file(path, format!("it can't be read as HDF5: {cause}")))?;
    matrix::open(path, format, variables, options)
}

fn open_mat(path: &Path, options: &ReadOptions) -> Opened {
    let listed = hdf5::File::open(path).and_then(|file| matlab::variables(path, &file));
    let variables = listed.map_err(|cause| bad_file(path, format!("it can't be read as MAT v7.3: {cause}")))?;
    matrix::open(path, "MAT v7.3", variables, options)
}
