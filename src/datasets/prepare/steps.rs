//! From the rows of a split to the data of one trial: drop empty columns, damage, centre, standardise, order.

use std::sync::{Arc, OnceLock};

use ndarray::Array1;

use super::damage::{Damage, DamageModel, Undamaged};
use super::lazy_rows::LazyRows;
use super::protocol::Protocol;
use super::raw_data::RawData;
use super::samples::Samples;
use super::trial_data::{TestFrame, TrialData};
use super::truth::Truth;
use crate::error::bail;
use crate::io::limits::MEGABYTE;
use crate::io::source::Layout;
use crate::stream::{BatchVisitor, Center, Offset, Scales, Standardizer, name_columns, shuffle};
use crate::{Result, seed};

pub type KnownCenter = OnceLock<Result<Array1<f64>>>;

pub struct Steps<'a> {
    pub protocol: &'a Protocol,
    pub damage: DamageModel,
    /// The seed of the damage.
    pub seed: u64,
    pub order_seed: u64,
    /// Caches the centre, where every trial trains on the same rows.
    pub known_center: Option<&'a KnownCenter>,
    /// Whether the samples are this trial's own, so that a converted copy takes the place of the original.
    pub generated: bool,
    /// Receives the notes for the user.
    pub note: &'a dyn Fn(String),
}

impl Steps<'_> {
    pub fn apply(&self, raw: RawData) -> Result<TrialData> {
        let columns = Arc::new(Standardizer { left_out: self.empty_columns(&raw.train)?, ..Standardizer::default() });
        let kept = (!columns.left_out.is_empty()).then(|| columns.kept(raw.train.dim()));
        let layout = if kept.is_some() { Layout::Flat } else { raw.train.matrix.source.info().layout };
        let clean = LazyRows { standardizer: columns.clone(), ..raw.train };
        let walk = &|visit: BatchVisitor| clean.for_each(visit);
        let undamaged = Undamaged { walk, rows: &clean.rows, ids: &clean.matrix.ids, dim: clean.dim(), layout };
        let damage = Damage::new(self.protocol, self.damage, &undamaged, self.seed)?.map(Arc::new);
        let damaged = LazyRows { damage: damage.clone(), ..clean.clone() };

        let kind = self.protocol.center;
        let center = match self.known_center {
            Some(known) if damage.is_none() => known.get_or_init(|| damaged.center(kind)).clone()?,
            _ => damaged.center(kind)?,
        };
        let divisors = self.protocol.standardize.then(|| self.divisors(&damaged)).transpose()?;
        let standardizer = |offset| {
            Arc::new(Standardizer { offset, deviation: divisors.as_deref().cloned(), ..columns.columns_only() })
        };
        let fixed = standardizer(if kind == Center::None { Offset::None } else { Offset::Fixed(center.clone()) });
        let adjusted = |rows: LazyRows| LazyRows { standardizer: fixed.clone(), ..rows };
        let passes = Arc::new(Passes::new(adjusted(damaged), self.protocol, self.order_seed));
        let fixed_center = passes.rows(0);
        // The first sample becomes zero and stays, which keeps the count and the labels in step.
        let running = Offset::Running { mean: None, drops_first: false, forgetting: None };
        let running =
            (kind == Center::Running).then(|| LazyRows { standardizer: standardizer(running), ..fixed_center.clone() });
        let first_pass = self.finish(running.clone().unwrap_or_else(|| fixed_center.clone()))?;
        let eval = match raw.test {
            Some(test) => self.finish(adjusted(test))?,
            None if damage.is_none() && running.is_none() => first_pass.clone(),
            // In the order of the training samples, so that their rows line up.
            None => self.finish(LazyRows { damage: None, ..fixed_center.clone() })?,
        };

        let mut data = TrialData { eval, layout, ..TrialData::of(passes.after(first_pass)) };
        data.fixed_center_train = running.map(|_| passes.after(Samples::lazy(fixed_center)));
        data.unordered = Some(passes.unordered.clone());
        let order = passes.clone();
        data.outlier_marks = Arc::new(move || order.outlier_marks(&raw.outliers));
        data.sample_at = Arc::new(move |place| passes.sample_at(place));
        if let Some((rows, labels)) = raw.anomalies {
            data.anomalies = Some(self.finish(adjusted(rows))?.with_labels(labels));
        }
        let scale = divisors.as_deref().cloned().unwrap_or_else(|| Array1::ones(center.len()));
        data.test_frame = raw.test_frame.filter(|_| kept.is_none()).map(|test| TestFrame {
            frame: (test.frame - &center) / &scale,
            background: (test.background - &center) / &scale,
            mask: test.mask,
        });
        let last = clean.rows.last().map_or(0, |&row| clean.matrix.ids[row]);
        data.truth = match raw.truth.map(|truth| truth.until(last)).transpose()? {
            Some(truth) if kept.is_some() || divisors.is_some() => self.rescale(truth, kept.as_deref(), scale)?,
            truth => truth,
        };
        Ok(TrialData { center, divisors, ..data })
    }

    /// The columns that are missing in every training sample. Nothing can be learnt of those.
    fn empty_columns(&self, train: &LazyRows) -> Result<Vec<usize>> {
        if train.matrix.first_missing.is_none() {
            return Ok(Vec::new());
        }
        let (empty, info) = (train.stats(false)?.empty_columns(), train.matrix.source.info());
        if empty.len() == train.dim() {
            bail!("{}: every entry of the training samples is missing", info.name);
        } else if !empty.is_empty() {
            (self.note)(format!("{} missing in every training sample, and left out", these_are(&empty, &info.names)));
        }
        Ok(empty)
    }

    fn divisors(&self, train: &LazyRows) -> Result<Arc<Array1<f64>>> {
        let (kept, names) = (train.standardizer.kept(train.matrix.dim()), &train.matrix.source.info().names);
        let Scales { divisors, constant } = match train.stats(true)?.scales() {
            Ok(scales) => scales,
            Err(at) => {
                let column = these_are(&[kept[at]], names);
                bail!("{column} too large or too small to standardise: bring it nearer to 1 with `scale`")
            }
        };
        if !constant.is_empty() {
            let columns = these_are(&Vec::from_iter(constant.into_iter().map(|at| kept[at])), names);
            (self.note)(format!("{columns} constant in the training samples, and left unscaled"));
        }
        Ok(Arc::new(divisors))
    }

    fn rescale(&self, truth: Truth, columns: Option<&[usize]>, divisors: Array1<f64>) -> Result<Option<Truth>> {
        let kept = columns.map_or_else(|| (0..divisors.len()).collect(), <[usize]>::to_vec);
        let truth = truth.of_columns(kept, divisors)?;
        if truth.is_none() {
            (self.note)("the true covariance is too large to standardise, so metrics use the samples' own".into());
        }
        Ok(truth)
    }

    /// Converts a small set to f64 once, if it is stored as f64 anyway or would otherwise be damaged anew on each walk.
    fn finish(&self, lazy: LazyRows) -> Result<Samples> {
        let small = 8 * lazy.rows.len() * lazy.dim() <= self.protocol.budget().min(64 * MEGABYTE);
        let prepare = small && lazy.matrix.is_held() && (self.generated || lazy.damage.is_some());
        let samples = Samples::lazy(lazy);
        if prepare { samples.prepared() } else { Ok(samples) }
    }
}

