//! Any linear estimator on random Fourier features, which makes it a kernel method.

use std::collections::BTreeMap;

use ndarray::{ArcArray2, Array1, Array2, ArrayView2, Axis, Zip};
use serde::{Deserialize, Serialize};

use super::width::{SIGMA, with_kernel};
use crate::error::bail;
use crate::estimators::feature_space::{CHUNK, FeatureMap, Kernel, KernelModel, draw_frequencies, fourier_features};
use crate::estimators::method::BuildFn;
use crate::estimators::{Estimator, Model, Param, Params, Setup, State};
use crate::{Error, Result};

pub const KERNEL: Param =
    Param::choice("kernel", &["gaussian", "laplacian"], "The kernel that the features approximate");
pub const CENTER: Param =
    Param::flag("center_features", false, "Whether the features are centred by their running mean");

/// The parameters that every linear and robust method has besides its own.
pub const OPTIONAL: &[Param] = &[
    Param::count("features", 0, 0, "Run on the sines and cosines of this many random frequencies"),
    KERNEL,
    SIGMA,
    CENTER,
];

/// The problem that the linear estimator gets.
pub fn inner_setup(setup: &Setup, params: &Params) -> Setup {
    // Features are finite, so none of their batches is rejected.
    Setup { dim: 2 * params.count_or("features", 0), stops_at_error: true, ..setup.clone() }
}

/// The bytes that are needed in addition to the linear estimator's: the frequencies, the first samples, and the
/// features of one chunk.
pub fn memory(setup: &Setup, params: &Params) -> f64 {
    let (m, chunk) = (params.count_or("features", 0) as f64, CHUNK as f64);
    setup.bytes(|_, d, _| m * d + 32.0 * d + 3.0 * chunk * m)
}

/// Starts the linear estimator that `build` makes, on features.
pub fn start(setup: &Setup, params: &Params, build: BuildFn) -> Result<Box<dyn Estimator>> {
    let (count, center, own) = (params.count("features")?, params.flag("center_features")?, params.clone());
    if setup.k > 2 * count {
        bail!("K = {} needs `features` of at least {}, not {count}", setup.k, setup.k.div_ceil(2));
    }
    with_kernel(setup, params, move |setup, kernel| {
        let inner = build(&inner_setup(setup, &own), &own)?;
        let frequencies = draw_frequencies(kernel, count, setup.dim, setup.seed)?.into_shared();
        let mean = FeatureMean { mean: Array1::zeros(2 * count), seen: 0.0 };
        Ok(Box::new(OnFeatures { kernel, frequencies, inner, center, mean }))
    })
}

struct OnFeatures {
    kernel: Kernel,
    /// The frequencies follow from the seed, and so are not saved.
    frequencies: ArcArray2<f64>,
    inner: Box<dyn Estimator>,
    center: bool,
    mean: FeatureMean,
}

#[derive(Serialize, Deserialize)]
struct FeatureMean {
    mean: Array1<f64>,
    seen: f64,
}

impl FeatureMean {
    /// z_t becomes sqrt((t-1)/t) (z_t - mean so far), from t = 2. These rows have exactly the centred scatter.
    fn centred(&mut self, mut features: Array2<f64>) -> Array2<f64> {
        let first = usize::from(self.seen == 0.0);
        for mut z in features.rows_mut() {
            self.seen += 1.0;
            let fraction = self.seen.recip();
            let weight = (1.0 - fraction).sqrt();
            Zip::from(&mut z).and(&mut self.mean).for_each(|z, mean| {
                let change = *z - *mean;
                (*z, *mean) = (weight * change, *mean + fraction * change);
            });
        }
        features.slice_move(ndarray::s![first.., ..])
    }
}

impl Estimator for OnFeatures {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        for samples in batch.axis_chunks_iter(Axis(0), CHUNK) {
            let features = fourier_features(samples, self.frequencies.view())?;
            if features.sum().is_nan() {
                return Err(Error::Diverged(
                    "the random features overflowed: raise `sigma` or rescale the data".into(),
                ));
            }
            let features = if self.center { self.mean.centred(features) } else { features };
            if !features.is_empty() {
                self.inner.update(features.view())?;
            }
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        let weights = match self.inner.model()? {
            Model::Linear(subspace) if subspace.dim() == self.mean.mean.len() => subspace.into_basis(),
            _ => bail!("a method on random features must return a subspace of them"),
        };
        let mut offset = weights.dot(&self.mean.mean);
        if let Some(own) = self.inner.center().filter(|own| own.len() == weights.ncols()) {
            offset += &weights.dot(&own);
        }
        let map = FeatureMap::Frequencies(self.frequencies.clone());
        Ok(KernelModel { kernel: self.kernel, map, weights, offset }.into())
    }

    fn variances(&self) -> Option<Array1<f64>> {
        // With centring the linear estimator gets N - 1 rows, and so has divided by N - 2.
        let n = self.mean.seen;
        self.inner.variances().map(|variances| if n > 2.0 { variances * ((n - 2.0) / (n - 1.0)) } else { variances })
    }

    fn diagnostics(&self) -> BTreeMap<String, f64> {
        self.inner.diagnostics()
    }

    fn warnings(&self) -> Vec<String> {
        self.inner.warnings()
    }

    fn save(&self) -> Result<Option<State>> {
        self.inner.save()?.map(|inner| State::of(&(&self.mean, inner))).transpose()
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        let (mean, inner): (FeatureMean, State) = state.read()?;
        self.mean = mean;
        self.inner.restore(&inner)
    }
}
