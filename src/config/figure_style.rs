//! `[style]`: the colour, dash and marker that the user chooses for a method.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::select::{KnownNames, MethodSelector};
use crate::error::Fault;

/// Styles by method, sorted from the most general selector to the most specific, so that later ones override.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "BTreeMap<String, StyleSpec>")]
pub struct StyleSheet(pub Vec<(MethodSelector, StyleSpec)>);

impl From<BTreeMap<String, StyleSpec>> for StyleSheet {
    fn from(table: BTreeMap<String, StyleSpec>) -> Self {
        let mut choices: Vec<(MethodSelector, _)> =
            table.into_iter().map(|(method, style)| (method.into(), style)).collect();
        choices.sort_by_key(|(method, _)| method.text.matches('=').count());
        Self(choices)
    }
}

impl StyleSheet {
    pub fn check(&self, names: &KnownNames) -> Result<(), Fault> {
        self.0.iter().try_for_each(|(method, _)| method.check(&format!("style.{}", method.text), names))
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StyleSpec {
    #[serde(alias = "colour")]
    pub color: Option<Rgb>,
    pub dash: Option<Dash>,
    pub marker: Option<Marker>,
    pub hollow: Option<bool>,
}

/// A colour as `0xRRGGBB`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Rgb(pub u32);

impl TryFrom<String> for Rgb {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.parse() {
            Ok(svgtypes::Color { red, green, blue, alpha: 255 }) => Ok(Self(u32::from_be_bytes([0, red, green, blue]))),
            _ => Err("expected an opaque colour as CSS writes it, such as \"#0072b2\" or \"crimson\""),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dash {
    Solid,
    Dashed,
    Dotted,
    LongDashed,
    #[expect(clippy::enum_variant_names, reason = "it is what such a line is called")]
    DashDot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Marker {
    Circle,
    Square,
    Diamond,
    Triangle,
    TriangleDown,
    TriangleLeft,
    TriangleRight,
    Pentagon,
    Star,
    Plus,
    Cross,
    None,
}
