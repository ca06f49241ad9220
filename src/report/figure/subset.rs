//! The glyphs that a figure uses, as a font small enough to embed in its SVG.
//!
//! `subsetter` writes fonts for PDF, which lack two tables that a browser needs, so those are added here.

use std::collections::{BTreeMap, BTreeSet};

use subsetter::GlyphRemapper;
use ttf_parser::{RawFace, Tag};

use super::font::Face;
use crate::{Error, Result};

/// A TrueType file that holds the glyphs which `face` has for `characters`.
pub fn font_file(face: Face, characters: &BTreeSet<char>) -> Result<Vec<u8>> {
    let (original, mut remapper) = (face.tables(), GlyphRemapper::new());
    let glyph = |&c: &char| Some((c, remapper.remap(original.glyph_index(c)?.0)));
    let glyphs: Vec<(char, u16)> = characters.iter().filter_map(glyph).collect();
    let subset = subsetter::subset(face.file(), 0, &remapper).map_err(Error::invalid)?;
    let subset = RawFace::parse(&subset, 0).map_err(Error::invalid)?;

    let (character_map, metrics) = (character_map(&glyphs), Tag::from_bytes(b"OS/2"));
    let mut tables = BTreeMap::from([(Tag::from_bytes(b"cmap"), character_map.as_slice())]);
    tables.extend(original.raw_face().table(metrics).map(|table| (metrics, table)));
    tables.extend(subset.table_records.into_iter().filter_map(|record| Some((record.tag, subset.table(record.tag)?))));
    Ok(assemble(&tables))
}

/// A `cmap` table with one subtable, of format 12, for all of Unicode.
fn character_map(glyphs: &[(char, u16)]) -> Vec<u8> {
    let count = glyphs.len() as u32;
    let (one_subtable, windows_unicode, offset, format) = (1, 3 << 16 | 10, 12, 12 << 16);
    let header = [one_subtable, windows_unicode, offset, format, 16 + 12 * count, 0, count];
    let ranges = glyphs.iter().flat_map(|&(c, glyph)| [c.into(), c.into(), glyph.into()]);
    header.into_iter().chain(ranges).flat_map(u32::to_be_bytes).collect()
}

/// A font file: the table directory, and then the tables, each padded to a multiple of four bytes.
fn assemble(tables: &BTreeMap<Tag, &[u8]>) -> Vec<u8> {
    let count = tables.len() as u16;
    let (power, search_range) = (count.ilog2() as u16, 16 << count.ilog2());
    let header = [1, 0, count, search_range, power, 16 * count - search_range];
    let mut directory: Vec<u8> = header.into_iter().flat_map(u16::to_be_bytes).collect();
    let mut body = Vec::new();
    for (tag, table) in tables {
        let start = body.len();
        body.extend_from_slice(table);
        body.resize(body.len().next_multiple_of(4), 0);
        let words = body[start..].as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
        let offset = 12 + 16 * tables.len() + start;
        let record = [tag.0, words.fold(0, u32::wrapping_add), offset as u32, table.len() as u32];
        directory.extend(record.into_iter().flat_map(u32::to_be_bytes));
    }
    [directory, body].concat()
}
