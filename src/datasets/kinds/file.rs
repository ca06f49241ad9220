//! Any file, folder or glob that grassbench reads, with its true subspace if that is known.

use std::path::{Path, PathBuf};

use ndarray::Array2;

use super::parts::corpus::{Corpus, expect_rereadable};
use super::parts::keys::{DatasetKeys, typed};
use super::parts::kind::{DataCapability, DatasetKind, FileOrigin, SampleOrigin};
use super::parts::reading::ReadKeys;
use crate::datasets::prepare::truth::Truth;
use crate::error::Fault;
use crate::io;
use crate::io::options::{ReadOptions, require};
use crate::io::source::{Source, bad_file, refuse};
use crate::params::Param;
use crate::sys::memory;
use crate::{Error, Result};

pub const KIND: DatasetKind =
    DatasetKind::of("file", "A matrix, a table, images, video or meshes", SampleOrigin::Files(FILES))
        .params(&[
            Param::text("truth", None, "A file whose K x D rows span the true subspace, or T x K x D if it changes")
                .optional("none"),
            Param::text("truth_variable", None, "The variable to read from that file").optional("its only matrix"),
            Param::custom("truth_from", None, "a list of whole numbers", typed::<Vec<usize>>, TRUTH_FROM)
                .optional("one truth for all"),
        ])
        .checked_by(check)
        .offering(offers)
        .ordered_if(|keys| truth_from(keys).len() > 1);

const TRUTH_FROM: &str = "For each of the T subspaces, the first sample of the file that it holds for, counted from 0";
const FILES: FileOrigin = FileOrigin { open, reading: ReadKeys::All, stand_in: None, subfolder: None };

fn offers(keys: &DatasetKeys, capability: DataCapability) -> bool {
    match capability {
        DataCapability::Truth => keys.get::<String>("truth").is_some(),
        // Whether a folder holds meshes is certain only once it has been read.
        DataCapability::Vertices => keys.get::<PathBuf>("path").is_none_or(|path| io::may_be_meshes(&path)),
        _ => false,
    }
}

fn truth_from(keys: &DatasetKeys) -> Vec<usize> {
    keys.get("truth_from").unwrap_or(vec![0])
}

fn check(keys: &DatasetKeys) -> Result<(), Fault> {
    let unused = ["truth_variable", "truth_from"].into_iter().find(|key| keys.params.all().contains_key(*key));
    if let Some(key) = unused.filter(|_| !offers(keys, DataCapability::Truth)) {
        return Err(Fault::new(key, format!("`{key}` describes the file in `truth`: name one")));
    }
    let from = truth_from(keys);
    require(from.first() == Some(&0) && from.is_sorted_by(|a, b| a < b), "truth_from", "ascending, from 0")
}

fn open(keys: &DatasetKeys, path: &Path, folder: &Path) -> Result<Corpus> {
    let corpus = Corpus::read(keys, path)?;
    let Some(file) = keys.get::<PathBuf>("truth").map(|file| folder.join(file)) else { return Ok(corpus) };
    expect_rereadable(&file)?;
    let source = io::open(&file, &ReadOptions { variable: keys.get("truth_variable"), ..ReadOptions::default() })?;
    let (from, info) = (truth_from(keys), corpus.source.info());
    let whole = info.len().filter(|_| keys.options.range.is_none() && keys.options.stride.is_none());
    if let Some((len, last_start)) = whole.zip(from.last()).filter(|(len, last_start)| *last_start >= len) {
        refuse!(path, "`truth_from` names sample {last_start}, but there are only {len}, counted from 0");
    }
    let spans = spans(read_whole(&*source)?, from.len(), info.dim).map_err(|cause| bad_file(&file, cause))?;
    let truth = Truth::subspaces(&spans, from, info.dim).map_err(|cause| bad_file(&file, cause))?;
    let (first, stride) = (keys.options.range.map_or(0, |[first, _]| first), keys.options.stride.unwrap_or(1));
    Ok(Corpus {
        truth: Some(truth.renumbered(move |place| first + place * stride)),
        annotations: source.info().files.clone(),
        ..corpus
    })
}

fn read_whole(source: &dyn Source) -> Result<Array2<f64>> {
    let (info, mut entries) = (source.info(), Vec::new());
    let bytes = 32.0 * info.rows as f64 * info.dim as f64;
    memory::require(bytes, format_args!("the truth in {}", info.name), "give only the K rows that span it")?;
    for chunk in source.scan()? {
        entries.extend(chunk?.values.into_floats());
    }
    Array2::from_shape_vec((entries.len() / info.dim.max(1), info.dim), entries).map_err(Error::invalid)
}

/// Cuts the rows of the file into `count` subspaces. The readers give a T x K x D array as T rows of K D entries.
fn spans(rows: Array2<f64>, count: usize, dim: usize) -> Result<Vec<Array2<f64>>, String> {
    let (len, width) = rows.dim();
    let is_vector = (len, width, count) == (dim, 1, 1);
    let is_stack = width == dim && len.is_multiple_of(count);
    let is_cube = len == count && width.is_multiple_of(dim);
    if rows.is_empty() || !(is_vector || is_stack || is_cube) {
        let fix = match count {
            1 if len == dim => "transpose it, so that a direction is a row".into(),
            1 if width.is_multiple_of(dim) => format!("if it holds {len} subspaces, list their starts in `truth_from`"),
            1 => "give one direction a row".into(),
            _ => format!("`truth_from` lists {count} subspaces"),
        };
        let shape = if count == 1 { format!("K x {dim}") } else { format!("{count} x K x {dim}") };
        return Err(format!("the truth has {len} rows of {width} entries, but it must be {shape}: {fix}"));
    }
    let rank = rows.len() / (count * dim);
    let cube = rows.into_shape_with_order((count, rank, dim)).map_err(|cause| cause.to_string())?;
    Ok(cube.outer_iter().map(|span| span.to_owned()).collect())
}
