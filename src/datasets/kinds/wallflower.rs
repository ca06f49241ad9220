//! A Wallflower sequence: clean frames, a fraction of frames with a person in them, and one test frame with its mask.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::parts::corpus::{Corpus, Splitter};
use super::parts::keys::{DatasetKeys, typed};
use super::parts::kind::{DataCapability, DatasetKind, FileOrigin, SampleOrigin, StandIn};
use super::parts::names::{find_entry, numbers, trailing_number};
use super::parts::reading::ReadKeys;
use super::stand_ins::scenes;
use crate::Result;
use crate::datasets::prepare::damage::DamageModel;
use crate::datasets::prepare::data_matrix::DataMatrix;
use crate::datasets::prepare::lazy_rows::LazyRows;
use crate::datasets::prepare::protocol::Protocol;
use crate::datasets::prepare::split::{Split, choose, test_len, without};
use crate::datasets::prepare::trial_data::TestFrame;
use crate::error::{AtPath, bail};
use crate::io;
use crate::io::options::{Pixels, ReadOptions, require};
use crate::io::source::{Layout, Source, SourceInfo, bad_file, refuse};
use crate::io::text::read_text;
use crate::params::Param;
use crate::seed::{self, Rng};
use crate::stream::Center;

const SUMMARY: &str = "A Wallflower sequence, whose outliers are frames with a person in them";

pub const KIND: DatasetKind = DatasetKind::of("wallflower", SUMMARY, SampleOrigin::Files(FILES))
    .params(&[
        Param::text("sequence", None, "The sequence's folder within the release").optional("the path is the sequence"),
        Param::custom("foreground", None, "a list of two frame numbers", typed::<[usize; 2]>, FOREGROUND)
            .optional("those near the test frame"),
    ])
    .checked_by(|keys| {
        let [first, last]: [usize; 2] = keys.value("foreground");
        require(first <= last, "foreground", "a first and a last frame")
    })
    .offering(|_, capability| capability == DataCapability::TestFrame)
    .damaged_by(DamageModel::RealOutliers);

const FOREGROUND: &str = "The first and the last frame with a person in view";
const FILES: FileOrigin = FileOrigin {
    open,
    reading: ReadKeys::Only(&["size", "pixels", "skip_bad"]),
    stand_in: Some(StandIn { open: stand_in, keeps: &["sequence", "pixels"] }),
    subfolder: Some("sequence"),
};

/// The frames with the person well in view (model-labelled).
const PERSON: [(&str, RangeInclusive<usize>); 2] = [("camouflage", 242..=279), ("wavingtrees", 243..=257)];
/// In a sequence that `PERSON` does not list, frames within this distance of the test frame count as foreground.
const FOREGROUND_RADIUS: usize = 5;

struct Scene {
    /// The frame number of each sample id.
    frames: Vec<usize>,
    script: Script,
    mask: Vec<bool>,
    test_frame: OnceLock<Result<TestFrame>>,
}

/// The roles of a sequence's frames, from its `script.txt`.
struct Script {
    clean: RangeInclusive<usize>,
    foreground: RangeInclusive<usize>,
    test: usize,
}

fn open(keys: &DatasetKeys, folder: &Path, _: &Path) -> Result<Corpus> {
    folder.metadata().at(folder)?;
    let script_file = find_entry(folder, |name| name == "script.txt").ok_or_else(|| {
        bad_file(folder, "it has no script.txt: give the folder of one sequence, or name one in `sequence`")
    })?;
    let script =
        Script::read(&script_file, &folder.file_name().unwrap_or_default().to_string_lossy(), keys.get("foreground"))?;

    let numbered = io::list(folder)?.into_iter().filter_map(|file| Some((trailing_number(&file)?, file)));
    let (frames, files): (Vec<usize>, Vec<PathBuf>) = numbered.filter(|(frame, _)| script.uses(*frame)).unzip();
    if !frames.contains(&script.test) {
        refuse!(folder, "the test frame {} is not there", script.test);
    }
    let source = io::open_frames(&folder.display().to_string(), files, &keys.options)?;
    let mask_file = find_entry(folder, |name| name.starts_with("hand_segmented"))
        .ok_or_else(|| bad_file(folder, format!("the mask hand_segmented_{:05}.BMP is not there", script.test)))?;
    let mask = read_mask(&mask_file, source.info().layout)?;
    let scene = Scene { frames, script, mask, test_frame: OnceLock::new() };
    Ok(Corpus { annotations: vec![script_file, mask_file], ..Corpus::new(source.into(), scene) })
}

fn stand_in(keys: &DatasetKeys) -> Result<Corpus> {
    let script = Script { clean: 0..=199, foreground: 200..=239, test: 220 };
    let (source, mask) = scenes::room(keys, script.foreground.clone(), script.test);
    let scene = Scene { frames: (0..source.info().rows).collect(), script, mask, test_frame: OnceLock::new() };
    Ok(Corpus::new(Arc::new(source), scene))
}

