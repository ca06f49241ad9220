//! One clip, frame by frame.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::Path;
use std::time::Duration;

use super::conversion::PixelConversion;
use super::losses::{self, PacketTimes};
use super::probe::{STREAM, VideoInfo};
use super::program::{FfmpegProcess, input, timing_option};
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::{MAX_DIM, product};
use crate::io::media::with_skip_hint;
use crate::io::options::{Pixels, ReadOptions};
use crate::io::source::{Layout, bad_file, refuse};
use crate::sys::memory;

/// Phrases by which ffmpeg says that its build lacks an option, a decoder or a filter, so that the file is not at
/// fault.
const MISSING_FEATURE: [&str; 5] =
    ["Unrecognized option", "not found", "no decoder found", "not implemented", "No such filter"];

/// A running `ffmpeg`, which ends when this is dropped.
pub struct ClipDecoder<'a> {
    file: &'a Path,
    probed: &'a VideoInfo,
    options: &'a ReadOptions,
    pub conversion: PixelConversion,
    frames: BufReader<FfmpegProcess>,
    pub seen: usize,
}

impl<'a> ClipDecoder<'a> {
    pub fn start(file: &'a Path, probed: &'a VideoInfo, options: &'a ReadOptions) -> Result<Self> {
        let conversion = PixelConversion::new(probed, options.pixels == Some(Pixels::Grey), options.size);
        let strictness = match (options.skip_bad, probed.starts_in_open_gop) {
            (false, _) => "-xerror",
            // `explode` drops a bad frame, where ffmpeg would patch it. With several threads, one bad frame makes
            // all later ones fail, and at an open start it would take sound frames for bad.
            (true, false) => "-fflags +discardcorrupt -max_error_rate 1 -err_detect explode -threads 1",
            (true, true) => "-fflags +discardcorrupt -max_error_rate 1",
        };
        let mut args: Vec<OsString> = strictness.split(' ').map(OsString::from).chain(input(file)).collect();
        args.extend(["-map", &format!("0:{STREAM}"), timing_option(file)?, "passthrough"].map(OsString::from));
        args.extend(conversion.arguments(options.fps).map(OsString::from));
        args.extend(["-f", "image2pipe", "-"].map(OsString::from));
        let mut ffmpeg = FfmpegProcess::start("ffmpeg", args, file)?;
        ffmpeg.log.expects_lost_references = probed.starts_in_open_gop;
        // At a low rate, much is decoded between two frames.
        ffmpeg.timeout += Duration::from_secs_f64(options.fps.map_or(0.0, |fps| 10.0 / fps));
        Ok(Self { file, probed, options, conversion, frames: BufReader::new(ffmpeg), seen: 0 })
    }

    /// Appends the next frame as ffmpeg sends it, and gives the layout of its sample. Gives nothing at the end.
    pub fn next_frame(&mut self, frames: &mut Vec<u8>) -> Result<Option<Layout>> {
        let (file, mut header) = (self.file, Vec::new());
        for _ in 0..3 {
            self.frames.by_ref().take(32).read_until(b'\n', &mut header).at(file)?;
        }
        if header.is_empty() {
            return Ok(None);
        }
        let header = String::from_utf8_lossy(&header);
        let numbers: Vec<usize> = header.split(['P', ' ', '\n']).filter_map(|word| word.parse().ok()).collect();
        let (number_bytes, max_value) = if self.conversion.high_depth.is_some() { (2, 65535) } else { (1, 255) };
        let (width, height) = match numbers[..] {
            [5 | 6, width, height, own] if own == max_value && width.min(height) > 0 => (width, height),
            _ => refuse!(file, "ffmpeg sent no picture as frame {}: try another ffmpeg", self.seen + 1),
        };
        let dim = product(&[width, height, self.conversion.channels]);
        if dim > MAX_DIM {
            refuse!(file, "a frame has {dim} entries, above the limit of {MAX_DIM}: give a smaller `size`");
        }
        let (start, size) = (frames.len(), width * height * self.conversion.sent_channels * number_bytes);
        if self.seen == 0 {
            let needed = (size + dim * if number_bytes == 2 { 8 } else { 1 }) as f64;
            memory::require(3.0 * needed, format_args!("reading {}", file.display()), "give a smaller `size`")?;
        }
        frames.resize(start + size, 0);
        match self.frames.read_exact(&mut frames[start..]) {
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                refuse!(file, "ffmpeg stopped within frame {}", self.seen + 1)
            }
            other => other.at(file)?,
        }
        self.seen += 1;
        Ok(Some(Layout::image(width, height, self.conversion.channels)))
    }

    /// After the last frame: refuses a clip that wasn't decoded whole or, where bad frames are skipped, counts them.
    pub fn finish(&mut self) -> Result<usize> {
        let (file, ffmpeg) = (self.file, self.frames.get_mut());
        let status = ffmpeg.finish().at(file)?;
        let (log, is_cut) = (&ffmpeg.log, losses::is_cut(file, self.probed)?);
        if status.success() && !log.has_error() && !is_cut {
            return Ok(0);
        }
        if status.code().is_none() {
            refuse!(file, "ffmpeg was ended after {} frames ({status}): it may have run out of memory", self.seen);
        }
        if self.seen == 0 && MISSING_FEATURE.iter().any(|phrase| log.first_error().contains(phrase)) {
            refuse!(file, "this video is not supported by this ffmpeg ({}): try another ffmpeg", log.first_error());
        }
        let reason = if is_cut { "the file ends early" } else { log.first_error() };
        let damage = format!("the video is damaged or truncated near frame {}: {reason}", self.seen + 1);
        if !self.options.skip_bad {
            return Err(with_skip_hint(bad_file(file, damage)));
        }
        if !status.success() {
            return Err(bad_file(file, damage));
        }
        let packets = PacketTimes::of(file)?;
        // Resampling fills the place of a bad frame with its neighbour, so then only ffmpeg's log can count the bad
        // frames.
        let failed = self.options.fps.map_or(packets.frames().saturating_sub(self.seen), |_| log.failed_frames);
        let skipped = (failed + packets.missing_frames(self.probed)).max(usize::from(is_cut));
        if skipped == 0 {
            let warning = "ffmpeg saw damage but left no frame out, so some may be patched";
            anstream::eprintln!("warning: {}: {warning}: {reason}", file.display());
        }
        Ok(skipped)
    }
}
