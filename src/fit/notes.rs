//! What a fit tells its user about the columns of the data, and about its iterations.

use ndarray::Array1;

use super::request::Observer;
use crate::io::Layout;
use crate::stream::Input;
use crate::terms::STANDARDIZE;

/// Samples with more entries than this are taken for measurements of one kind, so their scales are not compared.
pub const WIDEST_TABLE: usize = 4096;

pub fn may_differ_in_units(input: &Input) -> bool {
    let info = input.info();
    info.layout == Layout::Flat && info.max_value.is_none() && info.nonzeros.is_none() && info.dim <= WIDEST_TABLE
}

/// Suggests standardising if the columns differ widely in scale. `deviation` covers the columns in `kept`.
pub fn tell_of_units(input: &Input, deviation: &Array1<f64>, kept: &[usize], observer: &dyn Observer) {
    let mut varying: Vec<usize> = (0..deviation.len()).filter(|&at| deviation[at].is_normal()).collect();
    varying.sort_by(|&a, &b| deviation[a].total_cmp(&deviation[b]));
    let (Some(&least), Some(&most)) = (varying.first(), varying.last()) else { return };
    // A few quiet columns, such as the corners of an image, are no sign of other units.
    let quartile = varying[(varying.len() - 1) / 4];
    if deviation[most] > 100.0 * deviation[quartile] || deviation[most] > 1e5 * deviation[least] {
        let [small, large] =
            [least, most].map(|at| format!("{:.1e} in {}", deviation[at], columns(input, &[kept[at]])));
        observer.note(&format!(
            "{}: the columns differ in scale, with deviations from {small} to {large}, so the large ones decide the \
             components. If their units differ, add {STANDARDIZE}",
            input.name()
        ));
    }
}

/// In a sparse matrix, rare and common columns differ widely by nature. So only a far wider gap in scale is reported.
pub fn tell_of_a_dominant_column(input: &Input, deviation: &Array1<f64>, observer: &dyn Observer) {
    let varying: Vec<f64> = deviation.iter().copied().filter(|value| value.is_normal()).collect();
    let largest = varying.iter().copied().fold(0.0, f64::max);
    if 2 * varying.iter().filter(|&&value| 1e4 * value < largest).count() > varying.len() {
        tell_of_units(input, deviation, &Vec::from_iter(0..deviation.len()), observer);
    }
}

pub fn tell_of_constants(input: &Input, constant: &[usize], observer: &dyn Observer) {
    if !constant.is_empty() {
        let (which, are) = (columns(input, constant), if constant.len() == 1 { "is" } else { "are" });
        observer.note(&format!("{}: {which} {are} constant, and left unscaled", input.name()));
    }
}

pub fn tell_of_left_out(input: &Input, left_out: &[usize], observer: &dyn Observer) {
    if !left_out.is_empty() {
        let (which, are) = (columns(input, left_out), if left_out.len() == 1 { "is" } else { "are" });
        observer
            .note(&format!("{}: {which} {are} missing in every sample, and left out with zero loadings", input.name()));
    }
}

pub fn unsettled(passes: usize) -> String {
    format!("the components had not settled after {passes} passes")
}

/// Names some of the input's columns in a message.
pub fn columns(input: &Input, entries: &[usize]) -> String {
    crate::stream::name_columns(entries, input.column_names())
}
