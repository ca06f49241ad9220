//! The range of an axis. plotters draws between the ends that it is given, and fits none to data.

/// Values are clamped to this magnitude, beyond which the arithmetic on a range would overflow.
const MAX_MAGNITUDE: f64 = 1e300;
/// A range whose width is less than this fraction of its ends is widened, since it would have no distinct ticks.
const MIN_RELATIVE_WIDTH: f64 = 1e-9;

/// Which positions on an axis get a tick label.
#[derive(Clone, Debug)]
pub enum Labels {
    RoundNumbers,
    /// These values if there is room for all, and else round numbers.
    Preferred(Vec<f64>),
    /// Names for the positions 0, 1, 2 and so on.
    Categories(Vec<String>),
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub title: String,
    pub log: bool,
    pub labels: Labels,
    /// The ends of the axis. On a log axis they are base-10 logarithms.
    pub low: f64,
    pub high: f64,
}

/// Whether the values are all positive, and the largest is at least `ratio` times the smallest.
pub fn spans_ratio(values: &[f64], ratio: f64) -> bool {
    extent(values.iter().copied()).is_some_and(|[low, high]| low > 0.0 && high >= ratio * low)
}

/// The minimum and the maximum, ignoring NaN.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    values.into_iter().filter(|x| !x.is_nan()).map(|x| [x, x]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

impl Axis {
    /// An axis that covers `values` with 5% padding. It is linear, whatever `log` says, if no value is positive.
    pub fn fit(title: &str, values: &[f64], log: bool) -> Self {
        Self::padded(title, values, log, 0.05)
    }

    /// An axis that covers `values`, extended at each end by the fraction `padding` of their range.
    pub fn padded(title: &str, values: &[f64], log: bool, padding: f64) -> Self {
        let log = log && values.iter().any(|&x| x > 0.0);
        let mut axis = Self { title: title.into(), log, labels: Labels::RoundNumbers, low: 0.0, high: 1.0 };
        let shown = values.iter().filter(|&&x| axis.can_show(x)).map(|&x| axis.to_scale(x));
        let [low, high] = extent(shown).unwrap_or([0.0, 1.0]);
        axis.set_ends(low, high, padding);
        axis
    }

    /// A categorical axis, on which the names lie at 0, 1, 2 and so on.
    pub fn of_categories(title: &str, names: Vec<String>) -> Self {
        let high = names.len().max(1) as f64 - 0.5;
        Self { title: title.into(), log: false, labels: Labels::Categories(names), low: -0.5, high }
    }

    /// Sets the ends to `range`, if one is given. A log axis keeps its lower end if the new one is not positive.
    pub fn between(mut self, range: Option<[f64; 2]>) -> Self {
        if let Some([low, high]) = range.filter(|&[_, high]| self.can_show(high)) {
            let high = self.to_scale(high);
            let low = if self.can_show(low) { self.to_scale(low) } else { self.low.min(high - 1.0) };
            self.set_ends(low, high, 0.0);
        }
        self
    }

    fn set_ends(&mut self, low: f64, high: f64, padding: f64) {
        let size = low.abs().max(high.abs());
        let pad = match high - low {
            span if self.log && span < MIN_RELATIVE_WIDTH => 0.5,
            _ if size < 1.0 / MAX_MAGNITUDE => 1.0,
            span if !self.log && span < MIN_RELATIVE_WIDTH * size => 0.05 * size,
            span => padding * span,
        };
        (self.low, self.high) = (low - pad, high + pad);
    }

    pub fn can_show(&self, x: f64) -> bool {
        !self.log || x > 0.0
    }

    /// The position of `x` along the axis, from 0 at the lower end to 1 at the upper. On a log axis, a value that is
    /// not positive lies far below 0.
    pub fn fraction(&self, x: f64) -> f64 {
        if self.can_show(x) { (self.to_scale(x) - self.low) / (self.high - self.low) } else { -1e3 }
    }

    /// The value at this fraction of the axis: the inverse of [`Self::fraction`].
    pub fn value(&self, fraction: f64) -> f64 {
        let scaled = self.low + fraction * (self.high - self.low);
        if self.log { 10f64.powf(scaled) } else { scaled }
    }

    pub fn contains(&self, x: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.fraction(x))
    }

    fn to_scale(&self, x: f64) -> f64 {
        if self.log {
            x.clamp(1.0 / MAX_MAGNITUDE, MAX_MAGNITUDE).log10()
        } else {
            x.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE)
        }
    }
}
