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
pub type ComparisonLabels = [String; 4];

/// Describes where a claim holds and fails, or gives `None` unless it does both. `all` includes the undecided
/// comparisons.
pub fn of(all: &[&ComparisonLabels], holding: &[&ComparisonLabels], failing: &[&ComparisonLabels]) -> Option<Partly> {
    let both = !holding.is_empty() && !failing.is_empty();
    both.then(|| Partly { holds: in_words(holding, all), fails: in_words(failing, all) })
}

/// The shortest phrases that together cover the `chosen` comparisons and no others. A phrase that leaves out a part,
/// such as K, covers every value of that part.
fn in_words(chosen: &[&ComparisonLabels], all: &[&ComparisonLabels]) -> Vec<String> {
    let varying: Vec<usize> = (0..4).filter(|&part| all.iter().any(|other| other[part] != all[0][part])).collect();
    let mut choices: Vec<Vec<usize>> = (1..1 << varying.len())
        .map(|bits| varying.iter().zip(0..).filter(|(_, bit)| bits >> bit & 1 == 1).map(|(&part, _)| part).collect())
        .collect();
    choices.sort_by_key(Vec::len);
    let (mut unnamed, mut phrases) = (chosen.to_vec(), Vec::new());
    for parts in &choices {
        for labels in chosen {
            let agrees = |other: &ComparisonLabels| parts.iter().all(|&part| other[part] == labels[part]);
            if unnamed.contains(labels) && all.iter().all(|other| !agrees(other) || chosen.contains(other)) {
                unnamed.retain(|other| !agrees(other));
                phrases.push(parts.iter().map(|&part| labels[part].as_str()).collect::<Vec<_>>().join(" "));
            }
        }
    }
    phrases
}
