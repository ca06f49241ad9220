//! The colour, dash and marker of each method.

use std::collections::{BTreeSet, HashMap};

use plotters::style::{Color, HSLColor, RGBColor};
use sha2::{Digest, Sha256};

use super::style::{SeriesStyle, shaded};
use crate::Result;
use crate::analysis::{BenchmarkCase, Catalog, group};
use crate::config::Marker::{
    self, Circle, Cross, Diamond, Pentagon, Plus, Square, Star, Triangle, TriangleDown, TriangleLeft, TriangleRight,
};
use crate::config::{Dash, FigureSpec, MethodSelector, StyleSheet};

/// The style of each built-in kind, from the palettes of Okabe and Ito, and of Paul Tol. Kinds that are often compared
/// differ in both colour and marker.
const KINDS: &[(&str, u32, Marker)] = &[
    ("riga", 0xd55e00, Circle),
    ("iga", 0xe69f00, Pentagon),
    ("oja", 0x0072b2, Square),
    ("em-pca", 0x009e73, Triangle),
    ("grouse", 0xcc79a7, TriangleDown),
    ("pca", 0x222222, Diamond),
    ("random", 0x999999, TriangleLeft),
    ("isvd", 0x332288, TriangleRight),
    ("ccipca", 0x999933, TriangleLeft),
    ("fsm", 0x882255, Pentagon),
    ("frequent-directions", 0x56b4e9, Circle),
    ("rriga", 0x882255, Square),
    ("roiga", 0xcc79a7, Pentagon),
    ("grasta", 0x0072b2, TriangleDown),
    ("dhr-pca", 0x009e73, TriangleRight),
    ("ga", 0x8c6d31, Square),
    ("tga", 0x999933, Triangle),
    ("pcp", 0x56b4e9, Diamond),
    ("or-pca", 0x44aa99, Circle),
    ("kpca", 0xaa4499, Square),
    ("kriga", 0xd55e00, Diamond),
    ("online-kriga", 0x0072b2, Circle),
    ("online-kpca", 0x009e73, TriangleDown),
    ("ariga", 0xcc3311, TriangleRight),
    ("risvd", 0x332288, Circle),
    ("petrels", 0xe69f00, Diamond),
    ("opast", 0x117733, Square),
    ("ada-oja", 0x004488, Triangle),
    ("fast-median", 0xee3377, Triangle),
    ("tyler", 0x663333, TriangleDown),
    ("acc-alt-proj", 0xee7733, TriangleLeft),
    ("nystrom-kpca", 0xe69f00, Triangle),
];

/// The colours and markers of methods that are not in [`KINDS`]. No built-in kind has the first three markers.
const OTHER_COLORS: [u32; 7] = [0xaa4499, 0x117733, 0xee3377, 0x4477aa, 0xddaa33, 0x663333, 0x33bbee];
const OTHER_MARKERS: [Marker; 7] = [Star, Cross, Plus, Pentagon, TriangleRight, TriangleLeft, Diamond];

const CLASS_COLORS: [u32; 10] =
    [0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0x332288, 0x999933, 0x882255, 0x777777];
const CLASS_MARKERS: [Marker; 7] = [Circle, Square, Triangle, Diamond, TriangleDown, Pentagon, Cross];

// The lengths of these cycles (3 dashes, 5 shades, and 2 for hollow markers) are coprime, so 30 variants of a method
// all differ.
const DASHES: [Dash; 3] = [Dash::Solid, Dash::Dashed, Dash::Dotted];
const SHADES: [f64; 5] = [0.0, -0.35, 0.3, -0.55, 0.45];

fn rgb(color: u32) -> RGBColor {
    let [_, r, g, b] = color.to_be_bytes();
    RGBColor(r, g, b)
}

/// The style of the `index`th class of points.
pub fn class(index: usize) -> SeriesStyle {
    SeriesStyle::plain(rgb(CLASS_COLORS[index % CLASS_COLORS.len()]), CLASS_MARKERS[index % CLASS_MARKERS.len()])
}

/// The style of every series. It is computed from all methods of the experiment, so that a method looks the same
/// whichever others a panel selects.
pub struct Palette<'a> {
    /// For each series name: the style of its family, its index in the family, and the size of the family.
    variants: HashMap<String, (SeriesStyle, usize, usize)>,
    /// The experiment's `[style]`, and the figure's, which overrides it.
    sheets: [&'a StyleSheet; 2],
    highlight: Option<&'a MethodSelector>,
}

impl<'a> Palette<'a> {
    /// `name` gives the name of the series that a case belongs to.
    pub fn new(
        catalog: &Catalog,
        shared: &'a StyleSheet,
        figure: &'a FigureSpec,
        name: impl Fn(&BenchmarkCase) -> String,
    ) -> Result<Self> {
        let series: Vec<(&str, String)> = catalog.cases.iter().map(|case| (family(case), name(case))).collect();
        let series = group::by(&series, |(_, name)| [name.clone()])?;
        let series: Vec<&(&str, String)> = series.iter().map(|same| &same[0]).collect();
        let sheets = [shared, &figure.style];
        let chosen = sheets.iter().flat_map(|sheet| &sheet.0).filter_map(|(_, choice)| choice.color);
        let chosen = chosen.map(|color| rgb(color.0)).collect();
        let bases = base_styles(series.iter().map(|(family, _)| *family).collect(), chosen);
        let mut variants = HashMap::new();
        for mut members in group::by(&series, |(family, name)| [family.to_string(), is_tuned(name).to_string()])? {
            members.sort_by_key(|(family, name)| name != family);
            for (slot, (family, name)) in members.iter().enumerate() {
                variants.insert(name.clone(), (bases[family], slot, members.len()));
            }
        }
        Ok(Self { variants, sheets, highlight: figure.highlight.as_ref() })
    }

