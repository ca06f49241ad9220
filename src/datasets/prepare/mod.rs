//! What a trial does to a dataset's rows: split, damage, centre, standardise and order.

pub(super) mod damage;
pub(super) mod data_matrix;
pub(super) mod lazy_rows;
pub(super) mod protocol;
pub(super) mod raw_data;
pub(super) mod samples;
pub(super) mod split;
pub(super) mod steps;
pub(super) mod trial_data;
pub(super) mod truth;
