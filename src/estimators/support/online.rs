//! Makes an estimator of a rule that takes one sample at a time.

use ndarray::ArrayView2;

use super::entries;
use crate::estimators::{Estimator, Model, Setup};
use crate::linalg::{self, RANK_TOLERANCE, add_combination, dot, norm, project, scale};
use crate::{Error, Result, Subspace};

/// The update rule of an online method.
pub trait Rule: Send + 'static {
    /// Takes sample number `t`, counted from 1. It is not zero.
    fn step(&mut self, x: &[f64], t: f64) -> Result<()>;

    /// K rows that span the estimate.
    fn rows(&self) -> Result<Vec<f64>>;
}

/// Runs a rule that is ready before the first sample.
pub fn one_by_one(setup: &Setup, rule: impl Rule) -> Result<Box<dyn Estimator>> {
    Ok(Box::new(OneByOne { setup: setup.clone(), t: 0, state: State::Running(rule) }))
}

/// Builds a rule from the first K independent samples, and then runs it from the first of them.
pub fn after_first_samples<R: Rule>(
    setup: &Setup,
    build: impl Fn(&Setup, &[f64]) -> Result<R> + Send + 'static,
) -> Result<Box<dyn Estimator>> {
    let state = State::Waiting(First::default(), Box::new(build));
    Ok(Box::new(OneByOne { setup: setup.clone(), t: 0, state }))
}

/// The given start, else the `first` samples at unit length.
pub fn start_from(setup: &Setup, first: &[f64]) -> Vec<f64> {
    let mut rows = setup.init.as_ref().map_or_else(|| first.to_vec(), |init| init.basis().iter().copied().collect());
    rows.chunks_exact_mut(setup.dim).for_each(|row| scale(row, norm(row).recip()));
    rows
}

/// The model that these rows span, in their order.
pub fn span(rows: ArrayView2<f64>) -> Result<Model> {
    Ok(Subspace::from_orthonormal(linalg::orthonormalise(rows)?).into())
}

type Build<R> = Box<dyn Fn(&Setup, &[f64]) -> Result<R> + Send>;

enum State<R> {
    Waiting(First, Build<R>),
    Running(R),
}

struct OneByOne<R> {
    setup: Setup,
    t: usize,
    state: State<R>,
}

impl<R: Rule> OneByOne<R> {
    fn take(&mut self, x: &[f64]) -> Result<()> {
        match &mut self.state {
            State::Running(rule) => {
                self.t += 1;
                rule.step(x, self.t as f64)
            }
            State::Waiting(first, build) => {
                if first.offer(x) < self.setup.k {
                    return Ok(());
                }
                let samples = std::mem::take(&mut first.samples);
                self.state = State::Running(build(&self.setup, &samples)?);
                samples.chunks_exact(x.len()).try_for_each(|x| self.take(x))
            }
        }
    }
}

impl<R: Rule> Estimator for OneByOne<R> {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        for x in entries(batch)?.chunks_exact(self.setup.dim) {
            let square = match dot(x, x) {
                square if square.is_nan() => x.iter().filter(|x| !x.is_nan()).map(|x| x * x).sum(),
                square => square,
            };
            if square.is_infinite() {
                return Err(Error::Diverged("the squared length of a sample overflowed: rescale the data".into()));
            }
            if self.t.is_multiple_of(16) {
                self.setup.check_deadline()?;
            }
            if square.is_normal() {
                self.take(x)?;
            }
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        let Setup { k, dim, .. } = self.setup;
        match &self.state {
            State::Running(rule) if self.t > 0 => span(ArrayView2::from_shape((k, dim), &rule.rows()?)?),
            State::Running(_) => Err(Error::Rank { found: 0, needed: k }),
            State::Waiting(first, _) => Err(Error::Rank { found: first.samples.len() / dim, needed: k }),
        }
    }
}

/// The first independent samples, and an orthonormal basis of them.
#[derive(Default)]
struct First {
    samples: Vec<f64>,
    basis: Vec<f64>,
}

impl First {
    /// Keeps `x` if it adds a dimension. Returns how many are kept.
    fn offer(&mut self, x: &[f64]) -> usize {
        let (mut rest, mut w) = (x.to_vec(), vec![0.0; self.basis.len() / x.len()]);
        scale(&mut rest, norm(x).recip());
        for _ in 0..2 {
            project(&mut w, &self.basis, &rest);
            add_combination(&mut rest, -1.0, &w, &self.basis);
        }
        let length = norm(&rest);
        if length > RANK_TOLERANCE {
            self.basis.extend(rest.iter().map(|entry| entry / length));
            self.samples.extend_from_slice(x);
        }
        self.samples.len() / x.len()
    }
}
