//! Means with bands, along `seen`, K or a setting.

use super::axis::{Axis, spans};
use super::chart::{Chart, Mean, Series, note_unseen};
use super::drawing::{Drawing, Font, Pen, Point};
use super::frame::{CHART, Frame};
use super::sheet::Sheet;
use crate::config::LogAxes;

/// A curve with more points than this has only a few markers.
const MOST_MARKERS: usize = 10;
const FEW_MARKERS: usize = 4;

struct Curve<'a> {
    series: &'a Series<'a>,
    points: Vec<(f64, Mean)>,
    level: bool,
}

pub fn draw(chart: &Chart, sheet: &mut Sheet) -> Drawing {
    let key = chart.panel.x.as_deref().unwrap_or("seen");
    let learning = key == "seen" && chart.metric != "seconds" && chart.series.iter().any(|s| s.stops.len() > 1);
    let mut curves = Vec::new();
    for series in chart.series.iter().filter(|series| !series.stops.is_empty()) {
        let points = series.stops.iter().filter_map(|stop| Some((stop.x, chart.mean(&stop.sample, sheet)?))).collect();
        curves.push(Curve { series, points, level: series.line.level || (learning && series.stops.len() == 1) });
        sheet.key(&series.label, series.style, true);
    }
    let means: Vec<Mean> = curves.iter().flat_map(|curve| &curve.points).map(|&(_, mean)| mean).collect();
    let x = x_axis(chart, key, &curves, sheet);
    let mut frame = Frame::new(x, chart.axis(LogAxes::Y, chart.metric, &means, &[], sheet), CHART);

    let placed: Vec<Vec<(f64, Mean)>> = curves.iter().map(|curve| place(curve, &frame)).collect();
    let crowded = curves.len() > 7;
    for (curve, points) in curves.iter().zip(&placed) {
        let color = curve.series.style.color;
        if let [(x, Mean { ends: [low, high], .. })] = points[..] {
            frame.whisker((x, frame.up(low)), (x, frame.up(high)), Pen::solid(color, 1.1));
        } else {
            let spans: Vec<_> = points.iter().map(|(x, mean)| (*x, mean.ends)).collect();
            frame.band(&spans, color, if crowded { 0.09 } else { 0.16 });
        }
    }
    // Backwards, so that the first method lies on top.
    for (i, (curve, points)) in curves.iter().zip(&placed).enumerate().rev() {
        let style = curve.series.style;
        let line: Vec<Point> = points.iter().map(|(x, mean)| (*x, mean.value)).collect();
        frame.curve(&line, style.pen(if crowded { 1.4 } else { 1.7 }));
        for (x, y) in markers(&line, curve.level, (i as f64 + 0.5) / curves.len() as f64) {
            if frame.y.holds(y) {
                let at = (x, frame.up(y));
                style.mark(&mut frame.drawing, at, if crowded { 2.7 } else { 3.0 });
            }
        }
    }
    frame.drawing
}

fn x_axis(chart: &Chart, key: &str, curves: &[Curve], sheet: &mut Sheet) -> Axis {
    let label = chart.panel.x_label.as_deref().unwrap_or(match key {
        "seen" if chart.metric == "seconds" => "Training samples",
        "seen" => "Samples seen",
        "k" => "Subspace dimension K",
        setting => setting,
    });
    if !chart.categories.is_empty() {
        let count = chart.categories.len() as f64;
        let ticks =
            chart.categories.iter().zip(0..).map(|(name, i)| (f64::from(i), Font::SMALL.fit(name, 270.0 / count)));
        return Axis::fit(label, &[-0.3, count - 0.7], false).with_ticks(ticks.collect());
    }
    let mut xs: Vec<f64> =
        curves.iter().filter(|curve| !curve.level).flat_map(|c| &c.points).map(|&(x, _)| x).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    let log = chart
        .wants_log(LogAxes::X)
        .unwrap_or(spans(&xs, if chart.metric == "seconds" && key != "k" { 8.0 } else { 20.0 }));
    let axis = Axis::fit(label, &xs, log);
    note_unseen(&axis, &xs, sheet);
    // A few well-spaced values are their own best ticks.
    let ticks: Vec<(f64, String)> = xs.iter().map(|&x| (x, x.to_string())).collect();
    let room = |pair: &[(f64, String)]| {
        let needed: f64 = pair.iter().map(|(_, label)| Font::SMALL.width(label) / 2.0 + 3.0).sum();
        290.0 * (axis.share(pair[1].0) - axis.share(pair[0].0)) > needed
    };
    if ticks.len() <= MOST_MARKERS && ticks.windows(2).all(room) { axis.with_ticks(ticks) } else { axis }
}

/// The curve's means at pixel positions.
fn place(curve: &Curve, frame: &Frame) -> Vec<(f64, Mean)> {
    match curve.points[..] {
        [(_, mean)] if curve.level => vec![(frame.left, mean), (frame.right, mean)],
        _ => curve.points.iter().filter(|(x, _)| frame.x.holds(*x)).map(|&(x, mean)| (frame.across(x), mean)).collect(),
    }
}

/// Where markers go. `phase` staggers them among the series, so that curves which coincide can still be told apart.
fn markers(line: &[Point], level: bool, phase: f64) -> Vec<Point> {
    let shares = (0..FEW_MARKERS).map(|i| (i as f64 + phase) / FEW_MARKERS as f64);
    match *line {
        [(left, y), (right, _)] if level => shares.map(|share| (left + share * (right - left), y)).collect(),
        [(left, _), .., (right, _)] if line.len() > MOST_MARKERS => {
            let nearest = |x: f64| line.iter().min_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs())).copied();
            shares.filter_map(|share| nearest(left + share * (right - left))).collect()
        }
        _ => line.to_vec(),
    }
}
