//! Trial-by-trial comparison of results with a baseline, or with other results.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::baseline::{AcceptedTrial, Baseline, case_name};
use crate::analysis::catalog::same_case;
use crate::analysis::metric::direction;
use crate::config::CheckSpec;
use crate::store::{Manifest, Record, Results, Status, TrialId};

/// The changes in one experiment.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub experiment: String,
    /// Whether the old side is a baseline, and not another run.
    pub gated: bool,
    pub cases: Vec<CaseChanges>,
}

/// The changes in the trials of one method on one dataset at one K.
#[derive(Clone, Debug)]
pub struct CaseChanges {
    pub name: String,
    pub trials: usize,
    pub changes: Vec<TrialChange>,
}

/// One difference between the two sides in one trial.
#[derive(Clone, Debug)]
pub struct TrialChange {
    pub kind: ChangeKind,
    pub trial: usize,
    /// What changed: the name of a metric, or `trial`, `status` or `inputs`.
    pub what: String,
    /// The checkpoint, if all checkpoints are compared and not only the final model.
    pub seen: Option<usize>,
    pub before: String,
    pub after: String,
    /// The change as a fraction of the old value, where both sides are numbers.
    pub relative_change: Option<f64>,
}

/// The kinds of change, in the order in which they are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ChangeKind {
    /// The seed, the parameters or the data differ, so equal values would prove nothing.
    Inputs,
    Failing,
    Regressed,
    Missing,
    New,
    Improved,
}

impl ChangeKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Inputs => "inputs changed",
            Self::Failing => "failing",
            Self::Regressed => "regressed",
            Self::Missing => "missing",
            Self::New => "new",
            Self::Improved => "improved",
        }
    }
}

impl CaseChanges {
    pub fn passed(&self) -> bool {
        self.changes.iter().all(|change| change.kind == ChangeKind::Improved)
    }
}

impl Comparison {
    /// Whether every change, if any, is an improvement.
    pub fn passed(&self) -> bool {
        self.cases.iter().all(CaseChanges::passed)
    }

    /// Whether no value changed by more than the tolerance, in either direction.
    pub fn identical(&self) -> bool {
        self.cases.iter().all(|case| case.changes.is_empty())
    }
}

/// Compares final models with the accepted ones.
pub fn gate(baseline: &Baseline, now: &Results, spec: &CheckSpec) -> Comparison {
    let accepted: Vec<AcceptedTrial> = now.records.iter().map(AcceptedTrial::of).collect();
    let before = baseline.trials.iter().map(|(id, trial)| (id, ComparedTrial::of_final(trial, "")));
    let after = now.records.iter().zip(&accepted).map(|(r, trial)| (&r.id, ComparedTrial::of_final(trial, &r.message)));
    Comparison {
        experiment: now.manifest.name.clone(),
        gated: true,
        cases: compare(before, after, spec, &now.manifest),
    }
}

/// The comparison for a baseline whose experiment file is gone: every trial is reported as missing.
pub fn orphaned(name: &str, baseline: &Baseline) -> Comparison {
    let before = baseline.trials.iter().map(|(id, trial)| (id, ComparedTrial::of_final(trial, "")));
    Comparison {
        experiment: name.into(),
        gated: true,
        cases: compare(before, std::iter::empty(), &CheckSpec::default(), &Manifest::default()),
    }
}

/// Compares every checkpoint of two runs.
pub fn diff(before: &Results, after: &Results, spec: &CheckSpec) -> Comparison {
    // An old trial that differs from a new one only in which defaults are written out is given the new trial's id.
    let names: HashSet<&TrialId> = before.records.iter().map(|record| &record.id).collect();
    let renamed = after.records.iter().filter(|record| !names.contains(&record.id));
    let renamed: HashMap<&str, &TrialId> = renamed.map(|record| (record.canonical_hash(), &record.id)).collect();
    let kept: HashSet<&TrialId> = after.records.iter().map(|record| &record.id).collect();
    let old = before.records.iter().map(|record| {
        let name = renamed.get(record.canonical_hash()).filter(|_| !kept.contains(&record.id));
        (name.copied().unwrap_or(&record.id), ComparedTrial::of_all(record))
    });
    let new = after.records.iter().map(|record| (&record.id, ComparedTrial::of_all(record)));
    Comparison {
        experiment: after.manifest.name.clone(),
        gated: false,
        cases: compare(old, new, spec, &after.manifest),
    }
}

