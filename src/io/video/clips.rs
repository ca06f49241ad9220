//! Clips, played one after another, as one source.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::decoder::ClipDecoder;
use super::probe::{ColourModel, VideoInfo};
use crate::Result;
use crate::io::format::{FileFormat, Opener};
use crate::io::limits::chunk_rows;
use crate::io::listing::is_video;
use crate::io::media::size_text;
use crate::io::options::{Pixels, ReadOptions};
use crate::io::source::{Access, Chunk, Chunks, Source, SourceInfo, chunks_from, refuse};

pub const FORMAT: FileFormat =
    FileFormat { recognises: |head| is_video(head.path), extensions: &[], open: Opener::Files(open) };

/// A frame's id is the index of its file times this, plus its number in the file.
const IDS_A_CLIP: usize = 1 << 32;

/// The index of the file that has the frame `id`, and the frame's number in it from 0.
pub fn clip_and_frame(id: usize) -> (usize, usize) {
    (id / IDS_A_CLIP, id % IDS_A_CLIP)
}

struct VideoSource {
    info: SourceInfo,
    options: ReadOptions,
    /// What ffprobe says about each file. A file is probed when it is first decoded.
    probed: Vec<OnceLock<Result<VideoInfo>>>,
}

pub fn open(name: &str, files: Vec<PathBuf>, options: &ReadOptions) -> Result<Box<dyn Source>> {
    options.allow(name, "videos", &["size", "pixels", "fps", "skip_bad"])?;
    let probed = VideoInfo::of(&files[0])?;
    let is_grey = matches!(probed.colours, ColourModel::Grey | ColourModel::GreyPalette);
    let pixels = options.pixels.or(Some(if is_grey { Pixels::Grey } else { Pixels::Rgb }));
    let options = ReadOptions { pixels, ..options.clone() };

    // Only a decoded frame shows the size after rotation.
    let (mut decoder, mut frame) = (ClipDecoder::start(&files[0], &probed, &options)?, Vec::new());
    let Some(layout) = decoder.next_frame(&mut frame)? else {
        decoder.finish()?;
        refuse!(&files[0], "the video has no frames");
    };
    let first = decoder.conversion.finish(frame);
    drop(decoder);

    let what = if files.len() == 1 { "video".into() } else { format!("{} videos", files.len()) };
    let mut description = format!("{what}, decoded by ffmpeg to {}", size_text(layout, first.len()));
    if probed.depth > 8 {
        description += &format!(" of {} bits", probed.depth);
    }
    if probed.colours == ColourModel::Yuv && probed.matrix.is_none() {
        description += "; it states no colour matrix, so Rec. 601 is assumed";
    }
    let frame_rate = options.fps.or(probed.rate);
    let frames = probed.duration.unwrap_or(0.0) * frame_rate.unwrap_or(0.0);
    let mut info =
        SourceInfo { name: name.into(), description, layout, access: Access::Sequential, ..SourceInfo::default() };
    (info.rows, info.dim) = ((frames.round() as usize).saturating_mul(files.len()), first.len());
    // No frame is decoded to more than 16 bits.
    (info.max_value, info.fits_f32) = (first.is_bytes().then_some(255.0), true);
    info.label_titles = vec!["file".into(), "frame".into()];
    let probed = [OnceLock::from(Ok(probed))].into_iter().chain(files[1..].iter().map(|_| OnceLock::new())).collect();
    Ok(Box::new(VideoSource { info: SourceInfo { files, frame_rate, ..info }, options, probed }))
}

impl VideoSource {
    fn start(&self, clip: usize) -> Result<ClipDecoder<'_>> {
        let file = &self.info.files[clip];
        let probed = self.probed[clip].get_or_init(|| VideoInfo::of(file));
        ClipDecoder::start(file, probed.as_ref().map_err(Clone::clone)?, &self.options)
    }

    /// The next frames, and whether the clip goes on after them.
    fn next_chunk(&self, clip: usize, decoder: &mut ClipDecoder) -> Result<(Chunk, bool)> {
        let (info, mut chunk, mut more) = (&self.info, Chunk::default(), true);
        let max_frames = chunk_rows(info.dim * if decoder.conversion.high_depth.is_some() { 8 } else { 1 });
        let mut frames = Vec::with_capacity(max_frames * info.dim);
        while more && chunk.ids.len() < max_frames {
            match decoder.next_frame(&mut frames)? {
                Some(layout) if layout == info.layout => chunk.ids.push(clip * IDS_A_CLIP + decoder.seen - 1),
                Some(layout) => {
                    let [own, usual] = [layout, info.layout].map(|layout| size_text(layout, 0));
                    let frame = decoder.seen;
                    refuse!(&info.files[clip], "frame {frame} has {own}, but the first has {usual}: give a `size`")
                }
                None => (chunk.skipped, more) = (decoder.finish()?, false),
            }
        }
        if info.files.len() > 1 {
            chunk.labels = vec![clip as i64; chunk.ids.len()];
        }
        if self.options.label_text {
            let labels = |id: &usize| vec![info.files[clip].display().to_string(), (id % IDS_A_CLIP + 1).to_string()];
            chunk.label_text = chunk.ids.iter().map(labels).collect();
        }
        chunk.values = decoder.conversion.finish(frames);
        Ok((chunk, more))
    }
}

impl Source for VideoSource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn scan(&self) -> Result<Chunks<'_>> {
        let (mut clip, mut playing) = (0, None);
        Ok(chunks_from(move || {
            if clip == self.info.files.len() {
                return Ok(None);
            }
            let mut decoder = playing.take().map_or_else(|| self.start(clip), Ok)?;
            let (chunk, more) = self.next_chunk(clip, &mut decoder)?;
            playing = more.then_some(decoder);
            clip += usize::from(!more);
            Ok(Some(chunk))
        }))
    }

    fn place(&self, id: usize, entry: usize) -> String {
        let (clip, frame) = clip_and_frame(id);
        format!("{}: frame {}, entry {} (counted from 1)", self.info.files[clip].display(), frame + 1, entry + 1)
    }
}
