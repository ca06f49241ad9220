//! A metric against time, with each method named beside its point, or in the legend if there is no room.

use plotters::style::Color;

use super::chart::{Chart, Mean, Series};
use super::drawing::{Drawing, Font, MUTED, Pen, Point};
use super::frame::{CHART, Frame};
use super::sheet::Sheet;
use crate::analysis::direction;
use crate::config::{LogAxes, Selector};

/// The corners of the room that a marker or a name takes.
type Room = [Point; 2];

pub fn draw(chart: &Chart, sheet: &mut Sheet) -> Drawing {
    let mut means = |series: &Series| {
        let score = chart.mean(&series.stops.first()?.sample, sheet)?;
        Some((chart.mean(&series.line.first.sample("seconds", &Selector::default()), sheet)?, score))
    };
    let mut points: Vec<(&Series, (Mean, Mean))> = chart.series.iter().filter_map(|s| Some((s, means(s)?))).collect();
    let (times, scores): (Vec<Mean>, Vec<Mean>) = points.iter().map(|&(_, means)| means).unzip();
    let x = chart.axis(LogAxes::X, "seconds", &times, &[], sheet);
    let y = chart.axis(LogAxes::Y, chart.metric, &scores, &[], sheet);
    let mut frame = Frame::new(x, y, if points.len() > 7 { (500.0, 350.0) } else { CHART });
    points.retain(|(_, (time, score))| frame.x.holds(time.value) && frame.y.holds(score.value));

    let centres: Vec<Point> = points.iter().map(|(_, (t, s))| (frame.across(t.value), frame.up(s.value))).collect();
    let steps = front(&centres, direction(chart.metric));
    if steps.len() > 1 {
        sheet.note("The dashed steps join the methods that no other beats on both axes.");
    }
    frame.drawing.path(steps.iter().copied(), Pen { dash: Some((3.0, 2.5)), ..Pen::solid(MUTED.mix(0.6), 1.0) });
    for (&(series, (time, score)), &(x, y)) in points.iter().zip(&centres).rev() {
        let pen = Pen::solid(series.style.color.mix(0.55), 1.0);
        frame.whisker((frame.across(time.ends[0]), y), (frame.across(time.ends[1]), y), pen);
        frame.whisker((x, frame.up(score.ends[0])), (x, frame.up(score.ends[1])), pen);
        series.style.mark(&mut frame.drawing, (x, y), 4.0);
    }
    let mut taken: Vec<Room> = centres.iter().map(|&(x, y)| [(x - 5.0, y - 5.0), (x + 5.0, y + 5.0)]).collect();
    let around = |a: Point, b: Point| [(a.0, a.1.min(b.1)), (b.0, a.1.max(b.1))];
    let stairs: Vec<Room> = steps.windows(2).map(|pair| around(pair[0], pair[1])).collect();
    for (&(series, _), &centre) in points.iter().zip(&centres) {
        let avoiding = |obstacles: &[Room]| room_for(&series.label, centre, &centres, obstacles, &frame);
        let room = avoiding(&[&taken[..], &stairs].concat()).or_else(|| avoiding(&taken));
        if let Some(room @ [(left, top), (_, bottom)]) = room {
            let font = Font::NOTE.coloured(series.style.ink());
            frame.drawing.text((left, (top + bottom) / 2.0 + 1.0), &series.label, font);
            taken.push(room);
        } else {
            sheet.key(&series.label, series.style, false);
        }
    }
    frame.drawing
}

/// The staircase of the best score so far, from the fastest method on. Pixels count downward.
fn front(centres: &[Point], direction: f64) -> Vec<Point> {
    let mut by_time = centres.to_vec();
    by_time.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut steps: Vec<Point> = Vec::new();
    for (x, y) in by_time {
        match steps.last() {
            None => steps.push((x, y)),
            Some(&(_, best)) if direction * (best - y) > 0.0 => steps.extend([(x, best), (x, y)]),
            Some(_) => {}
        }
    }
    steps
}

fn room_for(name: &str, (x, y): Point, centres: &[Point], taken: &[Room], frame: &Frame) -> Option<Room> {
    let (width, height) = (Font::NOTE.width(name), 12.0);
    let (after, before, middle) = (x + 8.0, x - 8.0 - width, x - width / 2.0);
    let beside = [after, before].into_iter().flat_map(|left| [-6.0, -14.0, 2.0].map(|up| (left, up)));
    let corners = beside.chain([(middle, -19.0), (middle, 7.0)]);
    let free = |[a, b]: &Room| {
        let inside = a.0 > frame.left + 2.0 && b.0 < frame.right + 10.0 && a.1 > frame.top - 8.0 && b.1 < frame.bottom;
        // A name that is as near to another point would be read as that point's.
        let reach = |(x, y): Point| (x - x.clamp(a.0, b.0)).hypot(y - y.clamp(a.1, b.1));
        let own = centres.iter().filter(|&&centre| reach(centre) <= reach((x, y)) + 1.0).count() == 1;
        inside && own && taken.iter().all(|[c, d]| b.0 < c.0 || d.0 < a.0 || b.1 < c.1 || d.1 < a.1)
    };
    corners.map(|(left, up)| [(left, y + up), (left + width, y + up + height)]).find(free)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_front_passes_over_a_method_that_is_slower_and_worse() {
        let centres = [(30.0, 10.0), (10.0, 50.0), (20.0, 60.0)];
        assert_eq!(front(&centres, 1.0), [(10.0, 50.0), (30.0, 50.0), (30.0, 10.0)]);
        assert_eq!(front(&centres, -1.0), [(10.0, 50.0), (20.0, 50.0), (20.0, 60.0)]);
    }
}
