//! What separates the fields of a table.

use super::first_lines::{DELIMITERS, SniffedRow, split};
use super::number::{CellKind, classify};
use super::rows::BLANKS;

/// What the first lines look like when they are split at one delimiter.
struct DelimiterScore {
    delimiter: u8,
    width: usize,
    /// The digits that lie within numbers.
    digits: usize,
    /// Whether a row of names above the numbers has as many cells as they do.
    header_fits: bool,
    /// Whether most rows have one width, and none has a cell that is a run of numbers.
    is_consistent: bool,
}

impl DelimiterScore {
    fn new(head: &str, delimiter: u8) -> Self {
        let (rows, width) = split(head, delimiter, 0);
        let digits =
            rows.iter().flat_map(SniffedRow::numbers).flat_map(|cell| cell.bytes()).filter(u8::is_ascii_digit).count();
        let is_data = |row: &&SniffedRow| row.kinds.contains(&CellKind::Number);
        let header_fits = rows.iter().take_while(|row| !is_data(row)).any(|row| row.cells.len() == width);
        let (full, all) =
            (rows.iter().filter(is_data).filter(|row| row.cells.len() == width), rows.iter().filter(is_data));
        let ends_in_numbers = |cell: &String| {
            cell.split_whitespace().rev().take(2).filter(|word| classify(word) == CellKind::Number).count() == 2
        };
        let is_consistent =
            2 * full.count() > all.clone().count() && !all.flat_map(|row| &row.cells).any(ends_in_numbers);
        Self { delimiter, width, digits, header_fits, is_consistent }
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
    // After the stable sort the last of equal scores wins, so `DELIMITERS` is reversed to favour its first.
    let mut scores: Vec<DelimiterScore> =
        present.into_iter().rev().map(|delimiter| DelimiterScore::new(head, delimiter)).collect();
    scores.sort_by_key(|score| (score.digits, score.width > 1));
    match &scores[..] {
        // Blanks find more numbers in a label such as `Plot 101`, which another delimiter keeps whole.
        [.., other, blanks] if blanks.delimiter == BLANKS && other.width > 1 && keeps_labels(other, blanks) => {
            other.delimiter
        }
        [.., best] => best.delimiter,
        [] => b',',
    }
}

fn keeps_labels(other: &DelimiterScore, blanks: &DelimiterScore) -> bool {
    if other.header_fits == blanks.header_fits { other.is_consistent } else { other.header_fits }
}
