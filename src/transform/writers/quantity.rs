//! The quantities that `transform` can compute for a sample, and write.

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Quantity {
    /// The K coordinates in the model's basis
    #[default]
    Scores,
    /// The scores, each divided by its deviation in training
    Whitened,
    /// The sample as the model explains it, with missing entries filled in
    Reconstruction,
    /// The sample less its reconstruction
    Residual,
    /// The distance from the subspace, as an anomaly score
    Distance,
}

impl Quantity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Scores => "scores",
            Self::Whitened => "whitened",
            Self::Reconstruction => "reconstruction",
            Self::Residual => "residual",
            Self::Distance => "distance",
        }
    }

    /// Whether the quantity has one number for each axis of the model.
    pub fn is_coordinates(self) -> bool {
        matches!(self, Self::Scores | Self::Whitened)
    }

    /// Whether the quantity has one number for each entry of a sample.
    pub fn is_sample(self) -> bool {
        matches!(self, Self::Reconstruction | Self::Residual)
    }
}

/// How a sample's coordinates are found.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Projection {
    /// By least squares
    Orthogonal,
    /// So that gross errors in some entries don't move them
    Robust,
}
