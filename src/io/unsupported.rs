//! Formats that people bring and that are not read: each is named, with a way to convert it.

use std::path::Path;

use super::format::{FileFormat, FileHead, OpenedSource, Opener};
use super::options::ReadOptions;
use super::source::refuse;

pub const FORMAT: FileFormat =
    FileFormat { recognises: |head| identify(head).is_some(), extensions: &[], open: Opener::Stream(refuse_file) };

const UNPACK: &str = "unpack it first, or use gzip";
const FROM_R: &str = "save the matrix with write.csv, or Matrix::writeMM if it is sparse";
const AS_PARQUET: &str = "save the table as Parquet or CSV";
const AS_NPY: &str = "save the array with numpy.save";

/// An offset, the magic number that stands there, what such a file is, and how to convert it.
const MAGIC_NUMBERS: &[(usize, &[u8], &str, &str)] = &[
    (0, b"\xd0\xcf\x11\xe0", "a spreadsheet or another Office file", "save the sheet as CSV"),
    (0, b"ARROW1\0", "an Arrow or Feather file", AS_PARQUET),
    (0, b"FEA1\0", "a Feather file", AS_PARQUET),
    (0, b"\xff\xff\xff\xff", "an Arrow stream", AS_PARQUET),
    (0, b"PARE\x15", "encrypted Parquet", "save it without encryption"),
    (0, b"ORC\x0a", "an ORC file", AS_PARQUET),
    (0, b"Obj\x01", "an Avro file", AS_PARQUET),
    (0, b"SQLite format 3\0", "an SQLite database", AS_PARQUET),
    (0, b"<stata_dta>", "a Stata file", AS_PARQUET),
    (0, b"$FL2@", "an SPSS file", AS_PARQUET),
    (0, b"HEADER RECORD*******", "a SAS transport file", AS_PARQUET),
    (12, b"\xc2\xea\x81\x60", "a SAS file", AS_PARQUET),
    (0, b"RDX2\n", "an R workspace", FROM_R),
    (0, b"RDX3\n", "an R workspace", FROM_R),
    (0, b"X\n\0\0\0", "an R object", FROM_R),
    (0, b"\x80\x02", "a Python pickle", AS_NPY),
    (0, b"\x80\x03", "a Python pickle", AS_NPY),
    (0, b"\x80\x04\x95", "a Python pickle", AS_NPY),
    (0, b"\x80\x05\x95", "a Python pickle", AS_NPY),
    (0, b"Octave-1-", "in Octave's binary format", "save it with `save -v7`"),
    (0, b"\x0e\x03\x13\x01", "HDF4", "convert it with `h4toh5`"),
    (0, b"GRIB\0", "GRIB", "convert it with `cdo -f nc4 copy`"),
    (0, b"SIMPLE  =", "FITS", AS_NPY),
    (344, b"n+1\0", "NIfTI", AS_NPY),
    (128, b"DICM\x02\0", "DICOM", AS_NPY),
    (0, b"%PDF-", "a PDF document", "save the table as CSV"),
    (4, b"1AY&SY", "compressed with bzip2", UNPACK),
    (0, b"\xfd7zXZ\0", "compressed with xz", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "compressed with Zstandard", UNPACK),
    (0, b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "unpack it first"),
    (0, b"Rar!\x1a\x07", "a RAR archive", "unpack it first"),
    (257, b"ustar\0", "a tar archive", "unpack it first"),
    (257, b"ustar  \0", "a tar archive", "unpack it first"),
    (0, b"version https://git-lfs", "a Git LFS pointer, not the data", "run `git lfs pull`"),
];

/// Formats that show only in their names: many are zip archives, or text that would pass for a table.
const EXTENSIONS: &[(&[&str], &str, &str)] = &[
    (&["xlsx", "xlsm", "xlsb", "xls", "ods", "numbers"], "a spreadsheet", "save the sheet as CSV"),
    (&["pt", "pth", "safetensors"], "a file of tensors", AS_NPY),
    (
        &["webp", "heic", "heif", "avif", "jp2", "jxl", "exr", "psd"],
        "a picture in another format",
        "save it as PNG or TIFF",
    ),
    (&["czi", "nd2", "lif", "oib", "oir", "vsi"], "in a microscope maker's own format", "export it as TIFF"),
    (&["stl", "off", "glb", "gltf", "fbx", "vtp"], "a mesh in another format", "export it as PLY or OBJ"),
    (&["svm", "libsvm", "svmlight"], "in LIBSVM's format", "convert it with scikit-learn and scipy.sparse.save_npz"),
    (&["json", "jsonl", "ndjson"], "JSON", AS_PARQUET),
];

/// What a file is, and how to convert it.
fn identify(head: &FileHead) -> Option<(&'static str, &'static str)> {
    let extension = head.extension();
    let by_name = EXTENSIONS.iter().find(|(names, ..)| names.contains(&extension.as_str()));
    let by_magic = || MAGIC_NUMBERS.iter().find(|(offset, magic, ..)| head.has(*offset, magic));
    by_name.map(|&(_, what, fix)| (what, fix)).or_else(|| by_magic().map(|&(_, _, what, fix)| (what, fix)))
}

fn refuse_file(path: &Path, _: &ReadOptions) -> OpenedSource {
    let (what, fix) = identify(&FileHead::of(path)?).unwrap_or(("in an unknown format", AS_NPY));
    refuse!(path, "it is {what}, which is not supported: {fix}")
}
