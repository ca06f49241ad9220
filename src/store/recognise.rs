//! Recognises grassbench's own files by their content where the list of `owned` does not name them: in a folder of
//! release 1, or in one that was copied without its hidden files.

use std::fs;
use std::path::Path;

use serde_json::Value;

use super::cache::CACHE;
use super::journal;
use super::manifest::MANIFEST;
use super::results::RECORDS;

/// The files that every run writes into its folder.
pub const EVERY_RUN: [&str; 14] = [
    RECORDS,
    CACHE,
    MANIFEST,
    "metrics.csv",
    "metrics.parquet",
    "metrics_wide.csv",
    "metrics_wide.parquet",
    "trials.csv",
    "trials.parquet",
    "timings.csv",
    "timings.parquet",
    "report.html",
    "claims.json",
    "page.json",
];

pub const INNER_FOLDERS: [&str; 2] = ["figures", "tables"];

/// Whether the file `name` in `folder` is one that we wrote.
pub fn is_ours(folder: &Path, name: &str) -> bool {
    let contains_all = |marks: &[&str]| {
        fs::read_to_string(folder.join(name)).is_ok_and(|text| marks.iter().all(|mark| text.contains(mark)))
    };
    let our_page = "<link rel=\"icon\" href=\"data:,\">";
    match name {
        "index.html" => contains_all(&[our_page, "<title>grassbench results</title>"]),
        "reproduction.md" => contains_all(&["# Which claims hold\n", "Each claim is tested by a rule and a margin"]),
        "shards.sh" | "merge.sh" => contains_all(&["#!/bin/sh\n#SBATCH --job-name=grassbench"]),
        "report.html" => contains_all(&[our_page]) && is_results(folder),
        "timings.csv" | "timings.parquet" | "metrics_wide.csv" | "metrics_wide.parquet" => {
            json(&folder.join(MANIFEST))["methods"].is_array()
        }
        // A run that was killed at once leaves an empty journal.
        CACHE if folder.join(name).metadata().is_ok_and(|file| file.len() == 0) => true,
        "tables/summary.md" | "tables/summary.tex" | "tables/paired.md" | "tables/paired.tex" => {
            json(&folder.join("page.json"))["drawn"].is_array()
        }
        _ if EVERY_RUN.contains(&name) => is_results(folder),
        _ if name.strip_prefix("tables/").is_some_and(|file| is_listed_table(folder, file)) => true,
        _ => name.strip_prefix("figures/").is_some_and(|file| is_listed_figure(folder, file)),
    }
}

/// Whether this is the name of a file of figure data: `data-HASH.json` or `BUILD-HASH.json`.
pub fn is_figure_data(name: &str) -> bool {
    let is_hash = |text: &str| text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let parts = name.strip_suffix(".json").and_then(|key| key.split_once('-'));
    parts.is_some_and(|(first, second)| (first == "data" || is_hash(first)) && is_hash(second))
}

fn is_results(folder: &Path) -> bool {
    let manifest = json(&folder.join(MANIFEST));
    let has_records = |name| journal::read(&folder.join(name)).is_ok_and(|contents| !contents.records.is_empty());
    (manifest["format_version"].is_u64() && manifest["program"]["build"].is_string())
        || has_records(RECORDS)
        || has_records(CACHE)
}

fn is_listed_figure(folder: &Path, file: &str) -> bool {
    let Some((figure, format @ ("svg" | "png" | "pdf" | "csv"))) = file.rsplit_once('.') else { return false };
    let page = json(&folder.join("page.json"));
    // Release 1 listed no tables, and wrote no figure's numbers.
    (format != "csv" || page["tables"].is_array())
        && page["drawn"].as_array().is_some_and(|drawn| drawn.iter().any(|entry| entry["name"] == figure))
}

fn is_listed_table(folder: &Path, file: &str) -> bool {
    let Some((table, "md" | "tex" | "csv")) = file.rsplit_once('.') else { return false };
    json(&folder.join("page.json"))["tables"].as_array().is_some_and(|tables| tables.iter().any(|name| name == table))
}

fn json(path: &Path) -> Value {
    fs::read(path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
}
