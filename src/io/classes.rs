//! The class of each sample as a number, and the names of the classes that the file gives as text.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, PoisonError};

/// More named classes than this are identifiers, which all get the label -1.
const MAX_CLASSES: usize = 4096;

/// The text that a label stands for. A label that is not here is the file's own number.
pub type ClassNames = BTreeMap<i64, String>;

/// Turns labels into numbers. Whole numbers stay, and words take the free numbers from 0 in order of appearance.
///
/// A label keeps its number from one pass over a file to the next.
#[derive(Default)]
pub struct ClassEncoder(Mutex<SeenLabels>);

#[derive(Default)]
struct SeenLabels {
    words: HashMap<String, i64>,
    /// For each small number that is in use, whether it stands for a word (true) or for itself (false).
    taken: HashMap<i64, bool>,
    next: i64,
}

impl ClassEncoder {
    pub fn number(&self, label: &str) -> i64 {
        let mut seen = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(number) = whole(label) else { return seen.word(label) };
        let words_may_reach = (0..2 * MAX_CLASSES as i64).contains(&number);
        // In a column of words and numbers, two classes must not get the same number.
        if words_may_reach && *seen.taken.entry(number).or_insert(false) {
            seen.word(&number.to_string())
        } else {
            number
        }
    }

    /// The names of the classes so far.
    pub fn names(&self) -> ClassNames {
        let seen = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut names: ClassNames = seen.words.iter().map(|(word, &number)| (number, word.clone())).collect();
        if seen.words.len() == MAX_CLASSES {
            names.insert(-1, "others".into());
        }
        names
    }
}

impl SeenLabels {
    fn word(&mut self, word: &str) -> i64 {
        if let Some(&number) = self.words.get(word) {
            return number;
        } else if self.words.len() == MAX_CLASSES {
            return -1;
        }
        while self.taken.contains_key(&self.next) {
            self.next += 1;
        }
        self.taken.insert(self.next, true);
        self.words.insert(word.into(), self.next);
        self.next
    }
}

fn whole(label: &str) -> Option<i64> {
    let as_float = || label.parse::<f64>().ok().filter(|number| number.fract() == 0.0 && number.abs() < 9e15);
    label.parse().ok().or_else(|| as_float().map(|number| number as i64))
}
