//! Data that lies in other files: behind links, in external storage, or in the sources of a virtual dataset.
//!
//! The library reads zeros for much of what is missing there, so all of it is looked for first.

use std::path::{Path, PathBuf};

use hdf5::dataset::Layout;
use hdf5::{Dataset, Group};

use super::ffi::{self, VirtualMapping};
use crate::io::messages::{excerpt, shape_text};

/// The HDF5 library follows this many links or virtual datasets in a row.
const MAX_HOPS: usize = 16;

/// The filters that are registered with the HDF Group and in common use.
const FILTERS: [(i32, &str); 11] = [
    (4, "szip"),
    (305, "lzo"),
    (307, "bzip2"),
    (32001, "blosc"),
    (32004, "lz4"),
    (32008, "bitshuffle"),
    (32013, "zfp"),
    (32015, "zstd"),
    (32017, "sz"),
    (32024, "sz3"),
    (32026, "blosc2"),
];

/// The other files that a dataset needs, and notes about them. The error of each method continues a sentence that
/// starts with the dataset's name.
#[derive(Default)]
pub struct ExternalFiles {
    pub files: Vec<PathBuf>,
    pub notes: Vec<String>,
}

/// A part of a dataset's bytes in a raw file.
pub struct RawSegment {
    pub file: PathBuf,
    pub offset: u64,
    pub size: u64,
}

/// Where the library finds a file that `from` names: at its absolute path, else beside `from`, else here.
fn locate(from: &str, name: &str) -> Option<PathBuf> {
    let (name, folder) = (Path::new(name), Path::new(from).parent()?);
    let short = if name.is_absolute() { Path::new(name.file_name()?) } else { name };
    let beside_target = std::fs::canonicalize(from).ok().and_then(|real| Some(real.parent()?.join(short)));
    let places = [folder.join(name), folder.join(short), short.to_owned()].into_iter().chain(beside_target);
    places.into_iter().find(|place| place.exists()).filter(|place| place.is_file())
}

impl ExternalFiles {
    fn add(&mut self, file: PathBuf) {
        if !self.files.contains(&file) {
            self.files.push(file);
        }
    }

    /// Adds the files that the links on the way from `group` along `path` lead through.
    pub fn follow(&mut self, group: &Group, path: &str, hops: &mut usize) -> Result<(), String> {
        let broken = || format!("is a link to `{}`, which is not there", excerpt(path));
        let mut at = if path.starts_with('/') { group.group("/").map_err(|_| broken())? } else { group.clone() };
        let mut steps = path.split('/').filter(|step| !step.is_empty() && *step != ".").peekable();
        while let Some(step) = steps.next() {
            let target = ffi::link_target(&at, step);
            *hops += usize::from(target.is_some());
            match target {
                Some(_) if *hops > MAX_HOPS => return Err("is a link that leads in a circle".into()),
                Some((None, path)) => self.follow(&at, &path, hops)?,
                Some((Some(name), path)) => {
                    let missing = || format!("is a link into {name}, which is not there: put it beside this file");
                    let file = locate(&at.filename(), &name).ok_or_else(missing)?;
                    let other = hdf5::File::open(&file).map_err(|cause| format!("is a link into {name}: {cause}"))?;
                    self.add(file);
                    self.follow(&other, &path, hops)?;
                }
                None if at.link_exists(step) => {}
                None => return Err(broken()),
            }
            if steps.peek().is_some() {
                at = at.group(step).map_err(|_| broken())?;
            }
        }
        Ok(())
    }

