//! Pictures of a dataset, beside those of each method.

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use plotters::style::RGBColor;

use super::canvas::{self, Area, DrawResult, FAINT, INK, MUTED, Point, at, stroke};
use super::font::Font;
use super::plot::{Plot, Tile, blank};
use super::sheet::{MOST_PLOTS, Sheet};
use super::svg::PngElement;
use crate::Result;
use crate::analysis::{Cell, group};
use crate::config::PanelSpec;
use crate::store::{Picture, Status};

const WIDEST: f64 = 63.0;
/// The largest and the smallest that a picture is drawn.
const LARGEST: Point = (12.0, 11.0);
const SMALLEST: f64 = 4.0;
/// Between the pictures of a strip, and between strips.
const GAP: f64 = 0.25;
const STRIP_GAP: f64 = 0.7;
/// The width and the colour of an outlier's frame.
const FRAME: f64 = 0.25;
const OUTLIER: RGBColor = RGBColor(0xd6, 0x27, 0x28);
const MOST_STRIPS: usize = 60;
/// Small pictures are enlarged by whole pixels to about this, so that no viewer blurs them.
const SHARP: usize = 192;

/// Pictures under one caption. With none, the caption has a gap that says so.
struct Strip<'a> {
    caption: String,
    pictures: &'a [Picture],
}

struct Gallery<'a> {
    strips: Vec<Strip<'a>>,
    /// The height of a picture over its width.
    aspect: f64,
}

pub fn tiles<'a>(panel: &'a PanelSpec, cells: &[&'a Cell<'a>], sheet: &mut Sheet<'a>) -> Result<Vec<Tile<'a>>> {
    let sorts = if panel.show.is_empty() { vec!["samples"] } else { panel.show.iter().map(String::as_str).collect() };
    let of_trials = sorts.iter().filter(|sort| caption(sort).is_none()).count();
    let (stored, titles) = (&sheet.catalog.results.figure_data, sheet.titles);
    let rank = |cell: &Cell| if of_trials > 0 { format!(", {}", titles.rank(cell)) } else { String::new() };
    let plots = sheet.at_most(MOST_PLOTS, "plots of a panel", group::by(cells, |cell| [cell.data(&[]), rank(cell)])?);
    let pictures = |key: &str, sort: &str| {
        let all = stored.get(key).and_then(|data| data.pictures.get(sort)).map_or(&[][..], Vec::as_slice);
        &all[..all.len().min(panel.count.unwrap_or(8))]
    };
    let mut tiles = Vec::new();
    for cells in &plots {
        sheet.shows_data(cells);
        let (place, mut strips) = (titles.data(cells[0], &[]) + &rank(cells[0]), Vec::new());
        for sort in &sorts {
            if let Some(caption) = caption(sort) {
                strips.push(Strip { caption: caption.into(), pictures: pictures(&cells[0].head.id.dataset, sort) });
                continue;
            }
            sheet.note(match of_trials {
                1 => format!("Each method's {sort}, in the first trial."),
                _ => "Pictures of the first trial.".into(),
            });
            for cell in cells {
                let mut caption = titles.method(cell, &[]);
                caption.extend((of_trials > 1).then(|| format!(": {sort}")));
                caption.extend((cell.head.status != Status::Ok).then(|| format!(" ({})", cell.head.status.name())));
                strips.push(Strip { caption, pictures: pictures(&cell.head.key, sort) });
            }
        }
        let strips = sheet.at_most(MOST_STRIPS, "sets of pictures", strips);
        if strips.iter().flat_map(|strip| strip.pictures).any(|picture| picture.outlier) {
            sheet.note("Outliers are framed in red.");
        }
        for Strip { caption, pictures } in &strips {
            sheet.numbers.push(sheet.row(&place).text("series", caption).number("pictures", pictures.len() as f64));
        }
        let plot = match strips.iter().find_map(|strip| strip.pictures.first()) {
            Some(first) => {
                let aspect = (first.height as f64 / first.width.max(1) as f64).clamp(0.1, 10.0);
                Box::new(Gallery { strips, aspect })
            }
            None => blank(cells, &format!("pictures of {}", sorts.join(" or ")), sheet),
        };
        tiles.push(Tile { full_row: true, ..Tile::new(panel, &place, plots.len(), plot) });
    }
    Ok(tiles)
}

/// The caption of a sort of picture that belongs to the dataset.
fn caption(sort: &str) -> Option<&'static str> {
    let captions = [
        ("samples", "Training samples"),
        ("outliers", "Outliers"),
        ("inliers", "Normal samples"),
        ("test", "Test"),
        ("mask", "True foreground"),
        ("center", "Centre"),
    ];
    captions.into_iter().find(|&(known, _)| known == sort).map(|(_, caption)| caption)
}

/// Where the strips go at one width.
struct Arrangement {
    picture: Point,
    per_row: usize,
    /// For each strip, the upper left corner of its first picture, and its width.
    strips: Vec<(Point, f64)>,
    size: Point,
}

