//! UCSD Ped1 and Ped2: fit on Test clips, which hold anomalies, and score on normal frames.
//!
//! The normal frames are the Train clips of the official tree. Where there are only Test clips, they are the
//! normal frames of the held-out ones.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::parts::corpus::{Corpus, Splitter};
use super::parts::keys::{DatasetKeys, typed};
use super::parts::kind::{DataCapability, DatasetKind, FileOrigin, SampleOrigin, StandIn};
use super::parts::names::{find_entry, numbers, trailing_number};
use super::parts::reading::ReadKeys;
use super::stand_ins::scenes;
use crate::Result;
use crate::datasets::prepare::data_matrix::DataMatrix;
use crate::datasets::prepare::protocol::Protocol;
use crate::datasets::prepare::split::{Split, cap, choose};
use crate::error::{AtPath, Fault, bail};
use crate::io;
use crate::io::options::{Pixels, ReadOptions, require};
use crate::io::source::{SourceInfo, bad_file, refuse};
use crate::io::text::read_text;
use crate::params::Param;
use crate::seed::{self, Rng};

pub const KIND: DatasetKind =
    DatasetKind::of("ucsd", "The UCSD clips of walkers and anomalies", SampleOrigin::Files(FILES))
        .params(&[
            clips("clips", "The Test clips to fit on").optional("all that are not held out"),
            clips("test_clips", "The Test clips to hold out for `anomaly_auc`")
                .optional("the last sixth, at least two"),
        ])
        .checked_by(check)
        .offering(|keys, capability| capability == DataCapability::Anomalies && has_anomalies(keys));

const FILES: FileOrigin = FileOrigin {
    open,
    reading: ReadKeys::Only(&["stride", "size", "skip_bad"]),
    stand_in: Some(StandIn { open: stand_in, keeps: &["clips", "test_clips"] }),
    subfolder: None,
};

const fn clips(name: &'static str, help: &'static str) -> Param {
    Param::custom(name, None, "a list of clip numbers", typed::<Vec<usize>>, help)
}

fn has_anomalies(keys: &DatasetKeys) -> bool {
    keys.get::<Vec<usize>>("test_clips").is_none_or(|clips| !clips.is_empty())
}

