//! The kinds of dataset. A new one is a file here, and a line in [`BUILTIN`].

mod circles;
mod file;
mod gaussian;
mod haystack;
mod jump;
mod low_rank;
mod low_rank_sparse;
mod meshes;
mod mnist;
pub(super) mod parts;
mod python;
mod spheres;
mod stand_ins;
mod ucsd;
mod video;
mod wallflower;
mod yaleb;

use parts::kind::DatasetKind;

/// The built-in kinds, in the order in which the documentation lists them.
pub const BUILTIN: &[DatasetKind] = &[
    gaussian::KIND,
    low_rank::KIND,
    jump::KIND,
    haystack::KIND,
    low_rank_sparse::KIND,
    circles::KIND,
    spheres::KIND,
    file::KIND,
    python::KIND,
    video::KIND,
    meshes::KIND,
    yaleb::KIND,
    ucsd::KIND,
    wallflower::KIND,
    mnist::KIND,
];