    /// Checks that all of a dataset's filters and sources exist, and gives the raw files that hold it, if any do.
    pub fn check(&mut self, dataset: &Dataset, depth: usize) -> Result<Vec<RawSegment>, String> {
        let failed = |cause| format!("can't be read: {cause}");
        let properties = dataset.dcpl().map_err(failed)?;
        if let Some((number, stored)) = ffi::missing_filter(&properties) {
            let name =
                FILTERS.iter().find(|filter| filter.0 == number).map_or(excerpt(&stored), |known| known.1.into());
            return Err(format!(
                "is compressed with the filter `{name}` (number {number}), which is not supported: save it with gzip \
                 or LZF, or set HDF5_PLUGIN_PATH to a folder that has the filter"
            ));
        }
        if dataset.layout() == Layout::Virtual {
            let mappings = ffi::mappings(&properties).map_err(failed)?;
            mappings.iter().try_for_each(|mapping| self.check_sources(dataset, mapping, depth))?;
            if mappings
                .iter()
                .map(|mapping| mapping.entries)
                .sum::<Option<usize>>()
                .is_some_and(|all| all < dataset.size())
            {
                self.notes.push("parts of the virtual dataset have no source, and are read as its fill value".into());
            }
        }
        let mut left = (dataset.size() as u64).saturating_mul(dataset.dtype().map_err(failed)?.size() as u64);
        let mut segments = Vec::new();
        for part in properties.external() {
            let size = if part.size == 0 { left } else { left.min(part.size as u64) };
            left -= size;
            if size > 0 {
                segments.push(self.segment(dataset, &part.name, part.offset as u64, size)?);
            }
        }
        Ok(segments)
    }

    fn segment(&mut self, dataset: &Dataset, name: &str, offset: u64, size: u64) -> Result<RawSegment, String> {
        let Some(file) = locate(&dataset.filename(), name) else {
            return Err(format!("is stored in {name}, which is not there: put it beside this file"));
        };
        if file.metadata().is_ok_and(|entry| entry.len() < offset.saturating_add(size)) {
            return Err(format!("is stored in {}, which is truncated", file.display()));
        }
        self.add(file.clone());
        Ok(RawSegment { file, offset, size })
    }

    /// A name with `%b` in it stands for a series of sources, which ends at the first that is missing.
    fn check_sources(&mut self, dataset: &Dataset, mapping: &VirtualMapping, depth: usize) -> Result<(), String> {
        let numbered = |name: &str, block: usize| {
            name.split("%%").map(|part| part.replace("%b", &block.to_string())).collect::<Vec<_>>().join("%")
        };
        let names = |block| [numbered(&mapping.file, block), numbered(&mapping.dataset, block)];
        let first = self.source(dataset, &names(0))?;
        let more =
            (1..).take_while(|_| names(0) != names(1)).map_while(|block| self.source(dataset, &names(block)).ok());
        for source in [first].into_iter().chain(more.collect::<Vec<_>>()) {
            let (shape, place) = (source.shape(), format!("`{}` in {}", source.name(), source.filename()));
            let fits = match &mapping.min_source_shape {
                Some(min_source_shape) => {
                    min_source_shape.len() == shape.len()
                        && min_source_shape.iter().zip(&shape).all(|(needed, has)| needed <= has)
                }
                None => mapping.entries.is_none_or(|entries| entries == source.size()),
            };
            if !fits {
                return Err(format!("is virtual, and doesn't fit its source {place}, which is {}", shape_text(&shape)));
            } else if depth > MAX_HOPS {
                return Err("is virtual, and its sources lead in a circle".into());
            }
            let inner = self.check(&source, depth + 1);
            inner.map_err(|why| if depth > 0 { why } else { format!("is virtual, and its source {place} {why}") })?;
        }
        Ok(())
    }

    fn source(&mut self, dataset: &Dataset, [name, path]: &[String; 2]) -> Result<Dataset, String> {
        let missing = || format!("is virtual, and its source {name} is not there: put it beside this file");
        let own = dataset.filename();
        let file = if name == "." { PathBuf::from(own) } else { locate(&own, name).ok_or_else(missing)? };
        let unreadable =
            |cause: String| format!("is virtual, and its source `{path}` in {name} can't be read: {cause}");
        let other = hdf5::File::open(&file).map_err(|cause| unreadable(cause.to_string()))?;
        self.follow(&other, path, &mut 0).map_err(|_| unreadable("it is not there".into()))?;
        let source = other.dataset(path).map_err(|cause| unreadable(cause.to_string()))?;
        if name != "." {
            self.add(file);
        }
        Ok(source)
    }
}
