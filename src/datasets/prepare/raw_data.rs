//! A trial's samples as their kind gives them.

use std::sync::Arc;

use super::data_matrix::DataMatrix;
use super::lazy_rows::LazyRows;
use super::split::Split;
use super::trial_data::TestFrame;
use super::truth::Truth;
use crate::Result;

pub struct RawData {
    pub train: LazyRows,
    pub test: Option<LazyRows>,
    pub anomalies: Option<(LazyRows, Vec<i64>)>,
    pub test_frame: Option<TestFrame>,
    /// The ids of the samples that the dataset itself holds to be outliers, ascending.
    pub outliers: Vec<usize>,
    /// It numbers the samples by their ids.
    pub truth: Option<Truth>,
}

impl RawData {
    /// The rows of a split. A part of a streamed matrix that is small beside `budget` is read once and held, unless
    /// it is in `at_hand` already.
    pub fn pick(
        matrix: &Arc<DataMatrix>,
        split: Split,
        budget: usize,
        at_hand: Option<&Arc<DataMatrix>>,
    ) -> Result<Self> {
        let pick = |rows: Vec<usize>| -> Result<LazyRows> {
            if matrix.is_held() || rows.len() * matrix.source.info().row_bytes() > budget / 4 {
                return Ok(LazyRows::new(matrix, rows));
            }
            if let Some(part) = at_hand
                && let Some(rows) = part.rows_of(rows.iter().map(|&row| matrix.ids[row]))
            {
                return Ok(LazyRows::new(part, rows));
            }
            Ok(LazyRows::all(&Arc::new(matrix.hold(&rows)?)))
        };
        Ok(Self {
            train: pick(split.train)?,
            test: (!split.test.is_empty()).then(|| pick(split.test)).transpose()?,
            anomalies: split.anomalies.map(|(rows, labels)| pick(rows).map(|rows| (rows, labels))).transpose()?,
            test_frame: None,
            outliers: Vec::new(),
            truth: None,
        })
    }
}
