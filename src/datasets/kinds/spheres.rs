//! Nested spheres.

use super::parts::generated::{Generator, SAMPLES, dim, noise};
use super::parts::kind::{DatasetKind, SampleOrigin};
use super::parts::shells::{RADII, shells};

pub const KIND: DatasetKind =
    DatasetKind::of("spheres", "Nested spheres, labelled by sphere", SampleOrigin::Generator(GENERATOR)).params(&[
        SAMPLES,
        dim(3),
        RADII,
        noise(0.1),
    ]);

const GENERATOR: Generator = Generator {
    dim: |keys| keys.value("dim"),
    depends_on_k: |_| false,
    workspace: |_, _| Ok(0.0),
    generate: |keys, seed, _| Ok(shells("spheres", keys, keys.value("dim"), seed)),
};
