//! A model as it is scored, together with any centre that its method subtracted from the samples.

use std::ops::Deref;

use ndarray::{Array1, ArrayView2, CowArray, Ix2};

use crate::Subspace;
use crate::estimators::Model;

/// A model at one checkpoint.
#[derive(Clone, Copy)]
pub struct ScoredModel<'a> {
    pub model: &'a Model,
    /// How many training samples the method had seen.
    pub seen: usize,
    /// The centre that the method subtracted itself, in addition to the dataset's own centring.
    pub center: Option<&'a Array1<f64>>,
}

/// A subspace that passes through `center`, or else through the origin.
#[derive(Clone, Copy)]
pub struct AffineSubspace<'a> {
    subspace: &'a Subspace,
    center: Option<&'a Array1<f64>>,
}

impl<'a> ScoredModel<'a> {
    /// The model as an affine subspace, or `None` for a kernel model.
    pub fn affine(&self) -> Option<AffineSubspace<'a>> {
        Some(AffineSubspace { subspace: self.model.subspace()?, center: self.center })
    }

    /// The samples minus the centre that the method subtracted itself, if it subtracted one.
    pub fn centred<'b>(&self, samples: ArrayView2<'b, f64>) -> CowArray<'b, f64, Ix2> {
        subtract(samples, self.center)
    }
}

impl AffineSubspace<'_> {
    pub fn centred<'b>(&self, samples: ArrayView2<'b, f64>) -> CowArray<'b, f64, Ix2> {
        subtract(samples, self.center)
    }
}

fn subtract<'a>(samples: ArrayView2<'a, f64>, center: Option<&Array1<f64>>) -> CowArray<'a, f64, Ix2> {
    center.map_or(samples.into(), |center| (&samples - center).into())
}

impl Deref for AffineSubspace<'_> {
    type Target = Subspace;

    fn deref(&self) -> &Subspace {
        self.subspace
    }
}
