//! The kernels that take a pass over data in its stored type, under each instruction set.

use bytemuck::cast;
use ndarray::ShapeBuilder;

use super::*;
use crate::linalg::kernels::syrk::MultiplyAdd;

/// Whole numbers that every type holds, so that every product is exact.
fn bytes(rows: usize, columns: usize) -> Array2<u8> {
    normal(rows, columns, "bytes").mapv(|x| (128.0 + 60.0 * x) as u8)
}

fn by_columns<T: Clone + Default>(matrix: &Array2<T>) -> Array2<T> {
    let mut copy = Array2::default(matrix.raw_dim().f());
    copy.assign(matrix);
    copy
}

/// Gives the same numbers in several types and layouts.
fn each_form(bytes: &Array2<u8>, mut visit: impl FnMut(TypedView)) {
    let (singles, backwards) = (bytes.mapv(f32::from), bytes.slice(s![..;-1, ..]).mapv(f32::from));
    visit(TypedView::U8(bytes.view()));
    visit(TypedView::U8(by_columns(bytes).view()));
    visit(TypedView::I16(bytes.mapv(i16::from).view()));
    visit(TypedView::F32(singles.view()));
    visit(TypedView::F32(by_columns(&singles).view()));
    visit(TypedView::F32(backwards.as_standard_layout().slice(s![..;-1, ..])));
    visit(TypedView::F64(bytes.mapv(f64::from).view()));
}

/// Checks Z'Z and Z Z' at the edges of panels, bands and tiles, each added in two calls of `add`. Of the forms of X,
/// those are skipped for which `compute_types` gives none.
fn check_syrk(compute_types: impl Fn(TypedView) -> Vec<ComputeType>, add: impl Fn(&mut Syrk, SyrkOperand)) {
    for (rows, columns) in [(1, 1), (7, 3), (13_003, 5), (2, 13_003), (21, 299), (101, 49)] {
        let (x, shift) = (bytes(rows, columns), vec![BYTE_SHIFT; columns]);
        let z = x.mapv(f64::from) - BYTE_SHIFT;
        for gram in [false, true].into_iter().filter(|&gram| if gram { rows } else { columns } < 1000) {
            let expected = if gram { z.dot(&z.t()) } else { z.t().dot(&z) };
            each_form(&x, |values| {
                for compute_type in compute_types(values) {
                    let mut syrk = Syrk::new(expected.nrows(), compute_type);
                    let operand = SyrkOperand { values, shift: &shift, weight: None, gram };
                    let depth = operand.side_and_depth().1;
                    for terms in [0..depth / 200, depth / 200..depth] {
                        add(&mut syrk, operand.terms(terms));
                    }
                    assert_eq!(syrk.product(), expected, "{rows} x {columns}, {compute_type:?}");
                    assert!(gram || syrk.sums() == z.sum_axis(Axis(0)));
                }
            });
        }
    }
}

/// Bytes are asked for whether or not the instruction set has VNNI.
#[test]
fn syrk_is_the_symmetric_product_of_the_shifted_matrix() {
    let compute_types = |x: TypedView| match x {
        TypedView::U8(_) => vec![ComputeType::Bytes, ComputeType::F32],
        TypedView::F64(_) | TypedView::I16(_) => vec![ComputeType::F64],
        _ => vec![ComputeType::F32],
    };
    under_each_isa(|_| check_syrk(compute_types, Syrk::add));
}

/// What `vpdpbusd` does after the sign bits of its right factor are flipped, in plain arithmetic.
#[derive(Clone, Copy)]
struct EmulatedVnni;

impl MultiplyAdd<i32> for EmulatedVnni {
    type Vector = [i32; 16];
    const REGISTERS: usize = 32;

    fn run(self, work: impl FnOnce()) {
        work();
    }

    fn multiply_add(self, left: i32, right: [i32; 16], mut sum: [i32; 16]) -> [i32; 16] {
        for (sum, right) in sum.iter_mut().zip(right) {
            let (signed, unsigned): ([i8; 4], [u8; 4]) = (cast(left), cast(right));
            *sum += (0..4).map(|i| i32::from(signed[i]) * i32::from(unsigned[i] ^ 0x80)).sum::<i32>();
        }
        sum
    }
}

#[test]
fn syrk_of_packed_bytes_is_exact_on_emulated_vnni() {
    let only_bytes = |x: TypedView| if let TypedView::U8(_) = x { vec![ComputeType::Bytes] } else { vec![] };
    check_syrk(only_bytes, |syrk, operand| syrk.add_bytes(EmulatedVnni, operand));
}

#[test]
fn syrk_weights_the_columns_of_a_gram_matrix() {
    let (x, shift, weight) =
        (bytes(9, 700), vec![100.0; 700], Array1::from_shape_fn(700, |j| 0.5_f64.powi(j as i32 % 3)));
    let z = (x.mapv(f64::from) - 100.0) * &weight;
    under_each_isa(|_| {
        let mut syrk = Syrk::new(9, ComputeType::F64);
        syrk.add(SyrkOperand { values: TypedView::U8(x.view()), shift: &shift, weight: weight.as_slice(), gram: true });
        assert_eq!(syrk.product(), z.dot(&z.t()));
    });
}

