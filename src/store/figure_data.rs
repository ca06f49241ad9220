//! Pictures and scores of trial 0, kept so that figures can be redrawn without the data.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ndarray::ArrayView1;
use serde::{Deserialize, Serialize};

use crate::io::Layout;

/// The subfolder of a results folder that holds the figure data. Stored results fix its name.
pub(super) const FIGURE_DATA: &str = "exhibits";

/// An 8-bit image in row-major order, with 1 or 3 interleaved channels.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    #[serde(with = "as_base64")]
    pub pixels: Vec<u8>,
    /// Whether the picture shows a training sample that is an outlier.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outlier: bool,
}

impl Picture {
    /// The picture of a sample whose entries run from 0 for black to 1 for white. `None` unless `layout` is an image.
    pub fn of(sample: ArrayView1<f64>, layout: Layout) -> Option<Self> {
        let Layout::Image { width, height, channels, .. } = layout else { return None };
        let entries = (0..width * height * channels).map(|position| sample[layout.row_major_index(position)]);
        let pixels = entries.map(|entry| (entry * 255.0).round() as u8);
        Some(Self { width, height, channels, pixels: pixels.collect(), outlier: false })
    }
}

/// The data that figures show of one trial, or of one dataset.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FigureData {
    /// Pictures by name. A dataset has `samples` (training), the `outliers` and `inliers` among them, `test` (the test
    /// frame, or else evaluation samples), `mask` and `center`. A trial has `components`, and the `backgrounds` and
    /// `residuals` of `test`.
    pub pictures: BTreeMap<String, Vec<Picture>>,
    /// The points of a scatter plot of labelled samples: their first three scores for a trial, and their first three
    /// entries for a dataset.
    pub points: Vec<Vec<f64>>,
    /// The class of each point.
    pub labels: Vec<i64>,
    /// The names of the classes, where the labels were text.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub class_names: BTreeMap<i64, String>,
}

impl FigureData {
    pub(super) const OF_DATA: &str = "data-";

    /// The key of a dataset's figure data, from the dataset's hash. A trial's figure data has the key of its record.
    pub fn data_key(dataset: &str) -> String {
        format!("{}{dataset}", Self::OF_DATA)
    }

    pub(super) fn path(folder: &Path, key: &str) -> PathBuf {
        // A key may come from a file, so replace the characters with which it could lead out of the folder.
        folder.join(FIGURE_DATA).join(key.replace(['/', '\\', '.'], "_") + ".json")
    }
}

mod as_base64 {
    use base64::prelude::{BASE64_STANDARD, Engine};
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(bytes))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        BASE64_STANDARD.decode(String::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}
