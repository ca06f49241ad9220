//! Whether a row of numbers names the columns, as wavelengths, years or pandas' 0, 1, 2 do, or is a sample.
//!
//! Each way in which the row differs from those below it earns points. Many make it a header, and few a sample.
//! In between, the user is asked.

use std::collections::HashSet;

use super::first_lines::SniffedRow;
use super::number::CellKind;
use crate::io::columns::is_label_name;

/// Beside the names of label columns, the words that are usual in the corner of a header.
const CORNERS: [&str; 6] = ["name", "sample", "subject", "time", "date", "file"];

#[derive(Clone, Copy, PartialEq)]
pub enum HeaderVerdict {
    Sample,
    /// A sample, but odd enough to be mentioned.
    OddSample,
    Unclear,
    Header,
}

/// Judges `first` against the rows of the `body`, whose columns of numbers are `numeric`.
///
/// `is_second` says that a header of words stands above `first`, which then needs more points to be a header too.
pub fn judge(first: &SniffedRow, body: &[SniffedRow], numeric: &[usize], is_second: bool) -> HeaderVerdict {
    let columns: Vec<usize> = numeric.iter().copied().filter(|&at| first.number(at).is_some()).collect();
    let values = |row: &SniffedRow| columns.iter().filter_map(|&at| row.number(at)).collect::<Vec<f64>>();
    let (names, rows) = (values(first), body.iter().map(values).collect::<Vec<_>>());
    let distinct = names.iter().map(|name| name.to_bits()).collect::<HashSet<_>>().len();
    if distinct == 0 || (distinct < names.len() && !is_monotone(&names)) {
        return HeaderVerdict::Sample;
    }
    let Some(second) = body.first() else { return HeaderVerdict::Sample };
    if !is_second && let Some(verdict) = by_convention(first, second, numeric, &names, &rows) {
        return verdict;
    }
    let (corner, far) = (corner_points(first, body, numeric), is_far(&names, &rows));
    let order = order_points(&names, &rows, far);
    let points = corner + order + whole_points(&names, &rows) + if far { 2 } else { 0 };
    let needed = match corner {
        4.. if first.kind(0) == CellKind::Blank => 6,
        _ if is_second => 9,
        0 => 7,
        _ => 6,
    };
    // A first sample may well be round, huge or zero, so something else must speak for a header.
    let verdict = match (corner, order) {
        (0, 0) => HeaderVerdict::Sample,
        _ if points >= needed && (order > 0 || corner > 2) => HeaderVerdict::Header,
        _ if corner >= 4 || (points >= 5 && corner + order > 1) => HeaderVerdict::Unclear,
        _ if points >= 3 => HeaderVerdict::OddSample,
        _ => HeaderVerdict::Sample,
    };
    match verdict {
        HeaderVerdict::Unclear if is_second => HeaderVerdict::OddSample,
        HeaderVerdict::OddSample if is_second => HeaderVerdict::Sample,
        verdict => verdict,
    }
}

/// The verdict where a convention settles it: rising numbers beside a blank or a label's name in the first cell, or
/// pandas' 0, 1, 2.
fn by_convention(
    first: &SniffedRow,
    second: &SniffedRow,
    numeric: &[usize],
    names: &[f64],
    rows: &[Vec<f64>],
) -> Option<HeaderVerdict> {
    if names.len() < 2 || !names.is_sorted_by(|a, b| a < b) {
        return None;
    }
    let counts = first.numbers().enumerate().all(|(count, cell)| *cell == count.to_string());
    let is_blank = first.kind(0) == CellKind::Blank && second.kind(0) != CellKind::Blank;
    let is_named = first.cells.iter().enumerate().any(|(at, cell)| is_corner_word(cell) && second.cell(at) != cell);
    if is_named || (is_blank && (counts || numeric.first() != Some(&0))) {
        return Some(HeaderVerdict::Header);
    }
    let has_fractions = rows.iter().flatten().any(|value| value.fract() != 0.0);
    match names.len() {
        _ if !counts || rows[0].is_sorted_by(|a, b| a + 1.0 == *b) => None,
        4.. if has_fractions => Some(HeaderVerdict::Header),
        2 if !has_fractions => None,
        _ => Some(HeaderVerdict::Unclear),
    }
}

