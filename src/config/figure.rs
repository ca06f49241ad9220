//! `[[figure]]`: what to draw, and at what size.

use serde::Deserialize;
use serde_json::Value;

use super::figure_panel::{PanelKind, PanelSpec};
use super::figure_style::StyleSheet;
use super::select::{KnownNames, MethodSelector, Selector, nested_in};
use crate::error::Fault;

/// A grid of panels over one legend.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FigureSpec {
    pub name: String,
    pub title: Option<String>,
    pub caption: Option<String>,
    #[serde(default, rename = "where")]
    pub filter: Selector,
    pub columns: Option<usize>,
    pub width: Option<Length>,
    pub height: Option<Length>,
    /// The font size in points.
    pub font_size: Option<f64>,
    pub footer: Option<bool>,
    #[serde(default)]
    pub legend: LegendPlace,
    pub highlight: Option<MethodSelector>,
    #[serde(default)]
    pub style: StyleSheet,
    #[serde(rename = "panel")]
    pub panels: Vec<PanelSpec>,
}

/// Where the legend goes: under all the plots, or in a corner of the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LegendPlace {
    #[default]
    Below,
    UpperLeft,
    UpperRight,
    LowerLeft,
    LowerRight,
    None,
}

/// A length on paper.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub struct Length {
    /// The length in PDF points, of which an inch has 72.
    pub points: f64,
}

impl TryFrom<Value> for Length {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        // `pt` is TeX's point, since such a width usually comes from `\the\columnwidth`.
        let per_inch = [("in", 1.0), ("cm", 2.54), ("mm", 25.4), ("pt", 72.27)];
        let text = value.as_str().unwrap_or_default().trim();
        let inches = |&(unit, count): &(&str, f64)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? / count);
        match per_inch.iter().find_map(inches) {
            Some(inches) if (0.5..=100.0).contains(&inches) => Ok(Self { points: 72.0 * inches }),
            Some(_) => Err("a figure's width and height must be from 0.5 to 100 inches"),
            None => Err("expected a length with its unit, such as \"3.3in\", \"8.5cm\", \"85mm\" or \"240pt\""),
        }
    }
}

impl FigureSpec {
    /// A plot with its labels needs a width of this many times the font size.
    const MIN_WIDTH: f64 = 12.0;

    pub fn check(&self, names: &KnownNames) -> Result<(), Fault> {
        if self.columns == Some(0) {
            return Err(Fault::new("columns", "`columns` must be at least 1"));
        }
        if self.panels.is_empty() {
            return Err(Fault::new("panel", "a figure needs at least one `[[figure.panel]]`"));
        }
        self.check_size()?;
        self.filter.check("where", names)?;
        self.highlight.iter().try_for_each(|method| method.check("highlight", names))?;
        self.style.check(names)?;
        for (i, panel) in self.panels.iter().enumerate() {
            panel.check(names).map_err(nested_in(format!("panel.{i}")))?;
        }
        Ok(())
    }

    fn check_size(&self) -> Result<(), Fault> {
        let size = self.points_per_em();
        if !(3.0..=100.0).contains(&size) {
            return Err(Fault::new("font_size", "`font_size` is in points, from 3 to 100"));
        }
        if self.width.is_some_and(|width| width.points < Self::MIN_WIDTH * size) {
            let least = Self::MIN_WIDTH * size / 72.0;
            let message = format!("text of {size} points needs {least:.2}in or more: widen it, or lower `font_size`");
            return Err(Fault::new("width", message));
        }
        Ok(())
    }

    /// The font size in points: `font_size`, or its default.
    pub fn points_per_em(&self) -> f64 {
        self.font_size.unwrap_or(if self.width.is_some() { 8.0 } else { 9.0 })
    }

    /// Whether the figure asks for a size on paper.
    pub fn is_for_print(&self) -> bool {
        self.width.is_some() || self.height.is_some() || self.font_size.is_some()
    }

    pub fn needs_trials(&self) -> bool {
        self.panels.iter().any(|panel| panel.kind != PanelKind::Geodesic)
    }

    /// Whether `name` can be used unescaped as a file name and in a link, and can't lead out of its folder.
    pub fn is_file_name(name: &str) -> bool {
        name.len() <= 100
            && name.starts_with(char::is_alphanumeric)
            && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
    }
}
