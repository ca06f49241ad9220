//! Figures at a size on paper.

use std::fs;
use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use resvg::usvg::roxmltree::Document;
use tempfile::tempdir;

use super::drawn::*;
use super::pages::{in_chromium, run};
use crate::analysis::fixture::{VARIANCE, record, results, spec, study};
use crate::report::write;

const CURVE: &str = r"{ metric = 'subspace_distance', where = { k = 2 }, y_label = 'Error $\|\theta_k\|_F^2$' }";
const HEAT_MAP: &str = "{ kind = 'heatmap', metric = 'subspace_distance', x = 'alpha', y = 'k', methods = ['oja'] }";

#[test]
fn the_size_and_the_font_are_as_asked() {
    for (keys, inches, points) in [("width = '3.3in'", 3.3, 8.0), ("width = '17.78 cm', font_size = 6.5", 7.0, 6.5)] {
        let figure = figure(&format!("{keys}, height = '60mm', title = 'A', panel = [{CURVE}]"), &study());
        let document = Document::parse(&figure.svg).unwrap();
        let root = document.root_element();
        let size = |name| root.attribute(name).unwrap().strip_suffix("in").unwrap().parse::<f64>().unwrap();
        assert_eq!((size("width"), size("height"), figure.warnings.len()), (inches, 2.3622, 0));
        let units: f64 = root.attribute("viewBox").unwrap().split(' ').nth(2).unwrap().parse().unwrap();
        for text in document.descendants().filter(|node| node.has_tag_name("text")) {
            assert!((number(text, "font-size") * 72.0 * inches / units - points).abs() < 0.01);
        }
    }
}

#[test]
fn no_text_is_cut_off_or_overlaps_at_any_size() {
    let long = "A label that is a good deal longer than the axis that it belongs to";
    let panels = [
        format!("{CURVE}, {{ metric = 'seconds', x = 'k', x_label = '{long}', y_label = '{long}', title = '{long}' }}"),
        "{ kind = 'spread', metric = 'seconds', where = { k = 2 } }".into(),
        "{ kind = 'tradeoff', metric = 'expressed_variance', where = { k = 2 } }".into(),
        format!("{HEAT_MAP}, {{ kind = 'geodesic' }}"),
    ];
    let sizes =
        ["", "width = '2in',", "width = '3.3in', height = '1in',", "width = '7in', columns = 9, font_size = 10,"];
    let results = study();
    for (panels, size) in panels.iter().flat_map(|panels| sizes.map(|size| (panels, size))) {
        let keys = format!("{size} highlight = 'riga', panel = [{panels}]");
        assert_legible(&figure(&keys, &results).svg, &keys);
    }
}

#[test]
fn every_word_on_an_axis_gets_its_label() {
    let names = ["first-of-three-long-words", "second\u{1b}of-three-long-words", "third-of-three-long-words"];
    let results = results(names.map(|name| record(&format!("toy form={name}"), "riga", 2, 0, &[(1, VARIANCE, 0.5)])));
    let figure = figure("width = '3.3in', panel = [{ metric = 'expressed_variance', x = 'form' }]", &results);
    assert_legible(&figure.svg, "words");
    assert!(["firs", "seco", "thir"].iter().all(|start| words(&figure.svg).contains(start)));
    assert!(figure.warnings[0].contains("cut short"));
}

#[test]
fn what_does_not_fit_is_said() {
    let warnings = |keys: &str| figure(&format!("{keys}, panel = [{CURVE}, {CURVE}]"), &study()).warnings.join(" ");
    assert!(warnings("width = '2in', columns = 2").contains("fewer `columns`"));
    assert!(warnings("width = '3in', height = '1in'").contains("needs a `height` of"));
    assert!(warnings("width = '3in', height = '2.5in', legend = 'upper-left'").contains("legend is below"));
    assert!(warnings("title = '中'").contains("has no `中`"));
    assert_eq!(warnings("width = '7in', legend = 'lower-left'"), "");
}

#[test]
fn a_footer_that_is_off_goes_to_the_report() {
    let figure = figure(&format!("footer = false, panel = [{CURVE}]"), &study());
    assert!(!words(&figure.svg).contains("trials") && figure.omitted_footer.unwrap().contains("of 10 trials"));
}

#[test]
fn the_svg_holds_the_glyphs_that_it_uses() {
    let svg = svg(CURVE, &study());
    let files =
        svg.split("font/ttf;base64,").skip(1).map(|rest| BASE64_STANDARD.decode(rest.split(')').next().unwrap()));
    let files: Vec<Vec<u8>> = files.map(Result::unwrap).collect();
    let originals =
        [(dejavu::sans::regular(), "Error‖2"), (dejavu::sans::bold(), "toy"), (dejavu::sans::oblique(), "θkF")];
    assert_eq!(files.len(), 3);
    for (file, (original, used)) in files.iter().zip(originals) {
        let shape = |file, c| {
            let face = ttf_parser::Face::parse(file, 0).unwrap();
            face.glyph_index(c).map(|glyph| (face.glyph_bounding_box(glyph), face.glyph_hor_advance(glyph)))
        };
        assert!(used.chars().all(|c| shape(file, c).is_some() && shape(file, c) == shape(original, c)));
        assert!(shape(file, 'Z').is_none() && file.len() < 40_000);
    }
}

