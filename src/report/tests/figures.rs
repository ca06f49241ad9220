//! What each kind of panel shows.

use std::collections::{BTreeSet, HashSet};

use resvg::usvg::roxmltree::Document;

use super::drawn::*;
use crate::analysis::fixture::{self, DISTANCE, VARIANCE, end, finals, record, results, spec, study};
use crate::config::Presentation;
use crate::report::figure::export;
use crate::store::{FigureData, ManifestMethod, Picture, Record, Results, Status, Timing};

#[test]
fn a_curve_and_its_band_lie_where_the_ticks_say() {
    // Means 0.2 and 0.8, with deviations 0.2 and 0.
    let curve = |(trial, first)| record("toy", "riga", 2, trial, &[(1, VARIANCE, first), (2, VARIANCE, 0.8)]);
    let svg = svg("{ metric = 'expressed_variance' }", &results([(0, 0.0), (1, 0.2), (2, 0.4)].map(curve)));
    let (line, band) = (&shapes(&svg, "polyline", "stroke", RIGA)[0], &shapes(&svg, "polygon", "fill", RIGA)[0]);
    for (drawn, label) in [(line[0], "0.2"), (line[1], "0.8"), (band[0], "0"), (band[3], "0.4")] {
        assert!((drawn.1 - tick(&svg, label).1).abs() <= 2.0, "{label}");
    }
}

#[test]
fn a_batch_method_is_a_level_line() {
    let svg = svg("{ metric = 'expressed_variance', where = { k = 2 } }", &study());
    let (level, curve) =
        (&shapes(&svg, "polyline", "stroke", "#222222")[0], &shapes(&svg, "polyline", "stroke", RIGA)[0]);
    assert!(level.len() == 2 && level[0].1 == level[1].1 && level[0].0 < curve[0].0 && level[1].0 > curve[12].0);
}

#[test]
fn a_variant_keeps_its_colour_whatever_is_drawn_beside_it() {
    let colours = |methods: &str| {
        let svg = svg(&format!("{{ metric = 'seconds', x = 'k', methods = [{methods}] }}"), &study());
        let (_, (x, y)) = texts(&svg).into_iter().find(|(text, _)| text == "oja alpha=0.2").unwrap();
        let document = Document::parse(&svg).unwrap();
        let start = |points: &str| points.split([',', ' ']).take(2).map(|n| n.parse().unwrap()).collect::<Vec<f64>>();
        let beside = |at: Vec<f64>| (0.0..350.0).contains(&(x - at[0])) && (0.0..70.0).contains(&(y - at[1]));
        let sample = document
            .descendants()
            .find(|n| n.has_tag_name("polyline") && beside(start(n.attribute("points").unwrap())));
        sample.unwrap().attribute("stroke").unwrap().to_owned()
    };
    assert_eq!(colours("'oja alpha=0.2'"), colours("'riga', 'oja'"));
}

#[test]
fn facets_split_and_share() {
    let count = |panel: &str, word: &str| words(&svg(panel, &study())).matches(word).count();
    assert_eq!(count("{ metric = 'expressed_variance' }", "toy, K = "), 3);
    assert_eq!(count("{ metric = 'expressed_variance', facet = [], methods = ['riga'] }", "riga, K = "), 3);
    // `riga` has no alpha, so it is in the plot of each.
    assert_eq!(count("{ kind = 'spread', metric = 'seconds', where = { k = 2 }, facet = ['alpha'] }", "riga"), 4);
}

#[test]
fn awkward_values_draw() {
    let samples: [&[f64]; 6] = [&[1.0], &[0.0, 0.0], &[0.5; 3], &[-1.0, 2.0], &[1e-320, 1e-300], &[f64::MAX, f64::MIN]];
    let panels = ["curve", "spread", "tradeoff"].map(|kind| {
        ["xy", "none"].map(|log| format!("{{ kind = '{kind}', metric = '{VARIANCE}', log = '{log}' }}")).join(",")
    });
    for values in samples {
        let svg = svg(&panels.join(","), &results(finals("riga", values)));
        assert!(!svg.contains("NaN") && !svg.contains("2147483") && svg.contains(RIGA), "{values:?}");
        assert!(words(&svg).contains("riga"));
    }
    let mixed = results([finals("riga", &[0.0]), finals("oja", &[0.1])].concat());
    assert!(words(&svg(&panels[0], &mixed)).contains("no place on a log axis"));
}

