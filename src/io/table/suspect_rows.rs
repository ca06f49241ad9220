//! The rows of a table that may be no samples: totals, other summaries, and rows whose fields are all empty.

use crate::Result;
use crate::io::messages::print_note;
use crate::io::source::refuse;

const TOTALS: [&str; 6] = ["total", "totals", "sum", "grand total", "summe", "gesamt"];
const SUMMARIES: [&str; 7] = ["mean", "average", "avg", "median", "sd", "std", "stdev"];

fn is_among(label: &str, words: &[&str]) -> bool {
    let label = label.trim_end_matches(':');
    words.iter().any(|word| word.eq_ignore_ascii_case(label))
}

/// Whether this label marks a total or another summary of the other rows.
pub fn is_summary_label(label: &str) -> bool {
    is_among(label, &TOTALS) || is_among(label, &SUMMARIES)
}

#[derive(Default)]
pub struct SuspectRows {
    /// The line of the latest sample, if it is labelled as a total.
    total: Option<usize>,
    /// The number of samples that are labelled as totals.
    totals: usize,
    /// The line of the latest sample, if it is labelled as a mean or another summary.
    summary: Option<usize>,
    /// The first line that has as many fields as a sample, all of them empty.
    empty_row: Option<usize>,
    empty_row_is_noted: bool,
}

impl SuspectRows {
    pub fn empty_row(&mut self, line: usize) {
        self.empty_row.get_or_insert(line);
    }

    pub fn sample<'a>(&mut self, name: &str, line: usize, labels: impl Iterator<Item = &'a str> + Clone) {
        let if_among = |words: &[&str]| labels.clone().any(|label| is_among(label, words)).then_some(line);
        (self.total, self.summary) = (if_among(&TOTALS), if_among(&SUMMARIES));
        self.totals += usize::from(self.total.is_some());
        if let Some(empty_row) = self.empty_row.filter(|_| !self.empty_row_is_noted) {
            let advice = "is skipped, as is every row of empty fields: write NaN in it if it is a sample";
            print_note(name, &format!("line {empty_row} {advice}"));
            self.empty_row_is_noted = true;
        }
    }

    pub fn end(&self, name: &str) -> Result<()> {
        if let Some(line) = self.total.filter(|_| self.totals == 1) {
            refuse!(name, "line {line} looks like a row of totals, not a sample: delete it");
        } else if let Some(line) = self.summary {
            print_note(name, &format!("line {line} is read as a sample: if it sums up the others, delete it"));
        }
        Ok(())
    }
}
