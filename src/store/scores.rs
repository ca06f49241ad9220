//! The scores that `transform` writes.

use std::io::BufWriter;
use std::path::Path;

use ndarray::ArrayView2;
use npyz::WriterBuilder;

use super::{atomic, tables};
use crate::Result;
use crate::error::{AtPath, bail};

#[derive(Clone, Copy, PartialEq)]
pub enum ScoreFormat {
    Npy,
    Csv,
    Parquet,
}

impl ScoreFormat {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("npy") => Ok(Self::Npy),
            Some("csv") => Ok(Self::Csv),
            Some("parquet") => Ok(Self::Parquet),
            _ => bail!("{}: end the name in .npy, .csv or .parquet", path.display()),
        }
    }

    pub fn write(self, path: &Path, scores: ArrayView2<f64>) -> Result<()> {
        if self != Self::Npy {
            return tables::write_scores(path, scores, self == Self::Parquet);
        }
        atomic::replace(path, |draft| {
            let options =
                npyz::WriteOptions::new().default_dtype().shape(&[scores.nrows() as u64, scores.ncols() as u64]);
            let mut npy = options.writer(BufWriter::new(std::fs::File::create(draft).at(path)?)).begin_nd().at(path)?;
            npy.extend(scores.iter().copied()).and_then(|()| npy.finish()).at(path)
        })
    }
}
