//! One variable of a file as samples, with its labels.

use std::ops::Range;
use std::path::Path;

use super::choice;
use super::dense::{DenseRowReader, NumberList};
use super::packing::CfPacking;
use super::sparse::{READ_BATCH, SparseRowReader};
use super::variable::{NameList, Variable, VariableContent, number_texts, texts_in_memory};
use crate::Result;
use crate::error::AtPath;
use crate::io::classes::{ClassEncoder, ClassNames};
use crate::io::dtype::DType;
use crate::io::format::OpenedSource;
use crate::io::limits::{check_size, product};
use crate::io::options::ReadOptions;
use crate::io::source::{Chunk, Layout, Source, SourceInfo, refuse};
use crate::io::sparse_chunk::SparseChunk;
use crate::io::values::Values;
use crate::io::window::Window;
use crate::sys::memory;
use crate::terms::{COLUMNS, LABELS};

enum RowReader {
    Dense(DenseRowReader, Option<CfPacking>),
    Sparse(SparseRowReader),
}

struct VariableSource {
    info: SourceInfo,
    reader: RowReader,
    /// The class of each sample, or nothing.
    labels: Vec<i64>,
    classes: ClassEncoder,
    /// The columns of `Chunk::label_text`, if that is asked for.
    label_text: Vec<NameList>,
}

/// The samples of a file that has one array.
pub fn open_single(path: &Path, format: &str, variable: Variable, options: &ReadOptions) -> OpenedSource {
    options.allow(&path.display().to_string(), &format!("{format} files"), &["columns", "size"])?;
    open(path, format, vec![variable], options)
}

/// The samples in the variable that the options choose.
pub fn open(path: &Path, format: &str, mut variables: Vec<Variable>, options: &ReadOptions) -> OpenedSource {
    options.allow(
        &path.display().to_string(),
        &format!("{format} files"),
        &["columns", "size", "variable", "labels"],
    )?;
    let take = |name| choice::take_named(path, &mut variables, name);
    let labels = options.label_names().map(take).collect::<Result<Vec<_>>>()?;
    let mut variable = choice::take_matrix(path, &mut variables, options.variable.as_deref())?;
    let packing = variable.packing.as_ref().map(|packing| format!("; {}", packing.describe())).unwrap_or_default();
    let description = format!("{format}, {}{packing}", variable.describe());
    let axes = split_axes(&variable, options.columns).1;
    let mut label_columns = Vec::from_iter(variable.classes.take());
    for mut labels in labels {
        variable.files.append(&mut labels.files);
        label_columns.push(as_labels(path, labels)?);
    }
    let [first, last] = std::mem::take(&mut variable.axis_names);
    let (of_samples, of_entries) = if options.columns { (last, first) } else { (first, last) };

    let mut matrix = VariableSource::new(path, variable, options.columns)?;
    let info = &mut matrix.info;
    let column_major = format.starts_with("MAT") || format.starts_with("Octave");
    (info.layout, info.description) = (layout(info, &axes, options.size, column_major)?, description);
    if let Some(names) = of_entries.filter(|names| names.count == info.dim) {
        memory::require(
            64.0 * names.count as f64,
            format_args!("{}: naming its columns", info.name),
            "drop the names",
        )?;
        info.names = names.slice(0..names.count, &info.name)?;
    }
    if let Some(names) = of_samples.filter(|names| names.count == info.rows) {
        info.row_names = Some(0);
        matrix.add_label_column(names, options);
    }
    for (index, names) in label_columns.into_iter().enumerate() {
        if names.count != matrix.info.rows {
            refuse!(path, "there are {} labels for {} samples", names.count, matrix.info.rows);
        }
        if index == 0 {
            matrix.read_classes(&names)?;
        }
        matrix.add_label_column(names, options);
    }
    Ok(Box::new(matrix))
}

/// A list of numbers or words as labels.
pub fn as_labels(path: &Path, variable: Variable) -> Result<NameList> {
    if !variable.is_vector() || matches!(variable.content, VariableContent::Other(_)) {
        refuse!(path, "labels must be a list of numbers or words, and {} is not", variable.describe());
    }
    let (title, count) = (variable.name.clone(), product(&variable.shape));
    let read = match variable.content {
        VariableContent::Text(read) => read,
        VariableContent::Dense(array) => number_texts(NumberList::new(path, array, count)?, variable.packing),
        _ => {
            memory::require(
                64.0 * count as f64,
                format!("{}: `{title}`", path.display()),
                format_args!("leave out {LABELS}"),
            )?;
            let list = VariableSource::new(path, variable, false)?;
            let numbers = list.fetch(&(0..list.info.rows).collect::<Vec<_>>())?.values.into_floats();
            texts_in_memory(numbers.iter().map(f64::to_string).collect())
        }
    };
    Ok(NameList { title, count, read })
}

/// The number of samples, and the axes of one. A vector is one column.
fn split_axes(variable: &Variable, columns: bool) -> (usize, Vec<usize>) {
    let mut axes = variable.shape.clone();
    axes.resize(axes.len().max(2), 1);
    (axes.remove(if columns { axes.len() - 1 } else { 0 }), axes)
}

