//! The table of formats, and the way from a path to the reader of one.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::format::{ByteStream, FileFormat, FileHead, OpenedSource, Opener, gunzip, open_gunzipped};
use super::messages::print_note;
use super::options::ReadOptions;
use super::source::{Access, SourceInfo, refuse};
use super::{
    files, h5, idx, listing, mat4, mat5, matrix_market, netcdf, npy, npz, octave, parquet, selection, spool, table,
    tenx, unsupported, video,
};
use crate::error::AtPath;

/// The first format that recognises a file reads it, or else the first with its extension. The rest are tables.
const FORMATS: &[FileFormat] = &[
    files::IMAGES,
    files::MESHES,
    video::FORMAT,
    npy::FORMAT,
    h5::MAT,
    h5::FORMAT,
    parquet::FORMAT,
    mat5::FORMAT,
    netcdf::FORMAT,
    idx::FORMAT,
    unsupported::FORMAT,
    npz::FORMAT,
    mat4::FORMAT,
    matrix_market::FORMAT,
    octave::FORMAT,
    tenx::FORMAT,
    parquet::FOLDER,
];

/// Opens a file, a folder, a glob, or `-` for standard input.
pub fn open(path: &Path, options: &ReadOptions) -> OpenedSource {
    let name = path.display().to_string();
    let source = match path.metadata() {
        _ if path == "-" => open_pipe("standard input", Box::new(io::stdin()), options),
        Ok(entry) if entry.is_dir() => selection::of(open_folder(path, options)?, options),
        Ok(entry) if entry.is_file() => selection::of(open_file(path, options)?, options),
        Ok(_) => open_pipe(&name, Box::new(File::open(path).at(path)?), options),
        Err(_) if name.contains(['*', '?', '[']) => selection::of(open_glob(path, options)?, options),
        Err(cause) => Err(cause).at(path),
    }?;
    print_notes(source.info());
    Ok(source)
}

/// Images, meshes or videos, all of one kind, as one source.
pub fn open_files(name: &str, files: Vec<PathBuf>, options: &ReadOptions) -> OpenedSource {
    let format = files.first().and_then(|file| format_of(&FileHead::from_start(file, &[])));
    match format.map(|format| &format.open) {
        Some(Opener::Files(open)) => open(name, files, options).inspect(|source| print_notes(source.info())),
        _ => refuse!(
            name,
            "it holds no images, meshes or videos, and is no folder of Parquet or 10x files. Other folders, Zarr's among \
             them, are not supported: for tables or arrays, name the files"
        ),
    }
}

/// A table is parsed as it comes. Any other format is first copied to a temporary file.
pub fn open_pipe(name: &str, mut pipe: ByteStream, options: &ReadOptions) -> OpenedSource {
    let mut start = Vec::new();
    pipe.by_ref().take(FileHead::LENGTH).read_to_end(&mut start).at(name)?;
    let format = format_of(&FileHead::from_start(Path::new(""), &start));
    let pipe = gunzip(Box::new(io::Cursor::new(start).chain(pipe))).at(name)?;
    let Some(format) = format else { return selection::of(table::open_pipe(name, pipe, options)?, options) };
    let open = |copy: &Path| selection::of(open_as(format, copy, options)?, options);
    spool::open(name, pipe, open, |info| SourceInfo { access: Access::Once, ..info })
}

fn format_of(head: &FileHead) -> Option<&'static FileFormat> {
    let of_files = || FORMATS.iter().filter(|format| !matches!(format.open, Opener::Folder(_)));
    let extension = head.extension();
    let by_extension = || of_files().find(|format| format.extensions.contains(&extension.as_str()));
    of_files().find(|format| (format.recognises)(head)).or_else(by_extension)
}

fn open_as(format: &FileFormat, path: &Path, options: &ReadOptions) -> OpenedSource {
    match format.open {
        Opener::File(open) | Opener::Stream(open) | Opener::Folder(open) => open(path, options),
        Opener::Files(open) => open(&path.display().to_string(), vec![path.into()], options),
    }
}

fn open_file(path: &Path, options: &ReadOptions) -> OpenedSource {
    let head = FileHead::of(path)?;
    if head.bytes.is_empty() && !head.gzipped {
        refuse!(path, "the file is empty");
    }
    match format_of(&head) {
        None => table::open_file(path, options),
        Some(FileFormat { open: Opener::File(open), .. }) if head.gzipped => {
            let (name, bytes) = (path.display().to_string(), open_gunzipped(path).at(path)?);
            let amend = |mut info: SourceInfo| {
                info.files[0] = path.into();
                info
            };
            spool::open(&name, bytes, |copy| open(copy, options), amend)
        }
        Some(format) => open_as(format, path, options),
    }
}

fn open_folder(folder: &Path, options: &ReadOptions) -> OpenedSource {
    let (samples, head) = (listing::list(folder)?, FileHead::from_start(folder, &[]));
    let mut of_folders = FORMATS.iter().filter(|format| samples.is_empty() && matches!(format.open, Opener::Folder(_)));
    match of_folders.find(|format| (format.recognises)(&head)) {
        Some(format) => open_as(format, folder, options),
        None => open_files(&folder.display().to_string(), samples, options),
    }
}

fn open_glob(pattern: &Path, options: &ReadOptions) -> OpenedSource {
    match listing::matches(pattern)? {
        files if files.is_empty() => refuse!(pattern, "no file matches this pattern"),
        files if files.len() == 1 => open_file(&files[0], options),
        files => open_files(&pattern.display().to_string(), listing::samples_among(files), options),
    }
}

fn print_notes(info: &SourceInfo) {
    info.notes.iter().for_each(|note| print_note(&info.name, note));
}
