//! The layout of a table, from its first lines: delimiter, titles, header, label columns and decimal mark.
//!
//! A guess is made only where one reading is plausible. Every row is then held to it, so a wrong one is an error.

use super::first_lines::{SniffedRow, split};
use super::number::{CellKind, is_placeholder, parse};
use super::numeric_header::counts_rows;
use super::{delimiter, header};
use crate::Result;
use crate::io::columns::{ColumnRole, ColumnRoles, ColumnSummary};
use crate::io::messages::excerpt;
use crate::io::options::{Decimal, ReadOptions};
use crate::io::source::refuse;
use crate::terms::{DECIMAL, DELIMITER, LABELS};

/// Numbers that instruments and archives write where they have none.
const SENTINELS: [f64; 6] = [-999.0, -9999.0, -99999.0, -999.9, -999.25, -9999.9];

pub struct TableLayout {
    pub delimiter: u8,
    /// The decimal mark. It is None if the first lines hold whole numbers only.
    pub decimal: Option<Decimal>,
    /// The line of the first sample.
    pub first_line: usize,
    pub has_header: bool,
    /// The cells of a header of numbers, which would pass for a sample if it came again.
    pub numeric_header: Option<Vec<String>>,
    pub roles: ColumnRoles,
    /// The columns with no name and nothing in them. They must stay empty.
    pub unused: Vec<usize>,
    pub notes: Vec<String>,
}

pub fn sniff(file: &str, head: &str, options: &ReadOptions) -> Result<TableLayout> {
    let delimiter = options.separator().unwrap_or_else(|| delimiter::detect(head));
    let (mut rows, width) = split(head, delimiter, options.skip_lines.unwrap_or(0));
    if rows.iter().any(is_libsvm) && options.labels.is_none() {
        refuse!(file, "it is in LIBSVM's format, which is not supported: convert it with scipy.sparse.save_npz");
    }
    let numeric = numeric_columns(file, &rows, width)?;
    let mut preamble = header::find(file, &mut rows, &numeric, width, options.header)?;
    preamble.headers.sort_by_key(|&header| rows[header].cells.iter().filter(|cell| cell.is_empty()).count());
    let headers: Vec<&SniffedRow> = preamble.headers.iter().map(|&header| &rows[header]).collect();
    let samples = &rows[preamble.start..];
    let columns = columns(&headers, samples, &numeric, width);
    let roles = ColumnRoles::new(file, &columns, options)?;
    let decimal = options.decimal.map_or_else(|| decimal(file, samples, &roles, delimiter), |given| Ok(Some(given)))?;
    let Some(first_line) = samples.first().map(|row| row.line) else {
        refuse!(file, "it holds a header but no samples")
    };
    if options.delimiter.is_none() && delimiter == b',' && may_be_one_column(&headers, samples, width) {
        if samples.iter().any(|row| row.cell(1).len() > 1 && row.cell(1).starts_with('0')) {
            refuse!(
                file,
                "its commas may be decimal marks: give {DELIMITER} \";\" if they are, or else {DELIMITER} \",\""
            );
        }
        preamble.notes.push(format!(
            "its commas are taken to separate two columns: if they are decimal marks, give {DELIMITER} \";\""
        ));
    }
    preamble.notes.extend(notes(samples, &roles, options));
    Ok(TableLayout {
        delimiter,
        decimal,
        first_line,
        has_header: !headers.is_empty(),
        numeric_header: preamble.guessed.map(|row| rows[row].cells.clone()),
        unused: (0..width).filter(|&at| columns[at].role == ColumnRole::Empty).collect(),
        roles,
        notes: preamble.notes,
    })
}

/// Whether a row is a label and then `index:value` pairs, as in LIBSVM's format. Times of day look alike, and don't
/// count.
fn is_libsvm(row: &SniffedRow) -> bool {
    let is_pair = |cell: &String| {
        cell.split_once(':').is_some_and(|(at, value)| at.parse::<u32>().is_ok() && value.parse::<f64>().is_ok())
    };
    let is_no_time =
        |cell: &String| cell.split_once(':').is_some_and(|(_, value)| value.len() != 2 && value.find('.') != Some(2));
    row.cells.len() > 2
        && row.kind(0) == CellKind::Number
        && row.cells[1..].iter().all(is_pair)
        && row.cells.iter().any(is_no_time)
}

/// The columns in which numbers are at least as many as words.
fn numeric_columns(file: &str, rows: &[SniffedRow], width: usize) -> Result<Vec<usize>> {
    let full: Vec<&SniffedRow> =
        rows.iter().filter(|row| row.cells.len() == width && row.kinds.contains(&CellKind::Number)).collect();
    if full.is_empty() {
        refuse!(file, "it holds no rows of numbers{}", if rows.len() > 1 { ": check its `delimiter`" } else { "" });
    }
    // The first of these rows may be a header of numbers.
    let body = &full[usize::from(full.len() > 1)..];
    let is_numeric = |&at: &usize| {
        let numbers = body.iter().filter(|row| matches!(row.kind(at), CellKind::Number | CellKind::Malformed)).count();
        let words = body.iter().filter(|row| row.kind(at) == CellKind::Text);
        // However many gaps a column of numbers has, it must not pass for labels.
        numbers >= words.filter(|row| numbers == 0 || !is_placeholder(row.cell(at))).count()
    };
    let is_used = |&at: &usize| rows.iter().any(|row| row.kind(at) != CellKind::Blank);
    Ok((0..width).filter(is_numeric).filter(is_used).collect())
}