fn check(keys: &DatasetKeys) -> Result<(), Fault> {
    let [fitted, held_out] = ["clips", "test_clips"].map(|key| keys.value::<Vec<usize>>(key));
    for (key, clips) in [("clips", &fitted), ("test_clips", &held_out)] {
        require(!clips.contains(&0), key, "clip numbers, counted from 1")?;
    }
    require(keys.get::<Vec<usize>>("clips").is_none_or(|clips| !clips.is_empty()), "clips", "at least one clip")?;
    require(!fitted.iter().any(|clip| held_out.contains(clip)), "test_clips", "other clips than those in `clips`")
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum ClipRole {
    Fit,
    HeldOut,
    /// A Train clip, which has no anomalies.
    Normal,
}

#[derive(Debug)]
struct Clip {
    number: usize,
    role: ClipRole,
    /// The anomalous frames, counted from 1.
    anomalous: FrameRanges,
}

type FrameRanges = Vec<RangeInclusive<usize>>;

struct ClipSplitter {
    clips: Vec<Clip>,
    /// For each sample id, the index of its clip and its frame counted from 0. Empty for videos, whose ids encode both.
    frames: Vec<(usize, usize)>,
    /// Every `stride`-th frame is used, counted from the start of each clip.
    stride: usize,
}

fn open(keys: &DatasetKeys, root: &Path, _: &Path) -> Result<Corpus> {
    root.metadata().at(root)?;
    let test = find_entry(root, |name| name == "test").unwrap_or_else(|| root.into());
    let annotation =
        find_entry(&test, |name| name.starts_with("ucsdped") && name.ends_with(".m")).ok_or_else(|| {
            bad_file(&test, "it has no UCSDped1.m or UCSDped2.m: give the folder UCSDped1 or UCSDped2 of the release")
        })?;
    let (anomalous, test_clips) = (parse_ranges(&read_text(&annotation)?), list(&test)?);
    let train_clips = find_entry(root, |name| name == "train").map_or(Ok(BTreeMap::new()), |train| list(&train))?;

    let (mut clips, mut files, mut frames) = (Vec::new(), Vec::new(), Vec::new());
    let roles = assign_roles(keys, &test_clips.keys().copied().collect::<Vec<_>>(), !train_clips.is_empty())?;
    for (number, role) in roles.into_iter().chain(train_clips.keys().map(|&number| (number, ClipRole::Normal))) {
        let (paths, anomalous) = match (role, anomalous.get(number.wrapping_sub(1))) {
            (ClipRole::Normal, _) => (&train_clips[&number], Vec::new()),
            (_, Some(ranges)) => (&test_clips[&number], ranges.clone()),
            (_, None) => refuse!(&annotation, "it covers {} clips, but there is a clip {number}", anomalous.len()),
        };
        // The release counts its files from 1, and some copies from 0.
        let first = usize::from(trailing_number(&paths[0]) != Some(0));
        let frame =
            |(index, path): (usize, &PathBuf)| trailing_number(path).map_or(index, |at| at.saturating_sub(first));
        frames.extend(paths.iter().enumerate().map(|file| (clips.len(), frame(file))));
        files.extend(paths.iter().cloned());
        clips.push(Clip { number, role, anomalous });
    }
    if files.iter().any(|file| io::is_video(file)) {
        if files.len() != clips.len() {
            refuse!(root, "some clips are videos and others are folders of frames: keep one sort");
        }
        frames.clear();
    }
    let options = ReadOptions { pixels: Some(Pixels::Grey), stride: None, ..keys.options.clone() };
    let source = io::open_frames(&root.display().to_string(), files, &options)?.into();
    let clips = ClipSplitter { clips, frames, stride: keys.value("stride") };
    Ok(Corpus { annotations: vec![annotation], ..Corpus::new(source, clips) })
}

fn stand_in(keys: &DatasetKeys) -> Result<Corpus> {
    const FRAMES: usize = 30;
    let clip = |(number, role)| Clip { number, role, anomalous: vec![8 + number % 7..=20 + number % 9] };
    let clips: Vec<Clip> = assign_roles(keys, &(1..=36).collect::<Vec<_>>(), false)?.into_iter().map(clip).collect();
    let frames: Vec<_> = (0..clips.len()).flat_map(|clip| (0..FRAMES).map(move |frame| (clip, frame))).collect();
    let shots = frames.iter().map(|&(clip, frame)| (clips[clip].number * 100 + frame, clips[clip].is_anomalous(frame)));
    let source = Arc::new(scenes::walkway(keys, shots.collect()));
    Ok(Corpus::new(source, ClipSplitter { clips, frames, stride: keys.value("stride") }))
}

/// The files of each clip in `folder`, by the clip's number. A clip is a video or a folder of frames.
fn list(folder: &Path) -> Result<BTreeMap<usize, Vec<PathBuf>>> {
    let mut clips = BTreeMap::<usize, Vec<PathBuf>>::new();
    for file in io::list(folder)? {
        let clip = if io::is_video(&file) { Some(&*file) } else { file.parent().filter(|&clip| clip != folder) };
        if let Some(number) = clip.and_then(trailing_number) {
            clips.entry(number).or_default().push(file);
        }
    }
    Ok(clips)
}

/// The role of each Test clip that is used, out of the clips that are `present`.
fn assign_roles(keys: &DatasetKeys, present: &[usize], has_train: bool) -> Result<Vec<(usize, ClipRole)>> {
    let [clips, test_clips] = ["clips", "test_clips"].map(|key| keys.get::<Vec<usize>>(key));
    if let Some(absent) = clips.iter().chain(&test_clips).flatten().find(|clip| !present.contains(clip)) {
        bail!("the dataset has no Test clip {absent}; it has {present:?}");
    }
    let held_out = test_clips.unwrap_or_else(|| {
        let free = present.iter().rev().filter(|clip| !clips.iter().flatten().any(|fit| fit == *clip));
        free.take((present.len() / 6).max(2).min(present.len() / 2)).copied().collect()
    });
    let role = |clip: &usize| match &clips {
        _ if held_out.contains(clip) => Some(ClipRole::HeldOut),
        Some(fit) if !fit.contains(clip) => None,
        _ => Some(ClipRole::Fit),
    };
    let roles: Vec<_> = present.iter().filter_map(|clip| Some((*clip, role(clip)?))).collect();
    if !roles.iter().any(|&(_, role)| role == ClipRole::Fit) {
        bail!("the dataset has no Test clip left to fit on; it has {present:?}");
    }
    if held_out.is_empty() && (!has_train || has_anomalies(keys)) {
        bail!("the dataset has no clip left to score on: name some in `test_clips`, and leave them out of `clips`");
    }
    Ok(roles)
}

/// Reads lines like `TestVideoFile{end+1}.gt_frame = [5:90, 140:200];`, one for each clip.
fn parse_ranges(script: &str) -> Vec<FrameRanges> {
    let lists = script.lines().filter_map(|line| line.split('%').next()?.split_once("gt_frame"));
    let range = |text: &str| Some(numbers(text).next()?..=numbers(text).last()?);
    let ranges = |list: &str| {
        let tight: Vec<&str> = list.split(':').map(str::trim).collect();
        tight.join(":").split([',', ' ', ';']).filter_map(range).collect()
    };
    lists.map(|(_, list)| ranges(list)).collect()
}

impl Clip {
    fn is_anomalous(&self, frame: usize) -> bool {
        self.anomalous.iter().any(|range| range.contains(&(frame + 1)))
    }
}

impl ClipSplitter {
    fn numbers(&self, role: ClipRole) -> Vec<usize> {
        self.clips.iter().filter(|clip| clip.role == role).map(|clip| clip.number).collect()
    }

    /// The clip that a sample belongs to, and its frame number in that clip.
    fn locate(&self, id: usize) -> (&Clip, usize) {
        let (clip, frame) = self.frames.get(id).copied().unwrap_or_else(|| io::clip_and_frame(id));
        (&self.clips[clip], frame)
    }

    fn choose_rows(&self, protocol: &Protocol, ids: impl Iterator<Item = usize>, rng: &mut Rng) -> Result<Split> {
        let has_train = self.clips.iter().any(|clip| clip.role == ClipRole::Normal);
        let (mut train, mut test, mut held_out, mut labels) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (row, id) in ids.enumerate() {
            let (clip, frame) = self.locate(id);
            match clip.role {
                _ if !frame.is_multiple_of(self.stride) => {}
                ClipRole::Fit => train.push(row),
                ClipRole::Normal => test.push(row),
                ClipRole::HeldOut => {
                    held_out.push(row);
                    labels.push(i64::from(clip.is_anomalous(frame)));
                    test.extend((!has_train && !clip.is_anomalous(frame)).then_some(row));
                }
            }
        }
        if train.is_empty() || test.is_empty() {
            bail!("the dataset has no frames to fit on, or no normal ones to score on: choose other clips");
        }
        if let count @ 1.. = protocol.held_out(test.len()) {
            test = choose(&test, count, rng);
        }
        let anomalies = (!held_out.is_empty()).then_some((held_out, labels));
        Ok(Split { train: cap(protocol, train, rng), test, anomalies })
    }
}

impl Splitter for ClipSplitter {
    fn split(&self, protocol: &Protocol, matrix: &Arc<DataMatrix>, rng: &mut Rng) -> Result<Split> {
        self.choose_rows(protocol, matrix.ids.iter().copied(), rng)
    }

    fn train_len(&self, protocol: &Protocol, ids: &mut dyn ExactSizeIterator<Item = usize>) -> Result<usize> {
        Ok(self.choose_rows(protocol, ids, &mut seed::rng(0, "split"))?.train.len())
    }

    fn outliers(&self, matrix: &Arc<DataMatrix>) -> Result<Vec<usize>> {
        let frames = matrix.ids.iter().map(|&id| self.locate(id)).enumerate();
        Ok(frames.filter(|(_, (clip, frame))| clip.is_anomalous(*frame)).map(|(row, _)| row).collect())
    }

    fn describe(&self) -> Option<String> {
        let held_out = self.numbers(ClipRole::HeldOut);
        let scored = match self.numbers(ClipRole::Normal).len() {
            0 => format!("the normal frames of Test clips {held_out:?}, as there are no Train clips"),
            count => format!("{count} Train clips"),
        };
        Some(format!("fit on Test clips {:?}, scored on {scored}", self.numbers(ClipRole::Fit)))
    }

    fn structure(&self, _: &SourceInfo) -> String {
        // Baselines hold a hash of this text, so the `Debug` output of `Clip` and `ClipRole` must not change.
        format!("Clips {{ clips: {:?}, frames: {:?} }}", self.clips, self.frames)
    }
}
