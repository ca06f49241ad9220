//! The frames of a video, of several played one after another, or of a folder of images.

use std::path::Path;
use std::sync::Arc;

use super::parts::corpus::{AtRandom, Corpus};
use super::parts::keys::DatasetKeys;
use super::parts::kind::{DatasetKind, FileOrigin, SampleOrigin, StandIn};
use super::parts::reading::ReadKeys;
use super::stand_ins::scenes;
use crate::Result;
use crate::io::source::{Layout, refuse};

pub const KIND: DatasetKind = DatasetKind::of("video", "Video, or a folder of frames", SampleOrigin::Files(FILES));

const FILES: FileOrigin = FileOrigin { open, reading: ReadKeys::All, stand_in: Some(STAND_IN), subfolder: None };
const STAND_IN: StandIn =
    StandIn { open: |keys| Ok(Corpus::new(Arc::new(scenes::film(keys)), AtRandom)), keeps: &["pixels"] };

fn open(keys: &DatasetKeys, path: &Path, _: &Path) -> Result<Corpus> {
    let corpus = Corpus::read(keys, path)?;
    if !matches!(corpus.source.info().layout, Layout::Image { .. }) {
        refuse!(path, "it holds no video and no frames");
    }
    Ok(corpus)
}
