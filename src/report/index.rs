//! The pages that cover all experiments of a run.

use std::fs;
use std::path::{Path, PathBuf};

use minijinja::context;

use super::escape;
use super::page::{self, ReportPage, counts};
use super::{html, reproduction};
use crate::Result;
use crate::error::AtPath;
use crate::store::owned;

/// Writes `index.html`, and `reproduction.md` if there are claims. Returns the path of `index.html`.
pub fn write_index(run_folder: &Path) -> Result<PathBuf> {
    let (mut pages, mut unreadable) = (Vec::new(), Vec::new());
    for entry in fs::read_dir(run_folder).at(run_folder)? {
        let entry = entry.at(run_folder)?;
        if entry.path().join(page::FILE).is_file() {
            // One damaged folder must not hide the others.
            match ReportPage::read(&entry.path()) {
                Ok(page) => pages.push((entry.file_name().to_string_lossy().into_owned(), page)),
                Err(error) => unreadable.push(error.to_string()),
            }
        }
    }
    pages.sort_by(|(a, _), (b, _)| natord::compare(a, b));
    unreadable.sort();

    let entry = |(name, page): &(String, ReportPage)| {
        let claims: Vec<_> = page.findings.iter().map(html::claim).collect();
        context! { name, link => escape::url(name), page, claims }
    };
    let all = counts(pages.iter().flat_map(|(_, page)| &page.findings));
    let values = context! { entries => pages.iter().map(entry).collect::<Vec<_>>(), counts => all, unreadable };
    let [index, verdict_page] = ["index.html", "reproduction.md"].map(|name| owned::unclaimed(&run_folder.join(name)));
    owned::write(&index, html::render("index.html", values)?)?;
    if !all.is_empty() {
        owned::write(&verdict_page, reproduction::markdown(&pages, &unreadable))?;
    } else {
        owned::remove(&verdict_page)?;
    }
    Ok(index)
}
