//! Figures: a grid of plotters' charts over one legend and one footer.
//!
//! Each kind of panel first turns trials into [`plot::Plot`]s, which `layout` then sizes and draws. Lengths are in ems
//! throughout, so only the root element of the SVG knows the size on paper.

mod axis;
mod canvas;
mod color_bar;
mod compose;
mod context;
mod curve;
pub mod defaults;
pub mod export;
mod facets;
mod font;
mod frame;
mod geodesic;
mod heatmap;
mod images;
mod layout;
mod legend;
pub mod model;
mod palette;
mod plot;
mod scatter;
mod series;
mod spread;
mod style;
mod subset;
mod svg;
mod ticks;
mod tradeoff;

pub use compose::{Figure, draw};
