//! The HDF5 files of MATLAB (MAT v7.3) and of Octave, in which every array has its axes reversed.

use std::path::Path;
use std::sync::Arc;

use hdf5::{Dataset, Group, LinkType, LocationType, ObjectReference1, ReferencedObject};

use super::groups::GroupMembers;
use super::{attributes, dataset};
use crate::error::AtPath;
use crate::io::array::sparse::{CooEntries, LazySparse, SparseFormat, index};
use crate::io::array::variable::{Variable, VariableContent, char_matrix_rows, lazy_texts};

/// Structs are listed to this depth.
const MAX_DEPTH: usize = 8;
const NUMBERS: &str = "double single logical int8 int16 int32 int64 uint8 uint16 uint32 uint64";

pub fn variables(path: &Path, file: &Group) -> hdf5::Result<Vec<Variable>> {
    let mut found = Vec::new();
    list(path, file, "", &mut found)?;
    found.iter_mut().for_each(|variable| variable.auxiliary = variable.name.contains('.'));
    Ok(found)
}

fn list(path: &Path, group: &Group, prefix: &str, found: &mut Vec<Variable>) -> hdf5::Result<()> {
    for (member, link) in group.links(Default::default(), Default::default())? {
        // MATLAB keeps the insides of cells and objects under such names, and writes no links.
        if member.starts_with('#') || link.link_type != LinkType::Hard {
            continue;
        }
        let name = format!("{prefix}{member}");
        match group.loc_type_by_name(&member)? {
            LocationType::Dataset => found.push(array(path, &name, &group.dataset(&member)?)?),
            LocationType::Group => {
                let inner = group.group(&member)?;
                if let Some(&[rows]) = attributes::numbers(&inner, "MATLAB_sparse").as_deref() {
                    found.push(sparse(path, &name, &inner, index(rows))?);
                    continue;
                }
                let class = attributes::text(&inner, "MATLAB_class").unwrap_or("group".into());
                found.push(Variable::new(&name, vec![1, 1], VariableContent::Other(class)));
                if name.matches('.').count() < MAX_DEPTH {
                    list(path, &inner, &format!("{name}."), found)?;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// The dataset with its axes in MATLAB's order.
fn reversed(path: &Path, name: &str, dataset: &Dataset) -> hdf5::Result<Variable> {
    let mut variable = dataset::variable(path, name, dataset)?;
    variable.shape.reverse();
    if let VariableContent::Dense(array) = &mut variable.content {
        array.fortran_order = true;
    }
    Ok(variable)
}

fn array(path: &Path, name: &str, dataset: &Dataset) -> hdf5::Result<Variable> {
    let mut variable = reversed(path, name, dataset)?;
    let (stored, file) = (dataset.clone(), path.to_owned());
    match (attributes::text(dataset, "MATLAB_class").as_deref(), &variable.shape[..]) {
        _ if dataset.attr("MATLAB_empty").is_ok() => variable.content = VariableContent::Other("empty".into()),
        (Some("char"), &[rows, _]) if matches!(variable.content, VariableContent::Dense(_)) => {
            let texts = lazy_texts(move || Ok(char_matrix_rows(&stored.read_raw().at(&file)?, rows)));
            (variable.shape, variable.content) = (vec![rows], VariableContent::Text(texts));
        }
        (Some("cell"), _) if variable.is_vector() && words(dataset, 1).is_ok() => {
            variable.content = VariableContent::Text(lazy_texts(move || words(&stored, usize::MAX).at(&file)));
        }
        (Some(class), _) if !NUMBERS.split(' ').any(|name| name == class) => {
            variable.content = VariableContent::Other(format!("MATLAB {class}"));
        }
        _ => {}
    }
    Ok(variable)
}

/// The first `most` strings of a cell array of strings.
fn words(cells: &Dataset, most: usize) -> hdf5::Result<Vec<String>> {
    crate::sys::memory::require(64.0 * cells.size() as f64, "the cell array", "leave it out")
        .map_err(|no| no.to_string())?;
    let word = |reference: &ObjectReference1| match cells.dereference(reference)? {
        ReferencedObject::Dataset(word) if word.attr("MATLAB_empty").is_ok() => Ok(String::new()),
        ReferencedObject::Dataset(word) if attributes::text(&word, "MATLAB_class").as_deref() == Some("char") => {
            Ok(char_matrix_rows(&word.read_raw()?, 1).concat())
        }
        _ => Err("a cell of the labels holds no text".into()),
    };
    cells.read_raw()?.iter().take(most).map(word).collect()
}

fn sparse(path: &Path, name: &str, group: &Group, rows: usize) -> hdf5::Result<Variable> {
    let (shape, mut parts) = ([rows, group.dataset("jc")?.size().saturating_sub(1)], GroupMembers::new(path, group));
    let content = match group.dataset("data").and_then(|values| dataset::variable(path, name, &values)) {
        Ok(Variable { content: VariableContent::Other(what), .. }) => Ok(VariableContent::Other(what)),
        Ok(_) => parts.sparse(["jc", "ir", "data"], SparseFormat::Csc),
        // A matrix of zeros has no `ir` and no `data`.
        Err(_) => {
            let path = Arc::<Path>::from(path);
            Ok(VariableContent::Sparse(LazySparse::new(0, move || {
                Ok(SparseFormat::Coo(CooEntries::new(&path, shape, 0)))
            })))
        }
    };
    Ok(parts.whole(name, shape.to_vec(), content))
}

/// The variable that a group of Octave's stands for, if it is one. The group holds its `type` and its `value`.
pub fn of_octave(path: &Path, name: &str, group: &Group) -> Option<Variable> {
    group.attr("OCTAVE_NEW_FORMAT").ok()?;
    let kind = super::ffi::read_texts(&group.dataset("type").ok()?, 0..1).ok()?.concat();
    if kind.starts_with("sparse") && !kind.contains("complex") {
        let inner = group.group("value").ok()?;
        let mut parts = GroupMembers::new(path, &inner);
        let mut size = |name| Some(index(*parts.list(name).ok()?.read(0..1).ok()?.first()?));
        let shape = vec![size("nr")?, size("nc")?];
        let content = parts.sparse(["cidx", "ridx", "data"], SparseFormat::Csc);
        return Some(parts.whole(name, shape, content));
    }
    match group.dataset("value") {
        Ok(value) if value.attr("OCTAVE_EMPTY_MATRIX").is_err() && !kind.ends_with("string") => {
            reversed(path, name, &value).ok()
        }
        _ => Some(Variable::new(name, vec![1, 1], VariableContent::Other(format!("Octave {kind}")))),
    }
}
