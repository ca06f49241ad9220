//! What the chunks of a PNG file say that its decoder doesn't pass on.

use std::fs::File;
use std::io::Read;
use std::path::Path;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// The colour type of a picture whose pixels are places in a palette.
const INDEXED: u8 = 3;

/// The content of the chunk called `name`, if it comes before the pixels.
fn chunk<'a>(png: &'a [u8], name: &[u8; 4]) -> Option<&'a [u8]> {
    let mut rest = png.strip_prefix(SIGNATURE)?;
    loop {
        let (length, after) = rest.split_first_chunk::<4>()?;
        let (own, after) = after.split_first_chunk::<4>()?;
        let (content, after) = after.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        if own == name || own == b"IDAT" {
            return (own == name).then_some(content);
        }
        // Past the checksum.
        rest = after.get(4..)?;
    }
}

pub fn palette(png: &[u8]) -> Option<&[[u8; 3]]> {
    let indexed = chunk(png, b"IHDR")?.get(9) == Some(&INDEXED);
    chunk(png, b"PLTE").filter(|_| indexed).map(|colours| colours.as_chunks().0)
}

pub fn frames(png: &[u8]) -> u32 {
    chunk(png, b"acTL").and_then(<[u8]>::first_chunk).map_or(1, |count| u32::from_be_bytes(*count))
}

pub fn is_animated(path: &Path) -> bool {
    let mut head = Vec::new();
    File::open(path).and_then(|file| file.take(1 << 20).read_to_end(&mut head)).is_ok() && frames(&head) > 1
}
