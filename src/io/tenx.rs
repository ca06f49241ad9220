//! The folder that 10x Genomics' Cell Ranger writes: a Matrix Market file with a cell in each column, and the names.

use std::path::{Path, PathBuf};

use super::array::matrix;
use super::array::variable::{NameList, texts_in_memory};
use super::format::{FileFormat, OpenedSource, Opener};
use super::lines::LineReader;
use super::matrix_market;
use super::options::ReadOptions;
use super::source::{bad_file, refuse};
use crate::Result;

pub const FORMAT: FileFormat = FileFormat {
    recognises: |head| ["matrix.mtx", "barcodes.tsv"].iter().all(|name| find(head.path, name).is_some()),
    extensions: &[],
    open: Opener::Folder(open),
};

fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    [folder.join(name), folder.join(format!("{name}.gz"))].into_iter().find(|file| file.is_file())
}

fn open(folder: &Path, options: &ReadOptions) -> OpenedSource {
    let counts = find(folder, "matrix.mtx").ok_or_else(|| bad_file(folder, "it holds no matrix.mtx"))?;
    let Some(mut variable) = matrix_market::variable(&counts)?.transposed() else {
        refuse!(&counts, "it is no sparse matrix, as those of 10x are: name the file itself");
    };
    let lists = [
        (find(folder, "barcodes.tsv"), "barcode"),
        (find(folder, "features.tsv").or(find(folder, "genes.tsv")), "feature"),
    ];
    for (axis, (file, title)) in lists.into_iter().enumerate() {
        let Some(file) = file else { continue };
        let (names, count) = (first_column(&file)?, variable.shape[axis]);
        if names.len() != count {
            refuse!(&file, "it has {} lines, but {} has {count} {title}s", names.len(), counts.display());
        }
        variable.axis_names[axis] = Some(NameList { title: title.into(), count, read: texts_in_memory(names) });
        variable.files.push(file);
    }
    variable.notes.push("it is a 10x matrix: each cell is a sample, and each feature an entry".into());
    matrix::open_single(&counts, "10x", variable, options)
}

fn first_column(file: &Path) -> Result<Vec<String>> {
    let (mut lines, mut names) = (LineReader::open(file)?, Vec::new());
    while lines.advance_to_data(&[])? {
        names.extend(lines.text().split('\t').next().map(str::to_owned));
    }
    Ok(names)
}