impl Gallery<'_> {
    /// Strips side by side while they fit, with every picture at one size.
    fn arrange(&self, width: f64) -> Arrangement {
        let longest = self.strips.iter().map(|strip| strip.pictures.len()).max().unwrap_or(1);
        // Single pictures need room for their captions.
        let (count, gap, least) =
            if longest > 1 { (longest, GAP, SMALLEST) } else { (self.strips.len(), STRIP_GAP, 8.5) };
        let most = (((width + gap) / (least + gap)) as usize).clamp(1, 12);
        let per_row = count.div_ceil(count.div_ceil(most));
        let across = ((width + gap) / per_row as f64 - gap).min(LARGEST.0).min((LARGEST.1 / self.aspect).max(SMALLEST));
        let picture = (across, across * self.aspect);
        let span = |strip: &Strip| strip.pictures.len().clamp(1, per_row) as f64 * (across + GAP) - GAP;
        let row_width = |row: &[&Strip]| row.iter().map(|strip| span(strip) + STRIP_GAP).sum::<f64>() - STRIP_GAP;

        let mut rows: Vec<Vec<&Strip>> = Vec::new();
        for strip in &self.strips {
            let fits = |row: &[&Strip]| row_width(row) + STRIP_GAP + span(strip) <= width + 0.02;
            match rows.last_mut() {
                Some(row) if fits(row) && (longest > 1 || row.len() < per_row) => row.push(strip),
                _ => rows.push(vec![strip]),
            }
        }
        let used = rows.iter().map(|row| row_width(row)).fold(0.0, f64::max);
        let (mut strips, mut top) = (Vec::new(), 0.2);
        for row in rows {
            top += row.iter().map(|strip| Font::TEXT.height(&strip.caption, span(strip))).fold(0.0, f64::max);
            let mut left = (width - used) / 2.0;
            for strip in &row {
                strips.push(((left, top), span(strip)));
                left += span(strip) + STRIP_GAP;
            }
            let lines = row.iter().map(|strip| strip.pictures.len().div_ceil(per_row)).fold(1, usize::max);
            top += lines as f64 * (picture.1 + GAP) - GAP + STRIP_GAP;
        }
        Arrangement { picture, per_row, strips, size: (used, top - STRIP_GAP) }
    }
}

impl Plot for Gallery<'_> {
    fn natural_width(&self) -> f64 {
        self.arrange(WIDEST).size.0
    }

    fn height(&self, width: f64) -> f64 {
        self.arrange(width).size.1
    }

    fn stretches(&self) -> bool {
        false
    }

    fn draw(&self, area: &Area, _: f64, _: &mut Sheet) -> DrawResult {
        let Arrangement { picture: (width, height), per_row, strips, .. } = self.arrange(canvas::size(area).0);
        for (strip, ((left, top), span)) in self.strips.iter().zip(strips) {
            let above = top - Font::TEXT.height(&strip.caption, span) - 0.1;
            canvas::paragraph(&canvas::part(area, (left, 0.0), (span, top)), &strip.caption, Font::TEXT, INK, above)?;
            for i in 0..strip.pictures.len().max(1) {
                let corner = (left + (i % per_row) as f64 * (width + GAP), top + (i / per_row) as f64 * (height + GAP));
                let slot = canvas::part(area, corner, (width, height));
                canvas::border(&slot, stroke(FAINT, 0.1))?;
                if let Some(png) = strip.pictures.get(i).and_then(encode_png) {
                    let slot = if strip.pictures[i].outlier { framed(&slot)? } else { slot };
                    draw_png(&slot, png)?;
                } else {
                    canvas::paragraph(&slot, "none", Font::TEXT, MUTED, height / 2.0 - 0.6)?;
                }
            }
        }
        Ok(())
    }
}

/// Draws an outlier's frame, and gives the room inside it.
fn framed(slot: &Area) -> DrawResult<Area> {
    let (width, height) = canvas::size(slot);
    slot.fill(&OUTLIER)?;
    Ok(canvas::part(slot, (FRAME, FRAME), (width - 2.0 * FRAME, height - 2.0 * FRAME)))
}

/// Stretches a PNG file over the whole of `area`.
pub fn draw_png(area: &Area, png: Vec<u8>) -> DrawResult {
    area.draw(&PngElement { corners: [(0, 0), at(canvas::size(area))], png })
}

/// The picture as a PNG, unless it is malformed.
pub fn encode_png(picture: &Picture) -> Option<Vec<u8>> {
    let Picture { width, height, channels, ref pixels, .. } = *picture;
    let color = match channels {
        _ if pixels.is_empty() || width.checked_mul(height)?.checked_mul(channels)? != pixels.len() => return None,
        1 => ExtendedColorType::L8,
        3 => ExtendedColorType::Rgb8,
        _ => return None,
    };
    let zoom = (SHARP / width.max(height)).max(1);
    let widen = |row: &[u8]| {
        row.chunks(channels).flat_map(|pixel| [pixel].repeat(zoom)).flatten().copied().collect::<Vec<u8>>()
    };
    let large: Vec<u8> = pixels.chunks(width * channels).flat_map(|row| widen(row).repeat(zoom)).collect();
    let mut bytes = Vec::new();
    PngEncoder::new(&mut bytes).write_image(&large, (width * zoom) as u32, (height * zoom) as u32, color).ok()?;
    Some(bytes)
}
