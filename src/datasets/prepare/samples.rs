//! The samples of a trial, as estimators and metrics see them.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, Axis, s};

use super::lazy_rows::LazyRows;
use crate::io::classes::ClassNames;
use crate::io::limits::batch_rows;
use crate::stream::BatchVisitor;
use crate::sys::memory;
use crate::{Error, Result};

/// Rows that can be walked again and again with the same result. Cheap to clone.
#[derive(Clone)]
pub struct Samples {
    rows: Arc<SampleStorage>,
    range: Range<usize>,
    labels: Arc<[i64]>,
    class_names: Arc<ClassNames>,
}

enum SampleStorage {
    Ready(Array2<f64>),
    Lazy(LazyRows),
    /// The first pass, and what makes each later one from its number.
    Passes(Samples, Box<dyn Fn(usize) -> Samples + Send + Sync>),
}

impl Samples {
    pub fn from_array(rows: Array2<f64>) -> Self {
        let rows = if rows.is_standard_layout() { rows } else { rows.as_standard_layout().into_owned() };
        Self {
            range: 0..rows.nrows(),
            rows: Arc::new(SampleStorage::Ready(rows)),
            labels: Arc::default(),
            class_names: Arc::default(),
        }
    }

    pub(crate) fn lazy(lazy: LazyRows) -> Self {
        let labels = lazy.matrix.labels_of(&lazy.rows).into();
        let class_names = Arc::new(lazy.matrix.class_names());
        Self { range: 0..lazy.rows.len(), rows: Arc::new(SampleStorage::Lazy(lazy)), labels, class_names }
    }

    /// These samples, then what `later` gives for each further pass, which is as many again.
    pub(crate) fn repeated(self, passes: usize, later: impl Fn(usize) -> Self + Send + Sync + 'static) -> Self {
        if passes == 1 {
            return self;
        }
        let range = 0..passes * self.len();
        Self {
            range,
            rows: Arc::new(SampleStorage::Passes(self, Box::new(later))),
            labels: Arc::default(),
            class_names: Arc::default(),
        }
    }

    /// The same samples, with a label for each.
    pub fn with_labels(self, labels: Vec<i64>) -> Self {
        Self { labels: std::iter::repeat_n(0, self.range.start).chain(labels).collect(), ..self }
    }

    pub fn len(&self) -> usize {
        self.range.len()
    }

    pub fn dim(&self) -> usize {
        match &*self.rows {
            SampleStorage::Ready(rows) => rows.ncols(),
            SampleStorage::Lazy(lazy) => lazy.dim(),
            SampleStorage::Passes(first, _) => first.dim(),
        }
    }

    /// Whether every walk reads the disk, or generates the samples, again.
    pub fn is_streamed(&self) -> bool {
        match &*self.rows {
            SampleStorage::Ready(_) => false,
            SampleStorage::Lazy(lazy) => !lazy.matrix.is_held(),
            SampleStorage::Passes(first, _) => first.is_streamed(),
        }
    }

    /// Each sample once.
    pub fn first_pass(&self) -> &Self {
        if let SampleStorage::Passes(first, _) = &*self.rows { first } else { self }
    }

    pub fn labels(&self) -> Option<Vec<i64>> {
        self.labels.get(self.range.clone()).filter(|_| !self.labels.is_empty()).map(<[i64]>::to_vec)
    }

    /// The text of those labels that stand for some.
    pub fn class_names(&self) -> &ClassNames {
        &self.class_names
    }

    /// The samples in `range`, which is cut to those that there are.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let end = self.range.start + range.end.min(self.len());
        Self { range: self.range.start.saturating_add(range.start).min(end)..end, ..self.clone() }
    }

    /// Visits the samples in row-major batches of at most a few megabytes.
    pub fn for_each(&self, mut visit: impl FnMut(ArrayView2<f64>) -> Result<()>) -> Result<()> {
        self.walk(&mut visit)
    }

    fn walk(&self, visit: BatchVisitor) -> Result<()> {
        let Range { start, end } = self.range;
        match &*self.rows {
            SampleStorage::Ready(rows) => {
                rows.slice(s![start..end, ..]).axis_chunks_iter(Axis(0), batch_rows(self.dim())).try_for_each(visit)
            }
            SampleStorage::Lazy(lazy) => lazy.walk(start..end, visit),
            SampleStorage::Passes(first, later) => {
                for pass in start / first.len()..end.div_ceil(first.len()) {
                    let samples = if pass == 0 { first.clone() } else { later(pass) };
                    let before = pass * first.len();
                    samples.slice(start.saturating_sub(before)..end - before).walk(visit)?;
                }
                Ok(())
            }
        }
    }

    pub fn to_array(&self) -> Result<Array2<f64>> {
        let (len, dim) = (self.len(), self.dim());
        let what = format_args!("holding {len} samples of {dim} entries");
        memory::require(8.0 * len as f64 * dim as f64, what, "use fewer, with `samples` or `test`")?;
        let mut entries = Vec::with_capacity(len * dim);
        self.for_each(|batch| {
            entries.extend_from_slice(batch.as_slice().unwrap_or_default());
            Ok(())
        })?;
        Array2::from_shape_vec((len, dim), entries).map_err(Error::invalid)
    }

    /// The same samples, held as f64.
    pub(crate) fn prepared(self) -> Result<Self> {
        let labels = self.labels().unwrap_or_default();
        Ok(Self { class_names: self.class_names.clone(), ..Self::from_array(self.to_array()?).with_labels(labels) })
    }
}
