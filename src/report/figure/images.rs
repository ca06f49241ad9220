//! `images` panels: pictures of a dataset's samples, and of each method's components or reconstructions.

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use plotters::style::RGBColor;

use super::canvas::{self, Area, DrawResult, FAINT, INK, MUTED, Point, stroke, to_coord};
use super::context::{FigureContext, MAX_PLOTS};
use super::font::Font;
use super::plot::{Plot, Tile, placeholder};
use super::svg::PngElement;
use crate::Result;
use crate::analysis::{BenchmarkCase, group};
use crate::config::PanelSpec;
use crate::store::{Picture, Status};

/// The width, in ems, at which a panel wraps its pictures if the figure has no `width`.
const DEFAULT_WIDTH: f64 = 63.0;
/// The largest size, and the smallest width, at which a picture is drawn, in ems.
const MAX_PICTURE_SIZE: Point = (12.0, 11.0);
const MIN_PICTURE_WIDTH: f64 = 4.0;
/// The gaps between the pictures of a strip, and between strips.
const GAP: f64 = 0.25;
const STRIP_GAP: f64 = 0.7;
/// The width and the colour of an outlier's frame.
const FRAME: f64 = 0.25;
const OUTLIER: RGBColor = RGBColor(0xd6, 0x27, 0x28);
const MAX_STRIPS: usize = 60;
/// A small picture is enlarged by an integer factor to about this many pixels, so that no viewer blurs it.
const ENLARGED_PIXELS: usize = 192;

/// Pictures under one caption. A strip without pictures shows an empty box that says "none".
struct PictureStrip<'a> {
    caption: String,
    pictures: &'a [Picture],
}

struct Gallery<'a> {
    strips: Vec<PictureStrip<'a>>,
    /// The height of a picture over its width.
    aspect: f64,
}

pub fn tiles<'a>(
    panel: &'a PanelSpec,
    cases: &[&'a BenchmarkCase<'a>],
    context: &mut FigureContext<'a>,
) -> Result<Vec<Tile<'a>>> {
    let kinds = if panel.show.is_empty() { vec!["samples"] } else { panel.show.iter().map(String::as_str).collect() };
    let of_trials = kinds.iter().filter(|kind| caption(kind).is_none()).count();
    let (stored, titles) = (&context.catalog.results.figure_data, context.titles);
    let rank = |case: &BenchmarkCase| if of_trials > 0 { format!(", {}", titles.rank(case)) } else { String::new() };
    let plots = context.truncate(
        MAX_PLOTS,
        "plots of a panel",
        group::by(cases, |case| [case.dataset_label(&[]), rank(case)])?,
    );
    let pictures = |key: &str, kind: &str| {
        let all = stored.get(key).and_then(|data| data.pictures.get(kind)).map_or(&[][..], Vec::as_slice);
        &all[..all.len().min(panel.count.unwrap_or(8))]
    };
    let mut tiles = Vec::new();
    for cases in &plots {
        context.shows_data(cases);
        let (subtitle, mut strips) = (titles.dataset_with_grid(cases[0], &[]) + &rank(cases[0]), Vec::new());
        for kind in &kinds {
            if let Some(caption) = caption(kind) {
                strips.push(PictureStrip {
                    caption: caption.into(),
                    pictures: pictures(&cases[0].head.id.dataset, kind),
                });
                continue;
            }
            context.note(match of_trials {
                1 => format!("Each method's {kind}, in the first trial."),
                _ => "Pictures of the first trial.".into(),
            });
            for case in cases {
                let mut caption = titles.method(case, &[]);
                caption.extend((of_trials > 1).then(|| format!(": {kind}")));
                caption.extend((case.head.status != Status::Ok).then(|| format!(" ({})", case.head.status.name())));
                strips.push(PictureStrip { caption, pictures: pictures(&case.head.key, kind) });
            }
        }
        let strips = context.truncate(MAX_STRIPS, "sets of pictures", strips);
        if strips.iter().flat_map(|strip| strip.pictures).any(|picture| picture.outlier) {
            context.note("Outliers are framed in red.");
        }
        for PictureStrip { caption, pictures } in &strips {
            context
                .numbers
                .push(context.row(&subtitle).text("series", caption).number("pictures", pictures.len() as f64));
        }
        let plot = match strips.iter().find_map(|strip| strip.pictures.first()) {
            Some(first) => {
                let aspect = (first.height as f64 / first.width.max(1) as f64).clamp(0.1, 10.0);
                Box::new(Gallery { strips, aspect })
            }
            None => placeholder(cases, &format!("pictures of {}", kinds.join(" or ")), context),
        };
        tiles.push(Tile { full_row: true, ..Tile::new(panel, &subtitle, plots.len(), plot) });
    }
    Ok(tiles)
}

