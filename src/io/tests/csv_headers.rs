//! Tables whose header or labels could pass for data.

use ndarray::array;
use rand::Rng;

use crate::test_support::*;
use crate::{linalg, seed};

const BODY: [&str; 3] = ["0.5,0.1,0.7,0.2", "0.3,0.9,0.4,0.6", "0.8,0.2,0.1,0.5"];

fn table(text: &str, options: &str) -> Result<Array2<f64>> {
    read_with(&Folder::new().file("t.csv", text), flags(options.split(' ')))
}

fn notes(text: &str, options: &str) -> String {
    crate::io::open(&Folder::new().file("t.csv", text), &flags(options.split(' '))).unwrap().info().notes.join("\n")
}

/// The body under a header, with a label before each row.
fn under(header: &str, labels: [&str; 3]) -> String {
    BODY.iter().zip(labels).fold(format!("{header}\n"), |text, (row, label)| format!("{text}{label}{row}\n"))
}

#[test]
fn a_header_of_numbers_is_found_and_said() {
    let (words, plain) = (["a1,", "a2,", "a3,"], [""; 3]);
    let tables = [
        under("variety,900,910,920,930", words),
        under("spectrum,4000.2,3998.3,3996.4,3994.5", words),
        under("country,1990,2000,2015,2016", words),
        under("sample,1043,1021,1077,1002", words),
        under(",1043,1021,1077,1002", ["0,", "1,", "2,"]),
        under(",400,410,420,430", ["3,", "17,", "9,"]),
        under("400,410,420,430", ["\"1\",", "\"2\",", "\"3\","]),
        under("400,410,420,430", plain),
        under("1,2,3,4", plain),
        under(",nir,nir,nir,nir\n,400,410,420,430", ["0,", "1,", "2,"]),
    ];
    for text in tables {
        assert_eq!(
            table(&text, "").map_err(|error| error.to_string()),
            Ok(table(&BODY.join("\n"), "").unwrap()),
            "{text}"
        );
        assert!(notes(&text, "").contains("--header"), "{text}");
    }
    assert_eq!(table(&under("sugar,400,410,420", plain), "").unwrap().dim(), (3, 4));
    let rounded =
        "x,900,901,901,902,903,905,905,906\n".to_owned() + &BODY.map(|row| format!("s,{row},{row}\n")).concat();
    assert_eq!(table(&rounded, "").unwrap().dim(), (3, 8));
    let uneven = "4000.5,3998.6,3996.7,3994.7,3992.8\n3.2,2.5,2.6,0.6,4.8\n4.1,2.7,3.8,3.3,2.4\n1.5,3.5,2.2,2.9,3.0\n";
    assert_eq!(table(uneven, "").unwrap().nrows(), 3);
    // A long rising row among counts of its own size could be either.
    let line = |cell: &dyn Fn(usize) -> String| (0..20).map(cell).collect::<Vec<_>>().join(",") + "\n";
    let counts = (1..6).map(|row| line(&|at| ((at + 3) * row * 7919 % 1000).to_string())).collect::<String>();
    let refusal = table(&(line(&|at| format!("{}.5", 400 + at * at)) + &counts), "").unwrap_err();
    assert!(refusal.to_string().contains("--header"), "{refusal}");
    let growing = "country,2019,2020,2021\nA,1.5,2.6,3.1\nB,0.4,0.5,0.9\nC,0.2,0.7,0.8\n";
    assert_eq!(table(growing, "").unwrap().nrows(), 3);
}

#[test]
fn where_either_reading_is_plausible_the_option_is_named() {
    let tables = [
        "900,910,920\n0.1,0.5,0.3\n0.6,0.2,0.4\n".to_owned(),
        under("gene,1043,1021,1077,1002", ["a1,", "a2,", "a3,"]),
        under("a,b,c,d\n400,410,420,430", [""; 3]),
    ];
    for text in tables {
        assert_fails(table(&text, ""), &["t.csv", "--header"]);
    }
    assert_fails(table(&under("0,1,2,3", [""; 3]).repeat(2), ""), &["line 5", "repeats"]);
    assert_fails(table("x\n1,05\n2,5\n", ""), &["decimal marks", "--delimiter"]);
    assert_eq!(table("x\n1,05\n2,5\n", "--delimiter ;").unwrap(), array![[1.05], [2.5]]);
}

