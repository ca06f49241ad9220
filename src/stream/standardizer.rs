//! The one place where samples are centred and scaled: z = (x - centre) / standard deviation.
//!
//! Some kernels never form z, and apply a [`Standardizer`]'s centre and scales inside their products instead.

use ndarray::{Array1, Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::io::values::all_finite;
use crate::linalg::vectorised;

/// What is subtracted from every sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Center {
    /// Nothing
    None,
    /// The mean, which takes a pass of its own
    #[default]
    Mean,
    /// The median of each entry, which takes several passes
    Median,
    /// The mean of the samples so far
    Running,
}

impl Center {
    /// Whether the centre is the mean of all samples, once they have been seen.
    pub fn is_mean(self) -> bool {
        matches!(self, Self::Mean | Self::Running)
    }
}

/// Leaves out empty columns, subtracts a centre and divides by standard deviations. It counts the samples that go
/// through it and may follow their mean, so it is part of a fit's saved state.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Standardizer {
    /// The columns that are missing in every sample, ascending. The other fields cover only the columns that remain.
    pub left_out: Vec<usize>,
    pub offset: Offset,
    /// The standard deviation of each column, if the samples are scaled.
    pub deviation: Option<Array1<f64>>,
    /// The number of samples so far.
    pub samples: usize,
}

/// The value of a [`Center`] for some data.
#[derive(Clone, Default, Serialize, Deserialize)]
pub enum Offset {
    #[default]
    None,
    Fixed(Array1<f64>),
    Running {
        /// None before the first sample.
        mean: Option<RunningMean>,
        /// Whether the first sample, which its own mean turns into zeros, is kept from the method.
        drops_first: bool,
        /// The factor by which each new sample scales the weight of the earlier ones.
        #[serde(default)]
        forgetting: Option<f64>,
    },
}

impl Offset {
    /// A running mean that goes on from this many complete samples.
    pub fn running_after(mean: Array1<f64>, samples: usize) -> Self {
        let mean = RunningMean { mean: mean.to_vec(), seen: samples as f64, absent: Vec::new() };
        Self::Running { mean: Some(mean), drops_first: false, forgetting: None }
    }
}

impl Standardizer {
    /// The present centre of the `width` columns that remain.
    pub fn center(&self, width: usize) -> Array1<f64> {
        match &self.offset {
            Offset::Fixed(center) => center.clone(),
            Offset::Running { mean: Some(running), .. } => running.mean.clone().into(),
            Offset::None | Offset::Running { mean: None, .. } => Array1::zeros(width),
        }
    }

    /// The columns that remain of `dim`.
    pub fn kept(&self, dim: usize) -> Vec<usize> {
        (0..dim).filter(|column| self.left_out.binary_search(column).is_err()).collect()
    }

    /// One that leaves out the same columns, and does nothing else.
    pub fn columns_only(&self) -> Self {
        Self { left_out: self.left_out.clone(), ..Self::default() }
    }

    /// A difference between samples, in standard deviations if the samples are scaled.
    pub fn scaled(&self, mut difference: Array1<f64>) -> Array1<f64> {
        self.deviation.iter().for_each(|deviation| difference /= deviation);
        difference
    }

    /// Centres and scales samples that hold only the columns that remain.
    pub fn apply(&mut self, samples: ArrayView2<f64>) -> Array2<f64> {
        let mut rows = samples.as_standard_layout().into_owned();
        for row in rows.rows_mut().into_iter().filter_map(|row| row.into_slice()) {
            self.apply_to_row(row);
        }
        rows
    }

    /// Centres and scales one sample. Gives false if the method is not to see it.
    pub(super) fn apply_to_row(&mut self, row: &mut [f64]) -> bool {
        row.iter_mut().zip(self.fixed_center().unwrap_or_default()).for_each(|(x, center)| *x -= center);
        self.apply_to_centred_row(row)
    }

    /// [`apply_to_row`](Self::apply_to_row) for a sample from which its decoder has taken any fixed centre.
    pub(super) fn apply_to_centred_row(&mut self, row: &mut [f64]) -> bool {
        let mut is_used = true;
        if let Offset::Running { mean, drops_first, forgetting } = &mut self.offset {
            is_used = mean.is_some() || !*drops_first;
            let mean = mean.get_or_insert_with(|| RunningMean::new(row.len()));
            forgetting.iter().for_each(|&factor| mean.forget(factor));
            mean.center(row);
        }
        if let Some(deviation) = &self.deviation {
            row.iter_mut().zip(entries(deviation)).for_each(|(x, deviation)| *x /= deviation);
        }
        self.samples += 1;
        is_used
    }

    pub(super) fn fixed_center(&self) -> Option<&[f64]> {
        if let Offset::Fixed(center) = &self.offset { Some(entries(center)) } else { None }
    }

    /// Whether it does no more than subtract a fixed centre, which a kernel can do while it reads the samples.
    pub(super) fn only_shifts(&self) -> bool {
        self.left_out.is_empty() && !matches!(self.offset, Offset::Running { .. }) && self.deviation.is_none()
    }
}

fn entries(vector: &Array1<f64>) -> &[f64] {
    vector.as_slice().expect("a centre or a deviation is never a strided view")
}

/// Welford's running mean, which leaves out NaN entries.
#[derive(Clone, Deserialize, Serialize)]
pub struct RunningMean {
    mean: Vec<f64>,
    /// The total weight of the samples so far.
    seen: f64,
    /// For each column, the weight of the samples that lacked it. Empty until an entry is missing.
    absent: Vec<f64>,
}

impl RunningMean {
    fn new(dim: usize) -> Self {
        Self { mean: vec![0.0; dim], seen: 0.0, absent: Vec::new() }
    }

    /// Scales the weight of the samples so far.
    fn forget(&mut self, factor: f64) {
        self.seen *= factor;
        self.absent.iter_mut().for_each(|absent| *absent *= factor);
    }

    /// Replaces sample t by sqrt((t - 1) / t) (x - the mean before it). The rows that result have the same scatter
    /// matrix as the samples have about their final mean.
    fn center(&mut self, row: &mut [f64]) {
        self.seen += 1.0;
        let weights = |t: f64| (1.0 / t, ((t - 1.0) / t).sqrt());
        let step = |x: &mut f64, mean: &mut f64, (rate, gain): (f64, f64)| {
            let difference = *x - *mean;
            *mean += rate * difference;
            *x = gain * difference;
        };
        if self.absent.is_empty() && all_finite(row) {
            let weights = weights(self.seen);
            let mean = &mut self.mean[..];
            return vectorised(
                #[inline(always)]
                move || {
                    for (x, mean) in row.iter_mut().zip(mean) {
                        step(x, mean, weights);
                    }
                },
            );
        }
        self.absent.resize(row.len(), 0.0);
        for ((x, mean), absent) in row.iter_mut().zip(&mut self.mean).zip(&mut self.absent) {
            if x.is_nan() { *absent += 1.0 } else { step(x, mean, weights(self.seen - *absent)) }
        }
    }
}