#[test]
fn nothing_is_hidden() {
    let mut records = [finals("riga", &[0.1, 0.2, 0.3]), finals("oja", &[0.1, 0.2])].concat();
    [0, 3, 4].into_iter().for_each(|i| end(&mut records[i], Status::Diverged));
    let results = results(records.into_iter().map(fixture::stand_in));
    for kind in ["curve", "spread", "tradeoff"] {
        let words = words(&svg(&format!("{{ kind = '{kind}', title = 'Mine', metric = '{VARIANCE}' }}"), &results));
        for expected in ["Stand-in data: toy.", "of 2 trials", "oja (2 diverged)", "riga (1 diverged)"] {
            assert!(words.contains(expected), "{words}");
        }
    }
    let crowd = fixture::results((0..40).flat_map(|i| finals(&format!("oja alpha={i}"), &[0.5])));
    assert!(words(&svg("{ metric = 'expressed_variance' }", &crowd)).contains("Only the first 30 series"));
}

#[test]
fn an_empty_plot_says_why() {
    let mut results = results(finals("riga", &[0.5]));
    let says = |panel, results: &Results, reason| assert!(words(&svg(panel, results)).contains(reason), "{reason}");
    says("{ metric = 'seconds', where = { k = 9 } }", &results, "No trial meets");
    says("{ metric = 'subspace_distance' }", &results, "have no subspace_distance");
    says("{ kind = 'images' }", &results, "have no pictures of samples");
    says("{ kind = 'scatter' }", &results, "have no labelled points");
    end(&mut results.records[0], Status::Failed);
    says("{ metric = 'seconds' }", &results, "0 of 1 (1 failed). it went wrong");
    results.manifest.datasets.get_mut("toy").unwrap().missing = Some("Fetch it.".into());
    says("{ kind = 'images' }", &results, "The data is missing.");
}

#[test]
fn pictures_and_points_reach_the_png_and_the_pdf() {
    let mut results = results(finals("riga", &[0.5]));
    let data = |sort: &str, pixels: Vec<u8>| FigureData {
        pictures: [(sort.into(), vec![Picture { width: 2, height: 1, channels: 3, pixels, outlier: false }])].into(),
        points: vec![vec![0.0, 1.0, 2.0], vec![1.0, 0.0, 2.0]],
        labels: vec![3, 7],
        class_names: [(7, "setosa".into())].into(),
    };
    results.figure_data.insert("toy".into(), data("test", vec![255, 0, 0, 0, 0, 255]));
    results.figure_data.insert(results.records[0].key.clone(), data("backgrounds", vec![1]));
    let panels = "{ kind = 'images', show = ['test', 'backgrounds'] }, { kind = 'scatter' }, { kind = 'scatter', axes = [1, 2, 3] }";
    let svg = svg(panels, &results);
    assert!(["riga none", "class 3 setosa", "Component 2"].iter().all(|text| words(&svg).contains(text)));

    let (png, pdf) = export::png_and_pdf(&svg, 96.0).unwrap();
    let png = image::load_from_memory(&png).unwrap().into_rgb8();
    let first = |colour: [u8; 3]| png.enumerate_pixels().find(|(.., pixel)| pixel.0 == colour).unwrap().0;
    assert!(first([255, 0, 0]) < first([0, 0, 255]));
    assert!(pdf.starts_with(b"%PDF") && String::from_utf8_lossy(&pdf).contains("DejaVuSans"));
}

#[test]
fn the_average_divides_the_geodesic() {
    let words = words(&svg("{ kind = 'geodesic', share = 0.25 }", &results([])));
    let angles: Vec<f64> = words.split(' ').filter_map(|word| word.split_once('°')?.0.parse().ok()).collect();
    assert!(angles.len() == 4 && angles.chunks(2).all(|pair| (pair[1] - 3.0 * pair[0]).abs() < 0.2), "{angles:?}");
}

