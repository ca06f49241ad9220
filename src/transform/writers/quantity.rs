//! What can be asked of a model about a sample.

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

    /// Whether it has one number for each axis.
    pub fn is_coordinates(self) -> bool {
        matches!(self, Self::Scores | Self::Whitened)
    }

    /// Whether it has the entries of a sample.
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
