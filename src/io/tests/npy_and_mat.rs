//! NPY and MAT files that are put together by hand, whole and damaged.

use std::io::Write;

use ndarray::{Array, array};
use proptest::prelude::*;

use crate::stream::MissingPolicy;
use crate::test_support::*;

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let mut bytes = [&kind.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data].concat();
    bytes.resize(if kind == 15 { bytes.len() } else { bytes.len().next_multiple_of(8) }, 0);
    bytes
}

fn words(values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as u32).to_le_bytes()).collect()
}

fn mat5_variable(class: usize, name: &str, shape: &[usize], parts: &[Vec<u8>]) -> Vec<u8> {
    let header = [element(6, &words(&[class, 0])), element(5, &words(shape)), element(1, name.as_bytes())];
    element(14, &[header.concat(), parts.concat()].concat())
}

/// A matrix of class double, stored as bytes.
fn mat5_bytes(name: &str, shape: &[usize], data: &[u8]) -> Vec<u8> {
    mat5_variable(6, name, shape, &[element(2, data)])
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(variable).unwrap();
    element(15, &packed.finish().unwrap())
}

fn mat5(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(), variables.concat()].concat()
}

fn mat4(shape: &[usize], data: &[u8]) -> Vec<u8> {
    [&words(&[50, shape[0], shape[1], 0, 2]), &b"x\0"[..], data].concat()
}

