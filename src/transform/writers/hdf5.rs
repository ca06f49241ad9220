//! HDF5: a dataset named after the quantity, which grows as results come, and the labels under `/labels`.

use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, Extent, Group, H5Type, SimpleExtents};
use ndarray::s;

use super::contents::{ColumnNames, OutputSpec, ResultBatch, ResultFeed, unique_names};
use crate::Result;
use crate::error::AtPath;
use crate::store::atomic::hdf5_without_lock;

/// How many numbers or labels an HDF5 chunk holds, unless a single row has more.
const CHUNK_ELEMENTS: usize = 1 << 13;

struct OutputDatasets {
    results: Dataset,
    labels: Vec<Dataset>,
    rows: usize,
}

pub fn write(path: &Path, contents: &OutputSpec, feed: ResultFeed) -> Result<()> {
    let file = hdf5_without_lock().create(path).at(path)?;
    let mut datasets = OutputDatasets::create(&file, contents).at(path)?;
    feed(&mut |batch: ResultBatch| datasets.append(&batch).at(path))?;
    drop(datasets);
    file.flush().and_then(|()| file.close()).at(path)
}

impl OutputDatasets {
    fn create(root: &Group, contents: &OutputSpec) -> hdf5::Result<Self> {
        let width = Some(contents.width).filter(|_| !matches!(contents.columns, ColumnNames::Single));
        let results = resizable::<f64>(root, contents.quantity.name(), width)?;
        if let ColumnNames::Named(names) = contents.columns {
            let names: Vec<VarLenUnicode> = names.iter().map(|name| text(name)).collect();
            root.new_dataset_builder().obj_track_times(false).with_data(&names).create("columns")?;
        }
        let mut labels = Vec::new();
        if !contents.label_titles.is_empty() {
            let group = root.create_group("labels")?;
            // In HDF5 `/` and `.` would make the name a path, and a zero byte would end it.
            let plain = |name: String| if name == "." { "_".into() } else { name.replace(['/', '\0'], "_") };
            for name in unique_names(contents.label_names().map(plain)) {
                labels.push(resizable::<VarLenUnicode>(&group, &name, None)?);
            }
        }
        Ok(Self { results, labels, rows: 0 })
    }

    fn append(&mut self, batch: &ResultBatch) -> hdf5::Result<()> {
        let (results, first) = (batch.results.as_standard_layout(), self.rows);
        self.rows += results.nrows();
        if self.results.ndim() == 1 {
            self.results.resize(self.rows)?;
            self.results.write_slice(results.column(0), s![first..])?;
        } else {
            self.results.resize((self.rows, results.ncols()))?;
            self.results.write_slice(results.view(), s![first.., ..])?;
        }
        for (column, dataset) in self.labels.iter().enumerate() {
            let labels: Vec<VarLenUnicode> = (0..results.nrows()).map(|row| text(batch.label(row, column))).collect();
            dataset.resize(self.rows)?;
            dataset.write_slice(&labels, s![first..])?;
        }
        Ok(())
    }
}

/// A dataset with no rows yet: a vector, or a matrix of this width.
fn resizable<T: H5Type>(group: &Group, name: &str, width: Option<usize>) -> hdf5::Result<Dataset> {
    let shape = SimpleExtents::from_vec([Extent::resizable(0)].into_iter().chain(width.map(Extent::fixed)).collect());
    let chunk: Vec<usize> = [(CHUNK_ELEMENTS / width.unwrap_or(1)).max(1)].into_iter().chain(width).collect();
    group.new_dataset::<T>().obj_track_times(false).chunk(chunk).shape(shape).create(name)
}

/// Converts text to an HDF5 string. Zero bytes would end it, so they are replaced.
fn text(text: &str) -> VarLenUnicode {
    text.replace('\0', "\u{fffd}").parse().unwrap_or_default()
}
