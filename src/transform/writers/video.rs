//! Results as a video, which `ffmpeg` encodes from raw frames.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use super::canvas::Canvas;
use super::contents::{Batch, Feed};
use crate::Result;
use crate::error::AtPath;
use crate::io::not_started;
use crate::sys::process::GuardedChild;

/// For samples that came with no frame rate.
const DEFAULT_RATE: f64 = 25.0;
/// The most bytes of ffmpeg's messages that are read. It says nothing while all is well.
const MOST_MESSAGES: u64 = 1 << 20;

pub struct Encoding {
    extension: &'static str,
    /// ffmpeg's name for the container.
    container: &'static str,
    is_lossless: bool,
}

const ENCODINGS: [Encoding; 5] = [
    Encoding { extension: "mkv", container: "matroska", is_lossless: true },
    Encoding { extension: "avi", container: "avi", is_lossless: true },
    Encoding { extension: "mp4", container: "mp4", is_lossless: false },
    Encoding { extension: "mov", container: "mov", is_lossless: false },
    Encoding { extension: "webm", container: "webm", is_lossless: false },
];

pub fn encoding(extension: &str) -> Option<&'static Encoding> {
    ENCODINGS.iter().find(|encoding| encoding.extension == extension)
}

pub fn write(path: &Path, encoding: &Encoding, canvas: &mut Canvas, rate: Option<f64>, feed: Feed) -> Result<()> {
    let deep = canvas.is_deep && encoding.is_lossless;
    let (mut command, mut address) = (Command::new("ffmpeg"), OsString::from("file:"));
    address.push(path);
    command.args(arguments(encoding, canvas, deep, rate.unwrap_or(DEFAULT_RATE)).split(' ')).arg(address);
    let (messages, messages_end) = io::pipe().at(path)?;
    command.env_remove("FFREPORT").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(messages_end);
    let mut ffmpeg = GuardedChild::spawn(command).map_err(|cause| not_started("ffmpeg", path, cause))?;
    let mut frames = ffmpeg.stdin.take().ok_or("ffmpeg takes no input").at(path)?;
    let (mut is_refused, mut said) = (false, Vec::new());
    let (sent, status) = std::thread::scope(|scope| {
        // They are read meanwhile, as a full pipe would stop ffmpeg.
        let said = &mut said;
        scope.spawn(move || {
            messages.take(MOST_MESSAGES).read_to_end(said).ok();
        });
        let sent = feed(&mut |batch: Batch| {
            let mut results = batch.results.outer_iter();
            let written = results.try_for_each(|result| frames.write_all(&canvas.paint(result, deep)));
            written.inspect_err(|_| is_refused = true).at(path)
        });
        drop(frames);
        (sent, ffmpeg.wait())
    });
    if !is_refused {
        sent?;
    }
    let said = String::from_utf8_lossy(&said);
    // Older versions report a full disk at the end, and still exit with 0.
    match (status.at(path)?, said.lines().next()) {
        (status, None) if status.success() && !is_refused => Ok(()),
        (status, reason) => {
            let reason = reason.map_or(status.to_string(), |line| format!("{line:.300}"));
            Err(format!("ffmpeg could not write the video ({reason}): try .mkv, or a folder of pictures")).at(path)
        }
    }
}

fn arguments(encoding: &Encoding, canvas: &Canvas, deep: bool, rate: f64) -> String {
    let (width, height) = (canvas.width, canvas.height);
    // Without `le` or `be`, a format of 16 bits is in the machine's order.
    let (sent, stored) = match (canvas.channels, deep) {
        (1, false) => ("gray", "gray"),
        (1, true) => ("gray16", "gray16le"),
        (_, false) => ("rgb24", "bgr0"),
        (_, true) => ("rgb48", "gbrp16le"),
    };
    // Players like colour at half the resolution, which takes even sides.
    let lossy = if width % 2 == 0 && height % 2 == 0 { "yuv420p" } else { "yuv444p" };
    let output = match encoding.is_lossless {
        true => format!("-c:v ffv1 -pix_fmt {stored}"),
        // The container's own codec depends on ffmpeg's build. Each takes its high quality from one of these.
        false => format!("-crf 16 -q:v 2 -b:v 0 -pix_fmt {lossy} -colorspace smpte170m -color_range tv"),
    };
    let input = format!("-f rawvideo -pix_fmt {sent} -s {width}x{height} -framerate {rate} -i pipe:0");
    format!("-v error -y {input} {output} -f {}", encoding.container)
}
