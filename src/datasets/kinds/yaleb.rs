//! Extended Yale B: the MAT file of 32 x 32 faces, or the CroppedYale tree. Test faces are well lit.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::parts::corpus::{Corpus, Splitter};
use super::parts::keys::DatasetKeys;
use super::parts::kind::{DatasetKind, FileOrigin, SampleOrigin, StandIn};
use super::parts::reading::ReadKeys;
use super::stand_ins::faces::faces;
use crate::Result;
use crate::datasets::prepare::data_matrix::DataMatrix;
use crate::datasets::prepare::lazy_rows::LazyRows;
use crate::datasets::prepare::protocol::Protocol;
use crate::datasets::prepare::split::{Split, choose, test_len};
use crate::error::bail;
use crate::io;
use crate::io::options::ReadOptions;
use crate::io::source::Source;
use crate::seed::Rng;
use crate::stream::each_row;

pub const KIND: DatasetKind =
    DatasetKind::of("yaleb", "The faces of Extended Yale B, with well-lit ones held out", SampleOrigin::Files(FILES));

const FILES: FileOrigin = FileOrigin {
    open,
    reading: ReadKeys::Only(&["variable", "size", "skip_bad"]),
    stand_in: Some(StandIn { open: |keys| Ok(Corpus::new(Arc::new(faces(keys)), Faces::default())), keeps: &[] }),
    subfolder: None,
};

#[derive(Default)]
struct Faces {
    brightest_first: OnceLock<Result<Vec<usize>>>,
}

impl Faces {
    fn by_brightness(&self, matrix: &Arc<DataMatrix>) -> Result<&[usize]> {
        self.brightest_first.get_or_init(|| brightest_first(matrix)).as_deref().map_err(Clone::clone)
    }
}

fn open(keys: &DatasetKeys, path: &Path, _: &Path) -> Result<Corpus> {
    let source = if path.is_file() { open_matrix(&keys.options, path)? } else { io::open(path, &keys.options)? };
    Ok(Corpus::new(source.into(), Faces::default()))
}

/// `fea` holds a square face in each row, from 0 to 255, and `gnd`, if it is there, the subject.
fn open_matrix(options: &ReadOptions, path: &Path) -> Result<Box<dyn Source>> {
    let variable = options.variable.clone().or(Some("fea".into()));
    let plain = ReadOptions { variable, scale: Some(1.0 / 255.0), ..options.clone() };
    let side = io::open(path, &plain)?.info().dim.isqrt();
    let faces = ReadOptions { size: options.size.or(Some([side, side])), ..plain };
    let labelled = ReadOptions { labels: Some(vec!["gnd".into()]), ..faces.clone() };
    io::open(path, &labelled).or_else(|_| io::open(path, &faces))
}

impl Splitter for Faces {
    fn split(&self, protocol: &Protocol, matrix: &Arc<DataMatrix>, rng: &mut Rng) -> Result<Split> {
        let count = test_len(protocol, matrix.ids.len())?;
        let bright = &self.by_brightness(matrix)?[..matrix.ids.len() / 2];
        if count > bright.len() {
            bail!("the brighter half has {} faces, too few to hold out {count}: lower `test`", bright.len());
        }
        let test = choose(bright, count, rng);
        Ok(Split::holding_out(protocol, (0..matrix.ids.len()).collect(), test, rng))
    }

    /// The release marks no outliers, so the darkest tenth of the faces count as such.
    fn outliers(&self, matrix: &Arc<DataMatrix>) -> Result<Vec<usize>> {
        let mut darkest: Vec<usize> =
            self.by_brightness(matrix)?.iter().rev().take(matrix.ids.len() / 10).copied().collect();
        darkest.sort_unstable();
        Ok(darkest)
    }

    fn describe(&self) -> Option<String> {
        Some("held-out faces come from the brighter half".into())
    }
}

fn brightest_first(matrix: &Arc<DataMatrix>) -> Result<Vec<usize>> {
    let all = LazyRows::all(matrix);
    let mut brightness: Vec<f64> = Vec::new();
    each_row(&|visit| all.for_each(visit), |face| brightness.push(face.iter().sum()))?;
    let mut rows = all.rows.to_vec();
    rows.sort_by(|&a, &b| brightness[b].total_cmp(&brightness[a]));
    Ok(rows)
}
