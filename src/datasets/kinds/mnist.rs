//! MNIST and datasets in its format, such as Fashion-MNIST: an IDX file of small grey images, scaled to run from 0 to
//! 1.

use std::path::Path;
use std::sync::Arc;

use super::parts::corpus::{AtRandom, Corpus};
use super::parts::keys::DatasetKeys;
use super::parts::kind::{DatasetKind, FileOrigin, SampleOrigin, StandIn};
use super::parts::reading::ReadKeys;
use super::stand_ins::blots::blots;
use crate::Result;
use crate::io;
use crate::io::options::ReadOptions;

pub const KIND: DatasetKind =
    DatasetKind::of("mnist", "An IDX file of pictures, as of MNIST and Fashion-MNIST", SampleOrigin::Files(FILES));

const FILES: FileOrigin = FileOrigin {
    open,
    reading: ReadKeys::Only(&["size"]),
    stand_in: Some(StandIn { open: |keys| Ok(Corpus::new(Arc::new(blots(keys)), AtRandom)), keeps: &[] }),
    subfolder: None,
};

fn open(keys: &DatasetKeys, path: &Path, _: &Path) -> Result<Corpus> {
    let options = ReadOptions { scale: Some(1.0 / 255.0), ..keys.options.clone() };
    Ok(Corpus::new(io::open(path, &options)?.into(), AtRandom))
}