/// The shapes include a strip of no columns, and one of no rows.
#[test]
fn a_strip_multiplies_as_its_shifted_copy_does() {
    for (rows, columns, thin) in [(1, 1, 1), (68, 128, 7), (35, 70, 6), (523, 64, 2), (8, 0, 3), (0, 64, 3)] {
        let (x, shift) = (bytes(rows, columns), normal(1, columns, "shift").mapv(|x| (128.0 + 9.0 * x).round()));
        let z = x.mapv(f64::from) - &shift;
        let [v, w] = [columns, rows].map(|length| normal(thin, length, "thin").mapv(|x| (3.0 * x).round()));
        under_each_isa(|_| {
            each_form(&x, |x| {
                let compute_type = if let TypedView::F64(_) = x { ComputeType::F64 } else { ComputeType::F32 };
                let strip = ColumnStrip::new(x, shift.as_slice().unwrap(), 0..columns, compute_type);
                assert_eq!(strip.scores(v.view()), v.dot(&z.t()), "{rows} x {columns}");
                assert_eq!(strip.combine(w.view()), w.dot(&z), "{rows} x {columns}");
                let moments = strip.combine_with_moments(w.slice(s![..0, ..])).1.map(Array1::from);
                assert_eq!(moments, [z.sum_axis(Axis(0)), z.pow2().sum_axis(Axis(0))]);
            });
        });
    }
}

#[test]
fn every_type_is_shifted_in_f64_and_rounded_once() {
    let x = bytes(19, 37);
    under_each_isa(|_| {
        for shift in [Array1::from_elem(37, 0.25), Array1::linspace(0.1, 200.0, 37)] {
            let expected = x.mapv(f64::from) - &shift;
            let check = |x: TypedView| {
                let (mut exact, mut rounded) = (Array2::<f64>::zeros(x.dim()), Array2::<f32>::zeros(x.dim()));
                x.shifted_into(shift.as_slice().unwrap(), exact.view_mut());
                x.shifted_into(shift.as_slice().unwrap(), rounded.view_mut());
                assert!(exact == expected && rounded == expected.mapv(|entry| entry as f32));
            };
            each_form(&x, check);
            check(TypedView::U16(x.mapv(u16::from).view()));
            check(TypedView::U32(x.mapv(u32::from).view()));
            check(TypedView::I32(x.mapv(i32::from).view()));
            check(TypedView::U64(x.mapv(u64::from).view()));
            check(TypedView::I64(x.mapv(i64::from).view()));
            check(TypedView::F16(x.mapv(half::f16::from).view()));
        }
    });
}

#[test]
fn the_sparse_scatter_product_equals_the_dense_one() {
    let x = Array2::from_shape_fn((14, 13), |(i, j)| if j < i { ((i * j) % 5) as f64 + 1.0 } else { 0.0 });
    let (w, shift) = (normal(13, PANEL, "w").mapv(|x| (9.0 * x).round()), [1.0, -2.0, 0.0, 5.0]);
    let y = x.dot(&w) - ndarray::aview1(&shift);
    let (columns, panels) =
        (Vec::from_iter(0..13), w.map_axis(Axis(1), |row| SparsePanel(std::array::from_fn(|j| row[j]))));
    under_each_isa(|_| {
        let rows = x.rows().into_iter().enumerate().map(|(i, row)| (&columns[..i], &row.to_slice().unwrap()[..i]));
        let mut products = vec![SparsePanel::default(); 13];
        let y_sum = add_sparse_scatter(rows, panels.as_slice().unwrap(), SparsePanel(shift), &mut products);
        assert_eq!(Array2::from_shape_fn(w.dim(), |(i, j)| products[i].0[j]), x.t().dot(&y));
        assert_eq!(ndarray::aview1(&y_sum.0), y.sum_axis(Axis(0)));
    });
}

#[test]
fn strips_cover_the_columns_in_order() {
    for columns in [1, 63, 64, 1024, 1025, 5000] {
        assert!(strips(columns).into_iter().flatten().eq(0..columns));
    }
}

#[test]
fn a_count_sketch_is_a_product_with_random_signs_that_keeps_the_gram_matrix() {
    let (x, dim, half) = (bytes(19, 2100), 2100, 1024);
    let (shift, weight) = (vec![BYTE_SHIFT; dim], Array1::from_shape_fn(dim, |j| (1 + j % 3) as f64));
    let z = (x.mapv(f64::from) - BYTE_SHIFT) * &weight;
    // The sketch of the identity is the random matrix itself, which has one sign in each half of each row.
    let signs =
        count_sketch(TypedView::U8(Array2::eye(dim).view()), &vec![0.0; dim], &vec![1.0; dim], half).mapv(f64::from);
    for half_row in signs.as_slice().unwrap().chunks(half) {
        assert!(half_row.iter().filter(|sign| **sign != 0.0).map(|sign| sign.abs()).eq([1.0]));
    }
    let (expected, gram) = (z.dot(&signs), z.dot(&z.t()));
    // The standard deviation of the error is about 1 / sqrt(1024) of a squared length.
    assert!(gap(&(expected.dot(&expected.t()) / 2.0), &gram) < 4.0 / 32.0 * gram[[0, 0]]);
    under_each_isa(|_| {
        each_form(&x, |x| {
            assert!(count_sketch(x, &shift, weight.as_slice().unwrap(), half).mapv(f64::from) == expected)
        });
    });
}
