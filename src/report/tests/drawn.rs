//! Drawing a figure, and reading it back with an XML parser and a renderer.

use std::collections::BTreeMap;
use std::sync::Arc;

use resvg::usvg::roxmltree::{Document, Node};
use resvg::usvg::{self, Rect, fontdb};

use crate::analysis::Catalog;
use crate::analysis::fixture::spec;
use crate::config::Presentation;
use crate::report::csv;
use crate::report::figure::{self, Figure};
use crate::report::titles::Titles;
use crate::store::Results;

pub const RIGA: &str = "#D55E00";

/// Draws a figure. `keys` is the inside of its `[[figure]]` table, and `top` holds top-level keys of the experiment.
pub fn figure_in(top: &str, keys: &str, results: &Results) -> Figure {
    let (shared, catalog): (Presentation, _) = (spec(top), Catalog::new(results).unwrap());
    let titles = Titles::new(&catalog, &shared.setting_titles).unwrap();
    figure::draw(&spec(&format!("name = 'it', {keys}")), &catalog, &titles, &shared.style).unwrap()
}

pub fn figure(keys: &str, results: &Results) -> Figure {
    figure_in("", keys, results)
}

pub fn svg(panels: &str, results: &Results) -> String {
    figure(&format!("panel = [{panels}]"), results).svg
}

pub fn content(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

/// Each line of text with its position, in the order of drawing.
pub fn texts(svg: &str) -> Vec<(String, (f64, f64))> {
    let document = Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| (content(node), (number(node, "x"), number(node, "y")))).collect()
}

pub fn words(svg: &str) -> String {
    texts(svg).into_iter().map(|(text, _)| text).collect::<Vec<_>>().join(" ")
}

/// The middle of a label that is centred on its tick.
pub fn tick(svg: &str, label: &str) -> (f64, f64) {
    let (_, (x, baseline)) = texts(svg).into_iter().find(|(text, _)| text == label).expect(label);
    (x, baseline - 35.0)
}

pub fn number(node: Node, name: &str) -> f64 {
    node.attribute(name).unwrap().parse().unwrap()
}

/// The corners of each `tag` element whose `paint` attribute has this colour.
pub fn shapes(svg: &str, tag: &str, paint: &str, colour: &str) -> Vec<Vec<(f64, f64)>> {
    let document = Document::parse(svg).unwrap();
    let corner = |pair: &str| pair.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap())).unwrap();
    let found = document.descendants().filter(|node| node.has_tag_name(tag) && node.attribute(paint) == Some(colour));
    found.map(|node| node.attribute("points").unwrap().split_whitespace().map(corner).collect()).collect()
}

pub fn rows(rows: &[csv::CsvRow]) -> Vec<BTreeMap<String, String>> {
    ::csv::Reader::from_reader(&csv::write(rows).unwrap()[..]).deserialize().map(Result::unwrap).collect()
}

/// The size of the page, and the start and the ink of each line of text, as the renderer lays them out.
pub fn rendered_lines(svg: &str) -> (usvg::Size, Vec<(String, Rect)>) {
    fn gather(group: &usvg::Group, found: &mut Vec<(String, Rect)>) {
        for node in group.children() {
            match node {
                usvg::Node::Group(inner) => gather(inner, found),
                usvg::Node::Text(text) => {
                    let ink = text.flattened().bounding_box().transform(text.abs_transform()).unwrap();
                    found.push((text.chunks()[0].text().into(), ink));
                }
                _ => {}
            }
        }
    }
    let mut fonts = fontdb::Database::new();
    for file in [dejavu::sans::regular(), dejavu::sans::bold(), dejavu::sans::oblique()] {
        fonts.load_font_source(fontdb::Source::Binary(Arc::new(file)));
    }
    let tree = usvg::Tree::from_str(svg, &usvg::Options { fontdb: Arc::new(fonts), ..Default::default() }).unwrap();
    let mut lines = Vec::new();
    gather(tree.root(), &mut lines);
    (tree.size(), lines)
}

/// Checks the ink of every line against the page and against every other line.
#[track_caller]
pub fn assert_legible(svg: &str, what: &str) {
    let (page, lines) = rendered_lines(svg);
    assert_eq!(lines.len(), texts(svg).len(), "{what}");
    for (i, (text, a)) in lines.iter().enumerate() {
        let inside = a.left() >= 0.0 && a.top() >= 0.0 && a.right() <= page.width() && a.bottom() <= page.height();
        assert!(inside, "{what}: `{text}` is cut off");
        for (other, b) in &lines[..i] {
            let apart = a.right() < b.left() || b.right() < a.left() || a.bottom() < b.top() || b.bottom() < a.top();
            assert!(apart, "{what}: `{text}` overlaps `{other}`");
        }
    }
}
