//! What a video file says about itself.

use std::ffi::OsString;
use std::path::Path;

use serde_json::Value;

use super::program::{FfmpegProcess, input};
use crate::Result;
use crate::io::source::refuse;

/// The first video stream that is not a cover picture.
pub const STREAM: &str = "V:0";

#[derive(Clone, Copy, PartialEq)]
pub enum ColourModel {
    Grey,
    GreyPalette,
    Rgb,
    Yuv,
}

pub struct VideoInfo {
    pub colours: ColourModel,
    /// The bits of a channel.
    pub depth: u32,
    /// Whether YUV uses all its levels, and not just 16 to 235.
    pub full_range: bool,
    /// The matrix from YUV to RGB, if one is stated.
    pub matrix: Option<String>,
    /// Frames a second.
    pub rate: Option<f64>,
    /// In seconds, as the container states it, even where the file has been cut off since.
    pub duration: Option<f64>,
    /// The frames that an MP4 file's index lists.
    pub listed: Option<usize>,
    /// The bytes of every frame of a Y4M file.
    pub frame_bytes: Option<u64>,
    /// Whether the clip starts in an open group of pictures: frames after the first are to be shown before it, and
    /// refer to frames that have been cut away.
    pub starts_in_open_gop: bool,
}

impl VideoInfo {
    pub fn of(file: &Path) -> Result<Self> {
        let entries = "stream=codec_name,codec_tag_string,pix_fmt,color_range,color_space,avg_frame_rate,time_base,\
                       nb_frames,duration:stream_tags:format=format_name,duration:packet=pts,size";
        let args = ["-select_streams", STREAM, "-of", "json", "-show_pixel_formats", "-read_intervals", "%+#2"];
        let args = args.into_iter().chain(["-show_entries", entries]).map(OsString::from);
        let (answer, log) = FfmpegProcess::start("ffprobe", args.chain(input(file)), file)?.run_to_end(file)?;
        let answer: Value = serde_json::from_slice(&answer).unwrap_or_default();
        let stream = &answer["streams"][0];
        if stream.is_null() {
            let reason = if log.has_error() { log.first_error() } else { "it has only sound or other streams" };
            refuse!(file, "ffmpeg finds no video in it: {reason}");
        }
        let is_own = |format: &&Value| format["name"] == stream["pix_fmt"];
        let Some(format) = answer["pixel_formats"].as_array().and_then(|formats| formats.iter().find(is_own)) else {
            let codec = stream["codec_name"].as_str().filter(|&name| name != "unknown");
            if let Some(codec) = codec.filter(|_| log.has_error()) {
                refuse!(file, "ffmpeg can decode no frame of its {codec} video: {}", log.first_error());
            }
            let codec = codec.or(stream["codec_tag_string"].as_str()).unwrap_or("unknown");
            refuse!(
                file,
                "its codec `{codec}` is not supported by this ffmpeg: convert it with the program that made it"
            );
        };
        let name = stream["pix_fmt"].as_str().unwrap_or_default();
        if name.contains("f32") || name.contains("f16") {
            refuse!(file, "video of floats ({name}) is not supported: save its frames as TIFF");
        }
        let colours = match format["nb_components"].as_u64() {
            _ if format["flags"]["palette"] == 1 && has_grey_palette(file)? => ColourModel::GreyPalette,
            _ if format["flags"]["palette"] == 1 || format["flags"]["rgb"] == 1 => ColourModel::Rgb,
            Some(1 | 2) => ColourModel::Grey,
            _ => ColourModel::Yuv,
        };
        // A Bayer mosaic lists a quarter of its bits as red.
        let depth =
            format["components"][0]["bit_depth"].as_u64().unwrap_or(8) * if name.starts_with("bayer") { 4 } else { 1 };
        let container = answer["format"]["format_name"].as_str().unwrap_or_default();
        let shown = |packet: usize| answer["packets"][packet]["pts"].as_i64();
        Ok(Self {
            colours,
            depth: depth.min(16) as u32,
            full_range: stream["color_range"] == "pc",
            matrix: stream["color_space"]
                .as_str()
                .filter(|&name| !matches!(name, "unknown" | "reserved"))
                .map(Into::into),
            rate: ratio(&stream["avg_frame_rate"]),
            duration: duration(container, stream).or_else(|| number(&answer["format"]["duration"])),
            listed: number(&stream["nb_frames"]).filter(|_| container.contains("mp4")).map(|count| count as usize),
            frame_bytes: number(&answer["packets"][0]["size"])
                .filter(|_| container == "yuv4mpegpipe")
                .map(|size| size as u64),
            starts_in_open_gop: shown(1) < shown(0) && answer["packets"][1].is_object(),
        })
    }
}

fn number(value: &Value) -> Option<f64> {
    value.as_str()?.parse().ok()
}

fn ratio(value: &Value) -> Option<f64> {
    let (above, below) = value.as_str()?.split_once('/')?;
    Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?).filter(|ratio| ratio.is_normal())
}

/// The duration of the video stream in seconds. The container's may be longer, because of the sound.
fn duration(container: &str, stream: &Value) -> Option<f64> {
    if container == "avi" {
        // ffprobe's own figure is scaled down to what is left of the file.
        return Some(number(&stream["nb_frames"])? * ratio(&stream["time_base"])?);
    }
    let clock =
        |text: &str| text.split(':').try_fold(0.0, |seconds, part| Some(60.0 * seconds + part.parse::<f64>().ok()?));
    number(&stream["duration"]).or_else(|| clock(stream["tags"]["DURATION"].as_str()?))
}

/// Whether the first frame's palette has only greys. A raw frame ends with its palette: 256 times blue, green, red and
/// alpha.
fn has_grey_palette(file: &Path) -> Result<bool> {
    let map = format!("0:{STREAM}");
    let args = ["-map", &map, "-frames:v", "1", "-vf", "crop=1:1", "-f", "rawvideo", "-"].map(OsString::from);
    let (frame, _) = FfmpegProcess::start("ffmpeg", input(file).into_iter().chain(args), file)?.run_to_end(file)?;
    let are_greys = |palette: &[u8; 1024]| palette.chunks(4).all(|entry| entry[0] == entry[1] && entry[1] == entry[2]);
    Ok(frame.last_chunk().is_some_and(are_greys))
}
