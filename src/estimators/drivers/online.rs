//! Makes an [`Estimator`] of a rule that takes one sample at a time.
//!
//! The method implements [`Online`], and the function that builds it ends in [`run`]. The driver loops over each batch,
//! skips zero samples, notices the deadline, orthonormalises the result, and saves and restores the state.
//!
//! ```
//! use grassbench::Result;
//! use grassbench::estimators::online::{self, Online};
//! use grassbench::estimators::{Basis, Family, Method, Setup};
//! use ndarray::{Array2, ArrayView1, array};
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Hebb(Basis);
//!
//! impl Online for Hebb {
//!     fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
//!         let y = self.0.coordinates(x);
//!         self.0.add_outer_and_orthonormalise(1.0 / t, x, &y);
//!         Ok(())
//!     }
//!
//!     fn rows(&self) -> Result<Array2<f64>> {
//!         Ok(self.0.rows().clone())
//!     }
//! }
//!
//! const HEBB: Method = Method::new("hebb", Family::Linear, "Oja's rule with the step 1/t", |setup, _| {
//!     online::run(setup, Hebb(setup.start()?.into()))
//! });
//!
//! let setup = Setup::new(2, 1, 0);
//! let mut hebb = HEBB.start(&setup, &[])?;
//! hebb.update(array![[3.0, 0.1], [-2.0, 0.0]].view())?;
//! let state = hebb.save()?.unwrap();
//! assert_eq!(HEBB.resume(&setup, &[], &state)?.model()?, hebb.model()?);
//! # Ok::<(), grassbench::Error>(())
//! ```

use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::fitted::FitOutput;
use crate::estimators::{Estimator, Model, Setup, State};
use crate::linalg::{IndependentRows, RowBuffer, VectorOps, count_work, padded_copy};
use crate::{Error, Result};

/// A method's whole state, with its update rule. The state is saved by serde, so renaming a field makes older model
/// files unreadable.
pub trait Online: Serialize + DeserializeOwned + Send + 'static {
    /// Takes the first K independent samples, before any step. Only [`run_from_first_samples`] calls it.
    fn start_from(&mut self, _first: ArrayView2<f64>) {}

    /// Takes sample number `t`, counted from 1. The sample is not zero, and its squared length is finite. It holds NaN
    /// only if the method [takes missing entries](crate::estimators::Method::takes_missing).
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()>;

    /// K independent rows of D entries that span the estimate. They need not be orthonormal. While there are none,
    /// return [`Error::Rank`].
    fn rows(&self) -> Result<Array2<f64>>;

    /// What the user should know about the samples so far, a sentence each.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The estimator of a method that is ready before the first sample.
pub fn run(setup: &Setup, method: impl Online) -> Result<Box<dyn Estimator>> {
    Ok(Box::new(OnlineDriver { method, k: setup.k, t: 0, first: None }))
}

/// The estimator of a method that starts from the data. The first K independent samples go to
/// [`Online::start_from`], and then each to [`Online::step`]. A sample that depends on earlier ones is dropped until
/// then.
pub fn run_from_first_samples(setup: &Setup, method: impl Online) -> Result<Box<dyn Estimator>> {
    let first = (IndependentRows::new(setup.k, setup.dim), RowBuffer::new(setup.dim));
    Ok(Box::new(OnlineDriver { method, k: setup.k, t: 0, first: Some(first) }))
}

/// The rows of [`Setup::init`], or an empty array.
pub(crate) fn given_start(setup: &Setup) -> Array2<f64> {
    setup.init.as_ref().map(|init| init.basis().to_owned()).unwrap_or_default()
}

/// The `given` rows or, if there are none, the `first` samples, each scaled to unit length.
pub(crate) fn unit_start(given: &Array2<f64>, first: ArrayView2<f64>) -> Array2<f64> {
    let mut rows = padded_copy(if given.is_empty() { first.view() } else { given.view() });
    for mut row in rows.rows_mut() {
        let length = row.length();
        row.scale(length.recip());
    }
    rows
}

#[derive(Serialize, Deserialize)]
struct OnlineDriver<M> {
    method: M,
    k: usize,
    t: usize,
    /// The independent samples so far, while the method waits for K of them.
    first: Option<(IndependentRows, RowBuffer)>,
}

impl<M: Online> OnlineDriver<M> {
    fn take(&mut self, x: ArrayView1<f64>) -> Result<()> {
        count_work(8 * self.k * (x.len() + self.k * self.k))?;
        let Some((independent, samples)) = &mut self.first else {
            self.t += 1;
            return self.method.step(x, self.t as f64);
        };
        if independent.offer(x)? {
            samples.push(x)?;
        }
        if !independent.is_complete() {
            return Ok(());
        }
        let samples = samples.take();
        self.first = None;
        self.method.start_from(samples.view());
        samples.rows().into_iter().try_for_each(|x| self.take(x))
    }
}

impl<M: Online> Estimator for OnlineDriver<M> {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        for x in batch.outer_iter() {
            let square = observed_square(x);
            if square.is_infinite() {
                return Err(Error::Diverged("the squared length of a sample overflowed: rescale the data".into()));
            }
            if square.is_normal() {
                self.take(x)?;
            }
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        match &self.first {
            Some((independent, _)) => Err(independent.shortfall()),
            None if self.t == 0 => Err(Error::Rank { found: 0, needed: self.k }),
            None => Ok(FitOutput::spanned_by(self.method.rows()?.view())?.model),
        }
    }

    fn warnings(&self) -> Vec<String> {
        self.method.warnings()
    }

    fn save(&self) -> Result<Option<State>> {
        State::of(self).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        *self = state.read()?;
        Ok(())
    }
}

/// The squared length of the entries that aren't missing.
fn observed_square(x: ArrayView1<f64>) -> f64 {
    match x.squared_length() {
        square if square.is_nan() => x.iter().filter(|x| !x.is_nan()).map(|x| x * x).sum(),
        square => square,
    }
}
