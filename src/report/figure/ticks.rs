//! An axis with its ticks, as a coordinate of plotters.
//!
//! plotters chooses the round numbers of a linear axis. Those of a log axis are chosen here, since plotters gives none
//! below 1e-16 or inside a single decade. plotters also lets labels overlap, so several sets of ticks are tried.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use super::axis::{Axis, Labels};
use super::font::Font;
use crate::report::symbols::{self, RAISED};

/// The minimum distance between the centres of two labels on a vertical axis.
const PITCH: f64 = 1.9;
/// The minimum gap between two labels on a horizontal axis.
const GAP: f64 = 0.9;

#[derive(Clone)]
pub struct Ticks {
    axis: Axis,
    /// The major ticks with their labels, in ascending order.
    pub labelled: Vec<(f64, String)>,
    minor: Vec<f64>,
}

impl Ticks {
    /// The finest ticks whose labels fit on a vertical axis of this length.
    pub fn vertical(axis: &Axis, length: f64) -> Self {
        let pitch = if matches!(axis.labels, Labels::Categories(_)) { 1.15 } else { PITCH };
        Self::finest(axis, length, |_, _| pitch)
    }

    /// The finest ticks whose labels fit on a horizontal axis of this length.
    pub fn horizontal(axis: &Axis, length: f64) -> Self {
        let gap = if matches!(axis.labels, Labels::RoundNumbers) { GAP } else { GAP / 2.0 };
        // A reader can infer a number whose label is left out, but not a word, so words are truncated to make all fit.
        let mut axis = axis.clone();
        if let Labels::Categories(names) = &mut axis.labels {
            let room = (length / names.len() as f64 - gap - 0.1).max(3.0);
            let words = names.iter_mut().filter(|name| name.replace('−', "-").parse::<f64>().is_err());
            words.for_each(|word| *word = Font::TEXT.fit(word, room));
        }
        Self::finest(&axis, length, |a, b| (Font::TEXT.width(a) + Font::TEXT.width(b)) / 2.0 + gap)
    }

    fn finest(axis: &Axis, length: f64, needed: impl Fn(&str, &str) -> f64) -> Self {
        let has_room =
            |[(x, a), (y, b)]: &[(f64, String); 2]| length * (axis.fraction(*y) - axis.fraction(*x)) >= needed(a, b);
        let mut sets = candidates(axis);
        sets.iter_mut().for_each(|set| set.retain(|&(x, _)| axis.contains(x)));
        // One label alone shows no scale, so a set needs two, if any set has two.
        let least = sets.iter().map(Vec::len).max().unwrap_or(0).min(2);
        let fitting = |set: &&Vec<_>| set.array_windows().all(has_room);
        let chosen = sets.iter().filter(|set| set.len() >= least).find(fitting);
        let ends = |set: &Vec<(f64, String)>| [set.first(), set.last()].into_iter().flatten().cloned().collect();
        let last_resort: Vec<Vec<_>> = sets.iter().filter(|set| set.len() > 1).map(ends).chain(sets.clone()).collect();
        let labelled = chosen.or_else(|| last_resort.iter().find(fitting)).cloned().unwrap_or_default();
        Self { axis: axis.clone(), labelled, minor: minor(axis, length) }
    }

    /// The ticks between the labelled ones.
    pub fn minor(&self) -> Self {
        Self { labelled: self.minor.iter().map(|&x| (x, String::new())).collect(), ..self.clone() }
    }

    /// How far the last label of a horizontal axis of this length extends beyond the axis.
    pub fn overhang(&self, length: f64) -> f64 {
        self.labelled
            .last()
            .map_or(0.0, |(x, label)| Font::TEXT.width(label) / 2.0 - length * (1.0 - self.axis.fraction(*x)))
    }

    pub fn widest(&self) -> f64 {
        Font::TEXT.widest(self.labelled.iter().map(|(_, label)| label))
    }
}

impl Ranged for Ticks {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(0.0..1.0).map(&self.axis.fraction(*value).clamp(0.0, 1.0), limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.labelled.iter().map(|&(x, _)| x).collect() }
    }

    fn range(&self) -> Range<f64> {
        self.axis.value(0.0)..self.axis.value(1.0)
    }
}

