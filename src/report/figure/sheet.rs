//! What the panels of a figure share: the results, the legend, and the notes at the foot.

use std::collections::{BTreeSet, HashSet};

use super::drawing::{Drawing, Font};
use super::frame::CHART;
use super::style::Style;
use crate::analysis::number::counted;
use crate::analysis::{Catalog, Cell, Tally, grouped};
use crate::config::Band;
use crate::store::{Results, Status};

pub const MOST_PLOTS: usize = 24;
const MOST_NAMED: usize = 6;

/// One plot under its heading.
pub struct Tile {
    pub title: String,
    pub drawing: Drawing,
    /// Whether it takes a row to itself.
    pub wide: bool,
}

impl Tile {
    pub fn new(title: String, drawing: Drawing) -> Self {
        Self { title, drawing, wide: false }
    }

    /// The title, centred over the plot itself as far as there is room.
    pub fn heading(&self) -> Drawing {
        let (font, Drawing { width, margins: (left, right), .. }) = (Font::HEADING.centred(), &self.drawing);
        let shift = (left - right).min(width - font.width(&self.title) - 1.0).max(0.0);
        let mut heading = Drawing::default();
        heading.place(Drawing::paragraph(&self.title, font, width - shift), (shift, 0.0));
        heading
    }
}

#[derive(PartialEq)]
struct Key {
    label: String,
    style: Style,
    line: bool,
}

pub struct Sheet<'a> {
    pub results: &'a Results,
    pub catalog: &'a Catalog<'a>,
    keys: Vec<Key>,
    notes: Vec<String>,
    stand_ins: BTreeSet<&'a str>,
    unfinished: Vec<Cell<'a>>,
    /// Each kind of band, with the numbers of trials behind the means.
    counts: Vec<(Band, BTreeSet<usize>)>,
}

impl<'a> Sheet<'a> {
    pub fn new(results: &'a Results, catalog: &'a Catalog<'a>) -> Self {
        Self { results, catalog, keys: vec![], notes: vec![], stand_ins: [].into(), unfinished: vec![], counts: vec![] }
    }

