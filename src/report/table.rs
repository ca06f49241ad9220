//! A table of text, and its forms for the terminal, Markdown and LaTeX.

use comfy_table::presets::NOTHING;
use comfy_table::{CellAlignment, TableComponent};
use serde::Serialize;

use super::{escape, markup};

/// The footnote marks after a number: not significantly worse than the best, and some trials did not finish.
pub const NEAR_BEST: &str = "†";
pub const UNFINISHED: &str = "∗";

/// A `tabular` cannot break across pages, so a table with more rows than this is split into several.
const LATEX_ROWS: usize = 40;
const LATEX_PREAMBLE: &str = r"% Needs \usepackage{booktabs}. With graphicx too, a wide table shrinks to fit the line.
\providecommand\fittable[1]{\noindent\begingroup\sbox0{#1}\ifdefined\resizebox\ifdim\wd0>\linewidth
  \sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0\endgroup}
";

#[derive(Clone, Debug, Default, Serialize)]
pub struct ReportTable {
    pub caption: String,
    pub header: Vec<String>,
    /// For each column, an upper heading that it shares with its neighbours. It is empty where there is none.
    pub groups: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// Whether the last row sums up the others.
    pub has_totals: bool,
    /// For each column, whether it holds numbers. Columns past the end do not.
    pub numeric: Vec<bool>,
}

impl ReportTable {
    /// A column whose name in `header` ends in `>` holds numbers, and is aligned to the right.
    pub fn new<S: AsRef<str>>(caption: impl Into<String>, header: &[S], rows: Vec<Vec<String>>) -> Self {
        let column = |name: &S| (name.as_ref().trim_end_matches('>').to_owned(), name.as_ref().ends_with('>'));
        let (header, numeric) = header.iter().map(column).unzip();
        Self { caption: caption.into(), header, rows, numeric, ..Self::default() }
    }

    /// The table cut to `limit` rows. If rows are cut, the caption says so, and ends with `whole`, which says where to
    /// find them all.
    pub fn shortened(&self, limit: usize, whole: &str) -> Self {
        let mut caption = self.caption.clone();
        if self.rows.len() > limit {
            caption += &format!(" These are the first {limit} of {} rows. {whole}", self.rows.len());
        }
        let rows = self.rows.iter().take(limit).cloned().collect();
        Self {
            caption: caption.trim().into(),
            header: self.full_header(),
            rows,
            numeric: self.numeric.clone(),
            ..Self::default()
        }
    }

    /// The full name of each column: the heading of its group, if any, and then its own.
    fn full_header(&self) -> Vec<String> {
        let name = |(i, name): (usize, &String)| match self.groups.get(i).filter(|group| !group.is_empty()) {
            Some(group) => format!("{group}, {name}"),
            None => name.clone(),
        };
        self.header.iter().enumerate().map(name).collect()
    }

    /// The table for the terminal, with no caption and no newline at the end.
    pub fn text(&self) -> String {
        let mut table = comfy_table::Table::new();
        table.load_preset(NOTHING).set_header(self.header.iter().map(|name| escape::line(&markup::plain(name))));
        table.set_style(TableComponent::HeaderLines, '-');
        table.add_rows(self.rows.iter().map(|row| row.iter().map(|cell| escape::line(&markup::plain(cell)))));
        for (i, column) in table.column_iter_mut().enumerate() {
            column.set_padding((if i > 0 { 2 } else { 0 }, 0));
            if self.numeric.get(i) == Some(&true) {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        table.trim_fmt().trim_matches('\n').into()
    }

    pub fn markdown(&self) -> String {
        let row = |cells: &Vec<String>| {
            cells.iter().fold("|".to_owned(), |row, cell| row + " " + &escape::markdown(cell) + " |") + "\n"
        };
        let rule: String = self.numeric.iter().map(|&numeric| if numeric { "--:|" } else { "---|" }).collect();
        let caption =
            if self.caption.is_empty() { String::new() } else { format!("\n{}\n", escape::markdown(&self.caption)) };
        format!("{}|{rule}\n{}{caption}", row(&self.full_header()), self.rows.iter().map(row).collect::<String>())
    }

    pub fn latex(&self) -> String {
        let row = |cells: &Vec<String>| {
            let cell = |(cell, &numeric): (&String, _)| if numeric { latex_number(cell) } else { escape::latex(cell) };
            cells.iter().zip(&self.numeric).map(cell).collect::<Vec<_>>().join(" & ") + " \\\\\n"
        };
        let mut lines: Vec<String> = self.rows.iter().map(row).collect();
        if let Some(last) = lines.last_mut().filter(|_| self.has_totals) {
            last.insert_str(0, "\\midrule\n");
        }
        let columns: String = self.numeric.iter().map(|&numeric| if numeric { 'r' } else { 'l' }).collect();
        let header: Vec<String> = self.header.iter().map(|name| escape::latex(name)).collect();
        let header = self.latex_groups() + &header.join(" & ");
        let tabular = |lines: &[String]| {
            let rows = lines.concat();
            format!(
                "\\fittable{{\\begin{{tabular}}{{{columns}}}\n\\toprule\n{header} \\\\\n\\midrule\n{rows}\\bottomrule\n\\end{{tabular}}}}\n"
            )
        };
        let even = self.rows.len().div_ceil(self.rows.len().div_ceil(LATEX_ROWS).max(1)).max(1);
        let parts: Vec<String> = lines.chunks(even).map(tabular).collect();
        let body = if parts.is_empty() { tabular(&[]) } else { parts.join("\n\\medskip\n") };
        let preamble = if body.contains("\\anychar") { escape::LATEX_PREAMBLE } else { "" };
        format!("% {}\n{LATEX_PREAMBLE}{preamble}{body}", escape::latex(&self.caption))
    }

    /// The row above the header with its rules, if there are groups.
    fn latex_groups(&self) -> String {
        let (mut cells, mut rules, mut first) = (Vec::new(), String::new(), 1);
        for same in self.groups.chunk_by(|a, b| a == b) {
            let (count, name) = (same.len(), escape::latex(&same[0]));
            cells.push(format!("\\multicolumn{{{count}}}{{c}}{{{name}}}"));
            if !name.is_empty() {
                rules += &format!("\\cmidrule(lr){{{first}-{}}}", first + count - 1);
            }
            first += count;
        }
        if rules.is_empty() { rules } else { format!("{} \\\\\n{rules}\n", cells.join(" & ")) }
    }
}

/// A numeric cell in LaTeX. A footnote mark takes no width, so that the digits of a column line up.
fn latex_number(cell: &str) -> String {
    let marked = |mark| Some((cell.strip_suffix(&markup::superscript(mark))?, markup::superscript(mark)));
    match [NEAR_BEST, UNFINISHED].into_iter().find_map(marked) {
        Some((number, mark)) => format!("{}\\makebox[0pt][l]{{{}}}", latex_number(number), escape::latex(&mark)),
        None => escape::latex(&cell.replace('-', "−")),
    }
}

/// A plain table for the terminal, with no newline at the end.
pub fn text_table(header: &[&str], rows: Vec<Vec<String>>) -> String {
    ReportTable::new("", header, rows).text()
}
