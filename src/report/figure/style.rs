//! The colour, dash and marker of each method.

use std::collections::{BTreeSet, HashMap};
use std::f64::consts::TAU;

use plotters::style::{Color, RGBColor, WHITE};
use sha2::{Digest, Sha256};

use self::Marker::*;
use super::drawing::{Drawing, Pen, Point};
use crate::analysis::{Catalog, Cell, grouped};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Marker {
    Circle,
    Square,
    Diamond,
    Up,
    Down,
    Left,
    Right,
    Pentagon,
    Star,
    Cross,
}

/// Colours of Okabe and Ito, and of Paul Tol. Kinds that often meet differ in both colour and marker.
const KINDS: [(&str, u32, Marker); 23] = [
    ("riga", 0xd55e00, Circle),
    ("iga", 0xe69f00, Pentagon),
    ("oja", 0x0072b2, Square),
    ("em-pca", 0x009e73, Up),
    ("grouse", 0xcc79a7, Down),
    ("pca", 0x222222, Diamond),
    ("random", 0x999999, Left),
    ("isvd", 0x332288, Right),
    ("ccipca", 0x999933, Left),
    ("fsm", 0x882255, Pentagon),
    ("frequent-directions", 0x56b4e9, Circle),
    ("rriga", 0x882255, Square),
    ("roiga", 0xcc79a7, Pentagon),
    ("grasta", 0x0072b2, Down),
    ("dhr-pca", 0x009e73, Right),
    ("ga", 0x8c6d31, Square),
    ("tga", 0x999933, Up),
    ("pcp", 0x56b4e9, Diamond),
    ("or-pca", 0x44aa99, Circle),
    ("kpca", 0xaa4499, Square),
    ("kriga", 0xd55e00, Diamond),
    ("online-kriga", 0x0072b2, Circle),
    ("online-kpca", 0x009e73, Down),
];

/// For all other methods, with markers that no built-in kind has.
const GUEST_COLOURS: [u32; 7] = [0xaa4499, 0x117733, 0xee3377, 0x4477aa, 0xddaa33, 0x663333, 0x33bbee];
const GUEST_MARKERS: [Marker; 2] = [Star, Cross];

const CLASS_COLOURS: [u32; 10] =
    [0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0x332288, 0x999933, 0x882255, 0x777777];

// Their lengths share no factor, so with hollow markers thirty variants all differ.
const DASHES: [Option<(f64, f64)>; 3] = [None, Some((4.5, 2.2)), Some((1.6, 1.9))];
const SHADES: [f64; 5] = [0.0, -0.35, 0.3, -0.55, 0.45];
const TUNED_DASH: (f64, f64) = (10.0, 3.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub color: RGBColor,
    dash: Option<(f64, f64)>,
    marker: Marker,
    hollow: bool,
}

impl Style {
    fn plain(color: u32, marker: Marker) -> Self {
        let [_, r, g, b] = color.to_be_bytes();
        Self { color: RGBColor(r, g, b), dash: None, marker, hollow: false }
    }

    /// Of the `index`th class of points.
    pub fn class(index: usize) -> Self {
        let markers = [Circle, Square, Up, Diamond, Down, Pentagon, Cross];
        Self::plain(CLASS_COLOURS[index % CLASS_COLOURS.len()], markers[index % markers.len()])
    }

    fn variant(self, slot: usize, tuned: bool) -> Self {
        let RGBColor(r, g, b) = self.color;
        let shade = SHADES[slot % SHADES.len()];
        // Black has no darker shade.
        let shade = if r.max(g).max(b) < 0x40 { shade.abs() } else { shade };
        let dash = if tuned { Some(TUNED_DASH) } else { DASHES[slot % DASHES.len()] };
        Self { color: shaded(self.color, shade), dash, hollow: tuned != (slot % 2 == 1), ..self }
    }

    pub fn pen(&self, width: f64) -> Pen {
        Pen { dash: self.dash, ..Pen::solid(self.color, width) }
    }

    /// The same colour, as a dot.
    pub fn round(self) -> Self {
        Self { marker: Circle, ..self }
    }

    /// The colour, dark enough for text.
    pub fn ink(&self) -> RGBColor {
        shaded(self.color, -0.25)
    }

    /// Paints the marker's shape, with about the area of a circle of this radius.
    pub fn fill(&self, drawing: &mut Drawing, (x, y): Point, radius: f64, color: impl Color) {
        let (corners, turn, reach): (usize, f64, &[f64]) = match self.marker {
            Circle => return drawing.dot((x, y), radius, color),
            Square => (4, 0.125, &[1.22]),
            Diamond => (4, 0.0, &[1.28]),
            Up => (3, 0.0, &[1.38]),
            Down => (3, 0.5, &[1.38]),
            Left => (3, 0.75, &[1.38]),
            Right => (3, 0.25, &[1.38]),
            Pentagon => (5, 0.0, &[1.14]),
            Star => (10, 0.0, &[1.55, 0.7]),
            Cross => (12, 1.0 / 12.0, &[1.35, 1.35, 0.5]),
        };
        let corner = |i: usize| {
            let (sin, cos) = (TAU * (turn + i as f64 / corners as f64)).sin_cos();
            let reach = radius * reach[i % reach.len()];
            (x + reach * sin, y - reach * cos)
        };
        drawing.polygon((0..corners).map(corner), color);
    }

