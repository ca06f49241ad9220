//! Registered meshes: a sample is the x, y and z of each vertex.

use std::path::Path;
use std::sync::Arc;

use super::parts::corpus::{AtRandom, Corpus};
use super::parts::keys::DatasetKeys;
use super::parts::kind::{DataCapability, DatasetKind, FileOrigin, SampleOrigin, StandIn};
use super::parts::reading::ReadKeys;
use super::stand_ins::shapes::shapes;
use crate::Result;
use crate::io::source::{Layout, refuse};

pub const KIND: DatasetKind = DatasetKind::of("meshes", "A folder of registered meshes", SampleOrigin::Files(FILES))
    .offering(|_, capability| capability == DataCapability::Vertices);

const FILES: FileOrigin = FileOrigin { open, reading: ReadKeys::All, stand_in: Some(STAND_IN), subfolder: None };
const STAND_IN: StandIn = StandIn { open: |keys| Ok(Corpus::new(Arc::new(shapes(keys)), AtRandom)), keeps: &[] };

fn open(keys: &DatasetKeys, path: &Path, _: &Path) -> Result<Corpus> {
    let corpus = Corpus::read(keys, path)?;
    if corpus.source.info().layout != Layout::Vertices {
        refuse!(path, "it holds no PLY or OBJ meshes");
    }
    Ok(corpus)
}