/// The matrix 1 3 5; 2 4 6 in each format that is parsed here.
fn small_files() -> [(&'static str, Vec<u8>); 5] {
    let (shape, data) = ([2, 3], [1, 2, 3, 4, 5, 6]);
    let sparse = [element(5, &words(&[0, 1, 0, 1, 0, 1])), element(5, &words(&[0, 2, 4, 6])), element(2, &data)];
    [
        ("a.npy", npy_with("|u1", true, &shape, &data)),
        ("old.mat", mat4(&shape, &data)),
        ("plain.mat", mat5(&[mat5_bytes("x", &shape, &data)])),
        ("packed.mat", mat5(&[compressed(&mat5_bytes("x", &shape, &data))])),
        ("sparse.mat", mat5(&[mat5_variable(5, "x", &shape, &sparse)])),
    ]
}

#[test]
fn a_truncated_file_is_an_error_that_names_it() {
    let folder = Folder::new();
    for (name, bytes) in small_files() {
        assert_eq!(read(&folder.file(name, &bytes)).unwrap(), array![[1., 3., 5.], [2., 4., 6.]]);
        for length in (0..bytes.len()).step_by(3) {
            assert_fails(read(&folder.file(name, &bytes[..length])), &[name]);
        }
    }
    assert_fails(read(&folder.file("a.npy", npy_with("|u1", false, &[4, 3], &[0; 7]))), &["truncated", "sample 3"]);
}

#[test]
fn a_header_that_promises_too_much_is_refused_on_opening() {
    let (folder, shape) = (Folder::new(), [1_000_000, 4000]);
    let files = [
        ("a.npy", npy_with("<f8", false, &shape, &[0; 8]), "truncated"),
        ("b.npy", npy_with("<f8", false, &[1 << 40, 1 << 40], &[]), "promises"),
        ("c.npy", npy_with("<f8", false, &[1, 1 << 30], &[]), "limit"),
        ("d.npy", b"\x93NUMPY\x02\0\xff\xff\xff\xff{".to_vec(), "truncated"),
        ("a.mat", mat4(&shape, &[0; 8]), "truncated"),
        ("b.mat", mat5(&[compressed(&mat5_bytes("x", &shape, &[0; 8]))]), "promises"),
        ("a.pgm", b"P5 7000 7000 255\n\0".to_vec(), "promises"),
    ];
    for (name, bytes, cause) in files {
        assert_fails(input(&folder.file(name, bytes), ReadOptions::default()), &[name, cause]);
    }
}

#[test]
fn a_sparse_entry_outside_its_matrix_is_refused() {
    let parts = [element(5, &words(&[0, 2])), element(5, &words(&[0, 1, 2])), element(2, &[7, 9])];
    let folder = Folder::new();
    let path = folder.file("a.mat", mat5(&[mat5_variable(5, "x", &[2, 2], &parts)]));
    for columns in [false, true] {
        assert_fails(read_with(&path, ReadOptions { columns, ..ReadOptions::default() }), &["a.mat", "outside"]);
    }
}

#[test]
fn several_matrices_are_listed_and_one_can_label_another() {
    let folder = Folder::new();
    let path = folder.file("a.mat", mat5(&[mat5_bytes("fea", &[2, 3], &[1; 6]), mat5_bytes("gnd", &[2, 1], &[7, 9])]));
    assert_fails(read(&path), &["`fea` (2 x 3, uint8)", "`gnd` (2 x 1, uint8)", "--variable"]);
    assert_fails(
        read_with(&path, ReadOptions { variable: Some("fae".into()), ..ReadOptions::default() }),
        &["mean `fea`"],
    );
    assert_fails(read_with(&path, ReadOptions { fps: Some(1.0), ..ReadOptions::default() }), &["`fps` doesn't apply"]);
    let labelled = draw(serde_json::json!({"kind": "file", "path": path, "labels": "gnd", "order": "file"}));
    assert_eq!((labelled.train.dim(), labelled.train.labels()), (3, Some(vec![7, 9])));
}

#[test]
fn an_array_larger_than_a_slab_is_transposed() {
    let (folder, rows, dim) = (Folder::new(), 4300, 1000);
    let data: Vec<u8> = (0..rows * dim).flat_map(|at| (at as f64).to_le_bytes()).collect();
    let read = read(&folder.file("a.npy", npy_with("<f8", true, &[rows, dim], &data))).unwrap();
    assert!(read == Array2::from_shape_fn((rows, dim), |(row, entry)| (entry * rows + row) as f64));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_shape_flattens_in_c_order(shape in prop::collection::vec(1..4_usize, 2..5), columns: bool) {
        let (folder, mut count) = (Folder::new(), 0..);
        let array = Array::from_shape_simple_fn(shape.clone(), || count.next().unwrap_or(0_u8));
        let (by_row, by_column): (Vec<u8>, Vec<u8>) = (array.iter().copied().collect(), array.t().iter().copied().collect());
        let samples = array.axis_iter(Axis(if columns { shape.len() - 1 } else { 0 }));
        let expected: Vec<Vec<f64>> = samples.map(|sample| sample.iter().map(|&x| x.into()).collect()).collect();
        let files = [
            ("c.npy", npy_with("|u1", false, &shape, &by_row)),
            ("f.npy", npy_with("|i1", true, &shape, &by_column)),
            ("a.mat", mat5(&[compressed(&mat5_bytes("x", &shape, &by_column))])),
        ];
        for (name, bytes) in files {
            let rows = read_with(&folder.file(name, bytes), ReadOptions { columns, ..ReadOptions::default() }).unwrap();
            prop_assert_eq!(&sorted(&rows), &expected);
        }
    }

    #[test]
    fn damaged_files_give_samples_or_an_error_that_names_them(at: prop::sample::Index, byte: u8) {
        let folder = Folder::new();
        for (name, mut bytes) in small_files() {
            let skip = if bytes.starts_with(b"MATLAB") { 124 } else { 0 };
            *at.get_mut(&mut bytes[skip..]) = byte;
            let first_rows = ReadOptions { range: Some([0, 2]), ..ReadOptions::default() };
            match input(&folder.file(name, bytes), first_rows).and_then(|input| input.for_each(MissingPolicy::Unchecked, |_| Ok(()))) {
                Ok(pass) => prop_assert!(pass.samples > 0),
                Err(error) => prop_assert!(error.to_string().contains(name), "{error}"),
            }
        }
    }
}
