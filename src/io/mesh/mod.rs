//! The vertices of one PLY or OBJ mesh, in the order of the file.
//!
//! Mesh libraries renumber vertices by the faces that use them, which would undo the registration.

mod obj;
mod ply;

use std::path::Path;

use super::listing::extension;
use super::media::SampleFile;
use super::options::ReadOptions;
use super::source::{Layout, refuse};
use super::values::Values;
use crate::Result;
use crate::error::AtPath;
use crate::sys::memory;

pub struct Mesh;

impl SampleFile for Mesh {
    const KIND: &str = "mesh";

    fn open(_: &Path) -> Self {
        Self
    }

    fn read(&self, path: &Path, _: usize, _: &ReadOptions) -> Result<(Layout, Values)> {
        // Room for the file, and for its f32 numbers as f64.
        let needed = 3.0 * path.metadata().at(path)?.len() as f64;
        memory::require(needed, format_args!("reading {}", path.display()), "use coarser meshes")?;
        let bytes = std::fs::read(path).at(path)?;
        let vertices = if extension(path) == "ply" { ply::vertices(&bytes) } else { obj::vertices(&bytes) }.at(path)?;
        if vertices.is_empty() {
            refuse!(path, "the mesh has no vertices");
        }
        Ok((Layout::Vertices, Values::Floats(vertices)))
    }
}
