//! JPEG, decoded strictly: the `image` crate fills the rest of a broken one with grey, and says nothing.

use image::metadata::Orientation;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::error::{PictureError, PictureResult, broken, check_size, unsupported};
use super::raster::{PixelValues, Raster};

const END_OF_IMAGE: u8 = 0xd9;
const APP1: u8 = 0xe1;
const APP2: u8 = 0xe2;

/// What the markers of one picture say.
#[derive(Default)]
struct JpegHeaders {
    width: usize,
    height: usize,
    components: usize,
    orientation: Option<Orientation>,
    /// Whether the picture declares those after it to be its companions (MPF): previews, depth or gain maps.
    has_companions: bool,
    /// The bytes up to the picture's end marker. Phones append a clip or their own notes after that.
    length: usize,
}

impl JpegHeaders {
    fn of(bytes: &[u8]) -> PictureResult<Self> {
        let truncated = || broken("it is truncated");
        let (mut markers, mut at) = (Self::default(), 0);
        loop {
            // Any other byte after 0xff is stuffing within a scan, or a marker with no content.
            let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 1 | 0xd0..=0xd8 | 0xff);
            at += bytes[at..].windows(2).position(is_marker).ok_or_else(truncated)? + 2;
            let marker = bytes[at - 1];
            if marker == END_OF_IMAGE {
                return Ok(Self { length: at, ..markers });
            }
            let length = u16::from_be_bytes(*bytes[at..].first_chunk().ok_or_else(truncated)?);
            let end = at + usize::from(length.max(2));
            markers.read_segment(marker, bytes.get(at + 2..end).ok_or_else(truncated)?)?;
            at = end;
        }
    }

    fn read_segment(&mut self, marker: u8, content: &[u8]) -> PictureResult<()> {
        match (marker, content) {
            (0xc0..=0xc2, &[8, height_high, height_low, width_high, width_low, components, ..]) => {
                self.width = u16::from_be_bytes([width_high, width_low]).into();
                self.height = u16::from_be_bytes([height_high, height_low]).into();
                self.components = components.into();
            }
            (0xc0..=0xc2, &[12, ..]) => return Err(unsupported("a 12-bit JPEG")),
            (0xc3 | 0xf7, _) => return Err(unsupported("a lossless JPEG")),
            (0xc5..=0xc7 | 0xcd..=0xcf, _) => return Err(unsupported("a hierarchical JPEG")),
            (0xc9..=0xcb, _) => return Err(unsupported("a JPEG with arithmetic coding")),
            (APP1, _) if self.orientation.is_none() => {
                self.orientation = content.strip_prefix(b"Exif\0\0").and_then(Orientation::from_exif_chunk);
            }
            (APP2, _) if content.starts_with(b"MPF\0") => self.has_companions = true,
            _ => {}
        }
        Ok(())
    }
}

pub fn decode(bytes: &[u8]) -> PictureResult<Raster> {
    let markers = JpegHeaders::of(bytes)?;
    let (picture, rest) = bytes.split_at(markers.length);
    let is_alike = |next: JpegHeaders| (next.width, next.height) == (markers.width, markers.height);
    if !markers.has_companions && rest.starts_with(b"\xff\xd8\xff") && JpegHeaders::of(rest).is_ok_and(is_alike) {
        let what = "a run of more than one JPEG picture".into();
        return Err(PictureError::Unsupported { what, fix: "end its name in .mjpeg to read it as a video" });
    }
    let colours = if markers.components == 1 { ColorSpace::Luma } else { ColorSpace::RGB };
    let data = pixels(picture, &markers, Some(colours))?;
    let (width, height, channels) = (markers.width, markers.height, colours.num_components());
    if data.len() != width * height * channels {
        return Err(broken("its headers disagree about its size"));
    }
    let raster = Raster { width, height, channels, levels: PixelValues::U8(data) };
    Ok(raster.upright(markers.orientation.map_or(1, Orientation::to_exif)))
}

/// A strip or tile of a TIFF, which must be `width` pixels wide. Its channels stay as they are, unless `to_rgb`.
pub fn decode_segment(bytes: &[u8], width: usize, to_rgb: bool) -> PictureResult<Vec<u8>> {
    let markers = JpegHeaders::of(bytes)?;
    if markers.width != width {
        return Err(broken("its JPEG data has another width than its header says"));
    }
    pixels(bytes, &markers, to_rgb.then_some(ColorSpace::RGB))
}

fn pixels(bytes: &[u8], markers: &JpegHeaders, colours: Option<ColorSpace>) -> PictureResult<Vec<u8>> {
    check_size(markers.width, markers.height, markers.components, bytes.len() as u64)?;
    let options = DecoderOptions::default().set_strict_mode(true);
    let options = options.set_max_width(markers.width).set_max_height(markers.height);
    let mut headers = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    headers.decode_headers().map_err(broken)?;
    let colours = colours.or(headers.input_colorspace()).unwrap_or(ColorSpace::RGB);
    JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(colours))
        .decode()
        .map_err(broken)
}
