//! Splitting an experiment's trials over machines, and joining them again.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::digests::Digests;
use crate::error::bail;
use crate::store::{Cache, Manifest, Results, TrialId};
use crate::{Result, seed};

/// Shard `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    /// The shard that runs a trial. It depends only on the trial's id, and the trials of one setting go to the shards
    /// round-robin.
    pub(super) fn of(id: &TrialId, count: usize) -> usize {
        let first = seed::derive(id.k as u64, &format!("{}\n{}\n{}", id.dataset, id.algorithm, id.params)) >> 1;
        ((first + id.trial as u64) % count as u64) as usize + 1
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed =
            text.split_once('/').and_then(|(i, n)| Some(Self { index: i.parse().ok()?, count: n.parse().ok()? }));
        parsed
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("expected I/N with I from 1 to N, such as 2/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.index, self.count)
    }
}

/// Joins all shards of one experiment. Each comes with its folder.
pub fn merge(mut shards: Vec<(PathBuf, Results)>) -> Result<Results> {
    shards.sort_by_key(|(_, results)| results.manifest.shard);
    let Some((first_folder, first)) = shards.first() else { bail!("there are no shards to merge") };
    let count = first.manifest.shard.map_or(0, |[_, count]| count);
    let mut present = BTreeMap::new();
    for (folder, Results { manifest, .. }) in &shards {
        let Some([index, _]) = manifest.shard else {
            bail!("{}: this is a whole run, not one made with --shard", folder.display())
        };
        if let Some(what) = difference(&first.manifest, manifest) {
            bail!("{} and {} are shards of {what}: run them again alike", first_folder.display(), folder.display());
        }
        if let Some(other) = present.insert(index, folder) {
            bail!("{} and {} are both shard {index}/{count}: give each shard once", other.display(), folder.display());
        }
    }
    if present.len() < count {
        let missing = (1..=count).filter(|index| !present.contains_key(index)).take(20);
        let names: Vec<String> = missing.map(|index| Shard { index, count }.to_string()).collect();
        let (name, lacking) = (&first.manifest.name, count - present.len());
        bail!("{name} lacks {lacking} of its shards ({}): run them, and merge again", names.join(", "));
    }

    expect_current(&shards)?;

    let folder = first.manifest.bases(first_folder).into_iter().next().unwrap_or_default();
    let mut whole = Results {
        manifest: Manifest { shard: None, folder, ..first.manifest.clone() },
        records: Vec::new(),
        figure_data: BTreeMap::new(),
    };
    for (folder, mut shard) in shards {
        shard.load_figure_data(&folder)?;
        for (note, own) in whole.manifest.datasets.values_mut().zip(shard.manifest.datasets.values()) {
            (note.samples, note.dim) = (note.samples.max(own.samples), note.dim.max(own.dim));
        }
        whole.records.append(&mut shard.records);
        whole.figure_data.append(&mut shard.figure_data);
    }
    whole.records.sort_unstable_by(|a, b| a.id.cmp(&b.id));
    Ok(whole)
}

/// Refuses shards that are being run again, and those whose trials read a file that has since changed.
fn expect_current(shards: &[(PathBuf, Results)]) -> Result<()> {
    let (digests, mut read) = (Digests::default(), BTreeMap::<&str, (&str, &Path)>::new());
    for (folder, Results { manifest, records, .. }) in shards {
        let (cache, finished) = (Cache::read(folder)?, || records.iter().filter(|record| record.status.is_final()));
        if finished().any(|record| cache.records.get(&record.key).is_none_or(|latest| latest.timings != record.timings))
        {
            bail!("{}: a later run of this shard has not finished: run it again, and then merge", folder.display());
        }
        for (name, sha256) in finished().flat_map(|record| &record.files_read) {
            let (other_sha256, other) = *read.entry(name).or_insert((sha256, folder));
            if other_sha256 != sha256 {
                bail!(
                    "{} and {} read different versions of {name}: run them again alike",
                    other.display(),
                    folder.display()
                );
            }
            // A merge works without the experiment's files, so only those that exist on this machine are checked.
            let path = manifest.folder_from_results.as_ref().map(|relative| folder.join(relative).join(name));
            if path.is_some_and(|path| path.is_file() && !digests.has_digest(&path, sha256)) {
                bail!("{}: {name} has changed since this shard read it: run the shard again", folder.display());
            }
        }
    }
    Ok(())
}

/// What two shards differ in, as words for an error, or `None` if they belong to the same run.
fn difference(a: &Manifest, b: &Manifest) -> Option<&'static str> {
    let data = |manifest: &Manifest| {
        manifest.datasets.values().map(|note| [&note.key, &note.code].map(String::clone)).collect::<Vec<_>>()
    };
    let differences = [
        (a.name != b.name || a.config != b.config, "different experiments"),
        (a.program.build != b.program.build, "different builds of grassbench"),
        (data(a) != data(b), "different data"),
        (a.methods != b.methods, "different versions of the code or the files of a method or a metric"),
        (a.shard.map(|[_, count]| count) != b.shard.map(|[_, count]| count), "different splits"),
    ];
    differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
}
