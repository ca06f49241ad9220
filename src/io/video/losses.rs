//! How many frames a damaged clip has lost.
//!
//! The count that a container states is no guide by itself: it takes in frames that an edit list hides, and in
//! AVI the empty slots of an uneven frame rate.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::probe::{STREAM, VideoInfo};
use super::program::{FfmpegProcess, input};
use crate::Result;
use crate::error::AtPath;

/// The frames that a file still holds.
#[derive(Default)]
pub struct PacketTimes {
    /// The presentation time of each frame, in seconds, in ascending order.
    times: Vec<f64>,
    /// The number of frames that an edit list hides, or that come before the clip's start.
    hidden: usize,
}

impl PacketTimes {
    pub fn of(file: &Path) -> Result<Self> {
        let args = ["-select_streams", STREAM, "-of", "csv=p=0", "-show_entries", "packet=pts_time,dts_time,flags"];
        let program = FfmpegProcess::start("ffprobe", args.map(OsString::from).into_iter().chain(input(file)), file)?;
        let (mut packets, mut start) = (Self::default(), None);
        for line in BufReader::new(program).lines() {
            let line = line.at(file)?;
            let [shown, decoded, flags, ..] = line.split(',').collect::<Vec<_>>()[..] else { continue };
            let (shown, decoded) = (shown.parse::<f64>().ok(), decoded.parse::<f64>().ok());
            let start = *start.get_or_insert(shown.filter(|_| flags.contains('K')));
            let is_early = start.is_some() && shown.or(decoded) < start && packets.times.len() <= 1;
            if flags.contains('D') || is_early {
                packets.hidden += 1;
            } else {
                packets.times.push(shown.or(decoded).or(packets.times.last().copied()).unwrap_or(0.0));
            }
        }
        packets.times.sort_by(f64::total_cmp);
        Ok(packets)
    }

    pub fn frames(&self) -> usize {
        self.times.len()
    }

    /// The frames that the clip once had and that are no longer in the file.
    pub fn missing_frames(&self, probed: &VideoInfo) -> usize {
        if let Some(listed) = probed.listed.filter(|_| self.hidden == 0) {
            return listed.saturating_sub(self.frames());
        }
        let Some(duration) = probed.duration else { return 0 };
        let mut gaps: Vec<f64> = self.times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        // Frames are stored out of order, so a few of them say little about the rate.
        let Some(&usual) = gaps.get(gaps.len() / 2).filter(|&&gap| gap > 0.0 && gaps.len() >= 16) else {
            return ((duration * probed.rate.unwrap_or(0.0)).round() as usize).saturating_sub(self.frames());
        };
        // Time stamps are rounded, so the mean of the ordinary gaps is truer than any one. Longer gaps are losses,
        // unless they are so many that the rate must be uneven.
        let ordinary: Vec<f64> = gaps.iter().copied().filter(|gap| (gap / usual - 1.0).abs() < 0.25).collect();
        let gaps = if 4 * ordinary.len() >= 3 * gaps.len() { ordinary } else { gaps };
        let rate = gaps.len() as f64 / gaps.iter().sum::<f64>();
        ((duration * rate).round() as usize).saturating_sub(self.frames())
    }
}

/// Whether the file is cut off in a way that ffmpeg doesn't report.
pub fn is_cut(path: &Path, probed: &VideoInfo) -> Result<bool> {
    let file = File::open(path).at(path)?;
    let length = file.metadata().at(path)?.len();
    Ok(match probed.frame_bytes {
        Some(frame_bytes) => !ends_frame_heading(&file, length.saturating_sub(frame_bytes)),
        None => is_cut_avi(&file, length),
    })
}

/// Whether a Y4M frame header, which is a line that starts with `FRAME`, ends at the offset `end`.
fn ends_frame_heading(file: &File, end: u64) -> bool {
    let mut line = vec![0; end.min(80) as usize];
    let is_read = file.read_exact_at(&mut line, end.saturating_sub(80)).is_ok();
    is_read && line.ends_with(b"\n") && line.windows(5).any(|word| word == b"FRAME")
}

fn is_cut_avi(file: &File, length: u64) -> bool {
    let (mut offset, mut head) = (0, [0; 8]);
    while file.read_exact_at(&mut head, offset).is_ok() && head.starts_with(b"RIFF") {
        let size = u32::from_le_bytes([head[4], head[5], head[6], head[7]]);
        // A file that was written to a pipe has no size.
        if size == u32::MAX {
            return false;
        }
        offset += 8 + u64::from(size);
    }
    // Some writers count the eight bytes of the heading too.
    offset > length + 8
}
