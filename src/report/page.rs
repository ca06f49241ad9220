//! `page.json`: what the index needs of one experiment.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::analysis::{Catalog, ClaimOutcome, Finding, StatusCounts};
use crate::config::{ClaimOrigin, FigureSpec, PanelKind};
use crate::error::AtPath;
use crate::store::{BuildInfo, FORMAT_VERSION, Machine};
use crate::{Error, Result};

pub const FILE: &str = "page.json";

/// The contents of `page.json`, and what writing the report has to tell the user.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReportPage {
    /// The paths of the figures' SVG files.
    #[serde(skip)]
    pub figures: Vec<PathBuf>,
    /// A sentence for each figure or formula that could not be shown as it was asked for.
    #[serde(skip)]
    pub warnings: Vec<String>,
    pub findings: Vec<Finding>,
    pub(super) format_version: u32,
    pub(super) title: String,
    pub(super) profile: Option<String>,
    /// The count of finished trials, such as `17 of 20 (3 failed)`.
    pub(super) trials: String,
    pub(super) all_finished: bool,
    pub(super) stand_ins: Vec<String>,
    pub(super) missing: Vec<String>,
    pub(super) drawn: Vec<FigureNote>,
    /// The names of the declared tables.
    #[serde(default)]
    pub(super) tables: Vec<String>,
    pub(super) program: BuildInfo,
    pub(super) machine: Machine,
}

/// What the index pages need of one figure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FigureNote {
    pub name: String,
    pub title: String,
    pub caption: Option<String>,
    /// Whether `reproduction.md` may show the figure: the experiment declares it, and it has no picture of the data,
    /// whose licence may forbid copies.
    pub publishable: bool,
}

impl FigureNote {
    pub fn of(spec: &FigureSpec, declared: bool) -> Self {
        Self {
            name: spec.name.clone(),
            title: spec.title.clone().unwrap_or_else(|| spec.name.clone()),
            caption: spec.caption.clone(),
            publishable: declared && spec.panels.iter().all(|panel| panel.kind != PanelKind::Images),
        }
    }
}

impl ReportPage {
    pub(super) fn new(catalog: &Catalog, drawn: Vec<FigureNote>, findings: Vec<Finding>) -> Self {
        let (manifest, counts) = (&catalog.results.manifest, StatusCounts::of(&catalog.cases));
        let datasets = || manifest.datasets.iter();
        Self {
            figures: Vec::new(),
            warnings: Vec::new(),
            tables: Vec::new(),
            findings,
            format_version: FORMAT_VERSION,
            title: if manifest.title.is_empty() { &manifest.name } else { &manifest.title }.clone(),
            profile: manifest.profile.clone(),
            trials: counts.to_string(),
            all_finished: counts.all_ok(),
            stand_ins: datasets().filter(|(_, note)| note.stand_in).map(|(name, _)| name.clone()).collect(),
            missing: datasets().filter(|(_, note)| note.missing.is_some()).map(|(name, _)| name.clone()).collect(),
            drawn,
            program: manifest.program.clone(),
            machine: manifest.machine.clone(),
        }
    }

    pub(super) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let is_valid = |page: &Self| {
            let mut names = page.drawn.iter().map(|figure| &figure.name).chain(&page.tables);
            page.format_version == FORMAT_VERSION && names.all(|name| FigureSpec::is_file_name(name))
        };
        match serde_json::from_slice(&fs::read(&path).at(&path)?) {
            Ok(page) if is_valid(&page) => Ok(page),
            _ => Err(Error::invalid(format!(
                "{} is damaged or of another format: `grassbench report` writes it again",
                path.display()
            ))),
        }
    }
}

/// How many claims of one category have each outcome.
#[derive(Serialize)]
pub struct OutcomeCounts {
    /// The name of a category that is not counted in the tally. It is empty for the counted claims.
    pub category: &'static str,
    pub outcomes: Vec<(&'static str, usize)>,
}

/// The outcomes of the counted claims, then of those on stand-in data, then of our own tests. A category or an outcome
/// that no claim has is left out.
pub fn counts<'a>(findings: impl Iterator<Item = &'a Finding> + Clone) -> Vec<OutcomeCounts> {
    const CATEGORIES: [&str; 3] = ["", "On stand-in data", "Our own tests"];
    let category_of = |finding: &Finding| match finding.whose {
        _ if finding.is_counted() => CATEGORIES[0],
        ClaimOrigin::Source => CATEGORIES[1],
        ClaimOrigin::Ours => CATEGORIES[2],
    };
    let count = |category| {
        let having =
            |outcome| findings.clone().filter(|one| category_of(one) == category && one.outcome() == outcome).count();
        let outcomes = ClaimOutcome::ALL.into_iter().map(|outcome| (outcome.name(), having(outcome)));
        OutcomeCounts { category, outcomes: outcomes.filter(|&(_, count)| count > 0).collect() }
    };
    CATEGORIES.into_iter().map(count).filter(|count| !count.outcomes.is_empty()).collect()
}
