//! Results as a video, which `ffmpeg` encodes from raw frames.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use super::contents::{ResultBatch, ResultFeed};
use super::pixels::PixelEncoder;
use crate::Result;
use crate::error::AtPath;
use crate::io::not_started;
use crate::sys::process::GuardedChild;

/// The frame rate of samples whose input has none.
const DEFAULT_FRAME_RATE: f64 = 25.0;
/// At most this many bytes of ffmpeg's error output are read. It prints nothing unless something fails.
const MAX_STDERR_BYTES: u64 = 1 << 20;

pub struct VideoFormat {
    extension: &'static str,
    /// ffmpeg's name for the container.
    container: &'static str,
    is_lossless: bool,
}

const VIDEO_FORMATS: [VideoFormat; 5] = [
    VideoFormat { extension: "mkv", container: "matroska", is_lossless: true },
    VideoFormat { extension: "avi", container: "avi", is_lossless: true },
    VideoFormat { extension: "mp4", container: "mp4", is_lossless: false },
    VideoFormat { extension: "mov", container: "mov", is_lossless: false },
    VideoFormat { extension: "webm", container: "webm", is_lossless: false },
];

pub fn video_format(extension: &str) -> Option<&'static VideoFormat> {
    VIDEO_FORMATS.iter().find(|video_format| video_format.extension == extension)
}

pub fn write(
    path: &Path,
    video_format: &VideoFormat,
    encoder: &mut PixelEncoder,
    rate: Option<f64>,
    feed: ResultFeed,
) -> Result<()> {
    let use_16_bits = encoder.is_16_bit && video_format.is_lossless;
    let (mut command, mut address) = (Command::new("ffmpeg"), OsString::from("file:"));
    address.push(path);
    command
        .args(arguments(video_format, encoder, use_16_bits, rate.unwrap_or(DEFAULT_FRAME_RATE)).split(' '))
        .arg(address);
    let (messages, messages_end) = io::pipe().at(path)?;
    command.env_remove("FFREPORT").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(messages_end);
    let mut ffmpeg = GuardedChild::spawn(command).map_err(|cause| not_started("ffmpeg", path, cause))?;
    let mut frames = ffmpeg.stdin.take().ok_or("ffmpeg takes no input").at(path)?;
    let (mut write_failed, mut stderr) = (false, Vec::new());
    let (sent, status) = std::thread::scope(|scope| {
        // Read ffmpeg's error output concurrently, since it would block on a full pipe.
        let stderr = &mut stderr;
        scope.spawn(move || {
            messages.take(MAX_STDERR_BYTES).read_to_end(stderr).ok();
        });
        let sent = feed(&mut |batch: ResultBatch| {
            let mut results = batch.results.outer_iter();
            let written = results.try_for_each(|result| frames.write_all(&encoder.encode(result, use_16_bits)));
            written.inspect_err(|_| write_failed = true).at(path)
        });
        drop(frames);
        (sent, ffmpeg.wait())
    });
    if !write_failed {
        sent?;
    }
    let stderr = String::from_utf8_lossy(&stderr);
    // Older versions report a full disk at the end, and still exit with 0.
    match (status.at(path)?, stderr.lines().next()) {
        (status, None) if status.success() && !write_failed => Ok(()),
        (status, reason) => {
            let reason = reason.map_or(status.to_string(), |line| format!("{line:.300}"));
            Err(format!("ffmpeg could not write the video ({reason}): try .mkv, or a folder of pictures")).at(path)
        }
    }
}

fn arguments(video_format: &VideoFormat, encoder: &PixelEncoder, use_16_bits: bool, rate: f64) -> String {
    let (width, height) = (encoder.width, encoder.height);
    // Without the suffix `le` or `be`, a 16-bit pixel format has native byte order.
    let (sent, stored) = match (encoder.channels, use_16_bits) {
        (1, false) => ("gray", "gray"),
        (1, true) => ("gray16", "gray16le"),
        (_, false) => ("rgb24", "bgr0"),
        (_, true) => ("rgb48", "gbrp16le"),
    };
    // Most players need yuv420p, whose subsampled colour requires an even width and height.
    let lossy = if width % 2 == 0 && height % 2 == 0 { "yuv420p" } else { "yuv444p" };
    let output = match video_format.is_lossless {
        true => format!("-c:v ffv1 -pix_fmt {stored}"),
        // The container's default codec depends on how ffmpeg was built. Each codec takes its quality from one of these
        // options.
        false => format!("-crf 16 -q:v 2 -b:v 0 -pix_fmt {lossy} -colorspace smpte170m -color_range tv"),
    };
    let input = format!("-f rawvideo -pix_fmt {sent} -s {width}x{height} -framerate {rate} -i pipe:0");
    format!("-v error -y {input} {output} -f {}", video_format.container)
}