fn columns(headers: &[&SniffedRow], samples: &[SniffedRow], numeric: &[usize], width: usize) -> Vec<ColumnSummary> {
    let unnamed = |at: usize| headers.iter().all(|header| header.cell(at).is_empty());
    let empty = |at: usize| unnamed(at) && samples.iter().all(|row| row.kind(at) == CellKind::Blank);
    // With no header, an empty column between others is missing data.
    let (first, last) = ((0..width).position(|at| !empty(at)), (0..width).rposition(|at| !empty(at)));
    let is_unused = |at: usize| empty(at) && (!headers.is_empty() || Some(at) < first || Some(at) > last);
    // An index has no name, in a header that names all else. One of pandas' may have several levels.
    let levels = (0..width).take_while(|&at| unnamed(at)).count();
    let names_the_rest = |header: &&SniffedRow| (levels..width).all(|at| !header.cell(at).is_empty() || empty(at));
    let levels = match headers.iter().any(names_the_rest) {
        true => levels,
        false => usize::from(levels > 0 && !headers.is_empty() && counts_rows(samples, 0)),
    };
    let column = |at: usize| ColumnSummary {
        names: headers.iter().map(|header| header.cell(at).to_owned()).collect(),
        numeric: if empty(at) { !is_unused(at) } else { numeric.binary_search(&at).is_ok() },
        role: match at < levels {
            _ if is_unused(at) => ColumnRole::Empty,
            true => ColumnRole::Index,
            false => ColumnRole::Undeclared,
        },
    };
    (0..width).map(column).collect()
}

/// Whether one name stands above pairs of whole numbers, as it does above one column with decimal commas.
fn may_be_one_column(headers: &[&SniffedRow], samples: &[SniffedRow], width: usize) -> bool {
    let is_pair =
        |row: &SniffedRow| row.cell(0).parse::<i64>().is_ok() && row.cell(1).bytes().all(|byte| byte.is_ascii_digit());
    width == 2 && headers.iter().any(|header| header.cells.len() == 1) && samples.iter().all(is_pair)
}

/// Notes on data that may not be meant as data: a column that counts the rows, and numbers such as -999.
fn notes(samples: &[SniffedRow], roles: &ColumnRoles, options: &ReadOptions) -> Vec<String> {
    let mut notes = Vec::new();
    let first = roles.data[0];
    if options.labels.is_none() && roles.data.len() > 1 && samples.len() > 4 && counts_rows(samples, first) {
        let title = roles.title(first);
        notes.push(format!(
            "{title} counts the rows, and is read as data: {LABELS} position:{} leaves it out",
            first + 1
        ));
    }
    let mut cells = samples.iter().flat_map(|row| roles.data.iter().map(move |&at| (row, at)));
    let is_sentinel = |row: &SniffedRow, at| {
        row.cell(at).starts_with("-99") && row.number(at).is_some_and(|x| SENTINELS.contains(&x))
    };
    if let Some((row, at)) = cells.find(|&(row, at)| is_sentinel(row, at)) {
        let (line, cell) = (row.line, excerpt(row.cell(at)));
        notes
            .push(format!("line {line}: `{cell}` is read as a number: if it marks a missing entry, write NaN instead"));
    }
    notes
}

/// The decimal mark that most cells need. A cell like 1,234 needs neither, and is ambiguous if no other decides.
fn decimal(file: &str, rows: &[SniffedRow], roles: &ColumnRoles, delimiter: u8) -> Result<Option<Decimal>> {
    let (mut points, mut commas, mut doubtful) = (0, 0, None);
    for (row, &at) in rows.iter().flat_map(|row| roles.data.iter().map(move |at| (row, at))) {
        let cell = row.cell(at);
        match (parse(cell, Some(Decimal::Point)), parse(cell, Some(Decimal::Comma))) {
            (Some(_), None) => points += 1,
            (None, Some(_)) => commas += 1,
            // 1.234 is in doubt only where semicolons suggest a decimal comma.
            (Some(_), Some(_)) if cell.contains(',') || (delimiter == b';' && cell.contains('.')) => {
                doubtful = doubtful.or(Some((row.line, at, cell)));
            }
            _ => {}
        }
    }
    match (points, commas, doubtful) {
        (0, 0, Some((line, at, cell))) => refuse!(
            file,
            "line {line}, {}: `{cell}` may have a decimal mark or a thousands mark: give {DECIMAL} point or comma",
            roles.title(at)
        ),
        (0, 0, None) => Ok(None),
        _ => Ok(Some(if commas > points { Decimal::Comma } else { Decimal::Point })),
    }
}