fn is_corner_word(cell: &str) -> bool {
    is_label_name(cell) || CORNERS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a column counts in steps of 1, as an index does.
pub fn counts_rows(rows: &[SniffedRow], column: usize) -> bool {
    let numbers: Option<Vec<i64>> = rows.iter().map(|row| row.cell(column).parse().ok()).collect();
    numbers.is_some_and(|numbers| numbers.len() > 1 && numbers.is_sorted_by(|a, b| a.checked_add(1) == Some(*b)))
}

/// Points for the cells of `first` that are not numbers, such as a blank or a name above the row labels.
fn corner_points(first: &SniffedRow, body: &[SniffedRow], numeric: &[usize]) -> usize {
    let points = |at: usize| {
        let (cell, over_numbers) = (first.cell(at), numeric.binary_search(&at).is_ok());
        let recurs = || body.iter().any(|row| row.cell(at) == cell);
        match first.kind(at) {
            CellKind::Blank if at > 0 || recurs() => 0,
            CellKind::Blank if !over_numbers || counts_rows(body, 0) => 4,
            CellKind::Blank => 1,
            CellKind::Text if recurs() => 0,
            CellKind::Text if is_corner_word(cell) => 4,
            // Among the numbers, a word is as likely a slip.
            CellKind::Text if over_numbers => {
                let has_number = |kinds: &[CellKind]| kinds.contains(&CellKind::Number);
                if has_number(&first.kinds[..at]) && has_number(&first.kinds[at..]) { 0 } else { 3 }
            }
            // Titles are words, where the names of samples tend to be numbered or dated, or to recur.
            CellKind::Text if cell.chars().count() < 3 || has_digit(cell) => 0,
            CellKind::Text => {
                let labels: HashSet<&str> = body.iter().map(|row| row.cell(at)).collect();
                if 2 * labels.len() <= body.len() || labels.into_iter().all(has_digit) { 2 } else { 1 }
            }
            _ => 0,
        }
    };
    (0..first.cells.len()).filter(|&at| first.kind(at) != CellKind::Number).take(64).map(points).max().unwrap_or(0)
}

fn has_digit(cell: &str) -> bool {
    cell.contains(|letter: char| letter.is_ascii_digit())
}

/// Whether the values rise or fall throughout. A long axis may repeat a rounded value, or step back where one detector
/// takes over from another.
fn is_monotone(values: &[f64]) -> bool {
    let steps = values.len().saturating_sub(1);
    let count = |goes: fn(&f64, &f64) -> bool| values.windows(2).filter(|pair| goes(&pair[0], &pair[1])).count();
    let (up, down) = (count(f64::lt), count(f64::gt));
    up.max(down) == steps || (steps >= 7 && up.min(down) <= steps / 10 && up.max(down) >= steps / 2)
}

/// Whether the steps are nearly equal. They need not be exactly so, as instruments round their wavelengths.
fn is_evenly_spaced(values: &[f64]) -> bool {
    let [first, _, .., last] = values[..] else { return false };
    let step = (last - first) / (values.len() - 1) as f64;
    // Chance seldom gives five values whose steps are even roughly equal.
    let slack = if values.len() < 5 { 0.02 } else { 0.1 };
    step != 0.0 && values.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= slack * step.abs())
}

fn are_years(values: &[f64]) -> bool {
    is_monotone(values) && values.iter().all(|value| value.fract() == 0.0 && (1800.0..=2100.0).contains(value))
}

/// Points for an order of `names` that is unlikely by chance, and that the other rows don't have.
fn order_points(names: &[f64], rows: &[Vec<f64>], far: bool) -> usize {
    let only_first =
        |has: fn(&[f64]) -> bool| has(names) && 2 * rows.iter().filter(|row| has(row)).count() < rows.len();
    let even = match names.len() {
        _ if !only_first(is_evenly_spaced) => 2 * usize::from(far && is_evenly_spaced(names)),
        ..=3 => 2,
        // Whole numbers from a short scale can fall so by chance.
        4 | 5 if names.iter().all(|name| name.fract() == 0.0) => 4,
        _ => 5,
    };
    let monotone = match names.len() {
        _ if !only_first(is_monotone) => 0,
        ..=2 => 0,
        3 | 4 => 1,
        5..=7 => 2,
        8..=11 => 4,
        _ => 5,
    };
    even.max(monotone) + if only_first(are_years) { 2 } else { 0 }
}

fn mostly(count: usize, of: usize) -> bool {
    4 * count >= 3 * of && of > 0
}

/// Points for `names` that are whole numbers above rows of fractions.
fn whole_points(names: &[f64], rows: &[Vec<f64>]) -> usize {
    let nonzero = || rows.iter().flatten().filter(|value| **value != 0.0);
    let fractions = mostly(nonzero().filter(|value| value.fract() != 0.0).count(), nonzero().count());
    match names.len() {
        _ if !fractions || names.iter().any(|name| name.fract() != 0.0) => 0,
        1 => 1,
        2 | 3 => 2,
        _ => 3,
    }
}

/// Whether most names lie far outside the numbers below them.
fn is_far(names: &[f64], rows: &[Vec<f64>]) -> bool {
    let full: Vec<&Vec<f64>> = rows.iter().filter(|row| row.len() == names.len()).collect();
    let is_outside = |&(at, &name): &(usize, &f64)| {
        let bounds = |(low, high): (f64, f64), row: &&Vec<f64>| (low.min(row[at]), high.max(row[at]));
        let (low, high) = full.iter().fold((f64::INFINITY, f64::NEG_INFINITY), bounds);
        (low - name).max(name - high) > (3.0 * (high - low)).max(0.5 * low.abs().max(high.abs()))
    };
    full.len() > 1 && mostly(names.iter().enumerate().filter(is_outside).count(), names.len())
}
