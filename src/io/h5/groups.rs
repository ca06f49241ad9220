//! Groups that stand for one variable: sparse matrices, and AnnData's columns with categories or gaps.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hdf5::Group;

use super::{attributes, dataset};
use crate::error::AtPath;
use crate::io::array::dense::NumberList;
use crate::io::array::matrix::as_labels;
use crate::io::array::sparse::{CompressedLists, LazySparse, SparseFormat, index};
use crate::io::array::variable::{NameList, Variable, VariableContent};
use crate::io::limits::product;
use crate::io::source::refuse;
use crate::{Error, Result};

/// The datasets of a group, as the parts of one variable.
pub struct GroupMembers<'a> {
    path: &'a Path,
    group: &'a Group,
    files: Vec<PathBuf>,
}

impl<'a> GroupMembers<'a> {
    pub fn new(path: &'a Path, group: &'a Group) -> Self {
        Self { path, group, files: Vec::new() }
    }

    fn has(&self, names: &[&str]) -> bool {
        names.iter().all(|name| self.group.link_exists(name))
    }

    fn variable(&mut self, name: &str) -> Result<Variable> {
        let read = self.group.dataset(name).and_then(|part| dataset::variable(self.path, name, &part));
        let variable = read.at(self.path)?;
        self.files.extend(variable.files.iter().cloned());
        Ok(variable)
    }

    pub fn list(&mut self, name: &str) -> Result<NumberList> {
        let variable = self.variable(name)?;
        match variable.content {
            VariableContent::Dense(array) => NumberList::new(self.path, array, product(&variable.shape)),
            VariableContent::Unreadable(why) => refuse!(self.path, "its part `{name}` {why}"),
            _ => refuse!(self.path, "its part {} holds no real numbers", variable.describe()),
        }
    }

    fn texts(&mut self, name: &str) -> Result<NameList> {
        as_labels(self.path, self.variable(name)?)
    }

    /// The matrix whose starts, indices and values are under these names.
    pub fn sparse(
        &mut self,
        [starts, indices, values]: [&str; 3],
        form: fn(CompressedLists) -> SparseFormat,
    ) -> Result<VariableContent> {
        let lines =
            CompressedLists { starts: self.list(starts)?, indices: self.list(indices)?, values: self.list(values)? };
        Ok(VariableContent::Sparse(LazySparse::new(lines.values.len(), move || Ok(form(lines.clone())))))
    }

    /// The variable, or why its parts don't make one.
    pub fn whole(self, name: &str, shape: Vec<usize>, content: Result<VariableContent>) -> Variable {
        let content = content.unwrap_or_else(|error| match error {
            Error::Io { cause, .. } | Error::Os { cause, .. } => {
                VariableContent::Unreadable(format!("can't be read: {cause}"))
            }
            other => VariableContent::Unreadable(format!("can't be read: {other}")),
        });
        Variable { files: self.files, ..Variable::new(name, shape, content) }
    }
}

/// The variable that a group stands for, if it does.
pub fn variable(path: &Path, name: &str, group: &Group) -> Option<Variable> {
    let mut parts = GroupMembers::new(path, group);
    if parts.has(&["data", "indices", "indptr"]) {
        return sparse(parts, name);
    }
    if attributes::text(group, "pandas_type").is_some_and(|kind| kind.ends_with("_table")) {
        let why = "is in pandas' HDF5 format `table`, which is not supported: save it with to_parquet";
        return Some(Variable::new(name, Vec::new(), VariableContent::Unreadable(why.into())));
    }
    let (count, content) = match attributes::text(group, "encoding-type")?.as_str() {
        "categorical" => categorical(&mut parts).ok()?,
        encoding if encoding.starts_with("nullable-") => nullable(&mut parts).ok()?,
        _ => return None,
    };
    Some(parts.whole(name, vec![count], Ok(content)))
}

fn sparse(mut parts: GroupMembers, name: &str) -> Option<Variable> {
    let group = parts.group;
    let shape = ["shape", "h5sparse_shape"].iter().find_map(|name| attributes::numbers(group, name));
    let shape = shape.or_else(|| parts.list("shape").ok().filter(|list| list.len() == 2)?.read(0..2).ok())?;
    let [rows, columns] = <[f64; 2]>::try_from(shape).ok()?.map(index);
    let declared = ["encoding-type", "h5sparse_format", "format"].iter().find_map(|name| attributes::text(group, name));
    let lines = group.dataset("indptr").ok()?.size().checked_sub(1)?;
    let of_cells = parts.has(&["barcodes"]);
    let (shape, form): (_, fn(CompressedLists) -> SparseFormat) = match declared
        .as_deref()
        .and_then(|name| name.get(..3))
    {
        Some("csr") => ([rows, columns], SparseFormat::Csr),
        Some("csc") => ([rows, columns], SparseFormat::Csc),
        // 10x stores a cell in each column.
        _ if of_cells => ([columns, rows], SparseFormat::Csr),
        None if lines == rows && lines != columns => ([rows, columns], SparseFormat::Csr),
        None if lines == columns && lines != rows => ([rows, columns], SparseFormat::Csc),
        _ => {
            let why = "is a sparse matrix that doesn't say whether it is compressed by rows or by columns: give its \
                       group the attribute `encoding-type`, as `csr_matrix` or `csc_matrix`";
            return Some(Variable::new(name, vec![rows, columns], VariableContent::Unreadable(why.into())));
        }
    };
    let content = parts.sparse(["indptr", "indices", "data"], form);
    let barcodes = parts.texts("barcodes").ok().map(|names| NameList { title: "barcode".into(), ..names });
    let genes = ["features/id", "genes"].iter().find_map(|name| parts.texts(name).ok());
    let mut variable = Variable { axis_names: [barcodes, genes], ..parts.whole(name, shape.to_vec(), content) };
    if of_cells && declared.is_none() {
        variable.notes.push("it is a 10x matrix: each cell is a sample, and each feature an entry".into());
    }
    Some(variable)
}

/// The length and the texts of an AnnData categorical column. The code -1 stands for no category.
fn categorical(parts: &mut GroupMembers) -> Result<(usize, VariableContent)> {
    let (codes, names) = (parts.list("codes")?, parts.group.group("categories"));
    let categories = match names {
        Ok(group) => GroupMembers::new(parts.path, &group).texts("values")?,
        Err(_) => parts.texts("categories")?,
    };
    let count = codes.len();
    let read = move |range| {
        let names = (categories.read)(0..categories.count)?;
        Ok(codes.read(range)?.into_iter().map(|code| names.get(index(code)).cloned().unwrap_or_default()).collect())
    };
    Ok((count, VariableContent::Text(Arc::new(read))))
}

fn nullable(parts: &mut GroupMembers) -> Result<(usize, VariableContent)> {
    let (values, mask) = (parts.texts("values")?, parts.list("mask")?);
    let count = values.count;
    let read = move |range: std::ops::Range<usize>| {
        let pairs = (values.read)(range.clone())?.into_iter().zip(mask.read(range)?);
        Ok(pairs.map(|(value, missing)| if missing == 0.0 { value } else { String::new() }).collect())
    };
    Ok((count, VariableContent::Text(Arc::new(read))))
}
