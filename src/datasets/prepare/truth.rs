//! What the samples were drawn from, where that is known.

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::error::bail;
use crate::{Result, linalg};

/// The largest covariance that is decomposed again after its columns were scaled.
const MOST_RESCALED: usize = 2048;

/// Eigenvalues `values` (descending) on the rows of `vectors`, and `floor` in all other directions.
#[derive(Clone, Debug)]
pub struct Covariance {
    pub values: Array1<f64>,
    pub vectors: Array2<f64>,
    pub floor: f64,
}

impl Covariance {
    /// The projection on the span of `rows`.
    fn of_span(rows: ArrayView2<f64>) -> Result<Self> {
        if rows.is_empty() || rows.iter().any(|x| !x.is_finite()) {
            bail!("the truth must hold at least one direction, and only finite numbers");
        }
        // A row's length says nothing, so it must not decide whether the row counts.
        let lengths = rows.pow2().sum_axis(Axis(1)).mapv(|squares| squares.sqrt().max(f64::MIN_POSITIVE));
        let vectors = linalg::row_space((&rows / &lengths.insert_axis(Axis(1))).view())?;
        if vectors.nrows() < rows.nrows() {
            let (given, rank) = (rows.nrows(), vectors.nrows());
            bail!("the {given} rows of the truth span only {rank} dimensions: give independent directions");
        }
        Ok(Self { values: Array1::ones(vectors.nrows()), vectors, floor: 0.0 })
    }

    /// The covariance of these columns, each divided by its divisor.
    fn of_columns(&self, kept: &[usize], divisors: &Array1<f64>) -> Result<Self> {
        let vectors = self.vectors.select(Axis(1), kept) / divisors;
        let mut whole = (&vectors.t() * &(&self.values - self.floor)).dot(&vectors);
        whole.diag_mut().zip_mut_with(divisors, |entry, divisor| *entry += self.floor / divisor.powi(2));
        let (values, vectors) = linalg::top_eigen(whole, kept.len())?;
        Ok(Self { values: values.mapv(|value| value.max(0.0)), vectors, floor: 0.0 })
    }
}

type AtSample = Arc<dyn Fn(usize) -> Result<Arc<Covariance>> + Send + Sync>;

/// The true covariance, or only the true subspace. Either may change from sample to sample.
#[derive(Clone)]
pub struct Truth {
    /// At the end of the training samples. A subspace is held as its projection.
    pub last: Arc<Covariance>,
    /// False if only the subspace is known.
    pub has_variances: bool,
    changing: Option<AtSample>,
}

impl Truth {
    pub fn covariance(covariance: Covariance) -> Self {
        Self { last: Arc::new(covariance), has_variances: true, changing: None }
    }

    /// The same at the end, and on the way what `at` gives for the number of a sample.
    pub fn changing(self, at: impl Fn(usize) -> Result<Arc<Covariance>> + Send + Sync + 'static) -> Self {
        Self { changing: Some(Arc::new(at)), ..self }
    }

    /// Subspaces, each spanned by its rows, and for each the first sample that it holds for.
    pub fn subspaces(spans: &[Array2<f64>], from: Vec<usize>, dim: usize) -> Result<Self> {
        if spans.len() != from.len() {
            bail!("the truth has {} subspaces, but `truth_from` has {} samples", spans.len(), from.len());
        } else if from.first() != Some(&0) || !from.is_sorted() {
            bail!("`truth_from` must start at 0 and ascend, but it is {from:?}");
        } else if let Some((rows, columns)) = spans.iter().map(Array2::dim).find(|shape| shape.1 != dim) {
            let fix = if rows == dim { "transpose it" } else { "give one direction a row" };
            bail!("the truth is {rows} x {columns}, but it must be K x {dim}, as a sample has {dim} entries: {fix}");
        }
        let spans = spans.iter().map(|rows| Covariance::of_span(rows.view()).map(Arc::new));
        let spans = spans.collect::<Result<Vec<_>>>()?;
        let truth = Self { last: spans[spans.len() - 1].clone(), has_variances: false, changing: None };
        if spans.len() == 1 {
            return Ok(truth);
        }
        Ok(truth.changing(move |sample| Ok(spans[from.partition_point(|&first| first <= sample) - 1].clone())))
    }

    pub fn changes(&self) -> bool {
        self.changing.is_some()
    }

    /// The truth of the sample with this number, counted from 0 before any shuffle.
    pub fn at(&self, sample: usize) -> Result<Arc<Covariance>> {
        self.changing.as_ref().map_or_else(|| Ok(self.last.clone()), |at| at(sample))
    }

    /// The same for samples that go by other numbers: `own` gives this truth's number for each of those.
    pub fn renumbered(self, own: impl Fn(usize) -> usize + Send + Sync + 'static) -> Self {
        match self.changing.clone() {
            Some(at) => self.changing(move |sample| at(own(sample))),
            None => self,
        }
    }

    /// The same, but ending at this sample.
    pub fn until(self, sample: usize) -> Result<Self> {
        Ok(Self { last: self.at(sample)?, ..self })
    }

    /// The truth of the columns `kept`, each divided by its divisor. Nothing if that would cost too much.
    pub fn of_columns(self, kept: Vec<usize>, divisors: Array1<f64>) -> Result<Option<Self>> {
        let has_variances = self.has_variances;
        if has_variances && kept.len() > MOST_RESCALED {
            return Ok(None);
        }
        let convert = move |truth: &Covariance| -> Result<Arc<Covariance>> {
            Ok(Arc::new(match has_variances {
                true => truth.of_columns(&kept, &divisors)?,
                false => Covariance::of_span((truth.vectors.select(Axis(1), &kept) / &divisors).view())?,
            }))
        };
        let converted = Self { last: convert(&self.last)?, has_variances, changing: None };
        Ok(Some(match self.changing {
            Some(at) => converted.changing(move |sample| convert(&*at(sample)?)),
            None => converted,
        }))
    }
}
