//! What separates the fields of a table.

use super::head::{DELIMITERS, Row, split};
use super::number::{Class, classify};
use super::rows::BLANKS;

/// What the first lines look like when they are split at one delimiter.
struct Splitting {
    delimiter: u8,
    width: usize,
    /// The digits that lie within numbers.
    digits: usize,
    /// Whether a row of names above the numbers has as many cells as they do.
    header_fits: bool,
    /// Whether most rows have one width, and none has a cell that is a run of numbers.
    tidy: bool,
}

impl Splitting {
    fn new(head: &str, delimiter: u8) -> Self {
        let (rows, width) = split(head, delimiter, 0);
        let digits =
            rows.iter().flat_map(Row::numbers).flat_map(|cell| cell.bytes()).filter(u8::is_ascii_digit).count();
        let is_data = |row: &&Row| row.classes.contains(&Class::Number);
        let header_fits = rows.iter().take_while(|row| !is_data(row)).any(|row| row.cells.len() == width);
        let (full, all) =
            (rows.iter().filter(is_data).filter(|row| row.cells.len() == width), rows.iter().filter(is_data));
        let ends_in_numbers = |cell: &String| {
            cell.split_whitespace().rev().take(2).filter(|word| classify(word) == Class::Number).count() == 2
        };
        let tidy = 2 * full.count() > all.clone().count() && !all.flat_map(|row| &row.cells).any(ends_in_numbers);
        Self { delimiter, width, digits, header_fits, tidy }
    }
}

/// The delimiter that the file declares, or else the one that leaves the most digits within numbers.
pub fn detect(head: &str) -> u8 {
    if let Some(&[b's', b'e', b'p', b'=', declared]) = head.lines().next().map(str::as_bytes) {
        return declared;
    }
    let present: Vec<u8> = DELIMITERS.into_iter().filter(|delimiter| head.as_bytes().contains(delimiter)).collect();
    if let [only] = present[..] {
        return only;
    }
    // Of equals the last wins, so the order is reversed.
    let mut splittings: Vec<Splitting> =
        present.into_iter().rev().map(|delimiter| Splitting::new(head, delimiter)).collect();
    splittings.sort_by_key(|splitting| (splitting.digits, splitting.width > 1));
    match &splittings[..] {
        // Blanks find more numbers in a label such as `Plot 101`, which another delimiter keeps whole.
        [.., other, blanks] if blanks.delimiter == BLANKS && other.width > 1 && keeps_labels(other, blanks) => {
            other.delimiter
        }
        [.., best] => best.delimiter,
        [] => b',',
    }
}

fn keeps_labels(other: &Splitting, blanks: &Splitting) -> bool {
    if other.header_fits == blanks.header_fits { other.tidy } else { other.header_fits }
}