    pub fn mark(&self, drawing: &mut Drawing, at: Point, radius: f64) {
        self.fill(drawing, at, radius + 0.4, self.color);
        if self.hollow {
            self.fill(drawing, at, radius - 1.0, WHITE);
        }
    }
}

/// The colour moved toward white by this share, or toward black if it is negative.
fn shaded(RGBColor(r, g, b): RGBColor, shade: f64) -> RGBColor {
    let mix = |c: u8| (f64::from(c) * (1.0 - shade.abs()) + 255.0 * shade.max(0.0)) as u8;
    RGBColor(mix(r), mix(g), mix(b))
}

/// Styles drawn from all the methods of an experiment, so that no panel's selection changes them.
pub struct Styles {
    /// By family and label: the family's style, the variant's slot, and the number of slots.
    variants: HashMap<(String, String), (Style, usize, usize)>,
}

impl Styles {
    /// `label` names the series that a cell belongs to.
    pub fn new(catalog: &Catalog, label: impl Fn(&Cell) -> String) -> Self {
        let firsts = grouped(&catalog.cells, |cell| (&cell.head.id.algorithm, &cell.head.id.params));
        let labels = firsts.iter().filter_map(|(_, cells)| cells.first()).map(|cell| (family(cell), label(cell)));
        let families = grouped(labels, |(family, _)| *family);
        let bases = base_styles(families.iter().map(|(family, _)| *family).collect());
        let mut variants = HashMap::new();
        for (family, labels) in families {
            let mut labels: Vec<String> =
                grouped(labels, |(_, label)| label.clone()).into_iter().map(|g| g.0).collect();
            labels.sort_by_key(|label| label != family);
            let Some(&base) = bases.get(family) else { continue };
            let (tuned, fixed): (Vec<String>, Vec<String>) = labels.into_iter().partition(|label| is_tuned(label));
            for labels in [tuned, fixed] {
                let slots = labels.len();
                variants.extend(labels.into_iter().zip(0..).map(|(l, slot)| ((family.into(), l), (base, slot, slots))));
            }
        }
        Self { variants }
    }

    /// `repeat` counts the times that the same method is already in the plot, on other data or at another K.
    pub fn of(&self, cell: &Cell, label: &str, repeat: usize) -> Style {
        let found = self.variants.get(&(family(cell).into(), label.into()));
        found.map_or(Style::class(repeat), |&(base, slot, slots)| base.variant(slot + repeat * slots, is_tuned(label)))
    }
}

fn is_tuned(label: &str) -> bool {
    label.contains("=tuned")
}

/// The kind, but the name where the kind only says how the method is run.
fn family<'a>(cell: &Cell<'a>) -> &'a str {
    match cell.head.kind.as_str() {
        "python" | "command" => &cell.head.id.algorithm,
        kind => kind,
    }
}

/// A guest's style comes from its name, or is the next free one.
fn base_styles(families: BTreeSet<&str>) -> HashMap<&str, Style> {
    let choices = GUEST_COLOURS.len() * GUEST_MARKERS.len();
    let mut taken = BTreeSet::new();
    let style = |family| match KINDS.iter().find(|(kind, ..)| *kind == family) {
        Some(&(_, color, marker)) => (family, Style::plain(color, marker)),
        None => {
            let start = usize::from(Sha256::digest(family)[0]);
            let free =
                |modulus: usize| (start..start + choices).find(|i| taken.iter().all(|j| i % modulus != j % modulus));
            let i = free(GUEST_COLOURS.len()).or_else(|| free(choices)).unwrap_or(start);
            taken.insert(i);
            (family, Style::plain(GUEST_COLOURS[i % GUEST_COLOURS.len()], GUEST_MARKERS[i % GUEST_MARKERS.len()]))
        }
    };
    families.into_iter().map(style).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all_differ(styles: &[Style]) -> bool {
        styles.iter().enumerate().all(|(i, style)| !styles[..i].contains(style))
    }

    #[test]
    fn no_two_methods_look_alike() {
        let guests: Vec<String> = (0..14).map(|i| format!("guest{i}")).collect();
        let families = KINDS.iter().map(|(kind, ..)| *kind).chain(guests.iter().map(String::as_str)).collect();
        let bases: Vec<Style> = base_styles(families).into_values().collect();
        assert!(bases.len() == 37 && all_differ(&bases));
        for base in bases {
            let variants =
                (0..30).map(|slot| base.variant(slot, false)).chain((0..10).map(|slot| base.variant(slot, true)));
            assert!(all_differ(&variants.collect::<Vec<_>>()));
        }
    }
}
