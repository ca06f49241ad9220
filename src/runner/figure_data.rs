//! Extracts the pictures and scatter points that figures show of a dataset and of a trial.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::learner::Checkpoint;
use crate::datasets::{Samples, TrialData};
use crate::io::Layout;
use crate::store::{FigureData, Picture};
use crate::{Result, metrics};

const MAX_SAMPLE_PICTURES: usize = 16;
/// How many samples of a streamed dataset are searched for outliers to show.
const MAX_STREAMED_SAMPLES: usize = 256;
const MAX_COMPONENTS: usize = 6;
const MAX_TEST_FRAMES: usize = 3;
const MAX_POINTS: usize = 1500;

/// The few samples that figure data is made from.
pub struct FigureSamples<'a> {
    data: &'a TrialData,
    /// The test frame, or else the first evaluation samples. Empty unless the samples are images.
    test: Array2<f64>,
    /// The first evaluation samples. Empty unless they have classes.
    points: Array2<f64>,
    labels: Vec<i64>,
}

fn head(samples: &Samples, max_len: usize) -> Result<Array2<f64>> {
    match max_len.min(samples.len()) {
        0 => Ok(Array2::zeros((0, samples.dim()))),
        count => samples.slice(0..count).to_array(),
    }
}

impl<'a> FigureSamples<'a> {
    /// Picks the samples, or returns `None` if the data has neither images nor classes to show.
    pub fn of(data: &'a TrialData) -> Result<Option<Self>> {
        let is_image = matches!(data.layout, Layout::Image { .. });
        let mut labels = data.eval.labels().unwrap_or_default();
        // Keep at most 32 MB of samples for the scatter plot.
        labels.truncate(MAX_POINTS.min((1 << 22) / data.eval.dim()));
        if !is_image && labels.is_empty() {
            return Ok(None);
        }
        let test = match &data.test_frame {
            Some(test_frame) => test_frame.frame.clone().insert_axis(Axis(0)),
            None => head(&data.eval, if is_image { MAX_TEST_FRAMES } else { 0 })?,
        };
        Ok(Some(Self { data, test, points: head(&data.eval, labels.len())?, labels }))
    }

    pub fn dataset(&self) -> Result<FigureData> {
        let mut figure = self.scatter(self.points.view());
        if let Layout::Image { width, height, max_value, .. } = self.data.layout {
            let center = self.data.center.view().insert_axis(Axis(0));
            figure.pictures.extend(self.training_pictures(max_value)?);
            for (name, rows) in
                [("test", self.data.in_data_units(self.test.clone()) + center), ("center", center.to_owned())]
            {
                figure.pictures.insert(name.into(), self.pictures(rows / max_value));
            }
            if let Some(test_frame) = &self.data.test_frame {
                let pixels = test_frame.mask.iter().map(|&marked| 255 * u8::from(marked)).collect();
                figure
                    .pictures
                    .insert("mask".into(), vec![Picture { width, height, channels: 1, pixels, outlier: false }]);
            }
        }
        Ok(figure)
    }

    /// Pictures of the first training samples and, if some are outliers, of the first outliers and the first inliers.
    fn training_pictures(&self, max_value: f64) -> Result<Vec<(String, Vec<Picture>)>> {
        let (train, marks) = (self.data.train.first_pass(), (self.data.outlier_marks)());
        // Searching all of a streamed dataset would cost a whole pass over it.
        let within = if train.is_streamed() { MAX_STREAMED_SAMPLES } else { train.len() };
        let mut groups = vec![("samples", None, Vec::new())];
        if marks.contains(&true) {
            groups.extend([("outliers", Some(true), Vec::new()), ("inliers", Some(false), Vec::new())]);
        }
        let mut positions = 0..;
        train.slice(0..if groups.len() > 1 { within } else { MAX_SAMPLE_PICTURES }).for_each(|batch| {
            for (sample, position) in batch.outer_iter().zip(&mut positions) {
                let outlier = marks.get(position) == Some(&true);
                for (_, wanted, pictures) in &mut groups {
                    if pictures.len() < MAX_SAMPLE_PICTURES && wanted.is_none_or(|wanted| wanted == outlier) {
                        let pixels = (self.data.in_data_units(sample.to_owned()) + &self.data.center) / max_value;
                        pictures.extend(
                            Picture::of(pixels.view(), self.data.layout).map(|plain| Picture { outlier, ..plain }),
                        );
                    }
                }
            }
            Ok(())
        })?;
        Ok(groups.into_iter().map(|(name, _, pictures)| (name.into(), pictures)).collect())
    }

    pub fn trial(&self, last: &Checkpoint) -> Result<FigureData> {
        let fitted = last.fitted();
        let mut figure = if self.labels.is_empty() {
            FigureData::default()
        } else {
            self.scatter(fitted.model.transform(fitted.centred(self.points.view()).view())?.view())
        };
        if let (Layout::Image { max_value, .. }, Some(subspace)) = (self.data.layout, fitted.affine()) {
            let residuals = metrics::residual(&subspace, self.test.view())?;
            let backgrounds = self.data.in_data_units(&self.test - &residuals) + &self.data.center;
            // Mid-grey is zero, and the range is three times the root mean square entry, 1 / sqrt(D).
            let components = subspace.basis().slice_move(s![..MAX_COMPONENTS.min(subspace.rank()), ..]);
            let components = &components * ((subspace.dim() as f64).sqrt() / 6.0) + 0.5;
            for (name, rows) in [
                ("components", components),
                ("backgrounds", backgrounds / max_value),
                ("residuals", self.data.in_data_units(residuals).abs() / max_value),
            ] {
                figure.pictures.insert(name.into(), self.pictures(rows));
            }
        }
        Ok(figure)
    }

    fn scatter(&self, rows: ArrayView2<f64>) -> FigureData {
        let points = rows.rows().into_iter().map(|row| row.iter().take(3).copied().collect::<Vec<_>>());
        let finite = points.zip(&self.labels).filter(|(point, _)| point.iter().all(|x| x.is_finite()));
        let (points, labels) = finite.unzip();
        let mut class_names = self.data.eval.class_names().clone();
        class_names.retain(|label, _| self.labels.contains(label));
        FigureData { points, labels, class_names, ..FigureData::default() }
    }

    /// One picture for each row, whose entries run from 0 for black to 1 for white.
    fn pictures(&self, rows: Array2<f64>) -> Vec<Picture> {
        rows.rows().into_iter().filter_map(|row| Picture::of(row, self.data.layout)).collect()
    }
}