#[test]
fn a_mistake_names_its_key() {
    let cases = [
        ("name = '../up', panel = [{ kind = 'geodesic' }]", "name", "file name"),
        ("name = 'a', panel = []", "panel", "at least one"),
        ("name = 'a', panel = [{}]", "panel.0.metric", "needs a `metric`"),
        ("name = 'a', panel = [{ metric = 'second' }]", "panel.0.metric", "did you mean `seconds`"),
        ("name = 'a', panel = [{ metric = 'seconds', x = 'alhpa' }]", "panel.0.x", "did you mean `alpha`"),
        ("name = 'a', panel = [{ metric = 'seconds', range = [1, 1] }]", "panel.0.range", "low below high"),
        ("name = 'a', panel = [{ show = ['test'] }]", "panel.0.show", "change `kind`"),
        ("name = 'a', panel = [{ kind = 'images', show = ['centre'] }]", "panel.0.show", "did you mean `center`"),
        ("name = 'a', width = '1in', panel = [{}]", "width", "needs 1.33in"),
        ("name = 'a', font_size = nan, panel = [{}]", "font_size", "in points"),
        ("name = 'a', highlight = 'rigga', panel = [{}]", "highlight", "did you mean `riga`"),
        ("name = 'a', style.ojaa.dash = 'dotted', panel = [{}]", "style.ojaa", "did you mean `oja`"),
        (
            "name = 'a', panel = [{ kind = 'heatmap', metric = 'seconds', x = 'k' }]",
            "panel.0.kind",
            "needs `x` and `y`",
        ),
        ("name = 'a', panel = [{ metric = 'seconds', y = 'k' }]", "panel.0.y", "change `kind`"),
        ("name = 'a', panel = [{ metric = 'seconds', x = 'seconds' }]", "panel.0.x", "time against time"),
        ("name = 'a', where = { dataset = 'toys' }, panel = [{}]", "where.dataset", "did you mean `toy`"),
    ];
    for (keys, key, message) in cases {
        let fault =
            spec::<Presentation>(&format!("figure = [{{ {keys} }}]")).check(&fixture::known_names()).unwrap_err();
        assert!(fault.key == format!("figure.0.{key}") && fault.message.contains(message), "{keys}: {fault:?}");
    }
}

/// The labels of the y axis, from the bottom up, in a plot of these two values.
fn y_labels(values: [f64; 2], log: &str) -> Vec<String> {
    let results = results([record("toy", "riga", 2, 0, &[(1, DISTANCE, values[0]), (2, DISTANCE, values[1])])]);
    let svg = svg(&format!("{{ metric = '{DISTANCE}', log = '{log}' }}"), &results);
    assert!(!svg.contains("NaN") && !svg.contains("2147483"), "{values:?}");
    let document = Document::parse(&svg).unwrap();
    document.descendants().filter(|node| node.attribute("text-anchor") == Some("end")).map(content).collect()
}

#[test]
fn ticks_are_round_at_any_scale() {
    assert_eq!(y_labels([0.0, 1.0], "none"), ["0", "0.2", "0.4", "0.6", "0.8", "1.0"]);
    assert_eq!(y_labels([1e-5, 0.01], "y"), ["10⁻⁵", "10⁻⁴", "10⁻³", "10⁻²"]);
    assert_eq!(y_labels([1e-32, 1e-2], "y"), ["10⁻³²", "10⁻²⁸", "10⁻²⁴", "10⁻²⁰", "10⁻¹⁶", "10⁻¹²", "10⁻⁸", "10⁻⁴"]);
    assert_eq!(y_labels([1.0, 20.0], "y"), ["1", "2", "5", "10", "20"]);
    assert_eq!(y_labels([0.3, 0.5], "y"), ["0.30", "0.35", "0.40", "0.45", "0.50"]);
    let ends = [0.0, 1.0, 1.0 + 1e-8, 1.0 + 1e-15, -3.0, 7.9, 1e-310, 1e-200, 4e7, f64::MAX, f64::MIN];
    for (i, j, log) in (0..ends.len()).flat_map(|i| (0..=i).flat_map(move |j| [(i, j, "none"), (i, j, "y")])) {
        let labels = y_labels([ends[i], ends[j]], log);
        let distinct = labels.iter().collect::<HashSet<_>>().len();
        assert!(distinct >= 2 && distinct == labels.len(), "{} {} {log} {labels:?}", ends[i], ends[j]);
    }
}

