//! What netCDF, AnnData and pandas say of their variables: which are the data, and which name its axes.

use std::path::Path;

use hdf5::types::VarLenArray;
use hdf5::{Dataset, File, Group, ObjectReference1, ReferencedObject};

use super::{attributes, dataset, groups};
use crate::io::array::matrix::as_labels;
use crate::io::array::variable::{NameList, Variable};

/// Whether a dataset only stands for the length of an axis.
pub fn is_bare_dimension(dataset: &Dataset) -> bool {
    attributes::text(dataset, "NAME").is_some_and(|name| name.starts_with("This is a netCDF dimension but not"))
}

pub fn is_coordinate(dataset: &Dataset) -> bool {
    attributes::text(dataset, "CLASS").is_some_and(|class| class == "DIMENSION_SCALE")
}

/// The coordinates along a dataset's first and last axes.
pub fn coordinates(path: &Path, dataset: &Dataset) -> Option<[Option<NameList>; 2]> {
    let axes = dataset.attr("DIMENSION_LIST").ok()?.read_raw::<VarLenArray<ObjectReference1>>().ok()?;
    let names = |scales: &VarLenArray<ObjectReference1>| {
        let ReferencedObject::Dataset(scale) = dataset.dereference(scales.first()?).ok()? else { return None };
        let title = scale.name().rsplit('/').next()?.to_owned();
        as_labels(path, dataset::variable(path, &title, &scale).ok()?).ok().filter(|_| !is_bare_dimension(&scale))
    };
    Some([names(axes.first()?), names(axes.last()?)])
}

fn names_at(path: &Path, group: &Group, member: &str, title: &str) -> Option<NameList> {
    let variable = match group.dataset(member) {
        Ok(dataset) => dataset::variable(path, title, &dataset).ok()?,
        Err(_) => groups::variable(path, title, &group.group(member).ok()?)?,
    };
    as_labels(path, variable).ok()
}

pub fn is_anndata(file: &File) -> bool {
    attributes::text(file, "encoding-type").is_some_and(|kind| kind == "anndata")
        || ["X", "obs", "var"].iter().all(|name| file.link_exists(name))
}

/// `X` is the data, and the indices of `obs` and `var` name its axes and those of its layers.
pub fn name_anndata(path: &Path, file: &File, variables: &mut [Variable]) {
    let index = |frame: &str| {
        let frame = file.group(frame).ok()?;
        let member = attributes::text(&frame, "_index")?;
        names_at(path, &frame, &member, if member == "_index" { "obs_names" } else { &member })
    };
    let (cells, genes, raw_genes) = (index("obs"), index("var"), index("raw/var"));
    for variable in variables {
        variable.auxiliary = variable.name != "X";
        variable.axis_names = match variable.name.split('/').collect::<Vec<_>>()[..] {
            ["X"] | ["layers", _] => [cells.clone(), genes.clone()],
            ["raw", "X"] => [cells.clone(), raw_genes.clone()],
            ["obsm" | "obsp", _] => [cells.clone(), None],
            _ => continue,
        };
    }
}

/// `DataFrame.to_hdf` keeps the columns of each type as a block, beside their names and the index.
pub fn name_pandas_frame(path: &Path, frame: &Group, prefix: &str, variables: &mut [Variable]) {
    for variable in variables {
        let block = variable.name.strip_prefix(prefix).and_then(|name| name.strip_suffix("_values"));
        variable.auxiliary = block.is_none();
        if let Some(block) = block {
            let columns = names_at(path, frame, &format!("{block}_items"), "name");
            variable.axis_names = [names_at(path, frame, "axis1", "index"), columns];
        }
    }
}