    /// Adds a series to the legend, shown by its marker and, if it has one, its line.
    pub fn key(&mut self, label: &str, style: Style, line: bool) {
        match self.keys.iter_mut().find(|key| key.label == label && key.style == style) {
            Some(key) => key.line |= line,
            None => self.keys.push(Key { label: label.into(), style, line }),
        }
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Leaves out the cells of missing datasets, with a note, unless that leaves nothing.
    pub fn with_data(&mut self, cells: Vec<Cell<'a>>) -> Vec<Cell<'a>> {
        let (missing, present): (Vec<_>, Vec<_>) =
            cells.into_iter().partition(|cell| self.results.lacks_data(cell.head));
        if present.is_empty() {
            return missing;
        }
        missing
            .iter()
            .for_each(|cell| self.note(format!("Not drawn, since its data is missing: {}.", cell.head.source)));
        present
    }

    /// Notes that the figure shows the data of these cells.
    pub fn shows_data(&mut self, cells: &[Cell<'a>]) {
        self.stand_ins.extend(cells.iter().filter(|cell| cell.head.stand_in).map(|cell| cell.head.source.as_str()));
    }

    /// Notes that the figure shows the trials of these cells.
    pub fn shows_trials(&mut self, cells: &[Cell<'a>]) {
        self.shows_data(cells);
        self.unfinished.extend(cells.iter().filter(|cell| cell.records.iter().any(|r| r.status != Status::Ok)));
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

    /// Stands in for a plot of these cells, and says why they have no `wanted`.
    pub fn nothing(&self, cells: &[Cell], wanted: &str) -> Drawing {
        let missing = cells.iter().any(|cell| self.results.lacks_data(cell.head));
        let tally = Tally::of(cells);
        let reason = match (cells.first(), missing) {
            (None, _) => "No trial meets the conditions of this panel.".into(),
            (_, true) => "The data is missing. `grassbench data` says how to get it.".into(),
            (Some(cell), _) if tally.count(Status::Ok) == 0 => {
                format!("Finished trials: {tally}. {}", cell.head.message)
            }
            _ => format!("These trials have no {wanted}."),
        };
        let width = CHART.0 - 40.0;
        let text =
            Drawing::paragraph(&reason.chars().take(400).collect::<String>(), Font::SMALL.centred(), width - 24.0);
        let height = text.height + 48.0;
        let mut drawing = Drawing::new(width, height);
        drawing.outline();
        drawing.place(text, (12.0, 24.0));
        drawing
    }

    /// The legend, in as few rows as fit the width. It is read down each column.
    pub fn legend(&self, width: f64) -> Drawing {
        let (font, gap) = (Font::SMALL, 20.0);
        let sample = if self.keys.iter().any(|key| key.line) { 42.0 } else { 16.0 };
        let labels: Vec<String> = self.keys.iter().map(|key| font.fit(&key.label, width - sample)).collect();
        let widths: Vec<f64> = labels.iter().map(|label| sample + font.width(label)).collect();
        let columns = |rows| widths.chunks(rows).map(|column| column.iter().copied().fold(0.0, f64::max));
        let fits = |rows: &usize| columns(*rows).map(|column| column + gap).sum::<f64>() - gap <= width;
        let rows = (1..labels.len()).find(fits).unwrap_or(labels.len().max(1));
        let mut legend = Drawing::default();
        for (column, width) in columns(rows).enumerate() {
            let mut block = Drawing::new(width, 0.0);
            for (key, label) in self.keys.iter().zip(&labels).skip(column * rows).take(rows) {
                let y = block.height + 8.5;
                if key.line {
                    block.path([(0.0, y), (sample - 6.0, y)], key.style.pen(1.7));
                }
                key.style.mark(&mut block, ((sample - 6.0) / 2.0, y), 3.3);
                block.text((sample, y + 1.0), label, font);
                block.height += 17.0;
            }
            legend.place(block, (legend.width + if column > 0 { gap } else { 0.0 }, 0.0));
        }
        legend
    }

    /// Everything that a reader must know about what the figure shows.
    pub fn foot(&self) -> String {
        let mut sentences = Vec::new();
        if !self.stand_ins.is_empty() {
            let names: Vec<&str> = self.stand_ins.iter().copied().collect();
            sentences.push(format!("Stand-in data: {}.", names.join(", ")));
        }
        for (band, counts) in &self.counts {
            let (Some(&least), Some(&most)) = (counts.first(), counts.last()) else { continue };
            let trials = if least == most { counted(most, "trial") } else { format!("{least} to {most} trials") };
            sentences.push(match band {
                _ if most == 1 => "One trial.".into(),
                Band::Deviation => format!("Mean and one standard deviation of {trials}."),
                Band::Interval => format!("Mean and its 95% interval, from {trials}."),
                Band::None => format!("Mean of {trials}."),
            });
        }
        let mut listed = HashSet::new();
        let unfinished = self.unfinished.iter().filter(|cell| listed.insert(&cell.head.id));
        let methods = grouped(unfinished, |cell| self.catalog.method(cell, &[]));
        let lost = |(method, cells): &(String, Vec<&Cell>)| {
            format!("{method} ({})", Tally::of(cells.iter().copied()).losses())
        };
        let mut named: Vec<String> = methods.iter().take(MOST_NAMED).map(lost).collect();
        if let Some(rest) = methods.get(MOST_NAMED..).filter(|rest| !rest.is_empty()) {
            let cells = rest.iter().flat_map(|(_, cells)| cells).copied().collect();
            named.push(lost(&(counted(rest.len(), "other method"), cells)));
        }
        if !named.is_empty() {
            sentences.push(format!("Trials with no result: {}.", named.join(", ")));
        }
        [sentences, self.notes.clone()].concat().join(" ")
    }
}