#[test]
fn a_character_that_xml_escapes_is_measured_as_one_glyph() {
    let svg = svg(r"{ metric = 'seconds', x = 'k', title = '$x_{<}^2$' }", &study());
    let document = Document::parse(&svg).unwrap();
    let title = document.descendants().find(|node| node.has_tag_name("text") && content(*node) == "x<2").unwrap();
    let [subscript, superscript] = ["<", "2"].map(|c| title.children().find(|span| span.text() == Some(c)).unwrap());
    // To stand above the subscript, the superscript moves back by the subscript's width.
    let face = ttf_parser::Face::parse(dejavu::sans::bold(), 0).unwrap();
    let advance = f64::from(face.glyph_hor_advance(face.glyph_index('<').unwrap()).unwrap());
    let width = number(subscript, "font-size") * advance / f64::from(face.units_per_em());
    assert!((number(superscript, "dx") + width).abs() <= 0.5, "{superscript:?}");
}

#[test]
fn an_accent_inside_a_label_moves_nothing_else() {
    // The title is anchored at its middle, and the name of a row at its end.
    let edges = |formula: &str| {
        let top = format!("setting_titles.alpha = '{formula}'");
        let panel = "{ kind = 'spread', metric = 'seconds', where = { k = 2 }, methods = ['oja alpha=0.2'] }";
        let figure =
            figure_in(&top, &format!("title = 'Rate {formula} and {formula} too', panel = [{panel}]"), &study());
        let (_, lines) = rendered_lines(&figure.svg);
        ["Rate", "oja"].map(|start| {
            let (_, ink) = lines.iter().find(|(text, _)| text.starts_with(start)).unwrap();
            [ink.left(), ink.right(), ink.bottom()]
        })
    };
    let (plain, accented) = (edges(r"$\alpha_0^2$"), edges(r"$\hat\alpha_0^2$"));
    // An em is 12 pixels, and the slack is for kerning.
    let mut pairs = plain.as_flattened().iter().zip(accented.as_flattened());
    assert!(pairs.all(|(a, b)| (a - b).abs() < 1.5), "{plain:?} {accented:?}");
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_accepts_the_embedded_fonts() {
    let script =
        "<script>onload = () => document.body.append(`[${[...document.fonts].map((font) => font.status)}]`)</script>";
    let dom = in_chromium(tempdir().unwrap().path(), &format!("<body>{}{script}", svg(CURVE, &study())));
    assert!(dom.contains("[loaded,loaded,loaded]"), "{}", &dom[dom.len() - 200..]);
}

#[test]
#[ignore = "needs LaTeX and poppler"]
fn figures_and_a_table_fit_a_two_column_page_at_their_natural_size() {
    let folder = tempdir().unwrap();
    let presentation = format!(
        "figure = [{{ name = 'one', width = '229.5pt', panel = [{CURVE}] }}, {{ name = 'map', width = '8cm', panel = [{HEAT_MAP}] }}, \
         {{ name = 'two', width = '469pt', panel = [{CURVE}, {CURVE}] }}], setting_titles.alpha = '$\\hat\\alpha_0^2$', \
         table = [{{ name = 'scores', metric = 'subspace_distance' }}]"
    );
    write(folder.path(), &study(), &spec(&presentation)).unwrap();
    let document = r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\begin{document}
        \begin{figure*}\includegraphics{figures/two.pdf}\end{figure*}\begin{table*}\input{tables/scores}\end{table*}
        \noindent\includegraphics{figures/one.pdf}\par\noindent\includegraphics{figures/map.png}\end{document}";
    fs::write(folder.path().join("paper.tex"), document).unwrap();
    let tool = |line: &str| {
        let (program, arguments) = line.split_once(' ').unwrap();
        run(Command::new(program).args(arguments.split(' ')).current_dir(folder.path()))
    };
    let log = tool("pdflatex -interaction=nonstopmode -halt-on-error paper.tex");
    assert!(!log.contains("Overfull") && !tool("pdftotext paper.pdf -").contains("U+"), "{log}");
    assert!(tool("pdfinfo figures/map.pdf").contains(" 226.77"));
    let fonts = tool("pdffonts figures/one.pdf");
    assert!(fonts.lines().count() == 4 && fonts.lines().skip(2).all(|font| font.contains(" yes yes yes ")), "{fonts}");
}
