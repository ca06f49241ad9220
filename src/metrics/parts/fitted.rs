//! A model as it is scored: with the centre that its method removed, where it removed one.

use std::ops::Deref;

use ndarray::{Array1, ArrayView2, CowArray, Ix2};

use crate::Subspace;
use crate::estimators::Model;

/// A model at one checkpoint.
#[derive(Clone, Copy)]
pub struct Fitted<'a> {
    pub model: &'a Model,
    /// How many samples it has seen.
    pub seen: usize,
    /// What the method took from the samples, on top of the dataset's own centring.
    pub center: Option<&'a Array1<f64>>,
}

/// A subspace that passes through `center`, or else through the origin.
#[derive(Clone, Copy)]
pub struct Affine<'a> {
    subspace: &'a Subspace,
    center: Option<&'a Array1<f64>>,
}

impl<'a> Fitted<'a> {
    /// `None` for a kernel model.
    pub fn affine(&self) -> Option<Affine<'a>> {
        Some(Affine { subspace: self.model.subspace()?, center: self.center })
    }

    /// The samples minus the centre that the method subtracted itself, if it subtracted one.
    pub fn centred<'b>(&self, samples: ArrayView2<'b, f64>) -> CowArray<'b, f64, Ix2> {
        subtract(samples, self.center)
    }
}

impl Affine<'_> {
    pub fn centred<'b>(&self, samples: ArrayView2<'b, f64>) -> CowArray<'b, f64, Ix2> {
        subtract(samples, self.center)
    }
}

fn subtract<'a>(samples: ArrayView2<'a, f64>, center: Option<&Array1<f64>>) -> CowArray<'a, f64, Ix2> {
    center.map_or(samples.into(), |center| (&samples - center).into())
}

impl Deref for Affine<'_> {
    type Target = Subspace;

    fn deref(&self) -> &Subspace {
        self.subspace
    }
}
