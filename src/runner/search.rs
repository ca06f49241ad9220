//! Grid search over an entry's tuned parameters: every combination of their grids, and then a refinement of each range.

use serde_json::Value;

use crate::config::{Candidates, LogRange, TunedParam};

/// How many points a range may grow by, when the best value lies at its edge.
const MAX_EXTRA_POINTS: usize = 8;

pub struct BestPoint {
    /// The best value of each parameter, in the order of the parameters.
    pub values: Vec<Value>,
    /// The indices of the parameters whose best value is the smallest or the largest that was tried.
    pub at_edge: Vec<usize>,
}

/// Finds the values with the least `loss`, which returns `None` for values that the method does not accept. A loss that
/// is not finite never wins.
pub fn search(params: &[TunedParam], loss: impl FnMut(&[Value]) -> Option<f64>) -> Option<BestPoint> {
    let mut search = GridSearch { params, loss, tried: Vec::new(), best: None };
    let mut grid = vec![Vec::new()];
    for param in params {
        let extend =
            |start: Vec<i32>| (0..param.candidates.count() as i32).map(move |i| [&start[..], &[2 * i]].concat());
        grid = grid.into_iter().flat_map(extend).collect();
    }
    for point in grid {
        search.try_point(point);
    }
    let mut at_edge = Vec::new();
    for (axis, param) in params.iter().enumerate() {
        if let Candidates::Range(range) = &param.candidates
            && search.refine(axis, last_step(range))?
        {
            at_edge.push(axis);
        }
    }
    Some(BestPoint { values: search.values(&search.best_point()?)?, at_edge })
}

/// The state of a search. A point is an integer step for each parameter. The even steps are the grid, and the odd ones
/// lie halfway between, on the logarithmic scale.
struct GridSearch<'a, F> {
    params: &'a [TunedParam],
    loss: F,
    tried: Vec<Vec<Value>>,
    best: Option<(f64, Vec<i32>)>,
}

impl<F: FnMut(&[Value]) -> Option<f64>> GridSearch<'_, F> {
    fn best_point(&self) -> Option<Vec<i32>> {
        self.best.as_ref().map(|(_, point)| point.clone())
    }

    fn values(&self, point: &[i32]) -> Option<Vec<Value>> {
        let value = |(param, &step): (&TunedParam, &i32)| match &param.candidates {
            Candidates::Listed(values) => values.get(step as usize / 2).cloned(),
            Candidates::Range(range) => value_at(range, step),
        };
        self.params.iter().zip(point).map(value).collect()
    }

    /// Evaluates the loss at `point`. Returns false if the point is out of bounds or has been tried before.
    fn try_point(&mut self, point: Vec<i32>) -> bool {
        let Some(values) = self.values(&point).filter(|values| !self.tried.contains(values)) else { return false };
        let Some(loss) = (self.loss)(&values) else { return false };
        self.tried.push(values);
        if loss < self.best.as_ref().map_or(f64::INFINITY, |(least, _)| *least) {
            self.best = Some((loss, point));
        }
        true
    }

    /// Extends one parameter's range while the best point is at its edge, and then tries the half steps on both sides.
    /// Returns whether the best point is still at an edge.
    fn refine(&mut self, axis: usize, last: i32) -> Option<bool> {
        let moved = |mut point: Vec<i32>, by: i32| {
            point[axis] += by;
            point
        };
        let mut edges = [0, last];
        for _ in 0..MAX_EXTRA_POINTS {
            let best_point = self.best_point()?;
            let Some(side) = edges.iter().position(|&edge| edge == best_point[axis]) else { break };
            let outwards = [-2, 2][side];
            if !self.try_point(moved(best_point, outwards)) {
                break;
            }
            edges[side] += outwards;
        }
        let best_point = self.best_point()?;
        self.try_point(moved(best_point.clone(), -1));
        self.try_point(moved(best_point, 1));
        let step = self.best_point()?[axis];
        Some(step <= edges[0] || step >= edges[1])
    }
}

fn last_step(range: &LogRange) -> i32 {
    2 * (range.points() as i32 - 1)
}

/// The parameter's value at `step`, or `None` if it is out of bounds.
fn value_at(range: &LogRange, step: i32) -> Option<Value> {
    let ([low, high], last) = (range.ends.map(f64::log10), last_step(range));
    let exact = |step: i32| 10f64.powf(low + (high - low) * f64::from(step) / f64::from(last));
    let number = match step {
        0 => range.ends[0],
        _ if step == last => range.ends[1],
        _ if range.integer => exact(step).round(),
        _ => round_to_few_digits(exact(step), exact(step - 1), exact(step + 1)),
    };
    (number > 0.0 && range.admits(number)).then(|| range.value(number))
}

/// Rounds to three significant digits, so that the recorded value is short and is exactly the one that was used. More
/// digits are kept if the result would otherwise be closer to the neighbour `below` or `above` than to `number`.
fn round_to_few_digits(number: f64, below: f64, above: f64) -> f64 {
    let rounded = |decimals: usize| format!("{number:.decimals$e}").parse().unwrap_or(number);
    let is_own = |near: &f64| (below + number) / 2.0 < *near && *near < (number + above) / 2.0;
    (2..16).map(rounded).find(is_own).unwrap_or(number)
}