/// Reads the foreground mask. The released masks are not strictly black and white, so they are thresholded at one half.
fn read_mask(path: &Path, frames: Layout) -> Result<Vec<bool>> {
    let size = if let Layout::Image { width, height, .. } = frames { Some([width, height]) } else { None };
    let mask = io::open(path, &ReadOptions { size, pixels: Some(Pixels::Grey), ..ReadOptions::default() })?;
    Ok(mask.fetch(&[0])?.values.into_floats().into_iter().map(|pixel| pixel > 0.5).collect())
}

impl Script {
    /// Reads the lines `00000 - 00199 Train` and `00251 Evaluate`.
    fn read(path: &Path, sequence: &str, foreground: Option<[usize; 2]>) -> Result<Self> {
        let text = read_text(path)?.to_lowercase();
        let numbers_before = |word: &str, count: usize| {
            let lines = text.lines().filter_map(|line| line.split_once(word));
            lines.map(|(start, _)| numbers(start).collect::<Vec<_>>()).find(|found| found.len() == count)
        };
        let (Some(clean), Some(test)) = (numbers_before("train", 2), numbers_before("evaluate", 1)) else {
            refuse!(path, "it needs a line like `00000 - 00199 Train` and one like `00251 Evaluate`");
        };
        let (test, known) = (test[0], PERSON.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(sequence)));
        let foreground = foreground.map(|[first, last]| first..=last).or(known.map(|(_, frames)| frames));
        let foreground =
            foreground.unwrap_or(test.saturating_sub(FOREGROUND_RADIUS)..=test.saturating_add(FOREGROUND_RADIUS));
        Ok(Self { clean: clean[0]..=clean[1], foreground, test })
    }

    fn is_outlier(&self, frame: usize) -> bool {
        frame != self.test && self.foreground.contains(&frame)
    }

    fn is_clean(&self, frame: usize) -> bool {
        frame != self.test && self.clean.contains(&frame) && !self.foreground.contains(&frame)
    }

    fn uses(&self, frame: usize) -> bool {
        frame == self.test || self.is_clean(frame) || self.is_outlier(frame)
    }
}

impl Scene {
    fn description(&self) -> String {
        let Script { clean, foreground, test } = &self.script;
        let span = |frames: &RangeInclusive<usize>| format!("{} to {}", frames.start(), frames.end());
        format!("clean frames {}, outliers from frames {}, test frame {test}", span(clean), span(foreground))
    }

    fn rows(&self, ids: &[usize], wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..ids.len()).filter(|&row| wanted(self.frames[ids[row]])).collect()
    }

    fn choose_rows(&self, protocol: &Protocol, ids: &[usize], rng: &mut Rng) -> Result<Split> {
        let clean = self.rows(ids, |frame| self.script.is_clean(frame));
        let people = self.rows(ids, |frame| self.script.is_outlier(frame));
        let test = choose(&clean, test_len(protocol, clean.len())?, rng);
        let clean = without(clean, &test);

        // Use as many frames as the outlier fraction allows. With few outliers to draw from, some clean frames are left
        // out.
        let fraction = protocol.outliers;
        let max_total = f64::min(clean.len() as f64 / (1.0 - fraction), people.len() as f64 / fraction);
        let total = (max_total.round() as usize).min(protocol.samples.unwrap_or(usize::MAX));
        let outliers = (fraction * total as f64).round() as usize;
        if total == outliers {
            bail!("the dataset has too few frames for this fraction of `outliers`: see its `foreground`");
        }
        let clean = choose(&clean, total - outliers, rng);
        let mut train = [choose(&people, outliers, rng), clean.clone()].concat();
        train.sort_unstable();
        Ok(Split::new(train, if test.is_empty() { clean } else { test }))
    }
}

impl Splitter for Scene {
    fn split(&self, protocol: &Protocol, matrix: &Arc<DataMatrix>, rng: &mut Rng) -> Result<Split> {
        self.choose_rows(protocol, &matrix.ids, rng)
    }

    fn train_len(&self, protocol: &Protocol, ids: &mut dyn ExactSizeIterator<Item = usize>) -> Result<usize> {
        Ok(self.choose_rows(protocol, &ids.collect::<Vec<_>>(), &mut seed::rng(0, "split"))?.train.len())
    }

    fn describe(&self) -> Option<String> {
        Some(self.description())
    }

    fn structure(&self, _: &SourceInfo) -> String {
        format!("{} {:?}", self.description(), self.frames)
    }

    fn outliers(&self, matrix: &Arc<DataMatrix>) -> Result<Vec<usize>> {
        Ok(self.rows(&matrix.ids, |frame| self.script.is_outlier(frame)))
    }

    /// The test frame and the median of all clean frames.
    fn test_frame(&self, matrix: &Arc<DataMatrix>) -> Result<Option<TestFrame>> {
        let find = || {
            let test = LazyRows::new(matrix, self.rows(&matrix.ids, |frame| frame == self.script.test));
            if test.rows.is_empty() {
                refuse!(&matrix.source.info().name, "the test frame {} can't be read", self.script.test);
            }
            let clean = LazyRows::new(matrix, self.rows(&matrix.ids, |frame| self.script.is_clean(frame)));
            let (frame, background) = (test.center(Center::Mean)?, clean.center(Center::Median)?);
            Ok(TestFrame { frame, background, mask: self.mask.clone() })
        };
        self.test_frame.get_or_init(find).clone().map(Some)
    }
}
