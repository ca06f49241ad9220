//! Resizing numbers of any range. The `image` crate has the same filter, but clips floats to [0, 1].

/// Resamples interleaved pixels with a triangle filter. Sizes are a width and a height.
pub fn triangle(pixels: &[f64], from: [usize; 2], to: [usize; 2]) -> Vec<f64> {
    let channels = pixels.len() / (from[0] * from[1]);
    let rows = resample(pixels, from[1], to[1]);
    rows.chunks(from[0] * channels).flat_map(|row| resample(row, from[0], to[0])).collect()
}

/// Takes `values` as `from` equal runs, and gives `to` runs that are weighted means of their neighbours.
fn resample(values: &[f64], from: usize, to: usize) -> Vec<f64> {
    let run = values.len() / from;
    let step = from as f64 / to as f64;
    let radius = step.max(1.0);
    let mut result = vec![0.0; to * run];
    for (index, mean) in result.chunks_mut(run).enumerate() {
        let center = (index as f64 + 0.5) * step;
        let neighbours = (center - radius) as usize..from.min((center + radius).ceil() as usize);
        let weight = |neighbour: usize| (1.0 - (neighbour as f64 + 0.5 - center).abs() / radius).max(0.0);
        let total: f64 = neighbours.clone().map(weight).sum();
        // A missing pixel must not spread to where it has no weight.
        for neighbour in neighbours.filter(|&neighbour| weight(neighbour) > 0.0) {
            let fraction = weight(neighbour) / total;
            for (mean, value) in mean.iter_mut().zip(&values[neighbour * run..]) {
                *mean += fraction * value;
            }
        }
    }
    result
}
