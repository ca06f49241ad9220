//! The lines of a table that may be something else than they seem: totals, and samples with nothing in them.

use crate::Result;
use crate::io::messages::say_note;
use crate::io::source::refuse;

const TOTALS: [&str; 6] = ["total", "totals", "sum", "grand total", "summe", "gesamt"];
const SUMMARIES: [&str; 7] = ["mean", "average", "avg", "median", "sd", "std", "stdev"];

fn is_among(label: &str, words: &[&str]) -> bool {
    let label = label.trim_end_matches(':');
    words.iter().any(|word| word.eq_ignore_ascii_case(label))
}

/// Whether a row with this label may sum up the others.
pub fn may_sum_up(label: &str) -> bool {
    is_among(label, &TOTALS) || is_among(label, &SUMMARIES)
}

#[derive(Default)]
pub struct Doubts {
    /// The line of the latest sample, if it is labelled as a total.
    total: Option<usize>,
    totals: usize,
    /// That of the latest sample, if it is labelled as another summary.
    summary: Option<usize>,
    /// The first that has every field of a sample, and nothing in any.
    hollow: Option<usize>,
    hollow_is_said: bool,
}

impl Doubts {
    pub fn hollow(&mut self, line: usize) {
        self.hollow.get_or_insert(line);
    }

    pub fn sample<'a>(&mut self, name: &str, line: usize, labels: impl Iterator<Item = &'a str> + Clone) {
        let if_among = |words: &[&str]| labels.clone().any(|label| is_among(label, words)).then_some(line);
        (self.total, self.summary) = (if_among(&TOTALS), if_among(&SUMMARIES));
        self.totals += usize::from(self.total.is_some());
        if let Some(hollow) = self.hollow.filter(|_| !self.hollow_is_said) {
            let advice = "is skipped, as is every row of empty fields: write NaN in it if it is a sample";
            say_note(name, &format!("line {hollow} {advice}"));
            self.hollow_is_said = true;
        }
    }

    pub fn end(&self, name: &str) -> Result<()> {
        if let Some(line) = self.total.filter(|_| self.totals == 1) {
            refuse!(name, "line {line} looks like a row of totals, not a sample: delete it");
        } else if let Some(line) = self.summary {
            say_note(name, &format!("line {line} is read as a sample: if it sums up the others, delete it"));
        }
        Ok(())
    }
}
