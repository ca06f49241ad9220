//! What is done to each stored sample on its way to a method: leave entries out, centre, standardise.

use ndarray::Array1;
use serde::{Deserialize, Serialize};

use crate::io::values::Values;
use crate::linalg::StoredRows;
use crate::stream::center::Running;

/// It changes as samples go through, and a copy of it goes on from where that was taken.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Preparation {
    /// The entries that no sample has, ascending. The other fields are of the entries that remain.
    pub left_out: Vec<usize>,
    pub offset: Offset,
    /// What each centred entry is divided by.
    pub deviation: Option<Array1<f64>>,
    /// The samples so far.
    pub samples: usize,
}

/// What is subtracted from a sample.
#[derive(Clone, Default, Serialize, Deserialize)]
pub enum Offset {
    #[default]
    None,
    Fixed(Array1<f64>),
    /// The mean so far, which makes the first sample zero. A method may do better without that one.
    Running {
        mean: Option<Running>,
        drops_first: bool,
        /// What each new sample scales the weight of the earlier ones by.
        #[serde(default)]
        forgetting: Option<f64>,
    },
}

impl Offset {
    /// A running centre that has had this many samples, with this mean.
    pub fn running_after(mean: Array1<f64>, samples: usize) -> Self {
        Self::Running { mean: Some(Running::after(mean.to_vec(), samples)), drops_first: false, forgetting: None }
    }
}

impl Preparation {
    /// The centre as of now, of the `width` entries that remain.
    pub fn center(&self, width: usize) -> Array1<f64> {
        match &self.offset {
            Offset::Fixed(center) => center.clone(),
            Offset::Running { mean: Some(running), .. } => running.mean.clone().into(),
            Offset::None | Offset::Running { mean: None, .. } => Array1::zeros(width),
        }
    }

    /// The entries of `dim` that remain.
    pub fn kept(&self, dim: usize) -> Vec<usize> {
        (0..dim).filter(|entry| self.left_out.binary_search(entry).is_err()).collect()
    }

    pub(super) fn changes_nothing(&self) -> bool {
        self.left_out.is_empty() && matches!(self.offset, Offset::None) && self.deviation.is_none()
    }

    /// Whether all that it does is to subtract one centre, or none.
    pub(super) fn only_shifts(&self) -> bool {
        self.left_out.is_empty() && !matches!(self.offset, Offset::Running { .. }) && self.deviation.is_none()
    }

    /// Rows about that centre.
    pub(super) fn shifted<'a>(&'a self, rows: StoredRows<'a>) -> StoredRows<'a> {
        match &self.offset {
            Offset::Fixed(center) => rows.about(center.as_slice().unwrap_or_default()),
            Offset::None | Offset::Running { .. } => rows,
        }
    }

    /// Prepares the sample that begins at `start`, and says whether it is to be fed. `kept` is needed only where
    /// entries are left out.
    pub(super) fn apply(&mut self, values: &Values, start: usize, kept: &[usize], out: &mut [f64]) -> bool {
        let center = if let Offset::Fixed(center) = &self.offset { center.as_slice() } else { None };
        if self.left_out.is_empty() {
            values.decode(start, center, out);
        } else {
            // Only floats can be missing.
            let sample = &values.floats()[start..];
            out.iter_mut().zip(kept).for_each(|(out, &entry)| *out = sample[entry]);
            out.iter_mut().zip(center.unwrap_or_default()).for_each(|(out, center)| *out -= center);
        }
        let mut is_fed = true;
        if let Offset::Running { mean, drops_first, forgetting } = &mut self.offset {
            is_fed = mean.is_some() || !*drops_first;
            let mean = mean.get_or_insert_with(|| Running::new(out.len()));
            forgetting.iter().for_each(|&factor| mean.forget(factor));
            mean.center(out);
        }
        if let Some(deviation) = self.deviation.as_ref().and_then(|deviation| deviation.as_slice()) {
            out.iter_mut().zip(deviation).for_each(|(out, deviation)| *out /= deviation);
        }
        self.samples += 1;
        is_fed
    }
}
