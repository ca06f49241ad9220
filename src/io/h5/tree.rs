//! The variables of an HDF5 file, from a walk through its groups and links.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use hdf5::{Dataset, File, Group, LinkType, Location, LocationType};

use super::external::ExternalFiles;
use super::{attributes, conventions, dataset, groups, matlab};
use crate::io::array::packing::DESCRIBING_ATTRIBUTES;
use crate::io::array::variable::{Variable, VariableContent};

const MAX_DEPTH: usize = 32;

struct GroupWalker<'a> {
    path: &'a Path,
    /// Links can lead in circles, so a group is entered once under its own name and once behind a link.
    entered: HashSet<(String, bool)>,
    behind_link: bool,
    found: Vec<Variable>,
    /// The variables that lie behind a link.
    linked: HashSet<usize>,
    /// The full names of the variables that only describe others.
    describing: HashSet<String>,
}

/// The name of the file's format, and its variables.
pub fn variables(path: &Path, file: &File) -> hdf5::Result<(&'static str, Vec<Variable>)> {
    let (entered, linked, describing) = Default::default();
    let mut walker = GroupWalker { path, entered, behind_link: false, found: Vec::new(), linked, describing };
    walker.visit(file, "", 0)?;
    let GroupWalker { mut found, linked, describing, .. } = walker;
    if conventions::is_anndata(file) {
        conventions::name_anndata(path, file, &mut found);
        return Ok(("AnnData", found));
    }
    // Coordinates, and then what lies behind links, give way to any other matrix.
    let coordinates = (0..found.len()).filter(|&at| describing.contains(&found[at].name)).collect();
    for lesser in [coordinates, linked] {
        if (0..found.len()).any(|at| !lesser.contains(&at) && found[at].is_matrix() && !found[at].auxiliary) {
            lesser.into_iter().for_each(|at| found[at].auxiliary = true);
        }
    }
    Ok((if file.attr("_NCProperties").is_ok() { "netCDF-4" } else { "HDF5" }, found))
}

/// A key that is equal for all names and links that lead to one object.
fn identity(object: &Location) -> hdf5::Result<String> {
    let file = PathBuf::from(object.filename());
    Ok(format!("{:?} {:?}", file.canonicalize().unwrap_or(file), object.loc_info()?.token))
}

impl GroupWalker<'_> {
    fn visit(&mut self, group: &Group, prefix: &str, depth: usize) -> hdf5::Result<()> {
        if depth > MAX_DEPTH || !self.entered.insert((identity(group)?, self.behind_link)) {
            return Ok(());
        }
        for (member, link) in group.links(Default::default(), Default::default())? {
            let name = format!("{prefix}{member}");
            match link.link_type {
                LinkType::Hard => self.member(group, &member, &name, depth)?,
                _ => self.link(group, &member, &name, depth),
            }
        }
        Ok(())
    }

    /// Lists what a link leads to. A broken link becomes an unreadable variable, which is an error only if it is
    /// chosen.
    fn link(&mut self, group: &Group, member: &str, name: &str, depth: usize) {
        let (first, mut external_files) = (self.found.len(), ExternalFiles::default());
        let outer = std::mem::replace(&mut self.behind_link, true);
        let listed = external_files.follow(group, member, &mut 0).and_then(|()| {
            self.member(group, member, name, depth).map_err(|cause| format!("is a link that can't be read: {cause}"))
        });
        self.behind_link = outer;
        if let Err(why) = listed {
            self.found.push(Variable::new(name, Vec::new(), VariableContent::Unreadable(why)));
        }
        self.found[first..].iter_mut().for_each(|variable| variable.files.extend(external_files.files.iter().cloned()));
        self.linked.extend(first..self.found.len());
    }

    fn member(&mut self, group: &Group, member: &str, name: &str, depth: usize) -> hdf5::Result<()> {
        match group.loc_type_by_name(member)? {
            LocationType::Dataset => match group.dataset(member) {
                Err(cause) if cause.to_string().contains("version") => {
                    let why = format!(
                        "needs a newer HDF5 library, and so is not supported: save it without `libver` ({cause})"
                    );
                    self.found.push(Variable::new(name, Vec::new(), VariableContent::Unreadable(why)));
                    Ok(())
                }
                opened => self.dataset(name, &opened?),
            },
            LocationType::Group => self.group(name, &group.group(member)?, depth + 1),
            _ => Ok(()),
        }
    }

    fn group(&mut self, name: &str, group: &Group, depth: usize) -> hdf5::Result<()> {
        let whole = groups::variable(self.path, name, group).or_else(|| matlab::of_octave(self.path, name, group));
        let (first, prefix) = (self.found.len(), format!("{name}/"));
        self.visit(group, &prefix, depth)?;
        if let Some(whole) = whole {
            self.found[first..].iter_mut().for_each(|part| part.auxiliary = true);
            self.found.push(whole);
        } else if attributes::text(group, "pandas_type").is_some_and(|kind| kind == "frame") {
            conventions::name_pandas_frame(self.path, group, &prefix, &mut self.found[first..]);
        }
        Ok(())
    }

    fn dataset(&mut self, name: &str, dataset: &Dataset) -> hdf5::Result<()> {
        if conventions::is_bare_dimension(dataset) {
            return Ok(());
        }
        let mut variable = dataset::variable(self.path, name, dataset)?;
        variable.axis_names = conventions::coordinates(self.path, dataset).unwrap_or_default();
        let prefix = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
        for others in DESCRIBING_ATTRIBUTES.iter().filter_map(|key| attributes::text(dataset, key)) {
            self.describing.extend(others.split_whitespace().map(|other| format!("{prefix}{other}")));
        }
        self.describing.extend(conventions::is_coordinate(dataset).then(|| name.to_owned()));
        self.found.push(variable);
        Ok(())
    }
}
