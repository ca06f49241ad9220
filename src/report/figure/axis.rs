//! The range of an axis, and its ticks.

/// Beyond this the arithmetic of a range would overflow.
const HUGE: f64 = 1e300;

#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    pub log: bool,
    /// The ends, as decimal logarithms on a log axis.
    low: f64,
    high: f64,
    /// Ticks to use in place of round numbers.
    fixed: Option<Vec<(f64, String)>>,
}

/// Whether the values are all positive, and the largest is at least `ratio` times the smallest.
pub fn spans(values: &[f64], ratio: f64) -> bool {
    extent(values.iter().copied()).is_some_and(|(low, high)| low > 0.0 && high >= ratio * low)
}

pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    values.into_iter().filter(|x| !x.is_nan()).map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Axis {
    /// An axis with room for the values. It is linear if none of them has a logarithm.
    pub fn fit(label: &str, values: &[f64], log: bool) -> Self {
        let log = log && values.iter().any(|&x| x > 0.0);
        let mut axis = Self { label: label.into(), log, low: 0.0, high: 1.0, fixed: None };
        let shown = values.iter().filter(|&&x| axis.has_place_for(x)).map(|&x| axis.stretch(x));
        let (low, high) = extent(shown).unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let pad = match high - low {
            span if log && span < 1e-9 => 0.5,
            _ if size < 1.0 / HUGE => 1.0,
            span if span < 1e-9 * size => 0.05 * size,
            span => 0.05 * span,
        };
        (axis.low, axis.high) = (low - pad, high + pad);
        axis
    }

    /// The same axis between these ends. A log axis keeps its own lower end in place of one that is not positive.
    pub fn between(mut self, range: Option<[f64; 2]>) -> Self {
        if let Some([low, high]) = range.filter(|&[_, high]| self.has_place_for(high)) {
            self.high = self.stretch(high);
            self.low = if self.has_place_for(low) { self.stretch(low) } else { self.low.min(self.high - 1.0) };
        }
        self
    }

    pub fn with_ticks(self, ticks: Vec<(f64, String)>) -> Self {
        Self { fixed: Some(ticks), ..self }
    }

    pub fn has_place_for(&self, x: f64) -> bool {
        !self.log || x > 0.0
    }

    /// 0 at the lower end and 1 at the upper. A value with no logarithm is far below.
    pub fn share(&self, x: f64) -> f64 {
        if self.has_place_for(x) { (self.stretch(x) - self.low) / (self.high - self.low) } else { -1e3 }
    }

    pub fn holds(&self, x: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.share(x))
    }

    fn stretch(&self, x: f64) -> f64 {
        if self.log { x.clamp(1.0 / HUGE, HUGE).log10() } else { x.clamp(-HUGE, HUGE) }
    }

    /// Values with their labels, in ascending order. A minor tick has an empty one. About `most` have one.
    pub fn ticks(&self, most: f64) -> Vec<(f64, String)> {
        let mut ticks = match &self.fixed {
            Some(ticks) => ticks.clone(),
            None if !self.log => round_ticks(self.low, self.high, most),
            None if self.high - self.low < 0.9 => round_ticks(10f64.powf(self.low), 10f64.powf(self.high), most),
            None => self.decade_ticks(most),
        };
        ticks.retain(|&(x, _)| self.holds(x));
        ticks
    }

    fn decade_ticks(&self, most: f64) -> Vec<(f64, String)> {
        let decades = self.high - self.low;
        let (stride, plain) = ((decades / most).ceil() as i32, self.low > -4.0 && self.high < 4.5);
        let mut ticks = Vec::new();
        for power in (self.low.floor() as i32..=self.high.ceil() as i32).filter(|power| power % stride == 0) {
            for digit in 1..if stride == 1 { 10 } else { 2 } {
                let x = f64::from(digit) * 10f64.powi(power);
                let label = match digit {
                    3 | 4 | 6.. => String::new(),
                    2 | 5 if 3.0 * decades > most + 1.5 => String::new(),
                    _ if plain => format!("{x:.*}", (-power).max(0) as usize),
                    1 => power_of_ten(power),
                    _ => format!("{digit}×{}", power_of_ten(power)),
                };
                ticks.push((x, label));
            }
        }
        ticks
    }
}

/// Multiples of 1, 2 or 5 times a power of ten.
fn round_ticks(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let rough = (high - low) / most;
    let power = rough.log10().floor() as i32;
    let fitting = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * 10f64.powi(power) >= rough);
    let (digit, power) = fitting.map_or((1.0, power.saturating_add(1)), |digit| (digit, power));
    let (step, top) = (digit * 10f64.powi(power), low.abs().max(high.abs()).log10().floor() as i32);
    let tick = |i: u8| {
        let x = ((low / step).ceil() + f64::from(i)) * step + 0.0;
        let label = match top {
            _ if x == 0.0 => "0".into(),
            -3..=5 => format!("{x:.*}", power.saturating_neg().clamp(0, 17) as usize),
            _ => format!(
                "{:.*}×{}",
                top.saturating_sub(power).clamp(0, 17) as usize,
                x / 10f64.powi(top),
                power_of_ten(top)
            ),
        };
        (x, label.replace('-', "−"))
    };
    (0..most as u8 + 2).map(tick).collect()
}

fn power_of_ten(power: i32) -> String {
    let raised = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    "10".chars().chain(power.to_string().chars().map(raised)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], log: bool) -> Vec<String> {
        Axis::fit("", values, log).ticks(7.0).into_iter().map(|(_, label)| label).filter(|l| !l.is_empty()).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(&[0.0, 1.0], false), ["0", "0.2", "0.4", "0.6", "0.8", "1.0"]);
        assert_eq!(labels(&[0.0, 1e-5, 0.01], true), ["10⁻⁵", "10⁻⁴", "10⁻³", "10⁻²"]);
        assert_eq!(labels(&[1.0, 20.0], true), ["1", "2", "5", "10", "20"]);
    }

    #[test]
    fn any_values_fit_between_distinct_labels() {
        let ends = [0.0, 1.0, 1.0 + 1e-8, 1.0 + 1e-15, -3.0, 7.9, 1e-310, 1e-200, 4e7, f64::MAX, f64::MIN];
        for (a, b, log) in ends.iter().flat_map(|&a| ends.iter().flat_map(move |&b| [(a, b, false), (a, b, true)])) {
            let (axis, mut labels) = (Axis::fit("", &[a, b], log), labels(&[a, b], log));
            assert!(axis.holds(a) || !axis.has_place_for(a), "{a} {b} {log}");
            let count = labels.len();
            labels.dedup();
            assert!(count >= 2 && labels.len() == count, "{a} {b} {log} {labels:?}");
        }
    }
}
