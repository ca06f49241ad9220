//! Numbers as people read them.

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

/// `x` with the digits that this uncertainty leaves meaningful: from three to six.
pub fn known_to(x: f64, error: f64) -> String {
    let known = x != 0.0 && x.is_finite() && error > 0.0 && error.is_finite();
    significant(x, if known { (magnitude(x) - magnitude(error) + 2).clamp(3, 6) } else { 4 })
}

/// `0.9931 ± 0.0012`, or the value alone where its error is unknown.
pub fn plus_minus(x: f64, error: Option<f64>) -> String {
    // What is left below this is rounding.
    match error.map(|error| if error < 1e-12 * x.abs() { 0.0 } else { error }) {
        Some(error) => format!("{} ± {}", known_to(x, error), significant(error, 2)),
        None => significant(x, 4),
    }
}

/// `1 trial`, `2 trials`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn magnitude(x: f64) -> i32 {
    x.abs().log10().floor() as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_error() {
        assert_eq!(plus_minus(0.993_14, Some(0.001_23)), "0.9931 ± 0.0012");
        assert_eq!(plus_minus(1234.56, Some(210.0)), "1235 ± 210");
        assert_eq!(plus_minus(-3.21e-9, Some(4e-10)), "-3.21e-9 ± 4.0e-10");
        assert_eq!(plus_minus(0.5, Some(1e-17)), "0.5000 ± 0");
        assert_eq!(plus_minus(0.0, None), "0");
    }
}