    /// The style of the series `name`. `repeat` counts how often the same method is already in the plot, on another
    /// dataset or at another K.
    pub fn style(&self, case: &BenchmarkCase, name: &str, repeat: usize) -> SeriesStyle {
        let own =
            |&(base, slot, slots): &(SeriesStyle, usize, usize)| variant(base, slot + repeat * slots, is_tuned(name));
        let mut style = self.variants.get(name).map_or(class(repeat), own);
        let matches = |method: &MethodSelector| method.matches(&case.head.id.algorithm, &case.head.settings);
        for (_, choice) in self.sheets.iter().flat_map(|sheet| &sheet.0).filter(|(method, _)| matches(method)) {
            style.color = choice.color.map_or(style.color, |color| rgb(color.0));
            style.dash = choice.dash.unwrap_or(style.dash);
            style.marker = choice.marker.unwrap_or(style.marker);
            style.hollow = choice.hollow.unwrap_or(style.hollow);
        }
        SeriesStyle { highlighted: self.highlight.is_some_and(matches), ..style }
    }
}

fn variant(base: SeriesStyle, slot: usize, tuned: bool) -> SeriesStyle {
    let (RGBColor(r, g, b), shade) = (base.color, SHADES[slot % SHADES.len()]);
    // Black has no darker shade.
    let shade = if r.max(g).max(b) < 0x40 { shade.abs() } else { shade };
    let dash = if tuned { Dash::LongDashed } else { DASHES[slot % DASHES.len()] };
    SeriesStyle { color: shaded(base.color, shade), dash, hollow: tuned != (slot % 2 == 1), ..base }
}

fn is_tuned(name: &str) -> bool {
    name.contains("=tuned")
}

/// The name under which variants share a base style: the method's kind if that is in [`KINDS`], and otherwise the name
/// of its entry.
fn family<'a>(case: &BenchmarkCase<'a>) -> &'a str {
    let (kind, name) = (&case.head.kind, &case.head.id.algorithm);
    if KINDS.iter().any(|(known, ..)| known == kind) { kind } else { name }
}

/// The base style of each family. One that is not in [`KINDS`] gets a colour that is far from those of the other
/// families, and from those that are `taken`.
fn base_styles(families: BTreeSet<&str>, mut taken: Vec<RGBColor>) -> HashMap<&str, SeriesStyle> {
    let mut styles = HashMap::new();
    for &(kind, color, marker) in KINDS.iter().filter(|(kind, ..)| families.contains(kind)) {
        styles.insert(kind, SeriesStyle::plain(rgb(color), marker));
        taken.push(rgb(color));
    }
    let others: Vec<&str> = families.into_iter().filter(|family| !styles.contains_key(family)).collect();
    for (family, marker) in others.into_iter().zip(OTHER_MARKERS.into_iter().cycle()) {
        let color = distinct_color(&taken, family);
        styles.insert(family, SeriesStyle::plain(color, marker));
        taken.push(color);
    }
    styles
}

/// A colour that is far from all that are `taken`. The search starts from a hash of `name`, so that a method keeps its
/// colour between experiments where it can.
fn distinct_color(taken: &[RGBColor], name: &str) -> RGBColor {
    let start = usize::from(Sha256::digest(name)[0]);
    let listed = (0..OTHER_COLORS.len()).map(|i| rgb(OTHER_COLORS[(start + i) % OTHER_COLORS.len()]));
    let round_the_wheel = |i: usize| {
        let turn = |step: f64| (i as f64 * step).fract();
        let (r, g, b) = HSLColor(turn(0.618_034), 0.5 + 0.4 * turn(0.732_051), 0.25 + 0.3 * turn(0.414_214)).rgb();
        RGBColor(r, g, b)
    };
    let nearest = |color: &RGBColor| taken.iter().map(|other| distance(*color, *other)).fold(f64::MAX, f64::min);
    let further = (taken.len()..taken.len() + 40).map(round_the_wheel);
    let farthest = || listed.clone().chain(further).max_by(|a, b| nearest(a).total_cmp(&nearest(b)));
    listed.clone().find(|color| nearest(color) > 170.0).or_else(farthest).unwrap_or(rgb(OTHER_COLORS[0]))
}

/// The distance between two colours, with the channels weighted roughly as the eye weighs them. From black to white it
/// is 765.
fn distance(RGBColor(r, g, b): RGBColor, other: RGBColor) -> f64 {
    let square = |a: u8, b: u8| f64::from(a.abs_diff(b)).powi(2);
    (3.0 * square(r, other.0) + 4.0 * square(g, other.1) + 2.0 * square(b, other.2)).sqrt()
}