/// Samples are images if `size` says so, or if they are bytes with the axes of an image.
fn layout(info: &SourceInfo, axes: &[usize], size: Option<[usize; 2]>, matlab: bool) -> Result<Layout> {
    let ([width, height], column_major) = match (size, axes) {
        (Some(size), _) => (size, matlab && axes.len() == 1),
        (None, &([height, width] | [height, width, 1 | 3])) if info.max_value.is_some() => ([width, height], false),
        _ => return Ok(Layout::Flat),
    };
    let Some(channels) = [1, 3].into_iter().find(|channels| channels * width * height == info.dim) else {
        refuse!(&info.name, "its samples have {} entries, so they are no images of {width} x {height}", info.dim);
    };
    Ok(Layout::Image {
        width,
        height,
        channels,
        column_major,
        max_value: if info.max_value.is_some() { 255.0 } else { 1.0 },
    })
}

impl VariableSource {
    fn new(path: &Path, variable: Variable, columns: bool) -> Result<Self> {
        let (rows, axes) = split_axes(&variable, columns);
        let mut info = SourceInfo { rows, dim: product(&axes), notes: variable.notes, ..SourceInfo::of_file(path) };
        for file in variable.files {
            if !info.files.contains(&file) {
                info.files.push(file);
            }
        }
        let reader = match variable.content {
            VariableContent::Dense(array) => {
                check_size(rows, info.dim).at(path)?;
                info.max_value = (array.dtype == DType::U8 && variable.packing.is_none()).then_some(1.0);
                info.fits_f32 = array.dtype.fits_f32();
                info.native = array.dtype == DType::F64 && variable.packing.is_none();
                RowReader::Dense(DenseRowReader::new(path, array, rows, &axes, columns)?, variable.packing)
            }
            VariableContent::Sparse(sparse) => {
                // The zeros of a sparse matrix take no room, so only each side is limited, and not their product.
                check_size(rows, 1).and(check_size(1, info.dim)).at(path)?;
                info.nonzeros = Some(sparse.count);
                let sparse = if columns { sparse.transposed() } else { sparse };
                RowReader::Sparse(SparseRowReader::new(path, sparse, [rows, info.dim]))
            }
            _ => refuse!(path, "`{}` holds no numbers", variable.name.escape_debug()),
        };
        let what = format!("{}: reading a sample of {} entries", info.name, info.dim);
        memory::require(
            32.0 * info.dim as f64,
            what,
            format_args!("check whether the samples are its columns ({COLUMNS})"),
        )?;
        Ok(Self { info, reader, labels: Vec::new(), classes: ClassEncoder::default(), label_text: Vec::new() })
    }

    fn add_label_column(&mut self, names: NameList, options: &ReadOptions) {
        self.info.label_titles.push(names.title.clone());
        self.label_text.extend(options.label_text.then_some(names));
    }

    fn read_classes(&mut self, names: &NameList) -> Result<()> {
        let what = format!("{}: `{}`", self.info.name, names.title);
        memory::require(16.0 * names.count as f64, what, format_args!("leave out {LABELS}"))?;
        for first in (0..names.count).step_by(READ_BATCH) {
            let texts = names.slice(first..names.count.min(first + READ_BATCH), &self.info.name)?;
            self.labels.extend(texts.iter().map(|text| self.classes.number(text)));
        }
        Ok(())
    }

    fn label_text(&self, ids: &[usize]) -> Result<Vec<Vec<String>>> {
        let mut rows = vec![Vec::new(); if self.label_text.is_empty() { 0 } else { ids.len() }];
        for names in &self.label_text {
            let mut texts = Vec::new();
            for run in ids.chunk_by(|a, b| a + 1 == *b) {
                texts.extend(names.slice(run[0]..run[0] + run.len(), &self.info.name)?);
            }
            rows.iter_mut().zip(texts).for_each(|(row, text)| row.push(text));
        }
        Ok(rows)
    }
}

impl Source for VariableSource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        let values = match &self.reader {
            RowReader::Dense(dense, None) => dense.fetch(ids)?,
            RowReader::Dense(dense, Some(packing)) => {
                let mut entries = dense.fetch(ids)?.into_floats();
                packing.unpack(&mut entries);
                Values::Floats(entries)
            }
            RowReader::Sparse(sparse) => {
                check_size(self.info.rows, self.info.dim).at(&self.info.name)?;
                Values::Floats(sparse.fetch(ids)?.to_dense(self.info.dim))
            }
        };
        let labels = ids.iter().filter_map(|&id| self.labels.get(id).copied()).collect();
        Ok(Chunk { labels, label_text: self.label_text(ids)?, ..Chunk::new(ids, values) })
    }

    fn window(&self, rows: Range<usize>) -> Result<Option<Window<'_>>> {
        if let RowReader::Dense(dense, None) = &self.reader { dense.window(rows) } else { Ok(None) }
    }

    fn fetch_sparse(&self, ids: &[usize]) -> Result<SparseChunk> {
        let RowReader::Sparse(sparse) = &self.reader else { refuse!(&self.info.name, "it holds no sparse matrix") };
        Ok(SparseChunk { label_text: self.label_text(ids)?, ..sparse.fetch(ids)? })
    }

    fn class_names(&self) -> ClassNames {
        self.classes.names()
    }
}
