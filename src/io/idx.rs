//! IDX, in which MNIST and its kin come: a type, the length of each axis, and big-endian numbers in C order.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::array::dense::{ArrayStorage, DenseArray};
use super::array::matrix;
use super::array::variable::{Variable, VariableContent};
use super::dtype::{DType, NumberKind};
use super::format::{FileFormat, FileHead, OpenedSource, Opener, open_gunzipped};
use super::options::ReadOptions;
use super::source::{bad_file, refuse};
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::{MAX_COMPRESSION, product};

pub const FORMAT: FileFormat =
    FileFormat { recognises: |head| dtype(&head.bytes).is_some(), extensions: &[], open: Opener::Stream(open) };

fn dtype(start: &[u8]) -> Option<DType> {
    let &[0, 0, code, 1..=32, ..] = start else { return None };
    let (kind, size) = match code {
        0x08 => (NumberKind::Unsigned, 1),
        0x09 => (NumberKind::Signed, 1),
        0x0b => (NumberKind::Signed, 2),
        0x0c => (NumberKind::Signed, 4),
        0x0d => (NumberKind::Float, 4),
        0x0e => (NumberKind::Float, 8),
        _ => return None,
    };
    DType::new(kind, size, true)
}

/// The labels that lie beside the images come with them, unless `labels` is empty.
fn open(path: &Path, options: &ReadOptions) -> OpenedSource {
    let mut images = variable(path)?;
    let wanted = options.labels.is_none() && !options.columns;
    let labels = labels_beside(path).filter(|_| wanted).and_then(|file| Some((variable(&file).ok()?, file)));
    if let Some((labels, file)) = labels.filter(|(labels, _)| labels.shape[..] == images.shape[..1]) {
        images.notes.push(format!("the labels are taken from {}", file.display()));
        images.files.push(file.clone());
        images.classes = Some(matrix::as_labels(&file, Variable { name: "label".into(), ..labels })?);
    }
    let labels = options.labels.clone().filter(|_| options.label_names().next().is_some());
    matrix::open_single(path, "IDX", images, &ReadOptions { labels, ..options.clone() })
}

fn labels_beside(images: &Path) -> Option<PathBuf> {
    let name = images.file_name()?.to_str()?;
    let own = name.replace("images-idx3", "labels-idx1").replace("images.idx3", "labels.idx1");
    let plain = own.trim_end_matches(".gz");
    let names = [own.clone(), plain.to_owned(), format!("{plain}.gz")];
    names.into_iter().filter(|_| own != name).map(|name| images.with_file_name(name)).find(|file| file.is_file())
}

fn variable(path: &Path) -> Result<Variable> {
    let (head, length) = (FileHead::of(path)?, path.metadata().at(path)?.len());
    let dtype = dtype(&head.bytes).ok_or_else(|| bad_file(path, "it doesn't start as an IDX file does"))?;
    let start = 4 + 4 * usize::from(head.bytes[3]);
    let sizes = head.bytes.get(4..start).ok_or_else(|| bad_file(path, "it is truncated within its IDX header"))?;
    let shape: Vec<usize> = sizes.as_chunks().0.iter().map(|&size| u32::from_be_bytes(size) as usize).collect();
    let (start, size) = (start as u64, product(&shape).saturating_mul(dtype.size) as u64);
    let stored = match head.gzipped {
        false if length - start > size => refuse!(path, "it is damaged: it holds more data than its header promises"),
        false => ArrayStorage::InFile(start),
        true if size / MAX_COMPRESSION > length => refuse!(path, "its header promises far more data than it holds"),
        true => {
            let path = path.to_owned();
            ArrayStorage::Packed(Arc::new(move |out| {
                let mut bytes = open_gunzipped(&path)?;
                io::copy(&mut bytes.by_ref().take(start), &mut io::sink())?;
                io::copy(&mut bytes.by_ref().take(size), out)?;
                // Reading on checks the checksum.
                if bytes.read(&mut [0])? == 0 {
                    Ok(())
                } else {
                    Err(io::Error::other("it is longer than its header says"))
                }
            }))
        }
    };
    Ok(Variable::new("", shape, VariableContent::Dense(DenseArray { dtype, fortran_order: false, stored })))
}
