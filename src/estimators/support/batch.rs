//! Makes an estimator of a function of all the samples.

use ndarray::{Array2, ArrayView2};

use super::entries;
use crate::estimators::{Estimator, Model, Setup};
use crate::{Error, Result};

/// Samples kept in the order they came.
#[derive(Clone)]
pub struct Samples {
    entries: Vec<f64>,
    dim: usize,
}

impl Samples {
    pub fn new(dim: usize) -> Self {
        Self { entries: Vec::new(), dim }
    }

    pub fn push(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        let full = |_| Error::invalid("the samples don't fit in memory: use fewer, or an online method");
        self.entries.try_reserve(batch.len()).map_err(full)?;
        self.entries.extend_from_slice(entries(batch)?);
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.entries.len() / self.dim
    }

    pub fn view(&self) -> Result<ArrayView2<'_, f64>> {
        Ok(ArrayView2::from_shape((self.count(), self.dim), &self.entries)?)
    }
}

/// Keeps the samples, and calls `fit` on all of them for a model. There is then at least one.
pub fn all_at_once(
    setup: &Setup,
    fit: impl Fn(&Setup, ArrayView2<f64>) -> Result<Model> + Send + 'static,
) -> Result<Box<dyn Estimator>> {
    Ok(Box::new(AllAtOnce { setup: setup.clone(), samples: Samples::new(setup.dim), fit }))
}

/// A copy whose largest entry is 1, on which no product overflows.
pub fn unit_scaled(x: ArrayView2<f64>, k: usize) -> Result<Array2<f64>> {
    let largest = x.fold(0.0, |top: f64, x| top.max(x.abs()));
    if largest > 0.0 { Ok(&x / largest) } else { Err(Error::Rank { found: 0, needed: k }) }
}

struct AllAtOnce<F> {
    setup: Setup,
    samples: Samples,
    fit: F,
}

impl<F: Fn(&Setup, ArrayView2<f64>) -> Result<Model> + Send> Estimator for AllAtOnce<F> {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.samples.push(batch)
    }

    fn model(&mut self) -> Result<Model> {
        self.setup.check_deadline()?;
        match self.samples.count() {
            0 => Err(Error::Rank { found: 0, needed: self.setup.k }),
            _ => (self.fit)(&self.setup, self.samples.view()?),
        }
    }
}
