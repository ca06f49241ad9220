//! One pass, from the samples through the projector to a writer.

use ndarray::{Array2, ArrayView1, ArrayView2};

use super::projector::Projector;
use super::sparse::SparseProjector;
use super::writers::quantity::Quantity;
use super::writers::{ColumnNames, Destination, OutputSpec, ResultBatch, Sink};
use crate::Result;
use crate::error::bail;
use crate::interrupt::Interrupt;
use crate::io::Layout;
use crate::io::limits::batch_rows;
use crate::linalg::{RowBuffer, check_deadline};
use crate::stream::{Input, PassOptions, Standardizer};
use crate::sys::memory;

/// The arrays of a batch's size that a projection may need at once.
const COPIES: f64 = 5.0;

/// What a pass wrote.
#[derive(Default)]
pub struct TransformSummary {
    pub samples: usize,
    /// Bad frames left out.
    pub skipped: usize,
    pub warnings: Vec<String>,
}

/// `input` must have been opened with its labels' text if they are to be written, or are to name pictures.
pub fn apply(
    projector: &Projector,
    input: &Input,
    destination: &Destination,
    with_labels: bool,
    interrupt: &Interrupt,
) -> Result<TransformSummary> {
    let mut pass = TransformPass::new(projector, input);
    let warnings = destination.write(&contents(projector, input, with_labels), &mut |sink| {
        pass.feed(&mut |batch| interrupt.check().and_then(|()| sink(batch)))?;
        // The signal also ends a program that feeds us, which looks like the end of the data.
        interrupt.check()
    })?;
    let mut outcome = pass.outcome();
    outcome.warnings.extend(warnings);
    Ok(outcome)
}

/// Like [`apply`], but keeps the results in memory.
pub fn collect(projector: &Projector, input: &Input) -> Result<(Array2<f64>, TransformSummary)> {
    let (mut pass, mut results) = (TransformPass::new(projector, input), RowBuffer::new(projector.width()));
    pass.feed(&mut |batch| check_deadline().and_then(|()| results.extend(batch.results)))?;
    Ok((results.take(), pass.outcome()))
}

fn contents<'a>(projector: &'a Projector, input: &'a Input, with_labels: bool) -> OutputSpec<'a> {
    let (info, saved) = (input.info(), projector.saved);
    let names = if info.names.is_empty() { &saved.columns } else { &info.names };
    let columns = match projector.quantity {
        Quantity::Scores => ColumnNames::Numbered("score"),
        Quantity::Whitened => ColumnNames::Numbered("whitened"),
        Quantity::Distance => ColumnNames::Single,
        _ if names.len() == projector.width() => ColumnNames::Named(names),
        _ => ColumnNames::Numbered("entry"),
    };
    let (mut layout, scale) = match info.layout {
        Layout::Flat => (saved.layout, saved.scale.unwrap_or(1.0)),
        own => (own, projector.scale),
    };
    if let Layout::Image { max_value, .. } = &mut layout {
        *max_value /= scale;
    }
    OutputSpec {
        quantity: projector.quantity,
        width: projector.width(),
        columns,
        label_titles: if with_labels { &info.label_titles } else { &[] },
        layout,
        frame_rate: info.frame_rate.or(saved.frame_rate),
        info,
    }
}

struct TransformPass<'a> {
    projector: &'a Projector<'a>,
    input: &'a Input,
    outcome: TransformSummary,
    /// The number of samples that have no entry at all, and of those that have some but fewer than K.
    empty: usize,
    undetermined: usize,
}

impl<'a> TransformPass<'a> {
    fn new(projector: &'a Projector<'a>, input: &'a Input) -> Self {
        Self { projector, input, outcome: TransformSummary::default(), empty: 0, undetermined: 0 }
    }

    fn outcome(self) -> TransformSummary {
        let Self { input, mut outcome, empty, undetermined, .. } = self;
        let (name, samples) = (input.name(), outcome.samples);
        if empty > 0 {
            outcome
                .warnings
                .push(format!("{name}: {empty} of {samples} samples have no entries, so their results are NaN"));
        }
        if undetermined > 0 {
            let fit = "so many scores would fit them, of which the smallest are used";
            outcome
                .warnings
                .push(format!("{name}: {undetermined} of {samples} samples have fewer entries than K, {fit}"));
        }
        outcome
    }

