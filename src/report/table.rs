//! A table of text, and its forms for the terminal, Markdown and LaTeX.

use comfy_table::presets::NOTHING;
use comfy_table::{CellAlignment, TableComponent};
use serde::Serialize;

use super::escape;

/// A `tabular` cannot break across pages, so a long table is several.
const LATEX_ROWS: usize = 40;
const LATEX_PREAMBLE: &str = r"% Needs \usepackage{booktabs}. With graphicx too, a wide table shrinks to fit the line.
\providecommand\fittable[1]{\noindent\begingroup\sbox0{#1}\ifdefined\resizebox\ifdim\wd0>\linewidth
  \sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0\endgroup}
";

#[derive(Clone, Debug, Default, Serialize)]
pub struct Table {
    pub caption: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// For each column, whether it holds numbers. Columns past the end do not.
    pub numeric: Vec<bool>,
}

impl Table {
    /// A column whose name ends in `>` holds numbers.
    pub fn new<S: AsRef<str>>(caption: impl Into<String>, header: &[S], rows: Vec<Vec<String>>) -> Self {
        let column = |name: &S| (name.as_ref().trim_end_matches('>').to_owned(), name.as_ref().ends_with('>'));
        let (header, numeric) = header.iter().map(column).unzip();
        Self { caption: caption.into(), header, rows, numeric }
    }

    /// The first `most` rows, with a caption that says how many are left and where they are.
    pub fn shortened(&self, most: usize, whole: &str) -> Self {
        let mut caption = self.caption.clone();
        if self.rows.len() > most {
            caption += &format!(" These are the first {most} of {} rows. {whole}", self.rows.len());
        }
        let rows = self.rows.iter().take(most).cloned().collect();
        Self { caption: caption.trim().into(), header: self.header.clone(), rows, numeric: self.numeric.clone() }
    }

    /// With no newline at the end, and no caption.
    pub fn text(&self) -> String {
        let mut table = comfy_table::Table::new();
        table.load_preset(NOTHING).set_header(self.header.iter().map(|name| escape::line(name)));
        table.set_style(TableComponent::HeaderLines, '-');
        table.add_rows(self.rows.iter().map(|row| row.iter().map(|cell| escape::line(cell))));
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
        format!("{}|{rule}\n{}{caption}", row(&self.header), self.rows.iter().map(row).collect::<String>())
    }

    pub fn latex(&self) -> String {
        let row = |cells: &Vec<String>| {
            let cell = |(cell, &numeric): (&String, _)| {
                if numeric { escape::latex(cell).replace('-', "$-$") } else { escape::latex(cell) }
            };
            cells.iter().zip(&self.numeric).map(cell).collect::<Vec<_>>().join(" & ") + " \\\\\n"
        };
        let columns: String = self.numeric.iter().map(|&numeric| if numeric { 'r' } else { 'l' }).collect();
        let header: Vec<String> = self.header.iter().map(|name| escape::latex(name)).collect();
        let tabular = |rows: &[Vec<String>]| {
            let (header, rows) = (header.join(" & "), rows.iter().map(row).collect::<String>());
            format!(
                "\\fittable{{\\begin{{tabular}}{{{columns}}}\n\\toprule\n{header} \\\\\n\\midrule\n{rows}\\bottomrule\n\\end{{tabular}}}}\n"
            )
        };
        let even = self.rows.len().div_ceil(self.rows.len().div_ceil(LATEX_ROWS).max(1)).max(1);
        let parts: Vec<String> = self.rows.chunks(even).map(tabular).collect();
        let body = if parts.is_empty() { tabular(&[]) } else { parts.join("\n\\medskip\n") };
        let preamble = if body.contains("\\anychar") { escape::LATEX_PREAMBLE } else { "" };
        format!("% {}\n{LATEX_PREAMBLE}{preamble}{body}", escape::latex(&self.caption))
    }
}

/// A plain table for the terminal, with no newline at the end.
pub fn text_table(header: &[&str], rows: Vec<Vec<String>>) -> String {
    Table::new("", header, rows).text()
}
