//! MNIST and its kin, such as Fashion-MNIST: an IDX file of small grey pictures, scaled to pixels from 0 to 1.

use std::path::Path;
use std::sync::Arc;

use super::parts::corpus::{AtRandom, Corpus};
use super::parts::keys::Keys;
use super::parts::kind::{DatasetKind, Files, Origin, StandIn};
use super::parts::reading::ReadKeys;
use super::stand_ins::blots::blots;
use crate::Result;
use crate::io;
use crate::io::options::ReadOptions;

pub const KIND: DatasetKind =
    DatasetKind::of("mnist", "An IDX file of pictures, as of MNIST and Fashion-MNIST", Origin::Files(FILES));

const FILES: Files = Files {
    open,
    reading: ReadKeys::Only(&["size"]),
    stand_in: Some(StandIn { open: |keys| Ok(Corpus::new(Arc::new(blots(keys)), AtRandom)), keeps: &[] }),
    subfolder: None,
};

fn open(keys: &Keys, path: &Path, _: &Path) -> Result<Corpus> {
    let options = ReadOptions { scale: Some(1.0 / 255.0), ..keys.options.clone() };
    Ok(Corpus::new(io::open(path, &options)?.into(), AtRandom))
}
