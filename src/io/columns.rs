//! Which columns of a table are data, and which are labels.

use super::messages::{excerpt, join_first};
use super::options::ReadOptions;
use super::source::{SourceInfo, refuse};
use crate::Result;
use crate::error::unknown;
use crate::terms::LABELS;

const CLASSES: [&str; 5] = ["label", "labels", "class", "target", "gnd"];
const IDENTIFIERS: [&str; 3] = ["id", "index", "timestamp"];
/// What pandas, R and polars call an index that was saved without a name and read again.
const INDICES: [&str; 8] =
    ["unnamed: 0", "unnamed: 0.1", "__index_level_0__", "...1", "row.names", "rowname", "rownames", "row_nr"];
/// Columns with these names often hold no measurements. Too many do for them to be left out, so they get a note.
const SUSPECTS: [&str; 11] =
    ["time", "date", "year", "sample", "subject", "patient", "group", "cluster", "batch", "category", "frame"];

fn is_among(name: &str, known: &[&str]) -> bool {
    known.iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether a column of this name holds labels even if they are numbers.
pub fn is_label_name(name: &str) -> bool {
    is_among(name, &CLASSES) || is_among(name, &IDENTIFIERS) || is_among(name, &INDICES)
}

/// What the file itself declares about a column.
#[derive(Clone, Copy, PartialEq)]
pub enum ColumnRole {
    /// The file says nothing, so its name and its content decide.
    Undeclared,
    /// The column numbers or names the rows.
    Index,
    /// The column's values stand for categories, whatever their type.
    Category,
    /// The column holds neither numbers nor text.
    Unusable,
    /// The column has no name and no values.
    Empty,
}

/// What a column's header and first cells show.
pub struct ColumnSummary {
    /// The column's name in each row of the header, starting with the row that has the fewest empty cells.
    pub names: Vec<String>,
    pub numeric: bool,
    pub role: ColumnRole,
}

impl ColumnSummary {
    fn is_called(&self, names: &[&str]) -> bool {
        self.names.iter().any(|own| is_among(own, names))
    }

    fn is_index(&self) -> bool {
        self.role == ColumnRole::Index || self.is_called(&INDICES)
    }

    fn has_label_name(&self) -> bool {
        self.is_called(&CLASSES) || self.is_called(&IDENTIFIERS)
    }

    /// Whether the column is data, unless the user names it as a label. An empty `labels` asks for every column of
    /// numbers.
    fn is_data(&self, options: &ReadOptions) -> bool {
        let declared = self.is_index() || self.role != ColumnRole::Undeclared;
        match options.labels {
            _ if !self.numeric || self.role == ColumnRole::Empty => false,
            None => !declared && !self.has_label_name(),
            Some(_) => !declared || options.label_names().next().is_none(),
        }
    }
}

pub struct ColumnRoles {
    /// The columns that make a sample.
    pub data: Vec<usize>,
    /// The other columns, but for the empty and the unusable ones.
    pub labels: Vec<usize>,
    /// The column that gives each sample's class.
    pub class: Option<usize>,
    /// The name of every column, or the empty text.
    pub names: Vec<String>,
    /// Which of `labels` names the rows.
    row_names: Option<usize>,
    notes: Vec<String>,
}

impl ColumnRoles {
    /// Labels are the columns of text, those that the file declares, and those that the user names or, failing that,
    /// whose names say so.
    pub fn new(file: &str, columns: &[ColumnSummary], options: &ReadOptions) -> Result<Self> {
        let named = options.label_names().map(|name| find(file, columns, name)).collect::<Result<Vec<usize>>>()?;
        let is_data = |at: &usize| columns[*at].is_data(options) && !named.contains(at);
        let (data, mut labels): (Vec<usize>, Vec<usize>) = (0..columns.len()).partition(is_data);
        if data.is_empty() {
            refuse!(file, "it has no column of numbers, labels aside");
        }
        let is_guess = |at: &&usize| {
            !named.contains(at) && matches!(columns[**at].role, ColumnRole::Undeclared | ColumnRole::Unusable)
        };
        let left_out: Vec<usize> = labels.iter().filter(is_guess).copied().collect();
        labels
            .retain(|at| named.contains(at) || !matches!(columns[*at].role, ColumnRole::Empty | ColumnRole::Unusable));

        let identifies = |at: usize| columns[at].is_index() || columns[at].is_called(&IDENTIFIERS);
        let class = named.first().or(labels.iter().find(|&&at| columns[at].is_called(&CLASSES)));
        let class = class.or(labels.iter().find(|&&at| !identifies(at))).copied();
        let row_names = labels.iter().position(|&at| columns[at].is_index());
        let row_names = row_names.or(labels.iter().position(|&at| identifies(at))).or(labels.first().map(|_| 0));
        let names = columns.iter().map(|column| column.names.first().cloned().unwrap_or_default()).collect();
        let mut roles = Self { data, labels, class, names, row_names, notes: Vec::new() };

        if !left_out.is_empty() {
            let numeric = left_out.iter().any(|&at| columns[at].numeric);
            let fix = if numeric { format!(" ({LABELS} \"\" keeps every column of numbers)") } else { String::new() };
            roles.notes.push(format!("not read as data: {}{fix}", roles.titles(left_out.into_iter())));
        }
        let is_suspect = |at: &usize| columns[*at].has_label_name() || columns[*at].is_called(&SUSPECTS);
        let suspects: Vec<usize> = roles.data.iter().copied().filter(is_suspect).collect();
        if !suspects.is_empty() && (options.labels.is_none() || !named.is_empty()) {
            roles
                .notes
                .push(format!("read as data: {} ({LABELS} leaves a column out)", roles.titles(suspects.into_iter())));
        }
        Ok(roles)
    }

    /// How to name a column in a message.
    pub fn title(&self, at: usize) -> String {
        match &self.names[at] {
            name if name.is_empty() => format!("column {}", at + 1),
            name => format!("column {} (`{}`)", at + 1, excerpt(name)),
        }
    }

    fn titles(&self, columns: impl Iterator<Item = usize>) -> String {
        join_first(&columns.map(|at| self.title(at)).collect::<Vec<_>>(), 8, ", ")
    }

    /// Puts the names of the data columns and of the label columns into `info`, with the notes.
    pub fn fill_info(&self, info: &mut SourceInfo) {
        let names = |columns: &[usize]| columns.iter().map(|&at| self.names[at].clone()).collect::<Vec<_>>();
        if self.data.iter().all(|&at| !self.names[at].is_empty()) {
            info.names = names(&self.data);
        }
        (info.label_titles, info.row_names) = (names(&self.labels), self.row_names);
        info.notes.extend_from_slice(&self.notes);
    }

    /// The columns that are not data, as the end of `SourceInfo::description`.
    pub fn describe(&self) -> String {
        let others = self.titles((0..self.names.len()).filter(|at| self.data.binary_search(at).is_err()));
        if others.is_empty() { others } else { format!("; not data: {others}") }
    }
}

/// The column that the user means by a name, a position from 1, `name:NAME` or `position:N`.
fn find(file: &str, columns: &[ColumnSummary], given: &str) -> Result<usize> {
    let called = |name: &str| {
        let exactly = columns.iter().position(|column| column.names.iter().any(|own| own == name));
        exactly.or_else(|| columns.iter().position(|column| column.is_called(&[name])))
    };
    let at = |number: &str| number.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < columns.len());
    let prefixed = || match given.split_once(':')? {
        ("name", name) => called(name),
        ("position", number) => at(number),
        _ => None,
    };
    match (called(given), at(given)) {
        (Some(by_name), Some(by_position)) if by_name != by_position => refuse!(
            file,
            "in {LABELS}, `{given}` is both the name of column {} and a position: write `name:{given}` for that \
             column, or `position:{given}` for column {given}",
            by_name + 1
        ),
        (by_name, by_position) => match by_name.or(by_position).or_else(prefixed) {
            Some(column) => Ok(column),
            None => {
                refuse!(file, "{}", unknown("column", given, columns.iter().filter_map(|c| c.names.first()).take(40)))
            }
        },
    }
}
