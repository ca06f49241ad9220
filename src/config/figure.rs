//! `[[figure]]`: what to draw.

pub(super) mod select;

use serde::Deserialize;

pub use self::select::{MethodPick, Selector};
use self::select::{check_key, check_metric};
use super::Vocabulary;
use crate::error::Fault;

/// A grid of panels over one legend.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FigureSpec {
    pub name: String,
    pub title: Option<String>,
    pub caption: Option<String>,
    #[serde(default, rename = "where")]
    pub only: Selector,
    pub columns: Option<usize>,
    #[serde(rename = "panel")]
    pub panels: Vec<PanelSpec>,
}

/// One plot, or one for each value of its facets.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PanelSpec {
    pub kind: PanelKind,
    pub title: Option<String>,
    #[serde(rename = "where")]
    pub only: Selector,
    pub methods: Vec<MethodPick>,
    pub facet: Option<Vec<String>>,
    pub metric: Option<String>,
    pub x: Option<String>,
    pub band: Option<Band>,
    pub log: Option<LogAxes>,
    pub range: Option<[f64; 2]>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub show: Vec<String>,
    pub axes: Option<Vec<usize>>,
    pub count: Option<usize>,
    pub share: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PanelKind {
    #[default]
    Curve,
    Spread,
    Tradeoff,
    Scatter,
    Images,
    Geodesic,
}

/// What is drawn around a mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Band {
    #[default]
    Deviation,
    Interval,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogAxes {
    X,
    Y,
    Xy,
    None,
}

impl FigureSpec {
    pub fn check(&self, words: &Vocabulary) -> Result<(), Fault> {
        if !Self::is_file_name(&self.name) {
            let rule = "use up to 100 letters, digits, `-`, `_` and `.`, and start with a letter or digit";
            return Err(Fault::new("name", format!("a figure's name is its file name: {rule}")));
        }
        if self.columns == Some(0) {
            return Err(Fault::new("columns", "`columns` must be at least 1"));
        }
        if self.panels.is_empty() {
            return Err(Fault::new("panel", "a figure needs at least one `[[figure.panel]]`"));
        }
        self.only.check("where", words)?;
        self.panels.iter().enumerate().try_for_each(|(i, panel)| {
            panel.check(words).map_err(|fault| Fault { key: format!("panel.{i}.{}", fault.key), ..fault })
        })
    }

    pub fn needs_trials(&self) -> bool {
        self.panels.iter().any(|panel| panel.kind != PanelKind::Geodesic)
    }

    /// Whether `name` stays inside its folder, and inside a link, as it is.
    pub fn is_file_name(name: &str) -> bool {
        name.len() <= 100
            && name.starts_with(char::is_alphanumeric)
            && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
    }
}

impl PanelSpec {
    fn check(&self, words: &Vocabulary) -> Result<(), Fault> {
        self.check_keys_apply()?;
        self.only.check("where", words)?;
        for (i, method) in self.methods.iter().enumerate() {
            method.check(&format!("methods.{i}"), words)?;
        }
        match &self.metric {
            Some(metric) => check_metric("metric", metric, words)?,
            None if self.is_chart() => return Err(Fault::new("metric", "this panel needs a `metric`")),
            None => {}
        }
        if let Some(x) = &self.x {
            check_key("x", x, &["seen", "k"], words)?;
        }
        for key in self.facet.iter().flatten() {
            check_key("facet", key, &["dataset", "algorithm", "k"], words)?;
        }
        let sorts: &[&str] = match self.kind {
            PanelKind::Scatter => &["inputs", "scores"],
            _ => &["samples", "test", "mask", "center", "components", "backgrounds", "residuals"],
        };
        if let Some(sort) = self.show.iter().find(|sort| !sorts.contains(&sort.as_str())) {
            return Err(Fault::new("show", crate::error::unknown("thing to show", sort, sorts)));
        }
        let bad_axes = |axes: &Vec<usize>| !(2..=3).contains(&axes.len()) || axes.iter().any(|a| !(1..=3).contains(a));
        let bad_range = |[low, high]: [f64; 2]| !(low < high && (high - low).is_finite());
        let mistakes = [
            ("range", self.range.is_some_and(bad_range), "must be `[low, high]`, finite, with low below high"),
            ("axes", self.axes.as_ref().is_some_and(bad_axes), "must list two or three of 1, 2 and 3"),
            ("count", self.count == Some(0), "must be at least 1"),
            ("share", self.share.is_some_and(|s| !(0.0..=1.0).contains(&s)), "must be from 0 to 1"),
        ];
        match mistakes.into_iter().find(|&(_, made, _)| made) {
            Some((key, _, rule)) => Err(Fault::new(key, format!("`{key}` {rule}"))),
            None => Ok(()),
        }
    }

    fn is_chart(&self) -> bool {
        matches!(self.kind, PanelKind::Curve | PanelKind::Spread | PanelKind::Tradeoff)
    }

    /// A key that would be ignored is a mistake, most often a forgotten `kind`.
    fn check_keys_apply(&self) -> Result<(), Fault> {
        use PanelKind::{Curve, Geodesic, Images, Scatter, Spread};
        let (kind, chart) = (self.kind, self.is_chart());
        let keys = [
            ("methods", !self.methods.is_empty(), kind != Geodesic),
            ("facet", self.facet.is_some(), chart),
            ("metric", self.metric.is_some(), chart),
            ("x", self.x.is_some(), kind == Curve),
            ("band", self.band.is_some(), chart),
            ("log", self.log.is_some(), chart),
            ("range", self.range.is_some(), chart),
            ("x_label", self.x_label.is_some(), chart),
            ("y_label", self.y_label.is_some(), chart && kind != Spread),
            ("show", !self.show.is_empty(), kind == Scatter || kind == Images),
            ("axes", self.axes.is_some(), kind == Scatter),
            ("count", self.count.is_some(), kind == Images),
            ("share", self.share.is_some(), kind == Geodesic),
        ];
        let Some((key, ..)) = keys.into_iter().find(|&(_, given, applies)| given && !applies) else { return Ok(()) };
        let kind = format!("{kind:?}").to_lowercase();
        Err(Fault::new(key, format!("a `{kind}` panel has no use for `{key}`: remove it, or change `kind`")))
    }
}
