//! The compression of one strip or tile.

use std::io::Read;

use crate::io::picture::error::{PictureResult, broken, unsupported};
use crate::io::picture::jpeg;

#[derive(Clone, PartialEq)]
pub enum Compression {
    None,
    Fax4,
    Lzw,
    /// `tables` is a JPEG with no pixels, which all segments share.
    Jpeg {
        tables: Vec<u8>,
        to_rgb: bool,
    },
    Deflate,
    PackBits,
    Zstd,
}

impl Compression {
    pub fn from_code(code: usize, tables: Vec<u8>, to_rgb: bool) -> PictureResult<Self> {
        let name = match code {
            1 => return Ok(Self::None),
            4 => return Ok(Self::Fax4),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg { tables, to_rgb }),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            34926 | 50000 => return Ok(Self::Zstd),
            2 | 3 => "CCITT fax",
            6 => "old-style JPEG",
            33003..=33005 | 34712 => "JPEG 2000",
            34887 => "LERC",
            34925 => "LZMA",
            34933 => "PNG",
            22610 | 34934 => "JPEG XR",
            34927 | 50001 => "WebP",
            50002 | 52546 => "JPEG XL",
            _ => "an unknown",
        };
        Err(unsupported(format_args!("a TIFF with {name} compression (number {code})")))
    }

    /// Gives the first `wanted` bytes of a segment that is `width` pixels wide.
    pub fn expand(&self, stored: Vec<u8>, wanted: usize, width: usize) -> PictureResult<Vec<u8>> {
        let mut bytes = match self {
            Self::None => stored,
            Self::Fax4 => fax(&stored, wanted, width)?,
            Self::Lzw => lzw(&stored, wanted)?,
            Self::Jpeg { tables, to_rgb } => {
                let tables = tables.strip_suffix(b"\xff\xd9").unwrap_or_default();
                let own = if tables.is_empty() { &stored[..] } else { stored.get(2..).unwrap_or_default() };
                jpeg::decode_segment(&[tables, own].concat(), width, *to_rgb)?
            }
            Self::Deflate => read_up_to(flate2::bufread::ZlibDecoder::new(&stored[..]), wanted)?,
            Self::PackBits => pack_bits(&stored, wanted),
            Self::Zstd => read_up_to(zstd::Decoder::with_buffer(&stored[..])?.single_frame(), wanted)?,
        };
        if bytes.len() < wanted {
            return Err(broken("a strip or tile has too few pixels"));
        }
        bytes.truncate(wanted);
        Ok(bytes)
    }
}

/// Asks for one byte more, so that a stream of the right length reaches its checksum.
fn read_up_to(decoder: impl Read, wanted: usize) -> PictureResult<Vec<u8>> {
    let mut bytes = Vec::new();
    decoder.take(wanted as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn lzw(mut stored: &[u8], wanted: usize) -> PictureResult<Vec<u8>> {
    if matches!(stored, [0, second, ..] if second & 1 == 1) {
        return Err(unsupported("a TIFF with the LZW compression of before 1992"));
    }
    let configuration = weezl::decode::Configuration::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    let mut decoder = configuration.with_yield_on_full_buffer(true).build();
    let (mut bytes, mut filled) = (vec![0; wanted], 0);
    while filled < wanted {
        let step = decoder.decode_bytes(stored, &mut bytes[filled..]);
        (stored, filled) = (&stored[step.consumed_in..], filled + step.consumed_out);
        if !matches!(step.status.map_err(broken)?, weezl::LzwStatus::Ok) {
            break;
        }
    }
    bytes.truncate(filled);
    Ok(bytes)
}

fn pack_bits(stored: &[u8], wanted: usize) -> Vec<u8> {
    let (mut stored, mut bytes) = (stored.iter().copied(), Vec::new());
    while bytes.len() < wanted
        && let Some(count) = stored.next().map(usize::from)
    {
        match count {
            0..128 => bytes.extend(stored.by_ref().take(count + 1)),
            128 => {}
            _ => bytes.extend(stored.next().into_iter().cycle().take(257 - count)),
        }
    }
    bytes
}

fn fax(stored: &[u8], wanted: usize, width: usize) -> PictureResult<Vec<u8>> {
    let row_bytes = width.div_ceil(8);
    let (Ok(width), Ok(rows)) = (u16::try_from(width), u16::try_from(wanted / row_bytes)) else {
        return Err(unsupported("a fax image with a side above 65,535 pixels"));
    };
    let mut bytes = Vec::new();
    let decoded = fax::decoder::decode_g4(stored.iter().copied(), width, Some(rows), |changes| {
        let mut row = vec![0; row_bytes];
        for (x, colour) in fax::decoder::pels(changes, width).enumerate() {
            row[x / 8] |= u8::from(colour == fax::Color::Black) << (7 - x % 8);
        }
        bytes.append(&mut row);
    });
    decoded.map(|()| bytes).ok_or_else(|| broken("its fax data is invalid"))
}
