//! Files of one picture: PNG, JPEG and BMP.

use std::fs::File;
use std::io::{Cursor, Read};

use image::codecs::bmp::BmpDecoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::error::{PictureError, PictureResult, broken, check_size, require_memory, unsupported};
use super::raster::Raster;
use super::{jpeg, png};

/// Formats that turn up under a picture's name: the offset of their magic number, that number, and what they are.
const OTHERS: [(usize, &[u8], &str); 9] = [
    (0, b"GIF8", "a GIF under another name"),
    (8, b"WEBP", "a WebP picture"),
    (4, b"ftypavi", "an AVIF picture"),
    (4, b"ftyp", "a HEIF picture or an MP4 video"),
    (4, b"jP  ", "a JPEG 2000 picture"),
    (4, b"JXL ", "a JPEG XL picture"),
    (0, b"\xff\x0a", "a JPEG XL picture"),
    (128, b"DICM", "a DICOM file"),
    (12, b"CgBI", "Apple's variant of PNG"),
];

pub fn decode(mut file: &File) -> PictureResult<Raster> {
    require_memory(file.metadata()?.len() as f64)?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    let other = OTHERS.iter().find(|(at, magic, _)| bytes.get(*at..at + magic.len()) == Some(magic));
    match (image::guess_format(&bytes), other) {
        (Ok(ImageFormat::Jpeg), _) => jpeg::decode(&bytes),
        (Ok(ImageFormat::Bmp), _) => {
            let decoder = BmpDecoder::new(Cursor::new(&bytes[..]))?;
            let grey = decoder.get_palette().is_some_and(are_greys);
            finish(decoder, grey, &bytes)
        }
        (Ok(ImageFormat::Gif), _) if has_one_frame(&bytes) => finish(any_decoder(&bytes)?, false, &bytes),
        (_, Some((_, _, what))) => Err(unsupported(what)),
        (Ok(ImageFormat::Png), _) if png::frames(&bytes) > 1 => Err(PictureError::Unsupported {
            what: "an animated PNG among other images, with more than one frame".into(),
            fix: "end the names in .apng to read them as videos",
        }),
        (Ok(ImageFormat::Png), _) => finish(any_decoder(&bytes)?, png::palette(&bytes).is_some_and(are_greys), &bytes),
        (Ok(format), _) => Err(unsupported(format_args!("in the format {format:?}"))),
        (Err(_), _) if bytes.is_empty() => Err(broken("the file is empty")),
        (Err(_), _) => Err(broken("it doesn't start as PNG, JPEG, BMP, TIFF or PNM do")),
    }
}

fn any_decoder(bytes: &[u8]) -> PictureResult<impl ImageDecoder> {
    Ok(ImageReader::new(Cursor::new(bytes)).with_guessed_format()?.into_decoder()?)
}

/// Whether a GIF is a still picture. Each frame of an animated GIF comes after a graphic control block.
fn has_one_frame(gif: &[u8]) -> bool {
    gif.windows(3).filter(|bytes| bytes == b"\x21\xf9\x04").count() <= 1
}

fn are_greys(palette: &[[u8; 3]]) -> bool {
    palette.iter().all(|[red, green, blue]| red == green && green == blue)
}

fn finish(mut decoder: impl ImageDecoder, grey: bool, bytes: &[u8]) -> PictureResult<Raster> {
    let (width, height) = decoder.dimensions();
    check_size(width as usize, height as usize, decoder.color_type().bytes_per_pixel().into(), bytes.len() as u64)?;
    let orientation = decoder.orientation().map_or(1, |orientation| orientation.to_exif());
    Ok(Raster::from_image(DynamicImage::from_decoder(decoder)?, grey).upright(orientation))
}