/// One side's version of a trial, whether it comes from a baseline or from a record.
struct ComparedTrial<'a> {
    inputs: &'a str,
    canonical_inputs: &'a str,
    status: Status,
    message: &'a str,
    values: Vec<((&'a str, Option<usize>), f64)>,
}

impl<'a> ComparedTrial<'a> {
    fn of_final(trial: &'a AcceptedTrial, message: &'a str) -> Self {
        let values = trial.values.iter().map(|(metric, &value)| ((metric.as_str(), None), value)).collect();
        Self { inputs: &trial.inputs, canonical_inputs: &trial.inputs, status: trial.status, message, values }
    }

    fn of_all(record: &'a Record) -> Self {
        let values = record.scores.iter().map(|s| ((s.metric.as_str(), Some(s.seen)), s.value)).collect();
        Self {
            inputs: &record.inputs,
            canonical_inputs: record.canonical_hash(),
            status: record.status,
            message: &record.message,
            values,
        }
    }

    fn status_text(&self) -> String {
        match self.message.lines().next() {
            Some(message) if self.status != Status::Ok => format!("{}: {message}", self.status.name()),
            _ => self.status.name().into(),
        }
    }
}

/// The outer join of two sequences: every key of either side, with each side's value for it.
fn outer_join<K: Ord, V>(
    before: impl Iterator<Item = (K, V)>,
    after: impl Iterator<Item = (K, V)>,
) -> BTreeMap<K, [Option<V>; 2]> {
    let mut both: BTreeMap<K, [Option<V>; 2]> = before.map(|(key, value)| (key, [Some(value), None])).collect();
    for (key, value) in after {
        both.entry(key).or_default()[1] = Some(value);
    }
    both
}

fn compare<'a>(
    before: impl Iterator<Item = (&'a TrialId, ComparedTrial<'a>)>,
    after: impl Iterator<Item = (&'a TrialId, ComparedTrial<'a>)>,
    spec: &CheckSpec,
    manifest: &Manifest,
) -> Vec<CaseChanges> {
    let trials: Vec<_> = outer_join(before, after).into_iter().collect();
    let case = |trials: &[(&TrialId, [Option<ComparedTrial>; 2])]| {
        let changes = trials.iter().flat_map(|(id, sides)| changes(id, sides, spec, manifest)).collect();
        Some(CaseChanges { name: case_name(trials.first()?.0), trials: trials.len(), changes })
    };
    trials.chunk_by(|(a, _), (b, _)| same_case(a, b)).filter_map(case).collect()
}

fn changes(
    id: &TrialId,
    sides: &[Option<ComparedTrial>; 2],
    spec: &CheckSpec,
    manifest: &Manifest,
) -> Vec<TrialChange> {
    let change = |kind, what: &str, [before, after]: [Option<String>; 2]| {
        let [before, after] = [before, after].map(|side| side.unwrap_or_else(|| "absent".into()));
        TrialChange { kind, trial: id.trial, what: what.into(), seen: None, before, after, relative_change: None }
    };
    let status_texts = || sides.each_ref().map(|side| side.as_ref().map(ComparedTrial::status_text));
    let [Some(before), Some(after)] = sides else {
        return vec![change(
            if sides[0].is_some() { ChangeKind::Missing } else { ChangeKind::New },
            "trial",
            status_texts(),
        )];
    };
    let mut changes = Vec::new();
    if before.inputs != after.inputs && before.canonical_inputs != after.canonical_inputs {
        changes.push(change(
            ChangeKind::Inputs,
            "inputs",
            [before, after].map(|side| Some(side.inputs.chars().take(8).collect())),
        ));
    }
    if before.status != after.status {
        let kind = if after.status == Status::Ok { ChangeKind::Improved } else { ChangeKind::Failing };
        changes.push(change(kind, "status", status_texts()));
        return changes;
    }
    for ((metric, seen), values) in outer_join(before.values.iter().copied(), after.values.iter().copied()) {
        let (kind, relative_change) = match values {
            [Some(old), Some(new)] if (new - old).abs() <= spec.allowance(&id.algorithm, metric, old) => continue,
            [Some(old), Some(new)] => {
                let better = direction(metric, manifest).is_some_and(|direction| direction * (new - old) > 0.0);
                (if better { ChangeKind::Improved } else { ChangeKind::Regressed }, Some((new - old) / old.abs()))
            }
            [Some(_), None] => (ChangeKind::Missing, None),
            [None, _] => (ChangeKind::New, None),
        };
        let values = values.map(|value| value.map(|x| crate::analysis::number::significant(x, 8)));
        changes.push(TrialChange { seen, relative_change, ..change(kind, metric, values) });
    }
    changes
}
