//! The formatting of numbers for reports and messages.

/// `x` to this many significant digits, with an exponent where it is very large or small.
pub fn significant(x: f64, digits: i32) -> String {
    if x == 0.0 {
        return "0".into();
    }
    if !x.is_finite() {
        return x.to_string();
    }
    match magnitude(x) {
        power @ -4..=5 => format!("{x:.*}", (digits - 1 - power).max(0) as usize),
        _ => format!("{x:.*e}", (digits - 1).max(0) as usize),
    }
}

/// `x` with the significant digits that the uncertainty `error` leaves meaningful: from three to six.
pub fn with_precision(x: f64, error: f64) -> String {
    let known = x != 0.0 && x.is_finite() && error > 0.0 && error.is_finite();
    significant(x, if known { (magnitude(x) - magnitude(error) + 2).clamp(3, 6) } else { 4 })
}

/// `0.9931 ± 0.0012`, or the value alone where its error is unknown.
pub fn plus_minus(x: f64, error: Option<f64>) -> String {
    // An error this small, relative to the value, is rounding and is shown as 0.
    match error.map(|error| if error < 1e-12 * x.abs() { 0.0 } else { error }) {
        Some(error) => format!("{} ± {}", with_precision(x, error), significant(error, 2)),
        None => significant(x, 4),
    }
}

/// A count with its noun: `1 trial`, `2 trials`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `20 trials`, or `17 to 20 trials` where the counts differ.
pub fn trial_range(fewest: usize, most: usize) -> String {
    if fewest == most { counted(most, "trial") } else { format!("{fewest} to {most} trials") }
}

fn magnitude(x: f64) -> i32 {
    x.abs().log10().floor() as i32
}

/// The number of decimals for a column of (mean, standard deviation) pairs: three digits of the smallest mean, and up
/// to five if the standard deviations are that small. `None` if the means are too far apart, or too far from 1.
pub fn common_decimals(values: &[(f64, f64)]) -> Option<usize> {
    let sizes = || values.iter().filter(|(mean, _)| *mean != 0.0).map(|&(mean, _)| magnitude(mean));
    let (smallest, most) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
    let finest =
        values.iter().filter(|(mean, std_dev)| *std_dev > 1e-9 * mean.abs()).map(|value| magnitude(value.1)).min();
    let last_digit = finest.unwrap_or(smallest).clamp(smallest - 4, smallest - 2);
    (smallest >= -3 && most <= 4 && most - smallest <= 3).then_some((-last_digit).max(0) as usize)
}

/// A mean and its spread, such as `1.23 ± 0.04`, and the power of ten that both must be multiplied by. The power is 0
/// if `decimals` is given.
pub fn format_mean(mean: f64, spread: Option<f64>, decimals: Option<usize>) -> (String, i32) {
    let own = || common_decimals(&[(mean, spread.unwrap_or(0.0))]);
    let (decimals, power) = decimals.or_else(own).map_or_else(|| (2, magnitude(mean)), |decimals| (decimals, 0));
    let written = |x: f64| format!("{:.decimals$}", x / 10f64.powf(power.into()));
    (spread.map_or_else(|| written(mean), |spread| format!("{} ± {}", written(mean), written(spread))), power)
}
