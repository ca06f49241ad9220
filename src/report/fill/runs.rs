//! The stored experiments that a template can refer to, and their claims.

use std::collections::BTreeMap;
use std::path::PathBuf;

use minijinja::{Value, context};

use crate::analysis::{ClaimOutcome, Finding};
use crate::config::ClaimOrigin;
use crate::error::{bail, unknown};
use crate::report::page::ReportPage;
use crate::store::Results;
use crate::{Error, Result};

/// The results and the judged claims of each experiment, by its name.
pub struct StoredExperiments(BTreeMap<String, (Results, Vec<Finding>)>);

impl StoredExperiments {
    /// Reads `folders`, each of which holds the results of one experiment, or is the `--out` of a run of several.
    pub fn read(folders: &[PathBuf]) -> Result<Self> {
        let mut runs = BTreeMap::new();
        for folder in folders {
            for folder in Results::find(folder)? {
                let results = Results::read(&folder)?;
                let name = results.manifest.name.clone();
                if results.manifest.shard.is_some() {
                    bail!("{}: this is one shard of an experiment: `grassbench merge` joins them", folder.display());
                }
                if runs.insert(name.clone(), (results, ReportPage::read(&folder)?.findings)).is_some() {
                    bail!("{}: another of the folders holds the experiment `{name}` too: give one", folder.display());
                }
            }
        }
        Ok(Self(runs))
    }

    pub(super) fn results(&self, name: &str) -> Result<&Results> {
        let found = self.0.get(name).map(|(results, _)| results);
        found.ok_or_else(|| Error::invalid(unknown("experiment", name, self.0.keys())))
    }

    fn findings(&self) -> impl Iterator<Item = (&String, &Finding)> {
        self.0.iter().flat_map(|(experiment, (_, findings))| findings.iter().map(move |finding| (experiment, finding)))
    }

    pub(super) fn claim(&self, name: &str) -> Result<Value> {
        let named: Vec<_> = self.findings().filter(|(_, finding)| finding.name.as_deref() == Some(name)).collect();
        match named[..] {
            [only] => Ok(claim(only)),
            [] => bail!("{}", unknown("claim", name, self.findings().filter_map(|(_, finding)| finding.name.as_ref()))),
            [(one, _), (other, _), ..] => bail!("both {one} and {other} have a claim `{name}`: rename one"),
        }
    }

    /// The template's global variables: `claims`, `tally` and `experiments`.
    pub(super) fn values(&self) -> Value {
        let count = |outcome: ClaimOutcome| {
            let same = self.findings().filter(|(_, finding)| finding.is_counted() && finding.outcome() == outcome);
            (outcome.name(), same.count())
        };
        let manifests = self.0.iter().map(|(name, (results, _))| (name, &results.manifest));
        context! {
            claims => self.findings().map(claim).collect::<Vec<_>>(),
            tally => BTreeMap::from(ClaimOutcome::ALL.map(count)),
            experiments => manifests.collect::<BTreeMap<_, _>>(),
        }
    }
}

/// A claim as a template sees it: the fields of `claims.json`, including those that the file omits when they are empty,
/// and some values derived from them.
fn claim((experiment, finding): (&String, &Finding)) -> Value {
    let Finding { name, partly, revised, control, .. } = finding;
    context! {
        experiment, name, partly, revised, control,
        own => finding.whose == ClaimOrigin::Ours,
        counted => finding.is_counted(),
        outcome => finding.outcome().name(),
        holding => finding.holding(),
        ..Value::from_serialize(finding)
    }
}
