//! Which missing and infinite entries a pass refuses.

use crate::Result;
use crate::error::bail;
use crate::io::source::{Source, find_missing};

/// Where NaN may stand. All but `Unchecked` refuse infinity.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum MissingPolicy {
    #[default]
    Unchecked,
    Anywhere,
    /// Only in the entries that every sample lacks. The first sample tells which those are.
    WholeColumns,
    Nowhere,
}

pub struct FiniteCheck<'a> {
    source: &'a dyn Source,
    policy: MissingPolicy,
    /// The id of the first sample, if this pass took its missing entries for whole columns.
    first: Option<usize>,
}

impl<'a> FiniteCheck<'a> {
    pub fn new(source: &'a dyn Source, policy: MissingPolicy) -> Self {
        Self { source, policy, first: None }
    }

    /// The columns to leave out, going by the first sample of a stream. `sample` is empty if it is stored as bytes.
    pub fn missing_in_first(&mut self, id: usize, sample: &[f64]) -> Result<Vec<usize>> {
        let missing: Vec<usize> = (0..sample.len()).filter(|&entry| sample[entry].is_nan()).collect();
        if !sample.is_empty() && missing.len() == sample.len() {
            return self.refuse_missing(id, 0).map(|()| missing);
        }
        self.first = Some(id);
        Ok(missing)
    }

    /// Refuses entries that break the policy, and values in the columns that are `left_out`. `rows` is empty if the
    /// samples are stored as bytes.
    pub fn check(&self, ids: &[usize], rows: &[f64], left_out: &[usize]) -> Result<()> {
        if rows.is_empty() && !ids.is_empty() && !left_out.is_empty() {
            return self.refuse_value(ids[0], left_out[0]);
        }
        if self.policy == MissingPolicy::Unchecked
            || (find_missing(self.source, ids, rows)?.is_none() && left_out.is_empty())
        {
            return Ok(());
        }
        for (&id, row) in ids.iter().zip(rows.chunks(self.source.info().dim)) {
            if let Some(&entry) = left_out.iter().find(|&&entry| !row[entry].is_nan()) {
                return self.refuse_value(id, entry);
            }
            if self.policy != MissingPolicy::Anywhere && row.iter().filter(|x| x.is_nan()).count() > left_out.len() {
                let is_missing = |entry: &usize| row[*entry].is_nan() && left_out.binary_search(entry).is_err();
                return self.refuse_missing(id, (0..row.len()).find(is_missing).unwrap_or_default());
            }
        }
        Ok(())
    }

    fn refuse_missing(&self, id: usize, entry: usize) -> Result<()> {
        let place = self.source.place(id, entry);
        bail!("{place} is missing (NaN): fill it in, or fit a method that takes missing entries, such as `grouse`")
    }

    fn refuse_value(&self, id: usize, entry: usize) -> Result<()> {
        match self.first {
            // The first sample lacked this entry, but its column is not empty after all.
            Some(first) => self.refuse_missing(first, entry),
            None => bail!(
                "{} has a value, but the model leaves that column out, as it was always missing: \
                 fit all the data anew",
                self.source.place(id, entry)
            ),
        }
    }
}
