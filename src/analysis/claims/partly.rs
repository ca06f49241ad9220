//! Where a claim holds and where it fails, in few words.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Where a claim holds and where it fails, in phrases such as `at K = 5 against oja`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Partly {
    pub holds: Vec<String>,
    pub fails: Vec<String>,
}

impl fmt::Display for Partly {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "It holds {}. It fails {}.", self.holds.join("; "), self.fails.join("; "))
    }
}

/// The dataset, K, the method and the rival of one comparison, each as a phrase.
pub type Setting = [String; 4];

/// `None` unless the claim both holds and fails somewhere. `all` has the undecided comparisons too.
pub fn of(all: &[&Setting], holding: &[&Setting], failing: &[&Setting]) -> Option<Partly> {
    let both = !holding.is_empty() && !failing.is_empty();
    both.then(|| Partly { holds: in_words(holding, all), fails: in_words(failing, all) })
}

/// Phrases that together name `chosen` and no others. One that leaves out a part means every value of that part.
fn in_words(chosen: &[&Setting], all: &[&Setting]) -> Vec<String> {
    let varying: Vec<usize> = (0..4).filter(|&part| all.iter().any(|other| other[part] != all[0][part])).collect();
    let mut choices: Vec<Vec<usize>> = (1..1 << varying.len())
        .map(|bits| varying.iter().zip(0..).filter(|(_, bit)| bits >> bit & 1 == 1).map(|(&part, _)| part).collect())
        .collect();
    choices.sort_by_key(Vec::len);
    let (mut unnamed, mut phrases) = (chosen.to_vec(), Vec::new());
    for parts in &choices {
        for setting in chosen {
            let agrees = |other: &Setting| parts.iter().all(|&part| other[part] == setting[part]);
            if unnamed.contains(setting) && all.iter().all(|other| !agrees(other) || chosen.contains(other)) {
                unnamed.retain(|other| !agrees(other));
                phrases.push(parts.iter().map(|&part| setting[part].as_str()).collect::<Vec<_>>().join(" "));
            }
        }
    }
    phrases
}