#[test]
fn samples_are_not_taken_for_a_header() {
    for first in ["0,0,0,0", "1000000,-3000000,2000000,500000", "1,1,1,1", "3,1,4,2"] {
        assert_eq!(table(&under(first, [""; 3]), "").unwrap().nrows(), 4, "{first}");
        assert_eq!(table(&under(&format!("s0,{first}"), ["s1,", "s2,", "s3,"]), "").unwrap().nrows(), 4, "{first}");
    }
    let mut rng = seed::rng(0, "headless");
    for case in 0..600 {
        let (rows, dim) = (rng.random_range(5..30), rng.random_range(2..9));
        let mut values = linalg::gaussian(rows, dim, &mut rng);
        match case % 3 {
            0 => values.mapv_inplace(|x| (x * 20.0).round()),
            1 => values.row_mut(0).mapv_inplace(|x| x * 1e6),
            _ => values.accumulate_axis_inplace(Axis(1), |before, x| *x = x.abs() + before),
        }
        assert_eq!(table(&csv(&values), "").map_err(|error| error.to_string()), Ok(values));
    }
}

#[test]
fn blanks_within_labels_split_no_row() {
    let tables = [
        "Plot 101\t0.1\t2\nPlot 102\t0.4\t5\n",
        "site name\tx 1\tx 2\nA 1 2\t0.1\t2\nB 3 4\t0.4\t5\n",
        "Plot 101;0,1;2\nPlot 102;0,4;5\n",
        "0.1,2,Day 10\n0.4,5,Day 20\n",
        "n x y\na 0.1\t2\nb 0.4\t5\n",
        "0.1 \t2\n0.4\t 5\n",
    ];
    for text in tables {
        assert_eq!(table(text, "").map_err(|error| error.to_string()), Ok(array![[0.1, 2.], [0.4, 5.]]), "{text}");
    }
    assert_eq!(table("a 1 2\t3\nb 4 5\t7\n", "").unwrap(), array![[1., 2., 3.], [4., 5., 7.]]);
}

#[test]
fn a_number_that_is_a_name_and_a_position_can_be_written_as_either() {
    let text = ",sugar,0,1,2\n0,10,0.5,0.25,7\n1,11,1.5,0.75,3\n";
    assert_fails(table(text, "--labels 1"), &["name of column 4", "`name:1`", "`position:1`"]);
    assert_eq!(table(text, "--labels name:1").unwrap(), array![[10., 0.5, 7.], [11., 1.5, 3.]]);
    assert_eq!(table(text, "--labels position:2").unwrap(), table(text, "--labels sugar").unwrap());
    assert_eq!(table(text, "--labels sugar").unwrap().ncols(), 3);
    assert_eq!(table(&text.replace("sugar", "").replace(",0,1,2", ",a,,c"), "").unwrap().ncols(), 4);
    assert_eq!(table(text, "--labels=").unwrap().ncols(), 5);
}

#[test]
fn what_is_read_with_a_doubt_is_said() {
    assert!(notes("n,x\n1,5\n2,3\n3,8\n4,1\n5,2\n", "").contains("counts the rows"));
    assert!(notes("a,b\n1,-9999\n2,3\n", "").contains("`-9999` is read as a number"));
    assert!(notes("id,a,class\n4,1,0\n9,2,1\n", "").contains("not read as data: column 1 (`id`), column 3 (`class`)"));
    assert!(notes("id,a,class\n4,1,0\n9,2,1\n", "--labels class").contains("read as data: column 1 (`id`)"));
    assert_eq!(notes(",a,b\n0,1.5,2\n1,3,4\n", ""), "");
}

#[test]
fn gaps_hide_no_column_and_no_row() {
    assert_fails(table("a,b\n1,2\n3,-\n5,-\n6,7\n8,-\n", ""), &["line 3, column 2", "NaN"]);
    assert!(agree(&table("a,b\n1,2\n#N/A,#N/A\n", "").unwrap(), &array![[1., 2.], [f64::NAN, f64::NAN]], 0.0));
    assert_fails(table("1 1:0.5 2:7\n0 1:0.25 2:3\n", ""), &["LIBSVM", "not supported"]);
    assert_eq!(table("1 08:00 17:30\n2 09:15 16:00\n", "").unwrap(), array![[1.], [2.]]);
}

#[test]
fn a_row_cannot_outgrow_the_first_ones_without_bound() {
    let text = "1,2\n".repeat(1000) + "3,\"" + &"4,5\n".repeat(2_200_000);
    assert_fails(table(&text, ""), &["line 1001", "never closed"]);
}
