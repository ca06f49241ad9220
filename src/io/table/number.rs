//! Numbers as tables spell them.

use crate::io::options::Decimal;

/// The spellings of a missing entry, beside NaN. The last are those of databases' exports, and NaN as Windows' C
/// library prints it.
const MISSING: [&str; 11] = ["", "na", "n/a", "#n/a", "<na>", "null", "?", "\\n", "-nan(ind)", "1.#qnan", "-1.#ind"];
/// Words that stand in for a number, but may mean zero or "too small" as well as missing.
const PLACEHOLDERS: [&str; 8] = ["none", "missing", "nd", "n.d.", "n.a.", "bdl", "<lod", "<loq"];
/// What groups thousands with either decimal mark: no-break and thin spaces, and apostrophes.
const GROUPS: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The number in a trimmed cell; NaN if it is marked missing. With no known decimal mark, a comma is refused.
pub fn parse(cell: &str, decimal: Option<Decimal>) -> Option<f64> {
    let simple = if decimal == Some(Decimal::Comma) { with_comma(cell) } else { cell.parse().ok() };
    if simple.is_some() {
        return simple;
    }
    if MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell)) {
        return Some(f64::NAN);
    }
    let (mark, group) = match decimal {
        Some(Decimal::Comma) => (',', Some('.')),
        Some(Decimal::Point) => ('.', Some(',')),
        None => ('.', None),
    };
    // The typographic minus, and Fortran's exponent.
    let cell = cell.replace('−', "-").replace("D+", "e+").replace("D-", "e-");
    let (whole, tail) = cell.split_at(cell.find([mark, 'e', 'E']).unwrap_or(cell.len()));
    let (sign, whole) = whole.split_at(usize::from(whole.starts_with(['+', '-'])));
    let groups: Vec<&str> = whole.split(|letter| Some(letter) == group || GROUPS.contains(&letter)).collect();
    let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
    let grouped = groups.len() == 1 || (leads && groups[1..].iter().all(|group| group.len() == 3));
    if !grouped || (mark == ',' && (tail.contains('.') || tail == ",")) {
        return None;
    }
    format!("{sign}{}{}", groups.concat(), tail.replacen(mark, ".", 1)).parse().ok()
}

/// Parses a short number whose only mark is a decimal comma, without allocating. Most cells are such numbers.
fn with_comma(cell: &str) -> Option<f64> {
    let mut room = [0; 32];
    let pointed = room.get_mut(..cell.len()).filter(|_| !cell.ends_with(','))?;
    for (to, from) in pointed.iter_mut().zip(cell.bytes()) {
        *to = match from {
            b',' => b'.',
            b'0'..=b'9' | b'+' | b'-' | b'e' | b'E' => from,
            _ => return None,
        };
    }
    fast_float2::parse(pointed).ok()
}

/// What a cell is, whatever the decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub enum CellKind {
    Blank,
    Missing,
    Number,
    /// Meant as a number, but not one: `12%`, `(3)`, `1 234`, `5 kg`, `#DIV/0!`. It must not pass for a label.
    Malformed,
    Text,
}

pub fn is_placeholder(cell: &str) -> bool {
    !cell.contains(char::is_alphanumeric) || PLACEHOLDERS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub fn parse_any_decimal(cell: &str) -> Option<f64> {
    parse(cell, Some(Decimal::Point)).or_else(|| parse(cell, Some(Decimal::Comma)))
}

pub fn classify(cell: &str) -> CellKind {
    let is_number = |text: &str| parse_any_decimal(text).is_some_and(f64::is_finite);
    let malformed = || {
        let bare = cell.trim_matches(|letter: char| !letter.is_alphanumeric()).replace(' ', "");
        let with_unit = matches!(cell.split(' ').collect::<Vec<_>>()[..], [number, _] if is_number(number));
        cell.starts_with('#') || is_number(&bare) || with_unit || cell.chars().all(|c| c.is_numeric() || c == '．')
    };
    match parse_any_decimal(cell) {
        _ if cell.is_empty() => CellKind::Blank,
        Some(number) if number.is_nan() => CellKind::Missing,
        Some(_) => CellKind::Number,
        None if malformed() => CellKind::Malformed,
        None => CellKind::Text,
    }
}
