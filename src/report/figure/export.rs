//! PNG and vector PDF from a figure's SVG, with the bundled fonts only.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree, fontdb};

use crate::{Error, Result};

/// Device pixels for each pixel of the SVG, and a limit for very large figures.
const ZOOM: f32 = 2.0;
const MOST_PIXELS: f32 = 3e7;

static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    for bytes in [dejavu::sans::regular(), dejavu::sans::bold()] {
        fonts.load_font_source(fontdb::Source::Binary(Arc::new(bytes)));
    }
    Arc::new(fonts)
});

pub fn png_and_pdf(svg: &str) -> Result<(Vec<u8>, Vec<u8>)> {
    let tree = Tree::from_str(svg, &Options { fontdb: FONTS.clone(), ..Options::default() }).map_err(Error::invalid)?;
    let page = svg2pdf::PageOptions { dpi: 96.0 };
    let (png, pdf) = rayon::join(|| png(&tree), || svg2pdf::to_pdf(&tree, Default::default(), page));
    Ok((png?, pdf.map_err(Error::invalid)?))
}

fn png(tree: &Tree) -> Result<Vec<u8>> {
    let (width, height) = (tree.size().width(), tree.size().height());
    let zoom = ZOOM.min((MOST_PIXELS / (width * height)).sqrt());
    let pixmap = Pixmap::new((width * zoom) as u32, (height * zoom) as u32);
    let mut pixmap = pixmap.ok_or_else(|| Error::invalid("the figure has no area"))?;
    resvg::render(tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(Error::invalid)
}
