//! Concentric circles in the plane.

use super::parts::generated::{Generator, SAMPLES, noise};
use super::parts::kind::{DatasetKind, SampleOrigin};
use super::parts::shells::{RADII, shells};

pub const KIND: DatasetKind =
    DatasetKind::of("circles", "Concentric circles, labelled by circle", SampleOrigin::Generator(GENERATOR)).params(&[
        SAMPLES,
        RADII,
        noise(0.1),
    ]);

const GENERATOR: Generator = Generator {
    dim: |_| 2,
    depends_on_k: |_| false,
    workspace: |_, _| Ok(0.0),
    generate: |keys, seed, _| Ok(shells("circles", keys, 2, seed)),
};
