//! PNG and vector PDF from a figure's SVG, with the bundled fonts only.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree, fontdb};

use super::font::Face;
use crate::{Error, Result};

/// An SVG has this many pixels to the inch.
const SVG_DPI: f32 = 96.0;
/// A PNG that would have more pixels than this gets a lower resolution.
const MAX_PIXELS: f32 = 3e7;

static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    for face in Face::ALL {
        fonts.load_font_source(fontdb::Source::Binary(Arc::new(face.file())));
    }
    Arc::new(fonts)
});

/// Converts an SVG to a PNG of `dpi` pixels to the inch, and to a PDF.
pub fn png_and_pdf(svg: &str, dpi: f32) -> Result<(Vec<u8>, Vec<u8>)> {
    let tree = Tree::from_str(svg, &Options { fontdb: FONTS.clone(), ..Options::default() }).map_err(Error::invalid)?;
    let page = svg2pdf::PageOptions { dpi: SVG_DPI };
    let (png, pdf) = rayon::join(|| png(&tree, dpi), || svg2pdf::to_pdf(&tree, Default::default(), page));
    Ok((png?, pdf.map_err(Error::invalid)?))
}

fn png(tree: &Tree, dpi: f32) -> Result<Vec<u8>> {
    let (width, height) = (tree.size().width(), tree.size().height());
    let zoom = (dpi / SVG_DPI).min((MAX_PIXELS / (width * height)).sqrt());
    let pixmap = Pixmap::new((width * zoom).round() as u32, (height * zoom).round() as u32);
    let mut pixmap = pixmap.ok_or_else(|| Error::invalid("the figure has no area"))?;
    pixmap.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    Ok(with_resolution(pixmap.encode_png().map_err(Error::invalid)?, zoom * SVG_DPI))
}

/// Adds a `pHYs` chunk, from which LaTeX and word processors take the picture's natural size.
fn with_resolution(mut png: Vec<u8>, dpi: f32) -> Vec<u8> {
    const END_OF_HEADER: usize = 33;
    let per_metre = ((dpi / 0.0254).round() as u32).to_be_bytes();
    let chunk = [&b"pHYs"[..], &per_metre, &per_metre, &[1]].concat();
    let mut checksum = flate2::Crc::new();
    checksum.update(&chunk);
    png.splice(END_OF_HEADER..END_OF_HEADER, [&9u32.to_be_bytes()[..], &chunk, &checksum.sum().to_be_bytes()].concat());
    png
}
