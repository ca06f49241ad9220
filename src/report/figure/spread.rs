//! A row a method: its trials, their mean and their deviation.

use plotters::style::{Color, WHITE};

use super::axis::Axis;
use super::chart::{Chart, Mean};
use super::drawing::{Drawing, Font, Pen};
use super::frame::{CHART, Frame};
use super::sheet::Sheet;
use crate::analysis::number::plus_minus;
use crate::config::LogAxes;

const MOST_DOTS: usize = 250;
/// Multiples of the golden ratio scatter the dots evenly, and the same way every time.
const GOLDEN: f64 = 0.618_033_988_749_895;

pub fn draw(chart: &Chart, sheet: &mut Sheet) -> Drawing {
    let samples: Vec<_> = chart.series.iter().map(|series| series.stops.first().map(|stop| &stop.sample)).collect();
    let means: Vec<Option<Mean>> = samples.iter().map(|sample| chart.mean((*sample)?, sheet)).collect();
    let values: Vec<f64> = samples.iter().flatten().flat_map(|sample| sample.0.values().copied()).collect();
    let x = chart.axis(LogAxes::X, chart.metric, &means.iter().flatten().copied().collect::<Vec<_>>(), &values, sheet);

    let rows = chart.series.len() as f64;
    let names: Vec<_> =
        chart.series.iter().zip(0..).map(|(s, i)| (-f64::from(i), Font::SMALL.fit(&s.label, 230.0))).collect();
    let widest = names.iter().map(|(_, name)| Font::SMALL.width(name)).fold(0.0, f64::max);
    let y = Axis::fit("", &[], false).between(Some([0.4 - rows, 0.6])).with_ticks(names);
    let pitch = ((CHART.1 - 47.0) / (rows + 0.2)).clamp(22.0, 56.0);
    let mut frame = Frame::new(x, y, (widest + 280.0, 47.0 + pitch * (rows + 0.2)));

    for (((series, sample), mean), row) in chart.series.iter().zip(samples).zip(means).zip(0..) {
        let (y, color) = (frame.up(-f64::from(row)), series.style.color);
        let error = |mean: Mean| Some(mean.ends[1] - mean.value).filter(|&error| error > 0.0);
        let text = mean.map_or("no result".into(), |mean| plus_minus(mean.value, error(mean))).replace('-', "−");
        frame.drawing.text((frame.right + 8.0, y + 1.0), &text, Font::NOTE);
        frame.drawing.width = frame.drawing.width.max(frame.right + 10.0 + Font::NOTE.width(&text));
        let (Some(sample), Some(mean)) = (sample, mean) else { continue };
        let stride = sample.0.len().div_ceil(MOST_DOTS);
        if stride > 1 {
            sheet.note(format!("Dots are a sample of at most {MOST_DOTS} trials."));
        }
        for (&value, i) in sample.0.values().step_by(stride).zip(0..) {
            if frame.x.holds(value) {
                let at = (frame.across(value), y + ((0.5 + f64::from(i) * GOLDEN).fract() - 0.5) * 0.55 * pitch);
                frame.drawing.dot(at, 1.6, color.mix(if sample.0.len() > 50 { 0.22 } else { 0.35 }));
            }
        }
        let [low, high] = mean.ends.map(|end| (frame.across(end), y));
        frame.whisker(low, high, Pen::solid(color, 1.7));
        if frame.x.holds(mean.value) {
            let at = (frame.across(mean.value), y);
            series.style.fill(&mut frame.drawing, at, 5.2, WHITE);
            series.style.mark(&mut frame.drawing, at, 3.8);
        }
    }
    frame.drawing.margins.1 = frame.drawing.width - frame.right;
    frame.drawing
}
