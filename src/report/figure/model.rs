//! Pictures of a fitted model: its scree plot, and its components as images.

use std::path::Path;

use ndarray::{Array1, ArrayView1};

use super::axis::Axis;
use super::canvas::{self, Area, DrawResult, INK, Point};
use super::font::Font;
use super::frame::ChartFrame;
use super::legend::Legend;
use super::svg::SvgBackend;
use super::{export, images, palette};
use crate::Result;
use crate::error::bail;
use crate::io::Layout;
use crate::store::{Picture, SavedModel};
use crate::stream::Center;

const PIXELS_PER_EM: f64 = 13.0;
const DPI: f32 = 192.0;
const MARGIN: f64 = 1.0;
const CHART: Point = (34.0, 21.0);
/// A longer curve has markers on only about this many of its points.
const MAX_MARKED: usize = 40;
/// At most this many components are shown. With the mean they fill six rows.
const MAX_COMPONENTS: usize = 47;
const PER_ROW: usize = 8;

/// The scree plot as an SVG: each component's fraction of the variance, and the cumulative fraction. A model that has
/// no total variance shows the variances themselves.
pub fn scree(model: &SavedModel) -> Result<String> {
    let Some(variance) = &model.variance else {
        bail!("the model has no variances to draw: fit it with --axes");
    };
    let (title, series) = match model.explained_variance_ratio() {
        Some(fractions) => {
            let each = fractions * 100.0;
            let mut together = each.clone();
            together.accumulate_axis_inplace(ndarray::Axis(0), |before, now| *now += before);
            ("Share of the variance (%)", vec![("Each component", each), ("Cumulative", together)])
        }
        None => ("Variance", vec![("Each component", variance.clone())]),
    };
    let (x, numbers): (Axis, Vec<f64>) = match variance.len() {
        // With so few components, ticks at round numbers would fall between them.
        k @ ..=10 => {
            let names = (1..=k).map(|number| number.to_string()).collect();
            (Axis::of_categories("Component", names), (0..k).map(|index| index as f64).collect())
        }
        k => {
            let numbers: Vec<f64> = (1..=k).map(|number| number as f64).collect();
            (Axis::padded("Component", &numbers, false, 0.03), numbers)
        }
    };
    let highest = series.iter().flat_map(|(_, values)| values).fold(0.0, |highest: f64, &y| highest.max(y));
    let y = Axis::fit(title, &[], false).between(Some([0.0, 1.05 * highest]));

    page((CHART.0, CHART.1 + 2.0), |area| {
        let (mut frame, mut legend) =
            (ChartFrame::new(&canvas::subarea(area, (0.0, 0.0), CHART), &x, &y, 0.0)?, Legend::default());
        for (index, (label, values)) in series.iter().enumerate() {
            let (style, line) = (palette::class(index), numbers.iter().copied().zip(values.iter().copied()));
            frame.curve(&line.clone().collect::<Vec<Point>>(), style, 0.145)?;
            frame.marks(line.step_by(numbers.len().div_ceil(MAX_MARKED)), style.mark(0.27))?;
            legend.add(label, style, true);
        }
        legend.draw_below(&canvas::subarea(area, (0.0, CHART.1 + 0.4), (CHART.0, 1.6)))?;
        Ok(())
    })
}

/// The mean and the first components of a model of images, as an SVG. Mid-grey is a loading of zero.
pub fn components(model: &SavedModel) -> Result<String> {
    let Layout::Image { width, height, max_value, .. } = model.layout else {
        bail!("the model's samples are not images: if they are rows of pixels, fit it with --size WIDTHxHEIGHT");
    };
    let Some(subspace) = model.model.subspace() else {
        bail!("the components of a kernel model are not images: fit a linear method");
    };
    let (basis, fractions) = (subspace.basis(), model.explained_variance_ratio());
    let mut shown = Vec::new();
    if model.mean.iter().any(|&x| x != 0.0) {
        let title = if model.center == Some(Center::Median) { "Median" } else { "Mean" };
        // Floating-point data has no fixed maximum, so the mean's largest entry is white if it exceeds `max_value`.
        shown.push((title.to_owned(), &model.mean / model.mean.fold(max_value, |max_value, &x| max_value.max(x))));
    }
    for (axis, row) in basis.rows().into_iter().enumerate().take(MAX_COMPONENTS) {
        let fraction =
            fractions.as_ref().map_or(String::new(), |fractions| format!(": {:.1}%", 100.0 * fractions[axis]));
        shown.push((format!("{}{fraction}", axis + 1), centred_on_grey(row)));
    }

    let (aspect, per_row) =
        ((height as f64 / width as f64).clamp(0.1, 10.0), shown.len().div_ceil(shown.len().div_ceil(PER_ROW)));
    let (picture, caption) = ((8.0, 8.0 * aspect), Font::TEXT.line_height() + 0.1);
    let step = (picture.0 + 0.5, caption + picture.1 + 0.5);
    page((per_row as f64 * step.0 - 0.5, shown.len().div_ceil(per_row) as f64 * step.1 - 0.5), |area| {
        for (index, (title, entries)) in shown.iter().enumerate() {
            let (left, top) = ((index % per_row) as f64 * step.0, (index / per_row) as f64 * step.1);
            canvas::paragraph(&canvas::subarea(area, (left, top), (picture.0, caption)), title, Font::TEXT, INK, 0.0)?;
            if let Some(png) = Picture::of(entries.view(), model.layout).as_ref().and_then(images::encode_png) {
                images::draw_png(&canvas::subarea(area, (left, top + caption), picture), png)?;
            }
        }
        Ok(())
    })
}

/// The bytes of a picture in the format that this file name asks for.
pub fn in_format_of(path: &Path, svg: String) -> Result<Vec<u8>> {
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("svg") => Ok(svg.into_bytes()),
        Some("png") => Ok(export::png_and_pdf(&svg, DPI)?.0),
        Some("pdf") => Ok(export::png_and_pdf(&svg, DPI)?.1),
        _ => bail!("{}: end its name with .svg, .png or .pdf", path.display()),
    }
}

/// Maps loadings to the range 0 to 1, with zero at 0.5 and the largest magnitude at one end.
fn centred_on_grey(loadings: ArrayView1<f64>) -> Array1<f64> {
    let largest = loadings.fold(f64::MIN_POSITIVE, |largest, x| largest.max(x.abs()));
    &loadings / (2.0 * largest) + 0.5
}

/// The SVG of what `draw` puts on an area of `size` ems, with a margin around it.
fn page(size: Point, draw: impl FnOnce(&Area) -> DrawResult) -> Result<String> {
    let whole = (size.0 + 2.0 * MARGIN, size.1 + 2.0 * MARGIN);
    let (drawing, ()) = SvgBackend::record(whole, |page| draw(&canvas::subarea(page, (MARGIN, MARGIN), size)))?;
    drawing.document(whole, PIXELS_PER_EM, "")
}
