//! Many files as one stream.

use super::*;
use crate::stream::{PassOptions, Standardizer};

fn text(rows: ArrayView2<f64>) -> String {
    rows.rows().into_iter().map(|row| row.map(f64::to_string).to_vec().join(",") + "\n").collect()
}

fn read(input: &Input, shuffle: Option<u64>) -> Array2<f64> {
    let (mut rows, options) = (Array2::zeros((0, input.dim())), PassOptions { shuffle, ..PassOptions::default() });
    input
        .pass(options, &mut Standardizer::default(), |batch, _| Ok(rows.append(Axis(0), batch.rows().to_f64().view())?))
        .unwrap();
    rows
}

#[test]
fn more_files_than_stay_open_read_as_one() {
    let rows = samples(100, 3, 1);
    for with_tables in [false, true] {
        let bench = Bench::new();
        let write = |(number, part): (usize, ArrayView2<f64>)| match with_tables && number % 3 == 1 {
            true => bench.write("csv", text(part)),
            false => bench.file(part),
        };
        let paths: Vec<PathBuf> = rows.axis_chunks_iter(Axis(0), 3).enumerate().map(write).collect();
        assert_eq!(read(&open(&paths).unwrap(), None), rows);

        // A glob is in natural order, and a range counts along the whole stream.
        let mut args = InputArgs { data: vec![bench.folder.path().join("*")], ..InputArgs::default() };
        assert_eq!(read(&Input::open(&args).unwrap(), None), rows);
        (args.options.range, args.options.stride, args.options.scale) = (Some([7, 90]), Some(4), Some(2.0));
        assert_eq!(read(&Input::open(&args).unwrap(), None), &rows.slice(s![7..90;4, ..]) * 2.0);

        let whole = if with_tables { bench.write("csv", text(rows.view())) } else { bench.file(rows.view()) };
        assert_eq!(read(&open(&paths).unwrap(), Some(5)), read(&open(&[whole]).unwrap(), Some(5)));
    }
}

#[test]
fn files_that_disagree_are_refused_and_a_bad_entry_names_its_own_file() {
    let bench = Bench::new();
    let table = |text: &str| bench.write("csv", text);
    let first = table("a,b\n1,2\n3,5\n");
    assert_fails(open(&[first.clone(), table("b,a\n1,2\n3,5\n")]), "1.csv: its column 1 of data is `b`");
    assert_fails(open(&[first.clone(), table("a,b,c\n1,2,3\n3,5,6\n")]), "2.csv: its samples have 3 entries");
    assert_fails(open(&[first.clone(), first.clone()]), "named twice");
    let holed = open(&[first, table("a,b\n1,2\n3,nan\n")]).unwrap();
    assert_fails(bench.fit_input(holed, &request("pca", 1, Center::Mean)), "3.csv");
}
