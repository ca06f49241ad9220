//! The passes before a fit, which find the columns to leave out, the centre and the deviations.

use ndarray::{Array1, Axis};

use super::notes;
use super::recipe::Recipe;
use super::request::Observer;
use crate::Result;
use crate::error::bail;
use crate::linalg::Resources;
use crate::stream::ColumnStats;
use crate::stream::{Center, Input, MissingPolicy, Offset, PassOptions, Preparation, center};
use crate::sys::memory;

/// A preparation that no sample has been through yet.
pub struct Survey {
    pub preparation: Preparation,
    /// N, if the data has been read. Every entry has then been checked.
    pub samples: Option<usize>,
}

pub fn survey(input: &Input, recipe: &Recipe, observer: &dyn Observer) -> Result<Survey> {
    let mut preparation = Preparation::default();
    if recipe.center == Center::Running && !recipe.follows_mean {
        let forgetting = recipe.forgetting().map(|forgetting| forgetting.after(1));
        preparation.offset = Offset::Running { mean: None, drops_first: !recipe.learns_scatter(), forgetting };
    }
    if !recipe.needs_survey() {
        return Ok(Survey { preparation, samples: None });
    }
    let what = format_args!("centring samples of {} entries", input.dim());
    memory::require(40.0 * input.dim() as f64, what, "use smaller samples, or --center none")?;
    let (mut moments, left_out) = measure(input, recipe.gaps(), recipe.standardize)?;
    preparation.left_out = left_out;
    leave_out_unseen(input, &mut moments, &mut preparation)?;
    match recipe.center {
        Center::Mean => preparation.offset = Offset::Fixed(moments.mean()),
        Center::Median => preparation.offset = Offset::Fixed(median(input, &preparation.left_out)?),
        Center::None | Center::Running => {}
    }
    if recipe.standardize {
        preparation.deviation = Some(divisors(input, &moments, &preparation.kept(input.dim()), observer)?);
    }
    Ok(Survey { preparation, samples: Some(moments.samples()) })
}

/// Most data is complete, so plain sums come first. That they are finite proves that every entry is.
fn measure(input: &Input, gaps: MissingPolicy, wants_spread: bool) -> Result<(ColumnStats, Vec<usize>)> {
    let (mut moments, mut is_finite) = (ColumnStats::new(wants_spread), true);
    let options = PassOptions { in_place: !wants_spread, block: 8, ..PassOptions::default() };
    let threads = Resources { parallel: rayon::current_num_threads() > 1, ..Resources::granted() };
    let hopeful = input.pass_stored(options, &mut Preparation::default(), |batch, _| {
        threads.grant(|| moments.add_stored(batch))?;
        // Gaps mostly show at once, and a wasted pass can be long.
        is_finite = moments.samples() > batch.nrows() || moments.is_finite();
        if is_finite { Ok(()) } else { bail!("the sums are not finite") }
    });
    if is_finite {
        hopeful?;
    }
    if moments.is_finite() {
        return Ok((moments, Vec::new()));
    }
    let (mut moments, mut preparation) = (ColumnStats::new(true), Preparation::default());
    input.pass(PassOptions { gaps, ..PassOptions::default() }, &mut preparation, |batch, _| {
        moments.add_observed(batch);
        Ok(())
    })?;
    if !moments.is_finite() {
        bail!("{}: the sum of a column overflows: shrink the numbers with --scale", input.name());
    }
    Ok((moments, preparation.left_out))
}

/// Where gaps may be anywhere, only the whole pass has shown which columns have no value.
fn leave_out_unseen(input: &Input, moments: &mut ColumnStats, preparation: &mut Preparation) -> Result<()> {
    let unseen = moments.unseen();
    if unseen.len() == input.dim() {
        bail!("{}: every entry is missing", input.name());
    }
    if !unseen.is_empty() {
        preparation.left_out = unseen;
        *moments = moments.select(&preparation.kept(input.dim()));
    }
    Ok(())
}

pub fn median(input: &Input, left_out: &[usize]) -> Result<Array1<f64>> {
    let all = center::median(&|visit| input.raw(visit).map(drop), input.dim(), input.info().max_value)?;
    let kept = Preparation { left_out: left_out.to_vec(), ..Preparation::default() }.kept(input.dim());
    Ok(all.select(Axis(0), &kept))
}

/// The deviation of each column in `kept`, or 1 where it is constant.
pub fn divisors(input: &Input, moments: &ColumnStats, kept: &[usize], observer: &dyn Observer) -> Result<Array1<f64>> {
    if let Some(at) = (0..kept.len()).find(|&at| moments.is_out_of_range(at)) {
        let column = notes::columns(input, &[kept[at]]);
        bail!("{}: the squares of {column} are out of range: bring it nearer to 1 with --scale", input.name());
    }
    let (deviation, constant) = moments.divisors();
    let constant: Vec<usize> = constant.into_iter().map(|at| kept[at]).collect();
    notes::tell_of_constants(input, &constant, observer);
    Ok(deviation)
}
