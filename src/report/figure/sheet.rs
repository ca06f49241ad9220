//! What the plots of a figure gather between them: the legend, the footer and the numbers.

use std::collections::{BTreeMap, BTreeSet};

use super::font::Font;
use super::legend::Legend;
use crate::analysis::number::{counted, trial_range};
use crate::analysis::{Catalog, Cell, Tally};
use crate::config::{Band, FigureSpec, Selector, StyleSheet};
use crate::report::csv::Row;
use crate::report::titles::{Titles, checkpoint_note};
use crate::store::{Status, TrialId};

pub const MOST_PLOTS: usize = 24;
const MOST_NAMED: usize = 6;

#[derive(Clone)]
pub struct Sheet<'a> {
    pub figure: &'a FigureSpec,
    pub catalog: &'a Catalog<'a>,
    pub titles: &'a Titles<'a>,
    /// The experiment's `[style]`.
    pub styles: &'a StyleSheet,
    pub legend: Legend,
    pub numbers: Vec<Row>,
    /// The panel in hand, counted from 1.
    pub panel: usize,
    /// The corner and the size of the space between the axes of the first plot that has some, in plotters' units.
    pub first_frame: Option<((i32, i32), (u32, u32))>,
    notes: Vec<String>,
    stand_ins: BTreeSet<String>,
    unfinished: BTreeMap<&'a TrialId, &'a Cell<'a>>,
    /// Each kind of band, with the numbers of trials behind the means.
    counts: Vec<(Band, BTreeSet<usize>)>,
}

impl<'a> Sheet<'a> {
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

    /// For notes. Where a size on paper is asked for, no text is smaller than the font size.
    pub fn small_font(&self) -> Font {
        if self.figure.is_for_print() { Font::TEXT } else { Font { size: 0.88, ..Font::TEXT } }
    }

    /// The start of a row of numbers, for the plot that shows `place`.
    pub fn row(&self, place: &str) -> Row {
        Row::default().number("panel", self.panel as f64).text("plot", place)
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Leaves out the cells of missing datasets, with a note, unless that leaves nothing.
    pub fn with_data(&mut self, cells: Vec<&'a Cell<'a>>) -> Vec<&'a Cell<'a>> {
        let (missing, present): (Vec<_>, Vec<_>) =
            cells.into_iter().partition(|cell| self.catalog.results.lacks_data(cell.head));
        if present.is_empty() {
            return missing;
        }
        for cell in missing {
            self.note(format!("Not drawn, since its data is missing: {}.", self.titles.dataset(cell)));
        }
        present
    }

    /// Notes that the figure shows the data of these cells.
    pub fn shows_data(&mut self, cells: &[&'a Cell<'a>]) {
        self.stand_ins.extend(cells.iter().filter(|cell| cell.head.stand_in).map(|cell| self.titles.source(cell)));
    }

    /// Notes that the figure shows the trials of these cells.
    pub fn shows_trials(&mut self, cells: &[&'a Cell<'a>]) {
        self.shows_data(cells);
        let unfinished = cells.iter().filter(|cell| cell.records.iter().any(|record| record.status != Status::Ok));
        self.unfinished.extend(unfinished.map(|&cell| (&cell.head.id, cell)));
    }

    /// Notes which checkpoint gives each trial its one value, if `only` chooses it.
    pub fn shows_checkpoint(&mut self, only: &Selector, metric: &str) {
        if let Some(note) = checkpoint_note(only, metric) {
            self.note(note);
        }
    }

    pub fn shows_mean(&mut self, band: Band, trials: usize) {
        match self.counts.iter_mut().find(|(known, _)| *known == band) {
            Some((_, counts)) => counts.extend([trials]),
            None => self.counts.push((band, [trials].into())),
        }
    }

    /// The first `most` items, with a note if there are more.
    pub fn at_most<T>(&mut self, most: usize, what: &str, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items = items.into_iter();
        let kept = items.by_ref().take(most).collect();
        if items.next().is_some() {
            self.note(format!("Only the first {most} {what} are drawn: choose with `where` or `methods`."));
        }
        kept
    }

    /// Everything that a reader must know about what the figure shows.
    pub fn footer(&self) -> String {
        let mut sentences = Vec::new();
        if !self.stand_ins.is_empty() {
            sentences.push(format!("Stand-in data: {}.", Vec::from_iter(self.stand_ins.iter().cloned()).join(", ")));
        }
        for (band, counts) in &self.counts {
            let (Some(&least), Some(&most)) = (counts.first(), counts.last()) else { continue };
            let trials = trial_range(least, most);
            sentences.push(match band {
                _ if most == 1 => "One trial.".into(),
                Band::Deviation => format!("Mean and one standard deviation of {trials}."),
                Band::Interval => format!("Mean and its 95% interval, from {trials}."),
                Band::None => format!("Mean of {trials}."),
            });
        }
        sentences.dedup();
        sentences.extend(self.losses());
        [sentences, self.notes.clone()].concat().join(" ")
    }

    /// A sentence on the trials that did not finish, if there are any.
    pub fn losses(&self) -> Option<String> {
        let mut methods: BTreeMap<String, Vec<&Cell>> = BTreeMap::new();
        for &cell in self.unfinished.values() {
            methods.entry(self.titles.method(cell, &[])).or_default().push(cell);
        }
        let mut methods: Vec<(String, Vec<&Cell>)> = methods.into_iter().collect();
        if methods.len() > MOST_NAMED {
            let rest = methods.split_off(MOST_NAMED);
            methods
                .push((counted(rest.len(), "other method"), rest.into_iter().flat_map(|(_, cells)| cells).collect()));
        }
        let lost = |(method, cells): (String, Vec<&Cell>)| format!("{method} ({})", Tally::of(cells).losses());
        let named: Vec<String> = methods.into_iter().map(lost).collect();
        (!named.is_empty()).then(|| format!("Trials with no result: {}.", named.join(", ")))
    }
}