#[test]
fn the_front_passes_over_a_method_that_is_slower_and_worse() {
    let timed = |(method, seconds, score)| Record { seconds, ..finals(method, &[score]).remove(0) };
    let results = results([("riga", 1.0, 0.5), ("oja", 2.0, 0.4), ("pca", 3.0, 0.9)].map(timed));
    let svg = svg("{ kind = 'tradeoff', metric = 'expressed_variance' }", &results);
    let dashes = shapes(&svg, "polyline", "stroke", "#5C636B").concat();
    let (level, upright) = (tick(&svg, "0.5").1, tick(&svg, "3.0").0);
    assert!(dashes.len() > 20 && dashes.iter().all(|(x, y)| (y - level).abs() <= 2.0 || (x - upright).abs() <= 2.0));
}

#[test]
fn a_band_stays_inside_the_range_of_its_metric() {
    let curve = |(trial, value)| record("toy", "riga", 2, trial, &[(1, VARIANCE, 1.0 - value), (2, VARIANCE, value)]);
    let figure =
        figure("panel = [{ metric = 'expressed_variance' }]", &results([(0, 1.0), (1, 1.0), (2, 0.4)].map(curve)));
    let band = &shapes(&figure.svg, "polygon", "fill", RIGA)[0];
    assert!(
        (band[0].1 - tick(&figure.svg, "0").1).abs() <= 2.0 && (band[2].1 - tick(&figure.svg, "1.0").1).abs() <= 2.0
    );
    let rows = rows(&figure.numbers);
    assert_eq!([&rows[0]["low"], &rows[1]["high"], &rows[1]["trials"]], ["0", "1", "3"]);
    assert!((rows[1]["deviation"].parse::<f64>().unwrap() - 0.12f64.sqrt()).abs() < 1e-12);
}

#[test]
fn error_against_time_takes_the_mean_time_of_each_checkpoint() {
    let timed = |trial: usize| {
        let timing =
            |seen: usize| Timing { seen, seconds: (seen * (1 + 2 * trial)) as f64, peak_bytes: Some(3_000_000) };
        Record {
            timings: vec![timing(1), timing(4)],
            ..record("toy", "riga", 2, trial, &[(1, DISTANCE, 0.8), (4, DISTANCE, 0.2)])
        }
    };
    let results = results([0, 1].map(timed));
    let points = |panel: &str| {
        let figure = figure(&format!("panel = [{{ {panel} }}]"), &results);
        rows(&figure.numbers).iter().map(|row| format!("{} {}", row["x"], row["mean"])).collect::<Vec<_>>()
    };
    assert_eq!(points("metric = 'subspace_distance', x = 'seconds'"), ["2 0.8", "8 0.2"]);
    assert_eq!(points("metric = 'subspace_distance', x = 'seconds', where = { seen = 4 }"), ["8 0.2"]);
    assert_eq!(points("metric = 'seconds'"), ["1 2", "4 8"]);
    assert_eq!(points("metric = 'peak_memory'"), ["1 3", "4 3"]);
}