/// `column 3 is`, or `2 columns (3, 7) are`.
fn these_are(columns: &[usize], names: &[String]) -> String {
    format!("{} {}", name_columns(columns, names), if columns.len() == 1 { "is" } else { "are" })
}

/// The order of the training samples. Each pass is shuffled anew, when it is needed.
struct Passes {
    unordered: LazyRows,
    count: usize,
    seed: Option<u64>,
}

impl Passes {
    fn new(unordered: LazyRows, protocol: &Protocol, seed: u64) -> Self {
        Self { unordered, count: protocol.passes, seed: protocol.shuffles().then_some(seed) }
    }

    fn rows(&self, pass: usize) -> LazyRows {
        let mut lazy = self.unordered.clone();
        let Some(seed) = self.seed else { return lazy };
        let rng = if pass == 0 { seed::rng(seed, "order") } else { seed::rng(seed, &format!("order {pass}")) };
        let row_bytes = lazy.matrix.source.info().row_bytes();
        lazy.rows = Arc::new(shuffle::order(lazy.rows.to_vec(), lazy.matrix.is_indexed(), row_bytes, rng));
        lazy
    }

    /// All passes, of which `first` is the first.
    fn after(self: &Arc<Self>, first: Samples) -> Samples {
        let passes = self.clone();
        first.repeated(self.count, move |pass| Samples::lazy(passes.rows(pass)))
    }

    /// `known` are the ids of the dataset's own outliers.
    fn outlier_marks(&self, known: &[usize]) -> Vec<bool> {
        let LazyRows { rows, matrix, damage, .. } = self.rows(0);
        let is_planted = |id| damage.as_ref().is_some_and(|damage| damage.is_outlier(id));
        rows.iter().map(|&row| matrix.ids[row]).map(|id| known.binary_search(&id).is_ok() || is_planted(id)).collect()
    }

    fn sample_at(&self, place: usize) -> usize {
        let len = self.unordered.rows.len();
        let row = match self.seed {
            Some(_) => self.rows(place / len).rows[place % len],
            None => self.unordered.rows[place % len],
        };
        self.unordered.matrix.ids[row]
    }
}