    fn feed(&mut self, sink: Sink) -> Result<()> {
        let (input, projector) = (self.input, self.projector);
        let sparse = if input.info().nonzeros.is_some() { SparseProjector::new(projector)? } else { None };
        match sparse {
            Some(sparse) => self.feed_sparse(&sparse, sink)?,
            None => self.feed_dense(sink)?,
        }
        if self.outcome.samples == 0 {
            bail!("{} holds no samples", input.name());
        }
        Ok(())
    }

    fn feed_dense(&mut self, sink: Sink) -> Result<()> {
        let (input, dim) = (self.input, self.input.dim());
        let what = format_args!("reading samples of {dim} entries");
        memory::require(COPIES * 8.0 * (batch_rows(dim) * dim) as f64, what, "use smaller samples")?;
        // The projector standardises the samples itself, since it must first see which entries are missing.
        let options = PassOptions { in_place: true, with_labels: true, ..PassOptions::default() };
        let pass = input.pass(options, &mut Standardizer::default(), |batch, _| {
            let results = self.project(batch.ids, batch.rows().to_f64().view())?;
            self.outcome.samples += batch.ids.len();
            sink(ResultBatch { results: results.view(), labels: batch.labels })
        })?;
        self.outcome.skipped = pass.skipped;
        Ok(())
    }

    fn feed_sparse(&mut self, sparse: &SparseProjector, sink: Sink) -> Result<()> {
        for chunk in self.input.sparse_chunks()? {
            let chunk = chunk?;
            let mut results = sparse.apply(&chunk);
            for ((&id, (columns, values)), mut result) in
                chunk.ids.iter().zip(chunk.rows()).zip(results.outer_iter_mut())
            {
                if result.iter().any(|x| !x.is_finite()) {
                    result.assign(&self.project(&[id], sparse.filled(columns, values).view())?.row(0));
                }
                self.outcome.samples += 1;
            }
            sink(ResultBatch { results: results.view(), labels: &chunk.label_text })?;
        }
        Ok(())
    }

    /// The results of dense samples, which are all finite but where entries are missing.
    fn project(&mut self, ids: &[usize], samples: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut gaps = vec![0; ids.len()];
        for ((&id, sample), gaps) in ids.iter().zip(samples.outer_iter()).zip(&mut gaps) {
            if !sample.sum().is_finite() {
                *gaps = self.count_missing(id, sample)?;
            }
        }
        let (projector, results) = (self.projector, self.projector.apply(samples)?);
        for (row, result) in results.outer_iter().enumerate() {
            let expected = match projector.quantity {
                _ if gaps[row] == projector.used_entries() => result.len(),
                Quantity::Reconstruction => projector.saved.left_out.len(),
                Quantity::Residual => projector.saved.left_out.len() + gaps[row],
                _ => 0,
            };
            if result.iter().filter(|x| !x.is_finite()).count() > expected {
                let sample = self.outcome.samples + row + 1;
                bail!("{}: the results of sample {sample} overflow: rescale the data", self.input.name());
            }
        }
        Ok(results)
    }

    /// Counts a sample's missing entries, and refuses a sample that can have no result.
    fn count_missing(&mut self, id: usize, sample: ArrayView1<f64>) -> Result<usize> {
        if let Some(entry) = sample.iter().position(|x| x.is_infinite()) {
            bail!("{} is infinite: correct it, or mark it missing with NaN", self.input.place(id, entry));
        }
        let (model, gaps) = (&self.projector.saved.model, self.projector.gaps(sample).collect::<Vec<_>>());
        match self.projector.used_entries() - gaps.len() {
            _ if gaps.is_empty() => {}
            0 => self.empty += 1,
            _ if model.subspace().is_none() => {
                bail!(
                    "{} is missing (NaN), and a kernel model needs every entry: fill it in",
                    self.input.place(id, gaps[0])
                )
            }
            observed => self.undetermined += usize::from(observed < model.rank()),
        }
        Ok(gaps.len())
    }
}
