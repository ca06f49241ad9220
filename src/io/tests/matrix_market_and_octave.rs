//! Matrix Market and Octave files. Those in `tests/seeds` were saved by Octave 7.

use ndarray::{Array, ShapeBuilder, array};

use crate::test_support::*;

fn seed_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/seeds").join(name)
}

#[test]
fn octave_s_variables_read_alike_in_each_of_its_formats() {
    let cube = Array::from_shape_vec((2, 3, 2).f(), (1..=12).map(f64::from).collect()).unwrap();
    let expected = [
        ("a", array![[1., 2., f64::NAN], [4., f64::NAN, 6.5]]),
        ("cube", cube.to_shape((2, 6)).unwrap().to_owned()),
        ("s", array![[1., 0.], [0., 2.5], [3., 0.]]),
        ("whole", array![[1., -2.], [3., 4.]]),
        ("truth", array![[1., 0.]]),
        ("x", array![[3.]]),
    ];
    for file in ["octave.txt", "octave.mat", "octave.h5"].map(seed_file) {
        for (name, values) in &expected {
            let ours = read_with(&file, flags(["--variable", name])).unwrap();
            assert!(agree(&ours, values, 0.0), "{name} in {}: {ours}", file.display());
        }
        assert_fails(read(&file), &["several matrices", "--variable"]);
        assert_fails(read_with(&file, flags(["--variable", "z"])), &["complex", "not supported"]);
    }
    for file in ["octave.txt", "octave.mat"].map(seed_file) {
        assert_eq!(read_with(&file, flags(["--variable", "d"])).unwrap(), array![[2., 0.], [0., 5.]]);
        assert_eq!(read_with(&file, flags(["--variable", "st.m"])).unwrap(), array![[7., 8.]]);
        let options = ReadOptions { label_text: true, ..flags(["--variable", "a", "--labels", "words,letters"]) };
        let chunk = crate::io::open(&file, &options).unwrap().fetch(&[1, 0]).unwrap();
        assert_eq!(chunk.label_text, [["# name: b", "c"], ["a", "abc"]]);
    }
}

#[test]
fn a_lone_octave_matrix_takes_a_table_s_options() {
    let folder = Folder::new();
    let path = folder.file("x.mat", "# name: X\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n");
    assert_eq!(read(&path).unwrap(), array![[1., 2.], [3., 4.]]);
    assert_eq!(read_with(&path, flags(["--labels", "2"])).unwrap(), array![[1.], [3.]]);
}

#[test]
fn matrix_market_is_told_by_its_banner_in_any_text() {
    let (folder, text) =
        (Folder::new(), "%%matrixmarket MATRIX coordinate real general\n% é\n\n 2\t3 2\n1 3 1D+1\n2 1 -.5");
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into(), text.replace('\n', "\r\n").into(), format!("\u{feff}{text}\n\n").into(), wide] {
        let expected = array![[0., 0., 10.], [-0.5, 0., 0.]];
        assert_eq!(read(&folder.file("m.txt", &bytes)).unwrap(), expected);
        let piped =
            crate::io::open_pipe("a pipe", Box::new(std::io::Cursor::new(bytes)), &flags(["--range", "1:"])).unwrap();
        assert_eq!(piped.scan_sparse().unwrap().next().unwrap().unwrap().to_dense(3), [-0.5, 0., 0.]);
    }
}

#[test]
fn entries_that_do_not_fit_the_header_are_placed() {
    let market = |rest: &str| format!("%%MatrixMarket matrix {rest}\n");
    let cases: [(String, &[&str]); 9] = [
        (market("coordinate real general\n2 2 2\n1 1 5"), &["truncated", "1 of the 2"]),
        (market("coordinate real general\n2 2 1\n1 1 5\n2 2 6"), &["line 4", "more entries"]),
        (market("coordinate real general\n2 2 1\n0 1 5"), &["line 3", "from 1 to 2"]),
        (market("coordinate real general\n2 2 1\n1 1 5,5"), &["line 3", "`5,5`"]),
        (market("coordinate pattern general\n2 2 1\n1 1 5"), &["line 3", "fields"]),
        (market("coordinate real symmetric\n2 2 2\n1 2 5\n2 1 5"), &["both triangles"]),
        (market("array real general\n2 2\n1\n2\n3"), &["truncated", "3 of the 4"]),
        ("2 2 1\n1 1 5\n".into(), &["%%MatrixMarket"]),
        ("# name: X\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3\n".into(), &["truncated", "3 numbers"]),
    ];
    for (text, parts) in cases {
        assert_fails(read(&Folder::new().file("m.mtx", text)), parts);
    }
}
