//! The kernels that read stored cells, on every set of instructions that this processor has.

use ndarray::ShapeBuilder;

use super::*;
use crate::linalg::instructions::Instructions;

fn instruction_sets() -> impl Iterator<Item = Instructions> {
    let all = [Instructions::Portable, Instructions::Avx2, Instructions::Vnni, Instructions::Avx512];
    all.into_iter().filter(|set| *set <= Instructions::best())
}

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

#[test]
fn a_triangle_is_the_symmetric_product_of_the_shifted_cells() {
    for (rows, columns) in [(1, 1), (7, 3), (3103, 5), (2, 3103), (21, 203), (101, 49)] {
        let (x, shift) = (bytes(rows, columns), vec![BYTE_SHIFT; columns]);
        let z = x.mapv(f64::from) - BYTE_SHIFT;
        for gram in [false, true].into_iter().filter(|&gram| if gram { rows } else { columns } < 1000) {
            let expected = if gram { z.dot(&z.t()) } else { z.t().dot(&z) };
            for instructions in instruction_sets() {
                each_form(&x, |cells| {
                    let operands = match cells {
                        TypedView::U8(_) if instructions == Instructions::Vnni => ComputeType::Bytes,
                        TypedView::F64(_) | TypedView::I16(_) => ComputeType::F64,
                        _ => ComputeType::F32,
                    };
                    let mut triangle = Syrk::on(instructions, expected.nrows(), operands);
                    let factor = SyrkOperand { cells, shift: &shift, weight: None, gram };
                    let depth = factor.side_and_depth().1;
                    [0..depth / 200, depth / 200..depth]
                        .into_iter()
                        .for_each(|terms| triangle.add(factor.terms(terms)));
                    assert_eq!(triangle.product(), expected, "{rows} x {columns}, {instructions:?}, {operands:?}");
                    assert!(gram || triangle.sums() == z.sum_axis(Axis(0)));
                });
            }
        }
    }
}

#[test]
fn a_strip_multiplies_as_its_shifted_copy_does() {
    for (rows, columns, thin) in [(1, 1, 1), (68, 128, 7), (35, 70, 6), (523, 64, 2)] {
        let (x, shift) = (bytes(rows, columns), normal(1, columns, "shift").mapv(|x| (128.0 + 9.0 * x).round()));
        let z = x.mapv(f64::from) - &shift;
        let [v, w] = [columns, rows].map(|length| normal(thin, length, "thin").mapv(|x| (3.0 * x).round()));
        for instructions in instruction_sets() {
            each_form(&x, |cells| {
                let operands = if let TypedView::F64(_) = cells { ComputeType::F64 } else { ComputeType::F32 };
                let mut strip = Strip::new(cells, shift.as_slice().unwrap(), 0..columns, operands);
                strip.instructions = instructions;
                assert_eq!(strip.scores(v.view()), v.dot(&z.t()), "{rows} x {columns}, {instructions:?}");
                assert_eq!(strip.combine(w.view()), w.dot(&z), "{rows} x {columns}, {instructions:?}");
                let moments = strip.combine_and_measure(w.slice(s![..0, ..])).1.map(Array1::from);
                assert_eq!(moments, [z.sum_axis(Axis(0)), z.pow2().sum_axis(Axis(0))]);
            });
        }
    }
}

#[test]
fn strips_cover_the_columns_in_order() {
    for columns in [1, 63, 64, 1024, 1025, 5000] {
        assert!(strips(columns).into_iter().flatten().eq(0..columns));
    }
}

#[test]
fn a_sketch_keeps_the_products_of_the_rows() {
    let x = bytes(19, 2100);
    let (shift, weight) = (vec![BYTE_SHIFT; 2100], Array1::from_shape_fn(2100, |j| (1 + j % 3) as f64));
    let z = (x.mapv(f64::from) - BYTE_SHIFT) * &weight;
    let (gram, mut all) = (z.dot(&z.t()), Vec::new());
    each_form(&x, |cells| all.push(embed(cells, &shift, weight.as_slice().unwrap(), 1024).mapv(f64::from)));
    // Each column is in it twice. The error's deviation is about 1 / sqrt(1024) of a squared length.
    assert!(gap(&(all[0].dot(&all[0].t()) / 2.0), &gram) < 4.0 / 32.0 * gram[[0, 0]]);
    assert!(all.iter().all(|one| one == all[0]));
}
