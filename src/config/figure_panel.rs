//! `[[figure.panel]]`: what one part of a figure shows.

use serde::Deserialize;

use super::select::{KnownNames, MethodSelector, Selector, check_key, check_metric};
use crate::error::Fault;

/// One plot, or one for each value of its facets.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PanelSpec {
    pub kind: PanelKind,
    pub title: Option<String>,
    #[serde(rename = "where")]
    pub filter: Selector,
    pub methods: Vec<MethodSelector>,
    pub facet: Option<Vec<String>>,
    pub metric: Option<String>,
    pub x: Option<String>,
    pub y: Option<String>,
    /// The value that a trial must reach to count as a success.
    pub success: Option<f64>,
    pub band: Option<ErrorBand>,
    pub log: Option<LogAxes>,
    pub range: Option<[f64; 2]>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub color_label: Option<String>,
    pub show: Vec<String>,
    pub axes: Option<Vec<usize>>,
    pub count: Option<usize>,
    /// How far along the geodesic the average lies.
    #[serde(rename = "share")]
    pub fraction: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PanelKind {
    #[default]
    Curve,
    Spread,
    Tradeoff,
    #[serde(alias = "heat-map")]
    Heatmap,
    Scatter,
    Images,
    Geodesic,
}

/// The error band or bar around a mean: one standard deviation, or the 95% confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ErrorBand {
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
    /// The colour scale of a heat map.
    Color,
    None,
}

impl PanelSpec {
    pub(super) fn check(&self, names: &KnownNames) -> Result<(), Fault> {
        self.check_keys_apply()?;
        self.filter.check("where", names)?;
        for (i, method) in self.methods.iter().enumerate() {
            method.check(&format!("methods.{i}"), names)?;
        }
        match &self.metric {
            Some(metric) => check_metric("metric", metric, names)?,
            None if self.is_chart() || self.kind == PanelKind::Heatmap => {
                return Err(Fault::new("metric", "this panel needs a `metric`"));
            }
            None => {}
        }
        self.check_axes(names)?;
        for key in self.facet.iter().flatten() {
            check_key("facet", key, &["dataset", "algorithm", "k"], names)?;
        }
        let kinds: &[&str] = match self.kind {
            PanelKind::Scatter => &["inputs", "scores"],
            _ => {
                &["samples", "outliers", "inliers", "test", "mask", "center", "components", "backgrounds", "residuals"]
            }
        };
        if let Some(kind) = self.show.iter().find(|kind| !kinds.contains(&kind.as_str())) {
            return Err(Fault::new("show", crate::error::unknown("thing to show", kind, kinds)));
        }
        let bad_axes = |axes: &Vec<usize>| !(2..=3).contains(&axes.len()) || axes.iter().any(|a| !(1..=3).contains(a));
        let bad_range = |[low, high]: [f64; 2]| !(low < high && (high - low).is_finite());
        let mistakes = [
            ("range", self.range.is_some_and(bad_range), "must be `[low, high]`, finite, with low below high"),
            ("axes", self.axes.as_ref().is_some_and(bad_axes), "must list two or three of 1, 2 and 3"),
            ("success", self.success.is_some_and(|value| !value.is_finite()), "must be finite"),
            ("count", self.count == Some(0), "must be at least 1"),
            ("share", self.fraction.is_some_and(|s| !(0.0..=1.0).contains(&s)), "must be from 0 to 1"),
        ];
        match mistakes.into_iter().find(|&(_, made, _)| made) {
            Some((key, _, rule)) => Err(Fault::new(key, format!("`{key}` {rule}"))),
            None => Ok(()),
        }
    }

    fn check_axes(&self, names: &KnownNames) -> Result<(), Fault> {
        if self.kind != PanelKind::Heatmap {
            if self.log == Some(LogAxes::Color) {
                return Err(Fault::new("log", "only a `heatmap` has a colour scale: choose `x`, `y`, `xy` or `none`"));
            }
            if self.x.as_deref() == Some("seconds") && self.metric == self.x {
                return Err(Fault::new("x", "this draws time against time: choose another `metric`, or another `x`"));
            }
            return self.x.iter().try_for_each(|x| check_key("x", x, &["seen", "seconds", "k"], names));
        }
        for (key_path, key) in [("x", &self.x), ("y", &self.y)] {
            let missing = || Fault::new("kind", "a `heatmap` needs `x` and `y`: two settings, or a setting and `k`");
            check_key(key_path, key.as_ref().ok_or_else(missing)?, &["k"], names)?;
        }
        if self.x == self.y {
            return Err(Fault::new("y", "`x` and `y` are the same: choose two settings"));
        }
        if !matches!(self.log, None | Some(LogAxes::Color | LogAxes::None)) {
            return Err(Fault::new("log", "a `heatmap` has one cell for each value: choose `color` or `none`"));
        }
        Ok(())
    }

    fn is_chart(&self) -> bool {
        matches!(self.kind, PanelKind::Curve | PanelKind::Spread | PanelKind::Tradeoff)
    }

    /// Rejects a key that this kind of panel would ignore. The cause is most often a forgotten `kind`.
    fn check_keys_apply(&self) -> Result<(), Fault> {
        use PanelKind::{Curve, Geodesic, Heatmap, Images, Scatter, Spread};
        let (kind, chart) = (self.kind, self.is_chart());
        let measured = chart || kind == Heatmap;
        let keys = [
            ("methods", !self.methods.is_empty(), kind != Geodesic),
            ("facet", self.facet.is_some(), chart),
            ("metric", self.metric.is_some(), measured),
            ("x", self.x.is_some(), kind == Curve || kind == Heatmap),
            ("y", self.y.is_some(), kind == Heatmap),
            ("success", self.success.is_some(), kind == Heatmap),
            ("color_label", self.color_label.is_some(), kind == Heatmap),
            ("band", self.band.is_some(), chart),
            ("log", self.log.is_some(), measured),
            ("range", self.range.is_some(), measured),
            ("x_label", self.x_label.is_some(), measured),
            ("y_label", self.y_label.is_some(), measured && kind != Spread),
            ("show", !self.show.is_empty(), kind == Scatter || kind == Images),
            ("axes", self.axes.is_some(), kind == Scatter),
            ("count", self.count.is_some(), kind == Images),
            ("share", self.fraction.is_some(), kind == Geodesic),
        ];
        let Some((key, ..)) = keys.into_iter().find(|&(_, given, applies)| given && !applies) else { return Ok(()) };
        let kind = format!("{kind:?}").to_lowercase();
        Err(Fault::new(key, format!("a `{kind}` panel has no use for `{key}`: remove it, or change `kind`")))
    }
}
