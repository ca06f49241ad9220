//! The passes before a fit, which find the columns to leave out, the centre and the standard deviations.

use ndarray::Array1;

use super::config::FitConfig;
use super::notes;
use super::request::Observer;
use crate::Result;
use crate::error::bail;
use crate::linalg::{Resources, TypedView};
use crate::stream::median::median;
use crate::stream::{BatchVisitor, Center, ColumnStats, Input, PassOptions, Scales, Standardizer};
use crate::sys::memory;
use crate::terms::{CENTER_NONE, SCALE};

/// What is known of an input's columns after a pass that has also checked every entry.
pub struct Survey {
    /// The columns that have no value in any sample. The other fields cover only the rest.
    pub left_out: Vec<usize>,
    pub stats: ColumnStats,
    /// The median of each column, if the fit is centred on it.
    pub median: Option<Array1<f64>>,
    /// What each column is divided by, if the fit standardises.
    pub deviation: Option<Array1<f64>>,
}

impl Survey {
    pub fn take(input: &Input, config: &FitConfig, observer: &dyn Observer) -> Result<Self> {
        let what = format_args!("centring samples of {} entries", input.dim());
        memory::require(40.0 * input.dim() as f64, what, format_args!("use smaller samples, or {CENTER_NONE}"))?;
        let (mut stats, mut columns) = measure(input, config)?;
        // Where entries may be missing anywhere, only the whole pass has shown which columns have no value.
        let empty = stats.empty_columns();
        if empty.len() == input.dim() {
            bail!("{}: every entry is missing", input.name());
        } else if !empty.is_empty() {
            columns.left_out = empty;
            stats = stats.select(&columns.kept(input.dim()));
        }
        Self::of_stats(stats, columns.left_out, input, config, observer)
    }

    /// Completes the statistics from a pass that has been taken already. Only a median reads the input again.
    pub fn of_stats(
        stats: ColumnStats,
        left_out: Vec<usize>,
        input: &Input,
        config: &FitConfig,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let columns = Standardizer { left_out, ..Standardizer::default() };
        let kept = columns.kept(input.dim());
        let samples = |visit: BatchVisitor| {
            input
                .pass(PassOptions::default(), &mut columns.clone(), |batch, _| visit(batch.rows().to_f64().view()))
                .map(drop)
        };
        let median = (config.center == Center::Median).then(|| median(&samples, kept.len(), input.info().max_value));
        let deviation = config.standardize.then(|| divisors(input, &stats, &kept, observer));
        Ok(Self { left_out: columns.left_out, stats, median: median.transpose()?, deviation: deviation.transpose()? })
    }
}

/// The statistics of the columns, and which columns the first sample has left out.
fn measure(input: &Input, config: &FitConfig) -> Result<(ColumnStats, Standardizer)> {
    let (mut stats, mut columns) = (ColumnStats::new(config.standardize), Standardizer::default());
    let missing = config.missing_policy();
    let (in_place, mut may_lack_entries) = (!config.standardize, false);
    let threads = Resources { parallel: rayon::current_num_threads() > 1, ..Resources::granted() };
    input.pass(PassOptions { missing, in_place, block: 8, ..PassOptions::default() }, &mut columns, |batch, _| {
        may_lack_entries |= config.takes_missing() && !matches!(batch.values, TypedView::U8(_));
        match may_lack_entries {
            true => stats.add(batch.rows().to_f64().view()),
            false => threads.grant(|| stats.add_stored(&batch.rows()))?,
        }
        // If a bad entry is the cause, the pass names that instead.
        if !stats.is_finite() {
            bail!("{}: the sum of a column overflows: shrink the numbers with {SCALE}", input.name());
        }
        Ok(())
    })?;
    Ok((stats, columns))
}

/// The standard deviation of each column in `kept`, or 1 where it is constant.
fn divisors(input: &Input, stats: &ColumnStats, kept: &[usize], observer: &dyn Observer) -> Result<Array1<f64>> {
    match stats.scales() {
        Ok(Scales { divisors, constant }) => {
            notes::tell_of_constants(input, &Vec::from_iter(constant.into_iter().map(|at| kept[at])), observer);
            Ok(divisors)
        }
        Err(at) => {
            let column = notes::columns(input, &[kept[at]]);
            bail!("{}: the squares of {column} are out of range: bring it nearer to 1 with {SCALE}", input.name())
        }
    }
}