#[test]
fn a_heat_map_puts_each_value_under_its_two_labels() {
    let mut records = Vec::new();
    for (share, k, values) in [("0.1", 2, [0.0, 0.0]), ("0.1", 10, [0.0, 0.4]), ("0.05", 2, [0.4, 0.4])] {
        let data = format!("toy share={share}");
        records.extend([0, 1].map(|trial| record(&data, "riga", k, trial, &[(1, DISTANCE, values[trial])])));
    }
    let results = results(records);
    let colours = |more: &str| {
        let svg = svg(&format!("{{ kind = 'heatmap', metric = '{DISTANCE}', x = 'share', y = 'k'{more} }}"), &results);
        assert!(words(&svg).contains("A crossed cell has no result"));
        let document = Document::parse(&svg).unwrap();
        [("0.1", "2"), ("0.05", "2"), ("0.05", "10")].map(|(x, y)| {
            let (x, y) = (tick(&svg, x).0, tick(&svg, y).1);
            let mut rectangles =
                document.descendants().filter(|node| node.has_tag_name("rect") && node.has_attribute("x"));
            let covers = |node, start, size, at: f64| (0.0..number(node, size)).contains(&(at - number(node, start)));
            let top = rectangles.rfind(|&node| covers(node, "x", "width", x) && covers(node, "y", "height", y));
            top.unwrap().attribute("fill").unwrap().to_owned()
        })
    };
    // The ends of viridis.
    assert_eq!(colours(""), ["#440154", "#FEE825", "#FFFFFF"]);
    assert_eq!(colours(", success = 0.1"), ["#FEE825", "#440154", "#FFFFFF"]);
}

fn stroke_colours(svg: &str) -> BTreeSet<String> {
    let document = Document::parse(svg).unwrap();
    let lines = document.descendants().filter(|node| node.has_tag_name("polyline"));
    let thick = lines.filter(|&node| number(node, "stroke-width") > 10.0);
    thick.map(|node| node.attribute("stroke").unwrap().into()).collect()
}

#[test]
fn no_two_methods_of_a_user_share_a_colour() {
    let curve = |name: &str| record("toy", name, 2, 0, &[(1, VARIANCE, 0.1), (2, VARIANCE, 0.2)]);
    let own = (0..28).map(|i| Record { kind: "python".into(), ..curve(&format!("mine{i}")) });
    let results = results(own.chain(["kpca", "riga"].map(curve)));
    assert_eq!(stroke_colours(&svg("{ metric = 'expressed_variance' }", &results)).len(), 30);
}

#[test]
fn styles_are_chosen_from_the_general_to_the_particular() {
    let top =
        "style = { oja.color = 'red', 'oja alpha=0.2'.color = '#00f', riga = { color = 'black', marker = 'none' } }";
    let keys = "highlight = 'riga', style.riga = { color = 'lime', dash = 'dotted' }, \
                panel = [{ metric = 'expressed_variance', where = { k = 2 }, methods = ['oja', 'riga'], band = 'none' }]";
    let svg = figure_in(top, keys, &study()).svg;
    assert_eq!(Vec::from_iter(stroke_colours(&svg)), ["#0000FF", "#00FF00", "#FF0000"]);
    assert!(shapes(&svg, "polyline", "stroke", "#00FF00").len() > 50 && !svg.contains("fill=\"#00FF00\""));
    assert!(svg.contains("stroke=\"#00FF00\" stroke-width=\"24\"") && svg.contains("font-weight=\"bold\">riga<"));
}

#[test]
fn titles_change_the_words_and_pool_nothing() {
    let mut results = study();
    let note = |(algorithm, params): (&str, &str)| ManifestMethod {
        algorithm: algorithm.into(),
        params: params.into(),
        title: Some("Same".into()),
        ..ManifestMethod::default()
    };
    results.manifest.methods =
        [("riga", ""), ("pca", ""), ("oja", "alpha=0.2"), ("oja", "alpha=tuned")].map(note).into();
    let keys = "where = { k = 2 }, panel = [{ kind = 'spread', metric = 'subspace_distance' }]";
    let figure = figure_in(r"setting_titles = { alpha = '$\alpha$', k = 'rank' }", keys, &results);
    let series: Vec<String> = rows(&figure.numbers).iter().map(|row| row["series"].clone()).collect();
    assert_eq!(series, ["Same", "Same", "Same, α tuned", "Same, α = 0.2", "oja, α = 0.05", "oja, α = 0.005"]);
    assert!(words(&figure.svg).contains("toy, rank = 2"));
}