impl ValueFormatter<f64> for Ticks {
    fn format_ext(&self, value: &f64) -> String {
        self.labelled.iter().find(|(x, _)| x == value).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

/// Sets of labels, from the finest to the coarsest.
fn candidates(axis: &Axis) -> Vec<Vec<(f64, String)>> {
    let mut sets = Vec::new();
    match &axis.labels {
        Labels::Categories(names) => {
            let every =
                |stride| names.iter().zip(0..).step_by(stride).map(|(name, i)| (f64::from(i), name.clone())).collect();
            let strides = std::iter::successors(Some(1), |stride| Some(stride + 1 + stride / 4));
            return strides.take_while(|&stride| stride <= names.len()).map(every).collect();
        }
        Labels::Preferred(values) => sets.push(values.iter().map(|&x| (x, x.to_string().replace('-', "−"))).collect()),
        Labels::RoundNumbers => {}
    }
    let decades = axis.high - axis.low;
    if axis.log && decades >= 0.9 {
        if decades < 2.2 {
            sets.extend([in_decades(axis, &[1, 2, 5], 1), in_decades(axis, &[1, 3], 1)]);
        }
        let strides =
            [1, 2, 3, 4, 5, 10, 20, 50, 100, 200].into_iter().filter(|&stride| decades / f64::from(stride) < 10.0);
        sets.extend(strides.map(|stride| in_decades(axis, &[1], stride)));
    } else {
        sets.extend([7, 6, 5, 4, 3, 2, 11].map(|most| round_numbers(axis.value(0.0), axis.value(1.0), most)));
    }
    sets
}

/// Ticks at each of `digits` times every `stride`th power of ten.
fn in_decades(axis: &Axis, digits: &[i32], stride: i32) -> Vec<(f64, String)> {
    let reach = if digits.len() > 1 { 1.0 } else { 0.0 };
    let plain = axis.low > -3.0 - reach && axis.high < 4.0 + reach;
    let mut ticks = Vec::new();
    for power in (axis.low.floor() as i32..=axis.high.ceil() as i32).filter(|power| power % stride == 0) {
        for &digit in digits {
            let x = f64::from(digit) * 10f64.powf(power.into());
            let label = match digit {
                _ if plain => format!("{x:.*}", (-power).max(0) as usize),
                1 => power_of_ten(power),
                _ => format!("{digit}×{}", power_of_ten(power)),
            };
            ticks.push((x, label));
        }
    }
    ticks
}

fn minor(axis: &Axis, length: f64) -> Vec<f64> {
    let digits: &[i32] = match length / (axis.high - axis.low) {
        _ if !axis.log => return Vec::new(),
        2.2.. => &[1, 2, 3, 4, 5, 6, 7, 8, 9],
        0.3.. => &[1],
        _ => &[],
    };
    in_decades(axis, digits, 1).into_iter().map(|(x, _)| x).filter(|&x| axis.contains(x)).collect()
}

/// At most `most` evenly spaced numbers, all with the decimals that their step needs.
fn round_numbers(low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
    // plotters' tolerances are absolute, so the range is scaled to a width of 10 to 100. It is widened slightly, so
    // that ticks at its ends are kept.
    let unit_power = (high - low).log10().floor() as i32 - 1;
    let unit = 10f64.powf(unit_power.into());
    let points = RangedCoordf64::from(low / unit - 1e-4..high / unit + 1e-4).key_points(most);
    let zeros = match points[..] {
        [a, b, ..] => (b - a + 1e-3).log10().floor() as i32,
        _ => 0,
    };
    let (last_digit, top) = (unit_power + zeros, low.abs().max(high.abs()).log10().floor() as i32);
    let tick = |point: f64| {
        let x = point.round() * unit + 0.0;
        let label = match top {
            _ if x == 0.0 => "0".into(),
            -3..=5 => format!("{x:.*}", (-last_digit).clamp(0, 17) as usize),
            _ => {
                let decimals = (top - last_digit).clamp(0, 17) as usize;
                format!("{:.decimals$}×{}", x / 10f64.powf(top.into()), power_of_ten(top))
            }
        };
        (x, label.replace('-', "−"))
    };
    points.into_iter().map(tick).collect()
}

fn power_of_ten(power: i32) -> String {
    let raised = |c: char| symbols::translate(c, [RAISED[1], RAISED[0]]).unwrap_or('⁻');
    "10".chars().chain(power.to_string().chars().map(raised)).collect()
}
