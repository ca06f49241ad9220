//! From parameters to a kernel, whose width may have to wait for the first samples.

use ndarray::{ArrayView2, Axis};

use super::function::Kernel;
use crate::estimators::support::{Samples, entries};
use crate::estimators::{Estimator, Model, Param, Params, Setup};
use crate::{Error, Result};

pub const KERNEL: Param = Param::choice("kernel", &["gaussian", "laplacian", "polynomial", "linear"], "The kernel");
pub const SIGMA: Param =
    Param::number("sigma", 1.0, "The kernel's width; \"median\" is the median distance among the first 256 samples")
        .or("median");
pub const DEGREE: Param = Param::count("degree", 3, 1, "The polynomial kernel is (x . z + 1)^degree");

/// The samples that a median is taken from. It is the same for all methods, so that they share a kernel.
const HEAD: usize = 256;

/// The estimator that `build` makes for the kernel in `params`.
pub fn with_kernel(
    setup: &Setup,
    params: &Params,
    build: impl Fn(&Setup, Kernel) -> Result<Box<dyn Estimator>> + Send + 'static,
) -> Result<Box<dyn Estimator>> {
    let of_width: fn(f64) -> Kernel = match params.text("kernel")? {
        "gaussian" => |sigma| Kernel::Gaussian { sigma },
        "laplacian" => |sigma| Kernel::Laplacian { sigma },
        "polynomial" => {
            return build(setup, Kernel::Polynomial { degree: params.count("degree")?.try_into().unwrap_or(i32::MAX) });
        }
        _ => return build(setup, Kernel::Linear),
    };
    match params.number("sigma") {
        Ok(sigma) => build(setup, of_width(sigma)),
        Err(_) => {
            Ok(Box::new(Median { setup: setup.clone(), head: Samples::new(setup.dim), of_width, build, running: None }))
        }
    }
}

struct Median<F> {
    setup: Setup,
    head: Samples,
    of_width: fn(f64) -> Kernel,
    build: F,
    running: Option<Box<dyn Estimator>>,
}

impl<F: Fn(&Setup, Kernel) -> Result<Box<dyn Estimator>>> Median<F> {
    /// An estimator that has seen the head of the stream.
    fn start(&self) -> Result<Box<dyn Estimator>> {
        let (head, unit) = (self.head.view()?, (self.of_width)(1.0));
        let rows: Vec<&[f64]> = entries(head)?.chunks_exact(self.setup.dim).collect();
        let pairs = rows.iter().enumerate().flat_map(|(i, x)| rows[..i].iter().map(move |z| unit.distance(x, z)));
        let mut distances: Vec<f64> = pairs.filter(|&distance| distance > 0.0).collect();
        distances.sort_unstable_by(f64::total_cmp);
        let sigma = match distances.len() {
            0 if rows.len() < HEAD => return Err(Error::Rank { found: 0, needed: self.setup.k }),
            0 => {
                return Err(Error::invalid(format_args!(
                    "the first {HEAD} samples are equal: give `sigma` as a number"
                )));
            }
            count => distances[(count - 1) / 2].midpoint(distances[count / 2]),
        };
        if sigma.is_infinite() {
            return Err(Error::Diverged("the distances between samples overflowed: rescale the data".into()));
        }
        let mut estimator = (self.build)(&self.setup, (self.of_width)(sigma))?;
        estimator.update(head)?;
        Ok(estimator)
    }
}

impl<F: Fn(&Setup, Kernel) -> Result<Box<dyn Estimator>> + Send> Estimator for Median<F> {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        if let Some(running) = &mut self.running {
            return running.update(batch);
        }
        let (head, rest) = batch.split_at(Axis(0), batch.nrows().min(HEAD - self.head.count()));
        self.head.push(head)?;
        if self.head.count() == HEAD {
            (self.running, self.head) = (Some(self.start()?), Samples::new(self.setup.dim));
        }
        if rest.is_empty() { Ok(()) } else { self.update(rest) }
    }

    fn model(&mut self) -> Result<Model> {
        match &mut self.running {
            Some(running) => running.model(),
            None => self.start()?.model(),
        }
    }
}
