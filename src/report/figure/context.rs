//! What a figure's plots share: the results that they read, and the legend, footer and CSV rows that they fill.

use std::collections::{BTreeMap, BTreeSet};

use super::font::Font;
use super::legend::Legend;
use crate::analysis::number::{counted, trial_range};
use crate::analysis::{BenchmarkCase, Catalog, StatusCounts};
use crate::config::{ErrorBand, FigureSpec, Selector, StyleSheet};
use crate::report::csv::CsvRow;
use crate::report::titles::{Titles, checkpoint_note};
use crate::store::{Status, TrialId};

pub const MAX_PLOTS: usize = 24;
/// The footer names at most this many methods that have unfinished trials.
const MAX_NAMED: usize = 6;

#[derive(Clone)]
pub struct FigureContext<'a> {
    pub figure: &'a FigureSpec,
    pub catalog: &'a Catalog<'a>,
    pub titles: &'a Titles<'a>,
    /// The experiment's `[style]`.
    pub styles: &'a StyleSheet,
    pub legend: Legend,
    /// The rows of the figure's CSV file.
    pub numbers: Vec<CsvRow>,
    /// The number of the panel that is being built, from 1.
    pub panel: usize,
    /// The upper left corner and the size of the area between the figure's first pair of axes, in plotters' units.
    pub first_frame: Option<((i32, i32), (u32, u32))>,
    notes: Vec<String>,
    stand_ins: BTreeSet<String>,
    unfinished: BTreeMap<&'a TrialId, &'a BenchmarkCase<'a>>,
    /// Each kind of band, with the numbers of trials behind the means.
    counts: Vec<(ErrorBand, BTreeSet<usize>)>,
}

impl<'a> FigureContext<'a> {
    pub fn new(
        figure: &'a FigureSpec,
        catalog: &'a Catalog<'a>,
        titles: &'a Titles<'a>,
        styles: &'a StyleSheet,
    ) -> Self {
        Self {
            figure,
            catalog,
            titles,
            styles,
            legend: Legend::default(),
            numbers: Vec::new(),
            panel: 0,
            first_frame: None,
            notes: Vec::new(),
            stand_ins: BTreeSet::new(),
            unfinished: BTreeMap::new(),
            counts: Vec::new(),
        }
    }

    /// The font of the footer and of annotations. In a figure for print, no text is smaller than `font_size`.
    pub fn small_font(&self) -> Font {
        if self.figure.is_for_print() { Font::TEXT } else { Font { size: 0.88, ..Font::TEXT } }
    }

    /// The leading columns of a CSV row about the plot that has this subtitle.
    pub fn row(&self, subtitle: &str) -> CsvRow {
        CsvRow::default().number("panel", self.panel as f64).text("plot", subtitle)
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Drops the cases whose dataset is missing, with a note in the footer. If all are missing, all are kept, so that a
    /// placeholder can say so.
    pub fn with_data(&mut self, cases: Vec<&'a BenchmarkCase<'a>>) -> Vec<&'a BenchmarkCase<'a>> {
        let (missing, present): (Vec<_>, Vec<_>) =
            cases.into_iter().partition(|case| self.catalog.results.lacks_data(case.head));
        if present.is_empty() {
            return missing;
        }
        for case in missing {
            self.note(format!("Not drawn, since its data is missing: {}.", self.titles.dataset(case)));
        }
        present
    }

    /// Records that the figure shows the datasets of these cases, so that the footer names any stand-ins.
    pub fn shows_data(&mut self, cases: &[&'a BenchmarkCase<'a>]) {
        self.stand_ins
            .extend(cases.iter().filter(|case| case.head.stand_in).map(|case| self.titles.bare_dataset(case)));
    }

    /// Records that the figure shows the trials of these cases, so that the footer names any that did not finish.
    pub fn shows_trials(&mut self, cases: &[&'a BenchmarkCase<'a>]) {
        self.shows_data(cases);
        let unfinished = cases.iter().filter(|case| case.records.iter().any(|record| record.status != Status::Ok));
        self.unfinished.extend(unfinished.map(|&case| (&case.head.id, case)));
    }

    /// Adds a note on which checkpoint the scores are from, if `filter` chooses one.
    pub fn shows_checkpoint(&mut self, filter: &Selector, metric: &str) {
        if let Some(note) = checkpoint_note(filter, metric) {
            self.note(note);
        }
    }

    /// Records that the figure shows a mean of this many trials with this band, which the footer explains.
    pub fn shows_mean(&mut self, band: ErrorBand, trials: usize) {
        match self.counts.iter_mut().find(|(known, _)| *known == band) {
            Some((_, counts)) => counts.extend([trials]),
            None => self.counts.push((band, [trials].into())),
        }
    }

    /// The first `limit` items, with a note in the footer if there are more.
    pub fn truncate<T>(&mut self, limit: usize, what: &str, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items = items.into_iter();
        let kept = items.by_ref().take(limit).collect();
        if items.next().is_some() {
            self.note(format!("Only the first {limit} {what} are drawn: choose with `where` or `methods`."));
        }
        kept
    }

    /// The footer's text: stand-ins, what the bands mean, unfinished trials, and then the notes.
    pub fn footer(&self) -> String {
        let mut sentences = Vec::new();
        if !self.stand_ins.is_empty() {
            sentences.push(format!("Stand-in data: {}.", Vec::from_iter(self.stand_ins.iter().cloned()).join(", ")));
        }
        for (band, counts) in &self.counts {
            let (Some(&fewest), Some(&most)) = (counts.first(), counts.last()) else { continue };
            let trials = trial_range(fewest, most);
            sentences.push(match band {
                _ if most == 1 => "One trial.".into(),
                ErrorBand::Deviation => format!("Mean and one standard deviation of {trials}."),
                ErrorBand::Interval => format!("Mean and its 95% interval, from {trials}."),
                ErrorBand::None => format!("Mean of {trials}."),
            });
        }
        sentences.dedup();
        sentences.extend(self.describe_unfinished());
        [sentences, self.notes.clone()].concat().join(" ")
    }

    /// A sentence on the trials that did not finish, if there are any.
    pub fn describe_unfinished(&self) -> Option<String> {
        let mut methods: BTreeMap<String, Vec<&BenchmarkCase>> = BTreeMap::new();
        for &case in self.unfinished.values() {
            methods.entry(self.titles.method(case, &[])).or_default().push(case);
        }
        let mut methods: Vec<(String, Vec<&BenchmarkCase>)> = methods.into_iter().collect();
        if methods.len() > MAX_NAMED {
            let rest = methods.split_off(MAX_NAMED);
            methods
                .push((counted(rest.len(), "other method"), rest.into_iter().flat_map(|(_, cases)| cases).collect()));
        }
        let describe = |(method, cases): (String, Vec<&BenchmarkCase>)| {
            format!("{method} ({})", StatusCounts::of(cases).describe_unfinished())
        };
        let named: Vec<String> = methods.into_iter().map(describe).collect();
        (!named.is_empty()).then(|| format!("Trials with no result: {}.", named.join(", ")))
    }
}
