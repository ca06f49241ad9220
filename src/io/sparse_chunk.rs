//! Rows of a sparse matrix, in compressed sparse row form.

use crate::sys::heap::advise_huge_pages;

/// Some rows of a sparse source. Within a row the columns ascend, and none comes twice.
#[derive(Clone, Debug)]
pub struct SparseChunk {
    /// The source's own number for each row.
    pub ids: Vec<usize>,
    /// Row `i` has the entries `starts[i]..starts[i + 1]` of `columns` and `values`.
    pub starts: Vec<usize>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    /// The text of each row's labels, as in `Chunk::label_text`.
    pub label_text: Vec<Vec<String>>,
}

impl Default for SparseChunk {
    fn default() -> Self {
        Self { ids: Vec::new(), starts: vec![0], columns: Vec::new(), values: Vec::new(), label_text: Vec::new() }
    }
}

impl SparseChunk {
    /// The columns and the values of each row.
    pub fn rows(&self) -> impl Iterator<Item = (&[u32], &[f64])> {
        self.starts.windows(2).map(|ends| (&self.columns[ends[0]..ends[1]], &self.values[ends[0]..ends[1]]))
    }

    /// Makes room for so many more entries.
    pub fn reserve(&mut self, entries: usize) {
        self.columns.reserve(entries);
        self.values.reserve(entries);
        advise_huge_pages(self.values.as_ptr(), self.values.capacity());
    }

    /// Adds a row from its entries in any order. Those of one column add up, as in SciPy and MATLAB.
    pub fn push_row(&mut self, id: usize, entries: &mut [(u32, f64)]) {
        if !entries.is_sorted_by_key(|entry| entry.0) {
            entries.sort_by_key(|entry| entry.0);
        }
        for same in entries.chunk_by(|a, b| a.0 == b.0) {
            self.columns.push(same[0].0);
            self.values.push(same.iter().map(|entry| entry.1).sum());
        }
        self.ids.push(id);
        self.starts.push(self.values.len());
    }

    /// Adds a row from a list of columns and a list of values. Columns that already ascend, as most do, are copied
    /// without sorting.
    pub fn push_lists(&mut self, id: usize, columns: &[u32], values: &[f64]) {
        if !columns.is_sorted_by(|a, b| a < b) {
            return self.push_row(id, &mut columns.iter().copied().zip(values.iter().copied()).collect::<Vec<_>>());
        }
        self.columns.extend_from_slice(columns);
        self.values.extend_from_slice(values);
        self.ids.push(id);
        self.starts.push(self.values.len());
    }

    /// The rows one after another, with their zeros.
    pub fn to_dense(&self, dim: usize) -> Vec<f64> {
        let mut dense = vec![0.0; self.ids.len() * dim];
        for (row, (columns, values)) in dense.chunks_mut(dim).zip(self.rows()) {
            for (&column, &value) in columns.iter().zip(values) {
                row[column as usize] = value;
            }
        }
        dense
    }
}