/// The caption of a kind of picture that belongs to the dataset, or `None` for a kind that belongs to a trial.
fn caption(kind: &str) -> Option<&'static str> {
    let captions = [
        ("samples", "Training samples"),
        ("outliers", "Outliers"),
        ("inliers", "Normal samples"),
        ("test", "Test"),
        ("mask", "True foreground"),
        ("center", "Centre"),
    ];
    captions.into_iter().find(|&(known, _)| known == kind).map(|(_, caption)| caption)
}

/// The layout of a gallery's strips at one width.
struct Arrangement {
    picture: Point,
    per_row: usize,
    /// For each strip, the upper left corner of its first picture, and its width.
    strips: Vec<(Point, f64)>,
    size: Point,
}

impl Gallery<'_> {
    /// Puts strips side by side while they fit in `width`. All pictures get the same size.
    fn arrange(&self, width: f64) -> Arrangement {
        let longest = self.strips.iter().map(|strip| strip.pictures.len()).max().unwrap_or(1);
        // Single pictures need room for their captions.
        let (count, gap, least) =
            if longest > 1 { (longest, GAP, MIN_PICTURE_WIDTH) } else { (self.strips.len(), STRIP_GAP, 8.5) };
        let most = (((width + gap) / (least + gap)) as usize).clamp(1, 12);
        let per_row = count.div_ceil(count.div_ceil(most));
        let across = ((width + gap) / per_row as f64 - gap)
            .min(MAX_PICTURE_SIZE.0)
            .min((MAX_PICTURE_SIZE.1 / self.aspect).max(MIN_PICTURE_WIDTH));
        let picture = (across, across * self.aspect);
        let span = |strip: &PictureStrip| strip.pictures.len().clamp(1, per_row) as f64 * (across + GAP) - GAP;
        let row_width =
            |row: &[&PictureStrip]| row.iter().map(|strip| span(strip) + STRIP_GAP).sum::<f64>() - STRIP_GAP;

        let mut rows: Vec<Vec<&PictureStrip>> = Vec::new();
        for strip in &self.strips {
            let fits = |row: &[&PictureStrip]| row_width(row) + STRIP_GAP + span(strip) <= width + 0.02;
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
        self.arrange(DEFAULT_WIDTH).size.0
    }

    fn height(&self, width: f64) -> f64 {
        self.arrange(width).size.1
    }

    fn stretches(&self) -> bool {
        false
    }

    fn draw(&self, area: &Area, _: f64, _: &mut FigureContext) -> DrawResult {
        let Arrangement { picture: (width, height), per_row, strips, .. } = self.arrange(canvas::size(area).0);
        for (strip, ((left, top), span)) in self.strips.iter().zip(strips) {
            let above = top - Font::TEXT.height(&strip.caption, span) - 0.1;
            canvas::paragraph(
                &canvas::subarea(area, (left, 0.0), (span, top)),
                &strip.caption,
                Font::TEXT,
                INK,
                above,
            )?;
            for i in 0..strip.pictures.len().max(1) {
                let corner = (left + (i % per_row) as f64 * (width + GAP), top + (i / per_row) as f64 * (height + GAP));
                let slot = canvas::subarea(area, corner, (width, height));
                canvas::border(&slot, stroke(FAINT, 0.1))?;
                if let Some(png) = strip.pictures.get(i).and_then(encode_png) {
                    let slot = if strip.pictures[i].outlier { draw_outlier_frame(&slot)? } else { slot };
                    draw_png(&slot, png)?;
                } else {
                    canvas::paragraph(&slot, "none", Font::TEXT, MUTED, height / 2.0 - 0.6)?;
                }
            }
        }
        Ok(())
    }
}

/// Draws an outlier's frame, and returns the area inside it.
fn draw_outlier_frame(slot: &Area) -> DrawResult<Area> {
    let (width, height) = canvas::size(slot);
    slot.fill(&OUTLIER)?;
    Ok(canvas::subarea(slot, (FRAME, FRAME), (width - 2.0 * FRAME, height - 2.0 * FRAME)))
}

/// Stretches a PNG file over the whole of `area`.
pub fn draw_png(area: &Area, png: Vec<u8>) -> DrawResult {
    area.draw(&PngElement { corners: [(0, 0), to_coord(canvas::size(area))], png })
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
    let zoom = (ENLARGED_PIXELS / width.max(height)).max(1);
    let widen = |row: &[u8]| {
        row.chunks(channels).flat_map(|pixel| [pixel].repeat(zoom)).flatten().copied().collect::<Vec<u8>>()
    };
    let large: Vec<u8> = pixels.chunks(width * channels).flat_map(|row| widen(row).repeat(zoom)).collect();
    let mut bytes = Vec::new();
    PngEncoder::new(&mut bytes).write_image(&large, (width * zoom) as u32, (height * zoom) as u32, color).ok()?;
    Some(bytes)
}
